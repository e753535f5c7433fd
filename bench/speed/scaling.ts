import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { UNPACKING_SECONDS } from '../../core/backends/aws/tariff.ts';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { fanOut, type Scenario } from './fake-cloud.ts';

const SIZES = [60_000, 600_000];
const MOST_HEAP_MB = 300;
/** Noise, and the log factor of a sort. */
const ALLOWANCE = 1.3;
const FILE = fileURLToPath(import.meta.url);

type Measured = Record<'tasks' | 'orchestrators' | 'cores' | 'busyCores' | 'seconds' | 'heapMb' | 'requests', number>;

async function measure(scenario: Scenario): Promise<Measured> {
  const cpu = process.cpuUsage();
  let peak = 0;
  const sample = (): void => {
    peak = Math.max(peak, process.memoryUsage().heapUsed);
  };
  const sampling = setInterval(sample, 20);
  const { tasks, orchestrators, peakCores, busyCores, requests, state } = await fanOut(scenario);
  sample();
  clearInterval(sampling);
  if (!state.finished) throw new Error(`The run did not finish: ${state.error}`);
  const { user, system } = process.cpuUsage(cpu);
  const seconds = (user + system) / 1e6;
  return { tasks, orchestrators, cores: peakCores, busyCores, seconds, heapMb: peak / 2 ** 20, requests };
}

/** In a process of its own, which V8 ends if the heap passes the goal. */
function measureApart(scenario: Scenario): Measured {
  const flags = [...process.execArgv, `--max-old-space-size=${MOST_HEAP_MB - 50}`];
  return JSON.parse(execFileSync(process.execPath, [...flags, FILE, JSON.stringify(scenario)], { encoding: 'utf8' }));
}

function scalingOf(name: string, repeated: boolean): void {
  const costs = ['Processor µs each', 'Store requests each', 'Peak heap, MB'];
  printHeadings('The orchestrator with 900 fake workers', name, 'Tasks', 'Orchestrators', 'Cores', 'Busy', ...costs);
  const rows = SIZES.map((units) => {
    const row = measureApart({ units, repeated });
    const each = [(1e6 * row.seconds) / row.tasks, row.requests / row.tasks];
    const busy = row.busyCores / row.cores;
    const counts = [units, row.tasks, row.orchestrators, row.cores].map((count) => figure(count));
    printRow(...counts, `${figure(100 * busy)}%`, ...[...each, row.heapMb].map((cost) => figure(cost)));
    return { ...row, each, busy };
  });
  const largest = rows[rows.length - 1];
  console.log();
  judge('a million tasks', largest.tasks >= 1e6);
  judge('5,000 cores, at least 90% busy', largest.cores >= 5000 && largest.busy >= 0.9);
  judge(
    `under ${MOST_HEAP_MB} MB of heap`,
    rows.every(({ heapMb }) => heapMb < MOST_HEAP_MB),
  );
  judge(
    'no cost grows faster than the tasks, over all sizes',
    rows.every(({ each }) => each.every((cost, at) => cost <= ALLOWANCE * rows[0].each[at])),
  );
}

/** 173 large workers have 1,001 cores. */
export async function slowModels(): Promise<void> {
  printHeadings(
    'Slow models on 1,000 fake cores',
    'Seconds each',
    'Replications',
    'Seconds in all',
    'Busy',
    'Cost over bare compute',
  );
  const rows = [];
  for (const [shortest, spread, units] of [
    [30, 0, 10_000],
    [27, 6, 10_000],
    [15, 30, 10_000],
    [600, 0, 3000],
  ]) {
    const run = await fanOut({ units, workers: 173, own: { shortest, spread, unpacking: UNPACKING_SECONDS } });
    const row = { busy: run.busyCores / ((173 * 10_240) / 1769), cost: run.usd / run.bareUsd };
    const seconds = spread > 0 ? `${shortest} to ${shortest + spread}` : shortest;
    printRow(seconds, figure(units), figure(run.seconds), `${figure(100 * row.busy)}%`, figure(row.cost));
    rows.push(row);
  }
  console.log();
  judge('replications of 30 s keep the cores 90% busy', rows[0].busy >= 0.9);
  judge('and cost at most 1.15 times their bare compute', rows[0].cost <= 1.15);
}

export const scaling = (): void => scalingOf('Replications', false);
export const scalingOfRepeats = (): void => scalingOf('Macro-replications', true);

if (process.argv[1] === FILE) console.log(JSON.stringify(await measure(JSON.parse(process.argv[2]))));
