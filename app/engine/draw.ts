import type { PointResult } from '../../core/methods/answer.ts';
import type { ModelSpec } from '../../core/models/spec.ts';
import { diagramOf } from '../../core/report/diagram/diagram.ts';
import { headlineOf } from '../../core/report/headline.ts';
import { headlineMarkup, reportSections } from '../../core/report/html.ts';
import { type Content, markup } from '../../core/report/markup.ts';
import { sectionMarkup } from '../../core/report/page.ts';
import { comparisonSection } from '../../core/report/sections/comparison.ts';
import { focusText } from '../../core/report/sections/stations.ts';
import { modelOf, type View, viewOf } from '../../core/report/view.ts';
import { warningsOf } from '../../core/report/warnings.ts';
import type { Result } from '../../core/run/result.ts';
import type { Frame, RunRequest } from '../protocol.ts';

const sourceOf = (content: Content): string => markup`${content}`.source;

export function diagramFor(model: ModelSpec, width: number, stations?: PointResult['stations']): string | undefined {
  return model.type === 'network' ? sourceOf(diagramOf(model, { stations, buttonsWithin: width })) : undefined;
}

function comparisonOf(view: View, pinned: Result | undefined): string | undefined {
  if (!pinned || JSON.stringify(pinned.study) === JSON.stringify(view.study)) return undefined;
  try {
    return sourceOf(sectionMarkup(comparisonSection(view, pinned)));
  } catch {
    // It comes from the browser's storage, where anything may have changed it.
    return sourceOf(sectionMarkup({ title: 'Now and pinned', text: 'The pinned result cannot be read. Pin another.' }));
  }
}

export function frameOf(result: Result, { pinned, width }: RunRequest): Frame {
  const view = viewOf(result);
  const headline = headlineOf(view);
  const { focus } = view;
  const diagram = focus && diagramFor(modelOf(view, focus), width, focus.stations);
  const place = focusText(view);
  return {
    result,
    answer: headline.answer,
    headline: sourceOf(headlineMarkup(headline, warningsOf(view).length)),
    comparison: comparisonOf(view, pinned),
    sections: sourceOf(reportSections(view, { diagram: false }).map(sectionMarkup)),
    diagram: diagram && diagram + sourceOf(place && markup`<p class="quiet">${place}</p>`),
  };
}
