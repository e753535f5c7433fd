import * as z from 'zod';
import { InputError } from '../errors.ts';
import { dailyIn } from '../models/metric.ts';
import { isMap, refuse } from '../schema/parts.ts';
import { DAY, lengthOf } from '../schema/units.ts';
import { checkClock } from './check/horizon.ts';
import { completeStudy } from './complete/study.ts';
import { errorOf, issueMessage } from './schema/issues.ts';
import { type StudyInput, writtenStudySchema } from './schema/study.ts';
import { tidy } from './spelling/tidy.ts';
import { placeTimetables } from './spelling/timetable.ts';
import type { Study } from './study.ts';

export type { StudyInput };

/** Checks a study and fills in its defaults, reading no files. The first fault is thrown as an `InputError`. */
export function parseStudy(input: unknown): Study {
  const { value, timetables } = tidy(input, writtenStudySchema);
  if (isMap(value)) placeTimetables(value, timetables);
  if (isMap(value)) giveDays(value);
  const written = writtenStudySchema.safeParse(value, { error: issueMessage });
  if (!written.success) throw errorOf(written.error.issues);
  const study = completeStudy(written.data);
  checkClock(study);
  return study;
}

/** In the long run, whatever goes by the day is run in whole days. */
function giveDays({ model, horizon, timeUnit, metrics, target }: Record<string, unknown>): void {
  const unit = lengthOf(timeUnit as string | undefined);
  if (!isMap(model) || !model.stations || horizon !== undefined || unit === undefined) return;
  const names = [metrics, target].flat().map((each) => (isMap(each) ? each.metric : each));
  if (model.busyness !== undefined || names.some((name) => dailyIn(String(name)))) model.period ??= DAY / unit;
}

/** `parseStudy` as a zod schema. */
export const studySchema: z.ZodType<Study, StudyInput> = z.custom<StudyInput>().transform((input, context) => {
  try {
    return parseStudy(input);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return refuse(context, error.message, ...(error.path ?? []));
  }
});
