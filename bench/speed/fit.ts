// `queuecurve fit` on a large call log, beside the time that csv-parse alone needs to read it.
import { appendFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Stream } from '../../core/random/stream.ts';
import { LIMITS } from '../../core/schema/limits.ts';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { CLI, ONE_CORE, scratch, timed, works } from './command.ts';

const AGENTS = 40;
const MEASURE = "process.on('exit', () => console.error('used', JSON.stringify(process.resourceUsage())))";

/** A call centre with a daily wave, in which callers give up. Rows are in the order of arrival. */
function writeLog(file: string, rows: number): void {
  const address = { seed: 1, macroReplication: 0, point: 0, replication: 0 };
  const unit = new Stream(address, 'gaps', { dist: 'exponential', mean: 1 });
  const talk = new Stream(address, 'talk', { dist: 'lognormal', mean: 180, cv: 1 });
  const stamp = (time: number) => new Date(1000 * time).toISOString().slice(0, 19).replace('T', ' ');
  const free = new Array<number>(AGENTS).fill(0);
  let lines = ['call,type,arrived,answered,ended,agent,outcome'];
  writeFileSync(file, '');
  for (let row = 1, time = Date.UTC(2024, 0, 1) / 1000; row <= rows; row++) {
    time += (6 * unit.next()) / (1 + 0.35 * Math.sin((2 * Math.PI * time) / 86_400));
    const agent = free.indexOf(Math.min(...free));
    const [start, leaves] = [Math.max(time, free[agent]), time + 240 * unit.next()];
    if (start <= leaves) free[agent] = start + talk.next();
    const fate =
      start <= leaves ? `${stamp(start)},${stamp(free[agent])},agent ${agent},served` : `,${stamp(leaves)},,abandoned`;
    lines.push(`${row},${row % 3 ? 'sales' : 'support'},${stamp(time)},${fate}`);
    if (lines.length < 10_000 && row < rows) continue;
    appendFileSync(file, `${lines.join('\n')}\n`);
    lines = [];
  }
}

/** Seconds of processor time, and peak megabytes. */
function measured(...args: string[]): { seconds: number; megabytes: number } {
  const { stderr } = timed(...ONE_CORE, process.execPath, '--import', `data:text/javascript,${MEASURE}`, ...args);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(/used (.*)/.exec(stderr)?.[1] ?? '');
  return { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 };
}

export function fitSpeed(): void {
  const log = join(scratch, 'calls.csv');
  const parser = JSON.stringify(createRequire(import.meta.url).resolve('csv-parse'));
  // Streamed, with every record dropped, is the parser at its quickest.
  const parse = `require('fs').createReadStream(process.argv[1]).pipe(require(${parser}).parse()).resume()`;
  printHeadings(
    'Fitting a call log, in seconds of one core',
    'Rows',
    'MB',
    'csv-parse alone',
    'fit',
    'Ratio',
    'Peak MB',
  );
  const [quarter, million] = [250_000, 1e6].map((rows) => {
    writeLog(log, rows);
    const [alone, own] = [measured('-e', parse, log), measured(CLI, 'fit', log, '--force')];
    const ratio = own.seconds / alone.seconds;
    printRow(
      figure(rows),
      ...[statSync(log).size / 1e6, alone.seconds, own.seconds, ratio, own.megabytes].map((value) => figure(value)),
    );
    return { ...own, ratio };
  });
  truncateSync(log, LIMITS.logBytes + 1);
  const start = performance.now();
  const isRefused = !works(process.execPath, CLI, 'fit', log, '-o', join(scratch, 'refused.yaml'));
  const refusal = (performance.now() - start) / 1000;
  console.log();
  judge('a million rows within 3x csv-parse', million.ratio <= 3);
  judge('under 500 MB', million.megabytes < 500);
  judge('four times the rows in at most 4.5x the time', million.seconds <= 4.5 * quarter.seconds);
  judge(
    `a log past the limit is refused sooner than a quarter of a million rows are fitted (${figure(refusal, 2)} s)`,
    isRefused && refusal < quarter.seconds,
  );
}
