// Changes to a study's text that leave the rest of it, comments and all, as its writer had it.
import {
  type Document,
  isAlias,
  isCollection,
  isMap,
  isPair,
  isScalar,
  isSeq,
  type Node,
  type Pair,
  parseDocument,
  stringify,
  visit,
  type YAMLMap,
} from 'yaml';

export type Path = (string | number)[];

export interface Edit {
  from: number;
  to: number;
  insert: string;
}

/** Past this many characters, parsing at every keystroke would stall the page, so there is no form. */
const LONGEST = 1_000_000;

/** The sliders read one text while the form reads another. */
let recent: { text: string; document: Document }[] = [];

/** Every scalar is left as text, since that is what is edited. */
export function documentOf(text: string): Document {
  const document =
    recent.find((entry) => entry.text === text)?.document ??
    parseDocument(text.length > LONGEST ? '' : text, { schema: 'failsafe', uniqueKeys: false });
  recent = [{ text, document }, ...recent.filter((entry) => entry.document !== document).slice(0, 2)];
  return document;
}

const fold = (key: unknown): string =>
  String(key)
    .toLowerCase()
    .replace(/[\s_-]/g, '');

/** Keys may be written in any case, as in a study that is run. */
function pairIn(map: YAMLMap, key: string | number): Pair | undefined {
  return map.items.find((pair) => String(pair.key) === key) ?? map.items.find((pair) => fold(pair.key) === fold(key));
}

export function nodeAt(text: string, path: Path): Node | undefined {
  let node: unknown = documentOf(text).contents;
  for (const step of path)
    node = isMap(node) ? pairIn(node, step)?.value : isSeq(node) ? node.items[Number(step)] : undefined;
  return (node as Node | null | undefined) ?? undefined;
}

export function scalarAt(text: string, path: Path): string | undefined {
  const node = nodeAt(text, path);
  return isScalar(node) ? String(node.value ?? '') : undefined;
}

export function keysAt(text: string, path: Path): Path {
  const node = nodeAt(text, path);
  return isMap(node)
    ? node.items.map(({ key }) => String(key))
    : isSeq(node)
      ? node.items.map((_, index) => index)
      : [];
}

/** A value on one line, as it may be typed. */
export function lineAt(text: string, path: Path): string {
  const node = nodeAt(text, path);
  const written = (one: unknown): string => {
    if (isPair(one)) return `${written(one.key)}: ${written(one.value)}`;
    if (isMap(one)) return one.items.length > 0 ? `{ ${one.items.map(written).join(', ')} }` : '{}';
    if (isSeq(one)) return `[${one.items.map(written).join(', ')}]`;
    if (isAlias(one)) return `*${one.source}`;
    return isScalar(one) ? (one.type === 'PLAIN' ? quoted(String(one.value ?? '')) : JSON.stringify(one.value)) : '';
  };
  return written(node);
}

/** Text as one YAML value, wherever it stands. */
export function quoted(value: string): string {
  const isPlain = !/[,[\]{}\n]/.test(value) && stringify(value, { schema: 'failsafe', lineWidth: 0 }) === `${value}\n`;
  return isPlain ? value : JSON.stringify(value);
}

export function applied(text: string, edits: Edit[]): string {
  let [result, at] = ['', 0];
  for (const { from, to, insert } of edits.toSorted((a, b) => a.from - b.from)) {
    result += text.slice(at, from) + insert;
    at = to;
  }
  return result + text.slice(at);
}

const startOf = (node: unknown): number => (node as Node | null)?.range?.[0] ?? 0;
const columnOf = (text: string, at: number): number => at - text.lastIndexOf('\n', at - 1) - 1;
const lineEnd = (text: string, at: number): number => (text.includes('\n', at) ? text.indexOf('\n', at) : text.length);

/** Where a value's own text ends, before any comment or blank line after it. */
function endOf(text: string, node: unknown): number {
  if (isPair(node)) return node.value ? endOf(text, node.value) : endOf(text, node.key);
  if (isCollection(node) && !node.flow) return endOf(text, node.items.at(-1));
  return text.slice(0, (node as Node).range?.[1]).trimEnd().length;
}

function addition(text: string, collection: Node, item: string): Edit | undefined {
  if (!isCollection(collection)) return undefined;
  const final = collection.items.at(-1);
  if (!final) return { from: startOf(collection) + 1, to: startOf(collection) + 1, insert: ` ${item} ` };
  const end = endOf(text, final);
  if (collection.flow) return { from: end, to: end, insert: `, ${item}` };
  const indent = ' '.repeat(columnOf(text, startOf(collection)));
  return {
    from: lineEnd(text, end),
    to: lineEnd(text, end),
    insert: `\n${indent}${isSeq(collection) ? '- ' : ''}${item}`,
  };
}

