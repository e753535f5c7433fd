import { scaleLinear, scaleLog } from 'd3-scale';
import { columnFormat, significant } from '../numbers.ts';
import type { ChartAxis } from './chart.ts';

/** An axis from 0 at its start to 1 at its end. */
export interface Scale {
  share(value: number): number;
  ticks: { value: number; label: string }[];
}

const SHORT: [number, string][] = [
  [1e12, 'T'],
  [1e9, 'B'],
  [1e6, 'M'],
  [1e3, 'k'],
];

function shortNumber(value: number): string {
  const [size, letter] = SHORT.find(([least]) => value >= least) ?? [1, ''];
  return significant(value / size) + letter;
}

function linearScale(axis: ChartAxis, [low, high]: number[], count: number, rounded: boolean): Scale {
  const margin = (high - low) * 0.04 || Math.abs(high) * 0.1 || 1;
  const from =
    low === axis.include && (low < high || low === 0) ? low : Math.max(low - margin, low < 0 ? -Infinity : 0);
  const scale = scaleLinear([from, Math.min(high + margin, axis.most ?? Infinity)], [0, 1]);
  if (rounded) scale.nice(count);
  const values = scale.ticks(count).filter((value) => !axis.integers || Number.isInteger(value));
  const format = columnFormat(values);
  return { share: scale, ticks: values.map((value) => ({ value, label: format(value) })) };
}

function logScale([low, high]: number[], count: number): Scale {
  const [from, to] = [low / 1.2, high * 1.2];
  const scale = scaleLog([from, to], [0, 1]).clamp(true);
  const first = Math.floor(Math.log10(from));
  const powers = Array.from({ length: Math.ceil(Math.log10(to)) - first + 1 }, (_, index) => first + index);
  const within = (multiples: number[], every = 1): number[] =>
    powers
      .filter((power) => power % every === 0)
      .flatMap((power) => multiples.map((multiple) => Number(`${multiple}e${power}`)))
      .filter((value) => value >= from && value <= to);
  const choices = [[1, 1.5, 2, 3, 4, 5, 7], [1, 2, 5], [1, 3], [1]].map((multiples) => within(multiples));
  const values = choices.find((ticks) => ticks.length <= count + 1) ?? within([1], Math.ceil(powers.length / count));
  return { share: scale, ticks: values.map((value) => ({ value, label: shortNumber(value) })) };
}

function extent(axis: ChartAxis, values: number[]): number[] {
  const all = [...values, ...(axis.span ?? []), axis.include ?? Number.NaN].filter(
    (value) => Number.isFinite(value) && (!axis.log || value > 0),
  );
  return all.length > 0 ? [Math.min(...all), Math.max(...all)] : [1, 1];
}

export function uprightScale(axis: ChartAxis, values: number[], count: number): Scale {
  return axis.log ? logScale(extent(axis, values), count) : linearScale(axis, extent(axis, values), count, true);
}

export function levelScale(axis: ChartAxis, values: number[], count: number): Scale {
  if (axis.span) {
    const scale = scaleLinear(axis.span, [0, 1]);
    const round = scale.ticks(count).map((value) => ({ value, label: significant(value) }));
    return { share: scale, ticks: axis.ticks?.(Math.max(7, count)) ?? round };
  }
  const [low, high] = extent(axis, values);
  if (low === high) return { share: () => 0.5, ticks: [{ value: low, label: axis.title && significant(low) }] };
  return axis.log ? logScale([low, high], count) : linearScale(axis, [low, high], count, false);
}
