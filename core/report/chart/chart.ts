import type { Interval } from '../../stats/interval.ts';

export interface Mark extends Interval {
  x: number;
  exact?: number;
  /** Nothing was seen, so the interval is only a bound. */
  unseen?: true;
}

/** A value that holds from one x to another. */
export interface Step extends Interval {
  from: number;
  to: number;
}

export interface Series {
  /** Shown in the legend when there are several. */
  name: string;
  /** Picks the colour, the marker and the dashes, so that a scenario looks the same in every chart. */
  style: number;
  /** Estimates with their intervals. Without a `curve` they are joined by straight lines. */
  marks: Mark[];
  /** The marks have no order, so they are not joined. */
  isScattered?: boolean;
  curve?: Mark[];
  /** Drawn as stairs, with a gap wherever one does not begin where the last ended. */
  steps?: Step[];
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
  /** Ticks of its own, such as times of day. */
  ticks?(most: number): { value: number; label: string }[];
  /** A level axis runs exactly between these, and an upright one reaches them. */
  span?: [number, number];
  /** A second line under a tick's label. */
  under?(value: number): string;
}

export interface Chart {
  /** For those who cannot see it. */
  description: string;
  x: ChartAxis;
  y: ChartAxis;
  series: Series[];
  rules: Rule[];
  /** The legend's words for the marks, and for the curve or the steps with their band. */
  keys: { marks?: string; curve?: string };
  /** Half height, for charts that back the answer up. */
  small?: boolean;
  /** The least room for the upright axis, so that charts set one above another line up. */
  gutter?: number;
}
