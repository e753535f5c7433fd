import * as z from 'zod';
import { writtenStudySchema } from './schema/study.ts';

/** The study file's JSON Schema, for editors. */
export function studyJsonSchema(): Record<string, unknown> {
  return z.toJSONSchema(writtenStudySchema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
}
