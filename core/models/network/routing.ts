// How a study says where customers go.
import * as z from 'zod';
import { InputError, type StudyPath } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { probability } from '../../schema/numbers.ts';
import { byName, name } from '../../schema/parts.ts';
import { figure, quote } from '../../schema/words.ts';
import type { Routing } from '../spec.ts';

type Finder = (typed: string, path: StudyPath) => string;

/** Probabilities by name, or one name for a certainty. */
export const chancesSchema = z.union([
  byName(probability),
  name.transform((only): Record<string, number> => ({ [only]: 1 })),
]);

export const routingSchema = z
  .union([chancesSchema, z.array(name).min(1).max(LIMITS.stations)])
  .describe('Probabilities by station, where the rest leaves, so {} is an exit; or a list to pick from.');

/** Respells the keys of a map by name, and converts its values. */
export function renamed<In, Out>(
  map: Record<string, In>,
  find: Finder,
  path: StudyPath,
  convert: (value: In, path: StudyPath) => Out,
): Map<string, Out> {
  const result = new Map<string, Out>();
  for (const [typed, value] of Object.entries(map)) {
    const name = find(typed, [...path, typed]);
    if (result.has(name)) throw new InputError(`${quote(name)} is given twice. Keep one.`, [...path, typed]);
    result.set(name, convert(value, [...path, typed]));
  }
  return result;
}

/** `rest` says what becomes of those whom the probabilities leave. */
export function completeChances(
  written: Record<string, number>,
  find: Finder,
  path: StudyPath,
  rest: string,
): Record<string, number> {
  const total = Object.values(written).reduce((sum, share) => sum + share, 0);
  if (total > 1 + 1e-9) {
    throw new InputError(`These probabilities add up to ${figure(total)}. They must come to at most 1; ${rest}.`, path);
  }
  return Object.fromEntries(renamed(written, find, path, (share) => share));
}

export function completeRouting(written: Routing, find: Finder, path: StudyPath): Routing {
  const findOrExplain: Finder = (name, at) => {
    try {
      return find(name, at);
    } catch (error) {
      if (!/^(exit|leave|out|end|done|sink|none)$/i.test(name)) throw error;
      const mend = 'Whatever the probabilities leave of 1 leaves, so remove it; next: {} makes everyone leave.';
      throw new InputError(`There is no station named ${quote(name)}. ${mend}`, at);
    }
  };
  if (!Array.isArray(written)) return completeChances(written, findOrExplain, path, 'the rest leaves');
  const names = written.map((typed, at) => find(typed, [...path, at]));
  const repeat = names.findIndex((name, at) => names.indexOf(name) < at);
  if (repeat >= 0) throw new InputError(`${quote(names[repeat])} is listed twice. Keep one.`, [...path, repeat]);
  return names.length > 1 ? names : { [names[0]]: 1 };
}
