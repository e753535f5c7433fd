// Where the resamples are run, and what their runs show.
import type { Point, RunJob, RunOutput, Tally } from '../../models/job.ts';
import { countOf, mergeHistograms } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { groupBy } from '../../stats/lists.ts';
import { sum } from '../../stats/moments.ts';
import { explainedBy, GROUPS, type Halves, type Spread, spreadOf } from '../../stats/resample-spread.ts';
import { AS_MEASURED, inputsOf, resampled } from '../../study/resample.ts';
import { type Label, type Study, targetsOf } from '../../study/study.ts';
import type { Findings, PointResult, TargetResult } from '../answer.ts';
import { runJobOf, settledRunLength, shapeOf } from '../estimators/run-length.ts';
import {
  baseOf,
  type Experiment,
  isEpisodic,
  labelKey,
  labelOf,
  pointFor,
  settingAt,
  systemAt,
} from '../experiment.ts';
import { ALL_DELAYS, type Statistic } from '../statistics.ts';
import { namedStream } from '../streams.ts';

/** A model and a value on the axis at which every resample is run. */
export interface ResampledPoint extends Label {
  point: Point;
  value: number;
  /** Customers in one run. 0 where the model as measured is unstable. */
  length: number;
}

export interface PointSpread extends ResampledPoint {
  /** By statistic. */
  spreads: (Spread | null)[];
  /** Of the scenario less the study's own model. */
  differences?: (Spread | null)[];
  /** The share of the resamples that are unstable. */
  unstable: number;
}

export interface Resampling {
  resamples: number;
  points: PointSpread[];
  /** Of the value on the axis at which the targets are just met, and of the rate there, by variant. */
  crossings: (Label & { onAxis: Spread; rate: Spread })[];
  /** The point at which the inputs are compared, and each one's share in the first metric's variation there. */
  lead: number;
  shares: number[];
}

const SHARES_OF_A_RANGE = [0, 0.25, 0.5, 0.75, 1];
/** Multiples of the value that just meets a target, among which each resample's own is looked for. */
const LADDER = [0.5, 0.75, 0.9, 1, 1.07, 1.25];
const MOST_OF_THE_LIMIT = 0.96;
const WARM_UP = 0.2;

/** The runs as measured, and enough resamples that ten lie beyond each end of the interval. */
export const runsFor = ({ confidence }: Study): number =>
  GROUPS + Math.min(4000, Math.max(400, Math.round(20 / (1 - confidence)))) - 1;

const resampleOf = (run: number): number => Math.max(AS_MEASURED, run + 1 - GROUPS);

export const targetsIn = ({ target, scenarioTargets = [] }: Findings): TargetResult[] =>
  [target ?? [], scenarioTargets].flat();

export const labelled = <Own extends Label>(all: readonly Own[], label: Label): Own[] =>
  all.filter((own) => labelKey(own) === labelKey(label));

export const axisValueIn = ({ axis }: Experiment, setting: Point['setting']): number => setting[axis] ?? 0;

/** Those listed; or around the value that just meets a target; or else evenly over the part of the range that is stable. */
function valuesFor(experiment: Experiment, answer: Findings, own: PointResult[], limit: number): number[] {
  const { values: range, axis } = experiment;
  if (Array.isArray(range)) return range.toSorted((a, b) => a - b);
  const [target] = labelled(targetsIn(answer), own[0]);
  const stable = own.filter(({ unstable }) => !unstable).map((point) => axisValueIn(experiment, point));
  const top = target ? Math.min(range.to, MOST_OF_THE_LIMIT * limit) : Math.max(range.from, ...stable);
  const found = target?.[axis]?.mean;
  const values = found
    ? LADDER.map((step) => Math.min(step * found, Math.max(found, MOST_OF_THE_LIMIT * limit)))
    : SHARES_OF_A_RANGE.map((share) => range.from + (top - range.from) * share);
  return [...new Set(values.map((value) => (axis === 'population' ? Math.max(1, Math.round(value)) : value)))];
}

export function pointsToResample(experiment: Experiment, answer: Findings): ResampledPoint[] {
  return groupBy(answer.points, labelKey).flatMap((own) => {
    const base = { ...pointFor(experiment, own[0], {}), stream: namedStream('resampled runs') };
    return valuesFor(experiment, answer, own, experiment.stabilityLimits[base.scenario]).map((value) => {
      const point = { ...base, setting: settingAt(experiment, value) };
      const isUnstable = own.some((other) => other.unstable && axisValueIn(experiment, other) <= value);
      const length = isUnstable ? 0 : (isEpisodic(experiment) ? 2 : 1) * settledRunLength(experiment, point);
      return { ...labelOf(own[0]), point, value, length };
    });
  });
}

