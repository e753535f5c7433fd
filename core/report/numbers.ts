import type { Estimate } from '../methods/answer.ts';
import { counted } from '../schema/words.ts';
import { halfWidthOf, type Interval } from '../stats/interval.ts';

const magnitude = (value: number): number => Math.floor(Math.log10(Math.abs(value)));

/** Rounds to a decimal place (negative: to tens, hundreds...). `Intl` is avoided, as it is slow to start. */
export function fixed(value: number, decimals: number): string {
  if (!Number.isFinite(value)) return '–';
  if (decimals > 9 || Math.abs(value) >= 1e15) {
    return value === 0 ? '0' : value.toExponential(Math.min(15, Math.max(0, decimals + magnitude(value))));
  }
  const step = 10 ** Math.max(0, -decimals);
  const text = decimals >= 0 ? value.toFixed(decimals) : (Math.round(value / step) * step).toFixed(0);
  return text.replace(/^-(?=[0.]+$)/, '').replace(/\d{4,}(?=\.|$)/, (digits, at: number, whole: string) => {
    return whole[at - 1] === '.' ? digits : digits.replace(/\B(?=(\d{3})+$)/g, ',');
  });
}

/** At most this many significant digits, without trailing zeros. */
export function significant(value: number, digits = 4): string {
  if (value === 0) return '0';
  const text = fixed(value, Math.max(0, digits - 1 - magnitude(value)));
  return text.replace(/(\.\d*?)0+(?=e|$)/, '$1').replace(/\.(?=e|$)/, '');
}

/** A figure that never varied keeps only the margin of the simulation's single precision, which is no use to a reader. */
export const isConstant = (interval: Estimate): boolean =>
  !interval.splitting && !interval.unseen && halfWidthOf(interval) <= 1.01e-7 * Math.abs(interval.mean);

/** The last decimal place that is not noise: that of the half-width's first digit, or its second after a 1, 2 or 3. */
function decimalsOf(interval: Estimate): number | undefined {
  const halfWidth = halfWidthOf(interval);
  // Splitting tells a share from 1 down to a double's last digits.
  const roundingError = (interval.splitting ? 1e-15 : 1e-11) * Math.abs(interval.mean);
  if (!Number.isFinite(halfWidth) || halfWidth <= roundingError || isConstant(interval)) return undefined;
  return -magnitude((halfWidth + roundingError) / 4);
}

/** A value with the digits that this interval supports. */
export function digitsFor(interval: Interval, value = interval.mean): string {
  const decimals = decimalsOf(interval);
  return decimals === undefined ? significant(value, 6) : fixed(value, decimals);
}

/** Rounds down (-1) or up (1), so that an interval is never written narrower than it is. */
function outward(interval: Interval, value: number, direction: -1 | 1): string {
  const decimals = decimalsOf(interval);
  if (decimals === undefined) return digitsFor(interval, value);
  const units = Math.ceil(direction * value * 10 ** decimals - 1e-6);
  return fixed((direction * units) / 10 ** decimals, decimals);
}

export const halfWidthText = (interval: Interval): string =>
  decimalsOf(interval) === undefined ? '0' : outward(interval, halfWidthOf(interval), 1);

export function bounds(interval: Estimate, suffix = ''): string {
  if (interval.unbounded) return plusMinus(interval, suffix);
  return `${outward(interval, interval.lower, -1)}${suffix} to ${outward(interval, interval.upper, 1)}${suffix}`;
}

/** For an event that was never seen: `under 0.003`, or `over 99.997` for the share that it did not happen to. */
export function boundText(interval: Interval, suffix = ''): string {
  const isUpper = interval.upper - interval.mean >= interval.mean - interval.lower;
  return (
    (isUpper ? `under ${outward(interval, interval.upper, 1)}` : `over ${outward(interval, interval.lower, -1)}`) +
    suffix
  );
}

