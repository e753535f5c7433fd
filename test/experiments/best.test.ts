import { describe, expect, it } from 'vitest';
import { createExperiment } from '../../core/methods/experiment.ts';
import { planStudy } from '../../core/methods/plan/plan.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { exponential } from '../study/support.ts';
import { solve } from '../support/solve.ts';
import { SELECTION } from './problems.ts';
import { solveOver } from './support.ts';

const numbered = (count, rest = {}) => ({
  vary: { i: { from: 0, to: count - 1 } },
  minimise: 'y',
  precision: { absolute: 0.25 },
  ...rest,
});
const sloping = ({ i }, random) => ({ y: Math.abs(i - 11) / 2 + random.apart(i).normal() });
const kindsOf = ({ notices }) => notices.map(({ kind }) => kind);

describe('the best of many', () => {
  it('picks well where only one point is good enough, and does not flatter it', () => {
    const { keys, simulate } = SELECTION['Slippage at the precision, 10 points'];
    const runs = Array.from({ length: 40 }, (_, seed) => solveOver({ ...keys, seed, macroReplications: 2 }, simulate));
    expect(runs.filter(({ best }) => best.parameters.i === 7).length / 40).toBeGreaterThan(
      0.95 - 2 * Math.sqrt(0.0475 / 40),
    );
    // Where all are equal, the winner is the luckiest.
    const noise = ({ i }, random) => ({ y: random.apart(i).normal() });
    const means = Array.from(
      { length: 30 },
      (_, seed) => solveOver(numbered(30, { seed, precision: { absolute: 2 } }), noise).best.metrics.y.mean,
    );
    expect(Math.abs(means.reduce((a, b) => a + b) / 30)).toBeLessThan(3 / Math.sqrt(128 * 30));
  });

  it('drops most of a thousand at once, and sooner on common random numbers', () => {
    const apart = solveOver(numbered(1000), sloping);
    expect(apart).toMatchObject({ status: 'precision-met', best: { outcome: 'found', parameters: { i: 11 } } });
    expect(apart.points.map(({ parameters }) => parameters)).toEqual([{ i: 11 }]);
    expect(apart.replications).toBeLessThan(20_000);
    const shared = solveOver(numbered(200), ({ i }, random) => ({ y: Math.abs(i - 11) + 10 * random.normal() }));
    expect(shared.best.parameters).toEqual({ i: 11 });
    expect(shared.replications).toBeLessThan(20_000);
  });

  it.each(['(s, S) inventory, 210 policies', 'Buffers in a line, 36 splits', 'A target, 100 points'])(
    'solves %s',
    (name) => {
      const { keys, simulate, loss } = SELECTION[name];
      const { best } = solveOver({ ...keys, macroReplications: 2 }, simulate);
      expect(best.outcome).toBe('found');
      for (const { parameters } of best.rivals)
        expect(loss(best.parameters)).toBeLessThanOrEqual(loss(parameters) + keys.precision.absolute);
      expect(loss(best.parameters)).toBeLessThan(Infinity);
    },
  );

  it('compares the mean over all observations, not the mean of each replication', () => {
    // Point 0 has a daily mean of 2, but its busy days hold most customers, whose mean is 3.64.
    const days = ({ i }, random) => ({
      y: i === 1 ? [2.5 + random.uniform()] : random.uniform() < 0.5 ? [0] : new Array(10).fill(4),
    });
    expect(solveOver(numbered(2), days).best.parameters).toEqual({ i: 1 });
  });

  it('says nowhere if no point meets the target, and undecided if the only hope is at its limit', () => {
    const simulate = ({ i }, random) => ({ y: i, late: 5 + i + random.normal() });
    const nowhere = solveOver(numbered(5, { target: { metric: 'late', atMost: 4 } }), simulate);
    expect(nowhere.best).toMatchObject({ outcome: 'nowhere', contenders: [], counts: { misses: 5 } });
    const close = solveOver(numbered(5, { target: { metric: 'late', atMost: 5 }, macroReplications: 2 }), simulate);
    expect(close.best).toMatchObject({ outcome: 'undecided', contenders: [{ parameters: { i: 0 } }] });
  });

  it('takes a limit that is met exactly, with no noise, as met', () => {
    const { best } = solveOver(numbered(9, { target: { metric: 'spent', atMost: 0.3 } }), ({ i }, random) => ({
      y: random.normal() - i,
      spent: i / 10,
    }));
    expect(best).toMatchObject({ outcome: 'found', parameters: { i: 3 } });
  });

  it.each([200, 700, 3000])('keeps a budget of %i, and gives the contenders', (replications) => {
    const answer = solveOver(
      numbered(150, { precision: { absolute: 0.01 }, budget: { replications } }),
      ({ i }, random) => ({ y: i / 30 + random.apart(i).normal() }),
    );
    expect(answer).toMatchObject({ status: 'budget-spent', best: { outcome: 'undecided' } });
    expect(answer.replications).toBeLessThanOrEqual(replications);
    expect(answer.replications).toBeGreaterThan(0.7 * replications);
    expect(answer.best.contenders.map(({ parameters }) => parameters.i)).toContain(0);
    expect(answer.best.metrics.y).toBeDefined();
  });

  it('has an answer wherever it is stopped', () => {
    for (let round = 0; round < 5; round++) {
      const answer = solveOver(numbered(60), sloping, round);
      expect(answer.status).toBe('budget-spent');
      expect(answer.best.contenders.map(({ parameters }) => parameters.i).concat(round === 0 ? 11 : [])).toContain(11);
    }
  });

  it('sets aside the points that fail or are unstable, the leader included', () => {
    let calls = 0;
    const simulate = ({ i }, random) =>
      i < 2 ? 'failed' : i < 4 || (i === 4 && ++calls > 25) ? 'unstable' : { y: i / 3 + random.apart(i).normal() };
    const answer = solveOver(numbered(12), simulate);
    expect(answer.best).toMatchObject({ outcome: 'found', parameters: { i: 5 }, counts: { failed: 2, unstable: 3 } });
    expect(kindsOf(answer)).toContain('points-set-aside');
    expect(solveOver(numbered(50), () => 'unstable').best).toMatchObject({
      outcome: 'nowhere',
      counts: { unstable: 50 },
    });
  });

  it('ends on a model with no noise, and on ties at zero that no relative precision can part', () => {
    expect(solveOver(numbered(50), ({ i }) => ({ y: 3 + (i - 20) ** 2 })).best).toMatchObject({
      outcome: 'found',
      parameters: { i: 20 },
    });
    const ties = solveOver(numbered(5, { precision: undefined }), ({ i }) => ({ y: Math.max(0, i - 2) }));
    expect(ties.best.outcome).toBe('undecided');
    expect(kindsOf(ties)).toContain('near-zero');
  });
});

