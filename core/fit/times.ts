// The distribution of a measured time: a family if one fits, and otherwise the values themselves.
import gammaln from '@stdlib/math-base-special-gammaln';
import gammaCdf from '@stdlib/stats-base-dists-gamma-cdf';
import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import { minimise } from '../design/nelder-mead.ts';
import { slowPhaseProbability, weibullShape } from '../random/distribution.ts';
import { capitalised } from '../report/words.ts';
import { digestOf, meanAndCv } from '../stats/digest.ts';
import { chiSquaredQuantile } from '../stats/quantiles.ts';
import { counted, rounded } from '../study/files/account.ts';

export type Family =
  | { dist: 'exponential'; mean: number }
  | { dist: 'uniform'; min: number; max: number }
  | { dist: 'gamma' | 'lognormal' | 'weibull' | 'hyperexponential'; mean: number; cv: number };

export type Fitted = Family | { dist: 'deterministic'; value: number } | { dist: 'empirical'; values: number[] };

/** The share of times that are at most `time`. */
export interface Step {
  time: number;
  share: number;
}

export interface TimeFit {
  /** In seconds. */
  distribution: Fitted;
  sampleSize: number;
  mean: number;
  /** The reason for the choice, in a sentence. */
  why: string;
  /** What was measured, to draw under the fit. */
  steps: Step[];
}

/** With many values every family fails a test. One that is nowhere further off than this is still good enough; for patience, the first few who give up matter most. */
const CLOSE_ENOUGH = { service: 0.05, patience: 0.0125 };
/** Kolmogorov's distance times the root of the count, which a true family with fitted parameters seldom exceeds. */
const CHANCE = 1.25;
const MOST_VALUES = 50;
const MOST_STEPS = 400;
const FEWEST_FOR_A_SHAPE = 8;
const FEWEST_AT_RISK = 20;
export const FEWEST_OF_A_CLASS = 20;

const points = (share: number): string => `${rounded(100 * share, 2)} points`;

export function cdfOf(fitted: Fitted): (time: number) => number {
  if (fitted.dist === 'deterministic') return (time) => Number(time >= fitted.value);
  if (fitted.dist === 'empirical')
    return (time) => fitted.values.filter((value) => value <= time).length / fitted.values.length;
  if (fitted.dist === 'uniform')
    return (time) => Math.min(1, Math.max(0, (time - fitted.min) / (fitted.max - fitted.min)));
  if (fitted.dist === 'exponential') return (time) => -Math.expm1(-time / fitted.mean);
  const { mean, cv } = fitted;
  if (fitted.dist === 'gamma') return (time) => gammaCdf(time, cv ** -2, cv ** -2 / mean);
  if (fitted.dist === 'lognormal') {
    const variance = Math.log1p(cv * cv);
    return (time) => normalCdf(Math.log(time / mean), -variance / 2, Math.sqrt(variance));
  }
  if (fitted.dist === 'weibull') {
    const shape = weibullShape(cv);
    const scale = mean / Math.exp(gammaln(1 + 1 / shape));
    return (time) => -Math.expm1(-((time / scale) ** shape));
  }
  const slow = slowPhaseProbability(cv);
  return (time) =>
    1 - slow * Math.exp((-2 * slow * time) / mean) - (1 - slow) * Math.exp((-2 * (1 - slow) * time) / mean);
}

/** Kolmogorov's distance. A rounded time stands for all those within half a step of it. */
function distanceOf(family: Family, steps: (Step & { below: number })[], resolution: number): number {
  const cdf = cdfOf(family);
  let distance = 0;
  for (const { time, share, below } of steps) {
    const under = time > resolution / 2 ? cdf(time - resolution / 2) : 0;
    distance = Math.max(distance, Math.abs(cdf(time + resolution / 2) - share), Math.abs(under - below));
  }
  return distance;
}

function stepsOf(sorted: Float64Array): (Step & { below: number })[] {
  const steps = [];
  const stride = Math.ceil(sorted.length / MOST_STEPS);
  for (let at = 0; at < sorted.length; ) {
    const time = sorted[at];
    let [first, last] = [at, at + 1];
    while (first > 0 && time - sorted[first - 1] < 1e-6) first--;
    while (last < sorted.length && sorted[last] - time < 1e-6) last++;
    steps.push({ time, share: last / sorted.length, below: first / sorted.length });
    at = Math.max(last, at + stride);
  }
  return steps;
}

