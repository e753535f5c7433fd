// Times and rates with units, such as `4 min` and `150/h`.
import * as z from 'zod';
import { InputError, type StudyPath } from '../errors.ts';
import { LIMITS } from './limits.ts';
import { readingsOf } from './number-text.ts';
import { listOf, quote } from './words.ts';

export type Dimension = 'time' | 'rate' | 'plain';

/** The unit of a study that uses units and names none. */
export const DEFAULT_TIME_UNIT = 'minutes';

/** Lengths are in nanoseconds, so that each is a whole number and conversions round only once. */
export const SECOND = 1e9;
export const DAY: number = 86_400 * SECOND;
export const WEEK: number = 7 * DAY;

const UNITS: [spellings: RegExp, symbol: string, length: number][] = [
  [/^(ns|nsecs?|nanoseconds?)$/, 'ns', 1],
  [/^([uμ]s|[uμ]secs?|microseconds?)$/, 'µs', 1e3],
  [/^(ms|msecs?|millis|milliseconds?)$/, 'ms', 1e6],
  [/^(s|secs?|seconds?)$/, 's', SECOND],
  [/^(mins?|minutes?)$/, 'min', 60 * SECOND],
  [/^(h|hrs?|hours?)$/, 'h', 3600 * SECOND],
  [/^(d|days?)$/, 'days', DAY],
  [/^(w|wks?|weeks?)$/, 'weeks', WEEK],
  [/^(y|yrs?|years?)$/, 'years', 365 * DAY],
];

/** In nanoseconds, or nothing for a word that is no unit of time. */
export function lengthOf(unit: string | undefined): number | undefined {
  const word = unit?.normalize('NFKC').trim().toLowerCase().replace(/\.$/, '') ?? '';
  return UNITS.find(([spellings]) => spellings.test(word))?.[2];
}

/** Tells `tidy` what a schema's numbers measure. With `any`, text with a unit is left for `inTimeUnit`. */
export const dimensions = z.registry<{ dimension: 'time' | 'rate' | 'any' }>();

/** A number that may be written with a unit. */
export type Measured = z.ZodCoercedNumber<number | string>;

function measured(schema: z.ZodNumber, dimension: 'time' | 'rate'): Measured {
  return schema.register(dimensions, { dimension }) as Measured;
}

export const time = measured(z.number().min(0, 'A time cannot be negative. Use 0 or more.').max(LIMITS.time), 'time');
export const positiveTime = time.positive().min(1 / LIMITS.time);

/** Customers in a unit of time. */
export const rate = measured(z.number().min(0).max(LIMITS.time), 'rate');

/** A number whose dimension depends on another key, as a target's does on its metric. */
export const amount = z.union([z.number(), z.string()]).register(dimensions, { dimension: 'any' });

/** A time in nanoseconds, or a count in so many nanoseconds. */
type Reading = { dimension: 'time'; length: number } | { dimension: 'rate'; count: number; length: number };

const NUMBER = String.raw`[+-]?(?:\d+/\d+|\d(?:[\d_.,']| (?=\d{3}))*(?:e[+-]?\d+)?|\.\d+)`;
const TERM = new RegExp(String.raw`^(${NUMBER}) ?(\p{L}+)\.?(?: ?(?:and )?(?=\d)|$)`, 'u');
const RATE = new RegExp(String.raw`^(${NUMBER}) ?(?:\p{L}+ ?)??(?:/|(?<![\p{L}])(?:per|every|each|an?) ) ?(.+)$`, 'u');
const STOPWATCH = /^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$/;

const plainly = (text: string): string => text.normalize('NFKC').replace(/\s+/g, ' ').trim().toLowerCase();

/** Whether the text is a number with a word after it, be that a unit or not. */
export function hasUnit(text: string): boolean {
  const plain = plainly(text);
  if (plain.length > 100 || readingsOf(plain).length > 0) return false;
  return TERM.test(plain) || RATE.test(plain) || STOPWATCH.test(plain);
}

/** The one number that the text means, or nothing if it is no number. */
export function numberIn(text: string, path?: StudyPath): number | undefined {
  const readings = readingsOf(text).filter(Number.isFinite);
  if (readings.length < 2) return readings[0];
  throw new InputError(`${quote(text)} could mean ${listOf(readings.map(String))}. Write one of those.`, path);
}

function unitLength(word: string, text: string, path?: StudyPath): number {
  const length = lengthOf(word);
  if (length !== undefined) return length;
  const spelled = (unit: string) => plainly(text).replace(/(?<=[\d/ ])m(?!\p{L})/u, unit);
  let message = `${quote(word)} is not a unit of time. Use ${listOf(UNITS.slice(2).map(([, symbol]) => symbol))}.`;
  if (word === 'm') message = `The m of ${quote(text)} could be minutes or months. Write ${spelled('min')}.`;
  if (/^(mos?|months?|shifts?)$/.test(word)) message = `${quote(word)} has no fixed length. Use days or hours.`;
  throw new InputError(message, path);
}

