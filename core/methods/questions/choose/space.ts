import type { Timetable } from '../../../schema/timetable.ts';
import { onDuty, shiftStartsOf } from '../../../study/roster.ts';
import {
  COST,
  type ParameterValues,
  periodOf,
  type Range,
  type Study,
  stretchesOf,
  targetsOf,
} from '../../../study/study.ts';

export type Steps = number[];

/** One parameter, or with `every` one parameter in one time slot, or with `shifts` one start of one shift. */
export interface Dimension {
  name: string;
  /** The cheapest value, from which steps are counted. */
  first: number;
  /** Negative where a lower value costs more. */
  step: number;
  /** The most steps. */
  last: number;
  /** Of one step. It is never negative. */
  price: number;
  slot?: Range;
}

export interface Space {
  dimensions: Dimension[];
  /** The greatest cost that the targets allow. */
  mostCost: number;
  valueAt(dimension: number, steps: number): number;
  /** The steps that come nearest to this value. */
  stepsTo(dimension: number, value: number): number;
  parametersOf(steps: Steps): ParameterValues;
  costOf(steps: Steps): number;
  /** It is in range, and meets the targets on cost. */
  admits(steps: Steps): boolean;
}

const tidy = (value: number): number => Number(value.toPrecision(13));

export const moved = (steps: Steps, dimension: number, by: number): Steps =>
  steps.with(dimension, steps[dimension] + by);

export function spaceOf(study: Study): Space {
  const { choose = {} } = study;
  const dimensions = Object.entries(choose).flatMap(([name, { from, to, step, cost, every, shifts }]): Dimension[] => {
    if (shifts)
      return shifts.flatMap(({ starts, cost: price, atMost = to }) =>
        starts.map(() => ({ name, first: 0, step: 1, last: Math.min(to, atMost), price })),
      );
    const last = Math.floor((to - from) / step + 1e-9);
    const ends = cost < 0 ? { first: from + last * step, step: -step } : { first: from, step };
    const dimension = { name, ...ends, last, price: Math.abs(cost) * step };
    return every ? stretchesOf(periodOf(study) as number, every).map((slot) => ({ ...dimension, slot })) : [dimension];
  });
  const starts = shiftStartsOf(study);
  const onCost = targetsOf(study).filter(({ metric }) => metric === COST);
  const mostCost = Math.min(...onCost.map(({ atMost = Infinity }) => atMost));
  const leastCost = Math.max(...onCost.map(({ atLeast = -Infinity }) => atLeast));

  const valueAt = (at: number, steps: number): number => tidy(dimensions[at].first + steps * dimensions[at].step);
  const cheapest = dimensions.reduce((sum, { name, first }) => sum + choose[name].cost * first, 0);
  const costOf = (steps: Steps): number =>
    tidy(steps.reduce((sum, own, at) => sum + own * dimensions[at].price, cheapest));

  return {
    dimensions,
    mostCost,
    valueAt,
    costOf,
    stepsTo(at, value) {
      const { first, step, last } = dimensions[at];
      return Math.max(0, Math.min(last, Math.round((value - first) / step)));
    },
    parametersOf(steps) {
      if (starts.length > 0) {
        const counted = starts.map((start, at) => ({ ...start, count: steps[at] }));
        const of = (name: string): Timetable =>
          onDuty(
            study,
            counted.filter(({ parameter }) => parameter === name),
          );
        return Object.fromEntries(Object.keys(choose).map((name) => [name, of(name)]));
      }
      const values = new Map<string, number | Timetable>();
      for (const [at, { name, slot }] of dimensions.entries()) {
        const value = valueAt(at, steps[at]);
        values.set(name, slot ? Object.assign(values.get(name) ?? {}, { [slot.from]: value }) : value);
      }
      return Object.fromEntries(values);
    },
    admits: (steps) =>
      steps.every((own, at) => own >= 0 && own <= dimensions[at].last) &&
      costOf(steps) <= mostCost &&
      costOf(steps) >= leastCost,
  };
}
