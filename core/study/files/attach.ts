import { InputError, type StudyPath } from '../../errors.ts';
import { type DataSource, dataSourceSchema } from '../../schema/distribution.ts';
import { isMap } from '../../schema/parts.ts';
import { errorOf, issueMessage } from '../schema/issues.ts';
import { namesDays, namesFile, ownerOf, placeTimetables, type WrittenTimetable } from '../spelling/timetable.ts';
import type { Table } from './table.ts';

type Entries = Record<string, unknown>;

/** Where the files that a study names are found: a folder, or what a browser was given. */
export interface StudyFiles {
  read(path: string): Promise<Uint8Array>;
  /** The same in pieces, of any size in all. Without it, `read` serves. */
  stream?(path: string): AsyncIterable<Uint8Array>;
  bundle(path: string): Promise<{ hash: string; code: string }>;
}

export interface Attached {
  /** Modules' code by hash. */
  bundles: Record<string, string>;
  /** What was read from each data file. */
  notices: string[];
}

/**
 * Makes a tidied study independent of the files that it names, in place: data files become values, and modules gain
 * their hash.
 */
export async function attachFiles(
  study: unknown,
  files: StudyFiles,
  timetables: WrittenTimetable[] = [],
): Promise<Attached> {
  const bundles: Record<string, string> = {};
  const notices: string[] = [];
  const root = isMap(study) ? study : {};
  const columns = new Map<string, number[]>();

  function sourceOf(map: Entries): DataSource {
    const source = dataSourceSchema.safeParse(map, { error: issueMessage });
    if (!source.success) throw errorOf(source.error.issues);
    for (const used of Object.keys(source.data)) delete map[used];
    return { ...source.data, file: portable(source.data.file) };
  }

  async function tableOf(source: DataSource): Promise<Table> {
    return (await import('./table.ts')).openTable(await files.read(source.file), source);
  }

  async function attachData(map: Entries, path: StudyPath): Promise<void> {
    const source = sourceOf(map);
    const gaps = path.at(-1) === 'arrivals';
    const areSizes = path.at(-1) === 'batch';
    const key = JSON.stringify([source, gaps, areSizes]);
    if (!columns.has(key)) {
      const [table, { countsOf, timesOf }] = await Promise.all([tableOf(source), import('./column.ts')]);
      const timeUnit = typeof root.timeUnit === 'string' ? root.timeUnit : undefined;
      const column = areSizes ? countsOf(table, source) : timesOf(table, source, { timeUnit, gaps });
      if ('timeUnit' in column) root.timeUnit = column.timeUnit;
      notices.push(column.notice);
      columns.set(key, column.values);
    }
    map.values = columns.get(key);
  }

  async function attachTimetable({ entries, path, holdsRates }: WrittenTimetable): Promise<void> {
    const [source, owner] = [sourceOf(entries), ownerOf(root, path)];
    const [table, { timetableIn }] = await Promise.all([tableOf(source), import('./timetable.ts')]);
    const key = path.at(-1);
    const holds = holdsRates ? 'rates' : key === 'mean' ? 'means' : key === 'profile' ? 'factors' : 'staff';
    const read = timetableIn(table, source, holds, {
      timeUnit: root.timeUnit as string | undefined,
      period: Number(owner.period) > 0 ? Number(owner.period) : undefined,
      hasHorizon: root.horizon !== undefined,
      weekly: timetables.some(namesDays),
    });
    Object.assign(entries, read.entries);
    if (read.period !== undefined) owner.period ??= read.period;
    root.timeUnit = read.timeUnit;
    notices.push(read.notice);
  }

  async function attachModule(map: Entries, path: string): Promise<void> {
    const { hash, code } = await files.bundle(portable(path));
    if (map.hash !== undefined && map.hash !== hash) {
      const mend = 'Put the code back as it was, or start a new run from a study without hash.';
      throw new InputError(`${path}, or a file that it imports, has changed since this study was run. ${mend}`);
    }
    map.hash = hash;
    bundles[hash] = code;
  }

  async function attachDesign(vary: Entries): Promise<void> {
    const { file, decimal, sheet, ...others } = vary;
    const source = sourceOf({ file, decimal, sheet });
    const { designIn, distinctRows } = await import('./design.ts');
    const isParameter = (heading: string): true | undefined => Object.hasOwn(declared, heading) || undefined;
    const hasUnits = (model.type ?? 'network') === 'network';
    const read = designIn(await tableOf(source), { decimal: source.decimal, isParameter, hasUnits });
    const { columns, notice } = distinctRows(source.file, read);
    const [twice] = columns.find(([name]) => Object.hasOwn(others, name)) ?? [];
    if (twice) throw new InputError(`${twice} is both a column of ${source.file} and listed here. Keep one.`);
    if (root.together) throw new InputError("A file's columns go together already. Remove together.");
    Object.assign(root, {
      vary: { ...Object.fromEntries(columns), ...others },
      together: columns.map(([name]) => name),
    });
    notices.push(notice);
  }

  const model = isMap(root.model) ? root.model : {};
  const declared = isMap(model.parameters) ? model.parameters : {};
  if (isMap(root.vary) && typeof root.vary.file === 'string' && !Object.hasOwn(declared, 'file')) {
    await attachDesign(root.vary).catch((error: unknown) => {
      throw error instanceof InputError ? new InputError(error.message, ['vary', ...(error.path ?? ['file'])]) : error;
    });
  }

  const fromFiles = new Map(timetables.filter(({ entries }) => namesFile(entries)).map((each) => [each.entries, each]));
  for (const [map, path] of mapsIn(study, [])) {
    const timetable = fromFiles.get(map);
    try {
      if (timetable) await attachTimetable(timetable);
      if (map.dist === 'empirical' && map.file !== undefined && map.values === undefined) await attachData(map, path);
      if (map.type === 'module' && typeof map.path === 'string') await attachModule(map, map.path);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.message, [...path, ...(error.path ?? [map.dist || timetable ? 'file' : 'path'])]);
    }
  }
  if (isMap(model) && isMap(model.arrivals) && model.arrivals.replay !== undefined) {
    const path = ['model', 'arrivals', 'replay'];
    const { attachReplay } = await import('./attach-replay.ts');
    const log = await attachReplay(root, model, files, periodOf(root, timetables)).catch((error) => {
      throw error instanceof InputError ? new InputError(error.message, path) : error;
    });
    Object.assign(bundles, log.bundles);
    notices.push(...log.notices);
  }
  return { bundles, notices };
}

/** The model's, as its timetables will make it. */
function periodOf({ model, timeUnit }: Entries, timetables: WrittenTimetable[]): number | undefined {
  const trial = { timeUnit, model: { period: (model as Entries).period } };
  const copies = timetables
    .filter(({ path }) => path[0] === 'model')
    .map((one) => ({ ...one, entries: { ...one.entries } }));
  placeTimetables(trial, copies);
  return Number(trial.model.period) || undefined;
}

/** A study written on Windows runs elsewhere too. */
function portable(path: string): string {
  return path.replaceAll('\\', '/');
}

function mapsIn(value: unknown, path: StudyPath): [Entries, StudyPath][] {
  if (Array.isArray(value)) return value.flatMap((item, at) => (isMap(item) ? mapsIn(item, [...path, at]) : []));
  if (!isMap(value)) return [];
  // Parameters are the user's own; a station may bear that name, though.
  const opaque = (key: string) =>
    key === 'parameters' && (path[0] !== 'model' || path.length === 1) && path.length <= 3;
  const inner = Object.entries(value).flatMap(([key, item]) => (opaque(key) ? [] : mapsIn(item, [...path, key])));
  return [[value, path], ...inner];
}