/** `4 min`, `1 h 30 min` or `0:01:30`. */
function lengthIn(plain: string, text: string, path?: StudyPath): number | undefined {
  const [, hours, minutes, seconds] = STOPWATCH.exec(plain) ?? [];
  if (seconds) return Math.round((Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * SECOND);
  let total = 0;
  for (let rest = plain; rest !== ''; ) {
    const [term, digits, unit] = TERM.exec(rest) ?? [];
    const count = term === undefined ? undefined : numberIn(digits, path);
    if (term === undefined || count === undefined) return undefined;
    const length = count * unitLength(unit, text, path);
    // 0.1 h is a whole number of nanoseconds, which the product may just miss.
    total += Math.abs(length - Math.round(length)) < 1e-15 * length ? Math.round(length) : length;
    rest = rest.slice(term.length);
  }
  return total;
}

function read(text: string, path?: StudyPath): Reading | undefined {
  if (!hasUnit(text)) return undefined;
  const plain = plainly(text);
  const [, digits, span] = /^\d+\/\d+ ?\p{L}+$/u.test(plain) ? [] : (RATE.exec(plain) ?? []);
  if (span === undefined) {
    const length = lengthIn(plain, text, path);
    return length === undefined ? undefined : { dimension: 'time', length };
  }
  const [count, length] = [numberIn(digits, path), lengthIn(/^[\d.]/.test(span) ? span : `1 ${span}`, text, path)];
  return count === undefined || !length ? undefined : { dimension: 'rate', count, length };
}

/** The length of the study's unit, which `text` needs. */
export function studyUnitLength(timeUnit: string | undefined, text: string, path?: StudyPath): number {
  const length = lengthOf(timeUnit ?? DEFAULT_TIME_UNIT);
  if (length !== undefined) return length;
  const mend = 'Set timeUnit to ms, seconds, minutes, hours or days, or write bare numbers throughout.';
  throw new InputError(`${quote(text)} cannot be put in the study's timeUnit, ${quote(timeUnit ?? '')}. ${mend}`, path);
}

const EXPECTED = { time: 'a time, such as 4 min or 20 s', rate: 'a rate, such as 150/h or 150 per 30 min' };

/** A number as it is, or a text such as `20 s` or `150/h` as a bare number in the study's unit. */
export function inTimeUnit(value: number | string, dimension: Dimension, timeUnit?: string, path?: StudyPath): number {
  const bare = typeof value === 'number' ? value : numberIn(value, path);
  if (bare !== undefined) return bare;
  const text = String(value).trim();
  const refuse = (message: string): never => {
    throw new InputError(message, path);
  };
  if (dimension === 'plain') return refuse(`Expected a number with no unit, but found ${quote(text)}.`);
  // A fraction of an hour is no rate, but 150/30 min is one where a rate belongs.
  const reading = read(dimension === 'rate' ? text.replace(/^(\d+)\/(?=\d+ ?\p{L}+$)/u, '$1 per ') : text, path);
  if (!reading) {
    const [, hours, minutes] = /^(\d+):(\d\d)$/.exec(text)?.map(Number) ?? [];
    if (dimension === 'time' && minutes !== undefined) {
      refuse(`${quote(text)} could be ${hours} h ${minutes} min or ${hours} min ${minutes} s. Write one of those.`);
    }
    return refuse(`Expected ${EXPECTED[dimension]}, but found ${quote(text)}.`);
  }
  if (reading.dimension === 'rate' && dimension === 'time') {
    const each = reading.count > 0 ? lengthText(reading.length / reading.count) : '4 min';
    const key = path?.at(-1) === 'mean' ? `, or rate: ${text} in place of mean` : '';
    refuse(`${quote(text)} is a rate, but a time belongs here. Write the time for one, ${each}${key}.`);
  }
  if (reading.dimension === 'time' && dimension === 'rate') {
    refuse(`${quote(text)} is a time, but a rate belongs here. For one in that time, write 1 per ${text}.`);
  }
  const unit = studyUnitLength(timeUnit, text, path);
  return reading.dimension === 'time' ? reading.length / unit : (reading.count * unit) / reading.length;
}

/** Nanoseconds as people would say them: `20 s`, `90 min`, `1.5 days`. */
export function lengthText(length: number, digits = 4): string {
  const [, symbol, unit] =
    UNITS.slice(0, 7).findLast(([, , unit]) => Math.abs(length) >= unit * (1 - 1e-9)) ?? UNITS[3];
  const count = Number((length / unit).toPrecision(digits));
  return `${count} ${count === 1 && symbol === 'days' ? 'day' : symbol}`;
}

/** A time in the study's unit, for people: `20 s` for a third of a minute. With a mere label it is `0.3333 ticks`. */
export function timeText(value: number, timeUnit: string | undefined, digits = 4): string {
  const unit = lengthOf(timeUnit);
  if (unit !== undefined) return lengthText(value * unit, digits);
  return `${Number(value.toPrecision(digits))} ${timeUnit ?? ''}`.trim();
}

/** A rate in the study's unit, for people: in the shortest unit that holds about ten, as in `150/h`. */
export function rateText(value: number, timeUnit: string | undefined, digits = 4): string {
  const unit = lengthOf(timeUnit);
  if (unit === undefined) return `${Number(value.toPrecision(digits))}${timeUnit ? ` per ${timeUnit}` : ''}`;
  const [, symbol, length] = UNITS.slice(3, 6).find(([, , length]) => (value * length) / unit >= 10) ?? UNITS[6];
  return `${Number(((value * length) / unit).toPrecision(digits))}/${symbol === 'days' ? 'day' : symbol}`;
}
