import { FIRST_POINTS } from '../../design/exploration.ts';
import { customersForBias, customersForPrecision, runBias } from '../../design/planning.ts';
import type { Point } from '../../models/job.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { compact } from '../../stats/lists.ts';
import { sum } from '../../stats/moments.ts';
import { tCritical, zCritical } from '../../stats/quantiles.ts';
import { gridOf } from '../../study/grid.ts';
import { callsAreReplications, isSelection } from '../../study/study.ts';
import { createMethod } from '../create.ts';
import { forecastOf, settledRunLength } from '../estimators/run-length.ts';
import { isOverloaded } from '../estimators/stability.ts';
import { exactLookup } from '../exact/lookup.ts';
import { type Experiment, headingOf, isOwnEpisode } from '../experiment.ts';
import { effortAsked, type Job } from '../method.ts';
import { countText } from '../notices.ts';
import { designOf } from '../papers/optimal-design/pilots.ts';
import { FIRST_LOOK } from '../questions/best.ts';
import type { Plan, PlannedPoint } from './answer.ts';
import { type Effort, effortOf, plannedMetric } from './effort.ts';
import { planNotes } from './notes.ts';
import { type PilotRun, secondsPerCustomer } from './trial.ts';

const USUAL_PRECISION: Precision = { relative: 0.01 };

