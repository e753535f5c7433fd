// Where the resamples are run, and what their runs show.
import type { Point, RunJob, RunOutput, Tally } from '../../models/job.ts';
import { DELAYS } from '../../models/metric.ts';
import { countOf, mergeHistograms } from '../../stats/histogram.ts';
import { quantileOf } from '../../stats/histogram-quantile.ts';
import { sum } from '../../stats/moments.ts';
import { AS_MEASURED, inputsOf, resampled } from '../../study/resample.ts';
import { type Label, targetsOf } from '../../study/study.ts';
import type { Findings, TargetResult } from '../answer.ts';
import { settledRunLength, shapeOf } from '../estimators/run-length.ts';
import { baseOf, type Experiment, isEpisodic, labelKey, settingAt, systemAt } from '../experiment.ts';
import type { Statistic } from '../statistics.ts';
import { namedStream } from '../streams.ts';
import { explainedBy, GROUPS, type Halves, type Spread, spreadOf } from './spread.ts';

/** A model and a value on the axis at which every resample is run. */
export interface ResampledPoint {
  label: Label;
  point: Point;
  value: number;
  /** Customers in one run. 0 where the model as measured is unstable. */
  length: number;
}

export interface PointSpread {
  /** By statistic. */
  spreads: (Spread | null)[];
  /** Of the scenario less the study's own model. */
  differences?: (Spread | null)[];
  /** The share of the resamples that are unstable. */
  unstable: number;
}

export interface Resampling {
  resamples: number;
  entries: PointSpread[];
  /** Of the value on the axis at which the targets are just met, and of the rate there, by `labelKey`. */
  crossings: { key: string; onAxis: Spread; rate: Spread }[];
  /** The point at which the inputs are compared, and each one's share in the first metric's variation there. */
  lead: number;
  shares: number[];
}

const POINTS_IN_A_RANGE = 5;
/** Multiples of the value that just meets a target, among which each resample's own is looked for. */
const LADDER = [0.5, 0.75, 0.9, 1, 1.07, 1.25];
const MOST_OF_THE_LIMIT = 0.96;
const WARM_UP = 0.2;

const resampleOf = (run: number): number => Math.max(AS_MEASURED, run + 1 - GROUPS);

export const targetsIn = ({ target, scenarioTargets = [] }: Findings): TargetResult[] =>
  [target ?? [], scenarioTargets].flat();

export const axisValueIn = ({ axis }: Experiment, setting: Point['setting']): number => setting[axis] ?? 0;

