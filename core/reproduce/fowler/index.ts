import type { PointResult } from '../../methods/answer.ts';
import type { Result } from '../../run/result.ts';
import { halfWidthOf } from '../../stats/interval.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { type Bench, compare, type Reproduction, type Row, type Table } from '../table.ts';
import type { Pair, Pilots, PrintedRow } from './printed.ts';
import { TABLE_1, TABLE_2, TABLE_2_TOTALS, TABLE_3, TABLE_4, TABLE_5, TABLE_6 } from './printed.ts';
import { type Case, type Goal, type Ranges, rangeRow, rangesOf, ratioRows } from './ranges.ts';

const PAPER = 'Fowler, Leach, Mackulak and Nelson (2008)';
const GOALS: readonly Goal[] = ['absolute', 'relative'];
const TITLES: Record<Goal, string> = {
  absolute: 'Range of half-widths',
  relative: 'Range of relative half-widths, in per cent',
};

/** Efforts at one load that differ by more than this share make another allocation. */
const OTHER_ALLOCATION = 0.1;
/** In Tables 4 and 5. */
const REPLICATIONS = 40;
const LENGTHS = "after our run lengths in thousands (the paper's, if other)";

interface System {
  file: string;
  runLength: number;
  budget: number;
  /** Our runs are this many times shorter than the paper's. */
  shrink: number;
}

const MM1: System = { file: 'fowler/mm1.yaml', runLength: 250_000, budget: 4e7, shrink: 1 };
// At full size Table 3 is ten billion customers. A fiftieth still leaves a warm-up of 15 settling times at load 0.9.
const FIVE_STATIONS: System = { file: 'fowler/five-stations.yaml', runLength: 750_000, budget: 1.2e8, shrink: 50 };

/** Runs a method on a system, and gives the ranges for either goal. */
async function measure(bench: Bench, system: System, method: object, effort: (point: PointResult) => number) {
  const result = await bench.run(system.file, { method, budget: { customers: system.budget / system.shrink } });
  return (goal: Goal): Ranges => rangesOf(result, goal, system.shrink, effort);
}

/** Each load run by itself with the effort that the paper gives it, and put together as one experiment. */
async function measureAt(bench: Bench, system: System, goal: Goal, methods: object[]): Promise<Ranges> {
  const { loads } = await bench.load(system.file);
  const results: Result[] = [];
  for (const [at, method] of methods.entries()) {
    const load = (loads as number[])[at];
    results.push(await bench.run(system.file, { loads: [load], method, budget: undefined, seed: 2 + at }));
  }
  const replicates = results[0].replicates?.map((answer, repeat) => ({
    ...answer,
    points: results.flatMap((result) => result.replicates?.[repeat].points ?? []),
  }));
  return rangesOf({ ...results[0], replicates }, goal, system.shrink, () => 0);
}

/** Tries the paper's allocation too, if ours is another and the range or its ratio does not agree. */
async function withPrintedEffort(
  own: Case,
  naive: Case,
  measured: (efforts: number[]) => Promise<Ranges>,
): Promise<Case> {
  const efforts = own.printed[2].split('/').map(Number);
  const agrees = [rangeRow('', own), ratioRows('', own, naive)[0]].every(({ verdict }) => verdict === 'agrees');
  // A second run of much the same experiment would only be a second chance to agree.
  const isOther = efforts.some((effort, at) => Math.abs(own.ours.allocation[at] / effort - 1) > OTHER_ALLOCATION);
  if (agrees || !isOther) return own;
  return { ...own, atPrintedEffort: await measured(efforts) };
}

const published = (goal: Goal): object => ({ type: 'equal-precision', goal, reallocate: false });

function labelOf(pilots: Pilots): string {
  if (pilots === 'naive') return 'equal effort';
  return pilots === 'asymptotic' ? 'asymptotic variances' : `pilots ${pilots.join('/')}`;
}

/** Tables 1 and 3. */
async function fixedLengthTables(
  bench: Bench,
  system: System,
  printed: readonly [Pilots, PrintedRow][],
): Promise<Table[]> {
  const runLength = system.runLength / system.shrink;
  const effort = ({ replications }: PointResult): number => replications;
  const naive = await measure(bench, system, { type: 'naive', runLength }, effort);
  const [[, printedNaive], ...others] = printed;
  const tables: Table[] = [];
  for (const goal of GOALS) {
    const even = { printed: printedNaive[goal], ours: naive(goal) };
    const rows = [rangeRow(labelOf('naive'), even)];
    const cases: Case[] = [];
    for (const [pilots, row] of others) {
      const variances = pilots === 'asymptotic' ? { variances: pilots } : { pilot: pilots };
      const ours = (await measure(bench, system, { ...published(goal), runLength, ...variances }, effort))(goal);
      const found = await withPrintedEffort({ printed: row[goal], ours }, even, (counts) =>
        measureAt(
          bench,
          system,
          goal,
          counts.map((replications) => ({ type: 'naive', runLength, replications })),
        ),
      );
      cases.push(found);
      rows.push(rangeRow(labelOf(pilots), found));
    }
    const widest = cases.reduce((a, b) => (b.printed[0] > a.printed[0] ? b : a));
    rows.push(...ratioRows("the paper's widest row over equal effort", widest, even));
    tables.push({ title: `${TITLES[goal]}, after our replications (the paper's, if other)`, rows });
    if (system === MM1 && goal === 'absolute') tables.push(allocationTable(others[1][1], cases[1].ours));
  }
  return tables;
}

