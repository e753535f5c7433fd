// For models that can save their state: a fixed set of independent runs, each continued round after round, and then
// more runs like them.
import type { RunJob, RunOutput, Tally } from '../../models/job.ts';
import { roomAt } from '../../models/network/filling.ts';
import { traitsOf } from '../../models/traits.ts';
import { MOST_CORRELATION } from '../../stats/batch-errors.ts';
import { sum } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import {
  type Arm,
  addUse,
  type Batch,
  closed,
  type DesignPoint,
  type Estimator,
  eachLiveArm,
  isWarm,
  jobPoint,
  liveArms,
  markUnstable,
  mergeBatches,
} from '../evaluator/design-point.ts';
import { type Experiment, isEpisodic, systemAt } from '../experiment.ts';
import { degreesAt, withEstimates } from './batch-estimates.ts';
import { BATCHES, dropStart, inSlots, overWholePeriod, regroup, trimHistograms } from './batches.ts';
import { FEWEST_RUNS, type Outlook, outlookOf, RUNS } from './outlook.ts';
import { thinnedRelaxation } from './run-length.ts';
import {
  addGrowth,
  isDoubtful,
  isFilling,
  isOverloadedBehindLoss,
  isUnstable,
  NO_GROWTH,
  riseBetween,
} from './stability.ts';

const SHORTEST_RUN = { customers: 128, periods: 4 };
/** Until the runs have warmed up, this share of them is warm-up. After that the warm-up grows only slowly. */
const FIRST_WARM_UP = 3 / BATCHES;
const LATER_WARM_UP = 0.02;
/** A long memory alone lengthens costly runs no more than this many times. */
const MOST_COSTLY_GROWTH = 4;
/** Runs whose stability is in doubt are given up at this length, or at a backlog of this size. */
const LONGEST_DOUBTFUL_RUN = 4e6;
const LARGEST_DOUBTFUL_BACKLOG = 20_000;

/** Runs this many warm-ups and visits long are not lengthened. More are added, which can all run at once. */
const LONG_RUN = { warmUps: 20, visits: 4e6 };
const MOST_RUNS_IN_A_ROUND = 8192;
/** Added runs are dealt into groups that hold this many batches in all, so that the state stays small. */
const MOST_BATCHES_KEPT = 768;
/**
 * Batches of a run that are kept for the time slots, and the most sums in all. The widest of many slots decides when to
 * stop, so an unsteady variance is costly.
 */
const SLOT_BATCHES = { each: 4, sums: 1e5 };
/** With more than this, a batch takes longer to send than to simulate, so warm runs go on in fewer. */
const MANY_STATISTICS = 200;
/** Where each run keeps the phase that it began in, only many short runs average over the phases. */
const SHORT_RUNS = { fewest: 256, batches: 4 };

/** Runs are lengthened this far past the time at which a rising queue should be full, by at least and at most these factors. */
const TO_FILL = { beyond: 1.1, least: 1.5, most: 1000 };
/** Station visits. Filling that takes more than the first is done in a few runs, and more than the second only under a budget. */
const FILLING_VISITS = { few: 1e7, most: 2e9 };
/** A queue that grows as the run's length to this power is not on its way to a steady state. */
const STRAIGHT_GROWTH = 0.85;

