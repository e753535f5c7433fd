import { fitPolynomial, valueAt } from '../../design/fit.ts';
import { exactLookup } from '../../methods/exact/lookup.ts';
import { type Bench, compare, type Row, type Table } from '../table.ts';
import { betterRow, gainRow, meanRow, type ThetaSpread, thetaSpreadOf, varianceRow } from './spread.ts';
import { experimentOf, plan, run } from './variation.ts';

type Rule = 'spt' | 'lpt';
type Figures = [mean: number, variance: number];

const PRINTED_REPEATS = 100;
/** By the power of 1 - x in the assumed variance. */
const TABLE_3: Record<Rule, { power: number; optimal: Figures; even: Figures }[]> = {
  spt: [
    { power: -3, optimal: [0.203, 0.0019], even: [0.201, 0.0031] },
    { power: -4, optimal: [0.21, 0.002], even: [0.21, 0.0022] },
    { power: -5, optimal: [0.214, 0.0013], even: [0.216, 0.0034] },
  ],
  lpt: [
    { power: -3, optimal: [5.66, 1.81], even: [5.28, 4.4] },
    { power: -4, optimal: [5.64, 1.95], even: [4.9, 4.06] },
    { power: -5, optimal: [5.63, 1.7], even: [5.05, 4.27] },
  ],
};
const RUN_LENGTHS = 'The paper states no run lengths, and with 30,000 customers in all theta depends on them.';
const WEIGHTS = 'A straight line through five points depends on their weights, which the paper does not state.';

async function simulated(bench: Bench, rule: Rule): Promise<Table> {
  const rows: Row[] = [];
  const against = { repeats: PRINTED_REPEATS, excuse: RUN_LENGTHS };
  const designRows = (name: string, ours: ThetaSpread, [mean, variance]: Figures): Row[] => [
    meanRow(ours, { label: `${name}: mean of theta`, printed: mean, ...against }),
    varianceRow(ours, { label: `${name}: variance`, printed: variance, ...against }),
  ];
  for (const { power, optimal, even } of TABLE_3[rule]) {
    const name = `x(1-x)^${power}`;
    const sdShape = { atZero: 0.5, atSaturation: power / 2 };
    const ourOptimal = thetaSpreadOf(await run(bench, { file: rule, options: { sdShape } }));
    const options = { sdShape, spacing: 'even', shares: 'equal' } as const;
    // Another seed, for the gain's standard error takes the two designs to be independent.
    const ourEven = thetaSpreadOf(await run(bench, { file: rule, options, changes: { seed: -power } }));
    rows.push(
      ...designRows(`${name}, optimal`, ourOptimal, optimal),
      ...designRows(`${name}, even`, ourEven, even),
      gainRow(ourEven, ourOptimal, { label: `${name}: gain`, printed: even[1] / optimal[1], ...against }),
      betterRow(`${name}: gain is above 1`, ourEven, ourOptimal),
    );
  }
  return { title: `Table 3: theta under ${rule.toUpperCase()}`, rows };
}

/** The largest relative error of a polynomial over 1 - x, fitted to the exact waits at the five points for theta. */
async function largestError(bench: Bench, rule: Rule, degree: number): Promise<number> {
  const exactAt = exactLookup(await experimentOf(bench, { file: rule }));
  const polynomialAt = (load: number): number => (exactAt('wait', { load }) ?? Number.NaN) * (1 - load);
  const observations = (await plan(bench, { file: rule })).points.map(({ load = 0, share }) => ({
    x: load,
    value: polynomialAt(load),
    variance: load / (1 - load) ** 2 / share,
    degrees: Infinity,
  }));
  const fit = fitPolynomial({ low: 0.5, high: 0.95, degree }, degree, observations);
  const loads = Array.from({ length: 91 }, (_, step) => 0.5 + step / 200);
  return Math.max(...loads.map((load) => Math.abs(valueAt(fit, load) / polynomialAt(load) - 1)));
}

export async function priorityTables(bench: Bench): Promise<Table[]> {
  const errors: [Rule, degree: number, printed: number][] = [
    ['spt', 1, 0.234],
    ['lpt', 1, 1.86],
    ['spt', 4, 0.009],
    ['lpt', 4, 0.069],
  ];
  const rows: Row[] = [];
  for (const [rule, degree, printed] of errors) {
    const ours = await largestError(bench, rule, degree);
    const excuse = degree === 1 ? WEIGHTS : undefined;
    rows.push(compare({ label: `${rule.toUpperCase()}, degree ${degree}`, printed, ours, allowance: 0.001, excuse }));
  }
  const title = 'Section 7.2.1: largest relative error of the fitted curve, with no sampling error';
  return [{ title, rows }, await simulated(bench, 'spt'), await simulated(bench, 'lpt')];
}
