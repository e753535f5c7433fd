// A worker's own disk, on which it keeps the last environment and the last files that it was sent.

import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import type { Shipment } from '../../run/stored/environment.ts';
import { relocate, unpack } from '../environment/archive.ts';
import { download, environmentsOf, filesOf } from './archives.ts';
import type { BucketStore } from './bucket-store.ts';

/** The disk outlives a crash, so the name is fixed. An emulator's instances are threads that share one disk. */
const home = (): string => join(process.env.TMPDIR ?? '/tmp', `queuecurve-${threadId}`);

/** `fill` is called only if the folder is not there already, whole. */
async function kept(kind: string, name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const [parent, folder] = [join(home(), kind), join(home(), kind, name)];
  if (existsSync(`${folder}.whole`)) return folder;
  mkdirSync(parent, { recursive: true });
  // The mark goes before its folder.
  for (const old of readdirSync(parent).sort().reverse()) rmSync(join(parent, old), { recursive: true, force: true });
  mkdirSync(folder);
  await fill(folder);
  writeFileSync(`${folder}.whole`, '');
  return folder;
}

export async function unpackShipment(
  store: BucketStore,
  shipment: Shipment,
): Promise<{ directory: string; environment?: string }> {
  // A model may write beside its files, so another run gets them afresh.
  const run = store.prefix.replace('/', '-');
  const root = await kept('files', run, (folder) => unpack(download(filesOf(store), shipment.files), folder));
  const directory = join(root, shipment.folder);
  mkdirSync(directory, { recursive: true });
  const { environment: name } = shipment;
  if (name === undefined) return { directory };
  const environment = await kept('environment', name, async (folder) => {
    await unpack(download(environmentsOf(store), name), folder);
    relocate(folder);
  });
  return { directory, environment };
}
