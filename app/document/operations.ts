// The edits that every view makes. Each knows where names are used, so none leaves a reference dangling.
import { InputError } from '../../core/errors.ts';
import { foldName, quote } from '../../core/schema/words.ts';
import { type Reference, referencesIn } from '../../core/study/references.ts';
import { writtenStudySchema } from '../../core/study/schema/study.ts';
import {
  CLASSES,
  type Data,
  entriesOf,
  isDataMap,
  itemsOf,
  keysAt,
  namesIn,
  type Path,
  POOLS,
  STATIONS,
  startsWith,
  textAt,
  valueAt,
  withKey,
  withValue,
  withValues,
} from './data.ts';
import { childSchema, hasKey, type Named, requiredIn, type Schema, schemaAt, wayOf } from './schema.ts';

export function namesOf(data: Data, kind: Named): string[] {
  if (kind === 'station' || kind === 'class') return namesIn(data, kind === 'station' ? STATIONS : CLASSES);
  return kind === 'step' ? [] : keysAt(data, kind === 'pool' ? POOLS : ['model', 'routes']);
}

/** `station 2`, or the first such name that nothing has. */
export function freshName(data: Data, noun: string, taken: string[] = []): string {
  const names = [...taken, ...(['station', 'class', 'pool', 'route'] as const).flatMap((kind) => namesOf(data, kind))];
  let number = names.filter((name) => name.startsWith(noun)).length + 1;
  while (names.some((name) => foldName(name) === `${noun} ${number}`)) number++;
  return `${noun} ${number}`;
}

const spelled = (path: Path): string => JSON.stringify(path).toLowerCase();

const isAlike = (a: Reference, b: Reference): boolean =>
  a.kind === b.kind && a.name === b.name && String(a.route) === String(b.route);

function declarationAt(references: Reference[], path: Path, isKey: boolean): Reference | undefined {
  return references.find((one) => one.declares && one.isKey === isKey && spelled(one.path) === spelled(path));
}

function renamed(data: Data, references: Reference[], declared: Reference, name: string): Data {
  if (name === '') throw new InputError('A name cannot be empty.');
  // Metrics and parameters name stations, classes and pools alike.
  const family = ({ kind, route }: Reference): string => (kind === 'route' || kind === 'step' ? kind + route : '');
  const other = references.find(
    (one) =>
      one.declares &&
      family(one) === family(declared) &&
      !isAlike(one, declared) &&
      foldName(one.name) === foldName(name),
  );
  if (other) throw new InputError(`A ${other.kind} is already named ${quote(other.name)}. Choose another name.`);
  // The deepest go first, and of those in one text the last, so that no change moves another's place.
  const uses = references
    .filter((one) => isAlike(one, declared))
    .sort((a, b) => b.path.length - a.path.length || Number(a.isKey) - Number(b.isKey) || b.span[0] - a.span[0]);
  return uses.reduce((now, { path, isKey, span: [from, to] }) => {
    const text = isKey ? String(path.at(-1)) : (textAt(now, path) ?? '');
    return (isKey ? withKey : withValue)(now, path, text.slice(0, from) + name + text.slice(to));
  }, data);
}

/** `method: naive` is short for a map, which it becomes before it gains a key. */
function spelledOut(data: Data, path: Path): Data {
  const [value, schema] = [valueAt(data, path), schemaAt(data, path)];
  const way = typeof value === 'string' && schema ? wayOf(schema, value) : undefined;
  return way?.kind === 'keys' && way.tag ? withValue(data, path, Object.fromEntries([way.tag])) : data;
}

/** A new name is carried to wherever the old one is used. */
export function set(data: Data, path: Path, value: Data): Data {
  const references = path.at(-1) === 'name' ? referencesIn(data) : [];
  const declared = declarationAt(references, path, false);
  if (declared && typeof value === 'string') return renamed(data, references, declared, value);
  return withValue(spelledOut(data, path.slice(0, -1)), path, value);
}

