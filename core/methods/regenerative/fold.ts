// Takes in one point's blocks in their order, up to the first that cannot stand as it is.
import { ModelError } from '../../errors.ts';
import type { ToursOutput } from '../../models/tour-job.ts';
import { ruleMayStopWithin, ruleStops } from '../../stats/tour-sums.ts';
import { countText } from '../sample/points.ts';
import { isFilling, NO_GROWTH } from '../sample/stability.ts';
import { placesText } from '../sample/warnings.ts';
import { type Block, needsPilot } from './blocks.ts';
import type { StoppingRule } from './rule.ts';
import type { Setup } from './setup.ts';
import { mergeSamples, reportedSample, sampleOf, type Track, toursIn, toursRun } from './track.ts';

export interface Done {
  block: Block;
  output: ToursOutput;
}

function refuse({ experiment, points }: Setup, track: Track, text: string): never {
  throw new ModelError(`At ${placesText(experiment, [points[track.at].setting])} ${text}`);
}

function refuseEndlessTour(setup: Setup, track: Track, customers: number): never {
  const count = countText(customers);
  const cause = setup.needsState
    ? `it did not come back to its tour-defining state in ${count} cycles. Use the auto method, or give a state that it often enters as method.state`
    : setup.experiment.study.model.type === 'network'
      ? `${count} customers arrived and none found it empty. Use the auto method, which needs no such point`
      : `its tours generator returned, or one tour passed ${count} customers. Let it yield tours without end, or use the auto method`;
  return refuse(setup, track, `the model did not reach a regeneration point: ${cause}.`);
}

function afterPilot(setup: Setup, track: Track, { block, output }: Done): Track {
  if (output.state) return { ...track, state: output.state, nextBlock: track.nextBlock + 1 };
  if (output.customers >= block.room) return { ...track, end: 'out-of-budget' };
  return refuse(
    setup,
    track,
    `the model has no regeneration point that a pilot of ${countText(output.customers)} cycles could find. It needs a state that recurs, ` +
      'in which every service in progress is exponential, or is at a single server and is hyperexponential or just starting. Use the auto method.',
  );
}

/** One tour has outlasted all the others together, and its queues have risen in step with it. */
function isRunaway({ experiment, points }: Setup, track: Track, { unfinished = 0, backlog = 0 }: ToursOutput): boolean {
  if (experiment.models[0].provenStable(points[track.at].setting)) return false;
  return (
    unfinished > reportedSample(track).customers && isFilling({ ...NO_GROWTH, rise: backlog, customers: unfinished })
  );
}

/** `room` is what the point could be given next round. */
function afterBlock(setup: Setup, rule: StoppingRule, track: Track, done: Done, isFirst: boolean, room: number): Track {
  const { block, output } = done;
  const { sequential } = rule;
  const { maxTours } = setup.options;
  const { unfinished } = output;
  const added = sampleOf(output);
  const again: Track = { ...track, redo: { size: block.size, room: 2 * output.customers } };
  if (!isFirst) {
    const mayHoldStop = sequential && ruleMayStopWithin(sequential, track.sample.sums[0], added.sums[0]);
    if (mayHoldStop || toursRun(track) + toursIn(added) > maxTours) return again;
  }
  if (unfinished !== undefined) {
    if (isRunaway(setup, track, output)) return { ...track, end: 'unstable' };
    if (!block.rationed || output.customers < block.room) refuseEndlessTour(setup, track, unfinished);
    // Leaving out a tour because it is long would bias the estimate, so it is left out only when the budget is gone.
    if (room >= 2 * output.customers) return again;
  }
  const sample = mergeSamples(track.sample, added);
  if (isFirst && sequential) sample.sums = output.sums;
  const next: Track = {
    ...track,
    sample,
    nextBlock: track.nextBlock + 1,
    longest: Math.max(track.longest, output.longest),
  };
  if (unfinished !== undefined) return { ...next, end: 'out-of-budget', unfinished };
  if (sequential && ruleStops(sequential, sample.sums[0])) return { ...next, end: 'stopped' };
  return toursRun(next) >= maxTours ? { ...next, end: 'out-of-tours' } : next;
}

export function foldBlocks(setup: Setup, rule: StoppingRule, before: Track, blocks: Done[], room: number): Track {
  const { redo: _, ...rest } = before;
  let track: Track = rest;
  for (const { output } of blocks) track.customers += output.customers;
  if (needsPilot(setup, track)) return afterPilot(setup, track, blocks[0]);
  for (const [index, done] of blocks.entries()) {
    track = afterBlock(setup, rule, track, done, index === 0, room);
    if (track.end || track.redo) break;
  }
  return track;
}