/** Every candidate has the sample's mean, which sets the load, and nearly its spread, which sets the wait. */
export function fitTimes(values: Float64Array, resolution: number, triesFamilies = true): TimeFit {
  const sorted = values.toSorted();
  const sampleSize = sorted.length;
  const { mean, cv } = meanAndCv(sorted);
  const steps = stepsOf(sorted);
  const chosen = (distribution: Fitted, why: string): TimeFit => ({ distribution, sampleSize, mean, why, steps });
  const times = counted(sampleSize, 'time');
  if (mean === 0) return chosen({ dist: 'deterministic', value: 0 }, `It takes no time in the log.`);
  const range = sorted[sampleSize - 1] - sorted[0];
  if (sampleSize >= FEWEST_FOR_A_SHAPE && range <= Math.min(1.001 * resolution, 0.1 * mean) + 1e-5 * mean) {
    return chosen({ dist: 'deterministic', value: mean }, `All ${times} are the same, but for rounding.`);
  }
  if (sampleSize < FEWEST_FOR_A_SHAPE)
    return chosen({ dist: 'exponential', mean }, `Only ${times}: too few to show a shape, so exponential is assumed.`);

  const allowed = Math.max(CLOSE_ENOUGH.service, CHANCE / Math.sqrt(sampleSize));
  const families: Family[] = (['gamma', 'lognormal', 'weibull'] as const).map((dist) => ({ dist, mean, cv }));
  const half = Math.sqrt(3) * cv * mean;
  if (half <= mean * (1 + 2 / Math.sqrt(sampleSize)))
    families.push({ dist: 'uniform', min: Math.max(0, mean - half), max: mean + Math.min(mean, half) });
  if (cv > 1.05) families.push({ dist: 'hyperexponential', mean, cv });
  // A long tail makes the sample's own spread erratic; that of the logarithms is steadier.
  const logs = meanAndCv(sorted.map((time) => Math.log(Math.max(time, resolution / 4) / mean) + 100));
  const steady = Math.sqrt(Math.expm1((logs.cv * logs.mean) ** 2));
  if (Math.abs(steady / cv - 1) < Math.min(0.3, (3 * (1 + cv * cv)) / Math.sqrt(sampleSize)))
    families.push({ dist: 'lognormal', mean, cv: steady });
  // Times that happen to be round, such as 5 or 10 minutes, were not rounded to that.
  const blur = resolution <= mean ? resolution : 0;
  const measure = (family: Family) => ({ family, distance: distanceOf(family, steps, blur) });
  const plain = measure({ dist: 'exponential', mean });
  const [best] = cv < 100 ? families.map(measure).sort((a, b) => a.distance - b.distance) : [plain];
  const isPlain = plain.distance <= allowed && Math.abs(cv - 1) <= Math.max(0.02, 2.6 / Math.sqrt(sampleSize));
  const { family, distance } = isPlain ? plain : best;
  if (distance <= allowed && triesFamilies) {
    const rank = isPlain ? 'the simplest family that fits' : 'the closest family';
    return chosen(
      family,
      `${capitalised(family.dist)} is ${rank}: within ${points(distance)} of the ${times}. Unlike them, it allows longer times than were seen.`,
    );
  }
  const kept = sampleSize > MOST_VALUES ? `${MOST_VALUES} values that sum up the ${times}` : `the ${times} themselves`;
  return chosen(
    { dist: 'empirical', values: digestOf(sorted, MOST_VALUES) },
    triesFamilies
      ? `No family fits (the closest, ${family.dist}, is ${points(distance)} off), so these are ${kept}.`
      : `These are ${kept}.`,
  );
}

/** Whether the groups' means differ by more than chance and by enough to matter. */
export function differ(groups: Float64Array[]): boolean {
  const figures = groups
    .filter(({ length }) => length >= FEWEST_OF_A_CLASS)
    .map((values) => {
      const { mean, cv } = meanAndCv(values);
      return { mean, weight: values.length / Math.max((cv * mean) ** 2, 1e-12) };
    });
  if (figures.length < 2) return false;
  const centre =
    figures.reduce((sum, { mean, weight }) => sum + mean * weight, 0) /
    figures.reduce((sum, { weight }) => sum + weight, 0);
  const spread = figures.reduce((sum, { mean, weight }) => sum + weight * (mean - centre) ** 2, 0);
  return (
    spread > chiSquaredQuantile(0.995, figures.length - 1) &&
    figures.some(({ mean }) => Math.abs(mean / centre - 1) > 0.02)
  );
}

/** The waits of those who gave up and of those who did not, pooled into at most a few hundred cells. */
function riskTable(
  gaveUp: Float64Array,
  outlasted: Float64Array,
): { from: number; time: number; events: number; censored: number; atRisk: number }[] {
  const cells = [];
  let [seen, passed, from] = [0, 0, 0];
  const edges = stepsOf(gaveUp).map(({ time }) => time);
  if (edges[edges.length - 1] < gaveUp[gaveUp.length - 1] - 1e-6) edges.push(gaveUp[gaveUp.length - 1]);
  for (const time of edges) {
    const [firstSeen, firstPassed] = [seen, passed];
    while (seen < gaveUp.length && gaveUp[seen] <= time + 1e-6) seen++;
    while (passed < outlasted.length && outlasted[passed] < time - 1e-6) passed++;
    const atRisk = gaveUp.length - firstSeen + outlasted.length - passed;
    cells.push({ from, time, events: seen - firstSeen, censored: passed - firstPassed, atRisk });
    from = time;
  }
  return cells;
}

/**
 * Patience, from the waits of those who gave up and of those who were served first, whose patience is only known to
 * be longer. Families are fitted by likelihood, and judged against Kaplan and Meier's estimate.
 */
