import { drawChart } from './chart/draw.ts';
import { factsOf, headlineOf } from './headline.ts';
import { type Content, type Markup, markup } from './markup.ts';
import { costSection, effortSection, roundsSection } from './sections/effort.ts';
import { estimateSections } from './sections/estimates.ts';
import { capacitySection, stationsSection, targetSection } from './sections/limits.ts';
import { repeatSections } from './sections/repeats.ts';
import type { Section } from './sections/section.ts';
import { studyText } from './study-text.ts';
import { STYLE } from './style.ts';
import type { Column, Table } from './table.ts';
import type { View } from './view.ts';
import { fewWarnings, reportTitle } from './words.ts';

export const WIDE = 760;
const NARROW = 350;

/** The page runs no script and asks for nothing, and tells the browser to hold it to that. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'";

function classOf({ words, minor }: Column): Content {
  const names = [words && 'words', minor && 'minor'].filter(Boolean).join(' ');
  return names && markup` class="${names}"`;
}

function tableMarkup({ columns, note }: Table): Content {
  if (columns.length === 0) return false;
  const headings = columns.map(
    (column) => markup`<th scope="col"${classOf(column)}>${column.heading}</th>${column.bars && markup`<th></th>`}`,
  );
  const bar = (share: number): Markup =>
    markup`<td class="bar"><span><i style="width:${100 * Math.min(1, Math.max(0, share))}%"></i></span></td>`;
  const rows = columns[0].cells.map((_, row) => {
    const cells = columns.map(
      (column) => markup`<td${classOf(column)}>${column.cells[row]}</td>${column.bars && bar(column.bars[row])}`,
    );
    return markup`<tr>${cells}</tr>\n`;
  });
  return [
    markup`<div class="scroll${rows.length <= 16 && ' short'}"><table><thead><tr>${headings}</tr></thead><tbody>\n${rows}</tbody></table></div>`,
    note && markup`<p class="quiet">${note}</p>`,
  ];
}

function sectionMarkup({ title, text, chart, table }: Section): Markup {
  const figure =
    chart &&
    markup`<figure><div class="wide">${drawChart(chart, WIDE)}</div><div class="narrow">${drawChart(chart, NARROW)}</div></figure>`;
  return markup`<section><h2>${title}</h2>${text && markup`<p>${text}</p>`}${figure}${table && tableMarkup(table)}</section>\n`;
}

const unbroken = (sentence: string): string => sentence.replaceAll(' ± ', '\u00a0±\u00a0');

function listMarkup(items: string[]): Content {
  return items.length > 0 && markup`<ul>${items.map((item) => markup`<li>${item}</li>`)}</ul>`;
}

function studyMarkup({ study, result }: View): Markup {
  const { text, cut } = studyText(study);
  const beside = study.model.type === 'module' || study.model.type === 'command' ? " beside the model's code" : '';
  const source = cut
    ? markup`Long lists of data are cut short here. Save the <code>study</code> of result.json as <code>study.json</code>`
    : markup`Save the study below as <code>study.yaml</code>`;
  const limited =
    study.budget?.seconds !== undefined || result.run.backend !== 'local' || result.status === 'cancelled';
  const promise = limited
    ? 'It gives the same figures, unless time or money stops it at another place.'
    : 'It gives the same figures.';
  const open = text.split('\n').length <= 60 && text.length < 4000;
  return markup`<section><h2>Run it again</h2><p>${source}${beside} and run this command. ${promise}</p>
<pre id="command">queuecurve run study.${cut ? 'json' : 'yaml'}</pre>
<details${open && ' open'}><summary>The study, with every default filled in</summary><pre id="study">${text}</pre></details></section>`;
}

/** One file that needs no network. */
export function reportHtml(view: View): string {
  const { answer, findings, certainty, shortfall } = headlineOf(view);
  const warnings = fewWarnings(view.result.warnings);
  const [first, ...estimates] = estimateSections(view);
  const sections = [
    first,
    targetSection(view),
    ...estimates,
    capacitySection(view),
    stationsSection(view),
    ...repeatSections(view),
    effortSection(view),
    roundsSection(view),
    costSection(view),
  ];
  const title = reportTitle(view.study);
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title}</title><style>${STYLE}</style></head>
<body><header><h1>${title}</h1><p class="answer">${unbroken(answer)}</p>${listMarkup(findings.map(unbroken))}
${certainty && markup`<p class="quiet">${certainty}</p>`}${shortfall && markup`<p class="notice">${shortfall}</p>`}
${warnings.length > 0 && markup`<div class="notice"><h2>Warnings</h2>${listMarkup(warnings)}</div>`}</header>
<main>${sections.map((section) => section && sectionMarkup(section))}${studyMarkup(view)}</main>
<footer>Simulated with queuecurve: ${factsOf(view).join(', ')}.</footer></body></html>
`.source;
}
