// What the long studies and the benchmark share.
import { type Result, runStudy, type StudyInput } from '../core/index.ts';
import type { Answer } from '../core/methods/answer.ts';
import { createMethod } from '../core/methods/create.ts';
import { drive, firstPosition } from '../core/methods/drive.ts';
import { createExperiment } from '../core/methods/experiment.ts';
import { parseStudy } from '../core/study/parse.ts';

/** Runs a study as a user of the library would, keeping nothing on disk. */
export const run = (study: object): Promise<Result> => runStudy(study as StudyInput);

/** In this thread, for very many small studies. */
export async function runHere(given: object): Promise<Answer> {
  const study = parseStudy(given);
  const experiment = createExperiment(study);
  const method = createMethod(experiment);
  const position = firstPosition(method);
  await drive(experiment, method, position, { seed: study.seed, macroReplication: 0 });
  return method.answer(position.state);
}

export const printRow = (...cells: (string | number)[]): void => console.log(`| ${cells.join(' | ')} |`);

/** Tables are printed as Markdown, a row at a time. */
export function printHeadings(title: string, ...headings: string[]): void {
  console.log(`\n### ${title}\n`);
  printRow(...headings);
  printRow(...headings.map((_, at) => (at === 0 ? '---' : '---:')));
}

export const figure = (value: number, digits = 3): string =>
  value.toLocaleString('en', { maximumSignificantDigits: digits });

export const percent = (share: number): string => (100 * share).toFixed(1);

export const average = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;

/** Prints whether a goal is met, and makes the script fail if it is not. */
export function judge(goal: string, isMet: boolean): void {
  console.log(`${isMet ? 'Met' : 'NOT MET'}: ${goal}`);
  if (!isMet) process.exitCode = 1;
}
