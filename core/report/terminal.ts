import { printable, printableLines } from './quote.ts';
import type { Column, Table } from './table.ts';

type Paint = (text: string) => string;

/** Where text is going: how wide it may be, and how it is stressed there, if at all. */
export interface Terminal {
  width: number;
  bold: Paint;
  dim: Paint;
  yellow: Paint;
}

const GAP = '  ';
const DOUBLE_WIDTH = /[\p{sc=Han}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u30ff\uff01-\uff60]/u;

function widthOf(text: string): number {
  if (/^[ -\u02ff]*$/.test(text)) return text.length;
  return [...text.replace(/\p{M}/gu, '')].reduce((width, glyph) => width + (DOUBLE_WIDTH.test(glyph) ? 2 : 1), 0);
}

/** Breaks between words, but never inside `10.2 ± 0.3`. Lines after the first begin with `indent`. */
export function wrapped(text: string, width: number, indent = ''): string {
  const lines = printableLines(text)
    .split('\n')
    .flatMap((paragraph) => {
      const [first, ...words] = paragraph.split(/(?<!±) (?!±)/);
      const filled = [first];
      for (const word of words) {
        const longer = `${filled.at(-1)} ${word}`;
        if (widthOf(indent + longer) <= width) filled[filled.length - 1] = longer;
        else filled.push(word);
      }
      return filled;
    });
  return lines.join(`\n${indent}`);
}

function padded({ heading, cells, words }: Column): string[] {
  const texts = [heading, ...cells].map(printable);
  const width = Math.max(...texts.map(widthOf));
  return texts.map((text) => {
    const padding = ' '.repeat(width - widthOf(text));
    return words ? text + padding : padding + text;
  });
}

/** Minor columns are dropped, from the right, until the table fits. */
export function tableText({ columns, note }: Table, terminal: Terminal): string {
  const shown = columns.map((column) => ({ minor: column.minor, texts: padded(column) }));
  const line = (row: number): string => shown.map(({ texts }) => GAP + texts[row]).join('');
  while (shown.some(({ minor }) => minor) && widthOf(line(0)) > terminal.width) {
    shown.splice(
      shown.findLastIndex(({ minor }) => minor),
      1,
    );
  }
  const [heading = '', ...rows] = shown[0]?.texts.map((_, row) => line(row).trimEnd()) ?? [];
  return [terminal.dim(heading), ...rows, ...(note ? [terminal.dim(GAP + note)] : [])].join('\n');
}

export function warningsText(warnings: string[], { width, yellow }: Terminal): string {
  return warnings.map((warning) => yellow(wrapped(`Warning: ${warning}`, width, GAP))).join('\n');
}

export const paragraphs = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join('\n\n');
export const lines = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join('\n');
