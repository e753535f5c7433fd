// For models that can save their state: a fixed set of independent runs, each continued round after round.
import type { RunJob, RunOutput } from '../../../models/job.ts';
import type { Experiment } from '../../experiment.ts';
import { settlingCustomers } from '../../plan/forecast.ts';
import { addGrowth, isFilling, isUnstable, NO_GROWTH } from '../../sample/stability.ts';
import { measurePlace } from '../estimate/place.ts';
import { type Arm, addUse, close, liveArms, markUnstable, type Place, pointOf, type Sampler } from '../place.ts';
import { BATCHES, dropStart, regroup, trimHistograms } from './batches.ts';
import { rarestEvent } from './rare-events.ts';

const RUNS = 32;
/** A small budget buys fewer runs, so that each can still be long. */
const FEWEST_RUNS = 4;
const SHORTEST_BATCH = 8;
const SHORTEST_OPENING = 1024;
/** The first length tried, in settling times as the planning formulas guess them. The data then correct it. */
const OPENING_SETTLING_TIMES = 48;
const RAREST_EVENTS_IN_A_RUN = 16;
/** Until the runs have settled, this share of them is warm-up. After that the warm-up grows only slowly. */
const SETTLING_WARM_UP = 3 / BATCHES;
const SETTLED_WARM_UP = 0.02;
/** Batches correlated no more than this are over two correlation times long. */
const MOST_CORRELATION = 0.25;
/** Where stability is in doubt, runs start short so that a growing queue is caught while it is small... */
const DOUBTFUL_OPENING = 4096;
/** ...and are given up at this length, or at a backlog of this size. */
const LONGEST_DOUBTFUL_RUN = 4e6;
const LARGEST_DOUBTFUL_BACKLOG = 20_000;

