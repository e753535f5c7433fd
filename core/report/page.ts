// The parts of any of our pages: the report, the report of a fit, and the app's results.
import { sha256 } from '@noble/hashes/sha2';
import { drawChart } from './chart/draw.ts';
import { type Content, type Markup, markup, scriptMarkup } from './markup.ts';
import type { Figure, Section } from './sections/section.ts';
import { STYLE } from './style.ts';
import type { Column, Table } from './table.ts';

export const WIDE = 760;
export const NARROW = 350;

/** The page asks for nothing and runs no script but its sections' own, and tells the browser to hold it to that. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'";

/** Characters. A wider row runs on to a second line on a phone, and is set small on a page. */
const ROOM = { phone: 40, page: 84 };

/** Characters, with every cell broken between its words. */
function leastWidth(columns: Column[]): number {
  const widths = columns.map(({ heading, cells, words, bars }) => {
    const pieces = [heading, ...(words ? [] : cells)].flatMap((text) => text.split(' '));
    return Math.max(words ? 8 : 0, ...pieces.map(({ length }) => length)) + 1 + (bars ? 7 : 0);
  });
  return widths.reduce((a, b) => a + b, 0);
}

const classOf = ({ words }: Column): Content => words && markup` class="words"`;

function barMarkup(parts: number[]): Markup {
  const drawn = parts.map(
    (part, index) =>
      markup`<i${index < parts.length - 1 && markup` class="waiting"`} style="width:${100 * Math.min(1, Math.max(0, part))}%"></i>`,
  );
  return markup`<td class="bar"><span>${drawn}</span></td>`;
}

function tableMarkup({ columns, note }: Table): Content {
  if (columns.length === 0) return false;
  const headings = columns.map(
    (column) =>
      markup`<th scope="col"${classOf(column)}>${column.heading}</th>${column.bars && markup`<td class="bar"></td>`}`,
  );
  const rows = columns[0].cells.map((_, row) => {
    const cells = columns.map(
      (column) =>
        markup`<td${classOf(column)}>${column.cells[row].replaceAll('± ', '±\u00a0')}</td>${column.bars && barMarkup(column.bars[row])}`,
    );
    return markup`<tr>${cells}</tr>\n`;
  });
  const width = leastWidth(columns);
  const kinds = [
    rows.length <= 16 && ' short',
    (columns.length > 4 || width > ROOM.phone) && ' many',
    (columns.length > 8 || width > ROOM.page) && ' crowded',
  ];
  return [
    markup`<div class="table${kinds}"><table><thead><tr>${headings}</tr></thead><tbody>\n${rows}</tbody></table></div>`,
    note && markup`<p class="quiet">${note}</p>`,
  ];
}

/** It is drawn twice, so that its words keep their size on a phone. */
export function figureMarkup(figure: Figure): Markup {
  const draw = (width: number): Markup => (typeof figure === 'function' ? figure(width) : drawChart(figure, width));
  return markup`<figure><div class="wide">${draw(WIDE)}</div><div class="narrow">${draw(NARROW)}</div></figure>`;
}

function contentOf({ text, chart = [], body, table }: Section): Content {
  return [
    text && markup`<p>${unbroken(text)}</p>`,
    [chart].flat().map(figureMarkup),
    body,
    table && tableMarkup(table),
  ];
}

export function sectionMarkup(section: Section): Markup {
  return markup`<section>${section.title && markup`<h2>${section.title}</h2>`}${contentOf(section)}</section>\n`;
}

export function foldedMarkup(section: Section): Markup {
  return markup`<details class="fold"><summary>${section.title}</summary>${contentOf(section)}</details>\n`;
}

export const unbroken = (sentence: string): string => sentence.replaceAll(' ± ', '\u00a0±\u00a0');

export function listMarkup(items: string[]): Content {
  return items.length > 0 && markup`<ul>${items.map((item) => markup`<li>${unbroken(item)}</li>`)}</ul>`;
}

/** One file that needs no network. `header` follows the title. */
export function page(title: string, header: Content, sections: (Section | undefined)[], footer?: Content): string {
  const scripts = sections.flatMap((section) => section?.script ?? []);
  const hashes = scripts.map((script) => `'sha256-${btoa(String.fromCharCode(...sha256(script)))}'`);
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}${hashes.length > 0 && `; script-src ${hashes.join(' ')}`}">
<title>${title}</title><style>${STYLE}</style></head>
<body class="report sheet"><header><h1>${title}</h1>${header}</header>
<main>${sections.map((section) => section && sectionMarkup(section))}</main>
${footer && markup`<footer>${footer}</footer>`}${scripts.map(scriptMarkup)}</body></html>
`.source;
}
