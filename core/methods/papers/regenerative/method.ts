// Estimates from independent tours between regeneration points, so there is no warm-up (Lavenberg and Sauer 1977).
// Blocks of tours are sent out so that they cannot overspend the budget, and are taken in again in their order.
import { InputError, ModelError } from '../../../errors.ts';
import type { Point } from '../../../models/job.ts';
import { givenState } from '../../../models/network/tours/given-state.ts';
import { requireTours } from '../../../models/network/tours/suitability.ts';
import { rarestEventOf, visitsOf } from '../../../models/network/traffic.ts';
import type { ToursJob, ToursOutput } from '../../../models/tour-job.ts';
import { allowedHalfWidth, halfWidthOf } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import { ruleMayStopWithin, ruleStops } from '../../../stats/tour-sums.ts';
import type { RegenerativeOptions } from '../../../study/methods/regenerative.ts';
import type { Findings } from '../../answer.ts';
import { type Estimates, estimateNotices, meetsPrecision, widestOf } from '../../estimators/estimates.ts';
import { pointsOf, requireBudget } from '../../estimators/run-length.ts';
import { isDoubtful, isFilling, isOverloaded } from '../../estimators/stability.ts';
import type { Experiment } from '../../experiment.ts';
import type { MethodProgress, Round, Stage } from '../../method.ts';
import { countText, gatherNotices, type MaybeNotice, type Notice, noticeList, settingsText } from '../../notices.ts';
import { plainResult } from '../sample.ts';
import { hasFewTours, type StoppingRule, stoppingRuleOf } from './rules.ts';
import type { Setup, Track } from './track.ts';
import {
  blockSize,
  emptySample,
  isNearZero,
  mergeSamples,
  reportedSample,
  shortfallsOf,
  tourEstimates,
  tourLength,
  toursIn,
  toursRun,
} from './track.ts';

