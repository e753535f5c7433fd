// What may stand at a place in a study, read from the study's own schema, so that a new key needs no new form.
import * as z from 'zod';
import { labelOf } from '../../core/report/labels.ts';
import { dataSourceSchema } from '../../core/schema/timetable.ts';
import { matchWord } from '../../core/schema/words.ts';
import { type Named, referencesIn } from '../../core/study/references.ts';
import { writtenStudySchema } from '../../core/study/schema/study.ts';
import { type Form, formsOf, type Keys, keysOf, type Schema, wordsOf } from '../../core/study/spelling/forms.ts';
import { type Data, entriesOf, isDataMap, keyIn, type Path, textAt, valueAt, withValue } from './data.ts';

export type { Keys, Named, Schema };

/** One way to give a value, such as a number, a timetable, or a gamma distribution. */
export type Way = { id: string; label: string } & (
  | { kind: 'scalar'; forms: Form[] }
  | { kind: 'timetable' | 'list' | 'names'; item: Schema }
  | { kind: 'keys'; keys: Keys; tag?: [key: string, word: string] }
);

const SCALARS: Form['kind'][] = ['number', 'text', 'boolean', 'word', 'anything'];
const LABELS = { timetable: 'timetable', list: 'list', names: 'by name' };

const optional = new WeakMap<Schema, boolean>();

export function isOptional(schema: Schema): boolean {
  if (!optional.has(schema)) optional.set(schema, z.safeParse(schema, undefined).success);
  return optional.get(schema) === true;
}

export const requiredIn = (keys: Keys): string[] => Object.keys(keys).filter((key) => !isOptional(keys[key]));

function findWays(schema: Schema): Way[] {
  const all = formsOf(schema).filter(({ kind }) => kind !== 'null');
  // Where a list's only item may go without brackets, the list stands for both.
  const bare = all.flatMap((form) => (form.kind === 'list' ? [formsOf(form.item)] : []));
  const forms = all.filter(
    (form) => !bare.some((items) => items.includes(form) && items.every((one) => all.includes(one))),
  );
  const ways = forms.flatMap((form): Way[] => {
    if (form.kind === 'tagged') {
      return form.options
        .map(keysOf)
        .flatMap(({ [form.tag]: tag, ...keys }) =>
          wordsOf(formsOf(tag)).map((word) => ({ id: word, label: word, kind: 'keys', keys, tag: [form.tag, word] })),
        );
    }
    if (form.kind === 'keys') {
      const [first = Object.keys(form.keys)[0]] = requiredIn(form.keys);
      const isAlone = forms.every((other) => other === form || (other.kind !== 'keys' && other.kind !== 'tagged'));
      const label =
        first === 'from'
          ? 'range'
          : (isAlone || requiredIn(form.keys).length === 0) && first !== 'file'
            ? 'in detail'
            : labelOf(first);
      return [{ id: `{${first}}`, label, kind: 'keys', keys: form.keys }];
    }
    if (!('item' in form)) return [];
    const way: Way = { id: form.kind, label: LABELS[form.kind], kind: form.kind, item: form.item };
    const file: Way = { id: '{file}', label: 'timetable in a file', kind: 'keys', keys: dataSourceSchema.shape };
    return form.kind === 'timetable' ? [way, file] : [way];
  });
  const scalars = forms.filter(({ kind }) => SCALARS.includes(kind));
  const isShorthand = scalars.every(
    (form) => form.kind === 'word' && form.words.every((word) => ways.some(({ id }) => id === word)),
  );
  const label = ways.some(({ id }) => id === 'exponential') ? 'constant' : 'one value';
  const scalar: Way[] = isShorthand ? [] : [{ id: 'scalar', label, kind: 'scalar', forms: scalars }];
  return [...scalar, ...ways].filter((way, at, list) => list.findIndex(({ id }) => id === way.id) === at);
}

const known = new WeakMap<Schema, Way[]>();

export function waysOf(schema: Schema): Way[] {
  const ways = known.get(schema) ?? findWays(schema);
  known.set(schema, ways);
  return ways;
}

