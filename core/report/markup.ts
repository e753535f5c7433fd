import { printableLines } from './quote.ts';

/** HTML or SVG that is safe as it stands. It is a class, so that no object in a stored result can pass for it. */
class Markup {
  readonly #source: string;

  constructor(source: string) {
    this.#source = source;
  }

  get source(): string {
    return this.#source;
  }
}

export type { Markup };

/** For the page's own scripts, which must not be escaped. No user's text may be in one. */
export const scriptMarkup = (script: string): Markup => new Markup(`<script>${script}</script>`);

export type Content = Markup | string | number | false | undefined | Content[];

/** Fills a template, escaping every string in it: text becomes markup only by passing through here. */
export function markup(template: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(template.reduce((source, part, index) => source + sourceOf(contents[index - 1]) + part));
}

function sourceOf(content: Content): string {
  if (content === undefined || content === false) return '';
  if (Array.isArray(content)) return content.map(sourceOf).join('');
  // Numbers are coordinates, for which a tenth of a pixel is enough.
  if (typeof content === 'number') return String(Math.round(content * 10) / 10);
  if (content instanceof Markup) return content.source;
  return printableLines(String(content)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