/** Spells the path's last key anew, such as a pool's name or a timetable's start. */
export function setKey(data: Data, path: Path, key: string): Data {
  const references = referencesIn(data);
  const declared = declarationAt(references, path, true);
  if (declared) return renamed(data, references, declared, key);
  if (key === '') throw new InputError('This cannot be empty.');
  if (key !== path.at(-1) && keysAt(data, path.slice(0, -1)).includes(key))
    throw new InputError(`${quote(key)} is in this table already.`);
  return withKey(data, path, key);
}

/** Stands where something has been removed, until `swept` takes it away. */
const GONE = '\0gone';
/** Under these keys an empty map is the way out. */
const ROUTING = /(^|,)(next|next,[^,]*)$/;

/** What has lost a part that it needs goes too, and so does a list or map that is left empty. */
function swept(value: Data, schema: Schema | undefined, path: Path): Data {
  if (typeof value === 'string') return value;
  const parts = (Array.isArray(value) ? [...value.entries()] : entriesOf(value)).map(
    ([key, item]) => [key, swept(item, schema && childSchema(schema, value, key), [...path, key])] as const,
  );
  const kept = parts.filter(([, item]) => item !== GONE);
  const result = Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
  if (kept.length === parts.length || path.length === 0 || String(path) === 'model') return result;
  if (kept.length === 0) return ROUTING.test(String(path)) && String(path) !== `${CLASSES},${path[2]},next` ? {} : GONE;
  const outer = schema && wayOf(schema, value);
  const way = outer?.kind === 'list' && isDataMap(value) ? wayOf(outer.item, value) : outer;
  const lost = way?.kind === 'keys' && requiredIn(way.keys).some((key) => hasKey(value, key) && !hasKey(result, key));
  return lost ? GONE : result;
}

/** Shares that added up to 1 do so again. */
function withWholeShares(data: Data): Data {
  const classes = itemsOf(valueAt(data, CLASSES));
  const shares = classes.map((one) => textAt(one, ['share']) ?? '');
  const sizes = shares.map((text) => Number.parseFloat(text) / (text.endsWith('%') ? 100 : 1));
  if (sizes.some(Number.isNaN) || sizes.every(Number.isInteger)) return data;
  return withValue(data, [...CLASSES, classes.length - 1, 'share'], undefined);
}

/** Keys that mean nothing without another. */
function withoutOrphans(data: Data): Data {
  const has = (...path: Path): boolean => valueAt(data, path) !== undefined;
  let result = has('choose') || has('vary') ? data : withValues(data, [], { minimise: undefined, maximise: undefined });
  for (const at of itemsOf(valueAt(data, STATIONS)).keys()) {
    const station = [...STATIONS, at];
    const picks = [station, CLASSES].some((path) => JSON.stringify(valueAt(data, path) ?? '').includes('['));
    if (!picks) result = withValue(result, [...station, 'pick'], undefined);
  }
  return result;
}

/** Removes a key or an item. If that holds a name, whatever uses the name goes with it. */
export function remove(data: Data, path: Path): Data {
  const references = referencesIn(data);
  const within = (place: Path) => (one: Reference) =>
    one.declares && spelled(one.path.slice(0, place.length)) === spelled(place);
  const usesOf = (declared: Reference[]): Reference[] =>
    references.filter((one) => !one.declares && declared.some((other) => isAlike(one, other)));
  // A name that a scenario's own model declares too is still in use there.
  const isLast = (one: Reference): boolean =>
    path[0] === 'model' || !references.some((other) => other.declares && other !== one && isAlike(one, other));
  const declared = references.filter(within(path)).filter(isLast);
  const uses = usesOf(declared);
  const steps = uses.filter((one) => one.path.at(-1) === 'station').map((one) => one.path.slice(0, -1));
  const places = [
    path,
    ...[...uses, ...usesOf(steps.flatMap((step) => references.filter(within(step))))].map((one) => one.path),
  ];
  const marked = places
    .toSorted((a, b) => b.length - a.length)
    .reduce<Data>((now, place) => withValue(now, place, GONE), data);
  const result = swept(marked, writtenStudySchema, []);
  if (declared.length === 0)
    return startsWith(path, ['vary']) || startsWith(path, ['choose']) ? withoutOrphans(result) : result;
  return withoutOrphans(declared.some(({ kind }) => kind === 'class') ? withWholeShares(result) : result);
}
