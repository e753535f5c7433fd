import { fitPolynomial, valueAt } from '../../design/fit.ts';
import { exactLookup } from '../../methods/exact.ts';
import { type Bench, type Comparison, compare, type Row, type Table } from '../table.ts';
import {
  fullDegreeRows,
  fullDegreeSpreadOf,
  gainRow,
  meanRow,
  type ThetaSpread,
  thetaSpreadOf,
  varianceRow,
} from './spread.ts';
import { EVEN, experimentOf, plan, QUEUE_SHAPE, run } from './variation.ts';

type Rule = 'spt' | 'lpt';
type Figures = [mean: number, variance: number];

const PRINTED_REPEATS = 100;
/** The power that the study files assume. The other two get only as many repeats as the paper made. */
const FILES_POWER = -4;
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
const STATED_CUSTOMERS = 30_000;
const EFFORT = 'The stated 30,000 customers do not give the printed figures, and the paper gives no run lengths.';
const CHOSEN_EFFORT = 'Our 360,000 customers were chosen because they give the printed means and variances.';
const ELIMINATION =
  'In the even design, elimination often stops at too low a degree, which lowers theta and its variance.';
const NEAR_MISS =
  'Plain least squares comes within 3% of it. The paper states no weights, and five others that we tried are further.';

function figureRows(name: string, ours: ThetaSpread, [mean, variance]: Figures, notes: Partial<Comparison>): Row[] {
  const against = { ...notes, repeats: PRINTED_REPEATS };
  return [
    meanRow(ours, { ...against, label: `${name}: mean of theta`, printed: mean }),
    varianceRow(ours, { ...against, label: `${name}: variance`, printed: variance }),
  ];
}

async function simulated(bench: Bench, rule: Rule): Promise<Table> {
  const own = await run(bench, { file: rule });
  // Another seed, for the gain's standard error takes the designs to be independent. Equal shares assume no variance.
  const evenRun = await run(bench, { file: rule, options: EVEN, changes: { seed: 2 } });
  const [even, fullEven] = [thetaSpreadOf(evenRun), fullDegreeSpreadOf(evenRun, QUEUE_SHAPE)];
  const brief = { macroReplications: PRINTED_REPEATS };
  const rows: Row[] = [];
  for (const { power, ...printed } of TABLE_3[rule]) {
    const name = `x(1-x)^${power}`;
    const options = { sdShape: { atZero: 0.5, atSaturation: power / 2 } };
    const optimal = thetaSpreadOf(
      power === FILES_POWER ? own : await run(bench, { file: rule, options, changes: brief }),
    );
    const isLowered = even.mean < printed.even[0] && printed.even[0] < fullEven.mean;
    const excuse = isLowered ? ELIMINATION : undefined;
    const gain = printed.even[1] / printed.optimal[1];
    rows.push(
      ...figureRows(`${name}, optimal`, optimal, printed.optimal, { fitted: CHOSEN_EFFORT }),
      ...figureRows(`${name}, even`, even, printed.even, { fitted: CHOSEN_EFFORT, excuse }),
      gainRow(even, optimal, { label: `${name}: gain`, printed: gain, repeats: PRINTED_REPEATS, excuse }),
    );
  }
  const stated = await run(bench, { file: rule, changes: { ...brief, budget: { customers: STATED_CUSTOMERS } } });
  rows.push(
    ...figureRows('30,000 customers, optimal', thetaSpreadOf(stated), TABLE_3[rule][1].optimal, { admission: EFFORT }),
    ...fullDegreeRows(fullEven, fullDegreeSpreadOf(own, QUEUE_SHAPE)),
  );
  return { title: `Table 3: theta under ${rule.toUpperCase()}`, rows };
}

/** The largest relative error of a polynomial over 1 - x, fitted to the exact waits at the five points for theta. */
async function largestError(bench: Bench, rule: Rule, degree: number): Promise<number> {
  const exactAt = exactLookup(await experimentOf(bench, { file: rule }));
  const polynomialAt = (load: number): number => (exactAt('wait', { load }) ?? Number.NaN) * (1 - load);
  const observations = (await plan(bench, { file: rule })).points.map(({ load = 0 }) => ({
    x: load,
    value: polynomialAt(load),
    // Every wait counts alike.
    variance: (1 - load) ** 2,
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
    const admission = Math.abs(ours / printed - 1) < 0.03 ? NEAR_MISS : undefined;
    rows.push(
      compare({ label: `${rule.toUpperCase()}, degree ${degree}`, printed, ours, allowance: 0.001, admission }),
    );
  }
  const title = 'Section 7.2.1: largest relative error of the fitted curve, with no sampling error';
  return [{ title, rows }, await simulated(bench, 'spt'), await simulated(bench, 'lpt')];
}
