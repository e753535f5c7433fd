// Turns the points' goals into blocks of tours that cannot overspend the budget.
import type { ToursJob } from '../../models/tour-job.ts';
import { sum } from '../../stats/moments.ts';
import { MOST_JOBS_IN_A_ROUND } from '../sample/rounds.ts';
import type { StoppingRule } from './rule.ts';
import type { Setup } from './setup.ts';
import { type Track, tourLength, toursRun } from './track.ts';

/** A block that has been sent out. A pilot has no size. */
export interface Block {
  at: number;
  /** It ends with the tour that brings it to this many customers. */
  size: number;
  room: number;
  /** The budget, not the limit on a tour's length, set its room. */
  rationed: boolean;
}

/** In station visits: from about a millisecond to a few tenths of a second. */
const BLOCK_VISITS = { first: 2 ** 15, most: 2 ** 22 };
const BLOCKS_PER_DOUBLING = 32;
/** A tour of more visits than this is taken never to end. The limit is higher once tours have been seen to. */
const TOUR_VISITS = { first: 1e7, later: 1e8 };
/** Side by side, blocks stay this far inside `maxTours`, since the one that passes it must be run again. */
const SHARE_OF_TOURS_LEFT = 0.95;
const PILOT_SHARE = 0.25;

/** Blocks grow with the run, so that each stays a few hundredths of it. */
export function blockSize({ visits }: Setup, block: number): number {
  const work = BLOCK_VISITS.first * 2 ** Math.floor(block / BLOCKS_PER_DOUBLING);
  return Math.ceil(Math.min(work, BLOCK_VISITS.most) / visits);
}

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