/** 1 or -1 if the interval leaves out zero even as it is written, which `4 ± 5` does not. Otherwise 0. */
export function clearSign(interval: Interval): -1 | 0 | 1 {
  const sign = interval.lower > 0 ? 1 : interval.upper < 0 ? -1 : 0;
  const read = (text: string): number => Math.abs(Number(text.replaceAll(',', '')));
  const nearest = sign > 0 ? outward(interval, interval.lower, -1) : outward(interval, interval.upper, 1);
  const isApart = leans(interval) || read(digitsFor(interval)) > read(halfWidthText(interval));
  return read(nearest) > 0 && isApart ? sign : 0;
}

function leans(interval: Interval): boolean {
  const halfWidth = halfWidthOf(interval);
  return Math.abs(interval.upper - interval.mean - halfWidth) > 0.1 * halfWidth;
}

/** `10.01 ± 0.12`, or `10.01 (9.95 to 10.19)` for an interval that leans to one side. */
export function plusMinus(interval: Estimate, suffix = ''): string {
  if (interval.unseen) return boundText(interval, suffix);
  if (interval.unbounded) {
    const { lower, mean } = interval;
    return `${outward({ lower, mean, upper: Math.min(mean, 2 * lower) }, lower, -1)}${suffix} or more`;
  }
  const mean = digitsFor(interval) + suffix;
  if (decimalsOf(interval) === undefined) return mean;
  return leans(interval) ? `${mean} (${bounds(interval, suffix)})` : `${mean} ± ${halfWidthText(interval)}${suffix}`;
}

export function scaled({ mean, lower, upper, unseen, unbounded, splitting }: Estimate, factor: number): Estimate {
  const ends = [lower * factor, upper * factor];
  return {
    mean: mean * factor,
    lower: Math.min(...ends),
    upper: Math.max(...ends),
    ...(unseen && { unseen }),
    ...(unbounded && { unbounded }),
    ...(splitting && { splitting }),
  };
}

/** Undefined for a mean of zero, of which no share can be taken. */
export function relativeHalfWidth(interval: Interval): number | undefined {
  if (interval.mean === 0) return undefined;
  return decimalsOf(interval) === undefined ? 0 : halfWidthOf(interval) / Math.abs(interval.mean);
}

/** Writes a column of values with the fewest common decimals that keep them apart and give each four digits. */
export function columnFormat(values: number[]): (value: number) => string {
  const distinct = [...new Set(values)];
  const suffices = (decimals: number): boolean =>
    distinct.every((value) => Math.abs(Number(value.toFixed(decimals)) - value) <= 5e-4 * Math.abs(value)) &&
    new Set(distinct.map((value) => value.toFixed(decimals))).size === distinct.length;
  const decimals = [0, 1, 2, 3, 4, 5, 6, 7].find(suffices);
  return (value) => (decimals === undefined ? significant(value, 6) : fixed(value, decimals));
}

export const percent = (share: number, digits = 2): string => `${significant(100 * share, digits)}%`;

export const whole = (value: number): string => fixed(value, 0);

const LARGE: [number, string][] = [
  [1e12, 'trillion'],
  [1e9, 'billion'],
  [1e6, 'million'],
];

/** `36.3 million`, or every digit of a smaller count. */
export function count(value: number): string {
  const large = LARGE.find(([size]) => value >= 0.9995 * size);
  return large ? `${significant(value / large[0], 3)} ${large[1]}` : whole(value);
}

export { counted };

export const plural = (amount: number, noun: string): string => counted(count(amount), noun);

export function dollars(usd: number): string {
  return `$${usd === 0 || usd >= 0.1 ? fixed(usd, 2) : significant(usd, 2)}`;
}

export function duration(seconds: number): string {
  if (seconds < 59.5) return `${significant(seconds, seconds < 0.1 ? 1 : 2)} s`;
  const rounded = Math.round(seconds);
  if (rounded < 3600) return `${Math.floor(rounded / 60)} min ${rounded % 60} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return `${significant(seconds / 86_400, 2)} days`;
}
