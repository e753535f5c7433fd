import type { PointResult } from '../../methods/answer.ts';
import { own } from '../../schema/parts.ts';
import { roundsChart } from '../chart/evidence.ts';
import { labelOf } from '../labels.ts';
import { count, dollars, fixed, plural, significant, whole } from '../numbers.ts';
import { maybe, tableOf } from '../table.ts';
import type { View } from '../view.ts';
import { capitalised, effortText, effortUnit, sentences, settingName } from '../words.ts';
import { fewRows, placeColumns, type Section } from './section.ts';

export function effortSection(view: View): Section | undefined {
  const { points, result, measures } = view;
  const byCustomers = effortUnit(view.study) === 'customer';
  const effortOf = (point: PointResult): number => (byCustomers ? point.customers : point.replications);
  const total = points.reduce((sum, point) => sum + effortOf(point), 0);
  if (total === 0) return undefined;
  const { rows, note } = fewRows(view, points);
  const largest = points.reduce((most, point) => (effortOf(point) > effortOf(most) ? point : most));
  const there = points.reduce((sum, point) => sum + (view.at(point) === view.at(largest) ? effortOf(point) : 0), 0);
  const share = (simulated: number, decimals: number): string => `${fixed((100 * simulated) / total, decimals)}%`;
  const gain = (point: PointResult): number | undefined => own(point.metrics, measures[0].metric)?.gain;
  const several = points.length > 1;
  return {
    title: 'Where the effort went',
    text: sentences(
      `The run simulated ${effortText(view.study, result)}.`,
      there > (1.5 * total) / view.values.length && `${share(there, 0)} of them went to ${settingName(view, largest)}.`,
      rows.some(gain) &&
        'Gain is how many times more customers the same precision would need without control variates.',
    ),
    table: tableOf<PointResult>(
      rows,
      [
        ...placeColumns(view, rows),
        several && {
          heading: 'Share',
          cell: (point) => share(effortOf(point), 1),
          bar: (point) => effortOf(point) / total,
        },
        byCustomers && { heading: 'Customers', cell: (point) => count(point.customers) },
        {
          heading: 'Replications',
          minor: several && byCustomers,
          cell: (point) => !point.tours && whole(point.replications),
        },
        { heading: 'Failed', cell: ({ failed }) => maybe(failed, whole) },
        { heading: 'Tours', minor: several, cell: ({ tours }) => maybe(tours, whole) },
        { heading: 'Run length', minor: true, cell: ({ runLength }) => maybe(runLength, count) },
        { heading: 'Warm-up', minor: true, cell: ({ warmUpCustomers }) => maybe(warmUpCustomers, count) },
        { heading: 'Gain', minor: true, cell: (point) => maybe(gain(point), (times) => `${significant(times, 2)}×`) },
      ],
      note,
    ),
  };
}

export function roundsSection(view: View): Section | undefined {
  const chart = roundsChart(view);
  const rounds = plural(view.result.rounds?.length ?? 0, 'round');
  return (
    chart && { title: 'Precision by round', text: `The widest interval as the work went on, over ${rounds}.`, chart }
  );
}

export function costSection({ result: { run }, study }: View): Section | undefined {
  if (run.backend === 'local') return undefined;
  const cap = maybe(study.budget?.usd, (usd) => `, under a cap of ${dollars(usd)}`) ?? '';
  return {
    title: 'Cloud cost',
    text: `The run cost ${dollars(run.usd)} at the configured prices${cap}.`,
    table: tableOf(Object.entries(run.cost ?? {}), [
      { heading: 'Item', words: true, cell: ([item]) => capitalised(labelOf(item)) },
      { heading: 'Cost', cell: ([, usd]) => dollars(usd), bar: ([, usd]) => usd / (run.usd || 1) },
    ]),
  };
}
