import { progressParts } from '../core/report/progress.ts';
import type { Progress } from '../core/run/progress.ts';
import { hasClient, isInteractive, say } from './output.ts';

const BAR = 20;
const REDRAW_MS = 100;
/** A log gets its first line after this long, and the next ones ever more rarely. */
const FIRST_LINE_MS = 5000;
const LONGEST_SILENCE_MS = 60_000;

export const percentDone = (fraction: number): string => `${Math.floor(100 * fraction)}%`;

function progressLine(progress: Progress, width: number): string {
  const { fraction } = progress;
  const filled = Math.round(BAR * Math.min(1, Math.max(0, fraction ?? 0)));
  const bar =
    fraction === undefined ? [] : [`${'█'.repeat(filled)}${'░'.repeat(BAR - filled)} ${percentDone(fraction)}`];
  const parts = [...bar, ...progressParts(progress)];
  while (parts.length > 1 && parts.join('  ').length >= width) parts.pop();
  return parts.join('  ').slice(0, width - 1);
}

export interface ProgressDisplay {
  update(progress: Progress): void;
  /** Prints a message clear of the bar. */
  notice(message: string): void;
  clear(): void;
}

/** On a terminal, one line that is drawn over. Elsewhere, a plain line now and then. */
export function progressDisplay(): ProgressDisplay {
  const { stderr } = process;
  const live = isInteractive(stderr) || hasClient;
  let pause = live ? REDRAW_MS : FIRST_LINE_MS;
  let due = performance.now() + pause;
  let drawn = false;
  const clear = (): void => {
    if (drawn) stderr.write('\r\x1b[K');
    drawn = false;
  };
  return {
    clear,
    notice(message) {
      clear();
      say(message);
    },
    update(progress) {
      if (performance.now() < due) return;
      if (hasClient) {
        say(
          `queuecurve-progress:${JSON.stringify({ fraction: progress.fraction, text: progressParts(progress).join(', ') })}`,
        );
      } else if (live) {
        stderr.write(`\r${progressLine(progress, stderr.columns || 80)}\x1b[K`);
        drawn = true;
      } else {
        const done = progress.fraction === undefined ? [] : [`${percentDone(progress.fraction)} done`];
        say([...done, ...progressParts(progress)].join(', '));
        pause = Math.min(2 * pause, LONGEST_SILENCE_MS);
      }
      due = performance.now() + pause;
    },
  };
}