/** Sets the value at a path to this YAML. One past the end of a list adds to it. */
export function setting(text: string, path: Path, source: string): Edit | undefined {
  const [parent, key] = [nodeAt(text, path.slice(0, -1)), path[path.length - 1]];
  if (!parent) return undefined;
  const pair = isMap(parent) ? pairIn(parent, key) : undefined;
  const node = nodeAt(text, path);
  if (!node) return addition(text, parent, isSeq(parent) ? source : `${key}: ${source}`);
  const to = endOf(text, node);
  const isOnOwnLines = (isCollection(node) && !node.flow && !node.anchor) || to <= startOf(node);
  if (!pair || !isOnOwnLines) return { from: startOf(node), to, insert: source };
  const from = text.indexOf(':', endOf(text, pair.key)) + 1;
  return { from, to: Math.max(from, to), insert: ` ${source}` };
}

function removal(text: string, path: Path): Edit | undefined {
  const [parent, key] = [nodeAt(text, path.slice(0, -1)), path[path.length - 1]];
  if (!isCollection(parent)) return undefined;
  const items: unknown[] = parent.items;
  const index = isMap(parent) ? items.indexOf(pairIn(parent, key)) : Number(key);
  if (!items[index] || items.length < 2) return undefined;
  const begin = (item: unknown): number => startOf(isPair(item) ? item.key : item);
  if (index === 0) return { from: begin(items[0]), to: begin(items[1]), insert: '' };
  const [before, end] = [endOf(text, items[index - 1]), endOf(text, items[index])];
  return parent.flow
    ? { from: before, to: end, insert: '' }
    : { from: lineEnd(text, before), to: lineEnd(text, end), insert: '' };
}

/** An empty `source` removes the key or the item. */
export function withValue(text: string, path: Path, source: string): string {
  const edit = source === '' ? removal(text, path) : setting(text, path, source);
  return edit ? applied(text, [edit]) : text;
}

/** Under these keys, a station's name is a value, an item of a list, or a key. */
const NAMED_BY_VALUE = ['next', 'whenLost', 'fork', 'entry', 'station', 'route'];
const NAMED_BY_KEY = ['next', 'whenLost', 'stations', 'stock', 'becomes'];

/** Renames a station, and whatever refers to it. */
export function withStationName(text: string, index: number, name: string): string {
  const own = nodeAt(text, ['model', 'stations', index, 'name']);
  if (!isScalar(own)) return text;
  const old = String(own.value);
  const edits: Edit[] = [];
  visit(documentOf(text), {
    Scalar(role, node, ancestors) {
      const keys = ancestors
        .filter(isPair)
        .map(({ key }) => String(key))
        .reverse();
      const [inner, outer] = role === 'key' ? keys.slice(1) : keys;
      const value = String(node.value);
      const inClass = keys.includes('classes');
      const isReference =
        role === 'key'
          ? NAMED_BY_KEY.includes(inner) || (inClass && (inner === 'service' || outer === 'next'))
          : NAMED_BY_VALUE.includes(inner) || (inClass && outer === 'next') || outer === 'routes';
      let changed = value === old && (node === own || isReference) ? name : value;
      if (inner === 'metrics' || inner === 'metric' || inner === 'minimise') {
        changed = value
          .split('@')
          .map((part, at) =>
            at > 0 && (part === old || part.startsWith(`${old}.`)) ? name + part.slice(old.length) : part,
          )
          .join('@');
      }
      if (role === 'key' && (inner === 'vary' || inner === 'choose') && value.startsWith(`${old}.`))
        changed = name + value.slice(old.length);
      if (changed !== value) edits.push({ from: startOf(node), to: endOf(text, node), insert: quoted(changed) });
    },
  });
  return applied(text, edits);
}

export const stationNames = (text: string): string[] =>
  keysAt(text, ['model', 'stations']).map((index) => scalarAt(text, ['model', 'stations', index, 'name']) ?? '');

/** The place of the first station at which anyone can wait. */
export function firstQueue(text: string): number {
  return Math.max(
    0,
    stationNames(text).findIndex((_, index) => scalarAt(text, ['model', 'stations', index, 'servers']) !== 'infinite'),
  );
}
