// Giving a value another way, with as much of it kept as can be. A distribution keeps its mean and its spread.
import { meanOf, varianceOf } from '../../core/random/distribution.ts';
import type { StudyFiles } from '../../core/study/files/attach.ts';
import { checkStudy } from '../../core/study/read.ts';
import { type Data, entriesOf, isDataMap, itemsOf, type Path, textAt, valueAt } from './data.ts';
import { keyOf, requiredIn, type Schema, type Way, wayOf } from './schema.ts';
import { amountText, sizeOf, starter, starterIn, timeOf } from './starters.ts';
import { dimensionAt, symbolOf, timeUnitOf } from './typed.ts';

interface Moments {
  /** As it is to be written. */
  mean: Data;
  size: number;
  cv: number;
}

/** Half the width, in standard deviations, of each bounded distribution when it is symmetric. */
const REACH: Record<string, number> = { uniform: Math.sqrt(3), triangular: Math.sqrt(6), pert: Math.sqrt(7) };
/** Keys of an arrival process that do not depend on its distribution. */
const GROUPING = /^(batch|bursts)$/;

export const isDistribution = (way: Way | undefined): way is Way & { kind: 'keys'; tag: [string, string] } =>
  way?.kind === 'keys' && way.tag?.[0] === 'dist';

/** The study's own reader finds them, so they are those of the very time that is simulated. */
async function momentsOf(data: Data, time: Data, files: StudyFiles, write: (size: number) => string): Promise<Moments> {
  const own = entriesOf(time).filter(([key]) => !GROUPING.test(key) && key !== 'share');
  const mean = typeof time === 'string' ? time : (valueAt(time, ['mean']) ?? valueAt(time, ['value']));
  const isScaled = ['rate', 'min', 'means', 'of', 'values', 'file'].some((key) => valueAt(time, [key]));
  const service =
    typeof time === 'string' ? time : Object.fromEntries([...own, ...(mean || isScaled ? [] : [['mean', '1']])]);
  const stations = [
    { name: 'a', servers: 'infinite', service },
    { name: 'b', servers: 'infinite', service: 1 },
  ];
  const read = await checkStudy({ timeUnit: timeUnitOf(data), model: { stations }, arrivalRates: [1] }, files).catch(
    () => undefined,
  );
  const found = read?.study.model.type === 'network' ? read.study.model.stations[0].service : undefined;
  const size = (found && meanOf(found)) || sizeOf(data, timeOf(data, 1), 'time');
  const cv = found ? Math.sqrt(varianceOf(found)) / size : 0;
  // A normal is cut off at zero, which lifts its mean above the one that is written.
  const isTrue = typeof mean !== 'string' || Math.abs(sizeOf(data, mean, 'time') / size - 1) < 1e-3;
  return {
    mean: mean && isTrue ? mean : write(size),
    size,
    cv: cv > 0 && cv < Infinity ? cv : 0.5,
  };
}

function distributionOf(dist: string, { mean, size, cv }: Moments, write: (size: number) => string): Data {
  const spread = (least = 0): string => String(Number(Math.max(least, cv).toPrecision(3)));
  if (Object.hasOwn(REACH, dist)) {
    const half = size * Math.min(1, Number((REACH[dist] * cv).toPrecision(1)));
    return {
      dist,
      min: half < size ? write(size - half) : '0',
      ...(dist !== 'uniform' && { mode: write(size) }),
      max: write(size + half),
    };
  }
  if (dist === 'erlang') return { dist, mean, k: String(Math.min(100, Math.max(2, Math.round(cv ** -2)))) };
  if (dist === 'coxian') return { dist, means: [write(size / 2), write(size / 2)], chances: ['1'] };
  if (dist === 'empirical') return { dist, values: [write(size / 2), write(1.5 * size)] };
  if (dist === 'mixture') return { dist, of: [{ dist: 'exponential', mean: write(size), share: '1' }] };
  if (dist === 'exponential' || dist === 'deterministic') return { dist, mean };
  return { dist, mean, cv: spread(dist === 'hyperexponential' ? 1 : 0) };
}

