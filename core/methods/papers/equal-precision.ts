// Fowler, Leach, Mackulak and Nelson (2008): effort goes where the variance is, so that every point is as precise.
import type { Claim, LengthClaim } from '../../design/allocation.ts';
import {
  allocateLengths,
  allocateReplications,
  effortOf,
  reallocateLengths,
  reallocateReplications,
} from '../../design/allocation.ts';
import { customersForPrecision, type Forecast } from '../../design/planning.ts';
import { InputError } from '../../errors.ts';
import type { Point } from '../../models/job.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { tCritical, zCritical } from '../../stats/quantiles.ts';
import type { EqualPrecisionOptions } from '../../study/methods/equal-precision.ts';
import { MOST_GROWTH, OPEN_GROWTH } from '../estimators/estimates.ts';
import type { RunShape } from '../estimators/run-length.ts';
import {
  fitRunLength,
  forecastOf,
  pointsOf,
  requireBudget,
  settledRunLength,
  shapeOf,
} from '../estimators/run-length.ts';
import type { Experiment } from '../experiment.ts';
import { isLive, measuredIn, newSeries, type Rule, type Series, spentOn, withCounts } from './rounds.ts';
import { estimateOf, replicationsNeeded, replicationVariance, type Sample, shortfallOf, withRuns } from './sample.ts';

type Options = EqualPrecisionOptions;

/** The paper's lower bound: four degrees of freedom. */
const FEWEST_REPLICATIONS = 5;
/** Each round may bring the effort to this multiple of what has been spent. */
const STAGE_GROWTH = 3;
/** Where their length is left to the method, pilots take between these shares of a budget; or with a fixed count, all runs of that length. */
export const PILOT_SHARE = { least: 0.02, most: 0.25 };
const SHORTEST_SHARE = { least: 0.05, most: 0.5 };
/** Runs that just miss the precision are all set aside, so the aim is well past it. */
const RESTART_MARGIN = 1.5;

/** An option that is one number for every point, or a list with one for each. */
function byPoint(experiment: Experiment, value: number | number[], key: string): number[] {
  const { length } = pointsOf(experiment);
  if (!Array.isArray(value)) return new Array(length).fill(value);
  if (value.length === length) return value;
  const cause = `${key} lists ${value.length} values for ${length} points.`;
  throw new InputError(`${cause} Give one for each point, or a single number`, ['method', key]);
}

/** By point, as given, or else `times` a settled length, fitted so that so many `runs` take their share of the budget. */
export function lengthsOf(
  experiment: Experiment,
  options: Options,
  key: 'runLength' | 'pilotLength',
  { runs, least, most, times = 1 }: { runs: number; least: number; most: number; times?: number },
): number[] {
  if (options[key]) return byPoint(experiment, options[key], key);
  return pointsOf(experiment).map((point) =>
    fitRunLength(experiment, Math.ceil(times * settledRunLength(experiment, point)), runs / most, runs / least),
  );
}

function requireForecast(experiment: Experiment, point: Point): Forecast {
  const forecast = forecastOf(experiment, point, experiment.metrics[0]);
  if (forecast) return forecast;
  const cause = `no planning formula gives the variance of ${experiment.metrics[0].name} in this model.`;
  throw new InputError(`${cause} Use variances: pilot`, ['method', 'variances']);
}

/** The customers to measure for a precision, by the formula. */
function formulaCustomers(experiment: Experiment, point: Point, precision: Precision): number {
  const forecast = requireForecast(experiment, point);
  const allowed = allowedHalfWidth(precision, forecast.mean);
  return customersForPrecision(forecast, allowed, zCritical(experiment.study.confidence));
}

/** The variance of the first metric's estimate times the customers behind it, over the squared mean for a relative goal. */
function claimOf(experiment: Experiment, { goal, variances }: Options, series: Series, observed = measuredIn(series)) {
  const { point, sample } = series;
  const { variance, mean = 0 } =
    variances === 'asymptotic'
      ? requireForecast(experiment, point)
      : { ...estimateOf(experiment, sample, 0), variance: replicationVariance(experiment, sample, 0) * observed };
  const isRelative = goal ? goal === 'relative' : 'relative' in (experiment.study.precision ?? {});
  // A mean of zero has no relative precision to improve.
  return { load: point.setting[experiment.axis] ?? 0, variance: isRelative ? mean && variance / mean ** 2 : variance };
}

