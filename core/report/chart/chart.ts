import type { Interval } from '../../stats/interval.ts';

export interface Mark extends Interval {
  x: number;
  exact?: number;
}

export interface Series {
  /** Shown in the legend when there are several. */
  name: string;
  /** Picks the colour, the marker and the dashes, so that a scenario looks the same in every chart. */
  style: number;
  /** Estimates with their intervals. Without a `curve` they are joined by straight lines. */
  marks: Mark[];
  curve?: Mark[];
  /** Places with no estimate because the queues grow without bound. */
  unstable?: number[];
}

/** A labelled line across the whole plot: level at a `y`, or upright at an `x` with its interval shaded. */
export type Rule = { label: string } & ({ y: number } | { x: Interval; style?: number });

export interface ChartAxis {
  title: string;
  log?: boolean;
  integers?: boolean;
  /** A value that the axis must reach, such as 0. */
  include?: number;
  /** The most that the quantity can be. */
  most?: number;
}

export interface Chart {
  /** For those who cannot see it. */
  description: string;
  x: ChartAxis;
  y: ChartAxis;
  series: Series[];
  rules: Rule[];
  /** The legend's words for the marks and for the curve with its band. */
  keys: { marks?: string; curve?: string };
  /** Half height, for charts that back the answer up. */
  small?: boolean;
}
