import type { Result } from '../run/result.ts';
import { curveChart } from './chart/curve.ts';
import { drawChart } from './chart/draw.ts';
import { pointsCsv } from './csv.ts';
import { reportHtml, WIDE } from './html.ts';
import { viewOf } from './view.ts';
import { reportTitle } from './words.ts';

/** The files that stand beside result.json, by name. */
export function renderFiles(result: Result): Record<'points.csv' | 'report.html' | 'curve.svg', string> {
  const view = viewOf(result);
  const curve = drawChart(curveChart(view, view.measures[0]), WIDE, reportTitle(view.study));
  return { 'points.csv': pointsCsv(view), 'report.html': reportHtml(view), 'curve.svg': `${curve.source}\n` };
}