/** A block that has been sent out. A pilot has no size. */
interface Block {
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
const MOST_JOBS = 10_000;

const needsPilot = (setup: Setup, track: Track): boolean => setup.needsState && !track.state;

function wantedSizes(setup: Setup, { inSequence }: StoppingRule, track: Track): number[] {
  if (needsPilot(setup, track)) return [0];
  if (track.redo) return [track.redo.size];
  const length = tourLength(track);
  const untilLastTour = SHARE_OF_TOURS_LEFT * (setup.options.maxTours - toursRun(track)) * length;
  const most = Math.ceil(MOST_JOBS / setup.points.length);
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
function planBlocks(setup: Setup, rule: StoppingRule, live: Track[], left: number): Block[] {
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
function jobsOf(setup: Setup, { sequential }: StoppingRule, tracks: Track[], blocks: Block[]): ToursJob[] {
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

interface Done {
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
  const cause = `the model has no regeneration point that a pilot of ${countText(output.customers)} cycles could find.`;
  const need =
    'It needs a state that recurs, in which every service in progress is exponential, or is at a single server and is hyperexponential or just starting.';
  return refuse(setup, track, `${cause} ${need} Use the auto method.`);
}

/** `room` is what the point could be given next round. */
function afterBlock(setup: Setup, rule: StoppingRule, track: Track, done: Done, isFirst: boolean, room: number): Track {
  const { block, output } = done;
  const { sequential } = rule;
  const { maxTours } = setup.options;
  const { sums, unfinished, stations, backlog = 0 } = output;
  const added = {
    sums,
    customers: output.customers - (unfinished ?? 0),
    blocks: 1,
    busy: [],
    available: [],
    ...stations,
  };
  const again: Track = { ...track, redo: { size: block.size, room: 2 * output.customers } };
  if (!isFirst) {
    const mayHoldStop = sequential && ruleMayStopWithin(sequential, track.sample.sums[0], added.sums[0]);
    if (mayHoldStop || toursRun(track) + toursIn(added) > maxTours) return again;
  }
  if (unfinished !== undefined) {
    // One tour has outlasted all the others together, and its queues have risen in step with it.
    const isRunaway =
      unfinished > reportedSample(track).customers && isFilling({ rise: backlog, customers: unfinished });
    if (isRunaway && isDoubtful(setup.experiment, setup.points[track.at])) return { ...track, end: 'unstable' };
    if (!block.rationed || output.customers < block.room) refuseEndlessTour(setup, track, unfinished);
    // Leaving out a tour because it is long would bias the estimate, so it is left out only when the budget is gone.
    if (room >= 2 * output.customers) return again;
  }
  const sample = mergeSamples(track.sample, added);
  if (isFirst && sequential) sample.sums = sums;
  const next = { ...track, sample, nextBlock: track.nextBlock + 1, longest: Math.max(track.longest, output.longest) };
  if (unfinished !== undefined) return { ...next, end: 'out-of-budget', unfinished };
  if (sequential && ruleStops(sequential, sample.sums[0])) return { ...next, end: 'stopped' };
  return toursRun(next) >= maxTours ? { ...next, end: 'out-of-tours' } : next;
}

/** Takes in one point's blocks in their order, up to the first that cannot stand as it is. */
function foldBlocks(setup: Setup, rule: StoppingRule, before: Track, blocks: Done[], room: number): Track {
  let track: Track = { ...before, redo: undefined };
  for (const { output } of blocks) track.customers += output.customers;
  if (needsPilot(setup, track)) return afterPilot(setup, track, blocks[0]);
  for (const [index, done] of blocks.entries()) {
    track = afterBlock(setup, rule, track, done, index === 0, room);
    if (track.end || track.redo) break;
  }
  return track;
}

interface State {
  tracks: Track[];
  /** One for each job now out. */
  blocks: Block[];
}

/** A user's JavaScript takes about as long over a customer as the engine over this many visits. */
const VISITS_OF_A_MODULE = 8;
/** A hyperexponential's long services come once in 2 (1 + cv^2), which is twice what the model's guess allows. */
const TOURS_RAREST = 2;
const FEWEST_CUSTOMERS = 100;

const spentBy = (done: readonly { customers: number }[]): number => sum(done.map(({ customers }) => customers));
const isLive = ({ end }: Track): boolean => end === undefined;

function setupOf(experiment: Experiment, options: RegenerativeOptions): Setup {
  const { study, reference, metrics, axis } = experiment;
  if (!reference.tours || reference.terminating) {
    const cause = `A ${reference.terminating ? 'terminating' : study.model.type} model has no regeneration points`;
    throw new InputError(`${cause} that the regenerative method can use. Use the auto method.`, ['method']);
  }
  const quantile = metrics.find((metric) => metric.quantile !== undefined);
  if (quantile) {
    const cause = `The regenerative method estimates means, not quantiles such as ${quantile.name}.`;
    throw new InputError(`${cause} Use the auto method, or remove that metric.`, ['metrics']);
  }
  const network = study.model.type === 'network' ? study.model : undefined;
  const needsState = network !== undefined && axis === 'population';
  if (network) requireTours(network, metrics, needsState);
  if (options.state && !needsState) {
    const start = network
      ? "An open network's tours start when an arrival finds it empty"
      : 'A module makes its own tours';
    throw new InputError(`${start}. Remove state, which is for closed networks.`, ['method', 'state']);
  }
  const points = pointsOf(experiment);
  requireBudget(experiment, FEWEST_CUSTOMERS * points.length, 'the first tours', 'ask for fewer points');
  const rarest = points.map(({ setting }) => (network ? TOURS_RAREST * rarestEventOf(network, setting) : 1));
  const states = points.map(
    ({ setting: { population = 0 } }) => network && options.state && givenState(network, options.state, population),
  );
  const visits = network ? visitsOf(network) : VISITS_OF_A_MODULE;
  return { experiment, options, points, needsState, states, rarest, visits };
}

function noticesAt(setup: Setup, track: Track, estimates: Estimates): Notice[] {
  const { experiment, options } = setup;
  const { precision } = experiment.study;
  const isEstimated = estimates.some(Boolean);
  if (track.end === 'unstable') return [{ kind: 'unstable' }];
  if (track.end === 'out-of-budget' && !isEstimated) return [{ kind: 'no-tours' }];
  const imprecise = experiment.metrics.map(({ name: metric }, at): MaybeNotice => {
    const estimate = estimates[at];
    if (!precision || !estimate) return undefined;
    if (isNearZero(setup, precision, estimate, track.sample.customers)) return { kind: 'near-zero', metric };
    const isShort = !estimate.unseen && halfWidthOf(estimate) > allowedHalfWidth(precision, estimate.mean);
    return isShort && track.end === 'stopped' && { kind: 'first-metric-only', metric };
  });
  return noticeList(
    track.end === 'out-of-tours' && precision && options.minTours < options.maxTours && { kind: 'max-tours' },
    isEstimated && hasFewTours(setup, track) && { kind: 'few-tours', rule: options.rule },
    ...imprecise,
    ...estimateNotices(experiment, experiment.variants[0], estimates),
  );
}

function findingsOf(setup: Setup, tracks: Track[]): Findings {
  const { experiment, options } = setup;
  const { precision } = experiment.study;
  const estimates = tracks.map((track) => tourEstimates(setup, track));
  const points = tracks.map((track, at) => {
    const { busy, available, blocks } = reportedSample(track);
    const effort = { replications: blocks, customers: track.customers, tours: toursIn(reportedSample(track)) };
    const seen = track.end !== 'unstable' && { busy, available, estimates: estimates[at] };
    return plainResult(experiment, setup.points[at], effort, seen);
  });
  const stable = tracks.filter(({ end }) => end !== 'unstable');
  const isOwed = ({ at, end }: Track): boolean => {
    if (end === 'stopped') return false;
    if (options.minTours === options.maxTours) return end !== 'out-of-tours';
    return !end || precision !== undefined || !estimates[at].some(Boolean);
  };
  const isMet =
    precision && stable[0] && stable.every(({ at }) => meetsPrecision(experiment, precision, estimates[at]));
  const status = stable.some(isOwed) ? 'budget-spent' : isMet ? 'precision-met' : 'completed';
  const notices = tracks.map((track, at) => noticesAt(setup, track, estimates[at]));
  return { status, customers: spentBy(tracks), points, notices: gatherNotices(experiment, points, notices) };
}

function progressOf(setup: Setup, tracks: Track[]): MethodProgress {
  const { study, budget } = setup.experiment;
  const { minTours, maxTours, rule } = setup.options;
  const stillOwed = (track: Track): number => {
    const sample = reportedSample(track);
    const shortfalls = study.precision ? shortfallsOf(setup, sample, study.precision) : [Infinity];
    const forPrecision = (rule === 'published' ? shortfalls[0] : Math.max(...shortfalls)) * sample.customers;
    const length = tourLength(track);
    const needed = Math.min(Math.max(forPrecision, track.goal, minTours * length), maxTours * length);
    return Math.max(0, needed - track.sample.customers);
  };
  const customers = spentBy(tracks);
  const isOpenEnded = !study.precision && minTours < maxTours;
  const expected = Math.min(budget, isOpenEnded ? Infinity : customers + sum(tracks.filter(isLive).map(stillOwed)));
  const estimates = tracks.map((track) => tourEstimates(setup, track));
  const expectedCustomers = expected > 0 && expected < Infinity ? expected : undefined;
  return { customers, expectedCustomers, precision: widestOf(setup.experiment, estimates) };
}

export function regenerativeStage(
  experiment: Experiment,
  options: RegenerativeOptions,
): Stage<Findings, State, ToursJob, ToursOutput> {
  const setup = setupOf(experiment, options);
  const rule = stoppingRuleOf(setup);

  function roundOf(folded: Track[]): Round<State, ToursJob> {
    const left = experiment.budget - spentBy(folded);
    let tracks = [...folded];
    for (const track of rule.review(folded.filter(isLive), left)) tracks[track.at] = track;
    const blocks = planBlocks(setup, rule, tracks.filter(isLive), left);
    if (blocks.length === 0) tracks = tracks.map((track) => ({ ...track, end: track.end ?? 'out-of-budget' }));
    return { state: { tracks, blocks }, jobs: jobsOf(setup, rule, tracks, blocks) };
  }

  function fold({ tracks, blocks }: State, outputs: ToursOutput[]): Track[] {
    const done = tracks.map((): Done[] => []);
    for (const [job, output] of outputs.entries()) done[blocks[job].at].push({ block: blocks[job], output });
    const room = (experiment.budget - spentBy(tracks) - spentBy(outputs)) / tracks.filter(isLive).length;
    return tracks.map((track, at) => (done[at].length > 0 ? foldBlocks(setup, rule, track, done[at], room) : track));
  }

  const newTrack = (point: Point, at: number): Track => ({
    ...{ at, customers: 0, state: setup.states[at], nextBlock: 0, goal: 0, longest: 0 },
    sample: emptySample(experiment.statistics.length),
    end: isOverloaded(experiment, point) ? 'unstable' : undefined,
  });

  return {
    start: () => roundOf(setup.points.map(newTrack)),
    next: (state, outputs) => roundOf(fold(state, outputs)),
    salvage: (state, outputs) => ({ ...state, tracks: fold(state, outputs) }),
    answer: ({ tracks }) => findingsOf(setup, tracks),
    progress: ({ tracks }) => progressOf(setup, tracks),
  };
}
