import { expect, it } from 'vitest';
import { errorsFrom } from '../exact/support.ts';
import { answerTo, mm1, mm1CycleTime, relativeHalfWidths, traced } from './support.ts';

const naive = (options = {}) => ({ type: 'naive', runLength: 5000, ...options });
const counts = ({ points }) => points.map(({ replications }) => replications);

it("reports Student's interval of the replications' means", async () => {
  const { rounds, answer } = await traced(mm1(naive({ replications: 5 }), { loads: [0.5] }));
  const means = rounds[0].outputs.map(({ tallies: [{ totals, counts }] }) => totals[0] / counts[0]);
  const mean = means.reduce((a, b) => a + b) / 5;
  const deviation = Math.sqrt(means.reduce((total, one) => total + (one - mean) ** 2, 0) / 4);
  expect(answer.points[0]).toMatchObject({
    replications: 5,
    customers: 25_000,
    runLength: 5000,
    warmUpCustomers: 1000,
  });
  expect(answer.points[0].metrics.cycleTime.mean).toBeCloseTo(mean, 12);
  expect(answer.points[0].metrics.cycleTime.upper).toBeCloseTo(mean + (2.776445 * deviation) / Math.sqrt(5), 6);
});

it('shares a budget equally, in whole replications', async () => {
  const answer = await answerTo(mm1(naive(), { budget: { customers: 460_000 } }));
  expect(answer).toMatchObject({ status: 'completed', customers: 450_000 });
  expect(counts(answer)).toEqual([30, 30, 30]);
  for (const point of answer.points) expect(errorsFrom(point, 'cycleTime', mm1CycleTime(point.load))).toBeLessThan(4);
});

it('goes on at every point until the worst is precise enough', async () => {
  const answer = await answerTo(mm1(naive(), { precision: { relative: 0.02 } }));
  expect(answer.status).toBe('precision-met');
  expect(new Set(counts(answer)).size).toBe(1);
  expect(Math.max(...relativeHalfWidths(answer))).toBeLessThanOrEqual(0.02);
  expect(Math.max(...relativeHalfWidths(answer))).toBeGreaterThan(0.01);
});

it('owes work when the budget cannot pay for the replications asked for', async () => {
  const answer = await answerTo(mm1(naive({ replications: 10 }), { budget: { customers: 60_000 } }));
  expect(answer.status).toBe('budget-spent');
  expect(counts(answer)).toEqual([4, 4, 4]);
});

it('spreads its points over a range, and chooses a run length that suits the highest', async () => {
  const { points } = await answerTo(mm1({ type: 'naive', replications: 2 }, { loads: { from: 0.45, to: 0.95 } }));
  expect(points.map(({ load }) => load)).toEqual([0.45, 0.55, 0.65, 0.75, 0.85, 0.95]);
  expect(points[0].runLength).toBe(40_000);
});

it('warns when the runs are too short to forget their start', async () => {
  const { warnings } = await answerTo(mm1(naive({ runLength: 500, replications: 200 }), { loads: [0.3, 0.95] }));
  expect(warnings).toEqual([expect.stringMatching(/^At load 0.95 the runs are too short/)]);
});