export function continuedRuns(experiment: Experiment, varianceReduction: boolean): Estimator {
  const { statistics, slots, variants } = experiment;
  const episodic = isEpisodic(experiment);
  const controls = varianceReduction && !variants.some(({ spec }) => traitsOf(spec).heavyTail);
  const wholePeriod = statistics.filter(({ stretch }) => stretch === undefined).length;
  const isDrawn = experiment.study.macroReplications === 1;
  const outlooks = new WeakMap<Arm[], Outlook>();

  function outlook(point: DesignPoint): Outlook {
    const known = outlooks.get(point.arms) ?? outlookOf(experiment, point);
    outlooks.set(point.arms, known);
    return known;
  }

  const opening = (point: DesignPoint): number => outlook(point).runs * outlook(point).opening;

  function least(point: DesignPoint): number {
    const { replications, runLength, shape: adding } = point;
    const { period } = outlook(point);
    if (adding) return adding.runLength * (isWarm(point) ? 1 : RUNS);
    if (replications > 0) return replications * period * Math.ceil(runLength / BATCHES / 2 / period);
    return FEWEST_RUNS * period * Math.max(SHORTEST_RUN.periods, Math.ceil(SHORTEST_RUN.customers / period));
  }

  /** A length as a warm-up and equal batches, all of them whole periods. */
  function cut(
    point: DesignPoint,
    length: number,
    warmUp: number,
    batches: number,
  ): Pick<RunJob, 'warmUp' | 'batches' | 'batchLength'> {
    const { period } = outlook(point);
    const start = episodic ? 0 : Math.round(warmUp / period);
    const periods = Math.floor(length / period) - start;
    const count = Math.max(1, Math.min(batches, periods));
    const fewer = Math.floor(periods / Math.ceil(periods / count));
    // With few periods, fewer and longer batches may waste less of them.
    const best = period > 1 && periods % fewer < periods % count ? fewer : count;
    return { warmUp: start * period, batches: best, batchLength: Math.floor(periods / best) * period };
  }

  function addedJobs(
    point: DesignPoint,
    adding: NonNullable<DesignPoint['shape']>,
    effort: number,
    limit: number,
  ): RunJob[] {
    const wanted = Math.max(isWarm(point) ? 1 : SHORT_RUNS.fewest, Math.ceil(effort / adding.runLength));
    const affordable = Math.min(wanted, Math.floor(limit / adding.runLength));
    const runs = Math.min(MOST_RUNS_IN_A_ROUND, affordable);
    const { period } = outlook(point);
    const { warmUp, batches, short } = adding;
    const length = adding.runLength * (short ? 1 : affordable / runs);
    const batchLength = period * Math.max(1, Math.floor((length - warmUp) / batches / period));
    return liveArms(point).flatMap(({ scenario }) => {
      const shape = { point: jobPoint(point, scenario), warmUp, batches, batchLength, controls };
      return Array.from(
        { length: runs },
        (_, run): RunJob => ({ kind: 'run', replication: point.started + run, ...shape }),
      );
    });
  }

  function longRun(point: DesignPoint): number {
    const { visits, period } = outlook(point);
    return Math.max(LONG_RUN.warmUps * point.relaxation, LONG_RUN.visits / visits, BATCHES * period);
  }

  function jobs(point: DesignPoint, effort: number, limit: number): RunJob[] {
    if (point.shape) return addedJobs(point, point.shape, effort, limit);
    const { replications, runLength } = point;
    const { runs: usual, period } = outlook(point);
    const runs = replications || Math.max(FEWEST_RUNS, Math.min(usual, Math.floor((usual * limit) / opening(point))));
    const room = isWarm(point) ? Math.max(1.1 * longRun(point) - runLength, least(point) / runs) : Infinity;
    const added = Math.min(period * Math.ceil(Math.min(effort / runs, room) / period), Math.floor(limit / runs));
    const batches = isWarm(point) && statistics.length > MANY_STATISTICS ? SLOT_BATCHES.each : BATCHES;
    const shape = replications
      ? cut(point, added, 0, Math.round((batches * added) / (runLength + added)))
      : cut(point, added, FIRST_WARM_UP * added, episodic ? BATCHES : (1 - FIRST_WARM_UP) * BATCHES);
    return liveArms(point).flatMap(({ scenario, states }) =>
      Array.from({ length: runs }, (_, replication): RunJob => {
        const job: RunJob = {
          kind: 'run',
          point: jobPoint(point, scenario),
          replication,
          ...shape,
          controls,
          keep: true,
        };
        if (states.length > 0) job.from = states[replication];
        // Long delays come in spells, so a picture of the tail needs every run. It is taken until they have warmed up.
        if (isDrawn && !point.screening && !isWarm(point)) job.spread = true;
        return job;
      }),
    );
  }

  /**
   * Looks at every station's queue, whatever metrics were asked for. An arm is unstable once its queues have grown
   * through two rounds, each longer than all before it.
   */
  function judgeGrowth(before: DesignPoint, point: DesignPoint, arm: Arm, outputs: readonly RunOutput[]): Arm {
    if (episodic) return outputs.some(({ overflow }) => overflow) ? markUnstable(arm) : arm;
    const simulated = jobPoint(point, arm.scenario);
    const growth = outputs.reduce(addGrowth, NO_GROWTH);
    const { spec, model, setting } = systemAt(experiment, simulated);
    const rise = riseBetween(arm.queues ?? growth.middle, growth.end, growth.runs);
    const since = arm.queues ? before.runLength : (before.runLength + point.runLength) / 2;
    const room =
      rise && spec.type === 'network' ? roomAt(spec, rise.station, setting.arrivalRate ?? Infinity) : Infinity;
    const isStraight = rise && room === Infinity && rise.to > rise.from * (point.runLength / since) ** STRAIGHT_GROWTH;

    const growingRounds = isFilling(growth) || isStraight ? arm.growingRounds + 1 : 0;
    const backlog = Math.max(...outputs.map((output) => output.backlog.end));
    const longEnough = point.runLength >= outlook(point).shortest || backlog > LARGEST_DOUBTFUL_BACKLOG;
    const isUnproven = growingRounds >= 2 && isDoubtful(experiment, simulated);
    const isEndless =
      isUnproven &&
      ((longEnough && (isStraight || isUnstable(experiment, simulated, growth))) ||
        point.runLength >= LONGEST_DOUBTFUL_RUN);
    if (growth.overflow || isEndless || isOverloadedBehindLoss(experiment, simulated, growth)) return markUnstable(arm);

    const thinned = arm.thinned ?? thinnedRelaxation(experiment, simulated, growth);
    const judged: Arm = { ...arm, growingRounds, queues: growth.end, thinned, unreached: undefined };
    if (!rise) return judged;
    const full = point.runLength + ((point.runLength - since) * Math.max(0, room - rise.to)) / (rise.to - rise.from);
    const station = model.stations[rise.station];
    return {
      ...judged,
      unreached: { kind: 'not-reached', station, ...(full < Infinity && { customers: Number(full.toPrecision(2)) }) },
    };
  }

  /** The next round should see the rising queues full. That may take long, so it is done with few runs, or not at all. */
  function towardFull(point: DesignPoint): DesignPoint {
    const fillings = liveArms(point).flatMap(({ unreached }) =>
      unreached ? (unreached.customers ?? 2 * point.runLength) : [],
    );
    const full = TO_FILL.beyond * Math.max(...fillings);
    const lengthen = Math.min(TO_FILL.most, Math.max(TO_FILL.least, full / point.runLength));
    const next: DesignPoint = { ...point, phase: 'warm-up', lengthen };
    const visits = full * outlook(point).visits;
    if (visits * FEWEST_RUNS > FILLING_VISITS.most && !experiment.study.budget) return closed(next);
    const runs = Math.max(FEWEST_RUNS, 2 ** Math.floor(Math.log2(FILLING_VISITS.few / visits)));
    if (runs >= point.replications) return next;
    const arms = point.arms.map((arm) => ({
      ...arm,
      runs: arm.runs.slice(0, runs),
      slots: [],
      states: arm.states.slice(0, runs),
      queues: undefined,
    }));
    return { ...next, arms, replications: runs, started: runs };
  }

  const judgedMeasures = (point: DesignPoint) =>
    liveArms(point).flatMap(({ estimates }) => estimates.filter((_, at) => at < wholePeriod && !statistics[at].aside));

  const correlationAt = (point: DesignPoint): number =>
    Math.max(0, ...judgedMeasures(point).map((own) => own?.correlation ?? 0));

  /** The start of the runs still differs from the rest. `risk` is that of saying so wrongly. */
  function drifts(point: DesignPoint, risk: number): boolean {
    const estimates = judgedMeasures(point);
    const critical = tCritical(1 - risk / Math.max(1, estimates.length), degreesAt(point));
    return estimates.some((own) => Math.abs(own?.drift ?? 0) > critical);
  }

  /** How many times longer the runs should be before they are trusted; 1 once they are. */
  function lengthening(point: DesignPoint): number {
    if (episodic) return 1;
    const { shortest, costly, shortWarmUp } = outlook(point);
    const correlation = correlationAt(point);
    // Its standard error is one over the root of the pairs. Once warm, only a clear excess reopens the question.
    const allowed = MOST_CORRELATION + (isWarm(point) ? 2 / Math.sqrt(point.replications * BATCHES) : 0);
    const shortfall = (0.9 * shortest) / point.runLength;
    const isGrowing = !isWarm(point) && liveArms(point).some((arm) => arm.growingRounds > 0);
    // The spread between independent runs is right however long their memory, so only the start must be forgotten.
    const remembers =
      shortWarmUp && !isWarm(point) && correlation > 2 * MOST_CORRELATION && shortfall > 1 / MOST_COSTLY_GROWTH;
    if (costly)
      return isGrowing || shortfall > 1 || remembers || (correlation > allowed && drifts(point, 0.05)) ? 2 : 1;
    if (correlation > 2 * MOST_CORRELATION || isGrowing) return 4;
    return correlation > allowed || shortfall > 1 ? Math.min(4, Math.max(2, shortfall)) : 1;
  }

  /** Longer batches are no less alike, and yet the runs show no trace of their start. */
  function keepsPhase(before: DesignPoint, point: DesignPoint): boolean {
    const { short, shortest } = outlook(point);
    if (short === undefined || before.runLength < 0.9 * shortest || drifts(point, 0.01)) return false;
    return (
      correlationAt(point) > correlationAt(before) - 0.05 && liveArms(point).every((arm) => arm.growingRounds === 0)
    );
  }

  /** The runs so far are set aside, once the first of the short ones are in. */
  function withShortRuns(point: DesignPoint, runLength: number): DesignPoint {
    const { warmUp } = cut(point, runLength, FIRST_WARM_UP * runLength, 1);
    const shape = { runLength, warmUp, batches: SHORT_RUNS.batches, short: true };
    return { ...point, shape, phase: 'restart', lengthen: 2, arms: point.arms.map((arm) => ({ ...arm, states: [] })) };
  }

  const batchOf = (tally: Tally, size: number): Batch => overWholePeriod(tally, wholePeriod, size);

  /** A search keeps many points, and a quantile a histogram in every batch, so these have one batch of each run. */
  const slotBatchesAt = ({ screening }: DesignPoint): number =>
    screening || statistics.some(({ quantile }) => quantile !== undefined)
      ? 1
      : Math.max(1, Math.min(SLOT_BATCHES.each, Math.floor(SLOT_BATCHES.sums / RUNS / statistics.length)));

  /** One run's batches for the time slots, after those that it had. */
  function slotBatches(
    point: DesignPoint,
    had: Batch[],
    tallies: readonly Tally[],
    size: number,
    most: number,
  ): Batch[] {
    const all = [...had, ...tallies.map((tally) => inSlots(tally, size, !point.screening))];
    return regroup(all, sum(all.map((batch) => batch.size)) / most);
  }

  function trimmed(point: DesignPoint): DesignPoint {
    const trim = (arm: Arm): Arm => ({
      ...arm,
      runs: trimHistograms(arm.runs, statistics),
      slots: trimHistograms(
        arm.slots.map((batch) => [batch]),
        statistics,
      ).flat(),
    });
    return { ...point, arms: point.arms.map(trim) };
  }

  function absorbAdded(before: DesignPoint, job: RunJob, outputs: readonly RunOutput[]): DesignPoint {
    const { warmUp, batches, batchLength } = job;
    const count = outputs.length / liveArms(before).length;
    const kept = isWarm(before) ? before.replications : 0;
    const groups = Math.max(RUNS, Math.floor(MOST_BATCHES_KEPT / batches));
    const arms = eachLiveArm(before, outputs, (arm, own) => {
      const used = addUse(kept > 0 ? arm : { ...arm, use: undefined }, job, own);
      if (own.some(({ overflow }) => overflow)) return markUnstable(used);
      const [runs, sums] = kept > 0 ? [[...arm.runs], [...arm.slots]] : [[], []];
      const slotGroups = Math.max(RUNS, sums.length || RUNS * slotBatchesAt(before));
      for (const [run, { tallies }] of own.entries()) {
        const group = (kept + run) % groups;
        const added = tallies.map((tally) => batchOf(tally, batchLength));
        runs[group] = runs[group]?.map((batch, at) => mergeBatches(batch, added[at])) ?? added;
        if (slots.length === 0) continue;
        const at = sums.length < slotGroups ? sums.length : (kept + run) % slotGroups;
        [sums[at]] = slotBatches(before, sums.slice(at, at + 1), tallies, batchLength, 1);
      }
      return { ...used, runs, slots: sums };
    });
    const runLength = warmUp + batches * batchLength;
    const point = withEstimates(experiment, {
      ...before,
      ...(kept === 0 && { runLength, warmUp }),
      arms,
      replications: kept + count,
      started: before.started + count,
      measured: (kept > 0 ? before.measured : 0) + count * batches * batchLength,
      phase: 'replicate',
      lengthen: 1,
    });
    // As short runs grow in number, so does the power to see that they are too short.
    return before.shape?.short && drifts(point, 0.001)
      ? withShortRuns(point, 4 * before.shape.runLength)
      : trimmed(point);
  }

  function absorb(before: DesignPoint, job: RunJob, outputs: readonly RunOutput[]): DesignPoint {
    if (before.shape) return absorbAdded(before, job, outputs);
    const { batches, batchLength } = job;
    const replications = outputs.length / liveArms(before).length;
    const runLength = before.runLength + job.warmUp + batches * batchLength;
    const shortWarmUp = outlook(before).shortWarmUp && !(isWarm(before) && runLength >= longRun(before));
    const share =
      episodic || job.warmUp > 0 ? 0 : isWarm(before) && !before.shortWarmUp ? LATER_WARM_UP : FIRST_WARM_UP;
    const grown: DesignPoint = { ...before, replications, started: replications, runLength, shortWarmUp };
    // The stations' use and the slots have no batches to drop, so they start afresh with each lengthening.
    const judged = eachLiveArm(before, outputs, (arm, own) =>
      judgeGrowth(before, grown, addUse(isWarm(before) ? arm : { ...arm, use: undefined }, job, own), own),
    );
    // The arms stay in step, so a queue that was still rising in one makes warm-up of all that went before.
    const isStale = before.arms.some(({ unreached }, at) => unreached && !judged[at].unstable);
    const arms = eachLiveArm(before, outputs, (old, own) => {
      const arm = judged[before.arms.indexOf(old)];
      if (arm.unstable) return arm;
      const kept = own.map(({ tallies }, run) => {
        const all = [...((!isStale && arm.runs[run]) || []), ...tallies.map((tally) => batchOf(tally, batchLength))];
        return dropStart(all, share * runLength - (isStale ? before.runLength : before.warmUp));
      });
      const each = isWarm(before) ? arm.slots.length / own.length : 0;
      const sums = (slots.length > 0 ? own : []).flatMap(({ tallies }, run) => {
        const had = arm.slots.slice(run * each, (run + 1) * each);
        return slotBatches(before, had, tallies.slice(-kept[run].length), batchLength, slotBatchesAt(before));
      });
      const runs = kept.map((all) => regroup(all, runLength / BATCHES));
      return { ...arm, runs, slots: sums, states: own.map(({ state }) => state as string) };
    });
    const run = arms.find((arm) => !arm.unstable)?.runs[0];
    if (!run) return { ...grown, arms };
    const length = sum(run.map(({ size }) => size));
    const warmUp = runLength - length;
    const measured = withEstimates(experiment, { ...grown, arms, warmUp, measured: replications * length });
    if (liveArms(measured).some(({ unreached }) => unreached)) return towardFull(measured);
    const lengthen = lengthening(measured);
    const point: DesignPoint = {
      ...measured,
      lengthen,
      phase: lengthen === 1 ? 'extend' : 'warm-up',
      relaxation: isWarm(before) ? before.relaxation : warmUp,
    };

    if (!isWarm(point)) {
      if (keepsPhase(before, point)) return withShortRuns(point, outlook(point).short as number);
      const isLong = runLength >= Math.max(LONGEST_DOUBTFUL_RUN, 4 * outlook(point).shortest);
      const isUnproven = liveArms(point).some(({ scenario }) => isDoubtful(experiment, jobPoint(point, scenario)));
      return isLong && lengthen > 2 && isUnproven ? closed(point) : point;
    }
    if (runLength < longRun(point)) return trimmed(point);
    const shape = { runLength, warmUp, batches: run.length, short: false };
    return trimmed({ ...point, shape, phase: 'replicate', arms: point.arms.map((arm) => ({ ...arm, states: [] })) });
  }

  return {
    opening,
    least,
    jobs,
    absorb: absorb as Estimator['absorb'],
    isCostly: (point) => outlook(point).costly,
    takesPart: (point, count) =>
      liveArms(point).length === 1 &&
      (point.shape ? isWarm(point) && count > 0 : point.replications === 0 && count >= FEWEST_RUNS),
  };
}
