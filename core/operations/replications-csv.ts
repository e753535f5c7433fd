import { closeSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderError } from '../backends/local/folder-store.ts';
import { isOwnModel } from '../models/spec.ts';
import { seedsOf } from '../models/user/seed.ts';
import { csvField } from '../report/csv.ts';
import { listRowParts, listsReplications, readRows } from '../run/replication-rows.ts';
import type { Store } from '../run/store.ts';
import { readState } from '../run/stored/state.ts';
import type { Rows } from '../run/task.ts';
import type { Study } from '../study/study.ts';

export const REPLICATIONS_FILE = 'replications.csv';

interface Layout {
  parameters: string[];
  metrics: string[];
  hasErrors: boolean;
  isAscii: boolean;
}

/** Few enough to be collected while they are young. */
const LINES_AT_ONCE = 2000;
const NOT_ASCII = /[^ -~]/;

async function layoutOf(store: Store, keys: string[]): Promise<Layout> {
  const [parameters, metrics] = [new Set<string>(), new Set<string>()];
  let [hasErrors, isAscii] = [false, true];
  for await (const entries of readRows(store, keys)) {
    for (const rows of entries.flatMap(([, , all]) => all)) {
      for (const name in rows.parameters) parameters.add(name);
      for (const [name] of rows.metrics) metrics.add(name);
      hasErrors ||= rows.errors !== undefined;
      isAscii &&= !NOT_ASCII.test([rows.scenario, Object.values(rows.parameters), rows.errors].join());
    }
  }
  isAscii &&= !NOT_ASCII.test([...parameters, ...metrics].join());
  return { parameters: [...parameters], metrics: [...metrics], hasErrors, isAscii };
}

const leadingOf = <T>({ macroReplications, scenarios }: Study, macroReplication: T, scenario: T): T[] => [
  ...(macroReplications > 1 ? [macroReplication] : []),
  ...(scenarios?.length ? [scenario] : []),
];

function headingLine(study: Study, { parameters, metrics, hasErrors, isAscii }: Layout): string {
  const leading = leadingOf(study, 'macroReplication', 'scenario');
  const own = ['replication', 'seed', ...(hasErrors ? ['error'] : [])];
  const apart = (prefix: string, names: string[], taken: string[]): string[] =>
    names.map((name) => csvField(taken.includes(name) ? `${prefix}.${name}` : name));
  const ours = [...leading, ...own];
  const headings = [...leading, ...apart('parameters', parameters, ours), ...own];
  // Excel reads UTF-8 only after a byte-order mark.
  return `${isAscii ? '' : '\ufeff'}${[...headings, ...apart('metrics', metrics, [...ours, ...parameters])].join(',')}\n`;
}

function* linesOf(study: Study, layout: Layout, macroReplication: number, rows: Rows): Generator<string> {
  const values = layout.parameters.map((name) => {
    const value = rows.parameters[name];
    return typeof value === 'object' ? JSON.stringify(value) : (value as string | number | boolean | undefined);
  });
  const fields = [...leadingOf<string | number | undefined>(study, macroReplication, rows.scenario), ...values];
  const start = fields.map((field) => `${csvField(field)},`).join('');
  const { seed } = study;
  const seedAt = isOwnModel(study.model) ? seedsOf({ seed, macroReplication, point: rows.stream }) : () => seed;
  const [byName, errors] = [new Map(rows.metrics), new Map(rows.errors)];
  const columns = layout.metrics.map((name) => byName.get(name));
  for (let at = 0; at < rows.count; at++) {
    let line = `${start}${rows.replication + at},${seedAt(rows.replication + at)}`;
    if (layout.hasErrors) line += `,${csvField(errors.get(at))}`;
    for (const column of columns) line += `,${column?.[at] ?? ''}`;
    yield line;
  }
}

/** Writes the file from the rows that a run has stored, a part at a time. Returns false if it has stored none. */
export async function writeReplications(store: Store, study: Study, folder: string): Promise<boolean> {
  const state = listsReplications(study) ? (await readState(store))?.state : undefined;
  // An earlier release stored no rows for the work that it did.
  const keys = state && state.earlierCustomers === undefined ? await listRowParts(store, state.engine) : [];
  if (keys.length === 0) return false;
  const layout = await layoutOf(store, keys);
  const draft = join(folder, `.${REPLICATIONS_FILE}.${process.pid}.draft`);
  let file: number | undefined;
  try {
    file = openSync(draft, 'w');
    writeFileSync(file, headingLine(study, layout));
    const lines: string[] = [];
    const flush = (): void => writeFileSync(file as number, `${lines.splice(0).join('\n')}\n`);
    for await (const entries of readRows(store, keys)) {
      for (const [, position, all] of entries) {
        for (const rows of all) {
          for (const line of linesOf(study, layout, study.macroReplications > 1 ? position : 0, rows)) {
            if (lines.push(line) >= LINES_AT_ONCE) flush();
          }
        }
      }
    }
    if (lines.length > 0) flush();
  } catch (error) {
    throw folderError(folder, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
  renameSync(draft, join(folder, REPLICATIONS_FILE));
  return true;
}
