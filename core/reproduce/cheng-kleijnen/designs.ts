import type { DesignPlan } from '../../methods/papers/optimal-design/design.ts';
import type { OptimalDesignOptions } from '../../study/methods/optimal-design.ts';
import { type Bench, compare, type Row, type Table } from '../table.ts';
import { plan } from './variation.ts';

export interface PrintedDesign {
  /** Left out where they are given, not found. */
  loads?: number[];
  shares?: number[];
  score?: number;
  equalShareScore?: number;
  /** For a misprinted equal-share score, the one that the printed points give. */
  corrected?: number;
}

/** The papers print three decimals, cut off as often as rounded. */
const LAST_DIGIT = 0.001;
const SCORE_TOLERANCE = 0.001;
const MISPRINT = 'A misprint: the printed points give our figure, and every other score in the table agrees.';

// biome-ignore format: one design a line
const TABLE_1A: PrintedDesign[] = [
  { loads: [0.5, 0.95], shares: [0.022, 0.978], score: 11552, equalShareScore: 22091 },
  { loads: [0.5, 0.756, 0.95], shares: [0.013, 0.119, 0.868], score: 9746, equalShareScore: 22943, corrected: 22444 },
  { loads: [0.5, 0.617, 0.819, 0.95], shares: [0.009, 0.039, 0.191, 0.761], score: 9680, equalShareScore: 23900 },
  { loads: [0.5, 0.564, 0.706, 0.859, 0.95], shares: [0.007, 0.024, 0.064, 0.258, 0.647], score: 10383, equalShareScore: 25422 },
  { loads: [0.5, 0.542, 0.641, 0.769, 0.885, 0.95], shares: [0.006, 0.017, 0.035, 0.09, 0.309, 0.542], score: 11571, equalShareScore: 27714 },
];
// biome-ignore format: one design a line
const TABLE_1B: PrintedDesign[] = [
  { shares: [0.022, 0.978], score: 11552, equalShareScore: 22091 },
  { shares: [0.013, 0.101, 0.886], score: 9808, equalShareScore: 23391 },
  { shares: [0.009, 0.048, 0.179, 0.764], score: 9929, equalShareScore: 24739, corrected: 24539 },
  { shares: [0.007, 0.031, 0.084, 0.242, 0.636], score: 11342, equalShareScore: 26739 },
  { shares: [0.005, 0.022, 0.055, 0.124, 0.28, 0.514], score: 14281, equalShareScore: 30966 },
];
// biome-ignore format: one design a line
const TABLE_1C: PrintedDesign[] = [
  { loads: [0, 0.333], shares: [0, 1], score: 208, equalShareScore: 415 },
  { loads: [0, 0.107, 0.721], shares: [0, 0.16, 0.84], score: 1273, equalShareScore: 2793 },
  { loads: [0, 0.054, 0.423, 0.846], shares: [0, 0.057, 0.114, 0.829], score: 3246, equalShareScore: 9131 },
  { loads: [0, 0.032, 0.27, 0.629, 0.896], shares: [0, 0.025, 0.036, 0.117, 0.821], score: 5500, equalShareScore: 18989 },
  { loads: [0, 0.022, 0.187, 0.471, 0.744, 0.921], shares: [0, 0.012, 0.016, 0.036, 0.146, 0.79], score: 7496, equalShareScore: 29084 },
];
// biome-ignore format: one design a line
const FOR_THETA: Record<'fixed' | 'free', PrintedDesign> = {
  fixed: { loads: [0.5, 0.545, 0.668, 0.827, 0.95], shares: [0.027, 0.059, 0.085, 0.178, 0.651], score: 11441, equalShareScore: 27636 },
  free: { loads: [0, 0.031, 0.258, 0.605, 0.911], shares: [0, 0.052, 0.069, 0.135, 0.743], score: 6088, equalShareScore: 20718 },
};

export function designRows(name: string, printed: PrintedDesign, ours: DesignPlan): Row[] {
  const listed = (what: 'load' | 'share', figures: number[] = []): Row[] =>
    figures.map((figure, at) =>
      compare({
        label: `${name}: ${what} ${at + 1}`,
        printed: figure,
        ours: ours.points[at][what] ?? 0,
        allowance: LAST_DIGIT,
      }),
    );
  const scored = (label: string, figure: number | undefined, score: number, corrected?: number): Row[] => {
    if (figure === undefined) return [];
    const allowance = Math.max(SCORE_TOLERANCE * figure, Number.isInteger(figure) ? 0.5 : 0);
    const excuse = corrected ? MISPRINT : undefined;
    return [compare({ label: `${name}: ${label}`, printed: figure, ours: score, allowance, excuse, corrected })];
  };
  return [
    ...listed('load', printed.loads),
    ...listed('share', printed.shares),
    ...scored('score', printed.score, ours.score),
    ...scored('score with equal shares', printed.equalShareScore, ours.equalShareScore, printed.corrected),
  ];
}

async function byDegree(
  bench: Bench,
  designs: PrintedDesign[],
  options: Partial<OptimalDesignOptions>,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [at, printed] of designs.entries()) {
    const ours = await plan(bench, { file: 'designs', options: { ...options, degree: at + 1 } });
    rows.push(...designRows(`${at + 2} points`, printed, ours));
  }
  return rows;
}

/** The last column: the design that is best for theta, scored by the average variance. */
async function forTheta(bench: Bench, endpoints: 'fixed' | 'free'): Promise<Row[]> {
  const { points } = await plan(bench, { file: 'designs', options: { endpoints, criterion: 'limit' } });
  const options = { points: points.map(({ load = 0 }) => load), shares: points.map(({ share }) => share) };
  return designRows('5 points for theta', FOR_THETA[endpoints], await plan(bench, { file: 'designs', options }));
}

export async function designTables(bench: Bench): Promise<Table[]> {
  return [
    {
      title: 'Table 1a: the best points between fixed ends',
      rows: [...(await byDegree(bench, TABLE_1A, {})), ...(await forTheta(bench, 'fixed'))],
    },
    { title: 'Table 1b: evenly spaced points', rows: await byDegree(bench, TABLE_1B, { spacing: 'even' }) },
    {
      title: 'Table 1c: the best points with free ends',
      rows: [...(await byDegree(bench, TABLE_1C, { endpoints: 'free' })), ...(await forTheta(bench, 'free'))],
    },
  ];
}

export async function designsOf1995(bench: Bench): Promise<Table> {
  const cases: [string, Partial<OptimalDesignOptions>, PrintedDesign][] = [
    ['best 2 points', { degree: 1 }, { loads: [0, 0.586], shares: [0.1464, 0.8536], score: 23.31 }],
    ['best 3 points', { degree: 2 }, { loads: [0, 0.268, 0.804], shares: [0.0595, 0.1667, 0.7738], score: 125.35 }],
    ['0 and 0.9', { degree: 1, points: [0, 0.9] }, { equalShareScore: 246.94 }],
    ['0, 0.45 and 0.9', { degree: 2, points: [0, 0.45, 0.9] }, { equalShareScore: 555.74 }],
  ];
  const shared = { criterion: 'limit', endpoints: 'free', sdShape: { atZero: 0, atSaturation: -2 } } as const;
  const rows: Row[] = [];
  for (const [name, options, printed] of cases) {
    rows.push(...designRows(name, printed, await plan(bench, { file: 'designs', options: { ...shared, ...options } })));
  }
  return { title: 'Section 4.1: designs for theta', rows };
}
