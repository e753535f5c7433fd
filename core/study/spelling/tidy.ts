import { InputError, type StudyPath } from '../../errors.ts';
import { isMap } from '../../schema/parts.ts';
import { fold, listOf, matchWord, quote } from '../../schema/words.ts';
import { unknownKey, unknownWord, wrongKind } from './faults.ts';
import { type Form, formOf, formsOf, type Keys, keysOf, type Schema, tagsOf, wordsOf } from './forms.ts';
import { exampleAt } from './hints.ts';
import { readingsOf } from './number-text.ts';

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
  if (list && typeof value === 'string' && path.at(-1) === 'run') {
    throw new InputError('No shell is used, so list the program and each argument: run: [python3, model.py].', path);
  }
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
  if (wordsOf(forms).length > 1 && typeof value === 'string') throw unknownWord('choice', text, wordsOf(forms), path);
  throw wrongKind(value, forms, path);
}

function tidyMap(map: Entries, forms: Form[], path: StudyPath): unknown {
  const form = forms.reduce((best, other) => (suitability(map, other) > suitability(map, best) ? other : best));
  if (form.kind === 'keys') return tidyKeys(map, form.keys, path);
  if (form.kind === 'tagged') return tidyKeys(map, taggedKeys(map, form, path), path, form);
  if (form.kind !== 'names') throw wrongKind(map, forms, path);
  if (typeof map.dist === 'string' && path.at(-1) === 'service') {
    throw new InputError(`Say at which station this time holds.${exampleAt(path)}`, path);
  }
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
function taggedKeys(map: Entries, form: Form & { kind: 'tagged' }, path: StudyPath): Keys {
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
  if (word === 'exponential' && fold(String(given)) === 'poisson' && path.at(-1) !== 'arrivals') {
    const message = 'A Poisson variable is a count, not a time. For the time between Poisson events, use exponential.';
    throw new InputError(message, [...path, tag]);
  }
  if (chosen) return chosen;
  if (typeof given !== 'string') throw wrongKind(given, [{ kind: 'word', words: tagsOf(form) }], [...path, tag]);
  throw unknownWord(tag === 'dist' ? 'distribution' : tag, given, tagsOf(form), [...path, tag]);
}

function tidyKeys(map: Entries, keys: Keys, path: StudyPath, family?: Form & { kind: 'tagged' }): Entries {
  const known = Object.keys(keys);
  const tidied: Entries = {};
  for (const [typed, value] of Object.entries(map)) {
    if (value === undefined) continue;
    const key = Object.hasOwn(keys, typed) ? typed : matchWord(typed, known);
    if (key === undefined) throw unknownKey(typed, keys, path, family);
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
