import { isOwnModel } from '../models/spec.ts';
import { factsOf, type Headline, headlineOf } from './headline.ts';
import { type Content, markup } from './markup.ts';
import { plural } from './numbers.ts';
import { pageSections } from './outline.ts';
import { foldedMarkup, listMarkup, page, unbroken } from './page.ts';
import type { Section } from './sections/section.ts';
import { studyText } from './study-text.ts';
import { reportTitle, type View } from './view.ts';
import { warningsOf } from './warnings.ts';

export function headlineMarkup({ answer, findings, certainty, shortfall }: Headline, warnings: number): Content {
  return [
    markup`<p class="answer">${unbroken(answer)}</p>`,
    listMarkup(findings),
    (certainty || warnings > 0) &&
      markup`<p class="quiet">${certainty}${warnings > 0 && markup` <strong class="caution">Read the ${warnings > 1 ? plural(warnings, 'warning') : 'warning'} below.</strong>`}</p>`,
    shortfall && markup`<p class="notice">${shortfall}</p>`,
  ];
}

function studySection({ study, result }: View): Section {
  const { text, cut } = studyText(study);
  const beside = isOwnModel(study.model) ? " beside the model's code" : '';
  const source = cut
    ? markup`Long lists of data are cut short here. Save the <code>study</code> of result.json as <code>study.json</code>`
    : markup`Save the study below as <code>study.yaml</code>`;
  const limited =
    study.budget?.seconds !== undefined || result.run.backend !== 'local' || result.status === 'cancelled';
  const promise = limited
    ? 'It gives the same figures, unless time or money stops it at another place.'
    : 'It gives the same figures.';
  return {
    title: 'Run it again',
    body: markup`<p>${source}${beside} and run this command. ${promise}</p>
<pre id="command">queuecurve run study.${cut ? 'json' : 'yaml'}</pre><pre id="study"${text.length > 4000 && markup` class="long"`}>${text}</pre>`,
  };
}

/** All that follows the headline. `more` is folded away with the rest of the detail. */
export function reportSections(view: View, { diagram = true, more = [] as Section[] }): Section[] {
  const { shown, folded } = pageSections(view, diagram);
  const warnings = warningsOf(view);
  const details = [...folded, ...more];
  return [
    ...shown,
    ...(warnings.length > 0
      ? [{ title: 'Warnings', body: markup`<div class="notice">${listMarkup(warnings)}</div>` }]
      : []),
    ...(details.length > 0 ? [{ title: 'Detail', body: details.map(foldedMarkup) }] : []),
  ];
}

export function reportHtml(view: View): string {
  const header = headlineMarkup(headlineOf(view), warningsOf(view).length);
  const footer = `Simulated with queuecurve: ${factsOf(view).join(', ')}.`;
  return page(reportTitle(view), header, reportSections(view, { more: [studySection(view)] }), footer);
}
