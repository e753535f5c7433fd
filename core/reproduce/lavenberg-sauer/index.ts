import type { Answer } from '../../methods/answer.ts';
import { covers } from '../../methods/macro-summary/summary.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { momentsOf, sampleVariance } from '../../stats/moments.ts';
import { zCritical } from '../../stats/quantiles.ts';
import { type Bench, type Comparison, compare, type Reproduction, type Row, type Table } from '../table.ts';
import * as printed from './printed.ts';
import { changesFor, type Trial } from './study.ts';
import { CENTRAL, CYCLIC, QUEUES, SYSTEMS, type System, TWO_CLASSES } from './systems.ts';

const PAPER = 'Lavenberg and Sauer 1977';
const REPEATS = 400;
/** For a line with a figure that strays, so that one seed's luck is not taken for a difference. */
const MORE_REPEATS = 2000;
const MEANS_GAMMA = 0.01;
/** Standard errors. Nineteen times in twenty, none of 437 faithful figures strays further. */
const FURTHEST_BY_CHANCE = 3.9;
const CHANCE = "Under 3.9 standard errors. Among these tables' 437 figures, chance alone puts one or two past 3.";
/** Table 4a gives central server 8 the state 5 1 2, but its tour counts below gamma 0.3 are those of 1 1 6. */
const MISPRINTED = { system: CENTRAL[7], belowGamma: 0.3, state: CENTRAL[5].state };

/** One line of a printed table. */
interface Line {
  system: System;
  label: string;
  trial: Trial;
  repeats: number;
  coverage?: number;
  tours?: number;
  bias: number;
  fitted?: string;
}

const estimateIn = ({ points }: Pick<Answer, 'points'>): Interval => Object.values(points[0].metrics)[0];

function rowOf(comparison: Comparison): Row {
  const { printed: figure = 0, ours, standardError = 0, allowance = 0 } = comparison;
  const isChance = Math.abs(ours - figure) - allowance <= FURTHEST_BY_CHANCE * standardError;
  return compare({ ...comparison, excuse: isChance ? CHANCE : undefined });
}

/** If the paper ran what we run, its repeats scatter as ours do. */
function meanRow(line: Line, what: string, figure: number, values: number[], allowance: number): Row {
  const moments = momentsOf(values);
  const standardError = Math.sqrt(sampleVariance(moments) * (1 / line.repeats + 1 / values.length));
  return rowOf({
    label: `${line.label}: ${what}`,
    printed: figure,
    ours: moments.mean,
    standardError,
    allowance,
    fitted: line.fitted,
  });
}

function coverageRow({ label, coverage, repeats, system, fitted }: Line, estimates: Interval[]): Row {
  const held = estimates.filter((estimate) => covers(estimate, system.exact)).length;
  const pooled = coverage === undefined ? 0 : (held + coverage * repeats) / (estimates.length + repeats);
  const standardError = Math.sqrt(pooled * (1 - pooled) * (1 / repeats + 1 / estimates.length));
  return rowOf({
    label: `${label}: coverage`,
    printed: coverage,
    ours: held / estimates.length,
    standardError,
    fitted,
  });
}

async function rowsOf(bench: Bench, line: Line, macroReplications: number, seed: number): Promise<Row[]> {
  const { system, trial, tours, bias } = line;
  const { replicates = [] } = await bench.run(
    system.file,
    await changesFor(bench, system, { ...trial, macroReplications, seed }),
  );
  const estimates = replicates.map(estimateIn);
  const counts = replicates.map(({ points }) => points[0].tours ?? 0);
  const errors = estimates.map(({ mean }) => 100 * (mean / system.exact - 1));
  return [
    coverageRow(line, estimates),
    ...(tours === undefined ? [] : [meanRow(line, 'tours', tours, counts, 0.5)]),
    meanRow(line, 'bias, %', bias, errors, 0.1),
  ];
}

