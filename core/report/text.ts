import type { Result } from '../run/result.ts';
import { factsOf, headlineOf } from './headline.ts';
import { costSection } from './sections/effort.ts';
import { estimateSections } from './sections/estimates.ts';
import { targetSection } from './sections/limits.ts';
import { repeatSections } from './sections/repeats.ts';
import { type Section, sentences } from './sections/section.ts';
import { lines, paragraphs, type Terminal, tableText, warningsText, wrapped } from './terminal.ts';
import { viewOf } from './view.ts';
import { fewWarnings } from './words.ts';

function sectionText({ title, text, table }: Section, terminal: Terminal): string {
  return lines(
    terminal.bold(wrapped(title, terminal.width)),
    text && wrapped(text, terminal.width),
    table && tableText(table, terminal),
  );
}

/** The tables come first and the answer last, where the eye rests when a command ends. */
export function resultText(result: Result, terminal: Terminal): string {
  const view = viewOf(result);
  const { answer, findings, certainty, shortfall } = headlineOf(view);
  const { width, bold, yellow } = terminal;
  const sections = [...estimateSections(view), targetSection(view), ...repeatSections(view), costSection(view)];
  return paragraphs(
    result.study.name && bold(wrapped(result.study.name, width)),
    ...sections.map((section) => section && sectionText(section, terminal)),
    lines(
      bold(wrapped(answer, width)),
      ...findings.map((finding) => wrapped(finding, width)),
      wrapped(sentences(certainty, `Simulated ${factsOf(view).join(', ')}.`), width),
    ),
    warningsText(fewWarnings(result.warnings), terminal),
    shortfall && yellow(wrapped(shortfall, width)),
  );
}
