import type * as z from 'zod';
import { InputError, type StudyPath } from '../../errors.ts';
import { isMap } from '../schema/parts.ts';
import { describeForms, type Form, formOf, formsOf, keysOf, tagsOf, wordsOf } from './forms.ts';
import { hintFor, matchWord } from './hints.ts';
import { readingsOf } from './number-text.ts';
import { listOf, quote, suggest } from './words.ts';

type Schema = z.core.$ZodType;
type Entries = Record<string, unknown>;

const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/**
 * Spells a value the way that its schema expects, whatever letter case, spaces and number forms people typed.
 * It refuses unknown keys and words, and values of the wrong kind; ranges and missing keys are the schema's to check.
 */
export function tidy(value: unknown, schema: Schema, path: StudyPath = []): unknown {
  return tidyAs(value, formsOf(schema), path);
}

function tidyAs(value: unknown, forms: Form[], path: StudyPath): unknown {
  if (formOf(forms, 'anything') || (value === null && formOf(forms, 'null'))) return value;
  if (isMap(value)) return tidyMap(value, forms, path);
  const list = formOf(forms, 'list');
  if (Array.isArray(value) && list) {
    const itemForms = formsOf(list.item);
    const numbers = formOf(itemForms, 'number');
    return value.map((item, at) => (numbers && Number.isFinite(item) ? item : tidyAs(item, itemForms, [...path, at])));
  }
  // A list whose schema has its own words for this mistake.
  if (list && forms.length === 1 && typeof value === 'string' && formOf(formsOf(list.item), 'text')) return value;
  if (list && typeof value === 'string' && /;|, /.test(value)) return tidyAs(value.split(/;|, /), [list], path);
  return tidyScalar(value, forms, path);
}

function tidyScalar(value: unknown, forms: Form[], path: StudyPath): unknown {
  if (Number.isFinite(value) && formOf(forms, 'number')) return value;
  if (!['string', 'number', 'boolean'].includes(typeof value)) throw wrongKind(value, forms, path);
  const text = String(value).trim();
  const word = matchWord(text, wordsOf(forms));
  if (word !== undefined) return word;
  if (formOf(forms, 'text')) return text;
  if (formOf(forms, 'boolean') && BOOLEANS.has(text.toLowerCase())) return BOOLEANS.get(text.toLowerCase());
  const readings = formOf(forms, 'number') ? readingsOf(text).filter(Number.isFinite) : [];
  if (readings.length === 1) return readings[0];
  if (readings.length === 2)
    throw new InputError(`${quote(text)} could mean ${listOf(readings.map(String))}. Write one of those.`, path);
  if (wordsOf(forms).length > 1 && typeof value === 'string') throw unknown('choice', text, wordsOf(forms), path);
  throw wrongKind(value, forms, path);
}

function tidyMap(map: Entries, forms: Form[], path: StudyPath): unknown {
  const form = forms.reduce((best, other) => (suitability(map, other) > suitability(map, best) ? other : best));
  if (form.kind === 'keys') return tidyKeys(map, form.keys, path);
  if (form.kind === 'tagged') return tidyKeys(map, taggedKeys(map, form, path), path);
  if (form.kind !== 'names') throw wrongKind(map, forms, path);
  const entries = Object.entries(map).map(([name, item]) => [name.trim(), tidy(item, form.item, [...path, name])]);
  const tidied = Object.fromEntries(entries);
  if (Object.keys(tidied).length < entries.length) throw new InputError('A name is given twice here. Keep one.', path);
  return tidied;
}

/** How well a map suits a form: its keys that the form knows, those with the right kind of value counting double. */
function suitability(map: Entries, form: Form): number {
  if (form.kind === 'names') return 0;
  if (form.kind === 'tagged') return Math.max(...form.options.map((option) => suitability(map, formsOf(option)[0])));
  if (form.kind !== 'keys') return -1;
  let score = 0;
  for (const [typed, value] of Object.entries(map)) {
    const key = matchWord(typed, Object.keys(form.keys));
    if (key !== undefined) score += Array.isArray(value) === Boolean(formOf(formsOf(form.keys[key]), 'list')) ? 2 : 1;
  }
  return score;
}

/** The keys of the option that the map's tag (`type` or `dist`) chooses. */
function taggedKeys(map: Entries, form: Form & { kind: 'tagged' }, path: StudyPath): Record<string, Schema> {
  const { tag } = form;
  const options = form.options.map(keysOf);
  const given = Object.entries(map).find(([key]) => matchWord(key, [tag]))?.[1] ?? undefined;
  if (given === undefined) {
    const fallback = options.find((keys) => keys[tag]._zod.optin === 'optional');
    if (fallback) return fallback;
    tidyKeys(map, Object.assign({}, ...options), path);
    throw new InputError(`${tag} is missing. Add one of ${listOf(tagsOf(form))}.`, path);
  }
  const word = typeof given === 'string' ? matchWord(given, tagsOf(form)) : undefined;
  const chosen = options.find((keys) => word !== undefined && wordsOf(formsOf(keys[tag])).includes(word));
  if (chosen) return chosen;
  if (typeof given !== 'string') throw wrongKind(given, [{ kind: 'word', words: tagsOf(form) }], [...path, tag]);
  throw unknown(tag === 'dist' ? 'distribution' : tag, given, tagsOf(form), [...path, tag]);
}

function tidyKeys(map: Entries, keys: Record<string, Schema>, path: StudyPath): Entries {
  const known = Object.keys(keys);
  const tidied: Entries = {};
  for (const [typed, value] of Object.entries(map)) {
    if (value === undefined) continue;
    const key = Object.hasOwn(keys, typed) ? typed : matchWord(typed, known);
    if (key === undefined) throw unknown('key', typed, known, [...path, typed]);
    if (Object.hasOwn(tidied, key)) throw new InputError(`${key} is given twice. Keep one.`, [...path, typed]);
    const forms = formsOf(keys[key]);
    if (value === null && !formOf(forms, 'null')) {
      // A blank key is a missing key, except where a blank could as well mean "nowhere".
      if (key === 'next') throw new InputError('next is blank. Write next: {} to leave, or remove it.', [...path, key]);
      continue;
    }
    tidied[key] = tidyAs(value, forms, [...path, key]);
  }
  return tidied;
}

function unknown(what: string, text: string, choices: string[], path: StudyPath): InputError {
  const offered = choices.filter((choice) => choice !== '$schema');
  return new InputError(`Unknown ${what} ${quote(text)}. ${hintFor(text, offered) ?? suggest(text, offered)}`, path);
}

function wrongKind(value: unknown, forms: Form[], path: StudyPath): InputError {
  let found = String(value);
  if (typeof value === 'string') found = quote(value);
  else if (value === null || value === undefined) found = 'nothing';
  else if (typeof value === 'object') found = Array.isArray(value) ? 'a list' : 'a map';
  let hint = '';
  if (isMap(value) && formOf(forms, 'list')) hint = ' Start each item of a list with "- ".';
  if (typeof value === 'string' && formOf(forms, 'number') && /^[\d.,]+\s*\p{L}+$/u.test(value.trim())) {
    hint = ' Write the number alone, with every time in the same unit.';
  }
  return new InputError(`Expected ${listOf(describeForms(forms))}, but found ${found}.${hint}`, path);
}
