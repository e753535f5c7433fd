// A study's text with its data files: reading it, and saying in the forms' words what is wrong with it.
import { InputError, type StudyPath } from '../../core/errors.ts';
import { capitalised, labelOf } from '../../core/report/labels.ts';
import { own } from '../../core/schema/parts.ts';
import type { StudyFiles } from '../../core/study/files/attach.ts';
import type { Draft } from '../../core/study/link.ts';
import { type ReadStudy, readStudy } from '../../core/study/read.ts';
import { fromBase64 } from '../../core/wasm/base64.ts';
import type { Problem } from '../protocol.ts';
import { type Data, type DataMap, scalarsIn, textAt } from './data.ts';
import { dataOf, textWith } from './text.ts';

export const baseName = (path: string): string => path.split(/[/\\]/).at(-1) ?? '';

/** A file that was dropped in has no folder, so it is known by its name. */
export const fileIn = ({ files }: Draft, path: string): string | undefined =>
  own(files, path.replaceAll('\\', '/')) ?? own(files, baseName(path));

export const filesOf = (draft: Draft): StudyFiles => ({
  async read(path) {
    const file = fileIn(draft, path);
    if (file === undefined)
      throw new InputError(`${baseName(path)} is not here yet. Drop it on this page, or press Open.`);
    return fromBase64(file);
  },
  bundle: () => Promise.reject(ownModelRefusal()),
});

export const ownModelRefusal = (): InputError =>
  new InputError('Your own model cannot run in a browser. Give the study to queuecurve run, and open its result here.');

export const readDraft = (draft: Draft): Promise<ReadStudy> => readStudy(draft.text, draft.name, filesOf(draft));

/** The data files that a study names, with where it does. */
export const namedFiles = (text: string): [StudyPath, string][] =>
  [...scalarsIn(dataOf(text) ?? {})].filter(([path]) => /^(file|replay)$/i.test(String(path.at(-1))));

export function problemOf(error: unknown): Problem {
  if (!(error instanceof InputError))
    return { message: `queuecurve failed: ${error instanceof Error ? error.message : error}` };
  const { message } = error.cause instanceof InputError ? error.cause : error;
  return { message, path: error.path, line: error.line };
}

/** `Station desk, service time, mean`, for the place in a study. */
export function placeText(data: Data | undefined, path: StudyPath = []): string {
  const words = path.flatMap((step, at) => {
    if (step === 'model' || typeof path[at + 1] === 'number') return [];
    if (typeof step === 'string') return labelOf(step);
    const noun = labelOf(String(path[at - 1])).replace(/(?<=ss)es$|(?<!s)s$/, '');
    return `${noun} ${textAt(data, [...path.slice(0, at + 1), 'name']) ?? step + 1}`;
  });
  return capitalised(words.join(', '));
}

/** For someone at a form: advice on how to write YAML goes, and keys and flags become the labels of their boxes. */
export function inFormWords(message: string): string {
  const hasYaml = (text: string): boolean => /[[{]/.test(text.replace(/"[^"]*"/g, ''));
  const [cause, ...advice] = message
    .replace(/[,;:] (such as|as in|so) (\w+: )?[[{][^"]*?[\]}][^."]*(?=\.( |$))/g, '')
    .split(/(?<=\.) (?=[A-Z])/);
  // What is in quotes is the user's own.
  const words = /"[^"]*"|--([a-z][a-z-]*)|(?<![\w.@/])[a-z]+(?:[A-Z][a-z]+)+(?![\w@(]|\.\w)/g;
  return [cause, ...advice.filter((sentence) => !hasYaml(sentence))].join(' ').replace(words, (word, flag) => {
    if (flag) return `“${capitalised(flag.replaceAll('-', ' '))}”`;
    return word.startsWith('"') ? word : labelOf(word);
  });
}

export type Operation = (data: Data) => Data | Promise<Data>;

export const withData = (draft: Draft, data: Data): Draft => ({
  ...draft,
  text: textWith(draft.text, data as DataMap),
});

const faultOf = (draft: Draft): Promise<unknown> =>
  readDraft(draft).then(
    () => undefined,
    (error) => error,
  );

/** The draft after an operation. `fault` is what the operation would break, in a study that was valid. */
export async function attempted(draft: Draft, operation: Operation): Promise<{ draft: Draft; fault?: Problem }> {
  const changed = withData(draft, await operation(dataOf(draft.text) ?? {}));
  const fault = await faultOf(changed);
  return { draft: changed, fault: fault && !(await faultOf(draft)) ? problemOf(fault) : undefined };
}
