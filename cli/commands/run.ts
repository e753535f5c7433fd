import { InputError } from '../../core/errors.ts';
import { startRun } from '../../core/operations/start.ts';
import { loadStudy } from '../../core/study/load.ts';
import { drive } from '../drive.ts';
import { checkFlags } from '../flags.ts';
import type { Reply } from '../output.ts';

export function run(file: string, given: object): Promise<Reply> {
  const flags = checkFlags(given);
  const { out, seed, backend, detach, cloud } = flags;
  const cloudFlag = Object.entries({ detach, ...cloud }).find(([, value]) => value !== undefined);
  if (cloudFlag && backend !== 'aws') {
    throw new InputError(`--${cloudFlag[0]} is for runs on AWS. Add --backend aws, or leave it out.`);
  }
  return drive(flags, async (driving) =>
    startRun(await loadStudy(file, flags.directory), { ...driving, out, keep: true, seed, backend, detach }),
  );
}
