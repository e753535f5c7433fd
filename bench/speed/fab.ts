// SMT2020's high-volume fab, and a low-volume, high-mix one that is made from its files.
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { importFab } from '../../core/import/fab/fab.ts';
import type { Written } from '../../core/import/imported.ts';
import { createNetworkModel } from '../../core/models/network/model.ts';
import type { NetworkSpec } from '../../core/models/spec.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { compileBaseline, secondsEach } from './engine.ts';
import { bestOf, timerOf } from './features.ts';
import { runWithPeak } from './overheads.ts';

const VISITS = 1e7;
const FABS = [
  { name: 'As imported', isHighMix: false, goal: 0.2, megabytes: 300 },
  { name: 'Ten routes, by critical ratio', isHighMix: true, goal: 0.15, megabytes: 250 },
];
/** Of each of the folder's two products. */
const VARIANTS = [0, 1, 2, 3, 4];

type Row = Record<string, string>;

/** Rewrites a tab-separated file, row by row. */
function rewritten(text: string, change: (row: Row, index: number) => Row[]): string {
  const [columns, ...lines] = text.split(/\r?\n/).flatMap((line) => (line ? [line.split('\t')] : []));
  const rows = lines.map((cells) => Object.fromEntries(columns.map((column, at) => [column, cells[at] ?? ''])));
  return [columns, ...rows.flatMap(change).map(Object.values)].map((cells) => cells.join('\t')).join('\n');
}

/**
 * Like the testbed's other model: ten routes, 21 order streams, and tools that rank by critical ratio. Each product
 * becomes five, with a fifth of its lots each, and with their own batches and reticles.
 */
async function highMixFile(read: (name: string) => Promise<string>, name: string): Promise<string> {
  const [, variant, route] = /^(\d)-(.*)/.exec(name) ?? [];
  if (route)
    return (await read(route)).replace(/\tSU\d+_\d(?=\tneed\t\d)/g, `$&-${variant}`).replace(/^r_/gm, `${variant}-r_`);
  const text = await read(name);
  const variantOf = (row: Row, at: number, ...columns: string[]): Row => ({
    ...row,
    ...Object.fromEntries(columns.map((column) => [column, `${at}-${row[column]}`])),
  });
  switch (name) {
    case 'part.txt':
      return rewritten(text, (row) => VARIANTS.map((at) => variantOf(row, at, 'PART', 'ROUTEFILE', 'ROUTE')));
    case 'order.txt':
      return rewritten(text, (row) => {
        if (row.LOT.startsWith('Super')) return [variantOf(row, 0, 'LOT', 'PART')];
        const REPEAT = String(VARIANTS.length * Number(row.REPEAT));
        return VARIANTS.map((at) => ({ ...variantOf(row, at, 'LOT', 'PART'), REPEAT }));
      });
    case 'WIP.txt':
      return rewritten(text, (row, index) => [variantOf(row, index % VARIANTS.length, 'PART')]);
    default:
      return text.replaceAll('rank_FIFO', 'rank_CR');
  }
}

export async function fabStudy(folder: string, isHighMix: boolean): Promise<Written> {
  const read = (name: string): Promise<string> => readFile(join(folder, name), 'utf8');
  const files = (name: string): Promise<Uint8Array | undefined> =>
    (isHighMix ? highMixFile(read, name) : read(name)).then(Buffer.from, () => undefined);
  return (await importFab(folder, files)).study;
}

export async function fabSpeed(): Promise<void> {
  if (process.argv[3] === undefined) {
    console.log("\nThe fab is left out. Name the folder of SMT2020's HVLM: npm run bench -- fab FOLDER");
    return;
  }
  const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[3]);
  const studies = await Promise.all(FABS.map(({ isHighMix }) => fabStudy(folder, isHighMix)));
  const specs = studies.map((study) => parseStudy(study).model as NetworkSpec);
  const baseline = compileBaseline();
  const [c, ...times] = await bestOf([
    async () => secondsEach(baseline, 'tandem', '3e6') / 5,
    ...specs.map((spec) => timerOf(spec, undefined, VISITS)),
  ]);
  printHeadings(
    `On one core, against C's ${figure(1e-6 / c)} million visits a second on five stations`,
    'Fab',
    'Million visits a second',
    'Ratio',
    'Seconds a year',
    'Peak MB',
  );
  const goals = FABS.flatMap(({ name, goal, megabytes }, at): [string, boolean][] => {
    const { visits = 1, ownRate = 1 } = createNetworkModel(specs[at], []);
    const [time, year] = [times[at], Math.round(365 * ownRate)];
    const method = { type: 'naive', replications: 2, runLength: year };
    const peak = runWithPeak({ ...studies[at], precision: undefined, method }).megabytes;
    printRow(name, figure(1e-6 / time), figure(c / time, 2), figure(time * visits * year, 2), figure(peak));
    return [
      [`${name}: at least ${goal} of C's visits`, c / time >= goal],
      [`${name}: under ${megabytes} MB`, peak < megabytes],
    ];
  });
  console.log();
  for (const goal of goals) judge(...goal);
}
