// What the long studies and the benchmark share.
import { type Result, runStudy, type StudyInput } from '../core/index.ts';

/** Runs a study as a user of the library would, keeping nothing on disk. */
export const run = (study: object): Promise<Result> => runStudy(study as StudyInput);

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
