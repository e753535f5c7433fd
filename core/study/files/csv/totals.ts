// A spreadsheet's totals, taken for measurements, would give a distribution a false tail.
import { type Cell, refuseCell } from './numbers.ts';

const SUM = '(grand |sub-?)?(totals?|totale|sum|summe|somme|gesamt|ergebnis)';
const SUMMARY = new RegExp(`^(${SUM}|mean|average|avg|mittelwert|moyenne|median|min|max|count|st(d ?)?dev):?$`, 'i');
const MENTIONS_SUM = new RegExp(`\\b${SUM}\\b`, 'i');
/** The sum of fewer values than this may well be a value by chance. */
const FEWEST_SUMMED = 5;

export function labelOf(cells: string[]): string | undefined {
  return cells.find((cell) => SUMMARY.test(cell) || MENTIONS_SUM.test(cell));
}

/** Drops the last few rows if they are labelled as a total or the like. A label that recurs is a category or a name. */
export function withoutSummaries(cells: Cell[]): Cell[] {
  const isSummary = ({ label }: Cell, at: number) =>
    label !== undefined && SUMMARY.test(label) && cells.findIndex((cell) => cell.label === label) === at;
  return cells.slice(0, cells.findLastIndex((cell, at) => at === 0 || !isSummary(cell, at)) + 1);
}

/** Drops labelled rows that add up those above them, and refuses a last row that does so with no label. */
export function withoutSubtotals(values: number[], cells: Cell[], file: string): number[] {
  const kept: number[] = [];
  let [sum, part] = [0, 0];
  for (const [at, value] of values.entries()) {
    const isSum = (total: number) => total > 0 && Math.abs(value - total) <= 1e-3 * total;
    if (cells[at].label && (isSum(part) || isSum(sum))) {
      part = 0;
      continue;
    }
    if (at === values.length - 1 && isSum(sum) && kept.filter(Boolean).length >= FEWEST_SUMMED) {
      refuseCell(file, cells[at], 'is the sum of the rows above. Delete it if it is a total, or else move it up.');
    }
    kept.push(value);
    sum += value;
    part += value;
  }
  return kept;
}
