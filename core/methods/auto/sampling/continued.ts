// For models that can save their state: a fixed set of independent runs, each continued round after round, and then
// more runs like them.

import type { RunJob, RunOutput, Tally } from '../../../models/job.ts';
import { MOST_CORRELATION } from '../../../stats/batch-errors.ts';
import { sum } from '../../../stats/moments.ts';
import { tCritical } from '../../../stats/quantiles.ts';
import { type Experiment, isEpisodic } from '../../experiment.ts';
import { addGrowth, isDoubtful, isFilling, isUnstable, NO_GROWTH } from '../../sample/stability.ts';
import { traitsOf } from '../../traits.ts';
import { degreesAt, measurePlace } from '../estimate.ts';
import {
  type Arm,
  addUse,
  type Batch,
  close,
  liveArms,
  markUnstable,
  mergeBatches,
  type Place,
  pointOf,
  type Sampler,
} from '../place.ts';
import { BATCHES, dropStart, inStretches, overWholePeriod, regroup, trimHistograms } from './batches.ts';
import { FEWEST_RUNS, type Outlook, outlookOf, RUNS } from './outlook.ts';

const SHORTEST_RUN = { customers: 128, periods: 4 };
/** Until the runs have settled, this share of them is warm-up. After that the warm-up grows only slowly. */
const SETTLING_WARM_UP = 3 / BATCHES;
const SETTLED_WARM_UP = 0.02;
/** A long memory alone lengthens costly runs no more than this many times. */
const MOST_HASTY_GROWTH = 4;
/** Runs whose stability is in doubt are given up at this length, or at a backlog of this size. */
const LONGEST_DOUBTFUL_RUN = 4e6;
const LARGEST_DOUBTFUL_BACKLOG = 20_000;

/** Runs this many warm-ups and visits long are not lengthened. More are added, which can all run at once. */
const LONG_RUN = { warmUps: 20, visits: 4e6 };
const MOST_RUNS_IN_A_ROUND = 8192;
/** Added runs are dealt into groups that hold this many batches in all, so that the state stays small. */
const MOST_BATCHES_KEPT = 768;
/** Where each run keeps the phase that it began in, only many short runs average over the phases. */
const SHORT_RUNS = { fewest: 256, batches: 4 };

/** The picture of the delays' distribution comes from this many of the first customers. */
const SPREAD_CUSTOMERS = 20_000;

