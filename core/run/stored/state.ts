import * as z from 'zod';
import { spendSchema } from '../ledger.ts';
import { progressSchema } from '../progress.ts';
import type { Store } from '../store.ts';
import { decode, encode } from './format.ts';

export const STATE_KEY = 'state.json';

const holderSchema = z.object({
  /** Whoever first shows this ticket may drive the run. */
  ticket: z.string(),
  /** Set by the orchestrator that has shown it. */
  driver: z.string().optional(),
  /** Seconds since 1970. The driver keeps putting it off. */
  expires: z.number(),
  /** On AWS: the earliest that its orchestrator can have begun, and the last time at which that can be replaced. */
  since: z.number().optional(),
  replaceableUntil: z.number().optional(),
  /** A local driver, whose death can be seen at once. */
  process: z.object({ host: z.string(), pid: z.int().positive() }).optional(),
});

const stateSchema = z.object({
  /** Counts the writes, so that no two have the same text. */
  revision: z.int(),
  phase: z.enum(['running', 'precision-met', 'completed', 'budget-spent', 'cancelled', 'failed']),
  /** The method has nothing more to ask for. */
  finished: z.boolean(),
  error: z.string().optional(),
  engine: z.string().regex(/^[\w-]+$/),
  holder: holderSchema.optional(),
  cancelRequested: z.boolean().optional(),
  /** Hand-overs since the run was last started or resumed. */
  hops: z.int(),
  /** Orchestrators that have failed since the run had simulated so many customers. */
  failures: z.object({ count: z.int(), customers: z.number() }).optional(),
  limits: z.object({ seconds: z.number().optional(), workers: z.int().positive().optional() }),
  progress: progressSchema,
  /** Of its customers, those that another engine simulated. */
  earlierCustomers: z.number().optional(),
  spend: spendSchema.optional(),
  /** When the last worker that nobody waited for must have ended, in seconds since 1970. */
  quietAt: z.number().optional(),
});

/** Who drives a run, under what limits, and how far it is. It is small, and only ever changed by `swapState`. */
export type RunState = z.output<typeof stateSchema>;
export type Holder = z.output<typeof holderSchema>;

export interface VersionedState {
  state: RunState;
  version: string;
}

/** Format 1 named no calls: they were part of the one sum that it reserved. */
function fromFormat1(state: Record<string, unknown>): object {
  return state.spend ? { ...state, spend: { ...state.spend, calls: [] } } : state;
}

export async function readState(store: Store): Promise<VersionedState | undefined> {
  const stored = await store.read(STATE_KEY);
  return stored && { state: decode(store, STATE_KEY, stored.text, stateSchema, fromFormat1), version: stored.version };
}

/** Undefined if another writer has changed the state since `expected` was read. */
export async function swapState(store: Store, next: RunState, expected?: string): Promise<VersionedState | undefined> {
  const state = { ...next, revision: next.revision + 1 };
  const version = await store.swap(STATE_KEY, encode(state), expected);
  return version === undefined ? undefined : { state, version };
}

/** A wrong guess here is safe: of two drivers, only one can write the state, and the other stops. */
export function isDriven({ holder, spend, cancelRequested }: RunState, date: number): boolean {
  if (!holder || holder.expires <= date) return false;
  // A paid orchestrator does not begin on a run that has been cancelled, so it need not be waited for.
  return !(spend && cancelRequested && holder.driver === undefined);
}

/** The run is driven, or its orchestrator has fallen silent and may yet be replaced. After that, only a person starts it. */
export function isGoing(state: RunState, date: number): boolean {
  return isDriven(state, date) || (!state.cancelRequested && date < (state.holder?.replaceableUntil ?? 0));
}

/** For a run on AWS that is going, what it waits for, if no orchestrator is at work. */
export function awaited(state: RunState, date: number): 'start' | 'replacement' | undefined {
  if (!state.spend || !isGoing(state, date)) return undefined;
  if (!isDriven(state, date)) return 'replacement';
  return state.holder?.driver === undefined ? 'start' : undefined;
}

/** The driver sees the request at its next write. */
export async function requestCancel(store: Store): Promise<void> {
  for (;;) {
    const found = await readState(store);
    if (found?.state.phase !== 'running' || found.state.cancelRequested) return;
    if (await swapState(store, { ...found.state, cancelRequested: true }, found.version)) return;
  }
}
