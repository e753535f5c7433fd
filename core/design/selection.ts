// Ranking and selection: a good choice among many candidates, by confidence bounds. Lower is better here.
//
// The leader has the lowest upper bound. A candidate is dropped once its lower bound shows that it cannot beat the
// leader by the tolerance. The choice can be bad only if the true best's lower bound fails, or some upper bound does. So
// only the upper bounds pay for the number of candidates (Bonferroni), and only the few that may lead need narrow ones.
// docs/background/methods/experiments.md has the argument in full.
import { around, type Interval } from '../stats/interval.ts';
import { tCritical } from '../stats/quantiles.ts';

/** Of independent batches of replications: the replications, their mean, the weighted squares about it, the batches. */
type Tally = [count: number, mean: number, squares: number, batches: number];

export interface Candidate {
  id: number;
  /** Each look doubles its replications. */
  looks: number;
  /** The objective, and then each constraint. */
  tallies: Tally[];
  /** The objective less the reference's, on common random numbers. */
  paired: Tally;
  /** It has been shown to meet every constraint. */
  meets?: true;
}

export type Cause = 'worse' | 'misses' | 'close' | 'unstable' | 'unreached' | 'failed' | 'invalid';

/** Plain JSON. Each phase has random numbers of its own, so that its reference is not picked by the same sampling error. */
export interface Contest {
  phase: 'pilot' | 'screening' | 'final' | 'over';
  stream: number;
  /** Candidates in this phase, and those that have entered. */
  size: number;
  entered: number;
  open: Candidate[];
  /** The candidate that the others are paired with, and its batches by look. */
  reference?: { id: number; looks: number[][] };
  /** With the lowest upper bound that any candidate has had, once shown to meet the constraints. */
  leader?: { id: number; bound: number };
  /** The best in the pilot, for a run that is stopped just after it. */
  piloted?: Candidate;
  /** The last round went only to the front runners. */
  isChasing: boolean;
  dropped: Partial<Record<Cause, number>>;
  /** Those that came nearest, and those too close to a constraint's limit to call. */
  rivals: (Candidate & { cause: Cause })[];
  /** Leaders and references that later proved unable to run. */
  barred: [id: number, cause: Cause][];
  /** By statistic, what one event adds to a replication. It bounds what a figure that never varied may hide. */
  units: number[];
}

export interface Rules {
  total: number;
  /** Replications in the first look. */
  first: number;
  confidence: number;
  /** The most that each constraint's mean may be. */
  limits: { most: number; isOptional: boolean }[];
  /** How close to a best of this size is as good as the best. */
  tolerance(size: number): number;
}

export interface Look {
  id: number;
  look: number;
}

/** By statistic, the batches' means; nothing where the replications gave no value. */
export type Batches = ({ means: number[]; unit: number } | undefined)[];

/** So few that all are paired with the best of them. */
const FEW = 32;
const MOST_OPEN = 16_000;
export const MOST_IN_A_ROUND = 4000;
const MOST_BATCHES = 32;
const MOST_RIVALS = 5;
/** A few skewed replications can look steady, so the candidates' usual variance counts as this many more. */
const PRIOR = 10;
/** Replications before a constraint is too close to call: if its interval is within 1% of the limit, and in any case. */
const CLOSE = { narrow: 640, width: 0.01, always: 20_000 };
/** Looks before giving up: on ties at zero, on ties near it with a relative tolerance, and in any case. */
const PATIENCE = { constant: 5, nearZero: 10, always: 20 };

/** Of the risk, the share for the screening, and for the bounds that drop a candidate. Those set most of the effort. */
const MAIN_SHARE = 0.7;

const NO_TALLY: Tally = [0, 0, 0, 0];

/** The replications of one look, and the size of each of its batches. */
export function lookOf(
  { first }: Pick<Rules, 'first'>,
  look: number,
): { from: number; count: number; sizes: number[] } {
  const count = first * 2 ** Math.max(0, look - 1);
  const length = Math.min(count, MOST_BATCHES);
  const sizes = Array.from({ length }, (_, at) => Math.floor((count + at) / length));
  return { from: look === 0 ? 0 : count, count, sizes };
}

function added([count, mean, squares, batches]: Tally, means: readonly number[], sizes: readonly number[]): Tally {
  for (const [at, value] of means.entries()) {
    const deviation = value - mean;
    count += sizes[at];
    mean += deviation * (sizes[at] / count);
    squares += sizes[at] * deviation * (value - mean);
  }
  return [count, mean, squares, batches + means.length];
}