/** The effort to share out, with what is already spent: all that is available, or what the next round may reach. */
function shareOfRound(options: Options, spent: number, available: number): { budget: number; reserve: number } {
  const { reallocate, variances, reserve } = options;
  if (available === Infinity) return { budget: spent * (1 + OPEN_GROWTH), reserve: 0 };
  // A last round that would add less than half is joined to the one before.
  const goesOn = reallocate && variances === 'pilot' && spent * STAGE_GROWTH * 1.5 < available - reserve;
  return goesOn ? { budget: spent * STAGE_GROWTH, reserve: 0 } : { budget: available - reserve, reserve };
}

/** Section 3.1: the run lengths are fixed, and the method chooses how many replications each point gets. */
export function fixedLengthRule(experiment: Experiment, options: Options): Rule {
  const { precision, confidence } = experiment.study;
  const counts = byPoint(experiment, options.pilot, 'pilot');
  const lengths = lengthsOf(experiment, options, 'runLength', { runs: sum(counts), ...PILOT_SHARE });
  const pilots = pointsOf(experiment).map((point, at) =>
    newSeries(experiment, point, at, shapeOf(experiment, lengths[at], options.warmUp), counts[at]),
  );
  const running = pilots.filter((series) => isLive(experiment, series));
  const leastOf = ({ at, sample }: Series): number => Math.max(FEWEST_REPLICATIONS, counts[at], sample.replications);
  const what = `the pilot runs, at least ${FEWEST_REPLICATIONS} at each point,`;
  requireBudget(experiment, effortOf(running, running.map(leastOf)), what, 'shorten runLength');

  function allocate(live: Series[], available: number): Series[] {
    const claims = live.map((series): Claim => {
      const { load, variance } = claimOf(experiment, options, series);
      return { load, variance: variance / measuredIn(series), runLength: series.runLength, least: leastOf(series) };
    });
    const { budget, reserve } = shareOfRound(options, effortOf(live, live.map(leastOf)), available);
    const rules = { confidence, reserve, acceptableRange: options.acceptableRange };
    const share = options.reallocate ? reallocateReplications : allocateReplications;
    return withCounts(live, share(claims, budget, rules));
  }

  function byFormula(): Series[] {
    if (!precision) return allocate(running, experiment.budget);
    const needed = running.map((series) =>
      Math.max(leastOf(series), Math.ceil(formulaCustomers(experiment, series.point, precision) / measuredIn(series))),
    );
    const isAffordable = effortOf(running, needed) <= experiment.budget;
    return isAffordable ? withCounts(running, needed) : allocate(running, experiment.budget);
  }
  if (options.variances === 'asymptotic' && running.length > 0) for (const own of byFormula()) pilots[own.at] = own;

  return {
    first: pilots,
    next(live, available) {
      if (!precision) {
        const isShared = available < Infinity && !options.reallocate && !live[0].isPilot;
        return isShared ? [] : allocate(live, available);
      }
      const needed = live.map(({ sample }) => replicationsNeeded(experiment, sample, precision));
      const stepped = needed.map((count, at) => Math.min(count, MOST_GROWTH * live[at].sample.replications));
      return effortOf(live, needed) <= available ? withCounts(live, stepped) : allocate(live, available);
    },
  };
}

/** A way of making a fixed number of observations at a point, which can be made longer. */
export interface Scheme<Own extends Series> extends Pick<Rule<Own>, 'jobOf' | 'absorb' | 'finish'> {
  pilotLengths: number[];
  /** Runs that are paid for at each length. With one, a longer run goes on from a shorter one instead of replacing it. */
  count: number;
  begin(point: Point, at: number, length: number): Own;
  lengthen(series: Own, length: number): Own;
  shown(series: Own): Own;
  lengthNeeded(series: Own, precision: Precision): number;
}

