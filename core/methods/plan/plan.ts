// What a study should take, before it is run.
import { FIRST_POINTS } from '../../design/exploration.ts';
import { customersForBias, customersForPrecision, runBias } from '../../design/planning.ts';
import type { Point, Setting } from '../../models/job.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { compact } from '../../stats/lists.ts';
import { sum } from '../../stats/moments.ts';
import { tCritical, zCritical } from '../../stats/quantiles.ts';
import { gridOf } from '../../study/grid.ts';
import { callsAreReplications, isSelection, type Label, type MethodOptions, targetsOf } from '../../study/study.ts';
import { saturatedJobs } from '../capacity.ts';
import { createMethod } from '../create.ts';
import { forecastOf, settledRunLength } from '../estimators/run-length.ts';
import { isOverloaded } from '../estimators/stability.ts';
import { exactLookup } from '../exact.ts';
import { type Experiment, headingOf, isOwnEpisode } from '../experiment.ts';
import { effortOfJobs, type Job } from '../method.ts';
import { countText, settingsText } from '../notices.ts';
import { createDesign, type DesignPlan } from '../papers/optimal-design/design.ts';
import { TOLERATED_BIAS } from '../papers/rounds.ts';
import { FIRST_LOOK } from '../questions/best.ts';
import { type Effort, effortsOf, plannedMetric } from './effort.ts';
import { type PilotRun, secondsPerCustomer } from './trial.ts';

/** What to expect at one point. A figure that cannot be told without simulating is left out. */
export interface PlannedPoint extends Setting, Label, Effort {
  unstable?: boolean;
  /** Of the plan's metric, with the half-width and the start-up bias that the planned effort should leave. */
  mean?: number;
  halfWidth?: number;
  bias?: number;
  /** Customers to measure for the plan's precision, with no variance reduction. */
  customersForPrecision?: number;
  /** Customers in one run with no warm-up, for its bias to be no more than that half-width. */
  customersForBias?: number;
  /** The formulas behind these figures are not exact for this model. */
  approximate: boolean;
}

export interface Plan {
  formatVersion: 1;
  method: MethodOptions['type'];
  /** The metric that the points' figures are for. */
  metric: string;
  /** The precision that they are for: the study's, or else 1%. */
  precision: Precision;
  points: PlannedPoint[];
  design?: DesignPlan;
  /** For one macro-replication, and for all of them. */
  customers?: number;
  totalCustomers?: number;
  /** The same, where the study counts replications. With a precision, they are only the first. */
  replications?: number;
  totalReplications?: number;
  /** A rough time for all the simulation on one core. */
  coreSeconds?: number;
  /** About the most jobs that can run at once, which bounds what more cores can do. */
  jobsAtOnce: number;
  /** The total of customers is a forecast, not fixed by the study. */
  approximate: boolean;
  notes: string[];
}

const USUAL_PRECISION: Precision = { relative: 0.01 };

function plannedPoint(experiment: Experiment, point: Point, effort: Effort, precision: Precision): PlannedPoint {
  const { confidence } = experiment.study;
  const heading = headingOf(experiment, point);
  if (isOverloaded(experiment, point)) return compact({ ...heading, unstable: true, customers: 0, approximate: false });

  const metric = plannedMetric(experiment);
  const forecast = forecastOf(experiment, point, metric);
  const mean = exactLookup(experiment)(metric.name, point.setting, heading) ?? forecast?.mean;
  if (!forecast) return compact({ ...heading, ...effort, mean, approximate: true });

  const { replications, batches, runLength, warmUpCustomers = 0 } = effort;
  const measured = replications && runLength ? replications * (runLength - warmUpCustomers) : undefined;
  const critical = tCritical(confidence, Math.max(1, (batches ?? replications ?? 0) - 1));
  const allowed = allowedHalfWidth(precision, forecast.mean);
  return compact({
    ...heading,
    ...effort,
    mean,
    halfWidth: measured && critical * Math.sqrt(forecast.variance / measured),
    bias: measured && runLength && runBias(forecast.transients, runLength, warmUpCustomers),
    customersForPrecision: Math.ceil(customersForPrecision(forecast, allowed, zCritical(confidence))),
    customersForBias: Math.ceil(customersForBias(forecast, allowed)),
    approximate: forecast.approximate,
  });
}

/** A search tries about this many candidates. */
const CANDIDATES = 30;
/** Runs of resampled models, at each point, at the usual confidence. */
const RESAMPLES = 420;
/** `auto` adds runs once they are about this many times their first length. */
const LENGTHENING = 8;

/** In replications, as on the problems of the validation: a guess, since only the run can show how close the calls are. */
const USUAL_EFFORT = { forEachPoint: 60, forTheBest: 500, toExplore: 4000 };

