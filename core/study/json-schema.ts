import * as z from 'zod';
import { dataSourceSchema, timetables } from '../schema/timetable.ts';
import { dimensions } from '../schema/units.ts';
import { writtenStudySchema } from './schema/study.ts';

type Json = z.core.JSONSchema.BaseSchema;

const OPTIONS = { io: 'input', target: 'draft-7', unrepresentable: 'any' } as const;
const PERCENT: Json = { type: 'string', pattern: '^[0-9.]+ ?%$' };
const WITH_UNIT: Json = { type: 'string', pattern: '^[0-9.].*[^0-9]$|^[0-9]+:[0-9]{2}:[0-9.]+$' };

/** Adds a way of writing the value that `tidy` knows, and zod never sees. */
function allow(json: Json, other: Json): void {
  if (json.type === undefined) return;
  const { description, default: fallback, anyOf: _, ...own } = json;
  for (const key of Object.keys(json)) delete json[key];
  Object.assign(json, { description, default: fallback, anyOf: [own, other] });
}

/** The study file's JSON Schema, for editors. */
export function studyJsonSchema(): Record<string, unknown> {
  const { $schema: _, ...file } = z.toJSONSchema(dataSourceSchema, OPTIONS);
  return z.toJSONSchema(writtenStudySchema, {
    ...OPTIONS,
    override({ zodSchema, jsonSchema }) {
      if (jsonSchema.type === 'number') allow(jsonSchema, dimensions.get(zodSchema) ? WITH_UNIT : PERCENT);
      if (timetables.get(zodSchema)) allow(jsonSchema, file);
    },
  });
}
