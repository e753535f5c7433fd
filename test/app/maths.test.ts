import { expect, test } from 'vitest';
import { AS_IN_NODE } from '../../app/engine/maths.ts';

const sizes = Array.from({ length: 20_000 }, (_, index) => 10 ** (-12 + index / 1300));
const edges = [0, 1, -1, 2, 0.5, 1e-310, 1e308, Infinity, -Infinity, Number.NaN];

test.each(['exp', 'log'])("the workers' %s is Node's, to the last bit", (name) => {
  const values = [...edges, ...sizes.flatMap((size) => [size, -size, 1 + size, 1 - size])];
  expect(values.filter((x) => !Object.is(AS_IN_NODE[name](x), Math[name](x))).slice(0, 5)).toEqual([]);
});
