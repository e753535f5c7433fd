import type { Progress } from '../run/progress.ts';
import { counted, dollars, duration, percent, significant, whole } from './numbers.ts';
import { customers } from './words.ts';

/** The most useful first, since a narrow terminal loses the last. */
export function progressParts(progress: Progress): string[] {
  const { precision, absolute, secondsLeft, usd, replications, macroReplications: repeats } = progress;
  const parts = [
    precision !== undefined &&
      Number.isFinite(precision) &&
      `±${absolute ? significant(precision, 2) : percent(precision)}`,
    secondsLeft !== undefined && `about ${duration(Math.max(1, Math.round(secondsLeft)))} left`,
    !!usd && dollars(usd),
    repeats && `${whole(repeats.done)} of ${whole(repeats.total)} repeats`,
    `${replications === undefined ? customers(progress.customers) : counted(whole(replications), 'replication')} in ${duration(progress.seconds)}`,
  ];
  return parts.filter((part) => typeof part === 'string');
}
