import { homedir } from 'node:os';
import { join } from 'node:path';

/** For what can be made again: environments, and compiled code. */
export const cacheFolder = (...names: string[]): string =>
  join(
    process.env.QUEUECURVE_CACHE || join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'queuecurve'),
    ...names,
  );