/** A model that states no rate is asked about a load, which is kept whatever rate a resample then needs. */
const keepsLoad = ({ axis, reference }: Experiment): boolean => axis === 'load' && reference.ownRate === undefined;

function pointAt(experiment: Experiment, { point }: ResampledPoint, resample: number): Point {
  const { study } = experiment;
  if (!keepsLoad(experiment)) return { ...point, resample };
  const reference =
    study.vary || point.parameters
      ? experiment.build(resampled(study, study.model, resample).spec)
      : systemAt(experiment, { ...point, scenario: 0, resample }).model;
  return { ...point, resample, setting: reference.complete({ load: point.setting.load }) };
}

/** Resample by resample, so that a round that is stopped leaves whole ones. */
export function resampleJobs(experiment: Experiment, entries: ResampledPoint[]): RunJob[] {
  const jobOf = (entry: ResampledPoint, run: number): RunJob => {
    const shape = shapeOf(experiment, entry.length, WARM_UP);
    const job = runJobOf(pointAt(experiment, entry, resampleOf(run)), run % GROUPS, shape);
    return { ...job, batches: 2, batchLength: Math.floor(job.batchLength / 2) };
  };
  const running = entries.filter(({ length }) => length > 0);
  return Array.from({ length: runsFor(experiment.study) }, (_, run) => running.map((own) => jobOf(own, run))).flat();
}

function figureOf({ quantile }: Statistic, at: number, tallies: Tally[]): number {
  if (quantile === undefined)
    return sum(tallies.map(({ totals }) => totals[at])) / sum(tallies.map(({ counts }) => counts[at]));
  const parts = tallies.flatMap(({ histograms }) => histograms?.[at] ?? []);
  return parts.some(countOf) ? quantileOf(mergeHistograms(parts), quantile).mean : Number.NaN;
}

const growsWithQueues = ({ quantity, within }: Statistic): boolean =>
  within === undefined && [...ALL_DELAYS, 'inSystem'].includes(quantity);

function isOverCapacity(experiment: Experiment, answer: Findings, entry: ResampledPoint, resample: number): boolean {
  if (isEpisodic(experiment)) return false;
  const { model, setting } = systemAt(experiment, pointAt(experiment, entry, resample));
  const [measured] = labelled(answer.capacities ?? [], entry);
  const limit = measured
    ? experiment.models[entry.point.scenario].complete({ arrivalRate: measured.arrivalRate.mean }).load
    : model.saturation;
  return (setting.load ?? 0) >= (limit ?? Infinity);
}

/** Where between the points the worst of the targets is just met. Reciprocals of delays are nearly straight lines. */
function crossingAmong(entries: ResampledPoint[], missesAt: (entry: ResampledPoint) => number[]): number {
  const values = entries.map(({ value }) => value);
  const misses = entries.map((entry) => Math.max(-1e3, ...missesAt(entry).filter((miss) => !Number.isNaN(miss))));
  const first = misses.findIndex((miss) => miss > 0);
  const above = first < 0 ? values.length - 1 : Math.max(1, first);
  const [from, to] = [values[above - 1], values[above]];
  const share = misses[above - 1] / (misses[above - 1] - misses[above]);
  const crossing = misses[above] > misses[above - 1] ? from + share * (to - from) : first === 0 ? from : to;
  return Math.min(Math.max(crossing, values[0] / 10), 2 * to - from);
}

/** Each input's share in how these figures, one for each resample, vary. */
function inputShares(study: Study, figures: number[]): number[] {
  const inputs = inputsOf(study);
  const drawn = inputs.length > 1 ? figures.map((_, at) => inputsOf(study, at + 1).map((own) => own.features())) : [];
  const explained = inputs.map(({ features }, input) => {
    const columns = features().map((_, at) => drawn.map((own) => own[input][at]));
    return drawn.length > 0 ? explainedBy(columns, figures) : 1;
  });
  return explained.map((share) => share / sum(explained) || 0);
}