describe('of networks', () => {
  const model = { arrivalRate: 1.5, stations: [{ name: 'desk', service: exponential(1) }] };

  it('passes over overloaded ones, and judges a percentile under a target', async () => {
    const target = { metric: 'utilisation', atLeast: 0.45 };
    const study = {
      model,
      vary: { 'desk.servers': [1, 2, 3, 4] },
      minimise: 'cycleTime.p90',
      target,
      precision: { relative: 0.05 },
    };
    const { best } = await solve(parseStudy(study));
    expect(best).toMatchObject({
      outcome: 'found',
      parameters: { 'desk.servers': 3 },
      counts: { unstable: 1, misses: 1 },
    });
  });

  it('picks among scenarios', async () => {
    const scenarios = [2, 3].map((servers) => ({
      name: `${servers} servers`,
      model: { stations: [{ name: 'desk', servers, service: exponential(1) }] },
    }));
    const { best } = await solve(parseStudy({ model, scenarios, minimise: 'wait', precision: { absolute: 0.05 } }));
    expect(best.scenario).toBe('3 servers');
    // Erlang's C formula.
    expect(Math.abs(best.metrics.wait.mean - 3 / 19)).toBeLessThan(best.metrics.wait.upper - best.metrics.wait.lower);
  });

  it('plans 100,000 points without making them', () => {
    const vary = { 'desk.servers': { from: 2, to: 101 }, 'desk.capacity': { from: 200, to: 1199 } };
    const experiment = createExperiment(parseStudy({ model, vary, minimise: 'wait' }));
    expect(experiment.models).toHaveLength(1);
    expect(planStudy(experiment).notes[0]).toContain('100,000 points');
  });
});
