import type { Reproduced, ReproductionReport } from './index.ts';
import type { Row, Table } from './table.ts';

function figure(value: number | undefined, digits = 4): string {
  if (value === undefined) return '';
  return String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

const digitsOf = ({ standardError }: Row): number => (standardError > 0 ? 4 : 5);

function tableLines({ title, rows }: Table): string[] {
  const notes = [...new Set(rows.flatMap((row) => row.note ?? []))];
  const verdictOf = ({ verdict, note }: Row): string => (note ? `${verdict} [${notes.indexOf(note) + 1}]` : verdict);
  const columns = [
    ['', ...rows.map((row) => row.label)],
    ['printed', ...rows.map((row) => figure(row.printed, digitsOf(row)))],
    ['exact', ...rows.map((row) => figure(row.exact, digitsOf(row)))],
    ['ours', ...rows.map((row) => figure(row.ours, digitsOf(row)))],
    ['std error', ...rows.map((row) => figure(row.standardError || undefined, 2))],
    ['verdict', ...rows.map(verdictOf)],
  ].filter((column) => column.slice(1).some(Boolean));
  const padded = columns.map((column, position) => {
    const width = Math.max(...column.map((cell) => cell.length));
    const isText = position === 0 || position === columns.length - 1;
    return column.map((cell) => (isText ? cell.padEnd(width) : cell.padStart(width)));
  });
  const lines = padded[0].map((_, line) => `  ${padded.map((column) => column[line]).join('  ')}`.trimEnd());
  return ['', title, ...lines, ...notes.map((note, position) => `  [${position + 1}] ${note}`)];
}

function reproductionLines({ name, source, studies, tables }: Reproduced): string[] {
  const origin = studies.length > 3 ? [`${studies[0]} and ${studies.length - 1} more`] : studies;
  return [`${name}: ${source}`, ...origin.map((study) => `  from ${study}`), ...tables.flatMap(tableLines), ''];
}

export function reproductionText({ reproductions, verdicts }: ReproductionReport): string {
  const { agrees, explained, unexplained, differs, fitted, direction } = verdicts;
  const total =
    `Figures that agree: ${agrees}. That differ for a known reason: ${explained}. ` +
    `That are known to differ, for no known reason: ${unexplained}. That differ: ${differs}.\n` +
    `Counted apart: ${fitted} fitted to the answer, and ${direction} right in direction, whatever their size.`;
  return `${[...reproductions.flatMap(reproductionLines), total].join('\n')}\n`;
}