export function fitPatience(
  gaveUp: Float64Array,
  outlasted: Float64Array,
  resolution: number,
  closes = false,
): TimeFit {
  gaveUp.sort();
  outlasted.sort();
  const sampleSize = gaveUp.length;
  const total = (values: Float64Array, after = 0) => values.reduce((sum, value) => sum + Math.max(0, value - after), 0);
  const mean = Math.max(total(gaveUp) + total(outlasted), 1e-6) / sampleSize;
  const cells = riskTable(gaveUp, outlasted);
  let [surviving, greenwood] = [1, 0];
  const steps = cells.map(({ time, events, atRisk }) => {
    const below = 1 - surviving;
    surviving *= 1 - events / atRisk;
    greenwood += events / (atRisk * Math.max(1, atRisk - events));
    return { time, share: 1 - surviving, below, error: surviving * Math.sqrt(greenwood), atRisk };
  });
  const basis = `${counted(sampleSize, 'customer')} who gave up, and ${outlasted.length.toLocaleString('en')} served first`;
  const chosen = (distribution: Fitted, why: string, own = mean): TimeFit => ({
    distribution,
    sampleSize,
    mean: own,
    why,
    steps,
  });
  const [shortest, longest] = [gaveUp[0], gaveUp[sampleSize - 1]];
  if (sampleSize < FEWEST_FOR_A_SHAPE)
    return chosen({ dist: 'exponential', mean }, `From ${basis}: too few to show a shape.`);
  const slack = 1.001 * resolution + 1e-5 * longest;
  if (longest - shortest <= slack && shortest > 0 && !(outlasted[outlasted.length - 1] > longest + slack)) {
    const value = total(gaveUp) / sampleSize;
    return chosen(
      { dist: 'deterministic', value },
      `All ${counted(sampleSize, 'customer')} who gave up did so after the same wait.`,
      value,
    );
  }

  const censored = stepsOf(outlasted).map(({ time, share }, at, all) => ({
    time: (time + (all[at - 1]?.time ?? time)) / 2,
    count: (share - (all[at - 1]?.share ?? 0)) * outlasted.length,
  }));
  const deviance = (family: Family): number => {
    const cdf = cdfOf(family);
    const log = (chance: number) => Math.log(Math.max(chance, 1e-300));
    let sum = 0;
    for (const { from, time, events } of cells)
      sum += events * log(cdf(time + resolution / 2 + 1e-6) - (from > 0 ? cdf(from + resolution / 2 + 1e-6) : 0));
    for (const { time, count } of censored) sum += count * log(1 - cdf(time));
    return -2 * sum;
  };
  const families = (['weibull', 'lognormal', 'gamma'] as const).map((dist): Family => {
    const at = ([logMean, logCv]: readonly number[]): Family => ({
      dist,
      mean: mean * Math.exp(logMean),
      cv: Math.exp(logCv),
    });
    return at(
      minimise(
        (position) =>
          Math.abs(position[0]) > 5 || Math.abs(position[1] + 1) > 3.5 ? Infinity : deviance(at(position)),
        [0, 0],
        0.5,
      ),
    );
  });
  const plain: Family = { dist: 'exponential', mean };
  const [best] = families.sort((a, b) => deviance(a) - deviance(b));
  // One more parameter gains this much by chance once in two hundred.
  const family = deviance(plain) - deviance(best) < 7.9 ? plain : best;
  const cdf = cdfOf(family);
  const misses = steps
    .filter(({ atRisk }) => atRisk >= FEWEST_AT_RISK)
    .map(({ time, share, error }) => Math.abs(cdf(time + resolution / 2) - share) - 3.2 * error);
  // No wait in the log shows a long tail, and with one, customers would sit through the night.
  const isTooLong = closes && 'cv' in family && family.cv > 1.5;
  if (Math.max(0, ...misses) <= CLOSE_ENOUGH.patience && !isTooLong) {
    return chosen(
      family,
      `${capitalised(family.dist)} fits ${basis}, whose patience is known only to be longer.`,
      'mean' in family ? family.mean : mean,
    );
  }

  // Beyond the waits that many reached, customers give up at the rate of the last quarter who did.
  const late = gaveUp[Math.floor(0.75 * sampleSize)];
  const tailMean = (total(gaveUp, late) + total(outlasted, late)) / Math.ceil(0.25 * sampleSize);
  const sound = steps.filter(({ atRisk }, at) => at === 0 || atRisk >= FEWEST_AT_RISK);
  const last = sound[sound.length - 1];
  const values = Array.from({ length: MOST_VALUES }, (_, at) => {
    const share = (at + 0.5) / MOST_VALUES;
    return (
      sound.find((step) => step.share >= share)?.time ?? last.time + tailMean * Math.log((1 - last.share) / (1 - share))
    );
  });
  return chosen(
    { dist: 'empirical', values },
    `No family ${isTooLong ? 'with a short tail ' : ''}fits ${basis}, so these are quantiles of Kaplan and Meier's estimate.`,
    meanAndCv(values).mean,
  );
}
