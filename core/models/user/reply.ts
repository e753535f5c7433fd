import { inspect, types } from 'node:util';
import * as z from 'zod';
import { ModelError } from '../../errors.ts';
import { type Histogram, HistogramBuilder } from '../../stats/histogram.ts';
import type { RunJob, RunOutput, Tally } from '../job.ts';
import type { Metric } from '../metric.ts';
import { keyOf } from './names.ts';

const MOST_CONTROLS = 100;
/** Squares and higher moments of anything larger overflow. */
const LARGEST = 1e75;
const NEGLIGIBLE = 1e-6;

export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || types.isTypedArray(value);

const listSchema = z.custom<ArrayLike<unknown>>(isList);
const resultSchema = z.object({ metrics: z.record(z.string(), z.unknown()), controls: listSchema.nullish() });
const unstableSchema = z.object({ unstable: z.literal(true) });

/** The model's own text or value, short and on one line. */
export function show(value: unknown): string {
  const text =
    typeof value === 'string' ? JSON.stringify(value) : inspect(value, { breakLength: Infinity, compact: true });
  return text.length > 200 ? `${text.slice(0, 200)}...` : text;
}

export function finite(value: unknown, what: string | (() => string), mend = ''): number {
  if (typeof value === 'number' && Math.abs(value) <= LARGEST) return value;
  throw new ModelError(
    `it returned ${show(value)} for ${typeof what === 'string' ? what : what()}, which must be a finite number.${mend}`,
  );
}

export function noSuchMetric(key: string, returned: string[]): ModelError {
  const names = returned.slice(0, 30).map(show).join(', ') || 'none';
  const message = `it returned no metric ${show(key)} (it has ${names}). Return it, or change the study's metrics.`;
  return new ModelError(message, { kind: 'metric' });
}

export function pick<T>(returned: Record<string, T>, key: string): T {
  if (Object.hasOwn(returned, key)) return returned[key];
  throw noSuchMetric(key, Object.keys(returned));
}

/** Checks what a user's model returned for one replication. */
export function outputOf(returned: unknown, job: RunJob, metrics: readonly Metric[]): RunOutput {
  const output = { kind: 'run', customers: job.warmUp + job.batchLength, backlog: { middle: 0, end: 0 } } as const;
  if (unstableSchema.safeParse(returned).success) return { ...output, tallies: [], overflow: true };
  const result = resultSchema.safeParse(returned);
  if (!result.success) {
    throw new ModelError(`it returned ${show(returned)} instead of { "metrics": { "${keyOf(metrics[0])}": number } }.`);
  }
  const values = metrics.map((metric) => observationsOf(pick(result.data.metrics, keyOf(metric)), metric));
  const tally: Tally = {
    totals: values.map((list) => list.reduce((sum, value) => sum + value, 0)),
    counts: values.map((list) => list.length),
  };
  if (metrics.some(({ quantile }) => quantile !== undefined)) {
    tally.histograms = metrics.map((metric, at) =>
      metric.quantile === undefined ? null : histogramOf(values[at], metric),
    );
  }
  const { controls } = result.data;
  if (job.controls && controls?.length) {
    if (controls.length > MOST_CONTROLS) {
      throw new ModelError(`it returned ${controls.length} controls; the limit is ${MOST_CONTROLS}.`);
    }
    tally.controls = Array.from(controls, (control, at) => finite(control, `controls[${at}]`));
  }
  return { ...output, tallies: [tally] };
}

function observationsOf(value: unknown, metric: Metric): Float64Array {
  const name = show(keyOf(metric));
  const list = listSchema.safeParse(value).data;
  if (list) {
    const observations = new Float64Array(list.length);
    for (let at = 0; at < list.length; at++) observations[at] = finite(list[at], name);
    return observations;
  }
  const only = finite(value, name);
  if (metric.quantile === undefined) return Float64Array.of(only);
  throw new ModelError(`${metric.name} needs the list of all observations under ${name}, not one number.`);
}

export function histogramOf(values: Float64Array, metric: Metric): Histogram {
  // The model's unit is unknown, so its largest value places the bins.
  const negligible = NEGLIGIBLE * values.reduce((most, value) => Math.max(most, value), 0);
  const builder = new HistogramBuilder(negligible);
  for (const value of values) {
    // A wait worked out as a difference of clock times may round to just under zero.
    if (value < -negligible) {
      throw new ModelError(`it returned ${value} for ${metric.name}, but a quantile needs values of 0 or more.`);
    }
    builder.add(value);
  }
  return builder.take();
}
