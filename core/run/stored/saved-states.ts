// A large model's saved state stays in the store, and only a reference to it passes through the orchestrator. At a
// megabyte each, the states of 5,000 replications would not fit there.
import * as z from 'zod';
import type { Store } from '../store.ts';
import type { Task, TaskResult, Unit } from '../task.ts';
import { unseal } from './format.ts';
import { WORK_FOLDER } from './result-key.ts';
import { seal } from './seal.ts';

const MARK = 'saved-state:';
const REFERENCES = /saved-state:(work\/[\w/-]+\.json)/g;
/** Characters. A shorter state costs less to pass along than to store. */
const SHORTEST = 16_000;
/** A task reads no more states than this, and a thread stores no more in one call. */
export const MOST_STATES = 16;

const stateSchema = z.object({ state: z.string() });
const statesFolder = (engine: string): string => `${WORK_FOLDER}${engine}/states/`;

/** The key of the state that a text stands for, if it is a reference. */
export const referredKey = (text = ''): string | undefined =>
  text.startsWith(MARK) ? text.slice(MARK.length) : undefined;

const keysIn = (json: string): Set<string> => new Set(Array.from(json.matchAll(REFERENCES), ([, key]) => key));

/** Stores a result's large states, as far as `room` goes, and returns it with references in their place. */
export async function stowStates(
  store: Store,
  { engine, round, id }: Task,
  result: TaskResult,
  room: { states: number },
): Promise<TaskResult> {
  const writes: Promise<void>[] = [];
  const stow = (state: string): string => {
    if (state.length < SHORTEST || room.states <= 0) return state;
    room.states--;
    const key = `${statesFolder(engine)}${round}-${id}-${writes.length}.json`;
    writes.push(store.write(key, seal({ state })));
    return MARK + key;
  };
  const carry = result.carry && { ...result.carry, text: stow(result.carry.text) };
  const outputs = result.outputs.map((output) =>
    'kind' in output && output.kind === 'run' && output.state ? { ...output, state: stow(output.state) } : output,
  );
  await Promise.all(writes);
  return { ...result, outputs, carry };
}

/** A task or a job with its states put back, or the key of one that is missing or damaged. */
export async function fetchStates<Work extends Task | Unit>(
  store: Store,
  task: Work,
): Promise<Work | { missing: string }> {
  const json = JSON.stringify(task);
  const keys = [...keysIn(json)];
  if (keys.length === 0) return task;
  const states = await Promise.all(keys.map(async (key) => unseal((await store.read(key))?.text, stateSchema)?.state));
  if (states.includes(undefined)) return { missing: keys[states.indexOf(undefined)] };
  const byReference = new Map<unknown, unknown>(keys.map((key, at) => [MARK + key, states[at]]));
  return JSON.parse(json, (_, value) => byReference.get(value) ?? value);
}

/** Deletes the states of earlier rounds that a stored checkpoint no longer refers to. */
export async function removeOldStates(store: Store, engine: string, round: number, checkpoint: string): Promise<void> {
  const needed = keysIn(checkpoint);
  if (needed.size === 0) return;
  const folder = statesFolder(engine);
  const isOld = (key: string): boolean => Number.parseInt(key.slice(folder.length), 10) < round && !needed.has(key);
  await store.remove((await store.list(folder)).filter(isOld));
}
