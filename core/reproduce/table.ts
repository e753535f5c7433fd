import type { Result } from '../run/result.ts';
import type { Study } from '../study/study.ts';

/**
 * `explained`: it differs, and the row's note gives a cause that has been checked. `unexplained`: it is known to differ,
 * and no cause has been found. `fitted`: it agrees, but a setting was chosen to make it. `direction`: it is on the side
 * of 1 that the paper claims, which says nothing of its size. `shown`: there is nothing to hold it against.
 */
export type Verdict = 'agrees' | 'explained' | 'unexplained' | 'differs' | 'fitted' | 'direction' | 'shown';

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
  /** What is known of a difference whose cause is not. It becomes the note only if the figure differs. */
  admission?: string;
  /** The setting that was chosen so that this figure would agree. */
  fitted?: string;
  /** A ratio or a variance, whose error is in proportion to it. It is judged by its logarithm. */
  isScale?: boolean;
}

/** A faithful reproduction strays further than this in about one row of 370. */
export const STANDARD_ERRORS_ALLOWED = 3;

export function compare(comparison: Comparison): Row {
  const { standardError = 0, allowance = 0, excuse, corrected, admission, fitted, isScale, ...figures } = comparison;
  const { ours } = figures;
  const row = { ...figures, standardError };
  const wanted = figures.printed ?? figures.exact;
  if (wanted === undefined) return { ...row, verdict: 'shown' };
  const isNear = (figure: number): boolean =>
    Math.abs(isScale ? ours * Math.log(ours / figure) : ours - figure) <=
    STANDARD_ERRORS_ALLOWED * standardError + allowance;
  if (isNear(wanted)) return fitted ? { ...row, verdict: 'fitted', note: fitted } : { ...row, verdict: 'agrees' };
  if (excuse && (corrected === undefined || isNear(corrected))) return { ...row, verdict: 'explained', note: excuse };
  return admission ? { ...row, verdict: 'unexplained', note: admission } : { ...row, verdict: 'differs' };
}

/** Whether a ratio is on one side of 1 beyond doubt. Where chance could put it on either, it is only shown. */
export function directionRow(label: string, side: 'above' | 'under', { ours, standardError }: Row): Row {
  const errors = ((side === 'above' ? 1 : -1) * ours * Math.log(ours)) / standardError;
  const verdict = Math.abs(errors) <= STANDARD_ERRORS_ALLOWED ? 'shown' : errors > 0 ? 'direction' : 'differs';
  return { label: `${label}: ${side} 1?`, ours, standardError, verdict };
}
