import { type Content, type Markup, markup } from '../markup.ts';

export const INK = '#1b2430';
export const FAINT_INK = '#566170';
export const GRID = '#e3e7ec';
export const PAPER = '#fff';
export const FONT_SIZE = 13;
const FONTS = 'system-ui, -apple-system, Segoe UI, Helvetica, Arial, sans-serif';

/** Okabe and Ito's colours for colour-blind readers, less the yellow, which is lost on white. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#555555'];

/** A chart has plain colours, which any program can open. On a dark page, the style sheet swaps these. */
export const IN_THE_DARK: Record<string, string> = {
  [INK]: '#e4e9ef',
  [FAINT_INK]: '#a3aebc',
  [GRID]: '#2c3540',
  [PAPER]: '#14191f',
  [COLOURS[0]]: '#5cb3f0',
  [COLOURS[1]]: '#ff8c42',
  [COLOURS[2]]: '#2fc79b',
  [COLOURS[5]]: '#b7a3ff',
  [COLOURS[6]]: '#b5b5b5',
};

/** Shapes and dashes repeat what colour says, for print in grey. */
const MARKERS = [
  'm-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0',
  'm-3.3-3.3h6.6v6.6h-6.6z',
  'm0-4.6l4.4 7.6h-8.8z',
  'm0-4.6l4.6 4.6l-4.6 4.6l-4.6-4.6z',
  'm0 4.6l4.4-7.6h-8.8z',
];
const DASHES = ['none', '9 3', '4 3', '10 3 2 3'];

export const colourOf = (style: number): string => COLOURS[style % COLOURS.length];

export function marker(style: number, x: number, y: number): Markup {
  return markup`<path d="M${x} ${y}${MARKERS[style % MARKERS.length]}" fill="${colourOf(style)}"/>`;
}

export function stroke(style: number, path: Content, width = 2): Markup {
  const dashes = DASHES[style % DASHES.length];
  return markup`<path d="${path}" fill="none" stroke="${colourOf(style)}" stroke-width="${width}" stroke-dasharray="${dashes}" stroke-linejoin="round"/>`;
}

export function shade(colour: string, path: Content): Markup {
  return markup`<path d="${path}" fill="${colour}" fill-opacity="0.2"/>`;
}

export function whisker(style: number, x: number, top: number, bottom: number): Markup {
  return markup`<path d="M${x - 4} ${top}h8m-4 0V${bottom}m-4 0h8" fill="none" stroke="${colourOf(style)}" stroke-width="1.4"/>`;
}

/** A ring, wide enough to leave an estimate that it matches in sight. */
export function exactMarker(x: number, y: number): Markup {
  return markup`<circle cx="${x}" cy="${y}" r="6.5" fill="none" stroke="${INK}" stroke-width="1.1"/>`;
}

export function exactStroke(path: string | Markup): Markup {
  return markup`<path d="${path}" fill="none" stroke="${INK}" stroke-width="1.3" stroke-dasharray="1.5 3"/>`;
}

export function unstableMarker(style: number, x: number, y: number): Markup {
  return markup`<path d="M${x} ${y + 7}v-14m-4.5 5l4.5-5l4.5 5" fill="none" stroke="${colourOf(style)}" stroke-width="2"/>`;
}

/** A whole image. One with parts to press is a group, and any other is a single picture. */
export function image(width: number, height: number, description: string, content: Content, role = 'img'): Markup {
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="${role}" aria-label="${description}" font-family="${FONTS}" font-size="${FONT_SIZE}" fill="${INK}"><rect width="100%" height="100%" fill="${PAPER}"/>${content}</svg>`;
}

/** Words that stay legible over lines. */
export function haloed(text: string, x: number, y: number, anchor: 'start' | 'middle' | 'end', weight = 600): Markup {
  return markup`<text x="${x}" y="${y}" text-anchor="${anchor}" font-weight="${weight}" stroke="${PAPER}" stroke-width="4" stroke-linejoin="round" paint-order="stroke">${text}</text>`;
}

function glyphWidth(glyph: string): number {
  if (glyph > '\u2e7f' || /[MWmw@%…]/.test(glyph)) return 1;
  if (/[ ijlft.,:;'()]/.test(glyph)) return 0.38;
  return /\p{Lu}/u.test(glyph) ? 0.76 : 0.64;
}

/** No font is at hand to measure with, so this errs on the wide side. */
export const textWidth = (text: string): number =>
  FONT_SIZE * [...text].reduce((width, glyph) => width + glyphWidth(glyph), 0);

export function shortened(text: string, width: number): string {
  if (textWidth(text) <= width) return text;
  const glyphs = [...text].slice(0, Math.ceil(width / 4));
  while (glyphs.length > 1 && textWidth(`${glyphs.join('')}…`) > width) glyphs.pop();
  return `${glyphs.join('')}…`;
}

/** Breaks a text between words into lines that fit. */
export function linesOf(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidth(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(shortened(word, width));
  }
  return lines;
}
