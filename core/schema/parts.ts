import * as z from 'zod';
import { LIMITS } from './limits.ts';

export function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const name = z
  .string()
  .min(1)
  .max(LIMITS.nameLength)
  .regex(/^[ -~\u00a0-\uffff]*$/, 'A name is one line of text, without control characters.');

const PROTO = '__proto__';
const PROTO_ALIAS = `\0${PROTO}`;

function withKey<T>(map: Record<string, T>, from: string, to: string): Record<string, T> {
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [key === from ? to : key, value]));
}

/** A map keyed by the user's names. `z.record` drops the key `__proto__`, so that name passes under an alias. */
export function byName<T extends z.ZodType>(value: T) {
  const record = z.record(z.string(), value);
  const aliased = (input: Record<string, z.input<T>>) => (isMap(input) ? withKey(input, PROTO, PROTO_ALIAS) : input);
  return z.preprocess(aliased, record).transform((map) => withKey(map, PROTO_ALIAS, PROTO));
}

/** Reports a fault from inside a transform. */
export function refuse(context: z.core.ParsePayload, message: string, ...path: (string | number)[]): never {
  context.issues.push({ code: 'custom', message, path, input: context.value });
  return z.NEVER;
}

/** A list, or its only item without the brackets. */
export function oneOrMore<T extends z.ZodType>(item: T, most: number, least = 1) {
  return z.union([z.array(item).min(least).max(most), item.transform((only) => [only])]);
}

/** A map's own entry, whatever the user's name for it is. */
export function own<T>(map: Record<string, T> | undefined, key: string): T | undefined {
  return map && Object.hasOwn(map, key) ? map[key] : undefined;
}