type Outline = Pick<Plan, 'points' | 'customers' | 'replications' | 'jobsAtOnce' | 'approximate' | 'notes'>;

/** Of `minimise`, `maximise` or `explore`, whose points the question picks. `first` is the study's first round. */
function experimentOutline({ study, variants, budget }: Experiment, first: Job[], trial: PilotRun): Outline {
  const points = gridOf(study).size * variants.length;
  const usual = study.explore ? USUAL_EFFORT.toExplore : USUAL_EFFORT.forEachPoint * points + USUAL_EFFORT.forTheBest;
  const each = callsAreReplications(study) ? 1 : effortOfJobs(first) / Math.max(1, first.length);
  const customers = Math.round(Math.min(budget, (trial.isFinished && trial.customers) || usual * each));
  const notes = [
    study.explore
      ? `It starts with ${FIRST_POINTS} points of two replications each, and needs at least twice as many.`
      : `Each of the ${countText(points)} points gets ${FIRST_LOOK} replications, if the budget allows, and those that may be best get more.`,
    trial.isFinished
      ? 'The effort is from a trial of the whole study.'
      : 'Only the run can show how much it needs, so the effort is a guess, and may be many times too low. To cap it, set a budget.',
  ];
  const replications = callsAreReplications(study) ? customers : undefined;
  const jobsAtOnce = Math.max(first.length, Math.min(points * FIRST_LOOK, 16_000));
  return { points: [], customers, replications, jobsAtOnce, approximate: true, notes };
}

function outlineOf(experiment: Experiment, first: Job[], trial: PilotRun, precision: Precision): Outline {
  const { study, budget } = experiment;
  const { points, efforts, isFixed, opening } = effortsOf(experiment);
  // Under choose, the model as it is written is never run.
  const byFormula = points.map(
    (point, at): PlannedPoint =>
      study.choose ? { ...point.setting, approximate: true } : plannedPoint(experiment, point, efforts[at], precision),
  );
  const byPoint = sum(byFormula.map((point) => point.customers ?? Number.NaN));
  // The points' own figures leave out the effort of measuring capacity, and of resampling the data.
  const resampled = study.inputUncertainty ? points.map((point) => settledRunLength(experiment, point)) : [];
  const extra = effortOfJobs(saturatedJobs(experiment).flat()) + RESAMPLES * sum(resampled);
  const spendsBudget = !study.precision && budget < Infinity;
  const searching = study.choose && !trial.isFinished ? CANDIDATES * effortOfJobs(first) : 0;
  const foreseen = trial.customers ?? (study.choose ? 0 : byPoint + extra);
  const wanted = Math.round(Math.min(budget, Math.max(searching, foreseen)));
  const customers = Number.isFinite(wanted) ? wanted : spendsBudget && !isFixed ? budget : undefined;
  // The formulas then give only the points' shares.
  const scale = trial.customers !== undefined && customers ? customers / byPoint : 1;
  const planned = byFormula.map((own) =>
    own.customers ? { ...own, customers: Math.floor(scale * own.customers) } : own,
  );
  const runs = sum(planned.map(({ replications = 0 }) => replications));
  const grown = (first.length * (customers ?? 0)) / effortOfJobs(first) / LENGTHENING;
  const isCounted = (study.replications !== undefined || isOwnEpisode(experiment)) && !study.choose;
  return {
    points: planned,
    customers,
    replications: isCounted ? runs : undefined,
    jobsAtOnce: runs || Math.max(first.length, Math.round(grown || 0)),
    approximate: !isFixed && !spendsBudget,
    notes: planNotes(experiment, planned, { customers, opening }, trial).filter((note) => typeof note === 'string'),
  };
}

/** The design, effort and time to expect, from Whitt's planning formulas, and from a trial if there has been one. */
export function planStudy(experiment: Experiment, trial: PilotRun = {}): Plan {
  const { study } = experiment;
  const { method, macroReplications: repeats, precision = USUAL_PRECISION } = study;
  // A study that could not be run is refused in the same words.
  const first = createMethod(experiment).start().jobs;
  const outline = study.explore || isSelection(study) ? experimentOutline : outlineOf;
  const { points, customers, replications, jobsAtOnce, ...rest } = outline(experiment, first, trial, precision);
  const [isCall, pace] = [callsAreReplications(study), trial.secondsPerCustomer ?? secondsPerCustomer(experiment)];
  return compact({
    formatVersion: 1,
    method: method.type,
    metric: (isSelection(study) && (study.minimise ?? study.maximise)) || plannedMetric(experiment).name,
    precision,
    points: isCall ? points.map(({ customers: _, runLength: __, warmUpCustomers: ___, ...point }) => point) : points,
    design: method.type === 'optimal-design' ? createDesign(experiment, method).plan : undefined,
    ...(!isCall && { customers, totalCustomers: customers && customers * repeats }),
    replications,
    totalReplications: replications && replications * repeats,
    coreSeconds: pace && customers && pace * (customers * repeats),
    jobsAtOnce: repeats > 1 ? repeats : Math.max(1, jobsAtOnce),
    ...rest,
  });
}

