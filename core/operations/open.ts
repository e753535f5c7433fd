import { FolderStore } from '../backends/local/folder-store.ts';
import { InputError } from '../errors.ts';
import type { Store } from '../run/store.ts';
import { type Manifest, readManifest } from '../run/stored/manifest.ts';
import { readState, type VersionedState } from '../run/stored/state.ts';
import { readSource } from './folders.ts';
import type { Opening } from './types.ts';

export interface StoredRun {
  store: Store;
  manifest: Manifest;
  /** Missing until the run is first set going. */
  found?: VersionedState;
}

export const isCloudAddress = (address: string): boolean => /^s3:\/\//i.test(address);

export async function storeAt(address: string, { cloud = {} }: Opening): Promise<Store> {
  if (!isCloudAddress(address)) return new FolderStore(address);
  return (await import('../backends/aws/connect.ts')).openBucket(address, cloud);
}

export async function openRun(address: string, options: Opening): Promise<StoredRun> {
  const store = await storeAt(address, options);
  const source = isCloudAddress(address) ? undefined : await readSource(store);
  if (source) throw new InputError(`${store.address} holds only copies of a run's files. The run is ${source.address}`);
  return { store, manifest: await readManifest(store), found: await readState(store) };
}
