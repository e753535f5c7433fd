// Timetables as people write them, with clock times and days, become starts in the study's unit.
import { InputError, type StudyPath } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import { isMap } from '../../schema/parts.ts';
import { DAY_NAMES } from '../../schema/timetable.ts';
import { DAY, hasUnit, inTimeUnit, SECOND, studyUnitLength, timeText, WEEK } from '../../schema/units.ts';
import { quote } from '../../schema/words.ts';

type Entries = Record<string, unknown>;

/** A timetable in a tidied study, which is changed in place. */
export interface WrittenTimetable {
  entries: Entries;
  path: StudyPath;
  /** Its values are rates, not numbers of servers or units. */
  holdsRates: boolean;
}

/** Nanoseconds after midnight, on the days named (Monday is 0) or else on every day. */
export interface ClockTime {
  days?: number[];
  clock: number;
}

const DAY_GROUPS: [RegExp, number[]][] = [
  [/^(weekdays?|workdays?)$/, [0, 1, 2, 3, 4]],
  [/^weekends?$/, [5, 6]],
  [/^(daily|every ?day)$/, [0, 1, 2, 3, 4, 5, 6]],
];
const DASH = / ?[-\u2010-\u2015] ?| to /;
const CLOCK = /^(\d{1,2})(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.?m\.?)?$/;
const STARTS = 'Write a start as "8:00", "Mon-Fri 8:00", or a time from the beginning such as 480 or 8 h.';

/** Monday is 0. Two letters are enough. */
export function dayNamed(word: string): number | undefined {
  const typed = word.toLowerCase().replace(/\.$/, '');
  const day = DAY_NAMES.findIndex((name) => typed.length > 1 && `${name.toLowerCase()}s`.startsWith(typed));
  return day < 0 ? undefined : day;
}

/** `Mon`, `Mon-Fri`, `Fri-Mon`, `Sat, Sun` or `weekdays`. */
export function daysIn(text: string): number[] | undefined {
  const days = new Set<number>();
  for (const part of text.split(/ ?[,&+/] ?| and /)) {
    const group = DAY_GROUPS.find(([name]) => name.test(part))?.[1];
    const ends = part.split(DASH).map(dayNamed);
    const [first, last = first] = ends;
    if (group) for (const day of group) days.add(day);
    else if (first === undefined || last === undefined || ends.includes(undefined) || ends.length > 2) return undefined;
    else for (let step = 0; step <= (last - first + 7) % 7; step++) days.add((first + step) % 7);
  }
  return [...days];
}

/** `8:00`, `08:00:00`, `5:30 pm`, `8am`, `noon` or `24:00`, in nanoseconds after midnight. */
export function clockIn(text: string): number | undefined {
  const plain = text.toLowerCase().replace('noon', '12:00').replace('midnight', '0:00');
  const [, hours, minutes, seconds = '0', half] = CLOCK.exec(plain) ?? [];
  if (minutes === undefined && half === undefined) return undefined;
  if (half && Number(hours) > 12) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === 'p' ? 12 : 0) : Number(hours);
  const clock = (hour * 3600 + Number(minutes ?? 0) * 60 + Number(seconds)) * SECOND;
  return clock > DAY ? undefined : clock;
}

function clockTimeIn(key: string, path: StudyPath): ClockTime | undefined {
  const plain = key.normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim();
  const at = plain.search(/\d|noon|midnight|$/);
  const [named, timed] = [plain.slice(0, at).replace(/,? $/, ''), plain.slice(at)];
  const days = named === '' ? undefined : daysIn(named);
  const clock = timed === '' ? 0 : clockIn(timed);
  if (named !== '' && !days) return undefined;
  const span = timed.split(DASH);
  if (clock === undefined && span.length === 2 && clockIn(span[1]) !== undefined) {
    const [from, to] = span.map((end) => quote(`${key.trim().slice(0, at)}${/^\d+$/.test(end) ? `${end}:00` : end}`));
    const mend = `Write one entry for ${from}, and another for ${to} with the value that follows, such as 0.`;
    throw new InputError(`A timetable has starts, not spans: each value holds until the next start. ${mend}`, path);
  }
  return clock === undefined || plain === '' ? undefined : { days, clock };
}

/** A clock time, or a time from the beginning in the study's unit. */
function startOf(key: string, timeUnit: string | undefined, path: StudyPath): ClockTime | number {
  const bare = Number(key);
  if (key.trim() !== '' && bare >= 0 && bare <= LIMITS.time) return bare;
  const clockTime = key.length > 100 ? undefined : clockTimeIn(key, path);
  if (clockTime) return clockTime;
  const start = hasUnit(key) ? inTimeUnit(key, 'time', timeUnit, path) : -1;
  if (start >= 0 && start <= LIMITS.time) return start;
  throw new InputError(`${quote(key)} is not a start time. ${STARTS}`, path);
}

