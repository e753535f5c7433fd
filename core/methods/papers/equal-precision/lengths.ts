import { allocateLengths, type LengthClaim, reallocateLengths } from '../../../design/allocation.ts';
import type { Point, RunJob, RunOutput } from '../../../models/job.ts';
import type { Precision } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import type { EqualPrecisionOptions } from '../../../study/methods/equal-precision.ts';
import type { Findings, PointResult } from '../../answer.ts';
import { interleave, type RunShape } from '../../estimators/run-length.ts';
import { isOverloaded, isUnstable } from '../../estimators/stability.ts';
import type { Experiment } from '../../experiment.ts';
import { effortAsked, type Round, type Stage } from '../../method.ts';
import type { Notice } from '../../notices.ts';
import { replicationNotices } from '../rounds.ts';
import { checkedSample, finalStatus, pointResultOf, type Sample, widestHalfWidth } from '../sample.ts';
import { formulaCustomers, formulaVariance, sampledVariance, shareOfRound } from './variance.ts';

/** What a point has to show for the effort spent on it. */
export interface Standing {
  sample: Sample;
  shape: RunShape;
  /** Customers in runs that were thrown away. */
  lost: number;
}

/** A way of making a fixed number of observations at a point, which can be made longer. `Run` is plain JSON. */
export interface Scheme<Run> {
  points: Point[];
  pilotLengths: number[];
  /** Runs that are paid for at each length. */
  count: number;
  /** A longer run goes on from a shorter one, instead of replacing it. */
  continues: boolean;
  begin(point: Point, length: number, isPilot: boolean): Run;
  lengthen(run: Run, length: number): Run;
  /** The work that the run still needs. */
  jobsOf(run: Run, point: Point): RunJob[];
  absorb(run: Run, output: RunOutput): Run;
  standingOf(run: Run): Standing;
  lengthNeeded(standing: Standing, precision: Precision): number;
  /** Adds what only this scheme knows to the results, and returns its own notices. */
  remark?(results: PointResult[]): Notice[];
}

interface LengthState<Run> {
  runs: Run[];
  /** Allocations made so far. */
  step: number;
  /** The point of each job now out. Empty once the method has finished. */
  order: number[];
}

/** The lengths of the first runs: the pilots', or what the planning formulas call for. */
export function firstLengths<Run>(
  experiment: Experiment,
  options: EqualPrecisionOptions,
  scheme: Scheme<Run>,
): number[] {
  const { points, pilotLengths, count } = scheme;
  const running = points.filter((point) => !isOverloaded(experiment, point));
  if (options.variances === 'pilot') return pilotLengths;
  const { precision } = experiment.study;
  const claims = running.map(
    (point): LengthClaim => ({
      load: point.setting[experiment.axis] ?? 0,
      variance: formulaVariance(experiment, options, point),
      least: pilotLengths[point.stream],
      discarded: 0,
    }),
  );
  let lengths = running.map((point, at) => {
    const customers = precision ? formulaCustomers(experiment, point, precision) : 0;
    return Math.max(claims[at].least, Math.ceil(customers / count / (1 - options.warmUp)));
  });
  if (precision ? count * sum(lengths) > experiment.budget : experiment.budget < Infinity) {
    const allocate = options.reallocate ? reallocateLengths : allocateLengths;
    lengths = allocate(claims, count, experiment.budget - options.reserve, options.reserve);
  }
  return points.map((point, at) => lengths[running.indexOf(point)] ?? pilotLengths[at]);
}

