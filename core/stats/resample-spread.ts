// An interval from the figures of resampled models, with the simulation's own noise taken out.
import { dot } from './least-squares.ts';
import { maxBy } from './lists.ts';
import { averageOf, momentsOf, sampleVariance, sum } from './moments.ts';

/** A figure over the first half of a run, the second, and both. It is infinite where the resample is unstable. */
export type Halves = [first: number, second: number, whole: number];

/** The runs of the model as measured. Each shares its random numbers with a group of the resamples. */
export const GROUPS = 20;

export interface Spread {
  /** The interval's ends, as changes in the figure or in its logarithm. */
  low: number;
  high: number;
  isLog: boolean;
  /** So many resamples are unstable that there is no upper end. `high` is then the highest of the others. */
  unbounded: boolean;
  /** The share of the resamples' variance that was the simulation's noise. */
  noise: number;
}

/** `runs` has the runs as measured, and then one for each resample. */
export function spreadOf(runs: Halves[], confidence: number): Spread | undefined {
  const isLog = runs.every((run) => !run.some((value) => value <= 0));
  const scaled = isLog ? runs.map((run) => run.map(Math.log)) : runs;
  const references = scaled.slice(0, GROUPS);
  const sound = references.filter((run) => run.every(Number.isFinite));
  if (sound.length < GROUPS / 2) return undefined;
  const centre = [0, 1, 2].map((part) => averageOf(sound.map((run) => run[part])));
  // Common random numbers cancel most of the noise in some models, and only add to it in others.
  const options = [false, true].map((isPaired) => {
    const changes = scaled.slice(GROUPS).map((run, at) => {
      const base = isPaired && sound.includes(references[at % GROUPS]) ? references[at % GROUPS] : centre;
      return run.map((value, part) => value - base[part]);
    });
    const gaps = changes
      .filter((run) => run.every(Number.isFinite))
      .map(([first, second]) => (first - second) ** 2 / 4);
    return { changes: changes.map(([, , whole]) => whole), noise: averageOf(gaps) };
  });
  const { changes, noise } = maxBy(options, (own) => -own.noise);
  const sorted = Float64Array.from(changes.filter((change) => !Number.isNaN(change))).sort();
  const finite = [...sorted].filter(Number.isFinite);
  if (finite.length < 10) return undefined;
  const total = sampleVariance(momentsOf(finite));
  const share = total > 0 ? Math.min(1, noise / total) : 0;
  // The noise is itself estimated, so two of its standard errors are left in.
  const shrink = Math.sqrt(1 - share * Math.max(0, 1 - 2 * Math.sqrt(2 / finite.length)));
  const rank = Math.max(0, Math.floor(((sorted.length + 1) * (1 - confidence)) / 2 + 1e-9) - 1);
  const [low, high] = [sorted[rank], sorted[sorted.length - 1 - rank]];
  return {
    low: shrink * Math.min(0, Math.max(low, finite[0])),
    high: shrink * Math.max(0, Math.min(high, finite[finite.length - 1])),
    isLog,
    unbounded: high === Infinity || low === -Infinity,
    noise: share,
  };
}

/** How far the data leave the truth below and above this estimate, had there been `more` times as many. */
export function reachOf({ low, high, isLog }: Spread, mean: number, more = 1): [below: number, above: number] {
  const [down, up] = [low, high].map((change) => change / Math.sqrt(more));
  return isLog ? [-mean * Math.expm1(down), mean * Math.expm1(up)] : [-down, up];
}

function ranksOf(values: number[]): number[] {
  const sorted = Float64Array.from(values).sort();
  return values.map((value) => (sorted.indexOf(value) + sorted.lastIndexOf(value) - values.length + 1) / 2 || 0);
}

/** The share of the figure's variation in rank that these features account for, beyond what chance gives. */
export function explainedBy(features: number[][], figures: number[]): number {
  const target = ranksOf(figures);
  const basis: number[][] = [];
  for (const feature of features) {
    let rest = ranksOf(feature);
    for (const other of basis) {
      const along = dot(rest, other);
      rest = rest.map((value, at) => value - along * other[at]);
    }
    const length = Math.sqrt(dot(rest, rest));
    if (length > 1e-6) basis.push(rest.map((value) => value / length));
  }
  const explained = sum(basis.map((own) => dot(own, target) ** 2)) / dot(target, target);
  return Math.max(0, explained - basis.length / figures.length) || 0;
}
