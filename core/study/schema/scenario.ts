import * as z from 'zod';
import { arrivalsSchema } from '../../schema/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { byName, name } from '../../schema/parts.ts';
import { classKeys, modelKeys, modelSchema, parametersSchema, startSchema, stationKeys } from './model.ts';

/** In a scenario, null takes a key away. */
function patchOf<Shape extends Record<string, z.ZodType>>(shape: Shape) {
  const entries = Object.entries(shape).map(([key, schema]) => [key, schema.nullable()]);
  return z.strictObject(Object.fromEntries(entries) as { [Key in keyof Shape]: z.ZodNullable<Shape[Key]> });
}

const changesSchema = z.strictObject({
  stations: byName(patchOf(stationKeys)).optional().describe('Changes by station name.'),
  classes: byName(patchOf(classKeys)).optional().describe('Changes by class name.'),
  arrivals: arrivalsSchema.optional(),
  start: startSchema.optional(),
  ...modelKeys,
  parameters: parametersSchema.optional(),
});
export type Changes = z.output<typeof changesSchema>;

// Written out, since the types that would be inferred here are too long for a declaration file.
type ScenarioKeys = typeof changesSchema.shape & {
  model: z.ZodOptional<z.ZodUnion<readonly [typeof changesSchema, typeof modelSchema]>>;
};
type Named = z.ZodObject<ScenarioKeys & { name: typeof name }, z.core.$strict>;
type ByName = ReturnType<typeof byName<z.ZodObject<ScenarioKeys, z.core.$strict>>>;

const scenarioKeys: ScenarioKeys = {
  ...changesSchema.shape,
  model: z.union([changesSchema, modelSchema]).optional().describe('A whole model, or changes to the base.'),
};

export const scenariosSchema: z.ZodUnion<readonly [z.ZodArray<Named>, ByName]> = z
  .union([
    z.array(z.strictObject({ name, ...scenarioKeys })).max(LIMITS.scenarios),
    byName(z.strictObject(scenarioKeys)),
  ])
  .describe('Variations of the model, run beside it on the same random numbers.');
export type WrittenScenarios = z.output<typeof scenariosSchema>;