/** Section 3.2: the number of observations is fixed, and the method chooses how long each point's are. */
export function lengthMethod<Run>(
  experiment: Experiment,
  options: EqualPrecisionOptions,
  scheme: Scheme<Run>,
): Stage<Findings, LengthState<Run>, RunJob, RunOutput> {
  const { points, count, standingOf } = scheme;
  const { precision } = experiment.study;
  const byFormula = options.variances === 'asymptotic';
  const opening = firstLengths(experiment, options, scheme);
  const spentOn = ({ sample, lost }: Standing): number => sample.customers + lost;
  const liveAmong = (standings: Standing[]): Point[] =>
    points.filter((point, at) => !isUnstable(experiment, point, standings[at].sample.growth));

  function roundOf(runs: Run[], step: number, live: Point[]): Round<LengthState<Run>, RunJob> {
    const jobsByPoint = points.map((point, at) => (live.includes(point) ? scheme.jobsOf(runs[at], point) : []));
    const order = interleave(jobsByPoint.map(({ length }) => length));
    const taken = points.map(() => 0);
    return { state: { runs, step, order }, jobs: order.map((at) => jobsByPoint[at][taken[at]++]) };
  }

  function fold({ runs, order }: LengthState<Run>, outputs: RunOutput[]): Run[] {
    const folded = [...runs];
    for (const [job, output] of outputs.entries()) folded[order[job]] = scheme.absorb(folded[order[job]], output);
    return folded;
  }

  function claimOf(point: Point, { sample, shape }: Standing): LengthClaim {
    const measured = (shape.runLength - shape.warmUpCustomers) * (scheme.continues ? 1 / sample.replications : 1);
    return {
      load: point.setting[experiment.axis] ?? 0,
      variance: byFormula
        ? formulaVariance(experiment, options, point)
        : sampledVariance(experiment, options, sample) * measured,
      least: shape.runLength,
      discarded: scheme.continues ? 0 : sample.customers,
    };
  }

  function nextLengths(live: Point[], standings: Standing[], step: number): number[] {
    const claims = live.map((point) => claimOf(point, standings[point.stream]));
    const present = claims.map(({ least }) => least);
    const kept = sum(live.map((point) => standings[point.stream].sample.customers));
    const available = experiment.budget - sum(standings.map(spentOn)) + kept;
    const learns = options.reallocate && scheme.continues;
    if (precision) {
      const needed = live.map((point) => scheme.lengthNeeded(standings[point.stream], precision));
      const cost = needed.map((length, at) => count * length + (length > present[at] ? claims[at].discarded : 0));
      if (sum(cost) <= available) return needed;
    } else if (available < Infinity && step > 0 && !learns) {
      return present;
    }
    const { budget, rules } = shareOfRound(
      experiment,
      { ...options, reallocate: learns },
      count * sum(present),
      available,
    );
    // With no limit on customers, runs that start afresh must be much longer than those that they replace.
    const effort = available === Infinity && !scheme.continues ? 2 * budget : budget;
    return (options.reallocate ? reallocateLengths : allocateLengths)(claims, count, effort, rules.reserve);
  }

  return {
    start() {
      const runs = points.map((point, at) => scheme.begin(point, opening[at], !byFormula));
      return roundOf(runs, byFormula ? 1 : 0, liveAmong(runs.map(standingOf)));
    },

    next(state, outputs) {
      const runs = fold(state, outputs);
      const standings = runs.map(standingOf);
      const live = liveAmong(standings);
      const lengths = nextLengths(live, standings, state.step);
      for (const [at, { stream }] of live.entries()) runs[stream] = scheme.lengthen(runs[stream], lengths[at]);
      return roundOf(runs, state.step + 1, live);
    },

    salvage: (state, outputs) => ({ ...state, runs: fold(state, outputs) }),

    answer({ runs, order }) {
      const standings = runs.map(standingOf);
      const samples = standings.map(({ sample, shape }, at) => checkedSample(experiment, points[at], shape, sample));
      const results = standings.map((standing, at) => ({
        ...pointResultOf(experiment, points[at], samples[at], standing.shape),
        customers: spentOn(standing),
      }));
      return {
        status: order.length > 0 ? 'budget-spent' : finalStatus(experiment, points, samples),
        customers: sum(standings.map(spentOn)),
        points: results,
        notices: [...replicationNotices(experiment, points, samples, results), ...(scheme.remark?.(results) ?? [])],
      };
    },

    progress({ runs, order }) {
      const standings = runs.map(standingOf);
      const customers = sum(standings.map(spentOn));
      const jobs = [...new Set(order)].flatMap((at) => scheme.jobsOf(runs[at], points[at]));
      const out = sum(jobs.map(effortAsked));
      const expected = precision ? customers + out : experiment.budget;
      return {
        customers,
        expectedCustomers: expected < Infinity ? expected : undefined,
        precision: widestHalfWidth(
          experiment,
          points,
          standings.map(({ sample }) => sample),
        ),
      };
    },
  };
}
