import { figure, judge, printHeadings, printRow } from '../support.ts';
import { fanOut } from './fake-cloud.ts';

const WORKERS = 1000;
/** Noise, and the log factor of a sort. */
const ALLOWANCE = 1.3;

export async function scaling(): Promise<void> {
  const headings = ['Hand-overs', 'Workers busy', 'Processor seconds', 'Peak heap, MB', 'Store requests'];
  printHeadings('The orchestrator with 1,000 fake workers', 'Tasks', ...headings);
  const rows: number[][] = [];
  for (const tasks of [25_000, 100_000, 400_000]) {
    globalThis.gc?.();
    const [cpu, heap] = [process.cpuUsage(), process.memoryUsage().heapUsed];
    let peak = heap;
    const sampling = setInterval(() => {
      peak = Math.max(peak, process.memoryUsage().heapUsed);
    }, 50);
    const { handOvers, busy, requests } = await fanOut(tasks, WORKERS).finally(() => clearInterval(sampling));
    const { user, system } = process.cpuUsage(cpu);
    const costs = [(user + system) / 1e6, (peak - heap) / 2 ** 20, requests];
    printRow(figure(tasks), handOvers, `${figure(100 * busy)}%`, ...costs.map((cost) => figure(cost)));
    rows.push(costs.map((cost) => cost / tasks));
  }
  console.log();
  // A result from before a hand-over is read back once, a step that the shortest run never takes.
  const [, long, longest] = rows;
  judge(
    'past the first hand-over, no cost grows faster than the tasks',
    longest.every((each, at) => each <= ALLOWANCE * long[at]),
  );
}
