// What is made of a user's own replications.
import { describe, expect, it } from 'vitest';
import { createExperiment } from '../../core/methods/experiment.ts';
import { planStudy } from '../../core/methods/plan/plan.ts';
import { reportHtml } from '../../core/report/html.ts';
import { planText } from '../../core/report/plan.ts';
import { resultText } from '../../core/report/text.ts';
import { viewOf } from '../../core/report/view.ts';
import { resultOf } from '../../core/run/conclude.ts';
import { halfWidthOf } from '../../core/stats/interval.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { expectCoverage, repeated } from '../auto/support.ts';
import { inProcess, normalOf, PYTHON } from '../support/in-process.ts';

const same = (text) => text;
const TERMINAL = { width: 200, bold: same, dim: same, yellow: same };
const kindsOf = ({ notices }) => notices.map(({ kind }) => kind);
const coin = (chance) => (uniform) => ({ hit: Number(uniform() < chance) });
const noisy = (uniform, { shift = 0 }) => ({ wait: 30 + shift + 10 * normalOf(uniform) });
const resultFor = (study, answer) =>
  resultOf(parseStudy({ model: PYTHON, ...study }), answer, { progress: { seconds: 1 } });

describe('intervals', () => {
  it('count a replication as one observation, so a rare event is waited for', async () => {
    const answers = await repeated(30, (repeat) =>
      inProcess({ precision: { relative: 0.5 }, macroReplications: 30 }, coin(0.002), repeat),
    );
    const estimates = answers.map(({ points }) => points[0].metrics.hit);
    expectCoverage(estimates, 0.002, 0.95);
    expect(Math.max(...estimates.map(halfWidthOf))).toBeLessThan(0.0012);
  });

  it('bound an event that never came by the replications made', async () => {
    const answer = await inProcess({ replications: 200 }, coin(0));
    // The Poisson mean that gives no event 2.5% of the time.
    expect(answer.points[0].metrics.hit).toEqual({
      mean: 0,
      lower: 0,
      upper: expect.closeTo(3.689 / 200, 4),
      unseen: true,
    });
    expect([answer.customers, answer.replications]).toEqual([0, 200]);
  });

  it("are Student's for a fixed number of replications", async () => {
    const values = [4, 8, 6, 5, 7];
    const { points, status } = await inProcess({ replications: 5 }, (_, __, replication) => ({
      x: values[replication] - 100,
    }));
    // t(4) = 2.776, and the variance is 2.5.
    expect(points[0].metrics.x).toMatchObject({ mean: -94, upper: expect.closeTo(-94 + 2.7764 * Math.sqrt(0.5), 3) });
    expect(status).toBe('completed');
  });

  it('keep to a budget of replications', async () => {
    const study = { vary: { shift: [0, 5] }, precision: { relative: 0.001 }, budget: { replications: 1000 } };
    const { status, replications } = await inProcess(study, noisy);
    expect([status, replications <= 1000, replications > 950]).toEqual(['budget-spent', true, true]);
  });
});

describe('effects are paired', () => {
  it('so a parameter that does nothing has none, and one that shifts the output has just that', async () => {
    const study = { vary: { idle: [1, 2, 3], shift: [0, 0.5] }, replications: 40 };
    const [shift, idle] = (await inProcess(study, noisy)).effects;
    expect(idle).toMatchObject({ parameter: 'idle', change: { mean: 0, lower: 0, upper: 0 } });
    expect(shift.change).toEqual({ mean: expect.closeTo(0.5), lower: expect.closeTo(0.5), upper: expect.closeTo(0.5) });
  });

  it('though the points have different numbers of replications', async () => {
    const study = { vary: { shift: [0, 30] }, precision: { relative: 0.04 }, macroReplications: 200 };
    const answers = await repeated(200, (repeat) => inProcess(study, noisy, repeat));
    expect(answers[0].points[0].replications).toBeGreaterThan(2 * answers[0].points[1].replications);
    expectCoverage(
      answers.map(({ effects }) => effects[0].change),
      30,
      0.95,
    );
  });
});

describe('a reader is told', () => {
  it('of values that are missing, and of metrics that come late', async () => {
    const model = (uniform, _, replication) => ({
      a: replication % 4 ? uniform() : null,
      ...(replication >= 150 && { late: uniform() }),
    });
    const answer = await inProcess({ precision: { absolute: 0.02 } }, model);
    const [{ metrics, replications }] = answer.points;
    expect([metrics.a.missing, metrics.late.missing]).toEqual([Math.ceil(replications / 4), 150]);
    expect(Math.abs(metrics.late.mean - 0.5)).toBeLessThan(0.04);
    expect(answer.notices).toContainEqual({ kind: 'missing', metric: 'late', count: 150, total: replications });
  });

  it('that the seed is ignored, or that one metric is constant', async () => {
    expect(kindsOf(await inProcess({}, () => ({ a: 3, b: 7 })))).toEqual(['seed-ignored']);
    expect(kindsOf(await inProcess({ replications: 50 }, (uniform) => ({ a: 3, b: uniform() })))).toEqual(['constant']);
  });

  it('of a target on a metric that the model lacks', async () => {
    const study = { choose: { shift: { from: 0, to: 3 } }, target: { metric: 'wiat', atMost: 31 } };
    await expect(inProcess(study, noisy)).rejects.toThrow(/no metric "wiat".*"wait"/);
  });
});

it('choose minimises a cost that the model returns, and prints no other', async () => {
  const study = { choose: { s: { from: 0, to: 20 } }, minimise: 'cost', precision: { absolute: 0.2 } };
  const answer = await inProcess(study, (uniform, { s }) => ({ cost: (s - 7) ** 2 + normalOf(uniform) }));
  expect(answer.choice).toMatchObject({ outcome: 'found', parameters: { s: 7 } });
  expect(resultText(resultFor(study, answer), TERMINAL)).not.toMatch(/The cost is|Cost against/);
});

it('the plan, the answer and the report speak of replications', async () => {
  const study = { vary: { shift: [0, 5] }, replications: 50 };
  const result = resultFor(study, await inProcess(study, noisy));
  const [text, page] = [resultText(result, TERMINAL), reportHtml(viewOf(result))];
  const plan = planText(planStudy(createExperiment(result.study)), result.study, TERMINAL);
  for (const own of [text, page, plan]) {
    expect(own).toContain('100 replications');
    expect(own).not.toMatch(/customer|\bload\b|NaN|undefined/i);
  }
  expect(page).toMatch(/The spread over replications.*How the estimates settled/s);
});

it.each([{}, { replications: 5, exact: { a: 1 } }, { method: { type: 'naive', replications: 5 } }])(
  'a checked study is itself a study: %j',
  (keys) => {
    const study = parseStudy({ model: PYTHON, ...keys });
    expect(parseStudy(JSON.parse(JSON.stringify(study)))).toEqual(study);
  },
);

it.each([
  [{ replications: 10, precision: { relative: 0.1 } }, /With precision, the run decides/],
  [{ exact: { wait: 1 }, vary: { a: [1, 2] } }, /that of one point/],
  [{ exact: { wiat: 1 }, metrics: ['wait'] }, /not among the study's metrics.*"wait"/],
  [{ target: { metric: 'wait', atMost: 1 } }, /needs something to search/],
  [{ loads: [0.5], budget: { replications: 10 } }, /Use budget.customers/],
])('%j is refused', (study, message) => {
  expect(() => parseStudy({ model: PYTHON, ...study })).toThrow(message);
});