/** Section 3.2: the number of observations is fixed, and the method chooses how long each point's are. */
export function lengthRule<Own extends Series>(
  experiment: Experiment,
  options: Options,
  scheme: Scheme<Own>,
): Rule<Own> {
  const { count, pilotLengths, begin } = scheme;
  const { precision } = experiment.study;
  const continues = count === 1;
  const allocate = options.reallocate ? reallocateLengths : allocateLengths;
  const first = pointsOf(experiment).map((point, at) => begin(point, at, pilotLengths[at]));
  const running = first.filter((series) => isLive(experiment, series));
  const [what, fix] = continues
    ? ['the pilot runs', 'lower pilotLength or batches']
    : [`${count} replications of the pilots' length at each point`, 'lower replications or pilotLength'];
  requireBudget(experiment, count * sum(running.map(({ at }) => pilotLengths[at])), what, fix);

  const lengthClaimOf = (series: Own): LengthClaim => ({
    ...claimOf(experiment, options, series, measuredIn(series) / (continues ? series.sample.replications : 1)),
    least: series.runLength,
    discarded: continues ? 0 : series.sample.customers,
  });

  if (options.variances === 'asymptotic') {
    const claims = running.map(lengthClaimOf);
    let lengths = running.map(({ point, runLength }) => {
      const customers = precision ? formulaCustomers(experiment, point, precision) : 0;
      return Math.max(runLength, Math.ceil(customers / count / (1 - options.warmUp)));
    });
    if (precision ? count * sum(lengths) > experiment.budget : experiment.budget < Infinity) {
      lengths = allocate(claims, count, experiment.budget - options.reserve, options.reserve);
    }
    for (const [own, { point, at }] of running.entries()) {
      first[at] = { ...begin(point, at, lengths[own]), wanted: count, isPilot: false };
    }
  }

  function nextLengths(live: Own[], available: number): number[] {
    const claims = live.map(lengthClaimOf);
    const present = claims.map(({ least }) => least);
    const reallocate = options.reallocate && continues;
    if (precision) {
      const needed = live.map((series) => scheme.lengthNeeded(series, precision));
      const cost = needed.map((length, at) => count * length + (length > present[at] ? claims[at].discarded : 0));
      if (sum(cost) <= available) return needed;
    } else if (available < Infinity && !live[0].isPilot && !reallocate) return present;
    const { budget, reserve } = shareOfRound({ ...options, reallocate }, count * sum(present), available);
    // With no limit on customers, runs that start afresh must be much longer than those that they replace.
    return allocate(claims, count, available === Infinity && !continues ? 2 * budget : budget, reserve);
  }

  return {
    ...scheme,
    first,
    next: (live, available) =>
      nextLengths(live.map(scheme.shown), available).map((length, at) =>
        scheme.lengthen({ ...live[at], isPilot: false }, length),
      ),
  };
}

interface Restarted extends Series {
  /** The replications before these, which stand in if these are stopped early. */
  fallback?: RunShape & { sample: Sample };
}

/** Independent replications. Those of another length than the last are set aside, and still count as spent. */
export function fixedCount(experiment: Experiment, options: Options, count: number): Scheme<Restarted> {
  const pilots = byPoint(experiment, options.pilot, 'pilot');
  const critical = (replications: number): number => tCritical(experiment.study.confidence, replications - 1);
  const begin = (point: Point, at: number, length: number): Series =>
    newSeries(experiment, point, at, shapeOf(experiment, length, options.warmUp), Math.min(count, pilots[at]));

  return {
    pilotLengths: lengthsOf(experiment, options, 'pilotLength', { runs: count * pilots.length, ...SHORTEST_SHARE }),
    count,
    begin,
    // Runs that end before the long run are not given up, since longer ones may reach it.
    absorb: (series, outputs) => ({ ...series, sample: withRuns(series.sample, outputs) }),
    lengthen(series, length) {
      const { point, at, sample, runLength, warmUpCustomers } = series;
      if (length === runLength) return { ...series, wanted: count };
      // New replications take new random numbers, as the old ones chose their length.
      const setAside = { earlier: series.earlier + sample.replications, lost: spentOn([series]) };
      const fallback = { runLength, warmUpCustomers, sample };
      return { ...begin(point, at, length), wanted: count, isPilot: false, ...setAside, fallback };
    },
    shown(series) {
      const { fallback, sample, wanted } = series;
      const isEarly = fallback && sample.replications < Math.min(wanted, fallback.sample.replications);
      return isEarly ? { ...series, ...fallback, lost: spentOn([series]) - fallback.sample.customers } : series;
    },
    lengthNeeded({ sample, runLength }, precision) {
      const atFullCount = (sample.replications / count) * (critical(count) / critical(sample.replications)) ** 2;
      const shortfall = shortfallOf(experiment, sample, precision) * atFullCount;
      return shortfall <= 1 ? runLength : Math.ceil(runLength * Math.min(RESTART_MARGIN * shortfall, MOST_GROWTH ** 2));
    },
  };
}
