// Between a study's text and its data. Writing changes only what differs, so comments and layout are kept.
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
  type YAMLMap,
  type YAMLSeq,
} from 'yaml';
import { type Data, type DataMap, entriesOf, isDataMap, isSame, textAt } from './data.ts';

/** Past this many characters, parsing at every change would stall the page, so there are no forms. */
const LONGEST = 1_000_000;
/** A longer value is set out over several lines. */
const WIDTH = 100;
const MERGE = '<<';

interface Parsed {
  text: string;
  document: Document;
  data?: DataMap;
}

let recent: Parsed[] = [];

function parsed(text: string): Parsed {
  let found = recent.find((entry) => entry.text === text);
  if (!found) {
    const document = parseDocument(text.length > LONGEST ? '' : text, { schema: 'failsafe', merge: true });
    found = { text, document, data: document.errors.length > 0 ? undefined : mapIn(document) };
  }
  recent = [found, ...recent.filter((entry) => entry !== found).slice(0, 2)];
  return found;
}

function mapIn(document: Document): DataMap | undefined {
  try {
    // Through JSON, so that an alias becomes a copy and a circle of them is refused.
    const json = JSON.stringify(document.toJS({ maxAliasCount: 10_000 }), (_, value) => value ?? '');
    const data = JSON.parse(json);
    return isDataMap(data) ? data : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined for a text that is no YAML map, or is too long. */
export const dataOf = (text: string): DataMap | undefined => parsed(text).data;

/** Text as one YAML value, wherever it stands. A sign in quotes makes a number relative. */
export function quoted(value: string): string {
  const isPlain =
    !/[,[\]{}\n]|^[+-]\d|\d:\d/.test(value) && stringify(value, { schema: 'failsafe', lineWidth: 0 }) === `${value}\n`;
  return isPlain ? value : JSON.stringify(value);
}

function inline(value: Data, isRelative: boolean): string {
  if (typeof value === 'string') return !isRelative && /^-[\d.]+$/.test(value) ? value : quoted(value);
  if (Array.isArray(value)) return `[${value.map((item) => inline(item, isRelative)).join(', ')}]`;
  const pairs = entriesOf(value).map(([key, item]) => `${quoted(key)}: ${inline(item, isRelative)}`);
  return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
}

/** Where new text goes: at this indent, or with none inside brackets. */
interface Place {
  indent?: number;
  isRelative: boolean;
}

/** What follows a key's colon or, with `isItem`, an item's dash. */
function written(value: Data, { indent, isRelative }: Place, isItem = false): string {
  const line = inline(value, isRelative);
  const isList = Array.isArray(value) && value.some(isDataMap);
  const isPlainList = Array.isArray(value) && !isList;
  if (indent === undefined || typeof value === 'string' || isPlainList || (!isList && indent + line.length <= WIDTH))
    return ` ${line}`;
  const inner = { indent: indent + 2, isRelative };
  const lines = Array.isArray(value)
    ? value.map((item) => `-${written(item, inner, true)}`)
    : entriesOf(value).map(([key, item]) => `${quoted(key)}:${written(item, inner)}`);
  const newLine = `\n${' '.repeat(inner.indent)}`;
  return (isItem ? ' ' : newLine) + lines.join(newLine);
}

/** For each new item, the place of the old one that it continues, or -1. */
function aligned<Item>(before: Item[], after: Item[], isAlike: (a: Item, b: Item) => boolean): number[] {
  const free = new Set(before.keys());
  const places = after.map((item) => {
    for (const at of free) if (isAlike(before[at], item) && free.delete(at)) return at;
    return -1;
  });
  // One that stands where another has gone is that one, changed.
  for (const [at, place] of places.entries()) {
    const next = at === 0 ? 0 : places[at - 1] + 1;
    if (place < 0 && (at === 0 || next > 0) && free.delete(next)) places[at] = next;
  }
  return places;
}

/** With `expands`, what a map takes from another by `<<` is written out. */
function rewritten({ text, document, data }: Parsed, changed: DataMap, expands: boolean): string {
  const anchors = new Map<string, Data>();
  const isNetwork = textAt(changed, ['model', 'stations', 0, 'name']) !== undefined;
  const startOf = (node: unknown): number => ((isPair(node) ? node.key : node) as Node).range?.[0] ?? 0;
  const lineEnd = (at: number): number => at + text.slice(at).search(/\r?\n|$/);

  /** A collection in blocks takes in the comment on its last line. */
  function endOf(node: unknown): number {
    if (isPair(node)) return endOf(node.value ?? node.key);
    if (isCollection(node) && !node.flow) return lineEnd(endOf(node.items.at(-1)));
    let end = (node as Node).range?.[1] ?? 0;
    while (/\s/.test(text[end - 1])) end--;
    return end;
  }

  /** The node's new text, or nothing if it has to be written afresh. */
  function patched(node: unknown, before: Data | undefined, after: Data, isRelative: boolean): string | undefined {
    let source: string | undefined;
    const isKept = isAlias(node) ? isSame(anchors.get(node.source), after) : isScalar(node) && before === after;
    if (isKept) source = text.slice(startOf(node), endOf(node));
    else if (isMap(node) && isDataMap(before) && isDataMap(after)) source = patchedMap(node, before, after, isRelative);
    else if (isSeq(node) && Array.isArray(before) && Array.isArray(after))
      source = patchedList(node, before, after, isRelative);
    const { anchor } = (node ?? {}) as Node;
    if (anchor && source !== undefined) anchors.set(anchor, after);
    return source;
  }

  const indentOf = (node: YAMLMap | YAMLSeq): number | undefined =>
    node.flow ? undefined : startOf(node) - text.lastIndexOf('\n', startOf(node) - 1) - 1;

  function patchedMap(node: YAMLMap, before: DataMap, after: DataMap, isRelative: boolean): string | undefined {
    const keyOf = ({ key }: Pair): string => (isScalar(key) ? (key.source ?? '') : '');
    const old = node.items.map(keyOf);
    const isInherited = (key: string): boolean => !expands && !old.includes(key) && isSame(before[key], after[key]);
    const merges = old.includes(MERGE);
    const keys = Object.keys(after).filter((key) => !merges || !isInherited(key));
    if (merges && !expands) keys.splice(old.indexOf(MERGE), 0, MERGE);
    const places = aligned(old, keys, (a, b) => a === b);
    const items = keys.map((key, at) => {
      const pair: Pair | undefined = node.items[places[at]];
      const name = pair && keyOf(pair) === key ? text.slice(startOf(pair), endOf(pair.key)) : quoted(key);
      if (key === MERGE) return text.slice(startOf(pair), endOf(pair));
      const place = { indent: indentOf(node), isRelative: isRelative || (isNetwork && key === 'vary') };
      const value = pair && patched(pair.value, before[keyOf(pair)], after[key], place.isRelative);
      if (!pair || value === undefined) return `${name}:${written(after[key], place)}`;
      return name + text.slice(endOf(pair.key), Math.min(startOf(pair.value), endOf(pair))) + value;
    });
    return joined(node, node.items.map(startOf), items, places);
  }

  function patchedList(node: YAMLSeq, before: Data[], after: Data[], isRelative: boolean): string | undefined {
    const isAlike = (a: Data, b: Data): boolean =>
      isSame(a, b) || (textAt(a, ['name']) !== undefined && textAt(a, ['name']) === textAt(b, ['name']));
    const isInPlace = before.length === after.length && after.every((item) => textAt(item, ['name']) === undefined);
    const places = isInPlace ? [...after.keys()] : aligned(before, after, isAlike);
    // An item starts at its dash or its anchor, which follow the item before and any comments.
    const starts = node.items.map((_, at) => {
      const from = at > 0 ? endOf(node.items[at - 1]) : startOf(node) + (node.flow ? 1 : 0);
      return from + (/^(?:[\s,]|#.*)*/.exec(text.slice(from))?.[0].length ?? 0);
    });
    const items = after.map((item, at) => {
      const old = node.items[places[at]];
      const value = old ? patched(old, before[places[at]], item, isRelative) : undefined;
      if (value !== undefined) return text.slice(starts[places[at]], startOf(old)) + value;
      return node.flow ? inline(item, isRelative) : `-${written(item, { indent: indentOf(node), isRelative }, true)}`;
    });
    return joined(node, starts, items, places);
  }

  /** Each item that was there before keeps the comments above it and beside it. */
  function joined(node: YAMLMap | YAMLSeq, starts: number[], items: string[], places: number[]): string | undefined {
    if (items.length === 0 || starts.length === 0)
      return items.length === starts.length ? text.slice(startOf(node), endOf(node)) : undefined;
    const ends = node.items.map(endOf);
    const limits = node.flow ? ends : ends.map(lineEnd);
    const gap = node.flow ? ', ' : `\n${' '.repeat(indentOf(node) ?? 0)}`;
    const parts = items.map((item, at) => {
      const place = places[at];
      const lead = place > 0 ? text.slice(limits[place - 1], starts[place]) : gap;
      const first = node.flow ? '' : lead.trimStart();
      return (at > 0 ? lead : first) + item + (place < 0 ? '' : text.slice(ends[place], limits[place]));
    });
    return text.slice(startOf(node), starts[0]) + parts.join('') + text.slice(limits.at(-1), endOf(node));
  }

  const root = document.contents;
  const body = patched(root, data, changed, false) ?? '';
  const whole = text.slice(0, startOf(root)) + body + text.slice(endOf(root));
  return text.includes('\r\n') ? whole.replace(/\r?\n/g, '\r\n') : whole;
}

/** The text, changed so that it holds this data. What is written is read back, so it never means anything else. */
export function textWith(text: string, data: DataMap): string {
  const before = parsed(text);
  if (isSame(before.data, data)) return text;
  for (const expands of before.data ? [false, true] : []) {
    const changed = rewritten(before, data, expands);
    if (changed.length > LONGEST || isSame(dataOf(changed), data)) return changed;
  }
  return entriesOf(data)
    .map(([key, value]) => `${quoted(key)}:${written(value, { indent: 0, isRelative: key === 'vary' })}\n`)
    .join('');
}
