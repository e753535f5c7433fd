// `explore` beside SALib, and what the orchestrator takes to pick the best of 10,000.
import { existsSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { average, figure, judge, percent, printHeadings, printRow } from '../support.ts';
import { inProject, scratch, timed, timedRun, works } from './command.ts';

const SEEDS = [1, 2, 3, 4, 5];
const ISHIGAMI = `export default ({ parameters: { a, b, c }, stream }) => {
  const [u, v] = [stream('radius').next(), stream('angle').next()];
  const noise = 3 * Math.sqrt(-2 * Math.log(1 - u)) * Math.cos(2 * Math.PI * v);
  return { metrics: { y: Math.sin(a) * (1 + 0.1 * c ** 4) + 7 * Math.sin(b) ** 2 + noise } };
};`;
/** It sleeps, so that a busy machine does not slow it. Each point has noise of its own. */
const BOWL = `const never = new Int32Array(new SharedArrayBuffer(4));
export default ({ parameters: { a, b }, stream }) => {
  Atomics.wait(never, 0, 0, 10);
  return { metrics: { y: ((a - 30) ** 2 + (b - 60) ** 2) / 50 + 3.46 * stream(a + ' ' + b).next() } };
};`;
/** Linux counts a thread's processor time in hundredths of a second. */
const REPORT = `import { readFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
if (isMainThread) process.on('exit', () => {
  const fields = readFileSync('/proc/self/task/' + process.pid + '/stat', 'utf8').split(') ')[1].split(' ');
  console.error('own', (Number(fields[11]) + Number(fields[12])) / 100, 'peak', process.resourceUsage().maxRSS);
});`;

function besideSalib(): void {
  writeFileSync(join(scratch, 'ishigami.js'), ISHIGAMI);
  const range = { from: -Math.PI, to: Math.PI };
  const study = {
    model: { type: 'module', path: 'ishigami.js', parameters: { a: 0, b: 0, c: 0 } },
    explore: { a: range, b: range, c: range },
    precision: { absolute: 0.03 },
  };
  const ours = SEEDS.map((seed) => timedRun({ ...study, seed }).result.replications ?? 0);
  const { stdout } = timed('python3', inProject('bench/salib_baseline.py'), '0.03', String(SEEDS.length));
  const theirs = stdout.trim().split(' ').map(Number);
  printHeadings("Calls for every index of Ishigami's function to ±0.03", 'By', 'Mean', 'Least', 'Most');
  for (const [name, calls] of [
    ['explore, with noise', ours],
    ['SALib, without', theirs],
  ] as const) {
    printRow(name, ...[average(calls), Math.min(...calls), Math.max(...calls)].map((own) => figure(own, 4)));
  }
  console.log();
  judge("at most a fifth of SALib's calls", average(ours) <= average(theirs) / 5);
}

function bestOfMany(): void {
  writeFileSync(join(scratch, 'bowl.js'), BOWL);
  const study = {
    model: { type: 'module', path: 'bowl.js', parameters: { a: 0, b: 0 } },
    vary: { a: { from: 1, to: 100 }, b: { from: 1, to: 100 } },
    minimise: 'y',
    precision: { absolute: 0.5 },
  };
  const nodeFlags = ['--import', `data:text/javascript,${encodeURIComponent(REPORT)}`];
  const workers = availableParallelism();
  const { seconds, stderr, result } = timedRun(study, { workers, nodeFlags });
  const [own, peak] = (/own (\S+) peak (\d+)/.exec(stderr) ?? []).slice(1).map(Number);
  // A busy machine lengthens the run, which would flatter the share.
  const least = (0.01 * (result.replications ?? 0)) / workers;
  const headings = ['Seconds', 'The model alone', "The orchestrator's", 'Share (%)', 'Peak MB'];
  printHeadings(`The best of 10,000 points of a 10 ms model, on ${workers} workers`, 'Replications', ...headings);
  printRow(
    figure(result.replications ?? 0),
    figure(seconds),
    figure(least),
    figure(own),
    percent(own / least),
    figure(peak / 1024),
  );
  console.log();
  judge("the orchestrator's own time is under a tenth", own / least < 0.1);
  judge('under 500 MB', peak / 1024 < 500);
}

export function experimentSpeed(): void {
  if (works('python3', '-c', 'import SALib')) besideSalib();
  else console.log('\nSkipped explore: python3 needs SALib.');
  if (existsSync('/proc/self/task')) bestOfMany();
  else console.log("\nSkipped the best of 10,000: only Linux tells a thread's own time.");
}
