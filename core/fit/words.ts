// Figures as the fit tells them.
import { lengthText, SECOND } from '../schema/units.ts';
import { rounded } from '../study/files/account.ts';

export const secondsText = (seconds: number): string => lengthText(seconds * SECOND, 3);

export function perTimeText(perHour: number): string {
  if (perHour >= 7200) return `${rounded(perHour / 3600)}/s`;
  return perHour > 0 && perHour < 1 ? `${rounded(24 * perHour)}/day` : `${rounded(perHour)}/h`;
}

/** Seconds from 1970, to the minute. */
export const stampText = (time: number): string => new Date(1000 * time).toISOString().slice(0, 16).replace('T', ' ');