/** The value at this place, given the new way. */
export async function converted(data: Data, path: Path, schema: Schema, way: Way, files: StudyFiles): Promise<Data> {
  const value = valueAt(data, path);
  const old = wayOf(schema, value);
  const fresh = (): Data => starterIn(data, path, schema, way);
  const isTime = isDistribution(way)
    ? !('values' in way.keys ? keyOf(path) === 'batch' : way.id === 'geometric')
    : way.label === 'constant';
  if (isTime) {
    const isShape = keyOf(path) === 'arrivals';
    const write = (size: number): string =>
      amountText(data, size, isShape || keyOf(path) === 'busyness' ? 'plain' : 'time', 6);
    const time = isDistribution(old)
      ? { ...(isDataMap(value) && value), dist: old.id }
      : old?.kind === 'scalar' && value;
    const moments = await momentsOf(data, time || (isShape ? { dist: 'exponential' } : timeOf(data, 1)), files, write);
    if (way.kind === 'scalar') return typeof moments.mean === 'string' ? moments.mean : write(moments.size);
    const kept = entriesOf(value).filter(([key]) => GROUPING.test(key) || key === 'share');
    const made = entriesOf(distributionOf(way.id, moments, write)).filter(([key]) => !isShape || key !== 'mean');
    return Object.fromEntries([...made, ...kept]);
  }
  if (way === old && value) return value;
  if (way.id === 'geometric') return { dist: way.id, mean: '2' };
  if (isDistribution(way)) return { dist: way.id, values: ['1', '2'] };
  if (value === undefined || !old || way.id === '{file}' || old.id === '{file}') return fresh();
  if (way.kind === 'timetable' && typeof value === 'string' && /\d/.test(value))
    return symbolOf(data) ? { '0:00': value, '12:00': value } : { 0: value };
  if (way.kind === 'scalar' && old.kind === 'timetable') {
    const dimension = dimensionAt(data, path, old.item) === 'rate' ? 'rate' : 'time';
    const levels = entriesOf(value).map(([, level]) => String(level));
    return levels.reduce((a, b) => (sizeOf(data, b, dimension) > sizeOf(data, a, dimension) ? b : a));
  }
  // `3` is short for `{ size: 3 }`, and a station's name for `{ station: name }`.
  if (way.kind === 'keys' && !way.tag && way.id !== '{from}' && old.kind !== 'keys' && old.kind !== 'list') {
    const [key] = requiredIn(way.keys);
    if (key && wayOf(way.keys[key], value)?.kind === old.kind) return { ...(fresh() as object), [key]: value };
  }
  if (old.kind === 'keys' && !old.tag && old.id !== '{from}') {
    const inner = valueAt(value, requiredIn(old.keys).slice(0, 1));
    if (inner !== value && inner && wayOf(schema, inner) === way) return inner;
  }
  if (way.id === '{from}' && old.kind === 'list') {
    const [from, to] = [itemsOf(value)[0], itemsOf(value).at(-1) ?? ''];
    const half = String(to).replace(/^[\d.]+(?![\d.:])/, (digits) =>
      String(/^(loads|arrivalRates)$/.test(keyOf(path)) ? Number(digits) / 2 : digits),
    );
    return { from: from === to ? half : from, to, ...(keyOf(path) === 'starts' && { step: '30 min' }) };
  }
  if (way.kind === 'list' && old.id === '{from}') return ['from', 'to'].flatMap((key) => textAt(value, [key]) ?? []);
  if (way.kind === 'list' && old.kind === 'names' && entriesOf(value).length > 0)
    return entriesOf(value).map(([name]) => name);
  if (way.kind === 'names' && old.kind === 'list') {
    const names = itemsOf(value).filter((item) => typeof item === 'string');
    if (names.length > 0)
      return Object.fromEntries(names.map((name) => [name, names.length > 1 ? `1/${names.length}` : '100%']));
  }
  if (way.kind === 'keys' && !way.tag && requiredIn(way.keys).length === 0) {
    const [[key, first]] = Object.entries(way.keys);
    return { [key]: starter(data, [...path, key], first) };
  }
  return fresh();
}
