import * as z from 'zod';
import { InputError } from '../errors.ts';
import { LIMITS } from '../schema/limits.ts';
import { inTimeUnit } from '../schema/units.ts';
import { quote } from '../schema/words.ts';
import { secondsIn } from '../study/files/numbers.ts';
import { anyStamp, DAY_SECONDS } from '../study/files/stamps.ts';

/** What a log's columns can say. */
export const ROLES = [
  'arrival',
  'start',
  'end',
  'wait',
  'service',
  'stay',
  'date',
  'case',
  'station',
  'server',
  'class',
] as const;

/** No flag names these: `left` is the end of a wait, `phase` says start or complete, and `legs` joins a call's rows. */
export type Role = (typeof ROLES)[number] | 'left' | 'phase' | 'legs';

function isZone(timeZone: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone }));
  } catch {
    return false;
  }
}

function secondsOf(text: string): number {
  try {
    return 60 * inTimeUnit(text, 'time', 'minutes');
  } catch {
    return Number.NaN;
  }
}

const column = z.string().trim().min(1, "a column's heading or number").optional();
const SERVERS = `a whole number from 1 to ${LIMITS.servers}`;
const PERIOD = 'a time, such as 8h';

const MOMENT = 'a date, such as 2024-03-05 or "2024-03-05 14:00"';
const moment = z
  .string()
  .transform((text) => {
    const stamp = /^\d{4}/.test(text) ? anyStamp(text) : undefined;
    return stamp && DAY_SECONDS * stamp.day + (stamp.second || 0);
  })
  .pipe(z.number(MOMENT))
  .optional();

const optionsSchema = z.object({
  ...(Object.fromEntries(ROLES.map((role) => [role, column])) as Record<(typeof ROLES)[number], typeof column>),
  lost: z
    .string()
    .regex(/^[^=]+=/, 'COLUMN=VALUE, such as outcome=HANG')
    .optional(),
  servers: z.coerce.number(SERVERS).int(SERVERS).min(1, SERVERS).max(LIMITS.servers, SERVERS).optional(),
  dates: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['dmy', 'mdy', 'ymd'], 'dmy, mdy or ymd'))
    .optional(),
  zone: z.string().refine(isZone, 'a time zone, such as Europe/Berlin').optional(),
  unit: z
    .string()
    .refine((unit) => secondsIn(unit) || /^(h:mm|m:ss)$/.test(unit), 'us, ms, s, min, h, days, h:mm or m:ss')
    .optional(),
  period: z.string().transform(secondsOf).pipe(z.number(PERIOD).min(1, PERIOD).max(1e8, PERIOD)).optional(),
  from: moment,
  to: moment,
  sheet: z.string().optional(),
  decimal: z.enum(['point', 'comma'], 'point or comma').optional(),
  skipBadRows: z.boolean().optional(),
});

/** As the command's flags give them. */
export type FitOptions = z.input<typeof optionsSchema>;
/** `period` is in seconds, and `from` and `to` in seconds from 1970, local time. */
export type Options = z.output<typeof optionsSchema>;

export function checkOptions(given: FitOptions): Options {
  const checked = optionsSchema.safeParse(given);
  if (checked.success) return checked.data;
  const [{ path, message }] = checked.error.issues;
  const name = String(path[0]);
  throw new InputError(`--${name} must be ${message}, not ${quote(String(Reflect.get(given, name)))}.`, [name]);
}
