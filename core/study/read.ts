// From a study's text or object to a checked study, with no need of Node.
import { InputError, type StudyPath } from '../errors.ts';
import { LIMITS } from '../schema/limits.ts';
import { pathText } from '../schema/words.ts';
import { distributionNotices } from './check/distributions.ts';
import { horizonNotices } from './check/horizon.ts';
import { idleKeys } from './check/idle-keys.ts';
import { attachFiles, type StudyFiles } from './files/attach.ts';
import type { Decoded } from './files/decode.ts';
import { readSavedStudy } from './files/saved-study.ts';
import { parseStudy } from './parse.ts';
import { writtenStudySchema } from './schema/study.ts';
import { tidy } from './spelling/tidy.ts';
import type { Study } from './study.ts';

export interface ReadStudy {
  study: Study;
  /** Module models' bundled code, by hash. */
  bundles: Record<string, string>;
  /** What was read from data files, then keys that have no effect, or seldom the one meant; each with its place. */
  notices: string[];
  /** The same, with each place apart from its message. */
  remarks: { message: string; path?: StudyPath }[];
  /** Puts the file, line and key in front of an error's message. The original is its `cause`. */
  explain(error: InputError): InputError;
}

const absent = async (path: string): Promise<never> => {
  throw new InputError(`${path} cannot be read here. Run this study with "queuecurve run".`);
};
const NO_FILES: StudyFiles = { read: absent, bundle: absent };

/** Reads and checks the text of a study file, with the data files and modules that it names. */
export async function readStudy(text: string | Decoded, file: string, files = NO_FILES): Promise<ReadStudy> {
  const decoded = typeof text === 'string' ? { text, legacy: false } : text;
  const saved = readSavedStudy(decoded.text);
  if (!saved && decoded.text.length > LIMITS.studyBytes) {
    throw new InputError(`${file} is larger than the limit of ${LIMITS.studyBytes / 1e6} MB.`);
  }
  const { readYaml } = await import('./files/yaml/values.ts');
  const { value, lineOf } = readYaml(saved ? { ...decoded, text: saved.outline } : decoded, file);
  return saved ? checkStudy(saved.value, files, file) : checkStudy(value, files, file, lineOf);
}

const explained = new WeakSet<InputError>();

/** The same for a study that is already an object, which is left unchanged. */
export async function checkStudy(
  input: unknown,
  files: StudyFiles,
  file?: string,
  lineOf?: (path: StudyPath) => number,
): Promise<ReadStudy> {
  const place = (message: string, path: StudyPath): string => {
    const where = [lineOf ? `${file}, line ${lineOf(path)}` : file, pathText(path)].filter(Boolean).join(', at ');
    return where ? `${where}: ${message}` : message;
  };
  const explain = (error: InputError): InputError => {
    if (error.path === undefined || explained.has(error)) return error;
    const placed = new InputError(place(error.message, error.path), error.path, lineOf?.(error.path));
    placed.cause = error;
    explained.add(placed);
    return placed;
  };
  try {
    const { value: tidied, timetables } = tidy(input, writtenStudySchema);
    const { bundles, notices: read } = await attachFiles(tidied, files, timetables);
    const study = parseStudy(tidied);
    const notices = [...distributionNotices(study), ...horizonNotices(study), ...idleKeys(study, tidied)];
    return {
      study,
      bundles,
      notices: [...read, ...notices.map(({ message, path }) => place(message, path))],
      remarks: [...read.map((message) => ({ message })), ...notices],
      explain,
    };
  } catch (error) {
    throw error instanceof InputError ? explain(error) : error;
  }
}
