import { hostname } from 'node:os';
import { FolderStore } from '../backends/local/folder-store.ts';
import { InputError } from '../errors.ts';
import type { Store } from '../run/store.ts';
import { type Manifest, readManifest } from '../run/stored/manifest.ts';
import { type Holder, readState, type VersionedState } from '../run/stored/state.ts';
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

function hasEnded({ host, pid }: NonNullable<Holder['process']>): boolean {
  if (host !== hostname()) return false;
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** A driver on this machine whose process has gone need not be waited for, so its lease reads as run out. */
export async function presentState(store: Store): Promise<VersionedState | undefined> {
  const found = await readState(store);
  const holder = found?.state.holder;
  if (holder?.process && hasEnded(holder.process)) holder.expires = 0;
  return found;
}

export async function openRun(address: string, options: Opening): Promise<StoredRun> {
  const store = await storeAt(address, options);
  const source = isCloudAddress(address) ? undefined : await readSource(store);
  if (source) throw new InputError(`${store.address} holds only copies of a run's files. The run is ${source.address}`);
  return { store, manifest: await readManifest(store), found: await presentState(store) };
}