/** The way in which this value is written. */
export function wayOf(schema: Schema, value: Data | undefined): Way | undefined {
  const ways = waysOf(schema);
  const first = (...kinds: Way['kind'][]): Way | undefined =>
    kinds.flatMap((kind) => ways.filter((way) => way.kind === kind))[0];
  if (value === undefined) return undefined;
  if (Array.isArray(value)) return first('list');
  if (!isDataMap(value)) {
    const word = matchWord(
      value,
      ways.flatMap((way) => (way.kind === 'keys' && way.tag ? way.tag[1] : [])),
    );
    return first('scalar') ?? ways.find(({ id }) => id === word) ?? first('list');
  }
  const maps = ways.filter((way) => way.kind === 'keys');
  const tagged = maps.find(({ tag }) => tag && matchWord(textAt(value, [tag[0]]) ?? '', [tag[1]]));
  const strangers = ({ keys }: { keys: Keys }): number =>
    entriesOf(value).filter(([key]) => !matchWord(key, Object.keys(keys))).length;
  const [nearest] = maps.toSorted((a, b) => strangers(a) - strangers(b));
  const exact = nearest && strangers(nearest) === 0 ? nearest : undefined;
  return tagged ?? exact ?? first('timetable', 'names') ?? nearest ?? first('list');
}

export function childSchema(schema: Schema, value: Data | undefined, step: string | number): Schema | undefined {
  const own = wayOf(schema, value);
  // Of a map that is not there yet, any way that has the key will do.
  for (const way of own && own.kind !== 'scalar' ? [own] : waysOf(schema)) {
    if (way.kind === 'keys' && typeof step === 'string') {
      const key = matchWord(step, Object.keys(way.keys));
      if (key !== undefined) return way.keys[key];
    } else if (way.kind === 'list') {
      if (typeof step === 'number') return way.item;
      if (isDataMap(value)) return childSchema(way.item, value, step);
    } else if ('item' in way && typeof step === 'string') return way.item;
  }
  return undefined;
}

export function schemaAt(data: Data, path: Path): Schema | undefined {
  return path.reduce<Schema | undefined>(
    (schema, step, at) => schema && childSchema(schema, valueAt(data, path.slice(0, at)), step),
    writtenStudySchema,
  );
}

/** The keys that the map at this place may have. */
export function keysFor(data: Data, path: Path): Keys {
  const schema = schemaAt(data, path);
  const way = schema && wayOf(schema, valueAt(data, path) ?? {});
  return way?.kind === 'keys' ? way.keys : {};
}

export function descriptionOf(schema: Schema): string | undefined {
  const { description, def } = schema as z.ZodOptional;
  return description ?? (def.innerType && descriptionOf(def.innerType));
}

const PROBE: Data = {
  model: {
    stations: [{ name: 'station' }],
    classes: [{ name: 'class' }],
    resources: { pool: '1' },
    routes: { route: [] },
  },
};
const probed = new Map<string, Named[]>();

/** What the text at this place names, or with `isKey` the keys of the map there. Found by trying each kind of name. */
export function kindsAt(path: Path, isKey = false): Named[] {
  if (path.length === 0) return [];
  const place = path.map((step) => (typeof step === 'number' ? 0 : step));
  const id = JSON.stringify([place, isKey]);
  const kinds =
    probed.get(id) ??
    (['station', 'class', 'pool', 'route'] as const).filter((kind) => {
      const whole = String(isKey ? [...place, kind] : place);
      const tried = withValue(PROBE, place, isKey ? { [kind]: '1' } : kind);
      return referencesIn(tried).some((one) => !one.declares && one.kind === kind && String(one.path) === whole);
    });
  probed.set(id, kinds);
  return kinds;
}

/** The last key of a path, passing over places in lists. */
export const keyOf = (path: Path): string => String(path.findLast((step) => typeof step === 'string') ?? '');

export const hasKey = (value: Data | undefined, key: string): boolean =>
  isDataMap(value) && keyIn(value, key) !== undefined;
