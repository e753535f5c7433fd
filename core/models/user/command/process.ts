import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { ModelError } from '../../../errors.ts';
import { show } from '../reply.ts';
import { guardGroup, HAS_GROUPS, killGroup } from './guard.ts';

const LONGEST_LINE = 200e6;
const STDERR_KEPT = 2000;
/** Milliseconds that a program has to leave by itself once its input is closed. */
const GRACE = 500;

/** A running program that answers a line with a line. */
export interface LineProcess {
  /** The next line that it prints, or nothing if it ends first with status 0. */
  exchange(line: string): Promise<string | undefined>;
  stop(): Promise<void>;
}

export function startProcess([program, ...args]: readonly string[], directory: string): LineProcess {
  const child = spawn(program, args, {
    cwd: directory,
    // In a group of its own, it can be killed with its children, and Ctrl-C reaches only us.
    detached: HAS_GROUPS,
    windowsHide: true,
    env: { ...process.env, PYTHONUNBUFFERED: '1' },
  });
  const { pid } = child;
  if (pid !== undefined) guardGroup(pid);
  // While a request is open, the timer of its time limit keeps us alive.
  child.unref();
  for (const pipe of child.stdio) (pipe as Socket | null)?.unref();

  const lines: string[] = [];
  let partial = '';
  let stderr = '';
  let ending: ModelError | 'clean' | undefined;
  let wake: (() => void) | undefined;
  const end = (cause: ModelError | 'clean'): void => {
    ending ??= cause;
    wake?.();
  };

  child.stdout.setEncoding('utf8').on('data', (chunk: string) => {
    if (ending) return;
    const pieces = chunk.split('\n');
    pieces[0] = partial + pieces[0];
    partial = pieces.pop() ?? '';
    for (const piece of pieces) if (piece.trim() !== '') lines.push(piece.trim());
    if (lines.length > 1) end(new ModelError(noise(lines.find((line) => !line.startsWith('{')) ?? lines[1])));
    if (partial.length > LONGEST_LINE) end(new ModelError(`it printed a line of over ${LONGEST_LINE / 1e6} MB.`));
    wake?.();
  });
  child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
    stderr = (stderr + chunk).slice(-STDERR_KEPT);
    process.stderr.write(chunk);
  });
  // A program that has ended cannot be written to; how it ended says more.
  child.stdin.on('error', () => undefined);
  child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
    const cause = code === 'ENOENT' ? 'there is no such program. Install it, or give its path in model.run' : message;
    end(new ModelError(`${show(program)} could not start: ${cause}.`));
  });
  const exited = new Promise<void>((resolve) => child.on('exit', () => resolve()).on('error', () => resolve()));
  // Its children would otherwise live on, and hold the pipes open.
  child.on('exit', () => pid !== undefined && HAS_GROUPS && killGroup(pid));
  child.on('close', (status, signal) => {
    if (partial.trim() !== '') lines.push(partial.trim());
    const how = signal ? `was killed by ${signal}` : `ended with status ${status}`;
    const lastWords = stderr.trim() && ` Its last message: ${show(stderr.trim().split('\n').at(-1))}`;
    end(status === 0 ? 'clean' : new ModelError(`it ${how}.${lastWords}`));
  });

  return {
    async exchange(line) {
      child.stdin.write(`${line}\n`);
      while (lines.length === 0 && !ending) await new Promise<void>((resolve) => (wake = resolve));
      wake = undefined;
      if (ending instanceof ModelError) throw ending;
      return lines.shift();
    },
    async stop() {
      if (pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
      const busy = wake !== undefined;
      end(new ModelError('it was stopped.'));
      child.ref();
      child.stdin.end();
      const timer = setTimeout(() => killGroup(pid), busy ? 0 : GRACE);
      await exited;
      clearTimeout(timer);
    },
  };
}

export function noise(line: string): string {
  return `it printed ${show(line)}, which is not the reply. Print one JSON line a request, and messages to standard error.`;
}
