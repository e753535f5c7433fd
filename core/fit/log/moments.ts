// The columns that say when something happened, as against how long it took.
import { InputError } from '../../errors.ts';
import { readNumber } from '../../schema/number-text.ts';
import { quote } from '../../schema/words.ts';
import { correlation } from '../../stats/digest.ts';
import { looksLikeTimesOfDay } from '../../study/files/layout.ts';
import { secondsIn, unitInHeading } from '../../study/files/numbers.ts';
import { DAY_SECONDS, epochUnitOf } from '../../study/files/stamps.ts';
import type { Options } from '../options.ts';
import * as words from './headings.ts';
import type { Roles } from './roles.ts';
import { type Column, DATE_HEADING, distinct, finite, quantileOf, respell, type Sample, shareOf } from './sample.ts';

export const namesLength = ({ words: heading }: Column): boolean =>
  !/\b(start|begin|end|exit|at|id|stamp|hora)\b/.test(heading) &&
  [words.WAIT, words.SERVICE, words.WHOLE_STAY, words.DURATION, words.OTHER_LENGTH].some((name) => name.test(heading));

const namesMoment = (column: Column): boolean =>
  !namesLength(column) &&
  [words.ARRIVAL, words.START, words.END, words.ANSWER, words.STAMP].some((name) => name.test(column.words));

/** Row by row, the time from one moment to another. Times of day may pass midnight, and 0:00:00 stands for never. */
export function spanOf(from: Column, to: Column): number[] {
  const isClock = from.kind === 'clock' || to.kind === 'clock';
  return from.values.map((value, row) => {
    const span = to.values[row] - value;
    if (to.values[row] === 0 || (isClock && value === 0)) return Number.NaN;
    return isClock ? span - DAY_SECONDS * Math.round(span / DAY_SECONDS) : span;
  });
}

/** Below 0 if `a` mostly comes before `b`. */
export const byOrder = (a: Column, b: Column): number =>
  -finite(spanOf(a, b)).reduce((sum, span) => sum + Math.sign(span), 0);

/** Two moments of one visit are much closer to each other than to those of most other visits. */
function goTogether(a: Column, b: Column): boolean {
  const range = quantileOf(a.values, 0.9) - quantileOf(a.values, 0.1);
  const rows = [...a.values.keys()].filter((row) => a.values[row] > 0 && b.values[row] > 0);
  const [own, other] = [a, b].map(({ values }) => rows.map((row) => values[row]));
  const gaps = own.map((value, at) => other[at] - value);
  const isOrdered =
    Math.min(
      shareOf(gaps, (gap) => gap < 0),
      shareOf(gaps, (gap) => gap > 0),
    ) < 0.05;
  return isOrdered && quantileOf(gaps.map(Math.abs), 0.5) < range / 10 && correlation(own, other) > 0.9;
}

function clockText(seconds: number): string {
  return new Date(Math.round(1000 * seconds)).toISOString().slice(11, 23).replace('.000', '');
}

/** Beside a date, bare numbers that start again each day are times of day. They are respelled as such. */
function respellTimesOfDay(numbers: Column[], date: Column, { rows }: Sample, options: Options, file: string): void {
  const [first] = numbers;
  const byValue = [...rows.keys()]
    .filter((row) => first.values[row] > 0 && date.values[row] >= 0)
    .sort((a, b) => first.values[a] - first.values[b]);
  const days = byValue.map((row) => date.values[row]);
  const runsOn = days.every((day, at) => at === 0 || day >= days[at - 1]);
  if (runsOn && days[0] < days[days.length - 1]) return;

  const texts = numbers.flatMap((column) => column.texts);
  const values = finite(numbers.flatMap((column) => column.values));
  const most = quantileOf(values, 0.99);
  const all = (form: RegExp) => new Set(texts).size >= 20 && texts.every((text) => form.test(text));
  const numberIn = (text: string) => readNumber(text.replace(',', '.'), '.');
  const unit = secondsIn(unitInHeading(first.name)) ?? (most <= 1.1 ? DAY_SECONDS : secondsIn(options.unit));
  let spelling = (text: string) =>
    numberIn(text) >= 0 ? clockText((numberIn(text) * (unit ?? 0)) % DAY_SECONDS) : text;
  if (all(/^[0-2]?\d[.,][0-5]\d$/)) spelling = (text) => text.replace(/[.,]/, ':');
  else if (all(/^\d{1,6}$/) && values.every((value) => value % 100 < 60 && value % 10_000 < 6000 && value < 240_000)) {
    spelling = (text) => text.padStart(most > 2400 ? 6 : 4, '0').replace(/(\d\d)(?=\d)/g, '$1:');
  } else if (runsOn && !(most * (unit ?? Infinity) <= 1.5 * DAY_SECONDS)) return;
  else if (!unit || most * unit > 1.5 * DAY_SECONDS) {
    const cause = `the numbers under ${quote(first.name)} start again with each date, so they seem to be times of day`;
    throw new InputError(`${file}: ${cause}. What do they count from midnight? Add --unit s, min or h.`, ['unit']);
  }
  for (const column of numbers) respell(column, rows, spelling);
}

