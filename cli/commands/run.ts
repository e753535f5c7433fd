import { existsSync, statSync } from 'node:fs';
import { InputError } from '../../core/errors.ts';
import { startRun } from '../../core/operations/start.ts';
import { loadStudy } from '../../core/study/load.ts';
import { drive } from '../drive.ts';
import { checkFlags } from '../flags.ts';
import type { Reply } from '../output.ts';

/** Of a study such as a fab's, whose reading leaves more garbage than V8 would collect before the run's peak. */
const LARGE_BYTES = 250_000;

async function spareMemoryFor(file: string): Promise<void> {
  if (!existsSync(file) || statSync(file).size < LARGE_BYTES) return;
  (await import('node:v8')).setFlagsFromString('--optimize-for-size');
}

export function run(file: string, given: object): Promise<Reply> {
  const flags = checkFlags(given);
  const { out, seed, backend, detach, cloud } = flags;
  const cloudFlag = Object.entries({ detach, ...cloud }).find(([, value]) => value !== undefined);
  if (cloudFlag && backend !== 'aws') {
    throw new InputError(`--${cloudFlag[0]} is for runs on AWS. Add --backend aws, or leave it out.`);
  }
  return drive(flags, async (driving) => {
    await spareMemoryFor(file);
    return startRun(await loadStudy(file, flags.directory), { ...driving, out, keep: true, seed, backend, detach });
  });
}
