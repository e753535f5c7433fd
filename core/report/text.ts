import type { Result } from '../run/result.ts';
import { factsOf, headlineOf } from './headline.ts';
import { terminalSections } from './outline.ts';
import type { Section } from './sections/section.ts';
import { lines, paragraphs, type Terminal, tableText, warningsText, wrapped } from './terminal.ts';
import { viewOf } from './view.ts';
import { warningsOf } from './warnings.ts';
import { sentences } from './words.ts';

function sectionText({ title, text, table }: Section, terminal: Terminal): string {
  return lines(
    terminal.bold(wrapped(title, terminal.width)),
    text && wrapped(text, terminal.width),
    table && tableText(table, terminal),
  );
}

/** The answer comes first, as on the page. Warnings come last, where the eye rests when a command ends. */
export function resultText(result: Result, terminal: Terminal): string {
  const view = viewOf(result);
  const { answer, findings, certainty, shortfall } = headlineOf(view);
  const { width, bold, yellow } = terminal;
  return paragraphs(
    lines(bold(wrapped(answer, width)), ...findings.map((finding) => wrapped(finding, width))),
    ...terminalSections(view).map((section) => sectionText(section, terminal)),
    wrapped(sentences(certainty, `Simulated ${factsOf(view).join(', ')}.`), width),
    warningsText(warningsOf(view), terminal),
    shortfall && yellow(wrapped(shortfall, width)),
  );
}