function allocationTable({ absolute }: PrintedRow, { allocation }: Ranges): Table {
  const rows = absolute[2]
    .split('/')
    .map((count, at) => compare({ label: `point ${at + 1}`, printed: Number(count), ours: allocation[at] }));
  return { title: 'Replications for equal half-widths from five pilots, the median of the repeats', rows };
}

/** One comparison of Tables 4 to 6: equal effort against the method, for both goals. */
async function fixedCountRows(bench: Bench, system: System, printed: Pair, naiveMethod: object, options: object) {
  const effort = ({ runLength = 0 }: PointResult): number => (runLength * system.shrink) / 1000;
  const naive = await measure(bench, system, naiveMethod, effort);
  const rows: Row[] = [];
  for (const goal of GOALS) {
    const ours = (await measure(bench, system, { ...published(goal), ...options }, effort))(goal);
    const even = { printed: printed[0][goal], ours: naive(goal) };
    const runsOf = (thousands: number): object => ({
      type: 'naive',
      runLength: (1000 * thousands) / system.shrink,
      replications: REPLICATIONS,
    });
    let allocated: Case = { printed: printed[1][goal], ours };
    if ('replications' in options) {
      allocated = await withPrintedEffort(allocated, even, (lengths) =>
        measureAt(bench, system, goal, lengths.map(runsOf)),
      );
    }
    rows.push(
      rangeRow(`${goal}, equal effort`, even),
      rangeRow(`${goal}, allocated`, allocated),
      ...ratioRows(`${goal}, their ratio`, allocated, even),
    );
  }
  return rows;
}

/** Tables 4 and 5. */
async function replicationTables(bench: Bench, system: System, printed: Pair, pilotLength: number): Promise<Table[]> {
  const naive = { type: 'naive', runLength: system.runLength / system.shrink };
  const options = { replications: REPLICATIONS, pilotLength: pilotLength / system.shrink };
  const rows = await fixedCountRows(bench, system, printed, naive, options);
  return [{ title: `Range of precision with 40 replications, ${LENGTHS}`, rows }];
}

async function batchTables(bench: Bench): Promise<Table[]> {
  const tables: Table[] = [];
  for (const [batches, printed] of TABLE_6) {
    // Pilots that use up the whole budget leave equal effort.
    const naive = { ...published('absolute'), batches, pilotLength: MM1.budget / 4 };
    const rows = await fixedCountRows(bench, MM1, printed, naive, { batches, pilotLength: 1e6 });
    tables.push({ title: `Range of precision with ${batches} batches, ${LENGTHS}`, rows });
  }
  return tables;
}

/** Table 2 is worked from formulas, so ours are too; a simulation then checks the totals. */
async function stationTables(bench: Bench): Promise<Table[]> {
  const stations = TABLE_2[0].map((_, at) => `cycleTime@s${at + 1}`);
  const { points, study } = await bench.run(FIVE_STATIONS.file, {
    metrics: [...stations, 'cycleTime'],
    method: { type: 'naive', runLength: 50_000 },
    budget: { customers: 8e6 },
    macroReplications: 1,
  });
  const worked = points.flatMap(({ load, metrics }, at) =>
    study.metrics.map((name, column) =>
      compare({
        label: `load ${load}, ${name}`,
        printed: TABLE_2[at][column] ?? TABLE_2_TOTALS[at],
        ours: metrics[name].exact ?? Number.NaN,
        allowance: 1e-4,
      }),
    ),
  );
  const simulated = points.map(({ load, metrics: { cycleTime }, replications }, at) =>
    compare({
      label: `load ${load}`,
      printed: TABLE_2_TOTALS[at],
      ours: cycleTime.mean,
      standardError: halfWidthOf(cycleTime) / tCritical(study.confidence, replications - 1),
    }),
  );
  return [
    { title: 'Exact mean time at each station and in the line', rows: worked },
    { title: 'Simulated mean time in the line', rows: simulated },
  ];
}

const table = (number: number, subject: string, tables: Reproduction['tables']): Reproduction => ({
  name: `fowler-${number}`,
  source: `${PAPER}, Table ${number}: ${subject}`,
  tables,
});

const SCALED = `runs 1/${FIVE_STATIONS.shrink} as long, half-widths scaled`;

export const FOWLER: Reproduction[] = [
  table(1, 'M/M/1, fixed run length', (bench) => fixedLengthTables(bench, MM1, TABLE_1)),
  table(2, 'five stations, exact times', stationTables),
  table(3, `five stations, fixed run length (${SCALED})`, (bench) => fixedLengthTables(bench, FIVE_STATIONS, TABLE_3)),
  table(4, 'M/M/1, fixed replications', (bench) => replicationTables(bench, MM1, TABLE_4, 100_000)),
  table(5, `five stations, fixed replications (${SCALED})`, (bench) =>
    replicationTables(bench, FIVE_STATIONS, TABLE_5, 300_000),
  ),
  table(6, 'M/M/1, batch means', batchTables),
];
