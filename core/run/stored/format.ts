import * as z from 'zod';
import { InputError } from '../../errors.ts';
import type { Store } from '../store.ts';
import { FORMAT_VERSION, sealedBody } from './seal.ts';

const versionSchema = z.object({ formatVersion: z.int() });

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export const encode = (value: object): string => `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...value })}\n`;

/** For what a run cannot do without. `fromFormat1` is for an object that format 1 wrote differently. */
export function decode<T>(
  { address }: Pick<Store, 'address'>,
  key: string,
  text: string,
  schema: z.ZodType<T>,
  fromFormat1?: (value: Record<string, unknown>) => object,
): T {
  const value = parseJson(text);
  const version = versionSchema.safeParse(value).data?.formatVersion;
  if (version !== undefined && version > FORMAT_VERSION) {
    throw new InputError(
      `${address}/${key} was written by a later queuecurve (format ${version}). Upgrade to open it.`,
    );
  }
  const checked = schema.safeParse(
    version === 1 && fromFormat1 ? fromFormat1(value as Record<string, unknown>) : value,
  );
  if (version !== undefined && checked.success) return checked.data;
  const place = checked.error?.issues[0].path.join('.');
  const cause = value === undefined ? 'it is not JSON' : `${place || 'formatVersion'} is missing or wrong`;
  throw new InputError(`${address}/${key} is damaged: ${cause}. Put back a copy of it, or run the study again.`);
}

/** Undefined if the object is missing or damaged. */
export function unseal<T>(text: string | undefined, schema: z.ZodType<T>): T | undefined {
  const body = text && sealedBody(text);
  return body ? schema.safeParse(parseJson(body)).data : undefined;
}

/** Checks the keys that the reader relies on, and hands back the value itself, with its keys in their order. */
export function shapedLike<T>(shape: z.ZodRawShape): z.ZodType<T> {
  const schema = z.object(shape);
  return z.custom<T>((value) => schema.safeParse(value).success);
}
