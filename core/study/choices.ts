// The values that `choose` may take, and what they cost.
import { mapValues } from '../stats/lists.ts';
import { onDuty, shiftStartsOf } from './roster.ts';
import { COST, type ParameterValues, periodOf, type Range, type Study, slotsOf, targetsOf } from './study.ts';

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
  cheapest: Steps;
  dearest: Steps;
  /** The greatest cost that the targets allow. */
  mostCost: number;
  valueAt(dimension: number, steps: number): number;
  /** The steps that come nearest to this value. */
  stepsTo(dimension: number, value: number): number;
  parametersOf(steps: Steps): ParameterValues;
  costOf(steps: Steps): number;
  clamped(steps: Steps): Steps;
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
    return every ? slotsOf(periodOf(study) as number, every).map((slot) => ({ ...dimension, slot })) : [dimension];
  });
  const starts = shiftStartsOf(study);
  const onCost = targetsOf(study).filter(({ metric }) => metric === COST);
  const mostCost = Math.min(...onCost.map(({ atMost = Infinity }) => atMost));
  const leastCost = Math.max(...onCost.map(({ atLeast = -Infinity }) => atLeast));

  const within = (steps: number, at: number): number => Math.max(0, Math.min(dimensions[at].last, steps));
  const valueAt = (at: number, steps: number): number => tidy(dimensions[at].first + steps * dimensions[at].step);
  const baseCost = dimensions.reduce((sum, { name, first }) => sum + choose[name].cost * first, 0);
  const costOf = (steps: Steps): number =>
    tidy(steps.reduce((sum, own, at) => sum + own * dimensions[at].price, baseCost));

  return {
    dimensions,
    cheapest: dimensions.map(() => 0),
    dearest: dimensions.map(({ last }) => last),
    mostCost,
    valueAt,
    costOf,
    clamped: (steps) => steps.map(within),
    stepsTo: (at, value) => within(Math.round((value - dimensions[at].first) / dimensions[at].step), at),
    parametersOf: (steps) =>
      mapValues(choose, ({ every, shifts }, name) => {
        const own = [...dimensions.keys()].filter((at) => dimensions[at].name === name);
        const counted = (at: number) => ({ ...starts[at], count: steps[at] });
        if (shifts) return onDuty(study, own.map(counted));
        if (!every) return valueAt(own[0], steps[own[0]]);
        return Object.fromEntries(own.map((at) => [dimensions[at].slot?.from, valueAt(at, steps[at])]));
      }),
    admits: (steps) =>
      steps.every((own, at) => own === within(own, at)) && costOf(steps) <= mostCost && costOf(steps) >= leastCost,
  };
}
