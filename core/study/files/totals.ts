// A spreadsheet's totals, taken for measurements, would give a distribution a false tail.
import type { Cell } from './numbers.ts';

export interface LabelledCell extends Cell {
  /** Another cell of its row, if that has a word for a total or an average. */
  label?: string;
  /** Its row lacks cells that the first row has. */
  sparse?: boolean;
  /** It has a value before its own, such as an interval's start, and no label, so it is no total. */
  headed?: boolean;
}

const SUM =
  '(grand |sub-?|gesamt|zwischen|teil|eind)?(totals?|totale|totaal|totalt|sum|summe|summa|suma|soma|somme|gesamt|insgesamt|ergebnis|razem|celkem|итого|всего|合計|合计|总计)( g[eé]n[eé]ral| geral| complessivo)?';
const AVERAGE = 'mean|average|avg|mittelwert|durchschnitt|moyenne|promedio|media|median|min|max|count|st(d ?)?dev';
const SUMMARY = new RegExp(`^(${SUM}|${AVERAGE}) ?:?$`, 'i');
const MENTIONS_SUM = new RegExp(`(^|[^a-z])${SUM}($|[^a-z])`, 'i');
/** The sum of fewer values than this may well be a value by chance. */
export const FEWEST_SUMMED = 4;

export function labelOf(cells: string[]): string | undefined {
  return cells.find((cell) => cell.length > 1 && cell[0] > '9' && (SUMMARY.test(cell) || MENTIONS_SUM.test(cell)));
}

/** How many last rows are labelled as a total or the like. A label that recurs is a category or a name. */
export function summariesIn(cells: LabelledCell[]): number {
  const isSummary = ({ label }: LabelledCell, at: number) =>
    label !== undefined && SUMMARY.test(label) && cells.findIndex((cell) => cell.label === label) === at;
  return cells.length - 1 - cells.findLastIndex((cell, at) => at === 0 || !isSummary(cell, at));
}

export const isSumOf = (value: number, total: number): boolean => total > 0 && Math.abs(value - total) <= 1e-3 * total;

/** The places of rows that add up others: marked ones anywhere, and a first or last row that adds up all the rest. */
export function totalsIn(values: number[], cells: LabelledCell[]): Set<number> {
  const totals = new Set<number>();
  let [sum, part, summed, inPart] = [0, 0, 0, 0];
  for (const [at, value] of values.entries()) {
    const { label, sparse, headed } = cells[at];
    const isLast = at === values.length - 1;
    const isWhole = isSumOf(value, sum) && (label || (isLast && summed >= (sparse ? 2 : FEWEST_SUMMED)));
    const isPart = isSumOf(value, part) && (label || (sparse && inPart >= FEWEST_SUMMED));
    if (!headed && (isWhole || isPart)) {
      totals.add(at);
      [part, inPart] = [0, 0];
      continue;
    }
    sum += value;
    part += value;
    summed += Math.sign(value);
    inPart += Math.sign(value);
  }
  if (cells[0].label && isSumOf(values[0], sum - values[0])) totals.add(0);
  return totals;
}
