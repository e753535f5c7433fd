import type { Result } from '../run/result.ts';
import { drawChart } from './chart/draw.ts';
import { pointsCsv } from './csv.ts';
import { reportHtml } from './html.ts';
import { leadFigure } from './outline.ts';
import { WIDE } from './page.ts';
import { rosterCsv } from './sections/roster.ts';
import { reportTitle, viewOf } from './view.ts';

/** The files that stand beside result.json, by name. */
export function renderFiles(
  result: Result,
): Record<'points.csv' | 'report.html' | 'curve.svg', string> & { 'roster.csv'?: string } {
  const view = viewOf(result);
  const figure = leadFigure(view);
  const curve = typeof figure === 'function' ? figure(WIDE) : drawChart(figure, WIDE, reportTitle(view));
  return {
    'points.csv': pointsCsv(view),
    'report.html': reportHtml(view),
    'curve.svg': `${curve.source}\n`,
    ...(result.choice?.roster && { 'roster.csv': rosterCsv(view) }),
  };
}
