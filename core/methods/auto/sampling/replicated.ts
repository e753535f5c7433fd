// For models that cannot save their state: whole replications, whose length is found by comparing short with long.
import type { RunJob, RunOutput } from '../../../models/job.ts';
import { halfWidthOf } from '../../../stats/interval.ts';
import type { Experiment } from '../../experiment.ts';
import { settlingCustomers } from '../../plan/forecast.ts';
import { settledRunLength } from '../../sample/points.ts';
import { criticalAt, measurePlace } from '../estimate.ts';
import {
  type Arm,
  addUse,
  type BatchEstimate,
  close,
  liveArms,
  markUnstable,
  mergeBatches,
  type Place,
  pointOf,
  type Sampler,
} from '../place.ts';

const OPENING_RUNS = 32;
const OPENING_EPISODES = 128;
/** A candidate that need only be told from the others opens with this many times fewer. */
const ROUGH = 4;
const FEWEST_RUNS = 8;
const MOST_RUNS_IN_A_ROUND = 10_000;
/** Replications are dealt into this many independent groups, so that the state stays small. */
const GROUPS = 256;
/** With a fixed length the bias stays while the interval narrows, so past this many runs longer ones start afresh. */
const MOST_STEADY_RUNS = 512;
const SHORTEST_RUN = 100;
const SHORTEST_OPENING = 1000;
const OPENING_SETTLING_TIMES = 10;
const LONGEST_UNSETTLED_RUN = 1e7;
const WARM_UP = 0.2;
const LENGTHENING = 4;

const ratioOf = (longer: BatchEstimate, shorter: BatchEstimate): number => Math.abs(longer.mean / shorter.mean);
const plainWidth = (measure: BatchEstimate): number => halfWidthOf(measure) * Math.sqrt(measure.gain ?? 1);

export function replicatedSampler(experiment: Experiment, controls: boolean): Sampler {
  const { terminating } = experiment.models[0];

  function openingLength(place: Place): number {
    if (terminating) return settledRunLength(experiment, pointOf(place, place.arms[0].scenario));
    const settling = liveArms(place).map(({ scenario }) => settlingCustomers(experiment, pointOf(place, scenario)));
    return Math.ceil(Math.max(SHORTEST_OPENING, OPENING_SETTLING_TIMES * Math.max(...settling)));
  }

  const openingRuns = ({ rough }: Place): number =>
    (terminating ? OPENING_EPISODES : OPENING_RUNS) / (rough ? ROUGH : 1);
  const opening = (place: Place): number => openingRuns(place) * openingLength(place);

  function least(place: Place): number {
    if (place.replications === 0) return FEWEST_RUNS * (terminating ? openingLength(place) : SHORTEST_RUN);
    return place.settled ? place.runLength : 2 * place.replications * place.runLength;
  }

  /** Replications of the present length, or a fresh set of longer ones. */
  function shapeOf(place: Place, effort: number): { runs: number; length: number } {
    const { replications, runLength, settled } = place;
    const length = runLength || openingLength(place);
    const runs = Math.min(MOST_RUNS_IN_A_ROUND, Math.floor(effort / length));
    if (terminating || (settled && (replications + runs <= MOST_STEADY_RUNS || runs < 3 * replications))) {
      return { runs, length };
    }
    const fresh = settled ? 2 * OPENING_RUNS : replications || Math.max(FEWEST_RUNS, Math.min(OPENING_RUNS, runs));
    return { runs: fresh, length: Math.floor(effort / fresh) };
  }

  function jobs(place: Place, effort: number, limit: number): RunJob[] {
    // Longer runs replace the old ones, so they must make up for them too.
    const wanted = place.settled ? effort + place.runLength : effort + place.replications * place.runLength;
    const { runs, length } = shapeOf(place, Math.min(wanted, limit));
    const warmUp = terminating ? 0 : Math.round(WARM_UP * length);
    return liveArms(place).flatMap(({ scenario }) =>
      Array.from({ length: runs }, (_, run): RunJob => {
        const [point, replication] = [pointOf(place, scenario), place.started + run];
        return { kind: 'run', point, replication, warmUp, batches: 1, batchLength: length - warmUp, controls };
      }),
    );
  }

  /** Longer runs gave the same mean, and either each is precise on its own or their spread fell as it should. */
  function agrees(place: Place, longer: BatchEstimate | null, shorter: BatchEstimate | null): boolean {
    if (!longer || !shorter) return !longer && !shorter;
    const spread = (plainWidth(longer) * Math.sqrt(place.replications)) / criticalAt(experiment, place);
    const steady = spread <= 0.25 * Math.abs(longer.mean) || plainWidth(longer) <= 0.7 * plainWidth(shorter);
    return steady && Math.abs(longer.mean - shorter.mean) <= 1.25 * Math.hypot(plainWidth(longer), plainWidth(shorter));
  }

  /** Without a steady state a delay grows in proportion to the run; on the way to one, as its root at most. */
  function judgeGrowth(arm: Arm, earlier: Arm, lengthened: number): Arm {
    const growing = arm.measures.some((own, metric) => {
      const shorter = earlier.measures[metric];
      return (
        own && shorter && halfWidthOf(own) < 0.1 * Math.abs(own.mean) && ratioOf(own, shorter) > lengthened ** 0.75
      );
    });
    const growingRounds = growing ? earlier.growingRounds + 1 : 0;
    return growingRounds >= 2 ? markUnstable(arm) : { ...arm, growingRounds };
  }

  function absorb(before: Place, job: RunJob, outputs: readonly RunOutput[]): Place {
    const { warmUp, batchLength, replication: first } = job;
    const count = outputs.length / liveArms(before).length;
    const runLength = warmUp + batchLength;
    const kept = runLength === before.runLength ? before.replications : 0;
    let taken = 0;
    const arms = before.arms.map((arm) => {
      if (arm.unstable) return arm;
      const own = outputs.slice(taken, taken + count);
      taken += count;
      const runs = kept > 0 ? [...arm.runs] : [];
      for (const [run, { tallies }] of own.entries()) {
        const [group, batch] = [(kept + run) % GROUPS, { ...tallies[0], size: 1 }];
        runs[group] = [runs[group] ? mergeBatches(runs[group][0], batch) : batch];
      }
      return { ...addUse(arm, job, own), runs };
    });
    const shape = {
      replications: kept + count,
      started: first + count,
      runLength,
      warmUp,
      measured: (kept + count) * runLength,
    };
    const place = measurePlace(experiment, { ...before, ...shape, arms });
    if (terminating || kept > 0) return { ...place, settled: true, lengthen: 1 };
    if (before.replications === 0) return { ...place, settled: false, lengthen: LENGTHENING };

    const judged = place.arms.map((arm, at) => judgeGrowth(arm, before.arms[at], runLength / before.runLength));
    const settled =
      before.settled ||
      judged.every((arm, at) =>
        arm.measures.every((own, metric) => agrees(place, own, before.arms[at].measures[metric])),
      );
    const next = { ...place, arms: judged, settled, lengthen: settled ? 1 : LENGTHENING };
    return settled || runLength < Math.max(LONGEST_UNSETTLED_RUN, 64 * openingLength(place)) ? next : close(next);
  }

  return { opening, least, jobs, absorb, isCostly: () => false };
}
