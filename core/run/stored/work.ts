// Work in progress: the checkpoint of the round in hand, and its tasks' results. It is deleted when a run finishes.
import * as z from 'zod';
import type { Store } from '../store.ts';
import { effortOf, type TaskResult, type Unit, type UnitOutput } from '../task.ts';
import { shapedLike, unseal } from './format.ts';
import { entryOf, type ResultEntry, resultsFolder, WORK_FOLDER } from './result-key.ts';
import { removeOldStates } from './saved-states.ts';
import { seal } from './seal.ts';

export const unitSchema = shapedLike<Unit>({ kind: z.enum(['run', 'tours', 'replications', 'macro']) });
export const carrySchema = z.object({ text: z.string(), customers: z.number(), seconds: z.number().default(0) });

const checkpointSchema = z.object({
  round: z.int(),
  state: z.unknown(),
  jobs: z.array(unitSchema),
  rounds: z.array(z.object({ customers: z.number(), precision: z.number().optional() })),
});

/** A method's place at the start of a round. */
export type Checkpoint = z.output<typeof checkpointSchema>;

const checkpointKey = (engine: string): string => `${WORK_FOLDER}${engine}/checkpoint.json`;

export async function writeCheckpoint(store: Store, engine: string, checkpoint: Checkpoint): Promise<void> {
  const text = seal(checkpoint);
  await store.write(checkpointKey(engine), text);
  await removeOldStates(store, engine, checkpoint.round, text);
}

export async function readCheckpoint(store: Store, engine: string): Promise<Checkpoint | undefined> {
  return unseal((await store.read(checkpointKey(engine)))?.text, checkpointSchema);
}

const taskResultSchema: z.ZodType<TaskResult> = z.object({
  outputs: z.array(z.custom<UnitOutput>((output) => output instanceof Object && effortOf(output as UnitOutput) >= 0)),
  carry: carrySchema.optional(),
  seconds: z.number(),
  failure: z
    .object({ message: z.string(), job: z.string().optional(), isOutOfMemory: z.boolean().optional() })
    .optional(),
  givenUp: z.string().optional(),
  lostCarry: z.string().optional(),
});

export async function listResults(store: Store, engine: string): Promise<ResultEntry[]> {
  return (await store.list(resultsFolder(engine))).flatMap((key) => entryOf(key) ?? []);
}

export const unsealResult = (text: string | undefined): TaskResult | undefined => unseal(text, taskResultSchema);

export async function readTaskResult(store: Store, key: string): Promise<TaskResult | undefined> {
  return unsealResult((await store.read(key))?.text);
}
