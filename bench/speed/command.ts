// Times whole processes, from their start to their exit.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Result } from '../../core/run/result.ts';

export const inProject = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const CLI: string = inProject('dist/cli.js');

export const scratch: string = mkdtempSync(join(tmpdir(), 'queuecurve-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

export const works = (program: string, ...args: string[]): boolean => spawnSync(program, args).status === 0;

/** Where there is no `taskset`, the orchestrator's small share of the work may fall on a second core. */
export const ONE_CORE: string[] = works('taskset', '-c', '0', 'true') ? ['taskset', '-c', '0'] : [];

/** Settings such as NODE_EXTRA_CA_CERTS slow every start of Node, which would flatter the ratios. */
const PLAIN_ENVIRONMENT = { PATH: process.env.PATH };

export interface Timed {
  seconds: number;
  stdout: string;
  stderr: string;
}

export function timed(...[program, ...args]: string[]): Timed {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, {
    cwd: scratch,
    env: PLAIN_ENVIRONMENT,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} ended with status ${status}\n${stderr}`);
  return { seconds: (performance.now() - start) / 1000, stdout, stderr };
}

export interface Running {
  /** Default: one worker on one core. */
  workers?: number;
  nodeFlags?: string[];
  /** Another build's command. */
  cli?: string;
}

/** `queuecurve run`, with its folder and report. */
export function timedRun(
  study: object,
  { workers, nodeFlags = [], cli = CLI }: Running = {},
): Timed & { result: Result } {
  const [file, out] = ['study.json', 'run'].map((name) => join(scratch, name));
  writeFileSync(file, JSON.stringify(study));
  rmSync(out, { recursive: true, force: true });
  const node = [...(workers ? [] : ONE_CORE), process.execPath, ...nodeFlags];
  const outcome = timed(...node, cli, 'run', file, '--out', out, '--workers', String(workers ?? 1));
  return { ...outcome, result: JSON.parse(readFileSync(join(out, 'result.json'), 'utf8')) };
}

/** Rivals take turns, and each keeps its best time, since noise only ever adds to it. */
export function bestTimes(turns: number, ...rivals: (() => number)[]): number[] {
  const best = rivals.map(() => Infinity);
  for (let turn = 0; turn < turns; turn++)
    for (const [at, rival] of rivals.entries()) best[at] = Math.min(best[at], rival());
  return best;
}
