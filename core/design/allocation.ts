import { sum } from '../stats/moments.ts';
import { tCritical } from '../stats/quantiles.ts';

// Equal precision along a curve: Fowler, Leach, Mackulak and Nelson (2008), section 3.

/** One point's claim on the budget, when its run length is fixed. */
export interface Claim {
  /** Its place on the axis. The lowest point is the first to give effort back. */
  load: number;
  /** Of one replication's mean; over the squared mean, if relative precision is to be equal. */
  variance: number;
  runLength: number;
  /** The fewest replications that it may have. */
  least: number;
}

export interface AllocationRules {
  confidence: number;
  /** Effort that may be used beyond the budget that is shared out. */
  reserve: number;
  /** A spread of predicted half-widths at which refining stops. */
  acceptableRange: number;
}

const MOST_ITERATIONS = 100;

/** Shares in proportion to the weights; equal ones if there is nothing to tell the points apart. */
export function sharesOf(weights: readonly number[]): number[] {
  const total = sum(weights);
  return weights.map((weight) => (total > 0 ? weight / total : 1 / weights.length));
}

export function effortOf(claims: readonly { runLength: number }[], counts: readonly number[]): number {
  return sum(claims.map(({ runLength }, point) => runLength * counts[point]));
}

function lowestFirst(claims: readonly { load: number }[]): number[] {
  return [...claims.keys()].sort((a, b) => claims[a].load - claims[b].load);
}

/** Algorithm I: effort in proportion to t(n-1)^2 S^2 m, repeated because t depends on the count n that it yields. */
function recommendReplications(claims: readonly Claim[], budget: number, rules: AllocationRules): number[] {
  const critical = (count: number): number => tCritical(rules.confidence, count - 1);
  const seen = new Set<string>();
  let counts = claims.map(({ least }) => least);
  while (seen.size < MOST_ITERATIONS && !seen.has(counts.join())) {
    seen.add(counts.join());
    const shares = sharesOf(claims.map((claim, at) => critical(counts[at]) ** 2 * claim.variance * claim.runLength));
    counts = claims.map(({ least, runLength }, at) => Math.max(least, Math.ceil((shares[at] * budget) / runLength)));
    const halfWidths = claims.map(({ variance }, at) => critical(counts[at]) * Math.sqrt(variance / counts[at]));
    if (Math.max(...halfWidths) - Math.min(...halfWidths) <= rules.acceptableRange) break;
  }
  return counts;
}

/** Algorithm II: takes replications from the lowest load that is above its bound, until the effort fits or none is. */
function trimReplications(claims: readonly Claim[], counts: readonly number[], limit: number): number[] {
  const trimmed = [...counts];
  let excess = effortOf(claims, counts) - limit;
  for (const point of lowestFirst(claims)) {
    if (excess <= 0) break;
    const { runLength, least } = claims[point];
    const taken = Math.min(trimmed[point] - least, Math.ceil(excess / runLength));
    trimmed[point] -= taken;
    excess -= taken * runLength;
  }
  return trimmed;
}

/** Algorithms I and II, as published. */
export function allocateReplications(claims: readonly Claim[], budget: number, rules: AllocationRules): number[] {
  return trimReplications(claims, recommendReplications(claims, budget, rules), budget + rules.reserve);
}

/**
 * The same, but points held at their bound are paid for first. After a few rounds the bounds are the runs already
 * made, and Algorithm II alone would charge all of their excess to the lowest of the other points.
 */
export function reallocateReplications(claims: readonly Claim[], budget: number, rules: AllocationRules): number[] {
  const counts = recommendReplications(claims, budget, rules);
  const free = claims.filter(({ least }, point) => counts[point] > least);
  if (free.length === 0 || free.length === claims.length) {
    return trimReplications(claims, counts, budget + rules.reserve);
  }
  const held = sum(claims.map(({ least, runLength }, point) => (counts[point] > least ? 0 : least * runLength)));
  const shared = reallocateReplications(free, budget - held, rules);
  return claims.map((claim) => shared[free.indexOf(claim)] ?? claim.least);
}

/** One point's claim on the budget, when its number of replications or batches is fixed. */
export interface LengthClaim {
  load: number;
  /** The variance of a mean times the customers behind it; over the squared mean, for relative precision. */
  variance: number;
  /** The shortest length that it may have. */
  least: number;
  /** Customers that are thrown away if it takes any other length. */
  discarded: number;
}

/**
 * Section 3.2: the length of each of `count` replications is its point's share of the budget, rounded up, and then
 * cut back from the lowest load. With the same count everywhere, Student's t drops out of the shares.
 */
export function allocateLengths(
  claims: readonly LengthClaim[],
  count: number,
  budget: number,
  reserve: number,
): number[] {
  const shares = sharesOf(claims.map(({ variance }) => variance));
  const lengths = claims.map(({ least }, point) => Math.max(least, Math.ceil((shares[point] * budget) / count)));
  const cost = (point: number): number =>
    count * lengths[point] + (lengths[point] > claims[point].least ? claims[point].discarded : 0);
  let excess = sum(claims.map((_, point) => cost(point))) - budget - reserve;
  for (const point of lowestFirst(claims)) {
    if (excess <= 0) break;
    const before = cost(point);
    lengths[point] = Math.max(claims[point].least, lengths[point] - Math.ceil(excess / count));
    excess -= before - cost(point);
  }
  return lengths;
}

/** The same, with points held at their shortest length paid for first. */
export function reallocateLengths(
  claims: readonly LengthClaim[],
  count: number,
  budget: number,
  reserve: number,
): number[] {
  const shares = sharesOf(claims.map(({ variance }) => variance));
  const free = claims.filter(({ least, discarded }, point) => shares[point] * budget > count * least + discarded);
  if (free.length === 0) return claims.map(({ least }) => least);
  if (free.length === claims.length) {
    const lost = sum(claims.map(({ discarded }) => discarded));
    return allocateLengths(claims, count, budget - lost, reserve + lost);
  }
  const held = count * sum(claims.map((claim) => (free.includes(claim) ? 0 : claim.least)));
  const shared = reallocateLengths(free, count, budget - held, reserve);
  return claims.map((claim) => shared[free.indexOf(claim)] ?? claim.least);
}
