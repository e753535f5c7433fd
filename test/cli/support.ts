import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { shellQuote } from '../../core/report/quote.ts';
import { cliFile } from '../support/project.ts';

export const MM1 = { stations: [{ name: 'desk', service: { dist: 'exponential', mean: 1 } }] };

/** Takes a few milliseconds. */
export const QUICK = { model: MM1, loads: [0.5, 0.8], method: { type: 'naive', runLength: 5000, replications: 8 } };

/** Would take hours. */
export const ENDLESS = { ...QUICK, method: { type: 'naive', runLength: 1e5 }, precision: { relative: 1e-6 } };

/** util-linux's `script` gives a command a real terminal. */
export const hasTerminal = process.platform === 'linux';

function watch(child) {
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (seen[name] += text));
  const ended = new Promise((resolve) => child.on('close', (exit, signal) => resolve({ ...seen, exit, signal })));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, seen, ended };
}

/** An empty folder to run the built command in. It gets none of the person's settings, so it cannot reach AWS. */
export function workspace(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'queuecurve-cli-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const path = (...names) => join(folder, ...names);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), typeof content === 'string' ? content : JSON.stringify(content, null, 2));
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const options = (env) => ({
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder, AWS_EC2_METADATA_DISABLED: 'true', ...env },
  });
  const start = (args, env = {}) => watch(spawn(process.execPath, [cliFile, ...args], options(env)));
  return {
    path,
    write,
    read: (...names) => readFileSync(path(...names), 'utf8'),
    start,
    run: (...args) => start(args).ended,
    /** Both streams come back as `stdout`, as they would on a screen. */
    startInTerminal(args, env = {}) {
      const command = `stty cols 90; exec ${[process.execPath, cliFile, ...args].map(shellQuote).join(' ')}`;
      return watch(spawn('script', ['-qefc', command, '/dev/null'], options({ TERM: 'xterm', ...env })));
    },
  };
}

/** The words of the command that a message offers after this label. */
export const offered = (text, label) => new RegExp(`${label}[^\\n]*?queuecurve ([^\\r\\n]+)`).exec(text)[1].split(' ');
