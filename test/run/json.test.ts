import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { storedForm } from '../../core/json.ts';

const LEAVES = [0, -0, 0.1 + 0.2, -3, 1e308, NaN, Infinity, -Infinity, undefined, null, true, '', 'é\ud800', () => 1];
const ODDITIES = [
  new Float64Array([1, 2]),
  new Map([[1, 2]]),
  new Date(0),
  new Array(2),
  JSON.parse('{"__proto__":[1]}'),
];
const KEYS = ['b', 'a', '10', '2', 'constructor', 'toString'];

test('the stored form of any value is what JSON gives back, and shares nothing with it', () => {
  let state = 1;
  const pick = (list) => {
    state = (state * 48_271) % 2_147_483_647;
    return list[state % list.length];
  };
  const some = (depth) => Array.from({ length: pick([0, 1, 2, 4]) }, () => made(depth - 1));
  const made = (depth) =>
    pick([
      () => pick(LEAVES),
      () => pick(depth > 0 ? ODDITIES : LEAVES),
      () => (depth > 0 ? some(depth) : [1, 2.5]),
      () => (depth > 0 ? Object.fromEntries(some(depth).map((item) => [pick(KEYS), item])) : {}),
    ])();
  const partsOf = (value) => (value instanceof Object ? [value, ...Object.values(value).flatMap(partsOf)] : []);

  for (let turn = 0; turn < 2000; turn++) {
    const value = [made(3)];
    const [stored, text] = [storedForm(value), JSON.stringify(value)];
    expect(JSON.stringify(stored)).toBe(text);
    // The text alone would not show a -0 or an undefined that was kept.
    expect(isDeepStrictEqual(stored, JSON.parse(text)), text).toBe(true);
    const own = new Set(partsOf(value));
    expect(partsOf(stored).filter((part) => own.has(part))).toEqual([]);
  }
});
