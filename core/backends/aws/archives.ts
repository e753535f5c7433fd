// Archives in the bucket. Each is kept in parts, so that a broken connection costs one part, and named by an index that
// is written last.
import * as z from 'zod';
import { InputError } from '../../errors.ts';
import { unseal } from '../../run/stored/format.ts';
import { seal, sha256 } from '../../run/stored/seal.ts';
import type { Archives, BucketStore } from './bucket-store.ts';

const PART_BYTES = 2 ** 23;
/** One connection to S3 is slower than unpacking. */
const PARTS_AHEAD = 4;
const indexSchema = z.object({ parts: z.array(z.string().regex(/^[\da-f]{64}$/)) });

/** Environments are shared by every run in a bucket, and a model's files belong to one run. */
export const environmentsOf = (store: BucketStore): Archives => store.folder('environments');
export const filesOf = (store: BucketStore): Archives => store.folder(`${store.prefix}/code`);

const indexKey = (name: string): string => `${name}/index.json`;

export const hasArchive = (archives: Archives, name: string): Promise<boolean> => archives.has(indexKey(name));

/** A part is named by its hash, so two people who upload one environment at once cannot mix their parts. */
export async function upload(archives: Archives, name: string, archive: Uint8Array): Promise<void> {
  const parts: string[] = [];
  for (let from = 0; from < archive.length; from += PART_BYTES) {
    const part = archive.subarray(from, from + PART_BYTES);
    parts.push(sha256(part));
    await archives.put(`${name}/${parts.at(-1)}`, part);
  }
  await archives.put(indexKey(name), Buffer.from(seal({ parts })));
}

export async function* download(archives: Archives, name: string): AsyncGenerator<Uint8Array> {
  const damaged = (): InputError =>
    new InputError(`The archive ${name} in the bucket is damaged. Delete it, and run the study again.`);
  const index = unseal(Buffer.from(await archives.get(indexKey(name))).toString(), indexSchema);
  if (!index) throw damaged();
  const fetching: Promise<Uint8Array | Error>[] = [];
  const waiting = [...index.parts];
  for (const hash of index.parts) {
    for (const next of waiting.splice(0, PARTS_AHEAD - fetching.length))
      fetching.push(archives.get(`${name}/${next}`).catch((error) => error));
    const part = await fetching.shift();
    if (part instanceof Error) throw part;
    if (!part || sha256(part) !== hash) throw damaged();
    yield part;
  }
}
