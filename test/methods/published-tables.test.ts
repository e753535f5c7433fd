// The reproductions whole take minutes. These are the quickest of them, and the rules for their verdicts.
import { expect, it } from 'vitest';
import { withExact } from '../../core/methods/exact.ts';
import { rangeRow, ratioRows } from '../../core/reproduce/fowler/ranges.ts';
import { reproduce } from '../../core/reproduce/index.ts';
import { compare } from '../../core/reproduce/table.ts';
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

const ranges = (mean, changes = {}) => ({ mean, variance: 1e-4, repeats: 10, allocation: [5, 145], ...changes });

it("explains a difference only by theory, or by a run with the paper's allocation", () => {
  const verdict = (figure, ours, atPrintedEffort) =>
    rangeRow('row', { printed: [figure, 0.01, '9/141'], ours, atPrintedEffort }).verdict;
  expect(verdict(0.99, ranges(1))).toBe('agrees');
  expect(verdict(0.8, ranges(1))).toBe('differs');
  expect(verdict(0.8, ranges(1), ranges(0.81))).toBe('explained');
  expect(verdict(0.8, ranges(1), ranges(0.9))).toBe('differs');
  expect(verdict(0.5, ranges(1, { expected: 1.005 }))).toBe('explained');
  expect(verdict(0.5, ranges(1, { expected: 0.5 }))).toBe('differs');
});

it('judges the size of a ratio apart from its direction', () => {
  const naive = { printed: [1, 0.02, ''], ours: ranges(1) };
  const verdicts = (printed, ours) =>
    ratioRows('row', { printed: [printed, 0.02, ''], ours: ranges(ours) }, naive).map(({ verdict }) => verdict);
  expect(verdicts(0.36, 0.37)).toEqual(['agrees', 'direction']);
  expect(verdicts(0.36, 0.59)).toEqual(['differs', 'direction']);
  expect(verdicts(0.99, 0.995)).toEqual(['agrees', 'shown']);
  expect(verdicts(0.5, 1.1)).toEqual(['differs', 'differs']);
});

it('does not count as agreeing a figure that was fitted, or one whose own large error would cover anything below it', () => {
  expect(compare({ label: '', printed: 1, ours: 1, fitted: 'Chosen.' }).verdict).toBe('fitted');
  expect(compare({ label: '', printed: 1, ours: 10, standardError: 4, isScale: true }).verdict).toBe('differs');
});
