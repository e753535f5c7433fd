import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../core/errors.ts';
import reference from '../reference.json' with { type: 'json' };
import { planned, queue } from './support.ts';

const { table1a, table1b, table1c, limitFixedAndFree, paper1995, pad } = reference.designs;
const of1995 = { criterion: 'limit', endpoints: 'free', sdShape: { atZero: 0, atSaturation: -2 } };
const padStudy = { model: { type: 'pad' }, metrics: ['cycleTime'] };
const padMethod = {
  degree: 6,
  criterion: 'limit',
  meanShape: { atZero: -1, atSaturation: -1 },
  sdShape: { atZero: -2, atSaturation: -2 },
};
const loadsOf = ({ points }) => points.map(({ load }) => load);

function expectDesign(ours, { loads, shares, score, equalShareScore }) {
  expect(ours.points).toHaveLength(loads.length);
  for (const [at, point] of ours.points.entries()) {
    expect(Math.abs(point.load - loads[at])).toBeLessThan(0.0002);
    expect(Math.abs(point.share - shares[at])).toBeLessThan(0.0002);
  }
  expect(Math.abs(ours.score / score - 1)).toBeLessThan(1e-4);
  expect(Math.abs(ours.equalShareScore / equalShareScore - 1)).toBeLessThan(1e-4);
}

describe('the reference designs', () => {
  test.each([
    ...table1a.map((design, at) => [{ degree: at + 1 }, {}, design]),
    ...table1b.map((design, at) => [{ degree: at + 1, spacing: 'even' }, {}, design]),
    ...table1c.map((design, at) => [{ degree: at + 1, endpoints: 'free' }, {}, design]),
    [{ criterion: 'limit' }, {}, limitFixedAndFree[0]],
    [{ criterion: 'limit', endpoints: 'free' }, {}, limitFixedAndFree[1]],
    [{ criterion: { coefficients: [1, 1, 1, 1, 1] } }, {}, limitFixedAndFree[0]],
    [{ ...of1995, degree: 1 }, {}, paper1995[0]],
    [{ ...of1995, degree: 2 }, {}, paper1995[1]],
    [of1995, { loads: [0, 0.9] }, paper1995[2]],
    [{ ...of1995, degree: 2, endpoints: 'fixed', spacing: 'even' }, { loads: { from: 0, to: 0.9 } }, paper1995[3]],
    [padMethod, padStudy, pad[0]],
    [{ ...padMethod, spacing: 'even' }, padStudy, pad[1]],
  ])('%j %j', (method, rest, design) => expectDesign(planned(method, rest), design));
});

