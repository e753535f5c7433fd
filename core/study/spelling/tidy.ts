import * as z from 'zod';
import { InputError, type StudyPath } from '../../errors.ts';
import { dailyIn, limitIn } from '../../models/metric.ts';
import { LIMITS } from '../../schema/limits.ts';
import { isMap } from '../../schema/parts.ts';
import { dataSourceSchema } from '../../schema/timetable.ts';
import { DEFAULT_TIME_UNIT, hasUnit, inTimeUnit, numberIn } from '../../schema/units.ts';
import { fold, listOf, matchWord } from '../../schema/words.ts';
import { errorOf, issueMessage } from '../schema/issues.ts';
import { unknownKey, unknownWord, wrongKind } from './faults.ts';
import { type Form, formOf, formsOf, type Keys, keysOf, type Schema, tagsOf, wordsOf } from './forms.ts';
import { exampleAt } from './hints.ts';
import { namesFile, tooManyEntries, type WrittenTimetable } from './timetable.ts';

type Entries = Record<string, unknown>;

const MAPS = ['keys', 'tagged', 'names', 'timetable'];
const EXPERIMENTS = ['vary', 'choose', 'explore'];
const BOOLEANS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** What tidying one study has met so far. */
interface Scope {
  timeUnit: string | undefined;
  usesUnits: boolean;
  /** A log is replayed, so a percentage of the arrival rate is one of the log's. */
  replays: boolean;
  timetables: WrittenTimetable[];
}

export interface Tidied {
  value: unknown;
  /** Their keys are still as they were written. */
  timetables: WrittenTimetable[];
}

/**
 * Spells a study the way that its schema expects, whatever letter case, spaces, number forms and units people typed.
 * It refuses unknown keys and words, and values of the wrong kind; ranges and missing keys are the schema's to check.
 */
export function tidy(study: unknown, schema: Schema): Tidied {
  const named = entryAt(study, 'timeUnit');
  const replays = ['model', 'arrivals', 'replay'].reduce((here, key) => entryAt(here, key), study) !== undefined;
  const scope: Scope = {
    replays,
    timeUnit: named == null ? undefined : String(named).trim(),
    usesUnits: false,
    timetables: [],
  };
  const value = tidyAs(study, formsOf(schema), [], scope);
  if (scope.usesUnits && isMap(value)) value.timeUnit ??= DEFAULT_TIME_UNIT;
  return { value, timetables: scope.timetables };
}

function entryAt(map: unknown, key: string): unknown {
  return isMap(map) ? Object.entries(map).find(([typed]) => matchWord(typed, [key]))?.[1] : undefined;
}

function tidyAs(value: unknown, forms: Form[], path: StudyPath, scope: Scope): unknown {
  if (formOf(forms, 'anything') || (value === null && formOf(forms, 'null'))) return value;
  if (isMap(value)) return tidyMap(value, forms, path, scope);
  const list = formOf(forms, 'list');
  if (Array.isArray(value) && list) {
    const itemForms = formsOf(list.item);
    const numbers = formOf(itemForms, 'number');
    return value.map((item, at) =>
      numbers && Number.isFinite(item) ? item : tidyAs(item, itemForms, [...path, at], scope),
    );
  }
  if (list && typeof value === 'string' && path.at(-1) === 'run') {
    throw new InputError('No shell is used, so list the program and each argument: run: [python3, model.py].', path);
  }
  // Under next, text is one station, whose name may hold a comma.
  if (list && typeof value === 'string' && /;|, /.test(value) && !path.slice(-2).includes('next') && !dailyIn(value)) {
    return tidyAs(value.split(/;|, /), [list], path, scope);
  }
  return tidyScalar(value, forms, path, scope);
}

function tidyScalar(value: unknown, forms: Form[], path: StudyPath, scope: Scope): unknown {
  const number = formOf(forms, 'number');
  if (Number.isFinite(value) && number) return value;
  if (typeof value === 'boolean' && formOf(forms, 'boolean')) return value;
  if (!['string', 'number', 'boolean'].includes(typeof value)) throw wrongKind(value, forms, path);
  const text = String(value).trim();
  const word = matchWord(text, wordsOf(forms));
  if (word !== undefined) return word;
  const withUnit = hasUnit(number?.dimension ? text : (limitIn(text) ?? dailyIn(text)?.limit ?? ''));
  scope.usesUnits ||= withUnit;
  if (scope.replays && path.at(-1) === 'arrivalRate' && text.endsWith('%')) return text;
  // Whether these are relative to the model's own value depends on the parameter.
  if (number?.dimension === 'any' && EXPERIMENTS.includes(path[0] as string) && /^[+-]|%$/.test(text)) return text;
  if (formOf(forms, 'text') && !(withUnit && number)) return text;
  if (formOf(forms, 'boolean') && BOOLEANS.has(text.toLowerCase())) return BOOLEANS.get(text.toLowerCase());
  if (number?.dimension && (withUnit || /^\d+:\d\d$/.test(text))) {
    return number.dimension === 'any' ? text : inTimeUnit(text, number.dimension, scope.timeUnit, path);
  }
  const reading = number && numberIn(text, path);
  if (reading !== undefined) return reading;
  if (wordsOf(forms).length > 1 && typeof value === 'string' && !hasUnit(text))
    throw unknownWord('choice', text, wordsOf(forms), path);
  throw wrongKind(value, forms, path);
}

