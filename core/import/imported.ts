import { InputError, type StudyPath } from '../errors.ts';
import { isMap } from '../schema/parts.ts';
import { quote } from '../schema/words.ts';
import { type Remarks, studyYaml } from '../study/files/yaml/write.ts';
import { parseStudy } from '../study/parse.ts';

/** Part of a study, as it would be written. */
export type Written = Record<string, unknown>;

export interface Imported {
  study: Written;
  /** The same study, with comments. */
  yaml: string;
  /** One sentence on what was read. */
  summary: string;
  /** What was approximated or left out. */
  notes: string[];
}

/** The map without its undefined values, so that optional keys can be written in line. */
export function written(map: Written): Written {
  return Object.fromEntries(Object.entries(map).filter(([, value]) => value !== undefined));
}

/** Checks the study, so that what is imported runs as it is, and lays it out with its notes on top. */
export function imported(source: string, made: Omit<Imported, 'yaml'>, comments: Remarks['comments']): Imported {
  try {
    parseStudy(made.study);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${source} gives a model that cannot run${ownerAt(made.study, error.path)}: ${error.message}`);
  }
  const notes =
    made.notes.length > 0 ? ['', 'Approximated or left out:', ...made.notes.map((note) => `- ${note}`)] : [];
  return { ...made, yaml: studyYaml(made.study, { header: [made.summary, ...notes], comments }) };
}

/** The station, class or step at fault, which bears the source's name. */
function ownerAt(study: Written, path: StudyPath = []): string {
  let [here, owner]: [unknown, string] = [study, ''];
  for (const key of path) {
    here = (here as Written | undefined)?.[key];
    if (isMap(here) && typeof here.name === 'string') owner = `, at ${quote(here.name)}`;
  }
  return owner;
}
