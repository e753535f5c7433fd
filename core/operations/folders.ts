import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { FolderStore, folderError } from '../backends/local/folder-store.ts';
import { InputError } from '../errors.ts';
import type { Result } from '../run/result.ts';
import type { Store } from '../run/store.ts';
import { decode, encode } from '../run/stored/format.ts';
import { MANIFEST_KEY } from '../run/stored/manifest.ts';
import { RESULT_KEY, resultJson } from '../run/stored/result-file.ts';
import type { Study } from '../study/study.ts';
import { REPLICATIONS_FILE, writeReplications } from './replications-csv.ts';

/** Marks a folder of files that were copied from a run kept elsewhere. */
const SOURCE_KEY = 'source.json';
const sourceSchema = z.object({ address: z.string(), id: z.string() });

/** Sorts by date within one study, and is safe as a folder's name and as an S3 key. */
export function newRunId({ name = '' }: Study): string {
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g) ?? ['run'];
  const time = new Date().toISOString().replace(/[-:]/g, '').replace('T', '-').slice(0, 15);
  return `${words.join('-').slice(0, 40).replace(/-$/, '')}-${time}-${randomBytes(3).toString('hex')}`;
}

export const defaultFolder = (id: string): string => join('runs', id);

export function occupied(folder: string): InputError {
  const isRun = [MANIFEST_KEY, SOURCE_KEY].some((key) => existsSync(join(folder, key)));
  return new InputError(
    isRun
      ? `${folder} holds another run, which is never overwritten. Name a new folder with --out, or resume that run.`
      : `${folder} holds other files. Give --out a new or empty folder.`,
  );
}

/** Makes the folder if need be. Hidden files, such as a file manager leaves, do not count. */
export function emptyFolder(folder: string): FolderStore {
  try {
    mkdirSync(folder, { recursive: true });
    if (readdirSync(folder).every((name) => name.startsWith('.'))) return new FolderStore(folder);
  } catch (error) {
    throw folderError(folder, error);
  }
  throw occupied(folder);
}

export async function readSource(store: Store): Promise<z.output<typeof sourceSchema> | undefined> {
  const stored = await store.read(SOURCE_KEY);
  return stored && decode(store, SOURCE_KEY, stored.text, sourceSchema);
}

/** A folder for copies of one run's files: a new one, or one that holds that same run's. */
export async function copyFolder(folder: string, address: string, id: string): Promise<FolderStore> {
  const existing = new FolderStore(folder);
  const isOurs = async (): Promise<boolean> => (await readSource(existing))?.id === id;
  try {
    if ((await isOurs()) || (await emptyFolder(folder).swap(SOURCE_KEY, encode({ address, id })))) return existing;
    throw occupied(folder);
  } catch (error) {
    // Another command may have claimed it meanwhile, for the same run.
    if (await isOurs()) return existing;
    throw error;
  }
}

/** Writes the files that are made from a result. */
export async function writeRendered(folder: Store, result: Result): Promise<void> {
  const { renderFiles } = await import('../report/files.ts');
  for (const [name, text] of Object.entries(renderFiles(result))) await folder.write(name, text);
}

/** Writes a run's result, and all the files that go with it. */
export async function writeCopy(folder: Store, result: Result, run: Store): Promise<void> {
  await folder.write(RESULT_KEY, resultJson(result));
  await writeRendered(folder, result);
  if (await writeReplications(run, result.study, folder.address)) return;
  // A finished local run keeps the file in place of its rows.
  const [from, to] = [run, folder].map(({ address }) => join(address, REPLICATIONS_FILE));
  if (run !== folder && existsSync(from)) copyFileSync(from, to);
}
