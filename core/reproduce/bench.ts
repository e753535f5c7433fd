import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Result } from '../run/result.ts';
import { loadStudy } from '../study/load.ts';
import { parseStudy } from '../study/parse.ts';
import type { Study } from '../study/study.ts';
import type { Bench, StudyChanges } from './table.ts';

export type Runner = (study: Study) => Promise<Result>;

/** A bench that adds the name of each file it reads to `used`. */
export function createBench(runner: Runner, used: Set<string>): Bench {
  const packageFolder = dirname(createRequire(import.meta.url).resolve('queuecurve/package.json'));
  async function load(file: string, changes?: StudyChanges): Promise<Study> {
    used.add(`examples/papers/${file}`);
    const { study } = await loadStudy(join(packageFolder, 'examples', 'papers', file));
    // The trip through JSON drops the keys that a change sets to undefined.
    return changes ? parseStudy(JSON.parse(JSON.stringify({ ...study, ...changes }))) : study;
  }
  return { load, run: async (file, changes) => runner(await load(file, changes)) };
}