describe('a design', () => {
  test('is the same on an axis of arrival rates', () => {
    const model = queue('fifo', { dist: 'exponential', mean: 0.01 });
    expectDesign(planned({}, { model, arrivalRates: { from: 50, to: 95 } }), table1a[3]);
  });

  test('scales with a given pole', () => {
    const { points, score } = planned({ pole: 0.5 }, { loads: { from: 0.25, to: 0.475 } });
    expect(score / table1a[3].score).toBeCloseTo(1, 5);
    expect(points[2].load).toBeCloseTo(table1a[3].loads[2] / 2, 3);
  });

  test('for one load in the range puts all its effort there', () => {
    const { points, score } = planned({ criterion: { at: 0.9 } });
    expect(points.find(({ load }) => load === 0.9).share).toBeCloseTo(1, 6);
    expect(score).toBeCloseTo(0.9 / 0.1 ** 4, 2);
  });

  test('for a flat curve with constant noise lies at the extrema of the Chebyshev polynomial (Hoel and Levine)', () => {
    const flat = { atZero: 0, atSaturation: 0 };
    const { points, score } = planned(
      { degree: 3, criterion: { at: 0.8 }, meanShape: flat, sdShape: flat },
      { loads: { from: 0.2, to: 0.6 } },
    );
    for (const [at, load] of [0.2, 0.3, 0.5, 0.6].entries()) expect(points[at].load).toBeCloseTo(load, 4);
    expect(score).toBeCloseTo((4 * 2 ** 3 - 3 * 2) ** 2, 3);
  });

  test('weighted by (1 - x)^2 has the closed form for a straight line', () => {
    // The weight cancels f^2, so a_i^2 = ∫ L_i^2 / ∫ w = (0.45 / 3) / ((0.5^3 - 0.05^3) / 3).
    const leverage = Math.sqrt(0.45 / (0.5 ** 3 - 0.05 ** 3));
    const { score } = planned({ degree: 1, weight: { atZero: 0, atSaturation: 2 } });
    expect(score).toBeCloseTo((leverage * (Math.sqrt(0.5) / 0.5 + Math.sqrt(0.95) / 0.05)) ** 2, 5);
  });

  test('with equal shares scores as such', () => {
    expect(planned({ shares: 'equal' }).score / table1a[3].equalShareScore).toBeCloseTo(1, 4);
  });

  test('with spare points keeps some effort at each, and costs little more than the best', () => {
    const { points, score, equalShareScore } = planned(
      { degree: 2, criterion: 'limit' },
      { loads: { from: 0.5, to: 0.95, step: 0.05 } },
    );
    // For one linear function the best design needs no more points than coefficients (Elfving), so try every three.
    const loads = loadsOf({ points });
    const triples = loads.slice(1).flatMap((second, at) => loads.slice(at + 2).map((third) => [0.5, second, third]));
    const best = Math.min(...triples.map((triple) => planned({ criterion: 'limit', points: triple }).score));
    expect(Math.min(...points.map(({ share }) => share))).toBeGreaterThan(0.009);
    expect(score).toBeGreaterThan(best);
    expect(score).toBeLessThan(Math.min(best / (1 - 7 * 0.01), equalShareScore));
  });

  test('is not bettered by moving a point or by other shares', () => {
    const unit = fc.double({ min: 0, max: 1, noNaN: true });
    const cases = fc.record({
      degree: fc.integer({ min: 2, max: 7 }),
      low: unit,
      high: unit,
      move: unit,
      criterion: fc.constantFrom('average', 'limit'),
    });
    fc.assert(
      fc.property(cases, ({ degree, low, high, move, criterion }) => {
        const rest = { loads: { from: 0.05 + 0.5 * low, to: 0.7 + 0.29 * high } };
        const best = planned({ degree, criterion }, rest);
        const loads = loadsOf(best);
        const points = loads.with(1, loads[0] + (0.05 + 0.9 * move) * (loads[2] - loads[0]));
        expect(planned({ degree, criterion, points }, rest).score).toBeGreaterThan(best.score * (1 - 1e-6));
        const shares = best.points.map(({ share }, at) => (at === 0 ? share * (0.5 + move) : share));
        expect(planned({ degree, criterion, points: loads, shares }, rest).score).toBeGreaterThan(
          best.score * (1 - 1e-9),
        );
      }),
      { seed: 1, numRuns: 30 },
    );
  });
});

test.each([
  [{}, { loads: [0.8] }, ['loads'], /two or more/],
  [{ degree: 3 }, { loads: [0.5, 0.9] }, ['method', 'degree'], /needs 4 points/],
  [{ shares: [1, 2] }, {}, ['method', 'shares'], /5 points/],
  [{ degree: 1, shares: [0, 1] }, {}, ['method', 'shares', 0], /known/],
  [{ points: [0.5, 0.97] }, {}, ['method', 'points'], /ends at 0.95/],
  [{ criterion: { at: 1 } }, {}, ['method', 'criterion', 'at'], /limit/],
  [{ criterion: { coefficients: [0, 0] } }, {}, ['method', 'criterion', 'coefficients'], /not all 0/],
  [{ criterion: { coefficients: [1] } }, { loads: [0, 0.5] }, ['method', 'criterion'], /already known/],
  [{ criterion: 'limit', weight: { atZero: 1, atSaturation: 0 } }, {}, ['method', 'weight'], /average/],
  [{ pole: 0.9 }, {}, ['method', 'pole'], /shapes end at 0.9/],
  [{ meanShape: { atZero: 1, atSaturation: -1 }, valueAtZero: 0 }, {}, ['method', 'valueAtZero'], /atZero: 0/],
  [{}, { ...padStudy, loads: { from: 0, to: 0.9 } }, ['loads'], /above 0/],
  [{}, { ...padStudy, loads: { from: 0.5, to: 0.97 } }, ['loads'], /0\.959[67]/],
])('%j %j is refused', (method, rest, path, message) => {
  let refusal = new Error('it was not refused');
  try {
    planned(method, rest);
  } catch (error) {
    refusal = error;
  }
  expect(refusal).toBeInstanceOf(InputError);
  expect(refusal.message).toMatch(message);
  expect(refusal.path.slice(0, path.length)).toEqual(path);
});
