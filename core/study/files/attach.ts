import { InputError, type StudyPath } from '../../errors.ts';
import { dataSourceSchema } from '../../schema/distribution.ts';
import { isMap } from '../../schema/parts.ts';
import { errorOf, issueMessage } from '../schema/issues.ts';

type Entries = Record<string, unknown>;

/**
 * Makes a tidied study independent of the files that it names, in place: data files become values, and modules gain
 * their hash. Returns the modules' code by hash.
 */
export async function attachFiles(study: unknown, directory: string): Promise<Record<string, string>> {
  const bundles: Record<string, string> = {};
  const timeUnit = isMap(study) && typeof study.timeUnit === 'string' ? study.timeUnit : undefined;
  const columns = new Map<string, number[]>();

  async function attachData(map: Entries): Promise<void> {
    const source = dataSourceSchema.safeParse(map, { error: issueMessage });
    if (!source.success) throw errorOf(source.error.issues);
    const key = JSON.stringify(source.data);
    const { readColumn } = await import('./csv/column.ts');
    map.values =
      columns.get(key) ?? (await readColumn({ ...source.data, file: portable(source.data.file) }, directory, timeUnit));
    columns.set(key, map.values as number[]);
    for (const used of Object.keys(source.data)) delete map[used];
  }

  async function attachModule(map: Entries, path: string): Promise<void> {
    const { bundleModule } = await import('./bundle.ts');
    const { hash, code } = await bundleModule(portable(path), directory);
    if (map.hash !== undefined && map.hash !== hash) {
      const mend = 'Put the code back as it was, or start a new run from a study without hash.';
      throw new InputError(`${path}, or a file that it imports, has changed since this study was run. ${mend}`);
    }
    map.hash = hash;
    bundles[hash] = code;
  }

  for (const [map, path] of mapsIn(study, [])) {
    try {
      if (map.dist === 'empirical' && map.file !== undefined && map.values === undefined) await attachData(map);
      if (map.type === 'module' && typeof map.path === 'string') await attachModule(map, map.path);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.message, [...path, ...(error.path ?? [map.dist ? 'file' : 'path'])]);
    }
  }
  return bundles;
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
