// What a model's distributions say about how its results can be judged.
import type { ModelSpec } from '../models/spec.ts';
import { type Distribution, meanOf, varianceOf } from '../random/distribution.ts';
import { isMap } from '../schema/parts.ts';

export interface Traits {
  /** Nothing in it is random, so what never happened never will. */
  clockwork: boolean;
  /** Some time that holds a customer up has no finite variance. */
  heavyTail: boolean;
  /** The longest mean of those times, or 1 where none is known. */
  longestTime: number;
  /** Servers go down in cycles so regular that a run hardly forgets where in them it began. */
  keepsPhase: boolean;
}

/** Times under these keys pass without holding anyone up. */
const UNOBTRUSIVE = ['arrivals', 'patience', 'after'];
/** Numbers between 0 and 1 under these keys are chances. */
const CHANCES = ['next', 'whenLost', 'becomes', 'chance', 'share'];
const RANDOM_WORDS = ['random', 'two-choices', 'shortest-queue', 'least-work'];
/** The squared coefficient of variation under which a cycle takes many turns to forget its phase. */
const REGULAR_CYCLE = 0.02;

function readTraits(spec: ModelSpec): Traits {
  const traits = { clockwork: spec.type === 'network', heavyTail: false, longestTime: 0, keepsPhase: false };
  function visit(value: unknown, keys: string[]): void {
    if (isMap(value) && typeof value.dist === 'string') {
      const time = value as Distribution;
      if (varianceOf(time) > 0 || isMap(value.batch) || value.bursts) traits.clockwork = false;
      if (keys.some((key) => UNOBTRUSIVE.includes(key))) return;
      traits.heavyTail ||= varianceOf(time) === Infinity;
      traits.longestTime = Math.max(traits.longestTime, meanOf(time));
    } else if (typeof value === 'object' && value !== null) {
      for (const [key, own] of Object.entries(value)) visit(own, [...keys, key]);
    } else if (typeof value === 'number') {
      if (value > 0 && value < 1 && keys.some((key) => CHANCES.includes(key))) traits.clockwork = false;
    } else if (RANDOM_WORDS.includes(value as string)) traits.clockwork = false;
  }
  if (spec.type === 'network') {
    visit(spec, []);
    for (const { failures, maintenance } of spec.stations) {
      // Each server starts at a random place in its cycle.
      if (failures || maintenance) traits.clockwork = false;
      const cycle = failures ? [failures.after, failures.repair] : [];
      const [mean, variance] = [meanOf, varianceOf].map((of) => cycle.reduce((sum, time) => sum + of(time), 0));
      traits.keepsPhase ||= maintenance !== undefined || variance < REGULAR_CYCLE * mean ** 2;
    }
  }
  return { ...traits, longestTime: traits.longestTime || 1 };
}

const known = new WeakMap<ModelSpec, Traits>();

export function traitsOf(spec: ModelSpec): Traits {
  const traits = known.get(spec) ?? readTraits(spec);
  known.set(spec, traits);
  return traits;
}
