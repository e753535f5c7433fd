import type { Result } from '../run/result.ts';
import type { Study } from '../study/study.ts';

/** `explained`: it differs, and the row's note says why. `shown`: there is nothing to hold it against. */
export type Verdict = 'agrees' | 'explained' | 'differs' | 'shown';

export interface Row {
  label: string;
  /** The paper's figure. */
  printed?: number;
  /** From theory. Ours is held against it only where nothing is printed. */
  exact?: number;
  ours: number;
  /** One standard error of the difference, the paper's own sampling error included. Zero for a computed figure. */
  standardError: number;
  verdict: Verdict;
  note?: string;
}

export interface Table {
  title: string;
  rows: Row[];
}

/** Changes laid over a study file's top-level keys, for a table that varies one system. */
export type StudyChanges = { [Key in keyof Study]?: unknown };

/** What a reproduction works with. File names are relative to examples/papers. */
export interface Bench {
  load(file: string, changes?: StudyChanges): Promise<Study>;
  run(file: string, changes?: StudyChanges): Promise<Result>;
}

export interface Reproduction {
  /** Such as `cheng-kleijnen-2`. A name's leading words, such as `cheng-kleijnen`, select all that share them. */
  name: string;
  /** The paper and its table. */
  source: string;
  tables(bench: Bench): Promise<Table[]>;
}

export interface Comparison extends Omit<Row, 'verdict' | 'standardError'> {
  standardError?: number;
  /** What the paper's rounding, or a stated approximation, may add to the difference. */
  allowance?: number;
  /** The known reason why this figure may differ. It becomes the note only if it does. */
  excuse?: string;
  /** What a misprinted figure should have been. The excuse then holds only if ours agrees with this. */
  corrected?: number;
}

/** A faithful reproduction strays further than this in about one row of 370. */
export const STANDARD_ERRORS_ALLOWED = 3;

export function compare({ standardError = 0, allowance = 0, excuse, corrected, ...figures }: Comparison): Row {
  const row = { ...figures, standardError };
  const wanted = figures.printed ?? figures.exact;
  if (wanted === undefined) return { ...row, verdict: 'shown' };
  const isNear = (figure: number): boolean =>
    Math.abs(figures.ours - figure) <= STANDARD_ERRORS_ALLOWED * standardError + allowance;
  if (isNear(wanted)) return { ...row, verdict: 'agrees' };
  const isExcused = excuse !== undefined && (corrected === undefined || isNear(corrected));
  return isExcused ? { ...row, verdict: 'explained', note: excuse } : { ...row, verdict: 'differs' };
}
