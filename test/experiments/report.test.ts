import { expect, it } from 'vitest';
import { renderFiles } from '../../core/report/files.ts';
import { resultText } from '../../core/report/text.ts';
import { solveOver } from './support.ts';

const UNIT = { from: 0, to: 1 };
const simulate = ({ a, b }, random) => ({
  y: a + 3 * a * b + random.apart(100 * a + 7 * b).normal() / 4,
  '<i>z</i>': 5 + b,
});
const grid = { vary: { a: [0, 1, 2], b: [0, 1] } };
const best = { ...grid, maximise: 'y', precision: { absolute: 0.5 } };
const explore = { explore: { a: UNIT, b: [0, 1] } };
const plain = (text) => text;

it.each([
  [best, /^The best of 6 points is a = 2, b = 1: y is [78]/],
  [{ ...best, target: { metric: '<i>z</i>', atMost: 4 } }, /^None of the 6 points meets/],
  [
    { ...best, maximise: undefined, minimise: 'y', precision: { absolute: 1e-3 }, budget: { replications: 300 } },
    /^No best is certain yet: 2 of 6/,
  ],
  [best, /^No best is certain yet: 6 of 6/, simulate, 0],
  [best, /^None of the 6 points gives/, () => 'unstable'],
  [explore, /^a explains 4\d% of the differences in y and b 4\d%|^b explains 4\d%/],
  [explore, /^No parameter clearly changes any metric/, () => ({ y: 1 })],
  [explore, /^There is no estimate of what matters/, () => 'failed'],
  [{ ...grid, replications: 50 }, /The effect of a depends on b: it differs by [56]\.\d/],
  [{ vary: { a: [0.1, 0.5, 0.9], b: [0.7, 0.2, 0.4] }, together: ['a', 'b'], replications: 9 }, /^y runs from/],
])('reports %j', (keys, answer, model = simulate, stopAfter = Infinity) => {
  const result = { ...solveOver(keys, model, stopAfter), rounds: [], run: { backend: 'local', seconds: 1, usd: 0 } };
  const text = resultText(result, { width: 200, bold: plain, dim: plain, yellow: plain });
  expect(text).toMatch(answer);
  for (const written of [text, ...Object.values(renderFiles(result))])
    expect(written).not.toMatch(/NaN|undefined|\[object/);
  expect(renderFiles(result)['report.html']).not.toContain('<i>z');
});
