import { isOwnModel, type ModelSpec } from '../models/spec.ts';
import type { Timetable } from '../schema/timetable.ts';
import type { Precision } from '../stats/interval.ts';
import type { AutoOptions } from './methods/auto.ts';
import type { EqualPrecisionOptions } from './methods/equal-precision.ts';
import type { NaiveOptions } from './methods/naive.ts';
import type { OptimalDesignOptions } from './methods/optimal-design.ts';
import type { RegenerativeOptions } from './methods/regenerative.ts';

export interface Range {
  from: number;
  to: number;
}

export type MethodOptions =
  AutoOptions | NaiveOptions | EqualPrecisionOptions | OptimalDesignOptions | RegenerativeOptions;

/** A variation of the model. It meets the same arrival rates and random numbers as the study's own model. */
export interface Scenario {
  name: string;
  model: ModelSpec;
}

/** Values by parameter path, such as `{ 'desk.servers': 21 }`. */
export type ParameterValues = Record<string, number | string | boolean | Timetable>;

/** Which model a figure is about. Both keys are left out for the study's own. */
export interface Label {
  scenario?: string;
  /** The values that `vary` or `choose` gave it. */
  parameters?: ParameterValues;
}

/** A promise about one metric. It has exactly one of the two limits. */
export interface Target {
  metric: string;
  atMost?: number;
  atLeast?: number;
  /** Under `by`, it need hold only over the whole period. */
  overall?: boolean;
}

/** One kind of shift that a roster may use. */
export interface Shift {
  name: string;
  length: number;
  /** From the beginning of the period. */
  starts: number[];
  breaks?: { after: number; length: number }[];
  cost: number;
  /** In one day. */
  atMost?: number;
}

/** The values that `choose` may give one parameter. */
export interface Decision extends Range {
  step: number;
  /** For each one, and with `every` for each one in each time slot. */
  cost: number;
  /** Choose a value for each time slot of this length. */
  every?: number;
  /** Choose whole shifts. `to` is then the most who may start together. */
  shifts?: Shift[];
}

/** The values of one parameter under `explore`, all equally likely. With no step, any number in the range. */
export type Explored = (Range & { step?: number }) | (number | string | boolean)[];

/** A checked study with every default filled in. It is plain JSON, and is itself a valid study file. */
export interface Study {
  name?: string;
  /** Why the model should not be relied on. Every answer and report shows it. */
  caveat?: string;
  /** Only a label, such as `minutes`. */
  timeUnit?: string;
  seed: number;
  model: ModelSpec;
  loads?: number[] | Range;
  arrivalRates?: number[] | Range;
  populations?: number[];
  /** Includes the metrics of the targets and of `minimise`, except `cost`. Empty: all that a user's model returns. */
  metrics: string[];
  method: MethodOptions;
  confidence: number;
  precision?: Precision;
  /** At each point, in place of a precision. */
  replications?: number;
  budget?: { customers?: number; replications?: number; usd?: number; seconds?: number };
  macroReplications: number;
  /** A list only where there are several. */
  target?: Target | Target[];
  scenarios?: Scenario[];
  /** Also report each time slot of this length. */
  by?: number;
  /** Start empty, admit arrivals for this long, and follow all of them to the end. */
  horizon?: number;
  /** A target may accept a point that has two lasting states. */
  allowMetastable?: boolean;
  /** By parameter path. Every combination is a point. */
  vary?: Record<string, (number | string | boolean)[]>;
  /** Parameters of `vary` whose lists are the columns of a table, so that only its rows are combinations. */
  together?: string[];
  choose?: Record<string, Decision>;
  explore?: Record<string, Explored>;
  /** A metric; or with `choose`, `cost`. */
  minimise?: string;
  maximise?: string;
  /** Cover the error of having measured only a sample. `false` also leaves out the reminder of it. */
  inputUncertainty?: boolean;
  /** True values by metric, for the bias and coverage of macro-replications. */
  exact?: Record<string, number>;
}

export const hasAxis = ({ loads, arrivalRates, populations }: Partial<Study>): boolean =>
  !!(loads ?? arrivalRates ?? populations);

export const targetsOf = ({ target }: Pick<Study, 'target'>): Target[] => [target ?? []].flat();

/** Under `choose`, the metric that is the sum of each value times its cost. */
export const COST = 'cost';

/** With no target to meet, the least cost is no question. A `cost` to minimise is then the model's own metric. */
export const minimisesCost = (study: Pick<Study, 'choose' | 'minimise' | 'target'>): boolean =>
  !!study.choose && study.minimise === COST && targetsOf(study).some(({ metric }) => metric !== COST);

/** It asks for the best of the points of `vary` and `scenarios`. */
export const isSelection = (study: Pick<Study, 'choose' | 'minimise' | 'maximise'>): boolean =>
  !study.choose && (study.minimise ?? study.maximise) !== undefined;

/** Its question makes its own points, one at a time, so the model as it is written may never run. */
export const picksPoints = (study: Pick<Study, 'choose' | 'explore' | 'minimise' | 'maximise'>): boolean =>
  !!(study.choose ?? study.explore) || isSelection(study);

/** Those that a target, `minimise` or `maximise` is about. */
export function judgedMetrics(study: Pick<Study, 'choose' | 'minimise' | 'maximise' | 'target'>): string[] {
  const targets = targetsOf(study).flatMap(({ metric }) => (study.choose && metric === COST ? [] : metric));
  const aim = minimisesCost(study) ? undefined : (study.minimise ?? study.maximise);
  return [...new Set([...targets, ...(aim ? [aim] : [])])];
}

/** Each call of a user's model is one independent replication: it has no axis, and the method sets it no length. */
export function callsAreReplications(study: Pick<Study, 'model' | 'method'> & Partial<Study>): boolean {
  const { model, method } = study;
  const setsLength = method.type === 'regenerative' || 'runLength' in method || 'pilotLength' in method;
  return isOwnModel(model) && !hasAxis(study) && !setsLength;
}

/** Otherwise one of the papers' methods runs the study. Those count customers, so they need a model that has some. */
export const usesEvaluator = (study: Study): boolean => study.method.type === 'auto' || callsAreReplications(study);

/** The time that `by` cuts into slots. */
export function periodOf({ model, horizon }: Pick<Study, 'model' | 'horizon'>): number | undefined {
  return horizon ?? (model as { period?: number }).period;
}

/** Time slots of this length that fill the period. The last may be shorter. */
export function slotsOf(period: number, length: number): Range[] {
  const tidy = (time: number): number => Number(Math.min(time, period).toPrecision(14));
  return Array.from({ length: Math.ceil(period / length - 1e-9) }, (_, at) => ({
    from: tidy(at * length),
    to: tidy((at + 1) * length),
  }));
}

/** The loads over which a target is searched when the study gives none, as shares of the model's capacity. */
export const USUAL_SEARCH: Range = { from: 0.05, to: 0.98 };
