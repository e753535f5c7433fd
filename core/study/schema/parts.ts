import * as z from 'zod';
import { LIMITS } from '../limits.ts';

export function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const name = z
  .string()
  .min(1)
  .max(LIMITS.nameLength)
  .regex(/^\P{Cc}*$/u, 'A name is one line of text, without control characters.');

/** Schemas that are written in a study as another schema describes. */
export const writtenAs = new WeakMap<z.core.$ZodType, z.ZodType>();

/** A map keyed by the user's names. It goes by way of a Map because `z.record` drops the key `__proto__`. */
export function byName<T extends z.ZodType>(
  value: T,
): z.ZodType<Record<string, z.output<T>>, Record<string, z.input<T>>> {
  const schema = z
    .preprocess((input) => (isMap(input) ? new Map(Object.entries(input)) : input), z.map(z.string(), value))
    .transform((entries) => Object.fromEntries(entries));
  writtenAs.set(schema, z.record(z.string(), value));
  return schema as z.ZodType as z.ZodType<Record<string, z.output<T>>, Record<string, z.input<T>>>;
}

/** Reports a fault from inside a transform. */
export function refuse(context: z.core.ParsePayload, message: string, ...path: (string | number)[]): never {
  context.issues.push({ code: 'custom', message, path, input: context.value });
  return z.NEVER;
}

/** A list, or its only item without the brackets. */
export function oneOrMore<T extends z.ZodType>(item: T, most: number) {
  return z.union([z.array(item).min(1).max(most), item.transform((only) => [only])]);
}
