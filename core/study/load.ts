import { dirname, resolve } from 'node:path';
import { LIMITS } from '../schema/limits.ts';
import { decode } from './files/decode.ts';
import { filesIn, readBytes } from './files/read.ts';
import { checkStudy, type ReadStudy, readStudy } from './read.ts';

export interface LoadedStudy extends ReadStudy {
  /** Where the study's relative paths start, and where its command runs. */
  directory: string;
}

/** Reads and checks a study file, with the data files and modules that it names. */
export async function loadStudy(file: string, base = dirname(file)): Promise<LoadedStudy> {
  const bytes = await readBytes(file, /\.json$/i.test(file) ? LIMITS.savedStudyBytes : LIMITS.studyBytes);
  const directory = resolve(base);
  return { ...(await readStudy(decode(bytes, file), file, filesIn(directory))), directory };
}

/** The same for a study that is already an object, which is left unchanged. */
export async function resolveStudy(input: unknown, options: { directory?: string } = {}): Promise<LoadedStudy> {
  const directory = resolve(options.directory ?? '.');
  return { ...(await checkStudy(input, filesIn(directory))), directory };
}