const varianceOf = ([, mean, squares, batches]: Tally): number =>
  batches > 1 && squares > 1e-24 * mean ** 2 ? squares / (batches - 1) : 0;

/** Student's plain interval, which does not allow for the choosing. */
export const intervalOf = (tally: Tally, confidence: number): Interval | undefined =>
  tally[3] > 1
    ? around(tally[1], tCritical(confidence, tally[3] - 1) * Math.sqrt(varianceOf(tally) / tally[0]))
    : undefined;

function quantile(values: number[], share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? 0;
}

const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));

/** Candidates enter in steps of the golden ratio, so that the first few come from all over a grid. */
function strideOf(total: number): number {
  let stride = Math.ceil(0.618034 * total);
  while (divisor(stride, total) > 1) stride++;
  return stride;
}

export function newContest({ total }: Rules, stream = 0, barred: Contest['barred'] = []): Contest {
  const size = Math.min(FEW, total);
  return {
    phase: 'pilot',
    stream,
    size,
    entered: 0,
    open: [],
    isChasing: false,
    dropped: {},
    rivals: [],
    barred,
    units: [],
  };
}

/** How far its means are past the worst of the limits. */
const excessOf = ({ limits }: Rules, { tallies }: Candidate): number =>
  Math.max(
    0,
    ...limits.map(({ most }, at) => (tallies[at + 1]?.[0] ? (tallies[at + 1][1] - most) / (Math.abs(most) || 1) : 0)),
  );

/** Best first, with those that seem to miss a constraint last. `caution` standard errors count against each. */
export function ranked(rules: Rules, candidates: readonly Candidate[], caution = 0): Candidate[] {
  const keyed = candidates.map((candidate) => {
    const { paired, meets, looks } = candidate;
    const score = looks > 0 ? paired[1] + caution * Math.sqrt(varianceOf(paired) / paired[0]) : 0;
    return { candidate, score, excess: looks === 0 ? Number.MAX_VALUE : meets ? 0 : excessOf(rules, candidate) };
  });
  return keyed.sort((a, b) => a.excess - b.excess || a.score - b.score).map(({ candidate }) => candidate);
}

/** Drops those for which `causeOf` gives a cause. */
export function drop(rules: Rules, contest: Contest, causeOf: (candidate: Candidate) => Cause | undefined): void {
  const { dropped, rivals } = contest;
  contest.open = contest.open.filter((candidate) => {
    const cause = causeOf(candidate);
    if (cause) dropped[cause] = (dropped[cause] ?? 0) + 1;
    if (cause === 'worse' || cause === 'misses' || cause === 'close') rivals.push({ ...candidate, cause });
    return !cause;
  });
  // The longer a rival lasted, the more its mean is to be believed.
  const score = ({ tallies: [tally] }: Candidate): number => tally[1] + 2 * Math.sqrt(varianceOf(tally) / tally[0]);
  const some = (cause: Cause, order: (candidate: Candidate) => number, most = MOST_RIVALS): Contest['rivals'] =>
    rivals
      .filter((own) => own.cause === cause)
      .sort((a, b) => order(a) - order(b))
      .slice(0, most);
  contest.rivals = [
    ...some('close', score, FEW),
    ...some('worse', score),
    ...some('misses', (own) => excessOf(rules, own)),
  ];
}

/** Takes out those that cannot be run. Others were judged by a leader or a reference, so losing one starts afresh. */
export function ruleOut(rules: Rules, contest: Contest, causes: ReadonlyMap<number, Cause>): void {
  const relied = [contest.leader, contest.reference].find((own) => own && causes.has(own.id));
  if (!relied) drop(rules, contest, ({ id }) => causes.get(id));
  else {
    const again = newContest(rules, contest.stream + 1, [...contest.barred, ...causes]);
    Object.assign(contest, again, { leader: undefined, reference: undefined });
  }
}

/** Takes in one round's looks, in the order in which `nextLooks` gave them. */
export function record(rules: Rules, contest: Contest, looks: readonly (Look & { batches: Batches })[]): void {
  const byId = new Map(contest.open.map((candidate) => [candidate.id, candidate]));
  const { reference } = contest;
  for (const { id, look, batches } of looks) {
    const [candidate, { sizes }, own] = [byId.get(id), lookOf(rules, look), batches[0]?.means];
    if (!own) continue;
    if (id === reference?.id) reference.looks[look] = own;
    if (candidate?.looks !== look) continue;
    candidate.looks++;
    candidate.tallies = batches.map((one, at) => added(candidate.tallies[at] ?? NO_TALLY, one?.means ?? [], sizes));
    const differences = own.map((value, at) => value - (reference?.looks[look][at] ?? 0));
    candidate.paired = added(candidate.paired, differences, sizes);
    for (const [at, one] of batches.entries()) contest.units[at] = Math.max(contest.units[at] ?? 0, one?.unit ?? 0);
  }
  if (contest.phase === 'pilot') endPilot(rules, contest, looks);
  else judge(rules, contest);
}

