import type { ModelSpec } from '../models/spec.ts';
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

/** A checked study with every default filled in. It is plain JSON, and is itself a valid study file. */
export interface Study {
  name?: string;
  /** Only a label, such as `minutes`. */
  timeUnit?: string;
  seed: number;
  model: ModelSpec;
  loads?: number[] | Range;
  arrivalRates?: number[] | Range;
  populations?: number[];
  /** Includes the target's metric. */
  metrics: string[];
  method: MethodOptions;
  confidence: number;
  precision?: Precision;
  budget?: { customers?: number; usd?: number; seconds?: number };
  macroReplications: number;
  target?: { metric: string; atMost: number };
  scenarios?: Scenario[];
}