export function namesDays({ entries, path }: WrittenTimetable): boolean {
  return Object.keys(entries).some((key) => /^\p{L}/u.test(key) && key.length < 100 && clockTimeIn(key, path)?.days);
}

export const namesFile = (entries: Entries): boolean => Object.hasOwn(entries, 'file');

/** The model or scenario whose `period` a timetable at this place follows. */
export function ownerOf(study: Entries, path: StudyPath): Entries {
  const base = isMap(study.model) ? study.model : {};
  const scenario = path[0] === 'scenarios' ? (study.scenarios as Entries)[path[1]] : undefined;
  if (!isMap(scenario)) return base;
  const own = [scenario, scenario.model].filter(isMap);
  return own.find((model) => model.period !== undefined || Array.isArray(model.stations)) ?? base;
}

/** Gives each model its default period, and keys every timetable by its starts in the study's unit. */
export function placeTimetables(study: Entries, timetables: WrittenTimetable[]): void {
  const timeUnit = study.timeUnit as string | undefined;
  const read = timetables.map(({ entries, path }) => {
    if (namesFile(entries)) {
      const message = 'A data file is read only when the study is loaded. Pass the study to runStudy.';
      throw new InputError(message, [...path, 'file']);
    }
    const starts = Object.keys(entries).map((key): [string, ClockTime | number] => [
      key,
      startOf(key, timeUnit, [...path, key]),
    ]);
    return { entries, path, starts, owner: ownerOf(study, path) };
  });

  const defaults = new Map<Entries, number>();
  for (const { starts, owner, path } of read) {
    for (const [key, start] of starts) {
      if (typeof start === 'number' || owner.period !== undefined) continue;
      const period = (start.days ? WEEK : DAY) / studyUnitLength(timeUnit, key, [...path, key]);
      defaults.set(owner, Math.max(defaults.get(owner) ?? 0, period));
    }
  }
  for (const [owner, period] of defaults) owner.period = period;

  for (const { entries, path, starts, owner } of read) {
    const period = typeof owner.period === 'number' && owner.period > 0 ? owner.period : undefined;
    // A period that is not above 0 is the schema's to report.
    if (period === undefined && owner.period !== undefined) continue;
    const placed = place(starts, entries, period ?? Infinity, timeUnit, path);
    for (const [key] of starts) delete entries[key];
    for (const [start, value] of placed) entries[start] = value;
  }
}

function place(
  starts: [string, ClockTime | number][],
  values: Entries,
  period: number,
  timeUnit: string | undefined,
  path: StudyPath,
): [start: number, value: unknown][] {
  const taken = new Map<number, { key: string; breadth: number }>();
  const take = (start: number, key: string, breadth: number): void => {
    const other = taken.get(start);
    if (other?.breadth === breadth && values[other.key] !== values[key]) {
      throw new InputError(`${quote(other.key)} and ${quote(key)} start at the same moment. Keep one.`, [...path, key]);
    }
    // Of two entries for one moment, the one for fewer days is the exception, and wins.
    if (!other || breadth < other.breadth) taken.set(start, { key, breadth });
    if (taken.size > LIMITS.timetableEntries) throw tooManyEntries('This', path);
  };
  for (const [key, start] of starts) {
    const refuse = (cause: string): never => {
      throw new InputError(`${quote(key)} ${cause}`, [...path, key]);
    };
    const periodText = () => `the period of ${timeText(period, timeUnit, 6)}`;
    const late = () => refuse(`is not within ${periodText()}. Lengthen period, or remove this entry.`);
    if (typeof start === 'number') {
      if (start > period) late();
      // The period's end is the next one's start, which an entry of its own overrules.
      take(start % period, key, start === period ? Infinity : 0);
      continue;
    }
    const unit = studyUnitLength(timeUnit, key, [...path, key]);
    const [length, cycle] = [Math.round((period * unit) / SECOND) * SECOND, start.days ? WEEK : DAY];
    if (length > cycle && length % cycle !== 0) {
      const whole = start.days ? 'weeks' : 'days';
      refuse(`does not repeat evenly in ${periodText()}. Make period a whole number of ${whole}, or remove it.`);
    }
    for (const day of start.days ?? [0]) {
      const first = day * DAY + start.clock;
      if (first > length) late();
      const breadth = (start.days?.length ?? 8) + (start.clock === DAY || first === length ? 10 : 0);
      for (let at = first % Math.min(cycle, length); at < length; at += cycle) take(at / unit, key, breadth);
    }
  }
  return [...taken].map(([start, { key }]): [number, unknown] => [start, values[key]]).sort(([a], [b]) => a - b);
}

export function tooManyEntries(what: string, path?: StudyPath): InputError {
  const limit = LIMITS.timetableEntries.toLocaleString('en');
  const message = `${what} passes the limit of ${limit} entries in a timetable. Use longer intervals, or a shorter period.`;
  return new InputError(message, path);
}
