// Blocks of tours: sent out so that they cannot overspend the budget, and taken in again in their order.
import { ModelError } from '../../../errors.ts';
import type { ToursJob, ToursOutput } from '../../../models/tour-job.ts';
import { sum } from '../../../stats/moments.ts';
import { ruleMayStopWithin, ruleStops } from '../../../stats/tour-sums.ts';
import { isFilling, NO_GROWTH } from '../../estimators/stability.ts';
import { settingsText } from '../../experiment.ts';
import { countText } from '../../notices.ts';
import { MOST_JOBS_IN_A_ROUND } from '../rounds.ts';
import type { StoppingRule } from './rules.ts';
import { blockSize, type Setup } from './setup.ts';
import { mergeSamples, reportedSample, sampleOf, type Track, tourLength, toursIn, toursRun } from './track.ts';

/** A block that has been sent out. A pilot has no size. */
export interface Block {
  at: number;
  /** It ends with the tour that brings it to this many customers. */
  size: number;
  room: number;
  /** The budget, not the limit on a tour's length, set its room. */
  rationed: boolean;
}

/** A tour of more visits than this is taken never to end. The limit is higher once tours have been seen to. */
const TOUR_VISITS = { first: 1e7, later: 1e8 };
/** Side by side, blocks stay this far inside `maxTours`, since the one that passes it must be run again. */
const SHARE_OF_TOURS_LEFT = 0.95;
const PILOT_SHARE = 0.25;

export const needsPilot = (setup: Setup, track: Track): boolean => setup.needsState && !track.state;

function wantedSizes(setup: Setup, { inSequence }: StoppingRule, track: Track): number[] {
  if (needsPilot(setup, track)) return [0];
  if (track.redo) return [track.redo.size];
  const length = tourLength(track);
  const untilLastTour = SHARE_OF_TOURS_LEFT * (setup.options.maxTours - toursRun(track)) * length;
  const most = Math.ceil(MOST_JOBS_IN_A_ROUND / setup.points.length);
  const sizes: number[] = [];
  let planned = 0;
  while (sizes.length < most) {
    const wanted = Math.ceil(track.goal - track.sample.customers - planned);
    const usual = blockSize(setup, track.nextBlock + sizes.length);
    const size = inSequence ? usual : Math.min(Math.max(usual, track.longest), wanted);
    if (size <= 0 || (sizes.length > 0 && (size > wanted || planned + size > untilLastTour))) break;
    sizes.push(size);
    planned += size + length;
  }
  return sizes;
}

/** Meets small requests in full and the others equally, then shares out what is left. */
function shareOut(requests: number[], budget: number): number[] {
  if (budget === Infinity) return requests.map(() => Infinity);
  const shares = requests.map(() => 0);
  let left = budget;
  const smallestFirst = [...requests.keys()].sort((a, b) => requests[a] - requests[b]);
  for (const [served, at] of smallestFirst.entries()) {
    shares[at] = Math.min(requests[at], Math.floor(left / (requests.length - served)));
    left -= shares[at];
  }
  return shares.map((share) => share + Math.floor(left / requests.length));
}

/** Room to finish the last tour of a block. */
const slackOf = ({ longest }: Track): number => 2 * longest + 100;

/** As many of the wanted blocks as `share` has room for, and at least one. */
function fitted(setup: Setup, track: Track, wanted: number[], share: number): Block[] {
  let needed = 0;
  const sizes = wanted.filter((size, block) => {
    needed += size + slackOf(track);
    return block === 0 || needed <= share;
  });
  const usable = needsPilot(setup, track) ? Math.ceil(share * PILOT_SHARE) : share;
  const spare = Math.floor((usable - sum(sizes)) / sizes.length);
  const limit = Math.ceil(TOUR_VISITS[toursRun(track) > 0 ? 'later' : 'first'] / setup.visits);
  return sizes.map((size) => ({ at: track.at, size, room: size + Math.min(spare, limit), rationed: spare < limit }));
}

/** The next round's blocks, point by point. Their rooms add up to no more than `left`. */
export function planBlocks(setup: Setup, rule: StoppingRule, live: Track[], left: number): Block[] {
  const asking = live
    .map((track) => ({ track, sizes: wantedSizes(setup, rule, track) }))
    .filter(({ sizes }) => sizes.length > 0);
  const shares = shareOut(
    asking.map(({ track, sizes }) => Math.max(sum(sizes) + sizes.length * slackOf(track), track.redo?.room ?? 0)),
    left,
  );
  return asking.flatMap(({ track, sizes }, at) => (shares[at] > 0 ? fitted(setup, track, sizes, shares[at]) : []));
}

/** Only a point's first block of a round knows the tours before it, so only that one can apply a sequential rule. */
export function jobsOf(setup: Setup, { sequential }: StoppingRule, tracks: Track[], blocks: Block[]): ToursJob[] {
  const next = tracks.map(({ nextBlock }) => nextBlock);
  return blocks.map(({ at, size, room }) => {
    const track = tracks[at];
    const replication = next[at]++;
    const ruled = sequential && replication === track.nextBlock && !needsPilot(setup, track);
    return {
      kind: 'tours',
      point: setup.points[at],
      replication,
      maxCustomers: room,
      enoughCustomers: size,
      maxTours: setup.options.maxTours - toursRun(track),
      ...(track.state && { state: track.state }),
      ...(ruled && { before: track.sample.sums, rule: sequential }),
    };
  });
}

// Takes in one point's blocks in their order, up to the first that cannot stand as it is.

export interface Done {
  block: Block;
  output: ToursOutput;
}

function refuse({ experiment, points }: Setup, track: Track, text: string): never {
  throw new ModelError(`At ${settingsText(experiment, [points[track.at].setting])} ${text}`);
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
