import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { InputError } from '../../errors.ts';
import { LIMITS } from '../../schema/limits.ts';
import type { StudyFiles } from './attach.ts';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file. Check its name and folder',
  ENOTDIR: 'there is no such file. Check its name and folder',
  EISDIR: 'it is a folder. Name a file in it',
  EACCES: 'permission is denied. Make it readable',
};

const unreadable = (file: string, { code = '', message }: NodeJS.ErrnoException): InputError =>
  new InputError(`Cannot read ${file}: ${CAUSES[code] ?? message}.`);

export const tooLarge = (file: string, limit: number): InputError =>
  new InputError(`${file} is larger than the limit of ${limit / 1e6} MB.`);

/** Reads at most `limit` bytes, so that an endless pipe is refused like a large file. */
export async function readBytes(file: string, limit: number): Promise<Buffer> {
  const bytes = await readWithin(file, limit).catch((error) => {
    throw unreadable(file, error);
  });
  if (!bytes) throw tooLarge(file, limit);
  return bytes;
}

async function readWithin(file: string, limit: number): Promise<Buffer | undefined> {
  const status = await stat(file);
  if (status.isFile() && status.size > 0) return status.size > limit ? undefined : readFile(file);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of createReadStream(file, { highWaterMark: 1 << 18 })) {
    size += chunk.length;
    if (size > limit) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** For a file that is too large to hold whole. */
export async function* readChunks(file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(file, { highWaterMark: 1 << 20 });
  } catch (error) {
    throw unreadable(file, error as NodeJS.ErrnoException);
  }
}

export function filesIn(directory: string): StudyFiles {
  return {
    read: (path) => readBytes(resolve(directory, path), LIMITS.dataBytes),
    stream: (path) => readChunks(resolve(directory, path)),
    bundle: async (path) => (await import('./bundle.ts')).bundleModule(path, directory),
  };
}
