import * as z from 'zod';
import { InputError } from '../errors.ts';
import { isMap, refuse } from '../schema/parts.ts';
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
  const written = writtenStudySchema.safeParse(value, { error: issueMessage });
  if (!written.success) throw errorOf(written.error.issues);
  return completeStudy(written.data);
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
