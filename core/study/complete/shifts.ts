// Checks the shifts under `choose`, and lists every start as a time from the beginning of the period.
import { InputError, type StudyPath } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { DAY, hasUnit, inTimeUnit, studyUnitLength, timeText, WEEK } from '../../schema/units.ts';
import { quote } from '../../schema/words.ts';
import {
  dayLength,
  dutyOf,
  hasShifts,
  hourLength,
  paidTime,
  rosterLength,
  shiftStartsOf,
  tidyTime,
} from '../roster.ts';
import type { WrittenShift } from '../schema/study.ts';
import { clockIn, daysIn } from '../spelling/timetable.ts';
import { periodOf, type Shift, type Study } from '../study.ts';

type Surroundings = Pick<Study, 'model' | 'timeUnit' | 'horizon'>;

/** A roster is corrected slot by slot, and more slots than a week's half hours are too short to tell apart. */
const MOST_DEFAULT_SLOTS = 336;

/** A clock time comes every day; any other time counts from the beginning. */
function readStart(
  { timeUnit }: Surroundings,
  given: number | string,
  path: StudyPath,
): { time: number; daily: boolean } {
  const clock = typeof given === 'string' ? clockIn(given.trim()) : undefined;
  if (clock !== undefined) return { time: clock / studyUnitLength(timeUnit, given as string, path), daily: true };
  const time = typeof given === 'number' || hasUnit(given) ? inTimeUnit(given, 'time', timeUnit, path) : -1;
  if (time >= 0) return { time, daily: false };
  throw new InputError(
    `${quote(String(given))} is not a start. Write a time such as "8:00", and name days under days.`,
    path,
  );
}

function writtenStarts(study: Surroundings, { starts }: WrittenShift, path: StudyPath): ReturnType<typeof readStart>[] {
  if (Array.isArray(starts)) return starts.map((start, at) => readStart(study, start, [...path, at]));
  const [from, to] = (['from', 'to'] as const).map((key) => readStart(study, starts[key], [...path, key]));
  // From 22:00 to 2:00 runs over midnight.
  const span = to.time - from.time + (from.daily && to.time < from.time ? dayLength(study) : 0);
  if (span < 0) throw new InputError('This range is empty: from is after to. Swap them.', path);
  const count = Math.floor(span / starts.step + 1e-9) + 1;
  if (count > LIMITS.shiftStarts) throw tooManyStarts(count, path);
  return Array.from({ length: count }, (_, at) => ({ time: from.time + at * starts.step, daily: from.daily }));
}

const tooManyStarts = (count: number, path: StudyPath): InputError =>
  new InputError(
    `This makes ${count.toLocaleString('en')} starts of shifts; the limit is ${LIMITS.shiftStarts.toLocaleString('en')}. Use a longer step, or fewer kinds of shift.`,
    path,
  );

/** Monday is 0. */
function weekdaysOf(study: Surroundings, given: string[], path: StudyPath): number[] {
  const weeks = (rosterLength(study) / dayLength(study)) * (DAY / WEEK);
  if (Math.round(weeks) < 1 || Math.abs(weeks - Math.round(weeks)) > 1e-9)
    throw new InputError('days needs a roster of whole weeks. Set model.period to 7 days, or remove days.', path);
  return given.flatMap((text, at) => {
    const days = daysIn(text.trim().toLowerCase());
    if (days) return days;
    throw new InputError(`${quote(text)} names no day. Write Mon, Mon-Fri, weekdays or weekends.`, [...path, at]);
  });
}

function startsOf(study: Surroundings, shift: WrittenShift, path: StudyPath): number[] {
  const [end, day] = [rosterLength(study), dayLength(study)];
  const weekdays = shift.days && weekdaysOf(study, shift.days, [...path, 'days']);
  const written = writtenStarts(study, shift, [...path, 'starts']);
  const dayCount = Math.max(1, Math.ceil(end / day - 1e-9));
  const count = written.reduce((all, { daily }) => all + (daily || weekdays ? dayCount : 1), 0);
  if (count > 7 * LIMITS.shiftStarts) throw tooManyStarts(count, [...path, 'starts']);
  const starts = written.flatMap(({ time, daily }) => {
    if (time >= end && !(daily && end >= day)) {
      const cause = `A start at ${timeText(time, study.timeUnit, 6)} is not within the ${timeText(end, study.timeUnit, 6)} that the roster covers.`;
      throw new InputError(`${cause} Remove it, or lengthen the period or the horizon.`, [...path, 'starts']);
    }
    if (!daily && !weekdays) return [time];
    const days = Array.from({ length: dayCount }, (_, at) => at).filter((at) => weekdays?.includes(at % 7) ?? true);
    return days.map((at) => (at * day + time) % (dayCount * day)).filter((start) => start < end);
  });
  return [...new Set(starts.map(tidyTime))].sort((a, b) => a - b);
}

/** A shift with no cost of its own costs `rate` for each paid hour. */
export function completeShifts(study: Surroundings, written: WrittenShift[], rate: number, path: StudyPath): Shift[] {
  if (periodOf(study) === undefined)
    throw new InputError('A roster needs a day or a week to fill. Add model.period, or a horizon.', path);
  const hour = hourLength(study);
  return written.map((shift, at): Shift => {
    const { name = `shift ${at + 1}`, length, atMost } = shift;
    const place = [...path, at];
    if (written.slice(0, at).some((other) => other.name === name))
      throw new InputError(`Two shifts are named ${quote(name)}. Rename one.`, [...place, 'name']);
    if (length > rosterLength(study)) {
      const cause = `This shift is longer than the ${timeText(rosterLength(study), study.timeUnit, 6)} that the roster covers.`;
      throw new InputError(`${cause} Shorten it, or lengthen the period or the horizon.`, [...place, 'length']);
    }
    const breaks = shift.breaks?.toSorted((a, b) => a.after - b.after);
    if (breaks?.some((own, index) => own.after + own.length >= (breaks[index + 1]?.after ?? length))) {
      const mend = 'after counts from the start of the shift.';
      throw new InputError(`Each break must end before the next begins, and before the shift ends. ${mend}`, [
        ...place,
        'breaks',
      ]);
    }
    const cost = shift.cost ?? tidyTime((rate * paidTime({ length, breaks })) / hour);
    return {
      name,
      length,
      starts: startsOf(study, shift, place),
      ...(breaks && { breaks }),
      cost,
      ...(atMost !== undefined && { atMost }),
    };
  });
}

export function checkShifts(study: Study): void {
  const other = Object.entries(study.choose ?? {}).find(([, { shifts }]) => !shifts);
  if (hasShifts(study) && other) {
    const cause = 'A roster is chosen for staff alone, so every parameter beside it needs shifts too.';
    throw new InputError(`${cause} Give this one shifts, or fix it in the model.`, ['choose', other[0]]);
  }
  const count = shiftStartsOf(study).length;
  if (count > LIMITS.shiftStarts) throw tooManyStarts(count, ['choose']);
}

/** The longest time slot within which nobody comes on or goes off, unless that makes too many. */
export function rosterSlot(study: Surroundings & Pick<Study, 'choose'>): number {
  const period = periodOf(study) as number;
  const divisor = (a: number, b: number): number =>
    b < 1e-7 * period ? a : divisor(b, Math.abs(a - b * Math.round(a / b)));
  const edges = shiftStartsOf(study).flatMap((own) => dutyOf(study, own).flatMap(({ from, to }) => [from, to]));
  const grid = period / Math.round(period / edges.reduce(divisor, period));
  return tidyTime(grid * Math.ceil(period / grid / MOST_DEFAULT_SLOTS - 1e-9));
}
