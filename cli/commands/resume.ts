import { resumeRun } from '../../core/operations/resume.ts';
import { drive } from '../drive.ts';
import { checkFlags } from '../flags.ts';
import type { Reply } from '../output.ts';

export function resume(address: string, given: object): Promise<Reply> {
  const flags = checkFlags(given);
  const { usd, seconds, detach, out } = flags;
  return drive(flags, (driving) => resumeRun(address, { ...driving, usd, seconds, detach, out }));
}
