// The reproductions whole take minutes. These are the quickest of them, and the rules for their verdicts.
import { expect, it } from 'vitest';
import { withExact } from '../../core/methods/exact/lookup.ts';
import { narrowerRow, rangeRow } from '../../core/reproduce/fowler/ranges.ts';
import { reproduce } from '../../core/reproduce/index.ts';
import { experimentOf } from '../exact/support.ts';
import { solve } from '../support/solve.ts';

async function run(study) {
  const replicates = [];
  while (replicates.length < Math.min(5, study.macroReplications))
    replicates.push(await solve(study, replicates.length));
  return { ...withExact(experimentOf(study), replicates[0]), replicates, study };
}

it.each(['fowler-2', 'fowler-4'])('reproduces %s', async (name) => {
  const { verdicts } = await reproduce(name, { run });
  expect(verdicts.differs).toBe(0);
  expect(verdicts.agrees).toBeGreaterThanOrEqual(4);
});

it('explains a difference only by theory or by another allocation', () => {
  const ours = { mean: 1, variance: 0.01, repeats: 10, allocation: [5, 145] };
  const verdict = (printed, changes) => rangeRow('row', printed, { ...ours, ...changes }).verdict;
  expect(verdict([0.95, 0.01, '5/145'])).toBe('agrees');
  expect(verdict([0.8, 0.01, '5/145'])).toBe('differs');
  expect(verdict([0.8, 0.01, '9/141'])).toBe('explained');
  expect(verdict([0.5, 0.01, '9/141'])).toBe('differs');
  expect(verdict([0.5, 0.01, '5/145'], { expected: 1.05 })).toBe('explained');
  expect(verdict([0.5, 0.01, '5/145'], { expected: 0.5 })).toBe('differs');
  expect(narrowerRow('row', 0.5, ours, { ...ours, mean: 0.9 }).verdict).toBe('differs');
});
