import { type Content, type Markup, markup } from '../markup.ts';
import { FAINT_INK, GRID, image, linesOf, shortened, textWidth } from './ink.ts';

export interface HeatMap {
  title: string;
  across: { title: string; labels: string[] };
  down: { title: string; labels: string[] };
  /** By row, then column. A cell with no value is drawn grey. */
  cells: { value?: number; text: string; ringed?: boolean }[][];
  /** Writes the ends of the key. */
  write(value: number): string;
  /** Low values are the ones to notice. */
  reversed?: boolean;
}

const SHADES = ['#eef5fb', '#d3e6f4', '#aed1ea', '#83b8dd', '#569cce', '#2474b0', '#155a91', '#0b406c'];
const ROW = 28;

export function drawHeatMap({ title, across, down, cells, write, reversed }: HeatMap, width: number): Markup {
  const values = cells.flat().flatMap(({ value }) => value ?? []);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  // Delays climb steeply near capacity, where one corner would take every shade.
  const bend = least > 0 && most > 20 * least ? Math.log : (value: number): number => value;
  const shades = reversed ? SHADES.toReversed() : SHADES;
  const shadeOf = (value: number): string =>
    shades[Math.round(((SHADES.length - 1) * (bend(value) - bend(least))) / (bend(most) - bend(least) || 1))];
  const left = 10 + Math.min(width / 3, Math.max(...down.labels.map(textWidth)));
  const titles = linesOf(`${title}, by ${down.title} (down) and ${across.title} (across)`, width / 1.05).slice(0, 4);
  const top = 17 * titles.length + 30;
  const column = (width - left - 1) / across.labels.length;
  const every = Math.ceil((Math.min(90, Math.max(...across.labels.map(textWidth))) + 6) / column);
  const fits = cells.flat().every(({ text }) => textWidth(text) * 0.9 < column - 2);
  const bottom = top + ROW * cells.length;
  const drawCell = ({ value, text, ringed }: HeatMap['cells'][0][0], x: number, y: number): Content => {
    const fill = value === undefined ? GRID : shadeOf(value);
    const ink = value === undefined ? FAINT_INK : SHADES.indexOf(fill) > 4 ? 'white' : 'black';
    return [
      markup`<rect x="${x + 0.5}" y="${y + 0.5}" width="${column - 1}" height="${ROW - 1}" fill="${fill}"/>`,
      ringed &&
        markup`<rect x="${x + 2.5}" y="${y + 2.5}" width="${column - 5}" height="${ROW - 5}" rx="4" fill="none" stroke="${ink}"/>`,
      fits &&
        markup`<text x="${x + column / 2}" y="${y + 18}" text-anchor="middle" font-size="11.5" fill="${ink}">${text}</text>`,
    ];
  };
  const keyLeft = values.length > 0 ? textWidth(write(least)) + 8 : 0;
  return image(width, bottom + 36, `${title} by ${down.title} and ${across.title}`, [
    titles.map((line, row) => markup`<text y="${14 + 17 * row}" font-weight="600">${line}</text>`),
    across.labels.map(
      (label, index) =>
        index % every === 0 &&
        index + every / 2 <= across.labels.length &&
        markup`<text x="${left + column * (index + 0.5)}" y="${top - 7}" text-anchor="middle" fill="${FAINT_INK}">${shortened(label, column * every)}</text>`,
    ),
    cells.map((row, index) => [
      markup`<text x="${left - 7}" y="${top + ROW * index + 18}" text-anchor="end" fill="${FAINT_INK}">${shortened(down.labels[index], left - 8)}</text>`,
      row.map((cell, at) => drawCell(cell, left + column * at, top + ROW * index)),
    ]),
    values.length > 0 && [
      markup`<text x="${keyLeft - 6}" y="${bottom + 26}" text-anchor="end">${write(least)}</text>`,
      shades.map(
        (fill, index) =>
          markup`<rect x="${keyLeft + 16 * index}" y="${bottom + 15}" width="16" height="12" fill="${fill}"/>`,
      ),
      markup`<text x="${keyLeft + 16 * SHADES.length + 6}" y="${bottom + 26}">${write(most)}</text>`,
    ],
  ]);
}