function tidyMap(map: Entries, forms: Form[], path: StudyPath, scope: Scope): unknown {
  const maps = forms.filter(({ kind }) => MAPS.includes(kind));
  const scores = maps.length > 1 ? maps.map((each) => suitability(map, each)) : [0];
  const form = maps[scores.indexOf(Math.max(...scores))] ?? forms[0];
  if (form.kind === 'keys') return tidyKeys(map, form.keys, path, scope);
  if (form.kind === 'tagged') return tidyKeys(map, taggedKeys(map, form, path, scope), path, scope, form);
  if (form.kind === 'timetable') return tidyTimetable(map, form.item, path, scope);
  if (form.kind !== 'names') throw wrongKind(map, forms, path);
  if (typeof map.dist === 'string' && path.at(-1) === 'service') {
    throw new InputError(`Say at which station this time holds.${exampleAt(path)}`, path);
  }
  return tidyNames(map, formsOf(form.item), path, scope);
}

function tidyNames(map: Entries, forms: Form[], path: StudyPath, scope: Scope): Entries {
  const entries = Object.entries(map).map(([name, item]) => [name.trim(), tidyAs(item, forms, [...path, name], scope)]);
  const tidied = Object.fromEntries(entries);
  if (Object.keys(tidied).length < entries.length) throw new InputError('A name is given twice here. Keep one.', path);
  return tidied;
}

function tidyTimetable(map: Entries, item: Schema, path: StudyPath, scope: Scope): Entries {
  const forms = formsOf(item);
  const keys = Object.keys(map);
  if (keys.length > LIMITS.timetableEntries) throw tooManyEntries('This', path);
  if (keys.length === 0 || Object.hasOwn(map, 'dist')) throw wrongKind(map, forms, path);
  const fromFile = keys.length < 10 && keys.some((key) => matchWord(key, ['file', 'column']));
  const entries = fromFile ? tidyKeys(map, dataSourceSchema.shape, path, scope) : tidyNames(map, forms, path, scope);
  if (fromFile && !namesFile(entries)) throw new InputError('file is missing. Add the name of a CSV file.', path);
  // The values are checked here, while a fault can still be placed by the key that was written.
  for (const value of new Set(fromFile ? [] : Object.values(entries))) {
    const { error } = z.safeParse(item, value, { error: issueMessage });
    if (error) throw errorOf(error.issues, [...path, Object.keys(entries)[Object.values(entries).indexOf(value)]]);
  }
  scope.usesUnits ||= !fromFile && keys.some((key) => Number.isNaN(Number(key)));
  scope.timetables.push({ entries, path, holdsRates: formOf(forms, 'number')?.dimension === 'rate' });
  return entries;
}

/** How well a map suits a form: its keys that the form knows, those with the right kind of value counting double. */
function suitability(map: Entries, form: Form): number {
  if (form.kind === 'timetable') return 0.5;
  // No distribution is made of maps alone, whatever their names are.
  if (form.kind === 'names')
    return Object.values(map).every(isMap) && formsOf(form.item).some(({ kind }) => kind === 'names') ? Infinity : 0.5;
  if (form.kind === 'tagged') return Math.max(...form.options.map((option) => suitability(map, formsOf(option)[0])));
  if (form.kind !== 'keys') return -1;
  let score = 0;
  for (const [typed, value] of Object.entries(map).slice(0, 50)) {
    const key = matchWord(typed, Object.keys(form.keys));
    if (key !== undefined) score += Array.isArray(value) === Boolean(formOf(formsOf(form.keys[key]), 'list')) ? 2 : 1;
  }
  return score;
}

/** The keys of the option that the map's tag (`type` or `dist`) chooses. */
function taggedKeys(map: Entries, form: Form & { kind: 'tagged' }, path: StudyPath, scope: Scope): Keys {
  const { tag } = form;
  const options = form.options.map(keysOf);
  const given = Object.entries(map).find(([key]) => matchWord(key, [tag]))?.[1] ?? undefined;
  if (given === undefined) {
    const fallback = options.find((keys) => z.safeParse(keys[tag], undefined).success);
    if (fallback) return fallback;
    tidyKeys(map, Object.assign({}, ...options), path, scope);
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

function tidyKeys(
  map: Entries,
  keys: Keys,
  path: StudyPath,
  scope: Scope,
  family?: Form & { kind: 'tagged' },
): Entries {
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
    tidied[key] = tidyAs(value, forms, [...path, key], scope);
  }
  return tidied;
}