/** The columns of moments, the earliest first. Moments from 1970 get values in seconds. */
export function momentsOf(sample: Sample, roles: Roles, options: Options, file: string): Column[] {
  const given = [roles.arrival, roles.start, roles.end].filter((column) => column !== undefined);
  const columns = [...given, ...roles.free].filter(
    (column) =>
      given.includes(column) ||
      (!words.ASIDE.test(column.words) && distinct(column) > Math.min(1, sample.rows.length - 2)),
  );
  const isNamed = (column: Column) => given.includes(column) || namesMoment(column);
  const numbers = columns.filter(
    (column) => column.kind === 'number' && (isNamed(column) || !(words.ID.test(column.words) || namesLength(column))),
  );
  const epochUnit = ({ values }: Column) => {
    const real = values.filter((value) => value > 0);
    return epochUnitOf(quantileOf(real, 0.02), quantileOf(real, 0.98));
  };
  const epochs = numbers.filter(epochUnit);
  const clocks = columns.filter((column) => column.kind === 'clock' && !namesLength(column));
  const isHeld = (column: Column, among: Column[]) =>
    among.some((other) => other !== column && goTogether(column, other));
  const stamped = columns.filter(
    (column) =>
      column.kind === 'stamp' ||
      (column.kind === 'clock' && (isNamed(column) || looksLikeTimesOfDay(column.texts, column.name))) ||
      (epochs.includes(column) && (isNamed(column) || /time|epoch/.test(column.words) || isHeld(column, epochs))),
  );
  // Around the clock, a time of day is as often small as a length of time is.
  stamped.push(...clocks.filter((column) => !stamped.includes(column) && isHeld(column, stamped)));
  const counted = numbers.filter((column) => (isNamed(column) && distinct(column) > 2) || isHeld(column, numbers));
  const isCounter = ({ values }: Column) => shareOf(values, (value, row) => value === values[row - 1] + 1) > 0.5;
  const lone = epochs.filter((column) => !isCounter(column));
  const dates = columns.filter(({ kind }) => kind === 'date');
  const isFraction = (column: Column) =>
    distinct(column) > 12 && finite(column.values).every((value) => value >= 0 && value < 1);
  if (dates.length === 1 && counted.length === 0) counted.push(...numbers.filter(isFraction).slice(0, 1));
  const kinds = [stamped, lone.length === 1 && counted.length === 0 ? lone : counted, dates];
  const moments = kinds.find((found) => found.length > 0) ?? [];
  for (const column of moments) {
    const unit = column.kind === 'number' ? epochUnit(column) : undefined;
    if (unit) column.values = column.values.map((value) => value * unit);
  }

  const isCounted = moments === counted && !counted.some((column) => epochs.includes(column));
  if (isCounted || moments.some(({ kind }) => kind === 'clock')) {
    // A day may be a spreadsheet's number for it, or just 1, 2, 3.
    const isDay = (column: Column) =>
      DATE_HEADING.test(column.words) && column.kind === 'number' && finite(column.values).every(Number.isInteger);
    roles.assign(
      'date',
      (column) =>
        !moments.includes(column) &&
        !words.ASIDE.test(column.words) &&
        (column.kind === 'date' ? 2 + distinct(column) / (1 + distinct(column)) : isDay(column)),
    );
    if (isCounted && roles.date) respellTimesOfDay(moments, roles.date, sample, options, file);
    if (moments[0].kind === 'number') roles.date = undefined;
  }
  return moments.sort(byOrder);
}

/** A moment's values with their days, so that rows can be compared. */
export function timelineOf({ kind, values }: Column, { date }: Roles): number[] {
  if (kind !== 'clock' || !date) return values;
  return values.map((value, row) => value + date.values[row] * (date.kind === 'number' ? DAY_SECONDS : 1));
}