function plannedPoint(experiment: Experiment, point: Point, effort: Effort, precision: Precision): PlannedPoint {
  const { confidence } = experiment.study;
  const place = headingOf(experiment, point);
  if (isOverloaded(experiment, point)) return compact({ ...place, unstable: true, customers: 0, approximate: false });

  const metric = plannedMetric(experiment);
  const forecast = forecastOf(experiment, point, metric);
  const mean = exactLookup(experiment)(metric.name, point.setting, place) ?? forecast?.mean;
  if (!forecast) return compact({ ...place, ...effort, mean, approximate: true });

  const { replications, batches, runLength, warmUpCustomers = 0 } = effort;
  const measured = replications && runLength ? replications * (runLength - warmUpCustomers) : undefined;
  const critical = tCritical(confidence, Math.max(1, (batches ?? replications ?? 0) - 1));
  const allowed = allowedHalfWidth(precision, forecast.mean);
  return compact({
    ...place,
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

/** The effort that the points' own figures leave out: measuring capacity, and resampling the data. */
function extraCustomers(experiment: Experiment, first: Job[], points: Point[]): number {
  const saturated = first.filter((job) => job.kind === 'run' && job.saturated).map(effortAsked);
  const resampled = experiment.study.inputUncertainty ? points.map((point) => settledRunLength(experiment, point)) : [];
  return sum(saturated) + RESAMPLES * sum(resampled);
}

function jobsAtOnce({ study }: Experiment, first: Job[], points: PlannedPoint[], customers = 0): number {
  if (study.macroReplications > 1) return study.macroReplications;
  const runs = sum(points.map(({ replications = 0 }) => replications));
  const grown = (first.length * customers) / sum(first.map(effortAsked)) / LENGTHENING;
  return Math.max(1, runs || Math.max(first.length, Math.round(grown || 0)));
}

/** In replications, as on the problems of the validation: a guess, since only the run can show how close the calls are. */
const USUAL_EFFORT = { forEachPoint: 60, forTheBest: 500, toExplore: 4000 };

function experimentPlan(experiment: Experiment, first: Job[], trial: PilotRun): Plan {
  const { study, variants, budget } = experiment;
  const points = gridOf(study).size * variants.length;
  const usual = study.explore ? USUAL_EFFORT.toExplore : USUAL_EFFORT.forEachPoint * points + USUAL_EFFORT.forTheBest;
  const each = callsAreReplications(study) ? 1 : sum(first.map(effortAsked)) / Math.max(1, first.length);
  const effort = Math.round(Math.min(budget, (trial.isFinished && trial.customers) || usual * each));
  const [total, pace] = [effort * study.macroReplications, trial.secondsPerCustomer ?? secondsPerCustomer(experiment)];
  const start = study.explore
    ? `It starts with ${FIRST_POINTS} points of two replications each, and needs at least twice as many.`
    : `Each of the ${countText(points)} points gets ${FIRST_LOOK} replications, if the budget allows, and those that may be best get more.`;
  return compact({
    formatVersion: 1,
    method: study.method.type,
    metric: study.minimise ?? study.maximise ?? plannedMetric(experiment).name,
    precision: study.precision as Precision,
    points: [],
    ...(callsAreReplications(study)
      ? { replications: effort, totalReplications: total }
      : { customers: effort, totalCustomers: total }),
    coreSeconds: pace && pace * total,
    jobsAtOnce:
      study.macroReplications > 1
        ? study.macroReplications
        : Math.max(1, first.length, Math.min(points * FIRST_LOOK, 16_000)),
    approximate: true,
    notes: [
      start,
      trial.isFinished
        ? 'The effort is from a trial of the whole study.'
        : 'Only the run can show how much it needs, so the effort is a guess, and may be many times too low. To cap it, set a budget.',
    ],
  });
}

/** The design, effort and time to expect, from Whitt's planning formulas, and from a trial if there has been one. */
export function planStudy(experiment: Experiment, trial: PilotRun = {}): Plan {
  const { study, budget } = experiment;
  // A study that could not be run is refused in the same words.
  const first = createMethod(experiment).start().jobs;
  if (study.explore || isSelection(study)) return experimentPlan(experiment, first, trial);

  const precision = study.precision ?? USUAL_PRECISION;
  const { points, efforts, isFixed, opening } = effortOf(experiment);
  // Under choose, the model as it is written is never run.
  const byFormula = points.map(
    (point, at): PlannedPoint =>
      study.choose ? { ...point.setting, approximate: true } : plannedPoint(experiment, point, efforts[at], precision),
  );
  const byPoint = sum(byFormula.map((point) => point.customers ?? Number.NaN));
  const spendsBudget = !study.precision && budget < Infinity;
  const searching = study.choose && !trial.isFinished ? CANDIDATES * sum(first.map(effortAsked)) : 0;
  const foreseen = trial.customers ?? (study.choose ? 0 : byPoint + extraCustomers(experiment, first, points));
  const wanted = Math.round(Math.min(budget, Math.max(searching, foreseen)));
  const customers =
    spendsBudget && !isFixed && !(wanted < budget) ? budget : Number.isFinite(wanted) ? wanted : undefined;
  // The formulas then give only the points' shares.
  const scale = trial.customers !== undefined && customers ? customers / byPoint : 1;
  const planned = byFormula.map((point) =>
    point.customers ? { ...point, customers: Math.floor(scale * point.customers) } : point,
  );
  const totalCustomers = customers && customers * study.macroReplications;
  const pace = trial.secondsPerCustomer ?? secondsPerCustomer(experiment);

  const isCounted = study.replications !== undefined || isOwnEpisode(experiment);
  const replications = isCounted && !study.choose ? sum(planned.map((point) => point.replications ?? 0)) : undefined;
  const isCall = callsAreReplications(study);

  const plan: Plan = compact({
    formatVersion: 1,
    method: study.method.type,
    metric: plannedMetric(experiment).name,
    precision,
    points: isCall ? planned.map(({ customers: _, runLength: __, warmUpCustomers: ___, ...point }) => point) : planned,
    design: study.method.type === 'optimal-design' ? designOf(experiment, study.method) : undefined,
    ...(!isCall && { customers, totalCustomers }),
    replications,
    totalReplications: replications && replications * study.macroReplications,
    coreSeconds: pace === undefined || totalCustomers === undefined ? undefined : pace * totalCustomers,
    jobsAtOnce: jobsAtOnce(experiment, first, planned, customers),
    approximate: !isFixed && !spendsBudget,
    notes: [],
  });
  return { ...plan, notes: planNotes(experiment, plan, trial, opening) };
}
