import type { RegenerativeOptions } from '../../study/methods/regenerative.ts';
import type { Bench, StudyChanges } from '../table.ts';
import type { System } from './systems.ts';

export interface Trial extends Partial<RegenerativeOptions> {
  /** The full relative width. Left out for a fixed number of tours. */
  gamma?: number;
  macroReplications?: number;
  seed?: number;
}

/** What turns a system's study file into one trial on it. */
export async function changesFor(
  bench: Pick<Bench, 'load'>,
  { file, changes, state }: System,
  { gamma, macroReplications = 1, seed = 1, ...options }: Trial,
): Promise<StudyChanges> {
  const { method } = await bench.load(file);
  return {
    ...changes,
    seed,
    method: { ...method, checkEvery: 10, ...(state && { state }), ...options },
    precision: gamma === undefined ? undefined : { relative: gamma / 2 },
    macroReplications,
  };
}
