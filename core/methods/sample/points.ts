import { InputError } from '../../errors.ts';
import type { Point, RunJob } from '../../models/job.ts';
import { periodCustomers } from '../drive.ts';
import { type Experiment, isEpisodic, settingAt } from '../experiment.ts';
import type { RunShape } from '../plan/forecast.ts';
import { settlingCustomers } from '../plan/forecast.ts';
import { isPastPole } from './stability.ts';

/** Points spread evenly over a range. */
const POINTS_IN_A_RANGE = 6;
/** With a fifth of it dropped, a run of 50 settling times keeps under a thousandth of its start-up bias. */
const SETTLING_TIMES_IN_A_RUN = 50;
const SHORTEST_DEFAULT_RUN = 10_000;
const LONGEST_DEFAULT_RUN = 1e9;
const PERIODS_IN_A_RUN = 10;
/** Nothing is known of how long an episode is, so the model is offered this many customers. */
const DEFAULT_EPISODE = 1_000;
/** A run shorter than this says nothing about a steady state. */
const SHORTEST_CHOSEN_RUN = 100;

/** The points of a method that fits no curve. */
export function pointsOf(experiment: Experiment): Point[] {
  const { values } = experiment;
  const listed = Array.isArray(values)
    ? values
    : Array.from({ length: POINTS_IN_A_RANGE }, (_, step) =>
        Number((values.from + ((values.to - values.from) * step) / (POINTS_IN_A_RANGE - 1)).toPrecision(12)),
      );
  return listed.map((value, stream) => ({ scenario: 0, stream, setting: settingAt(experiment, value) }));
}

/** A run long enough that its start hardly matters. */
export function settledRunLength(experiment: Experiment, point: Point): number {
  const period = periodCustomers(experiment, point);
  if (isEpisodic(experiment)) return period * Math.ceil(DEFAULT_EPISODE / period);
  if (isPastPole(experiment, point)) return SHORTEST_DEFAULT_RUN;
  const length = SETTLING_TIMES_IN_A_RUN * settlingCustomers(experiment, point);
  const rounded = Number(Math.min(LONGEST_DEFAULT_RUN, Math.max(SHORTEST_DEFAULT_RUN, length)).toPrecision(2));
  return period * Math.max(PERIODS_IN_A_RUN, Math.ceil(rounded / period));
}

/** A settled length, lengthened or cut so that the budget pays for between `fewest` and `most` runs of it. */
export function fitRunLength(experiment: Experiment, settled: number, fewest: number, most: number): number {
  const { budget } = experiment;
  if (budget === Infinity || isEpisodic(experiment)) return settled;
  const length = Math.min(Math.max(settled, budget / most), budget / fewest);
  return Math.max(SHORTEST_CHOSEN_RUN, Math.floor(length));
}

/** An episode has no warm-up. */
export function shapeOf(experiment: Experiment, runLength: number, warmUp: number): RunShape {
  const warmUpCustomers = isEpisodic(experiment) ? 0 : Math.min(runLength - 1, Math.round(warmUp * runLength));
  return { runLength, warmUpCustomers };
}

export function runJobOf(point: Point, replication: number, { runLength, warmUpCustomers }: RunShape): RunJob {
  return {
    kind: 'run',
    point,
    replication,
    warmUp: warmUpCustomers,
    batches: 1,
    batchLength: runLength - warmUpCustomers,
  };
}

export const countText = (count: number): string => Math.round(count).toLocaleString('en-US');

/** `what` is the subject of "need", such as "the pilot runs". */
export function requireBudget({ budget }: Experiment, needed: number, what: string, mend: string): void {
  if (needed <= budget) return;
  throw new InputError(
    `a budget of ${countText(budget)} customers is too small: ${what} need ${countText(needed)}. ` +
      `Raise budget.customers, or ${mend}`,
    ['budget', 'customers'],
  );
}

/** Refuses runs so short that whole periods would make them longer than they were asked, and paid for. */
export function requireWholePeriods(experiment: Experiment, point: Point, runLength: number): void {
  const needed = periodCustomers(experiment, point) * (isEpisodic(experiment) ? 1 : 2);
  if (runLength >= needed || experiment.models[point.scenario].period === undefined) return;
  const what = isEpisodic(experiment) ? 'a whole horizon' : 'two whole periods';
  const cause = `a run of ${countText(runLength)} customers is shorter than ${what}, which is ${countText(needed)}.`;
  throw new InputError(`${cause} Raise the run length or the budget, or use the auto method.`, ['method']);
}

/** Lists each point as often as its count says, spread so that any prefix holds about the same proportions. */
export function interleave(counts: readonly number[]): number[] {
  const turns: { point: number; at: number }[] = [];
  for (const [point, count] of counts.entries()) {
    for (let turn = 0; turn < count; turn++) turns.push({ point, at: turn / count });
  }
  return turns.sort((a, b) => a.at - b.at).map(({ point }) => point);
}
