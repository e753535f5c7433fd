import { open } from 'node:fs/promises';
import { InputError } from '../../errors.ts';

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file. Check its name and folder',
  ENOTDIR: 'there is no such file. Check its name and folder',
  EISDIR: 'it is a folder. Name a file in it',
  EACCES: 'permission is denied. Make it readable',
};

/** Whether a global pattern matches more than `most` times. It stops counting there. */
export function occursMoreThan(text: string, pattern: RegExp, most: number): boolean {
  for (let count = 0; pattern.test(text); count++) if (count === most) return true;
  return false;
}

/** Reads at most `limit` bytes, so that an endless pipe is refused like a large file. */
export async function readBytes(file: string, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    const handle = await open(file);
    for await (const chunk of handle.createReadStream({ highWaterMark: 1 << 18 })) {
      size += chunk.length;
      if (size > limit) break;
      chunks.push(chunk);
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new InputError(`Cannot read ${file}: ${CAUSES[code] ?? message}.`);
  }
  if (size > limit) throw new InputError(`${file} is larger than the limit of ${limit / 1e6} MB.`);
  return Buffer.concat(chunks);
}