export function continuedSampler(experiment: Experiment, controls: boolean): Sampler {
  const { study, models, metrics } = experiment;
  const specs = [study, ...(study.scenarios ?? [])].map(({ model }) => model);
  const isDoubtful = (place: Place, { scenario }: Arm): boolean => !models[scenario].provenStable(place.setting);
  const settlingAt = (place: Place, { scenario }: Arm): number =>
    settlingCustomers(experiment, pointOf(place, scenario));
  const longestOver = (place: Place, lengthOf: (arm: Arm) => number): number =>
    Math.max(SHORTEST_OPENING, ...liveArms(place).map(lengthOf));

  /** No shorter run is called settled, whatever its batches say. */
  const shortestRun = (place: Place): number =>
    longestOver(place, (arm) =>
      Math.max(RAREST_EVENTS_IN_A_RUN * rarestEvent(specs[arm.scenario], place.setting), 16 * settlingAt(place, arm)),
    );

  function opening(place: Place): number {
    const length = longestOver(place, (arm) => OPENING_SETTLING_TIMES * settlingAt(place, arm));
    const doubtful = liveArms(place).some((arm) => isDoubtful(place, arm));
    const wanted = Math.min(Math.max(length, shortestRun(place)), doubtful ? DOUBTFUL_OPENING : Infinity);
    return RUNS * BATCHES * Math.ceil(wanted / BATCHES);
  }

  function least({ replications, runLength }: Place): number {
    return replications ? replications * Math.ceil(runLength / BATCHES / 2) : FEWEST_RUNS * BATCHES * SHORTEST_BATCH;
  }

  function jobs(place: Place, effort: number, limit: number): RunJob[] {
    const runs =
      place.replications || Math.max(FEWEST_RUNS, Math.min(RUNS, Math.floor((RUNS * limit) / opening(place))));
    const added = Math.min(Math.ceil(effort / runs), Math.floor(limit / runs));
    const batches = Math.max(1, Math.round((BATCHES * added) / (place.runLength + added)));
    const batchLength = Math.floor(added / batches);
    return liveArms(place).flatMap(({ scenario, states }) =>
      Array.from({ length: runs }, (_, replication): RunJob => {
        const point = pointOf(place, scenario);
        const job: RunJob = { kind: 'run', point, replication, warmUp: 0, batches, batchLength, controls, keep: true };
        return states.length > 0 ? { ...job, from: states[replication] } : job;
      }),
    );
  }

  /** An arm is unstable once every run's queues have grown through two rounds, each longer than all before it. */
  function judgeGrowth(place: Place, arm: Arm, outputs: readonly RunOutput[]): Arm {
    const growth = outputs.reduce(addGrowth, NO_GROWTH);
    const growingRounds = isFilling(growth) ? arm.growingRounds + 1 : 0;
    const backlog = Math.max(...outputs.map((output) => output.backlog.end));
    const longEnough = place.runLength >= shortestRun(place) || backlog > LARGEST_DOUBTFUL_BACKLOG;
    const endless = growingRounds >= 2 && longEnough && isUnstable(experiment, pointOf(place, arm.scenario), growth);
    const exhausted = growingRounds >= 2 && isDoubtful(place, arm) && place.runLength >= LONGEST_DOUBTFUL_RUN;
    return growth.overflow || endless || exhausted ? markUnstable(arm) : { ...arm, growingRounds };
  }

  /** How many times longer the runs should be before they are trusted; 1 once they are. */
  function lengthening(place: Place): number {
    const arms = liveArms(place);
    const correlation = Math.max(0, ...arms.flatMap(({ measures }) => measures.map((own) => own?.correlation ?? 0)));
    // Its standard error is one over the root of the pairs. Once settled, only a clear excess reopens the question.
    const allowed = MOST_CORRELATION + (place.settled ? 2 / Math.sqrt(place.replications * BATCHES) : 0);
    const shortfall = shortestRun(place) / place.runLength;
    if (correlation > 2 * MOST_CORRELATION || arms.some((arm) => arm.growingRounds > 0 && !place.settled)) return 4;
    return correlation > allowed || shortfall > 1 ? Math.min(4, Math.max(2, shortfall)) : 1;
  }

  function absorb(before: Place, { batches, batchLength }: RunJob, outputs: readonly RunOutput[]): Place {
    const replications = outputs.length / liveArms(before).length;
    const runLength = before.runLength + batches * batchLength;
    const warmUp = (before.settled ? SETTLED_WARM_UP : SETTLING_WARM_UP) * runLength;
    let place: Place = { ...before, replications, runLength };
    let taken = 0;
    const arms = before.arms.map((arm) => {
      if (arm.unstable) return arm;
      const own = outputs.slice(taken, taken + replications);
      taken += replications;
      // The stations' use has no batches to drop, so it starts afresh with each lengthening.
      const judged = judgeGrowth(place, addUse(before.settled ? arm : { ...arm, busy: [], available: [] }, own), own);
      if (judged.unstable) return judged;
      const runs = own.map(({ tallies }, run) => {
        const all = [...(arm.runs[run] ?? []), ...tallies.map((tally) => ({ size: batchLength, ...tally }))];
        return regroup(dropStart(all, warmUp - before.warmUp), runLength / BATCHES);
      });
      const states = own.map(({ state }) => state as string);
      return { ...judged, states, runs };
    });
    const kept = arms.find((arm) => !arm.unstable)?.runs[0].reduce((sum, { size }) => sum + size, 0) ?? runLength;
    place = measurePlace(experiment, { ...place, arms, warmUp: runLength - kept });
    const lengthen = lengthening(place);
    const trimmed = (arm: Arm): Arm => ({ ...arm, runs: trimHistograms(arm.runs, metrics) });
    place = {
      ...place,
      lengthen,
      settled: lengthen === 1,
      arms: lengthen === 1 ? place.arms.map(trimmed) : place.arms,
    };
    const hopeless = runLength >= Math.max(LONGEST_DOUBTFUL_RUN, 4 * shortestRun(place)) && lengthen > 2;
    return hopeless && liveArms(place).some((arm) => isDoubtful(place, arm)) ? close(place) : place;
  }

  return { opening, least, jobs, absorb, measured: (place) => place.replications * (place.runLength - place.warmUp) };
}