type Note = string | false | undefined;
type Totals = { customers?: number; opening?: number };

function formulaNotes(experiment: Experiment, points: PlannedPoint[]): Note[] {
  const [{ study, metrics }, { name }] = [experiment, plannedMetric(experiment)];
  const stable = points.filter(({ unstable, replications }) => !unstable && replications !== 0);
  const forecast = stable.filter(({ customersForPrecision }) => customersForPrecision !== undefined);
  const isQuantile = (targetsOf(study)[0]?.metric ?? metrics[0].name) !== name;
  return [
    forecast.length < stable.length &&
      `No planning formula covers ${name} in this model, so only a run can show the effort that a precision needs. Try a small budget first: half-widths shrink as the square root of the customers.`,
    forecast.some(({ approximate }) => approximate) &&
      'The variances and biases are approximate: they treat each station as a separate queue in heavy traffic, and may be out by a factor of two or more.',
    forecast[0] &&
      isQuantile &&
      `The figures are for the mean, ${name}. A high quantile usually needs several times as much.`,
    forecast[0] && study.precision && metrics.length > 1 && 'The other metrics may need more effort than this one.',
  ];
}

function methodNotes(
  { study, values }: Experiment,
  [point]: PlannedPoint[],
  { customers, opening = 0 }: Totals,
): Note[] {
  const { method, precision, target } = study;
  if (method.type === 'regenerative' && customers !== undefined) {
    return ['The effort does not allow for the least and the most tours that the stopping rule takes.'];
  }
  if (method.type === 'equal-precision' && method.variances === 'pilot' && point.customers !== undefined) {
    return ["The pilot runs' variances will move the allocation."];
  }
  if (method.type !== 'auto') return [];
  const first = `The first runs take about ${countText(Number(opening.toPrecision(2)))} customers, for the queues to settle.`;
  const beyond =
    'Beyond that the effort shown is that of plain runs. Control variates often cut it several times over, by a factor that only the run can show.';
  return [
    !Array.isArray(values) && 'The method chooses its own points; these stand for the range.',
    target && 'Most of the effort will go near the load that just meets the target.',
    precision && (customers === undefined ? first : method.varianceReduction && `${first} ${beyond}`),
  ];
}

/** What the plan's figures rest on, and why any are missing. */
function planNotes(experiment: Experiment, points: PlannedPoint[], totals: Totals, trial: PilotRun): Note[] {
  const { choose, inputUncertainty, by, precision, budget } = experiment.study;
  if (isOwnEpisode(experiment)) {
    const more =
      'These are the first replications. Their spread will show how many the precision needs: four times as many halve an interval. To cap them, set budget.replications.';
    return [precision && !choose && more];
  }
  const isTried = trial.customers !== undefined;
  const at = (some: PlannedPoint[], text: string): Note => some[0] && `At ${settingsText(experiment, some)} ${text}`;
  const unstable = points.filter((own) => own.unstable);
  const biased = points.filter(({ bias = 0, halfWidth = Infinity }) => Math.abs(bias) > TOLERATED_BIAS * halfWidth);
  const needed = sum(points.map(({ customersForPrecision = 0 }) => customersForPrecision));
  return [
    ...(isTried || choose ? [] : [...formulaNotes(experiment, points), ...methodNotes(experiment, points, totals)]),
    isTried && `The effort is from a trial of ${trial.isFinished ? 'the whole study' : "the study's first rounds"}.`,
    choose !== undefined &&
      !trial.isFinished &&
      'Only the search can show how many candidates it needs, so the effort is a guess. To cap it, set a budget.',
    by !== undefined && !isTried && 'The precision applies to every time slot, which may take many times this effort.',
    inputUncertainty === true &&
      'Most of the effort goes on models made from resamples of the data, whatever the precision.',
    at(unstable, 'the queues grow without bound, so nothing will be simulated.'),
    at(biased, 'the start-up bias may be as large as the interval. Use longer runs or a longer warm-up.'),
    experiment.models.some(({ capacityUnknown }) => capacityUnknown) &&
      'Set-ups, blocking or batches may move the true capacity. These figures take the nominal load.',
    precision &&
      needed > experiment.budget &&
      `Plain runs would need about ${countText(needed)} customers for the precision: more than the budget.`,
    !precision && totals.customers === undefined
      ? 'The run goes on until its time or money is spent.'
      : (budget?.seconds ?? budget?.usd) !== undefined && 'The limit on time or money may end the run sooner.',
  ];
}