export function resamplingOf(
  experiment: Experiment,
  answer: Findings,
  all: ResampledPoint[],
  outputs: RunOutput[],
): Resampling {
  const { study, statistics } = experiment;
  const running = all.filter(({ length }) => length > 0);
  const count = running.length > 0 ? Math.floor(outputs.length / running.length) : GROUPS + 199;
  const runs = Array.from({ length: count }, (_, run) => run);
  const outputAt = (entry: ResampledPoint, run: number): RunOutput =>
    outputs[run * running.length + running.indexOf(entry)];
  const isUnstableAt = (entry: ResampledPoint, run: number): boolean =>
    (run >= GROUPS && isOverCapacity(experiment, answer, entry, resampleOf(run))) ||
    (entry.length > 0 && !!outputAt(entry, run).overflow);
  // Run by run, since the points of one resample share their model.
  const unstable = runs.map((run) => new Set(all.filter((entry) => isUnstableAt(entry, run))));

  function halvesOf(entry: ResampledPoint, run: number, at: number): number[] {
    const { tallies } = outputAt(entry, run);
    const halves = [tallies.slice(0, 1), tallies.slice(1), tallies].map((some) => figureOf(statistics[at], at, some));
    if (!unstable[run].has(entry) || !growsWithQueues(statistics[at])) return halves;
    // A station before the one that fills, or an urgent class, may stay as it was.
    const measured = figureOf(statistics[at], at, outputAt(entry, run % GROUPS).tallies);
    return statistics[at].subject !== undefined && halves[2] < 3 * measured ? halves : halves.fill(Infinity);
  }
  const spreadOver = (figure: (run: number) => number[]) =>
    spreadOf(runs.map(figure) as Halves[], study.confidence) ?? null;

  const points = all.map((entry): PointSpread => {
    const share = unstable.slice(GROUPS).filter((own) => own.has(entry)).length / (count - GROUPS);
    const spreads = entry.length > 0 ? statistics.map((_, at) => spreadOver((run) => halvesOf(entry, run, at))) : [];
    const scenario = baseOf(experiment, entry.point.scenario);
    const base = running.find(({ point, value }) => point.scenario === scenario && value === entry.value);
    if (!base || base === entry || entry.length === 0) return { ...entry, spreads, unstable: share };
    const differenceAt = (at: number) => (run: number) => {
      const others = halvesOf(base, run, at);
      // Where both are unstable, the difference may be anything.
      return halvesOf(entry, run, at).map((value, part) =>
        value === Infinity && others[part] === Infinity ? Infinity * (run % 2 ? 1 : -1) : value - others[part],
      );
    };
    return { ...entry, spreads, differences: statistics.map((_, at) => spreadOver(differenceAt(at))), unstable: share };
  });

  const missesAt = (entry: ResampledPoint, run: number, part: number): number[] =>
    targetsOf(study).flatMap(({ metric, atMost, atLeast = 0 }) => {
      const figures = statistics.flatMap(({ name }, at) => (name === metric ? halvesOf(entry, run, at)[part] : []));
      return figures.map((figure) => (atMost === undefined ? 1 - figure / atLeast : 1 - atMost / figure));
    });
  const crossings = targetsIn(answer).flatMap((target): Resampling['crossings'] => {
    const own = labelled(running, target);
    if (target.outcome !== 'found' || own.length < 2) return [];
    const found = runs.map((run) => [0, 1, 2].map((part) => crossingAmong(own, (entry) => missesAt(entry, run, part))));
    const onAxis = spreadOver((run) => found[run]);
    const rateOf = (run: number): number => pointAt(experiment, own[0], resampleOf(run)).setting.arrivalRate ?? 1;
    const rate = keepsLoad(experiment) ? spreadOver((run) => found[run].map((load) => load * rateOf(run))) : onAxis;
    return onAxis && rate ? [{ ...labelOf(target), onAxis, rate }] : [];
  });

  const firsts = labelled(running, running[0] ?? {});
  const lead = firsts.find(({ value }) => value === answer.target?.[experiment.axis]?.mean) ?? firsts.at(-1);
  const figures = lead
    ? runs.slice(GROUPS).map((run) => halvesOf(lead, run, 0)[2] / halvesOf(lead, run % GROUPS, 0)[2])
    : [];
  return {
    resamples: count - GROUPS,
    points,
    crossings,
    lead: lead ? all.indexOf(lead) : 0,
    shares: inputShares(study, figures),
  };
}
