import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { ModelError } from '../../errors.ts';
import { guardGroup, HAS_GROUPS, killGroup } from './guard.ts';
import { show } from './reply.ts';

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

export interface ProcessOptions {
  directory: string;
  variables: NodeJS.ProcessEnv;
  /** Takes what it prints to standard error. */
  log(text: string): void;
  /** Its replies begin with this, and other lines go to the log. Default: every line is a reply. */
  mark?: string;
  /** What to do if there is no such program. */
  ifAbsent: string;
}

export function startProcess([program, ...args]: readonly string[], options: ProcessOptions): LineProcess {
  const { directory, variables, log, mark = '' } = options;
  const child = spawn(program, args, {
    cwd: directory,
    // In a group of its own, it can be killed with its children, and Ctrl-C reaches only us.
    detached: HAS_GROUPS,
    windowsHide: true,
    env: variables,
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
  const take = (piece: string): void => {
    const line = piece.trim();
    if (line === '') return;
    if (line.startsWith(mark)) lines.push(line.slice(mark.length));
    else log(`${line}\n`);
  };

  child.stdout.setEncoding('utf8').on('data', (chunk: string) => {
    if (ending) return;
    const pieces = chunk.split('\n');
    pieces[0] = partial + pieces[0];
    partial = pieces.pop() ?? '';
    pieces.forEach(take);
    if (lines.length > 1) end(new ModelError(noise(lines.find((line) => !line.startsWith('{')) ?? lines[1])));
    if (partial.length > LONGEST_LINE) end(new ModelError(`it printed a line of over ${LONGEST_LINE / 1e6} MB.`));
    wake?.();
  });
  child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
    stderr = (stderr + chunk).slice(-STDERR_KEPT);
    log(chunk);
  });
  // A program that has ended cannot be written to; how it ended says more.
  child.stdin.on('error', () => undefined);
  child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
    const cause = code === 'ENOENT' ? `there is no such program. ${options.ifAbsent}` : message;
    end(new ModelError(`${show(program)} could not start: ${cause}.`, { kind: 'set-up' }));
  });
  const exited = new Promise<void>((resolve) => child.on('exit', () => resolve()).on('error', () => resolve()));
  // Its children would otherwise live on, and hold the pipes open.
  child.on('exit', () => pid !== undefined && HAS_GROUPS && killGroup(pid));
  child.on('close', (status, signal) => {
    take(partial);
    end(status === 0 ? 'clean' : crashOf(status, signal, stderr.trim()));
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

function crashOf(status: number | null, signal: string | null, stderr: string): ModelError {
  // We never wait for the answer of a process that we have killed, so this was the system's doing.
  if (signal === 'SIGKILL') {
    return new ModelError('it was killed by SIGKILL, which usually means that it ran out of memory.', {
      kind: 'memory',
    });
  }
  const summary = signal ? `it crashed, and was killed by ${signal}.` : `it ended with status ${status}.`;
  const lines = stderr.split('\n');
  const lastWords = lines.length > 1 ? `s:\n${lines.slice(-12).join('\n')}` : `: ${show(stderr)}`;
  return new ModelError(stderr ? `${summary} Its last message${lastWords}` : summary, { summary });
}

export function noise(line: string): string {
  return `it printed ${show(line)}, which is not the reply. Print one JSON line a request, and messages to standard error.`;
}
