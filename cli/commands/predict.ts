import { type Prediction, predictRows, resultAt } from '../../core/operations/predict.ts';
import { cellText, titleWithUnit } from '../../core/report/measure.ts';
import { tableOf } from '../../core/report/table.ts';
import { lines, tableText, wrapped } from '../../core/report/terminal.ts';
import { viewOf } from '../../core/report/view.ts';
import { confidenceName, parameterName, valueText } from '../../core/report/words.ts';
import { own } from '../../core/schema/parts.ts';
import { listOf, quote } from '../../core/schema/words.ts';
import { checkFlags } from '../flags.ts';
import type { Reply } from '../output.ts';

type Row = Prediction['points'][number];

export async function predict(address: string, file: string, given: object): Promise<Reply> {
  const { cloud, decimal, sheet } = checkFlags(given);
  const result = await resultAt(address, { cloud });
  const { ignored, ...prediction } = await predictRows(result, { file, decimal, sheet });
  const view = viewOf(result);
  const table = () =>
    tableOf<Row>(prediction.points, [
      ...Object.keys(result.study.explore ?? {}).map((name) => ({
        heading: parameterName(view, name, true),
        cell: ({ parameters }: Row) => valueText(view, name, parameters[name]),
      })),
      ...view.measures.map((measure, at) => ({
        heading: titleWithUnit(measure),
        minor: at > 0,
        cell({ metrics, unstable }: Row) {
          const estimate = own(metrics, measure.metric);
          return estimate ? cellText(measure, estimate) : unstable && 'unstable';
        },
      })),
    ]);
  const note = `Predicted means, with ${confidenceName(result.study)} intervals that include the surface's own error.`;
  return {
    json: prediction,
    text: (terminal) => lines(wrapped(note, terminal.width), tableText(table(), terminal)),
    messages: ignored.length > 0 ? [`Not explored, and so passed over: ${listOf(ignored.map(quote), 'and')}.`] : [],
  };
}
