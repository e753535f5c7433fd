// Curves, targets and scenarios.
import { describe, expect, it } from 'vitest';
import { loadStudy } from '../../core/study/load.ts';
import { expectMetrics } from '../network/support.ts';
import { solve } from '../support/solve.ts';
import { answerTo, desk, expectNear, exponential, relativeWidth } from './support.ts';

describe('a curve', () => {
  it('has a simultaneous band, as narrow as asked, around the truth', async () => {
    const { status, curve } = await answerTo({ model: desk(), loads: { from: 0.2, to: 0.95 } });
    expect(status).toBe('precision-met');
    expect([curve.grid[0].load, curve.grid.at(-1).load]).toEqual([0.2, 0.95]);
    for (const place of curve.grid) {
      expectNear(place, 1 / (1 - place.load));
      expect(relativeWidth(place)).toBeLessThanOrEqual(0.01);
    }
  });

  it('gains points where it bends sharply', async () => {
    const study = { model: desk({ capacity: 40 }), loads: { from: 0.3, to: 2 }, precision: { relative: 0.03 } };
    const { points, curve } = await answerTo(study);
    expect(points.length).toBeGreaterThan(7);
    for (const place of curve.grid) {
      const weights = Array.from({ length: 40 }, (_, ahead) => place.load ** ahead);
      const total = (values) => values.reduce((a, b) => a + b);
      expectNear(place, total(weights.map((weight, ahead) => weight * (ahead + 1))) / total(weights));
    }
  });
});

describe("Intel's Mini-Fab", () => {
  const miniFab = async () => (await loadStudy('examples/mini-fab.yaml')).study;

  it('has the published utilisations at 84 lots a week, without set-ups', async () => {
    const { model } = await miniFab();
    const stations = model.stations.map(({ setup, ...station }) => station);
    const [week, lots] = [7 * 24 * 60, 84];
    const shares = {
      'utilisation@diffusion': (lots * 600) / 3 / (2 * (week - 7 * 75)),
      'utilisation@implant': (lots * 140) / (2 * (week - 14 * 120 - 2 * 420)),
      'utilisation@litho': (lots * 105) / (week - 14 * 30),
    };
    expect(Object.values(shares).map((share) => (100 * share).toFixed(1))).toEqual(['87.9', '77.8', '91.3']);
    await expectMetrics({ ...model, stations }, { arrivalRate: lots / week }, shares);
  });

  it('has a U-shaped curve that fits its points, and is limited by litho', async () => {
    const { status, curve, points, capacities, warnings } = await solve(await miniFab());
    const lowest = curve.grid.reduce((a, b) => (b.mean < a.mean ? b : a));
    expect({ status, warnings }).toEqual({ status: 'precision-met', warnings: [] });
    for (const end of [curve.grid[0], curve.grid.at(-1)]) expect(end.lower).toBeGreaterThan(1.3 * lowest.upper);
    expectNear(curve.grid[0], points[0].metrics.cycleTime.mean);
    expect(capacities[0].bottleneck).toBe('litho');
    expect(capacities[0].load.upper).toBeLessThan(0.95);
  });
});

describe('a target', () => {
  const targetOf = (metric, atMost, rest) => answerTo({ model: desk(), target: { metric, atMost }, ...rest });

  it('gives the highest load, and spends its effort there', async () => {
    const { target, points, customers, warnings } = await targetOf('cycleTime.p95', 30);
    const exact = 1 - Math.log(20) / 30;
    expectNear(target.load, exact);
    const near = points.filter(({ load }) => Math.abs(load - exact) < 0.03);
    expect(near.reduce((sum, point) => sum + point.customers, 0) / customers).toBeGreaterThan(0.5);
    expect(warnings).toEqual([]);
  });

  it.each([
    [100, 'everywhere'],
    [1.1, 'nowhere'],
  ])('of %d is met %s', async (atMost, outcome) => {
    expect((await targetOf('cycleTime', atMost, { loads: { from: 0.3, to: 0.8 } })).target.outcome).toBe(outcome);
  });

  it('gives the largest population of a closed network', async () => {
    // With one station, each cycle waits for all the others.
    const { target } = await targetOf('cycleTime', 12.5, { populations: { from: 1, to: 40 } });
    expect(target.population).toEqual({ mean: 12, lower: 12, upper: 12 });
  });
});

describe('scenarios', () => {
  const withService = (mean) => ({ stations: { desk: { service: exponential(mean) } } });

  it('have paired differences, narrower than either estimate', async () => {
    const method = { type: 'auto', varianceReduction: false };
    const study = { model: desk(), loads: [0.8], method, scenarios: { faster: withService(0.99) } };
    const [own, faster] = (await answerTo(study)).points;
    const difference = faster.differences.cycleTime;
    expect(faster).toMatchObject({ scenario: 'faster', arrivalRate: 0.8 });
    expectNear(difference, 0.99 / (1 - 0.792) - 5);
    const widthOf = ({ lower, upper }) => upper - lower;
    expect(widthOf(difference)).toBeLessThan(widthOf(own.metrics.cycleTime) / 4);
  });

  it('are marked unstable where they are overloaded', async () => {
    const { points } = await answerTo({ model: desk(), loads: [0.5, 0.8], scenarios: { slow: withService(1.5) } });
    expect(points.map(({ unstable }) => unstable)).toEqual([undefined, undefined, undefined, true]);
    expectNear(points[2].differences.cycleTime, 6 - 2);
  });
});
