// The mean at other values, from the surface of a finished `explore`.
import { krige } from '../design/kriging.ts';
import { InputError } from '../errors.ts';
import type { Surface } from '../methods/answer.ts';
import { createExperiment, settingAt } from '../methods/experiment.ts';
import { obstacleAt } from '../methods/questions/draws.ts';
import { isShare, parseMetric } from '../models/metric.ts';
import type { Result } from '../run/result.ts';
import { RESULT_KEY, readResult } from '../run/stored/result-file.ts';
import { LIMITS } from '../schema/limits.ts';
import { isMap, own } from '../schema/parts.ts';
import { foldName, listOf, quote, suggest } from '../schema/words.ts';
import type { Interval } from '../stats/interval.ts';
import { zCritical } from '../stats/quantiles.ts';
import { rangeText, shareOf, spaceOf, valueAt } from '../study/explored.ts';
import { designIn } from '../study/files/design.ts';
import { readBytes } from '../study/files/read.ts';
import { openTable, type TableSource } from '../study/files/table.ts';
import { findParameter, readValue } from '../study/parameters.ts';
import type { ParameterValues } from '../study/study.ts';
import { storeAt } from './open.ts';
import type { Opening } from './types.ts';

export interface Prediction {
  formatVersion: 1;
  /** In the order given. Where the queues grow without bound, `metrics` is empty. */
  points: { parameters: ParameterValues; metrics: Record<string, Interval>; unstable?: true }[];
}

type Values = Record<string, unknown>;

export async function resultAt(address: string, options: Opening = {}): Promise<Result> {
  const store = await storeAt(address.replace(/(^|[\\/])result\.json$/, '$1') || '.', options);
  const result = await readResult(store);
  if (result) return result;
  throw new InputError(`There is no ${RESULT_KEY} at ${store.address}. Name the folder of a run that has finished.`);
}

function surfaceOf({ study, status, surface }: Result): Surface {
  if (!study.explore)
    throw new InputError('predict needs the surface that explore fits, and this study has no explore.');
  if (status === 'cancelled' || status === 'failed')
    throw new InputError('This run has not finished. Resume it first.');
  if (!surface) throw new InputError('This run fitted no surface. Its warnings say why.');
  return surface;
}

/** `placeOf` names a point in a message. */
export function predictAt(
  result: Result,
  points: readonly Values[],
  placeOf = (at: number) => `Point ${at + 1}`,
): Prediction {
  const { study } = result;
  const { ranges, models } = surfaceOf(result);
  const names = Object.keys(ranges);
  const space = spaceOf(ranges, study.seed, models[0].residuals.length);
  const network = study.model.type === 'network' ? createExperiment(study) : undefined;
  const critical = zCritical(study.confidence);

  function shareIn(given: Values, name: string): number {
    const [range, typed] = [ranges[name], own(given, name)];
    if (typed === undefined)
      throw new InputError(`it has no value of ${name}. Give one for every parameter of explore.`);
    const listed = Array.isArray(range)
      ? range.find((one) => foldName(String(one)) === foldName(String(typed)))
      : undefined;
    const isListed = Array.isArray(range) && shareOf(range, typed) !== undefined;
    const value = isListed ? typed : (listed ?? readValue(study, findParameter(study.model, name), typed, [name]));
    const share = shareOf(range, value);
    if (share !== undefined) return share;
    const steps = !Array.isArray(range) && range.step ? ` in steps of ${range.step}` : '';
    const isCut = shareOf(study.explore?.[name] ?? range, value) !== undefined;
    const fix = isCut
      ? 'The model did not work in all the rest of its range.'
      : 'Use such a value, or explore a wider range.';
    throw new InputError(
      `${name} is ${quote(String(typed))}, and the surface covers only ${rangeText(range)}${steps}. It does not extrapolate. ${fix}`,
    );
  }

  function predict(given: Values): Prediction['points'][number] {
    if (!isMap(given)) throw new InputError('it is not a set of values, such as { servers: 3 }.');
    const unknown = Object.keys(given).find((name) => !names.includes(name));
    if (unknown !== undefined) throw new InputError(`${quote(unknown)} was not explored. ${suggest(unknown, names)}`);
    const shares = names.map((name) => shareIn(given, name));
    const parameters = Object.fromEntries(
      names.map((name, at) => [
        name,
        typeof given[name] === 'number' && !Array.isArray(ranges[name])
          ? given[name]
          : valueAt(ranges[name], shares[at]),
      ]),
    ) as ParameterValues;
    const obstacle =
      network && obstacleAt(network, { scenario: 0, stream: 0, setting: settingAt(network), parameters });
    if (obstacle === 'invalid') throw new InputError('these values make no model.');
    if (obstacle) return { parameters, metrics: {}, unstable: true };
    const metrics = models.map((model): [string, Interval] => {
      const { mean, variance } = krige(space, model, shares);
      const most = network && isShare(parseMetric(model.metric, study)) ? 1 : Infinity;
      const possible = (value: number): number => (network ? Math.min(most, Math.max(0, value)) : value);
      const margin = critical * Math.sqrt(variance) + 1e-6 * Math.sqrt(Math.max(0, model.variance.mean));
      return [model.metric, { mean: possible(mean), lower: possible(mean - margin), upper: possible(mean + margin) }];
    });
    return { parameters, metrics: Object.fromEntries(metrics) };
  }

  return {
    formatVersion: 1,
    points: points.map((given, at) => {
      try {
        return predict(given);
      } catch (error) {
        throw error instanceof InputError ? new InputError(`${placeOf(at)}: ${error.message}`) : error;
      }
    }),
  };
}

/** For the rows of a CSV file or a workbook. `ignored` are its columns that were not explored. */
export async function predictRows(result: Result, source: TableSource): Promise<Prediction & { ignored: string[] }> {
  const names = Object.keys(surfaceOf(result).ranges);
  const nameOf = (heading: string): string | undefined =>
    names.includes(heading) ? heading : names.find((name) => foldName(name) === foldName(heading));
  const { columns, lines, ignored } = designIn(
    await openTable(await readBytes(source.file, LIMITS.dataBytes), source),
    {
      decimal: source.decimal,
      isParameter: (heading) => nameOf(heading) !== undefined,
      hasUnits: result.study.model.type === 'network',
    },
  );
  const absent = names.filter((name) => !columns.some(([heading]) => nameOf(heading) === name));
  if (absent.length > 0) {
    const others = ignored.length > 0 ? ` Its other headings are ${listOf(ignored.map(quote), 'and')}.` : '';
    throw new InputError(
      `${source.file} has no column for ${listOf(absent, 'and')}. Add one for every parameter of explore.${others}`,
    );
  }
  const points = lines.map((_, row) =>
    Object.fromEntries(columns.map(([heading, values]) => [nameOf(heading), values[row]])),
  );
  return { ...predictAt(result, points, (at) => `${source.file}, line ${lines[at]}`), ignored };
}
