import type { Capacity, TargetResult } from '../../methods/answer.ts';
import { targetsOf } from '../../study/study.ts';
import { promiseText } from '../measure.ts';
import { plusMinus, scaled } from '../numbers.ts';
import { maybe, tableOf } from '../table.ts';
import { measureFor, type View } from '../view.ts';
import { AXIS_NAMES, listed } from '../words.ts';
import { labelColumns, type Section } from './section.ts';

export const OUTCOMES = { everywhere: 'met throughout', nowhere: 'never met', undecided: 'undecided', found: '' };
const MOST_ROWS = 100;

/** `mean wait at most 20 s and share lost at most 5%`. */
export function promisesText(view: View): string {
  const promises = targetsOf(view.study).map((target) => {
    const measure = measureFor(view, target.metric);
    return `${measure.name} ${promiseText(view.study, measure, target)}`;
  });
  return listed(promises);
}

/** With one model the headline says it all. */
export function targetSection(view: View): Section | undefined {
  const { study, axis, targets, rate } = view;
  if (targets.length < 2) return undefined;
  const found = (target: TargetResult, key: typeof axis): string | undefined =>
    target.outcome === 'found'
      ? maybe(target[key], (at) => plusMinus(scaled(at, key === 'arrivalRate' ? rate.factor : 1)))
      : undefined;
  const first = view.byRate ? 'arrivalRate' : axis;
  const heading = view.byRate ? `Most arrivals ${rate.unit}` : `Highest ${AXIS_NAMES[axis]}`;
  return {
    title: `Target: ${promisesText(view)}`,
    table: tableOf<TargetResult>(
      targets.slice(0, MOST_ROWS),
      [
        ...labelColumns(view),
        { heading, cell: (target) => found(target, first) ?? OUTCOMES[target.outcome] },
        axis === 'load' && view.byRate && { heading: 'Load', cell: (target) => found(target, 'load') },
        targetsOf(study).length > 1 && {
          heading: 'Limited by',
          words: true,
          cell: ({ metric }) => measureFor(view, metric).name,
        },
      ],
      targets.length > MOST_ROWS ? 'result.json has the rest.' : undefined,
    ),
  };
}

export function capacitySection(view: View): Section | undefined {
  const { capacities = [] } = view.result;
  if (capacities.length === 0) return undefined;
  return {
    title: 'Capacity',
    text: 'Set-ups, blocking or batching move the true capacity away from load 1. A run kept full of work measured it.',
    table: tableOf<Capacity>(capacities.slice(0, MOST_ROWS), [
      ...labelColumns(view),
      {
        heading: `Most arrivals ${view.rate.unit}`,
        cell: ({ arrivalRate }) => plusMinus(scaled(arrivalRate, view.rate.factor)),
      },
      { heading: 'Load', cell: ({ load }) => plusMinus(load) },
      { heading: 'Bottleneck', words: true, cell: ({ bottleneck }) => bottleneck },
    ]),
  };
}