export function continuedSampler(experiment: Experiment, varianceReduction: boolean): Sampler {
  const { columns, stretches, variants } = experiment;
  const episodic = isEpisodic(experiment);
  const controls =
    varianceReduction &&
    experiment.study.horizon === undefined &&
    !variants.some(({ spec }) => traitsOf(spec).heavyTail);
  const wholeColumns = columns.filter(({ stretch }) => stretch === undefined).length;
  const isDrawn = experiment.study.macroReplications === 1;
  const outlooks = new WeakMap<Arm[], Outlook>();

  function outlook(place: Place): Outlook {
    const known = outlooks.get(place.arms) ?? outlookOf(experiment, place);
    outlooks.set(place.arms, known);
    return known;
  }

  const opening = (place: Place): number => outlook(place).runs * outlook(place).opening;

  function least(place: Place): number {
    const { replications, runLength, adding } = place;
    const { period } = outlook(place);
    if (adding) return adding.runLength * (place.settled ? 1 : RUNS);
    if (replications > 0) return replications * period * Math.ceil(runLength / BATCHES / 2 / period);
    return FEWEST_RUNS * period * Math.max(SHORTEST_RUN.periods, Math.ceil(SHORTEST_RUN.customers / period));
  }

  /** A length as a warm-up and equal batches, all of them whole periods. */
  function cut(
    place: Place,
    length: number,
    warmUp: number,
    batches: number,
  ): Pick<RunJob, 'warmUp' | 'batches' | 'batchLength'> {
    const { period } = outlook(place);
    const start = episodic ? 0 : Math.round(warmUp / period);
    const periods = Math.floor(length / period) - start;
    const count = Math.max(1, Math.min(batches, periods));
    const fewer = Math.floor(periods / Math.ceil(periods / count));
    // With few periods, fewer and longer batches may waste less of them.
    const best = period > 1 && periods % fewer < periods % count ? fewer : count;
    return { warmUp: start * period, batches: best, batchLength: Math.floor(periods / best) * period };
  }

  function addedJobs(place: Place, adding: NonNullable<Place['adding']>, effort: number, limit: number): RunJob[] {
    const wanted = Math.max(place.settled ? 1 : SHORT_RUNS.fewest, Math.ceil(effort / adding.runLength));
    const affordable = Math.min(wanted, Math.floor(limit / adding.runLength));
    const runs = Math.min(MOST_RUNS_IN_A_ROUND, affordable);
    const { period } = outlook(place);
    const { warmUp, batches, short } = adding;
    const length = adding.runLength * (short ? 1 : affordable / runs);
    const batchLength = period * Math.max(1, Math.floor((length - warmUp) / batches / period));
    return liveArms(place).flatMap(({ scenario }) => {
      const point = pointOf(place, scenario);
      const shape = { warmUp, batches, batchLength, controls };
      return Array.from(
        { length: runs },
        (_, run): RunJob => ({ kind: 'run', point, replication: place.started + run, ...shape }),
      );
    });
  }

  function longRun(place: Place): number {
    const { visits, period } = outlook(place);
    return Math.max(LONG_RUN.warmUps * place.settling, LONG_RUN.visits / visits, BATCHES * period);
  }

  function jobs(place: Place, effort: number, limit: number): RunJob[] {
    if (place.adding) return addedJobs(place, place.adding, effort, limit);
    const { replications, runLength, settled } = place;
    const { runs: usual, period } = outlook(place);
    const runs = replications || Math.max(FEWEST_RUNS, Math.min(usual, Math.floor((usual * limit) / opening(place))));
    const room = settled ? Math.max(1.1 * longRun(place) - runLength, least(place) / runs) : Infinity;
    const added = Math.min(period * Math.ceil(Math.min(effort / runs, room) / period), Math.floor(limit / runs));
    const shape = replications
      ? cut(place, added, 0, Math.round((BATCHES * added) / (runLength + added)))
      : cut(place, added, SETTLING_WARM_UP * added, episodic ? BATCHES : (1 - SETTLING_WARM_UP) * BATCHES);
    return liveArms(place).flatMap(({ scenario, states }) =>
      Array.from({ length: runs }, (_, replication): RunJob => {
        const job: RunJob = {
          kind: 'run',
          point: pointOf(place, scenario),
          replication,
          ...shape,
          controls,
          keep: true,
        };
        if (states.length > 0) return { ...job, from: states[replication] };
        return isDrawn && !place.rough && replication * added < SPREAD_CUSTOMERS ? { ...job, spread: true } : job;
      }),
    );
  }

  /** An arm is unstable once every run's queues have grown through two rounds, each longer than all before it. */
  function judgeGrowth(place: Place, arm: Arm, outputs: readonly RunOutput[]): Arm {
    const point = pointOf(place, arm.scenario);
    const growth = outputs.reduce(addGrowth, NO_GROWTH);
    const growingRounds = !episodic && isFilling(growth) ? arm.growingRounds + 1 : 0;
    const backlog = Math.max(...outputs.map((output) => output.backlog.end));
    const longEnough = place.runLength >= outlook(place).shortest || backlog > LARGEST_DOUBTFUL_BACKLOG;
    const endless = growingRounds >= 2 && longEnough && isUnstable(experiment, point, growth);
    const exhausted = growingRounds >= 2 && isDoubtful(experiment, point) && place.runLength >= LONGEST_DOUBTFUL_RUN;
    return growth.overflow || endless || exhausted ? markUnstable(arm) : { ...arm, growingRounds };
  }

  const judgedMeasures = (place: Place) =>
    liveArms(place).flatMap(({ measures }) => measures.filter((_, at) => at < wholeColumns && !columns[at].aside));

  const correlationAt = (place: Place): number =>
    Math.max(0, ...judgedMeasures(place).map((own) => own?.correlation ?? 0));

  /** The start of the runs still differs from the rest. `risk` is that of saying so wrongly. */
  function drifts(place: Place, risk: number): boolean {
    const measures = judgedMeasures(place);
    const critical = tCritical(1 - risk / Math.max(1, measures.length), degreesAt(place));
    return measures.some((own) => Math.abs(own?.drift ?? 0) > critical);
  }

  /** How many times longer the runs should be before they are trusted; 1 once they are. */
  function lengthening(place: Place): number {
    if (episodic) return 1;
    const { shortest, costly, hasty } = outlook(place);
    const correlation = correlationAt(place);
    // Its standard error is one over the root of the pairs. Once settled, only a clear excess reopens the question.
    const allowed = MOST_CORRELATION + (place.settled ? 2 / Math.sqrt(place.replications * BATCHES) : 0);
    const shortfall = (0.9 * shortest) / place.runLength;
    const isGrowing = !place.settled && liveArms(place).some((arm) => arm.growingRounds > 0);
    // The spread between independent runs is right however long their memory, so only the start must be forgotten.
    const remembers =
      hasty && !place.settled && correlation > 2 * MOST_CORRELATION && shortfall > 1 / MOST_HASTY_GROWTH;
    if (costly)
      return isGrowing || shortfall > 1 || remembers || (correlation > allowed && drifts(place, 0.05)) ? 2 : 1;
    if (correlation > 2 * MOST_CORRELATION || isGrowing) return 4;
    return correlation > allowed || shortfall > 1 ? Math.min(4, Math.max(2, shortfall)) : 1;
  }

  /** Longer batches are no less alike, and yet the runs show no trace of their start. */
  function keepsPhase(before: Place, place: Place): boolean {
    const { short, shortest } = outlook(place);
    if (short === undefined || before.runLength < 0.9 * shortest || drifts(place, 0.01)) return false;
    return (
      correlationAt(place) > correlationAt(before) - 0.05 && liveArms(place).every((arm) => arm.growingRounds === 0)
    );
  }

  /** The runs so far are set aside, once the first of the short ones are in. */
  function withShortRuns(place: Place, runLength: number): Place {
    const { warmUp } = cut(place, runLength, SETTLING_WARM_UP * runLength, 1);
    const adding = { runLength, warmUp, batches: SHORT_RUNS.batches, short: true };
    return { ...place, adding, settled: false, lengthen: 2, arms: place.arms.map((arm) => ({ ...arm, states: [] })) };
  }

  const batchOf = (tally: Tally, size: number): Batch => ({ ...overWholePeriod(tally, wholeColumns), size });

  /** Each run's sums by stretch are kept whole, not by batch, or a week of half hours would fill megabytes. */
  function addStretches(sums: Batch | undefined, tallies: readonly Tally[], size: number): Batch {
    const batches = tallies.map((tally) => inStretches(tally, size));
    return (sums ? [sums, ...batches] : batches).reduce(mergeBatches);
  }

  function eachLiveArm(
    place: Place,
    outputs: readonly RunOutput[],
    change: (arm: Arm, own: RunOutput[]) => Arm,
  ): Arm[] {
    const live = liveArms(place);
    const count = outputs.length / live.length;
    return place.arms.map((arm) => {
      const first = live.indexOf(arm) * count;
      return arm.unstable ? arm : change(arm, outputs.slice(first, first + count));
    });
  }

  function trimmed(place: Place): Place {
    const trim = (arm: Arm): Arm => ({
      ...arm,
      runs: trimHistograms(arm.runs, columns),
      stretches: trimHistograms(
        arm.stretches.map((batch) => [batch]),
        columns,
      ).flat(),
    });
    return { ...place, arms: place.arms.map(trim) };
  }

  function absorbAdded(before: Place, job: RunJob, outputs: readonly RunOutput[]): Place {
    const { warmUp, batches, batchLength } = job;
    const count = outputs.length / liveArms(before).length;
    const kept = before.settled ? before.replications : 0;
    const groups = Math.max(RUNS, Math.floor(MOST_BATCHES_KEPT / batches));
    const arms = eachLiveArm(before, outputs, (arm, own) => {
      const used = addUse(kept > 0 ? arm : { ...arm, use: undefined }, job, own);
      if (own.some(({ overflow }) => overflow)) return markUnstable(used);
      const [runs, sums] = kept > 0 ? [[...arm.runs], [...arm.stretches]] : [[], []];
      for (const [run, { tallies }] of own.entries()) {
        const group = (kept + run) % groups;
        const added = tallies.map((tally) => batchOf(tally, batchLength));
        runs[group] = runs[group]?.map((batch, at) => mergeBatches(batch, added[at])) ?? added;
        if (stretches.length > 0) sums[group] = addStretches(sums[group], tallies, batchLength);
      }
      return { ...used, runs, stretches: sums };
    });
    const runLength = warmUp + batches * batchLength;
    const place = measurePlace(experiment, {
      ...before,
      ...(kept === 0 && { runLength, warmUp }),
      arms,
      replications: kept + count,
      started: before.started + count,
      measured: (kept > 0 ? before.measured : 0) + count * batches * batchLength,
      settled: true,
      lengthen: 1,
    });
    // As short runs grow in number, so does the power to see that they are too short.
    return before.adding?.short && drifts(place, 0.001)
      ? withShortRuns(place, 4 * before.adding.runLength)
      : trimmed(place);
  }

  function absorb(before: Place, job: RunJob, outputs: readonly RunOutput[]): Place {
    if (before.adding) return absorbAdded(before, job, outputs);
    const { batches, batchLength } = job;
    const replications = outputs.length / liveArms(before).length;
    const runLength = before.runLength + job.warmUp + batches * batchLength;
    const hasty = outlook(before).hasty && !(before.settled && runLength >= longRun(before));
    const share = episodic || job.warmUp > 0 ? 0 : before.settled && !before.hasty ? SETTLED_WARM_UP : SETTLING_WARM_UP;
    const grown: Place = { ...before, replications, started: replications, runLength, hasty };
    const arms = eachLiveArm(before, outputs, (arm, own) => {
      // The stations' use and the stretches have no batches to drop, so they start afresh with each lengthening.
      const judged = judgeGrowth(grown, addUse(before.settled ? arm : { ...arm, use: undefined }, job, own), own);
      if (judged.unstable) return judged;
      const kept = own.map(({ tallies }, run) => {
        const all = [...(arm.runs[run] ?? []), ...tallies.map((tally) => batchOf(tally, batchLength))];
        return dropStart(all, share * runLength - before.warmUp);
      });
      const sums = (stretches.length > 0 ? own : []).map(({ tallies }, run) =>
        addStretches(before.settled ? arm.stretches[run] : undefined, tallies.slice(-kept[run].length), batchLength),
      );
      const runs = kept.map((all) => regroup(all, runLength / BATCHES));
      return { ...judged, runs, stretches: sums, states: own.map(({ state }) => state as string) };
    });
    const run = arms.find((arm) => !arm.unstable)?.runs[0];
    if (!run) return { ...grown, arms };
    const length = sum(run.map(({ size }) => size));
    const warmUp = runLength - length;
    const measured = measurePlace(experiment, { ...grown, arms, warmUp, measured: replications * length });
    const lengthen = lengthening(measured);
    const place = {
      ...measured,
      lengthen,
      settled: lengthen === 1,
      settling: before.settled ? before.settling : warmUp,
    };

    if (!place.settled) {
      if (keepsPhase(before, place)) return withShortRuns(place, outlook(place).short as number);
      const isLong = runLength >= Math.max(LONGEST_DOUBTFUL_RUN, 4 * outlook(place).shortest);
      const isUnproven = liveArms(place).some(({ scenario }) => isDoubtful(experiment, pointOf(place, scenario)));
      return isLong && lengthen > 2 && isUnproven ? close(place) : place;
    }
    if (runLength < longRun(place)) return trimmed(place);
    const adding = { runLength, warmUp, batches: run.length, short: false };
    return trimmed({ ...place, adding, arms: place.arms.map((arm) => ({ ...arm, states: [] })) });
  }

  return { opening, least, jobs, absorb, isCostly: (place) => outlook(place).costly };
}