async function tableOf(bench: Bench, title: string, lines: Line[]): Promise<Table[]> {
  const rows: Row[] = [];
  for (const [at, line] of lines.entries()) {
    // Each line has random numbers of its own, so that one lucky sample cannot carry a whole table.
    const first = await rowsOf(bench, line, REPEATS, 1 + at);
    const strays = first.some(({ verdict }) => verdict === 'explained' || verdict === 'differs');
    const longer = { ...line, label: `${line.label}, ${MORE_REPEATS} repeats` };
    rows.push(...(strays ? await rowsOf(bench, longer, MORE_REPEATS, 1 + at) : first));
  }
  return [{ title, rows }];
}

function sequential(table: string, about: string, systems: System[], rows: printed.SequentialRow[]): Reproduction {
  const lines = rows.map(([number, gamma, checkEvery, coverage, tours, bias]) => {
    const system = systems[number - 1];
    const isMisprinted = system === MISPRINTED.system && gamma < MISPRINTED.belowGamma;
    return {
      system: isMisprinted ? { ...system, state: MISPRINTED.state } : system,
      label: `system ${number}${isMisprinted ? ' from state 1 1 6' : ''}, gamma ${gamma}, K ${checkEvery}`,
      fitted: isMisprinted ? 'This state was chosen because it gives the printed numbers of tours.' : undefined,
      trial: { gamma, checkEvery },
      repeats: systems === TWO_CLASSES && gamma === 0.05 ? 50 : 100,
      coverage,
      tours,
      bias,
    };
  });
  return {
    name: `lavenberg-sauer-${table}`,
    source: `${PAPER}, Table ${table}b`,
    tables: (bench) => tableOf(bench, `The sequential rule at a nominal 0.90: ${about}`, lines),
  };
}

function fixed(table: string, about: string, systems: System[], rows: printed.FixedRow[]): Reproduction {
  const lines = rows.map(([number, tours, coverage, bias], at) => ({
    system: systems[number - 1],
    label: `system ${number}, ${tours} tours`,
    trial: { minTours: tours, maxTours: tours },
    repeats: systems === TWO_CLASSES && at === rows.length - 1 ? 50 : 100,
    coverage,
    bias,
  }));
  return {
    name: `lavenberg-sauer-${table}`,
    source: `${PAPER}, Table ${table}`,
    tables: (bench) => tableOf(bench, `A fixed number of tours at a nominal 0.90: ${about}`, lines),
  };
}

async function meansTable(bench: Bench): Promise<Table[]> {
  const rows: Row[] = [];
  for (const [at, system] of SYSTEMS.entries()) {
    const result = await bench.run(system.file, await changesFor(bench, system, { gamma: MEANS_GAMMA, seed: 1 + at }));
    const estimate = estimateIn(result);
    const standardError = halfWidthOf(estimate) / zCritical(result.study.confidence);
    rows.push(compare({ label: system.name, exact: system.exact, ours: estimate.mean, standardError }));
  }
  return [{ title: `Mean cycle or response time, from one run at gamma ${MEANS_GAMMA}`, rows }];
}

export const LAVENBERG_SAUER: Reproduction[] = [
  { name: 'lavenberg-sauer-means', source: `${PAPER}, Tables 1a to 5a`, tables: meansTable },
  sequential('1', 'M/G/1 at load 0.5, by how often it looks', [QUEUES[1], QUEUES[4], QUEUES[7]], printed.TABLE_1B),
  sequential('2', 'M/G/1 queues', QUEUES, printed.TABLE_2B),
  sequential('3', 'cyclic queues', CYCLIC, printed.TABLE_3B),
  sequential('4', 'central-server models', CENTRAL, printed.TABLE_4B),
  sequential('5', 'two classes of customer', TWO_CLASSES, printed.TABLE_5B),
  fixed('6', 'M/G/1 queues', QUEUES, printed.TABLE_6),
  fixed('7', 'two classes of customer', TWO_CLASSES, printed.TABLE_7),
];
