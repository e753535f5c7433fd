import { own } from '../../schema/parts.ts';
import { around } from '../../stats/interval.ts';
import { sizeText } from '../measure.ts';
import { percent, whole } from '../numbers.ts';
import { tableOf } from '../table.ts';
import { measureFor, type View } from '../view.ts';
import { sentences } from '../words.ts';
import type { Section } from './section.ts';
import { focusText } from './stations.ts';

const MOST_INPUTS = 12;

/** Under `inputUncertainty`: how much of the interval is the data's and how much the simulation's, then whose data. */
export function uncertaintySections(view: View): (Section | false | undefined)[] {
  const { inputUncertainty } = view.result;
  if (!inputUncertainty) return [];
  const { metric, inputs, resamples } = inputUncertainty;
  const measure = measureFor(view, metric);
  const estimate = own(view.focus?.metrics, metric);
  const rows = estimate?.parts && [
    { source: 'Having measured only a sample', size: estimate.parts.input, unbounded: estimate.unbounded },
    { source: 'Simulating for a limited time', size: estimate.parts.simulation },
  ];
  const largest = Math.max(...(rows ?? []).map(({ size }) => size)) || 1;
  return [
    rows && {
      title: 'Where the doubt comes from',
      text: sentences(
        `The two parts of the interval for the ${measure.name}, from ${whole(resamples)} resamples of the data.`,
        focusText(view),
      ),
      table: tableOf(rows, [
        { heading: 'Source', words: true, cell: ({ source }) => source },
        {
          heading: 'Margin',
          cell: ({ size, unbounded }) =>
            unbounded ? 'no upper limit' : `± ${sizeText(measure, around(Number(size.toPrecision(2)), 0))}`,
          bar: ({ size }) => size / largest,
        },
      ]),
    },
    inputs.length > 1 && {
      title: 'Which data matter most',
      table: tableOf(inputs.slice(0, MOST_INPUTS), [
        { heading: 'Input', words: true, cell: ({ name }) => name },
        { heading: 'Measured', cell: ({ sampleSize }) => whole(sampleSize) },
        { heading: 'Share of the doubt', cell: ({ share }) => percent(share), bar: ({ share }) => share },
      ]),
    },
  ];
}
