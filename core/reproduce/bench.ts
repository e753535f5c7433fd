import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Result } from '../run/result.ts';
import { loadStudy } from '../study/load.ts';
import { parseStudy } from '../study/parse.ts';
import type { Study } from '../study/study.ts';
import type { Bench, StudyChanges } from './table.ts';

export type Runner = (study: Study) => Promise<Result>;

/** This file lies at one depth in the source tree and at another once bundled, so the folder is sought upwards. */
function papersFolder(): string {
  for (let folder = dirname(fileURLToPath(import.meta.url)); folder !== dirname(folder); folder = dirname(folder)) {
    const papers = join(folder, 'examples', 'papers');
    if (existsSync(papers)) return papers;
  }
  throw new Error('The folder examples/papers is missing from this installation. Install queuecurve again.');
}

/** A bench that adds the name of each file it reads to `used`. */
export function createBench(runner: Runner, used: Set<string>): Bench {
  async function load(file: string, changes?: StudyChanges): Promise<Study> {
    used.add(`examples/papers/${file}`);
    const { study } = await loadStudy(join(papersFolder(), file));
    // The trip through JSON drops the keys that a change sets to undefined.
    return changes ? parseStudy(JSON.parse(JSON.stringify({ ...study, ...changes }))) : study;
  }
  return { load, run: async (file, changes) => runner(await load(file, changes)) };
}
