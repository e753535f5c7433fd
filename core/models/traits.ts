// What a model's distributions say about how its results can be judged.

import { type Distribution, meanOf, varianceOf } from '../random/distribution.ts';
import { isMap } from '../schema/parts.ts';
import { ROWS, usesOf } from './network/features/table.ts';
import type { ModelSpec } from './spec.ts';

export interface Traits {
  /** Some time that holds a customer up has no finite variance. */
  heavyTail: boolean;
  /** The longest mean of those times, or 1 where none is known. */
  longestTime: number;
  /** Servers go down in cycles so regular that a run hardly forgets where in them it began. */
  keepsPhase: boolean;
}

/** Times under these keys pass without holding anyone up. */
export const IDLE_TIMES: readonly string[] = ['arrivals', ...ROWS.flatMap(({ idleTimes = [] }) => idleTimes)];

function readTraits(spec: ModelSpec): Traits {
  const traits = { heavyTail: false, longestTime: 0, keepsPhase: false };
  function visit(value: unknown, keys: string[]): void {
    if (isMap(value) && typeof value.dist === 'string') {
      const time = value as Distribution;
      if (keys.some((key) => IDLE_TIMES.includes(key))) return;
      traits.heavyTail ||= varianceOf(time) === Infinity;
      traits.longestTime = Math.max(traits.longestTime, meanOf(time));
    } else if (typeof value === 'object' && value !== null) {
      for (const [key, own] of Object.entries(value)) visit(own, [...keys, key]);
    }
  }
  if (spec.type === 'network') {
    visit(spec, []);
    traits.keepsPhase = usesOf(spec).some(({ feature, station }) => station && feature.keepsPhase?.(station));
  }
  return { ...traits, longestTime: traits.longestTime || 1 };
}

const known = new WeakMap<ModelSpec, Traits>();

export function traitsOf(spec: ModelSpec): Traits {
  const traits = known.get(spec) ?? readTraits(spec);
  known.set(spec, traits);
  return traits;
}
