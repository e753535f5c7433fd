import { isAlias, isMap, isScalar, isSeq, type Node, type Scalar, type YAMLMap, type YAMLSeq } from 'yaml';
import { InputError, type StudyPath } from '../../../errors.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { readingsOf } from '../../../schema/number-text.ts';
import { fold, quote } from '../../../schema/words.ts';
import { COMMA_HINT } from '../../spelling/hints.ts';
import { type Decoded, looksWestern } from '../decode.ts';
import { parseYaml, TOO_DEEP } from './syntax.ts';

/** A study file's value, and the way back from a place in it to a line. */
export interface StudyText {
  value: unknown;
  lineOf(path: StudyPath): number;
}

type Mode = 'plain' | 'text' | 'parameters' | 'values';

/** Under these keys `007` and `1.10` are names, which keep their spelling. */
const TEXT_KEYS = new Set([
  'name',
  'station',
  'next',
  'route',
  'run',
  'file',
  'path',
  'hash',
  'timeunit',
  'entry',
  'place',
  'fork',
  'whenlost',
  'uses',
  'seize',
  'release',
  'sameserveras',
  'servedby',
  'pool',
  'order',
]);

/** Reads YAML, and so JSON too. */
export function readYaml({ text, legacy }: Decoded, file: string): StudyText {
  const { contents, lineAt, refuse } = parseYaml(text, file);
  const anchors = new Map<string, { value: unknown; size: number; depth: number }>();
  /** Where each key or item of a map or list was written. */
  const offsets = new WeakMap<object, Map<string | number, number | undefined>>();
  let size = 0;
  let deepest = 0;

  function convert(node: unknown, depth: number, mode: Mode): unknown {
    if (node === null) return null;
    const { range, anchor } = node as Node;
    const [sizeBefore, deepestBefore] = [size++, deepest];
    deepest = depth;
    let value: unknown;
    if (isAlias(node)) {
      const anchored =
        anchors.get(node.source) ?? refuse(range?.[0], `*${node.source} needs a finished &${node.source} above it.`);
      size += anchored.size;
      deepest += anchored.depth;
      value = anchored.value;
    }
    if (deepest > LIMITS.nesting) refuse(range?.[0], TOO_DEEP);
    if (size > LIMITS.values) {
      refuse(
        range?.[0],
        `With its aliases expanded, the file passes the limit of ${LIMITS.values / 1e6} million values.`,
      );
    }
    if (isScalar(node)) value = scalarOf(node.value, mode === 'text' ? node.source : undefined, range?.[0]);
    if (isScalar(node) && mode === 'parameters') value = parameterOf(node) ?? value;
    // Under vary, +1 is one more than the model has.
    if (isScalar(node) && mode === 'values' && node.source?.startsWith('+')) value = node.source;
    if (isSeq(node)) value = listOf(node, depth, mode);
    if (isMap(node)) value = mapOf(node, depth, mode);
    if (anchor) anchors.set(anchor, { value, size: size - sizeBefore, depth: deepest - depth });
    deepest = Math.max(deepest, deepestBefore);
    return value;
  }

  function scalarOf(value: unknown, spelling: string | undefined, offset: number | undefined): unknown {
    if (legacy && typeof value === 'string' && !looksWestern(value)) {
      refuse(
        offset,
        `The file is in an old code page, in which ${quote(value)} cannot be read surely. Save it as UTF-8.`,
      );
    }
    return value === null ? null : (spelling ?? value);
  }

  /** No schema says which parameters are numbers, so only unquoted forms that can be nothing else become one. */
  function parameterOf({ type, value, range }: Scalar): number | undefined {
    if (type !== 'PLAIN' || typeof value !== 'string') return undefined;
    if (/^-?\d[\d.]*,[\d.,]*\d ?%?$/.test(value)) {
      refuse(
        range?.[0],
        `${quote(value)} could be a number or text. Write a number as 1.5 or 1_500, and text in quotes.`,
      );
    }
    return /^-?(\d{1,3}(_\d{3})+(\.\d+)?|[\d.]+ ?%)$/.test(value) ? readingsOf(value)[0] : undefined;
  }

  function listOf(node: YAMLSeq, depth: number, mode: Mode): unknown[] {
    const starts = node.items.map((item) => (item as Node).range?.[0]);
    if (node.flow && mode !== 'text' && node.items.every(isScalar)) {
      // [0,5, 0,7] is valid YAML for four numbers, and surely meant as two.
      const source = text.slice(node.range?.[0], node.range?.[1]);
      if (hasDecimalCommas(source)) refuse(node.range?.[0], `${quote(source)} can be read in two ways. ${COMMA_HINT}`);
    }
    const list = node.items.map((item) => convert(item, depth + 1, mode));
    offsets.set(list, new Map(starts.entries()));
    return list;
  }

  function mapOf(node: YAMLMap, depth: number, mode: Mode): object {
    const own = new Map<string, unknown>();
    const merged: object[] = [];
    const places = new Map<string, number | undefined>();
    for (const pair of node.items) {
      const offset = (pair.key as Node | null)?.range?.[0] ?? node.range?.[0];
      const written = isScalar(pair.key) ? (pair.key.source ?? '') : convert(pair.key, depth + 1, 'text');
      if (typeof written !== 'string') return refuse(offset, 'A key must be plain text. Check the brackets here.');
      const key = String(scalarOf(written, undefined, offset));
      if (node.flow && pair.value === null && /^\d/.test(key) && text[(offset ?? 0) - 1] === ',')
        refuse(offset, COMMA_HINT);
      if (own.has(key))
        refuse(offset, `${quote(key)} is given twice, first on line ${lineAt(places.get(key))}. Keep one.`);
      const parameters = mode === 'parameters' || fold(key) === 'parameters';
      const values = mode === 'values' || (depth === 0 && ['vary', 'choose', 'explore'].includes(fold(key)));
      const value = convert(
        pair.value,
        depth + 1,
        values ? 'values' : parameters ? 'parameters' : TEXT_KEYS.has(fold(key)) ? 'text' : 'plain',
      );
      if (key !== '<<') {
        own.set(key, value);
        places.set(key, offset);
        continue;
      }
      for (const source of [value].flat()) {
        merged.push(
          typeof source === 'object' && source ? source : refuse(offset, '<< merges a map, as in <<: *name.'),
        );
      }
    }
    for (const [key, value] of merged.flatMap(Object.entries)) if (!own.has(key)) own.set(key, value);
    const map = Object.fromEntries(own);
    offsets.set(map, places);
    return map;
  }

  const value = convert(contents, 0, 'plain');
  if (value === null) throw new InputError(`${file} is empty. "queuecurve init" writes a study to start from.`);

  /** The line of the deepest part of the path that the file spells out. */
  function lineOf(path: StudyPath): number {
    let offset = contents?.range?.[0];
    let here: unknown = value;
    for (const step of path) {
      const places = typeof here === 'object' && here !== null ? offsets.get(here) : undefined;
      const key = places?.has(step)
        ? step
        : [...(places?.keys() ?? [])].find((key) => fold(`${key}`) === fold(`${step}`));
      if (key === undefined) break;
      offset = places?.get(key) ?? offset;
      here = (here as Record<string | number, unknown>)[key];
    }
    return lineAt(offset);
  }
  return { value, lineOf };
}

/** Commas both inside and between numbers, or before a leading zero, in a list that has no decimal points. */
function hasDecimalCommas(source: string): boolean {
  const list = source.replace(/\s#.*/g, '');
  return /\d,\d/.test(list) && !/[."']/.test(list) && /\d(, | ?;) *\d|\d,0\d/.test(list);
}
