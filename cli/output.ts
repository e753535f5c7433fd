import colours from 'picocolors';
import { printableLines, shellQuote } from '../core/report/quote.ts';
import type { Terminal } from '../core/report/terminal.ts';

export const EXIT = { done: 0, failed: 1, badInput: 2, budgetSpent: 3, interrupted: 130 } as const;

/** What a command has to say. Only `print` writes to standard output, so `--json` gives one document. */
export interface Reply {
  json: object;
  /** Printed in place of `json`. */
  text?(terminal: Terminal): string | Promise<string>;
  /** Printed last, on standard error. */
  messages?: string[];
  exit?: (typeof EXIT)[keyof typeof EXIT];
}

/** Read apart from the other flags, since a mistake in those must be told in JSON too. */
function wantsJson(): boolean {
  const end = process.argv.indexOf('--');
  return process.argv.slice(0, end < 0 ? undefined : end).includes('--json');
}

/** The Python package runs this command. It draws the progress itself, and makes exceptions of errors. */
export const hasClient = process.env.QUEUECURVE_CLIENT === 'python';

export const isInteractive = (stream: NodeJS.WriteStream): boolean =>
  stream.isTTY === true && process.env.TERM !== 'dumb';

function terminalOf(stream: NodeJS.WriteStream): Terminal {
  const { bold, dim, yellow } = colours.createColors(isInteractive(stream) && !process.env.NO_COLOR);
  return { width: Math.min(stream.columns || 110, 110), bold, dim, yellow };
}

export function say(message: string): void {
  process.stderr.write(`${printableLines(message)}\n`);
}

/** A command that the user can paste, begun as they began this one. */
export function commandLine(...words: string[]): string {
  const program = process.env.npm_command === 'exec' ? 'npx queuecurve' : 'queuecurve';
  return [program, ...words.map(shellQuote)].join(' ');
}

/** Keeps a file called `-x` from being read as a flag. */
export const asArgument = (path: string): string => (path.startsWith('-') ? `./${path}` : path);

/** A command on a run, with the flags by which its deployment was found. */
export function runCommand(name: string, address: string, cloud: Record<string, string | undefined>): string {
  const flags = Object.entries(cloud).flatMap(([flag, value]) => (value === undefined ? [] : [`--${flag}`, value]));
  return commandLine(name, asArgument(address), ...flags);
}

/** A reader that leaves early, as `head` does, must not end a run. `print` sees any other fault for itself. */
export function ignoreClosedPipes(): void {
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
}

function write(stream: NodeJS.WriteStream, text: string): Promise<NodeJS.ErrnoException | null | undefined> {
  return new Promise((resolve) => stream.write(text, resolve));
}

/** Returns the exit status. */
export async function print({ json, text, messages = [], exit = EXIT.done }: Reply): Promise<number> {
  const body = wantsJson() ? JSON.stringify(json, null, 2) : await text?.(terminalOf(process.stdout));
  const fault = body ? await write(process.stdout, `${body.trimEnd()}\n`) : undefined;
  const lost = fault && fault.code !== 'EPIPE' ? [`error: the output could not be written (${fault.code}).`] : [];
  const gap = body && messages.length > 0 && !wantsJson() ? [''] : [];
  await write(
    process.stderr,
    [...gap, ...(hasClient && exit !== EXIT.interrupted ? [] : messages), ...lost]
      .map((line) => `${printableLines(line)}\n`)
      .join(''),
  );
  return lost.length > 0 ? EXIT.failed : exit;
}

export async function finish(reply: Reply): Promise<never> {
  // Idle sockets and threads would otherwise hold the prompt back.
  process.exit(await print(reply));
}
