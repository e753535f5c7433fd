import type { Table } from '../report/table.ts';
import type { Check, Verdict } from './check.ts';

export interface Fit {
  study: Record<string, unknown>;
  /** The same study, with comments. */
  yaml: string;
  /** The report, as a whole page. */
  html: string;
  verdict: Verdict;
  /** The model against the log, in figures and as a table of the totals. */
  check: Omit<Check, 'verdict'>;
  totals?: Table;
  /** What was read, what was found, and what the model leaves out, in sentences. */
  read: string[];
  findings: string[];
  warnings: string[];
}
