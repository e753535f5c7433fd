// Shifts, and the timetable of staff on duty that they add up to.
import type { Timetable } from '../schema/timetable.ts';
import { DAY, lengthOf } from '../schema/units.ts';
import { sum } from '../stats/moments.ts';
import type { Range, Shift, Study } from './study.ts';

/** One way to put a person on the roster. */
export interface ShiftStart {
  parameter: string;
  shift: Shift;
  start: number;
}

type Timing = Pick<Study, 'model' | 'horizon'>;

export const tidyTime = (time: number): number => Number(time.toPrecision(11));

export const hasShifts = ({ choose = {} }: Pick<Study, 'choose'>): boolean =>
  Object.values(choose).some(({ shifts }) => shifts);

export const shiftStartsOf = ({ choose = {} }: Pick<Study, 'choose'>): ShiftStart[] =>
  Object.entries(choose).flatMap(([parameter, { shifts = [] }]) =>
    shifts.flatMap((shift) => shift.starts.map((start) => ({ parameter, shift, start }))),
  );

/** The time for which a roster is made. It repeats with the model's period, and ends with a horizon. */
export const rosterLength = ({ model, horizon }: Timing): number =>
  (model as { period?: number }).period ?? (horizon as number);

/** In the study's unit. Endless where times have no unit. */
export const dayLength = ({ timeUnit }: Pick<Study, 'timeUnit'>): number => DAY / (lengthOf(timeUnit) ?? 0);

/** In the study's unit, or 1 where times have none. */
export const hourLength = (study: Pick<Study, 'timeUnit'>): number =>
  Number.isFinite(dayLength(study)) ? dayLength(study) / 24 : 1;

/** The station or pool whose staff a parameter counts. */
export const staffName = (parameter: string): string => parameter.replace(/\.servers$/, '');

export const dayOf = (study: Pick<Study, 'timeUnit'>, time: number): number =>
  Math.floor(time / dayLength(study) + 1e-9);

/** Breaks are not paid. */
export const paidTime = ({ length, breaks = [] }: Pick<Shift, 'length' | 'breaks'>): number =>
  length - sum(breaks.map((own) => own.length));

/** When a person on this shift is at work. What passes the end of a period comes round to its start. */
export function dutyOf(study: Timing, { shift, start }: Omit<ShiftStart, 'parameter'>): Range[] {
  const end = rosterLength(study);
  const wraps = (study.model as { period?: number }).period !== undefined;
  const edges = [0, ...(shift.breaks ?? []).flatMap(({ after, length }) => [after, after + length]), shift.length];
  return edges
    .flatMap((edge, at): Range[] => {
      if (at % 2 === 1) return [];
      const [from, to] = [start + edge, start + edges[at + 1]];
      return [{ from, to: Math.min(to, end) }, ...(wraps ? [{ from: Math.max(0, from - end), to: to - end }] : [])];
    })
    .map(({ from, to }) => ({ from: tidyTime(from), to: tidyTime(to) }))
    .filter(({ from, to }) => to - from > 1e-9 * end);
}

/** The number on duty, given how many begin at each start. */
export function onDuty(
  study: Timing,
  starts: readonly (Omit<ShiftStart, 'parameter'> & { count: number })[],
): Timetable {
  const changes = new Map([[0, 0]]);
  const change = (time: number, by: number): unknown => changes.set(time, by + (changes.get(time) ?? 0));
  for (const own of starts) {
    for (const { from, to } of dutyOf(study, own)) {
      change(from, own.count);
      if (to < rosterLength(study) * (1 - 1e-10)) change(to, -own.count);
    }
  }
  let level = 0;
  const timetable: Timetable = {};
  for (const [time, by] of [...changes].sort(([a], [b]) => a - b)) {
    level += by;
    if (by !== 0 || time === 0) timetable[time] = level;
  }
  return timetable;
}
