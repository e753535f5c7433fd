import { dirname, resolve } from 'node:path';
import { InputError, type StudyPath } from '../errors.ts';
import { LIMITS } from '../schema/limits.ts';
import { pathText } from '../schema/words.ts';
import { idleKeys } from './check/idle-keys.ts';
import { attachFiles } from './files/attach.ts';
import { decode } from './files/decode.ts';
import { filesIn, readBytes, tooLarge } from './files/read.ts';
import { readSavedStudy } from './files/saved-study.ts';
import { parseStudy } from './parse.ts';
import { writtenStudySchema } from './schema/study.ts';
import { tidy } from './spelling/tidy.ts';
import type { Study } from './study.ts';

export interface LoadedStudy {
  study: Study;
  /** Where the study's relative paths start, and where its command runs. */
  directory: string;
  /** Module models' bundled code, by hash. */
  bundles: Record<string, string>;
  /** What was read from data files, then keys that are allowed but have no effect, or seldom the one meant; each with its place. */
  notices: string[];
  /** Puts the file, line and key in front of an error's message. An error that has them already is left alone. */
  explain(error: InputError): InputError;
}

/** Reads and checks a study file, with the data files and modules that it names. */
export async function loadStudy(file: string): Promise<LoadedStudy> {
  const [bytes, { readYaml }] = await Promise.all([
    readBytes(file, /\.json$/i.test(file) ? LIMITS.savedStudyBytes : LIMITS.studyBytes),
    import('./files/yaml/values.ts'),
  ]);
  const decoded = decode(bytes, file);
  const saved = readSavedStudy(decoded.text);
  if (!saved && bytes.length > LIMITS.studyBytes) throw tooLarge(file, LIMITS.studyBytes);
  const { value, lineOf } = readYaml(saved ? { ...decoded, text: saved.outline } : decoded, file);
  if (saved) return load(saved.value, dirname(resolve(file)), () => [file]);
  return load(value, dirname(resolve(file)), (path) => [`${file}, line ${lineOf(path)}`]);
}

/** The same for a study that is already an object, which is left unchanged. */
export function resolveStudy(input: unknown, { directory = '.' }: { directory?: string } = {}): Promise<LoadedStudy> {
  return load(input, resolve(directory), () => []);
}

const explained = new WeakSet<InputError>();

async function load(input: unknown, directory: string, locate: (path: StudyPath) => string[]): Promise<LoadedStudy> {
  const place = (message: string, path: StudyPath): string => {
    const where = [...locate(path), pathText(path)].filter((part) => part !== '').join(', at ');
    return where ? `${where}: ${message}` : message;
  };
  const explain = (error: InputError): InputError => {
    if (error.path === undefined || explained.has(error)) return error;
    const placed = new InputError(place(error.message, error.path), error.path);
    explained.add(placed);
    return placed;
  };
  try {
    const { value: tidied } = tidy(input, writtenStudySchema);
    const { bundles, notices: read } = await attachFiles(tidied, filesIn(directory));
    const study = parseStudy(tidied);
    const notices = idleKeys(study, tidied).map(({ message, path }) => place(message, path));
    return { study, directory, bundles, notices: [...read, ...notices], explain };
  } catch (error) {
    throw error instanceof InputError ? explain(error) : error;
  }
}