/** The pilot only picks the reference. */
function endPilot(rules: Rules, contest: Contest, looks: readonly (Look & { batches: Batches })[]): void {
  const seen = contest.open.filter((own) => own.looks > 0);
  const [best] = ranked(rules, seen, 1);
  const valuesOf = (wanted: number): number[] => looks.find(({ id }) => id === wanted)?.batches[0]?.means ?? [];
  const gains = seen.map(({ id, paired }) => {
    const differences = valuesOf(id).map((value, at) => value - (valuesOf(best.id)[at] ?? 0));
    return varianceOf(paired) - varianceOf(added(NO_TALLY, differences, lookOf(rules, 0).sizes));
  });
  // Pairing with independent noise doubles the variance. Among a few, knowing the reference exactly makes up for that.
  const isFew = rules.total <= FEW;
  enter(contest, isFew ? 'final' : 'screening', rules.total, isFew || quantile(gains, 0.5) > 0 ? best?.id : undefined);
  Object.assign(contest, { entered: 0, open: [], dropped: {}, piloted: best });
}

function enter(contest: Contest, phase: Contest['phase'], size: number, reference?: number): void {
  Object.assign(contest, { phase, size, entered: size, stream: contest.stream + 1, isChasing: false });
  contest.reference = reference === undefined ? undefined : { id: reference, looks: [] };
  contest.open = contest.open.map((own) => ({ ...own, looks: 0, paired: NO_TALLY }));
}

function judge(rules: Rules, contest: Contest): void {
  const { limits, confidence, total } = rules;
  const { reference, size, units } = contest;
  const seen = contest.open.filter(({ looks }) => looks > 0);
  const usual = (pick: (candidate: Candidate) => Tally): number =>
    quantile(
      seen.map((own) => varianceOf(pick(own))),
      0.75,
    );
  const priors = [usual(({ paired }) => paired), ...limits.map((_, at) => usual(({ tallies }) => tallies[at + 1]))];
  // The risk is shared between the phases, the kinds of bound, and the looks: 3 / ((n + 2)(n + 3)) sums to 1.
  const risk =
    ((1 - confidence) / (limits.length > 0 ? 2 : 1)) *
    (total <= FEW ? 1 : contest.phase === 'final' ? 1 - MAIN_SHARE : MAIN_SHARE);

  const [keeping, leading] = [MAIN_SHARE, (1 - MAIN_SHARE) / size];

  function margin(candidate: Candidate, at: number, part: number): number {
    const { looks, tallies, paired, id } = candidate;
    const tally = at === 0 ? paired : tallies[at];
    const [[count, , , batches], mean] = [tally, tallies[at][1]];
    if (at === 0 && id === reference?.id) return 0;
    if (batches < 2) return Infinity;
    const own = varianceOf(tally);
    // Allow for one replication of a kind not yet seen: an event, or one in which the paired runs part.
    const isBare = varianceOf(tallies[at]) === 0 && (mean === 0 || Math.abs(mean) === 1);
    const unseen = (isBare ? units[at] ** 2 : varianceOf(tallies[at])) / count;
    const variance = Math.max(own, unseen, (PRIOR * priors[at] + count * own) / (PRIOR + count));
    const share = ((3 * risk) / ((looks + 2) * (looks + 3))) * part;
    return tCritical(1 - 2 * share, batches - 1) * Math.sqrt(variance / count);
  }

  const slackOf = ({ tallies }: Candidate, at: number): number =>
    limits[at].most - tallies[at + 1][1] + 1e-12 * Math.abs(limits[at].most);
  const isMet = (candidate: Candidate, at: number): boolean => {
    const tally = candidate.tallies[at + 1];
    if (tally[0] === 0) return limits[at].isOptional;
    // No number of replications would show a limit of 0 to be met, so one that was never passed is taken to be.
    if (varianceOf(tally) === 0 && tally[0] >= CLOSE.narrow) return slackOf(candidate, at) >= 0;
    return margin(candidate, at + 1, leading) <= slackOf(candidate, at);
  };
  for (const candidate of seen) {
    if (limits.every((_, at) => isMet(candidate, at))) candidate.meets = true;
    const bound = candidate.paired[1] + margin(candidate, 0, leading);
    if (candidate.meets && bound < (contest.leader?.bound ?? Infinity)) contest.leader = { id: candidate.id, bound };
  }

  const leader = seen.find(({ id }) => id === contest.leader?.id);
  const { lower = 0, upper = 0 } = (leader && intervalOf(leader.tallies[0], confidence)) ?? {};
  const tolerance = rules.tolerance(Math.max(0, lower, -upper));
  const bar = (contest.leader?.bound ?? Infinity) - tolerance;
  drop(rules, contest, (candidate) => {
    const { id, looks, paired, meets } = candidate;
    if (looks === 0 || id === contest.leader?.id) return undefined;
    if (paired[1] - margin(candidate, 0, keeping) >= bar) return 'worse';
    if (meets) return undefined;
    const unmet = [...limits.keys()].filter((at) => !isMet(candidate, at));
    if (unmet.some((at) => margin(candidate, at + 1, keeping / limits.length) < -slackOf(candidate, at)))
      return 'misses';
    if (unmet.some((at) => candidate.tallies[at + 1][0] === 0)) return 'failed';
    const isNarrow = unmet.every(
      (at) => 2 * margin(candidate, at + 1, leading) <= CLOSE.width * Math.abs(limits[at].most),
    );
    return paired[0] >= (isNarrow ? CLOSE.narrow : CLOSE.always) ? 'close' : undefined;
  });

  const least = seen.reduce((fewest, { looks }) => Math.min(fewest, looks), Infinity);
  const isStuck = leader && tolerance === 0 && (lower === upper ? 'constant' : 'nearZero');
  if (contest.entered < size) return;
  if (seen.length > 0 && least >= PATIENCE[isStuck || 'always']) contest.phase = 'over';
  else if (contest.phase === 'screening' && leader && contest.open.length > 1 && contest.open.length <= FEW) {
    contest.open = ranked(rules, contest.open, 2);
    enter(contest, 'final', contest.open.length, leader.id);
    contest.leader = { id: leader.id, bound: 0 };
  }
}

