// From what a user's model returned for whole replications to a job's output.

import { ModelError } from '../../errors.ts';
import type { Histogram } from '../../stats/histogram.ts';
import type { Metric } from '../metric.ts';
import type { ReplicationsOutput, Returned } from '../replications-job.ts';
import { keyOf } from './names.ts';
import { finite, histogramOf, isList, noSuchMetric, show } from './reply.ts';

/** Past this, the names are probably data, such as one for each customer. */
const MOST_NAMES = 1000;

type Value = number | null | { total: number; count: number; histogram?: Histogram };

/** One replication. Rows with the same names share the list of them. */
export type Row = { names: string[]; values: Value[] } | { unstable: true } | { error: ModelError };

/** R writes NA and NaN as text, and so does our reading of Python's JSON. */
const isMissing = (value: unknown): boolean =>
  value === null || value === undefined || Number.isNaN(value) || value === 'NaN' || value === 'NA';

function numberOf(value: unknown, name: string, isAskedFor: boolean): number {
  if (typeof value === 'boolean') return Number(value);
  const mend =
    isAskedFor || typeof value === 'number' ? '' : " To leave it out, list the others under the study's metrics.";
  return finite(value, () => show(name), mend);
}

/** Checks the values of replications that returned these names, and keeps those that the study needs. */
export function readerOf(returned: string[], metrics: readonly Metric[]): (values: unknown[]) => Row {
  if (returned.length === 1 && returned[0] === 'unstable' && metrics[0]?.name !== 'unstable') {
    return () => ({ unstable: true });
  }
  const isAskedFor = metrics.length > 0;
  if (!isAskedFor && returned.length > MOST_NAMES) {
    const message = `it returned ${returned.length} names; the limit is ${MOST_NAMES}. List those that matter under metrics.`;
    throw new ModelError(message, { kind: 'metric' });
  }
  // A name such as "wait.p95" may be the model's own.
  const keys = metrics.map((metric) => (returned.includes(metric.name) ? metric.name : keyOf(metric)));
  const names = isAskedFor ? [...new Set(keys)] : returned;
  const columns = names.map((name) => {
    const at = returned.indexOf(name);
    if (at < 0) throw noSuchMetric(name, returned);
    const quantile = metrics.find((metric, k) => keys[k] === name && metric.name !== name && metric.quantile);
    return { name, at, quantile };
  });
  return (values) => ({
    names,
    values: columns.map(({ name, at, quantile }): Value => {
      const value = values[at];
      if (isMissing(value)) return null;
      if (!isList(value)) {
        if (!quantile) return numberOf(value, name, isAskedFor);
        const message = `${quantile.name} needs the list of all observations under ${show(name)}, not one number.`;
        throw new ModelError(message, { kind: 'metric' });
      }
      const present = Array.from(value).filter((item) => !isMissing(item));
      const list = Float64Array.from(present, (item) => numberOf(item, name, isAskedFor));
      if (list.length === 0) return null;
      const total = list.reduce((sum, item) => sum + item, 0);
      return { total, count: list.length, histogram: quantile && histogramOf(list, quantile) };
    }),
  });
}

/** For a module's or a command's reply: `{ metrics: {...} }`, or the metrics alone. */
export function rowOf(returned: unknown, metrics: readonly Metric[]): Row {
  const isMap = (value: unknown): value is Record<string, unknown> =>
    typeof value === 'object' && value !== null && !isList(value);
  if (!isMap(returned))
    throw new ModelError(`it returned ${show(returned)} instead of { "metrics": { "wait": number } }.`);
  if (returned.unstable === true) return { unstable: true };
  const named = isMap(returned.metrics) ? returned.metrics : returned;
  return readerOf(Object.keys(named), metrics)(Object.values(named));
}

/** Gathers rows into a job's output, which is plain JSON at every step. */
export class OutputBuilder {
  readonly output: ReplicationsOutput;
  readonly #columns: Map<string, Returned>;

  constructor(output: ReplicationsOutput = { kind: 'replications', count: 0, returned: [] }) {
    this.output = output;
    this.#columns = new Map(output.returned);
  }

  add(row: Row): void {
    const { output } = this;
    const at = output.count++;
    for (const [, { totals, counts, histograms }] of output.returned) {
      totals.push(null);
      counts?.push(0);
      histograms?.push(null);
    }
    if ('error' in row) {
      output.errors ??= [];
      output.errors.push([at, row.error.summary]);
    } else if ('unstable' in row) {
      output.unstable ??= [];
      output.unstable.push(at);
    } else for (let k = 0; k < row.names.length; k++) this.#set(this.#column(row.names[k]), at, row.values[k]);
  }

  #column(name: string): Returned {
    let column = this.#columns.get(name);
    if (column) return column;
    column = { totals: new Array(this.output.count).fill(null) };
    this.#columns.set(name, column);
    this.output.returned.push([name, column]);
    return column;
  }

  #set(column: Returned, at: number, value: Value): void {
    if (value === null) return;
    const isNumber = typeof value === 'number';
    if (!isNumber) column.counts ??= column.totals.map((total) => Number(total !== null));
    column.totals[at] = isNumber ? value : value.total;
    if (column.counts) column.counts[at] = isNumber ? 1 : value.count;
    if (isNumber || !value.histogram) return;
    column.histograms ??= column.totals.map(() => null);
    column.histograms[at] = value.histogram;
  }
}
