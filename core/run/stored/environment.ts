// What a run keeps of a Python or command model's surroundings.
import * as z from 'zod';
import type { Store } from '../store.ts';
import { decode } from './format.ts';

export const LOCK_KEY = 'environment.lock.json';

/** Neither may begin as a flag does, or hold a second line. */
const packagesSchema = z.object({
  conda: z.array(
    z.object({
      name: z.string(),
      version: z.string(),
      url: z.string().regex(/^\w+:\/\/\S+$/),
      md5: z.string().regex(/^\w+$/).optional(),
    }),
  ),
  pip: z.array(z.string().regex(/^\w[\w.-]*==\S+$/)),
});
export type Packages = z.output<typeof packagesSchema>;

/** The exact packages of an environment, by conda's name for a platform. */
export const lockSchema = z.object({ platforms: z.record(z.string(), packagesSchema) });
export type Lock = z.output<typeof lockSchema>;

export async function readLock(store: Store): Promise<Lock | undefined> {
  const stored = await store.read(LOCK_KEY);
  return stored && decode(store, LOCK_KEY, stored.text, lockSchema);
}

const hash = z.string().regex(/^[\da-f]{32}$/);

/** The archives that a worker unpacks, by their hashes. */
export const shipmentSchema = z.object({
  environment: hash.optional(),
  files: hash,
  /** The study's folder, within the files. */
  folder: z.string().refine((path) => !path.split('/').includes('..')),
  /** A replication outlasted its trial. */
  isSlow: z.boolean(),
});
export type Shipment = z.output<typeof shipmentSchema>;
