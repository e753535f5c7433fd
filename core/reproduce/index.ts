import { InputError } from '../errors.ts';
import { createBench, type Runner } from './bench.ts';
import { REPRODUCTIONS } from './list.ts';
import type { Reproduction, Table, Verdict } from './table.ts';

export interface Reproduced {
  name: string;
  source: string;
  /** The study files that it read, relative to the package. */
  studies: string[];
  tables: Table[];
}

export interface ReproductionReport {
  formatVersion: 1;
  reproductions: Reproduced[];
  /** How many rows got each verdict. */
  verdicts: Record<Verdict, number>;
}

export interface ReproduceOptions {
  run: Runner;
  /** Called as each reproduction starts. */
  onStart?(name: string, position: number, count: number): void;
}

export function selectReproductions(name: string | undefined): Reproduction[] {
  if (name === undefined) return REPRODUCTIONS;
  const wanted = name.trim().toLowerCase();
  const named = REPRODUCTIONS.filter((one) => one.name === wanted);
  const chosen = named.length > 0 ? named : REPRODUCTIONS.filter((one) => one.name.startsWith(`${wanted}-`));
  if (chosen.length > 0) return chosen;
  const width = Math.max(...REPRODUCTIONS.map((one) => one.name.length));
  const names = REPRODUCTIONS.map((one) => `  ${one.name.padEnd(width)}  ${one.source}`);
  throw new InputError(`There is no reproduction named ${JSON.stringify(name)}. Choose one of:\n${names.join('\n')}`);
}

export async function reproduce(name: string | undefined, options: ReproduceOptions): Promise<ReproductionReport> {
  const chosen = selectReproductions(name);
  const reproductions: Reproduced[] = [];
  const verdicts = { agrees: 0, explained: 0, unexplained: 0, differs: 0, fitted: 0, direction: 0, shown: 0 };
  for (const [position, one] of chosen.entries()) {
    options.onStart?.(one.name, position, chosen.length);
    const used = new Set<string>();
    const tables = await one.tables(createBench(options.run, used));
    for (const row of tables.flatMap((table) => table.rows)) verdicts[row.verdict]++;
    reproductions.push({ name: one.name, source: one.source, studies: [...used], tables });
  }
  return { formatVersion: 1, reproductions, verdicts };
}
