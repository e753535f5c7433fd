// An environment or a model's files as one .tar.gz, and how a worker unpacks it.
import { chmodSync, lstatSync, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { create, extract, type UnpackSync } from 'tar';
import * as z from 'zod';
import { InputError } from '../../errors.ts';
import { encode } from '../../run/stored/format.ts';

/**
 * Conda writes an environment's own path into many of its files. We give it this one, and a worker writes the true one
 * over it, as conda-pack does. It is long, since a path inside a compiled file cannot grow.
 */
export const PLACEHOLDER = '/queuecurve'.padEnd(110, '_placeholder');
export const INDEX_FILE = '.queuecurve.json';
const indexSchema = z.object({ formatVersion: z.int(), relocated: z.array(z.string()) });

/** Notes which of an environment's files hold the placeholder. */
export function writeIndex(folder: string, files: string[]): void {
  const holdsIt = (file: string): boolean => lstatSync(file).isFile() && readFileSync(file).includes(PLACEHOLDER);
  writeFileSync(join(folder, INDEX_FILE), encode({ relocated: files.filter((file) => holdsIt(join(folder, file))) }));
}

/** `follow` packs what a link points to. Python's compiled files are valid only while their sources keep their times. */
export function pack(folder: string, files: string[], follow: boolean): Promise<Buffer> {
  // The library would read a name that begins with @ as another archive.
  const names = files.map((file) => `./${file}`);
  // The cache of hard links is off, since it can deadlock the packer.
  const linkCache = Object.assign(new Map(), { set: () => linkCache });
  return create({ cwd: folder, gzip: { level: 3 }, portable: true, follow, strict: true, linkCache }, names).concat();
}

/** Refuses any entry that would land outside the folder. */
export async function unpack(chunks: AsyncIterable<Uint8Array>, folder: string): Promise<void> {
  const unpacker: UnpackSync = extract({ cwd: folder, sync: true, strict: true, preserveOwner: false });
  let failure: Error | undefined;
  unpacker.on('error', (error: Error) => {
    failure ??= error;
  });
  for await (const chunk of chunks) {
    // Each write is inflated whole.
    for (let from = 0; from < chunk.length && !failure; from += 2 ** 20)
      unpacker.write(Buffer.from(chunk.subarray(from, from + 2 ** 20)));
  }
  unpacker.end();
  if (failure) throw new InputError(`The archive could not be unpacked: ${failure.message}`);
}

function withPrefix(bytes: Buffer, prefix: string): Buffer {
  const text = bytes.toString('latin1');
  if (!text.includes('\0')) return Buffer.from(text.replaceAll(PLACEHOLDER, prefix), 'latin1');
  // Each C string keeps its length.
  const shorten = (string: string): string => string.replaceAll(PLACEHOLDER, prefix).padEnd(string.length, '\0');
  return Buffer.from(text.replace(new RegExp(`${PLACEHOLDER}[^\\0]*`, 'g'), shorten), 'latin1');
}

/** Makes an unpacked environment work where it is. */
export function relocate(folder: string): void {
  const prefix = Buffer.from(folder).toString('latin1');
  if (prefix.length > PLACEHOLDER.length) throw new InputError(`The path ${folder} is too long for an environment.`);
  const inside = realpathSync(folder) + sep;
  for (const name of indexSchema.parse(JSON.parse(readFileSync(join(folder, INDEX_FILE), 'utf8'))).relocated) {
    const file = realpathSync(join(folder, name));
    if (!file.startsWith(inside)) throw new InputError(`The environment names ${name}, which is outside it.`);
    chmodSync(file, statSync(file).mode | 0o200);
    writeFileSync(file, withPrefix(readFileSync(file), prefix));
  }
}
