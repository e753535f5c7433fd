import * as z from 'zod';
import { InputError } from '../../errors.ts';
import type { ModelSources } from '../../models/model.ts';
import type { ModelSpec } from '../../models/spec.ts';
import type { Study } from '../../study/study.ts';
import type { Store } from '../store.ts';
import { LOCK_KEY, type Lock, shipmentSchema } from './environment.ts';
import { decode, encode, shapedLike } from './format.ts';
import { sha256 } from './seal.ts';

export const MANIFEST_KEY = 'run.json';

export const storedStudySchema = shapedLike<Study>({ model: z.object({}), metrics: z.array(z.string()) });

const manifestSchema = z.object({
  id: z.string(),
  /** The release that began the run. */
  version: z.string(),
  backend: z.enum(['local', 'aws']),
  study: storedStudySchema,
  /** The study file's folder. */
  directory: z.string(),
  /** SHA-256 of each file of a Python or command model's code. */
  scripts: z.record(z.string(), z.string()),
  /** For a Python or command model on AWS. */
  shipment: shipmentSchema.optional(),
});

/** What a run is. It is written once. */
export type Manifest = z.output<typeof manifestSchema>;

const codeKey = (hash: string): string => `code/${hash}.json`;

/** Returns false, having changed nothing, if the store holds a run already. */
export async function createManifest(store: Store, manifest: Manifest, bundles: Record<string, string>, lock?: Lock) {
  if (!(await store.swap(MANIFEST_KEY, encode(manifest)))) return false;
  await Promise.all(Object.entries(bundles).map(([hash, code]) => store.write(codeKey(hash), encode({ code }))));
  if (lock) await store.write(LOCK_KEY, encode(lock));
  return true;
}

export async function readManifest(store: Store): Promise<Manifest> {
  const stored = await store.read(MANIFEST_KEY);
  if (stored) return decode(store, MANIFEST_KEY, stored.text, manifestSchema);
  throw new InputError(`There is no run at ${store.address}. Name the folder or s3:// address that \`run\` printed.`);
}

/** A run's models, with their code as it was when the run began. */
export function storedSources(store: Store, { directory }: Manifest): ModelSources {
  return {
    directory,
    async bundle(hash) {
      const key = codeKey(hash);
      const { code } = decode(store, key, (await store.read(key))?.text ?? '', z.object({ code: z.string() }));
      if (sha256(code) === hash) return code;
      throw new InputError(`${store.address}/${key} has been changed. Put back a copy of it, or run the study again.`);
    },
  };
}

export const modelsOf = (study: Study): ModelSpec[] => [
  study.model,
  ...(study.scenarios ?? []).map(({ model }) => model),
];

export async function storedBundles(store: Store, manifest: Manifest): Promise<Record<string, string>> {
  const { bundle } = storedSources(store, manifest);
  const hashes = modelsOf(manifest.study).flatMap(
    (model) =>
      (model.type === 'network' ? model.arrivals.replay?.log?.hash : model.type === 'module' && model.hash) || [],
  );
  return Object.fromEntries(await Promise.all([...new Set(hashes)].map(async (hash) => [hash, await bundle(hash)])));
}