export function pointsToResample(experiment: Experiment, answer: Findings): ResampledPoint[] {
  const { values, variants, axis, stabilityLimits } = experiment;
  const labels = [
    ...new Map(
      answer.points.map(({ scenario, parameters }) => [labelKey({ scenario, parameters }), { scenario, parameters }]),
    ).values(),
  ];
  return labels.flatMap((label) => {
    const variant = variants.findIndex((other) => labelKey(other.label) === labelKey(label));
    const scenario = Math.max(0, variant);
    const own = answer.points.filter((point) => labelKey(point) === labelKey(label));
    let positions = values as number[];
    if (!Array.isArray(values)) {
      const target = targetsIn(answer).find((other) => labelKey(other) === labelKey(label));
      const stable = own.filter(({ unstable }) => !unstable).map((point) => axisValueIn(experiment, point));
      const top = target
        ? Math.min(values.to, MOST_OF_THE_LIMIT * stabilityLimits[scenario])
        : Math.max(values.from, ...stable);
      const found = target?.[axis]?.mean;
      positions = found
        ? LADDER.map((step) => Math.min(step * found, Math.max(found, MOST_OF_THE_LIMIT * stabilityLimits[scenario])))
        : Array.from(
            { length: POINTS_IN_A_RANGE },
            (_, at) => values.from + ((top - values.from) * at) / (POINTS_IN_A_RANGE - 1),
          );
      positions = [
        ...new Set(positions.map((value) => (axis === 'population' ? Math.max(1, Math.round(value)) : value))),
      ];
    }
    return positions
      .toSorted((a, b) => a - b)
      .map((value): ResampledPoint => {
        const point = {
          scenario,
          stream: namedStream('resampled runs'),
          setting: settingAt(experiment, value),
          ...(variant < 0 && { parameters: label.parameters }),
        };
        const isUnstable = own.some((other) => other.unstable && axisValueIn(experiment, other) <= value);
        return {
          label,
          point,
          value,
          length: isUnstable ? 0 : (isEpisodic(experiment) ? 2 : 1) * settledRunLength(experiment, point),
        };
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
export function resampleJobs(experiment: Experiment, entries: ResampledPoint[], resamples: number): RunJob[] {
  return Array.from({ length: GROUPS + resamples }, (_, run) =>
    entries
      .filter(({ length }) => length > 0)
      .map((entry): RunJob => {
        const { warmUpCustomers: warmUp } = shapeOf(experiment, entry.length, WARM_UP);
        const point = pointAt(experiment, entry, resampleOf(run));
        return {
          kind: 'run',
          point,
          replication: run % GROUPS,
          warmUp,
          batches: 2,
          batchLength: Math.floor((entry.length - warmUp) / 2),
        };
      }),
  ).flat();
}

function figureOf({ quantile }: Statistic, at: number, tallies: Tally[]): number {
  if (tallies.length === 0) return Number.NaN;
  if (quantile === undefined)
    return sum(tallies.map(({ totals }) => totals[at])) / sum(tallies.map(({ counts }) => counts[at]));
  const parts = tallies.flatMap(({ histograms }) => histograms?.[at] ?? []);
  return parts.some(countOf) ? quantileOf(mergeHistograms(parts), quantile).mean : Number.NaN;
}

const growsWithQueues = ({ quantity, within }: Statistic): boolean =>
  within === undefined && [...DELAYS, 'waitSquared', 'inSystem'].includes(quantity);

function isUnstable(experiment: Experiment, answer: Findings, entry: ResampledPoint, resample: number): boolean {
  if (isEpisodic(experiment)) return false;
  const { model, setting } = systemAt(experiment, pointAt(experiment, entry, resample));
  const measured = answer.capacities?.find((capacity) => labelKey(capacity) === labelKey(entry.label));
  const limit = measured
    ? experiment.models[entry.point.scenario].complete({ arrivalRate: measured.arrivalRate.mean }).load
    : model.saturation;
  return (setting.load ?? 0) >= (limit ?? Infinity);
}

/** Where between the points the worst of the targets is just met. Reciprocals of delays are nearly straight lines. */
function crossingOf(
  { study, statistics }: Experiment,
  entries: ResampledPoint[],
  figure: (entry: ResampledPoint, statistic: number) => number,
): number {
  const misses = entries.map((entry) => {
    const own = targetsOf(study).flatMap(({ metric, atMost, atLeast = 0 }) =>
      statistics.flatMap(({ name }, at) =>
        name !== metric ? [] : atMost === undefined ? 1 - figure(entry, at) / atLeast : 1 - atMost / figure(entry, at),
      ),
    );
    return Math.max(-1e3, ...own.filter((miss) => !Number.isNaN(miss)));
  });
  const first = misses.findIndex((miss) => miss > 0);
  const above = first < 0 ? entries.length - 1 : Math.max(1, first);
  const [from, to] = [entries[above - 1].value, entries[above].value];
  const share = misses[above - 1] / (misses[above - 1] - misses[above]);
  const crossing = misses[above] > misses[above - 1] ? from + share * (to - from) : first === 0 ? from : to;
  return Math.min(Math.max(crossing, entries[0].value / 10), 2 * to - from);
}

export function resamplingOf(
  experiment: Experiment,
  answer: Findings,
  entries: ResampledPoint[],
  outputs: RunOutput[],
): Resampling {
  const { study, statistics } = experiment;
  const running = entries.filter(({ length }) => length > 0);
  const runs = Array.from(
    { length: running.length > 0 ? Math.floor(outputs.length / running.length) : GROUPS + 199 },
    (_, run) => run,
  );
  const outputAt = (entry: ResampledPoint, run: number) => outputs[run * running.length + running.indexOf(entry)];
  const byRun = runs.map((run) =>
    entries.map((entry) => run >= GROUPS && isUnstable(experiment, answer, entry, resampleOf(run))),
  );
  const unstable = new Map(
    entries.map((entry, at) => [
      entry,
      runs.map((run) => byRun[run][at] || (entry.length > 0 && outputAt(entry, run).overflow === true)),
    ]),
  );

  function halvesOf(entry: ResampledPoint, run: number, at: number): Halves {
    const { tallies } = outputAt(entry, run);
    const halves = [tallies.slice(0, 1), tallies.slice(1), tallies].map((some) =>
      figureOf(statistics[at], at, some),
    ) as Halves;
    if (!unstable.get(entry)?.[run] || !growsWithQueues(statistics[at])) return halves;
    // A station before the one that fills, or an urgent class, may stay as it was.
    const isSpared =
      statistics[at].subject !== undefined &&
      halves[2] < 3 * figureOf(statistics[at], at, outputAt(entry, run % GROUPS).tallies);
    return isSpared ? halves : [Infinity, Infinity, Infinity];
  }
  const spreadOver = (figure: (run: number) => number[]) =>
    spreadOf(runs.map(figure) as Halves[], study.confidence) ?? null;

  const found = entries.map((entry): PointSpread => {
    const share = (unstable.get(entry) ?? []).slice(GROUPS).filter(Boolean).length / (runs.length - GROUPS);
    if (entry.length === 0) return { spreads: [], unstable: share };
    const spreads = statistics.map((_, at) => spreadOver((run) => halvesOf(entry, run, at)));
    const base = running.find(
      ({ point, value }) => point.scenario === baseOf(experiment, entry.point.scenario) && value === entry.value,
    );
    if (!base || base === entry) return { spreads, unstable: share };
    const differences = statistics.map((_, at) =>
      spreadOver((run) => {
        const others = halvesOf(base, run, at);
        // Where both are unstable, the difference may be anything.
        return halvesOf(entry, run, at).map((value, part) =>
          value === Infinity && others[part] === Infinity ? Infinity * (run % 2 ? 1 : -1) : value - others[part],
        );
      }),
    );
    return { spreads, differences, unstable: share };
  });

  const crossings = targetsIn(answer).flatMap((target): Resampling['crossings'] => {
    const own = running.filter(({ label }) => labelKey(label) === labelKey(target));
    if (target.outcome !== 'found' || own.length < 2) return [];
    const values = runs.map((run) =>
      [0, 1, 2].map((part) => crossingOf(experiment, own, (entry, at) => halvesOf(entry, run, at)[part])),
    );
    const onAxis = spreadOver((run) => values[run]);
    const rateOf = (run: number) => pointAt(experiment, own[0], resampleOf(run)).setting.arrivalRate ?? 1;
    const rate = keepsLoad(experiment) ? spreadOver((run) => values[run].map((load) => load * rateOf(run))) : onAxis;
    return onAxis && rate ? [{ key: labelKey(target), onAxis, rate }] : [];
  });

  const firsts = running.filter(({ label }) => labelKey(label) === labelKey(running[0].label));
  const lead = firsts.find(({ value }) => value === answer.target?.[experiment.axis]?.mean) ?? firsts.at(-1);
  const resamples = runs.slice(GROUPS);
  const figures = lead ? resamples.map((run) => halvesOf(lead, run, 0)[2] / halvesOf(lead, run % GROUPS, 0)[2]) : [];
  const known = inputsOf(study);
  const drawn =
    known.length > 1 && lead
      ? resamples.map((run) => inputsOf(study, resampleOf(run)).map(({ features }) => features()))
      : [];
  const explained = known.map(({ features }, input) =>
    drawn.length > 0
      ? explainedBy(
          features().map((_, at) => drawn.map((inputs) => inputs[input][at])),
          figures,
        )
      : 1,
  );
  return {
    resamples: resamples.length,
    entries: found,
    crossings,
    lead: lead ? entries.indexOf(lead) : 0,
    shares: explained.map((share) => share / sum(explained) || 0),
  };
}