/** Only the leader is left, or nobody. */
export const isDecided = ({ phase, entered, size, open, leader }: Contest): boolean =>
  phase !== 'pilot' && entered === size && open.every(({ id }) => id === leader?.id);

/** What to simulate next. Any first part of the list may be run alone. Empty once the contest is over. */
export function nextLooks(rules: Rules, contest: Contest): Look[] {
  if (contest.phase === 'over' || isDecided(contest)) return [];
  const { reference, size } = contest;
  const order = ranked(
    rules,
    contest.open.filter(({ looks }) => looks > 0),
  );
  const base = order.reduce((fewest, { looks }) => Math.min(fewest, looks), Infinity);
  // Every narrowing of the leader's bound counts against all the others, so the front runners go ahead.
  const field = contest.open.length + size - contest.entered;
  const leadOf = (rank: number): number =>
    Math.floor(Math.log2(Math.min(Math.sqrt(field) * 1.5, field / (8 * (rank + 1)))));
  let wanted = order
    .map((own, rank) => ({ own, looks: base + leadOf(rank) }))
    .filter(({ own, looks }) => looks > own.looks);
  contest.isChasing = !contest.isChasing && wanted.length > 0 && contest.phase !== 'pilot';

  if (!contest.isChasing) {
    const [stride, barred] = [strideOf(rules.total), new Map(contest.barred)];
    const room = Math.min(MOST_OPEN - contest.open.length, MOST_IN_A_ROUND - (contest.open.length - order.length));
    for (const end = Math.min(size, contest.entered + room); contest.entered < end; contest.entered++) {
      contest.open.push({ id: (contest.entered * stride) % rules.total, looks: 0, tallies: [], paired: NO_TALLY });
    }
    drop(rules, contest, ({ id }) => barred.get(id));
    const waiting = contest.open.filter(({ looks }) => looks === 0);
    const next = waiting.length > 0 ? waiting : order.filter(({ looks }) => looks === base);
    wanted = next.slice(0, MOST_IN_A_ROUND).map((own) => ({ own, looks: own.looks + 1 }));
  }

  const looks: Look[] = [];
  for (let look = 0; wanted.some((one) => one.looks > look); look++) {
    if (reference && look >= reference.looks.length) looks.push({ id: reference.id, look });
    for (const { own, looks: goal } of wanted) {
      if (own.id !== reference?.id && own.looks <= look && look < goal) looks.push({ id: own.id, look });
    }
  }
  return looks;
}
