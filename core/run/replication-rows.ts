// What replications.csv is made from. Rows are stored in parts as rounds are folded, so they are never all in memory.
import * as z from 'zod';
import { type Experiment, headingOf } from '../methods/experiment.ts';
import type { RunOutput } from '../models/job.ts';
import type { Metric } from '../models/metric.ts';
import type { ReplicationsOutput } from '../models/replications-job.ts';
import { isOwnModel } from '../models/spec.ts';
import { keyOf } from '../models/user/names.ts';
import { countOf, mergeHistograms } from '../stats/histogram.ts';
import { quantileOf } from '../stats/histogram-quantile.ts';
import { sum } from '../stats/moments.ts';
import { hasAxis, type Study } from '../study/study.ts';
import type { Store } from './store.ts';
import { unseal } from './stored/format.ts';
import { seal } from './stored/seal.ts';
import type { Rows, Unit, UnitOutput } from './task.ts';

export const ROWS_FOLDER = 'replications/';
/** Values held before they are stored. */
const MOST_HELD = 100_000;

type Column = Rows['metrics'][number];

/** The rows of one unit of a round. A macro-replication's number is its position. */
type Entry = [round: number, position: number, rows: Rows[]];

const partSchema = z.object({ entries: z.custom<Entry[]>(Array.isArray) });

export const listsReplications = (study: Study): boolean => isOwnModel(study.model) || study.replications !== undefined;

function returnedColumns({ returned }: ReplicationsOutput, metrics: readonly Metric[]): Column[] {
  const means = returned.map(([name, { totals, counts }]): Column => {
    return [name, counts ? totals.map((total, at) => total && total / counts[at]) : totals];
  });
  if (metrics.every(({ quantile }) => quantile === undefined)) return means;
  return metrics.flatMap((metric): Column[] => {
    const { name, quantile } = metric;
    const histograms = returned.find(([key]) => key === keyOf(metric))?.[1].histograms;
    if (quantile === undefined || !histograms) return means.filter(([key]) => key === name);
    return [[name, histograms.map((histogram) => histogram && quantileOf(histogram, quantile).mean)]];
  });
}

function talliedColumns({ tallies }: RunOutput, metrics: readonly Metric[]): Column[] {
  return metrics.map(({ name, quantile }, at) => {
    let value = sum(tallies.map(({ totals }) => totals[at])) / sum(tallies.map(({ counts }) => counts[at]));
    if (quantile !== undefined) {
      const all = mergeHistograms(tallies.flatMap(({ histograms }) => histograms?.[at] ?? []));
      value = countOf(all) > 0 ? quantileOf(all, quantile).mean : Number.NaN;
    }
    return [name, [Number.isFinite(value) ? value : null]];
  });
}

/** Each metric's value in each of a job's replications. */
export function columnsIn(output: UnitOutput, metrics: readonly Metric[]): Column[] {
  if (!('kind' in output) || output.kind === 'tours') return [];
  return output.kind === 'run' ? talliedColumns(output, metrics) : returnedColumns(output, metrics);
}

/** None for work that is no replication of the study's own: tours, a measurement of capacity, or resampled data. */
export function rowsOf(experiment: Experiment, unit: Unit, output: UnitOutput): Rows[] {
  if (unit.kind === 'macro') return 'rows' in output ? (output.rows ?? []) : [];
  if (unit.kind === 'tours' || unit.point.resample !== undefined) return [];
  if (unit.kind === 'run' && (unit.saturated || unit.splitting)) return [];
  const { point, replication } = unit;
  const { study, axis, metrics } = experiment;
  const heading = headingOf(experiment, point);
  return [
    {
      scenario: heading.scenario,
      parameters: { ...(hasAxis(study) && { [axis]: heading[axis] }), ...heading.parameters },
      stream: point.stream,
      replication,
      count: unit.kind === 'run' ? 1 : unit.count,
      metrics: columnsIn(output, metrics),
      errors: 'errors' in output ? output.errors : undefined,
    },
  ];
}

const folderOf = (engine: string): string => `${ROWS_FOLDER}${engine}/`;

export class RowRecorder {
  readonly #store: Store;
  readonly #engine: string;
  readonly #experiment: Experiment;
  #entries: Entry[] = [];
  #held = 0;

  constructor(store: Store, engine: string, experiment: Experiment) {
    this.#store = store;
    this.#engine = engine;
    this.#experiment = experiment;
  }

  /** `outputs` are those of a round's units from the position `from`. */
  async add(round: number, from: number, units: readonly Unit[], outputs: readonly UnitOutput[]): Promise<void> {
    for (const [at, output] of outputs.entries()) {
      const rows = rowsOf(this.#experiment, units[from + at], output);
      if (rows.length > 0) this.#entries.push([round, from + at, rows]);
      for (const { count, metrics } of rows) this.#held += (count + 2) * (1 + metrics.length);
      if (this.#held >= MOST_HELD) await this.flush();
    }
  }

  /** It must come before a checkpoint, after which those rounds' outputs are deleted. */
  async flush(): Promise<void> {
    const entries = this.#entries;
    if (entries.length === 0) return;
    [this.#entries, this.#held] = [[], 0];
    const [round, position] = entries[0].slice(0, 2).map((index) => String(index).padStart(9, '0'));
    await this.#store.write(`${folderOf(this.#engine)}${round}-${position}-${entries.length}.json`, seal({ entries }));
  }
}

export const listRowParts = async (store: Store, engine: string): Promise<string[]> =>
  (await store.list(folderOf(engine))).sort();

/** Each unit's rows once, in order, though parts overlap where a round was folded again after a stop. */
export async function* readRows(store: Store, keys: readonly string[]): AsyncGenerator<Entry[]> {
  let [lastRound, lastPosition] = [-1, -1];
  for (const key of keys) {
    const part = unseal((await store.read(key))?.text, partSchema);
    if (!part) throw new Error(`${store.address}/${key} is damaged, so replications.csv cannot be written.`);
    yield part.entries.filter(([round, position]) => {
      if (round < lastRound || (round === lastRound && position <= lastPosition)) return false;
      [lastRound, lastPosition] = [round, position];
      return true;
    });
  }
}
