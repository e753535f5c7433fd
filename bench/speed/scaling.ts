import { figure, judge, printHeadings, printRow } from '../support.ts';
import { fanOut } from './fake-cloud.ts';

const WORKERS = 1000;
/** Noise, and the log factor of a sort. */
const ALLOWANCE = 1.3;

export async function scaling(): Promise<void> {
  const headings = ['Workers busy', 'Processor seconds', 'Peak heap, MB', 'Store requests'];
  printHeadings('The orchestrator with 1,000 fake workers', 'Tasks', ...headings);
  const rows: number[][] = [];
  for (const tasks of [25_000, 100_000]) {
    globalThis.gc?.();
    const [cpu, heap] = [process.cpuUsage(), process.memoryUsage().heapUsed];
    let peak = heap;
    const sampling = setInterval(() => {
      peak = Math.max(peak, process.memoryUsage().heapUsed);
    }, 50);
    const { busy, requests } = await fanOut(tasks, WORKERS).finally(() => clearInterval(sampling));
    const { user, system } = process.cpuUsage(cpu);
    const costs = [(user + system) / 1e6, (peak - heap) / 2 ** 20, requests];
    printRow(figure(tasks), `${figure(100 * busy)}%`, ...costs.map((cost) => figure(cost)));
    rows.push(costs.map((cost) => cost / tasks));
  }
  console.log();
  judge(
    'no cost grows faster than the tasks',
    rows[1].every((each, at) => each <= ALLOWANCE * rows[0][at]),
  );
}
