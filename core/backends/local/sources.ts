import { appendFileSync } from 'node:fs';
import type { ModelSources } from '../../models/model.ts';

/** Where a run's own models are found, as plain data that a thread can be sent. */
export interface SourcesSetup extends Omit<ModelSources, 'bundle' | 'log'> {
  bundles: Record<string, string>;
  /** Where a Python model's prints go: a file, or standard error. Default: nowhere. */
  logTo?: { file: string } | 'stderr';
}

/** A model that prints every event would otherwise fill the disk. */
const MOST_LOGGED = 10e6;

function logInto(file: string): (text: string) => void {
  let room = MOST_LOGGED;
  return (text) => {
    if (room <= 0) return;
    room -= text.length;
    try {
      appendFileSync(file, room > 0 ? text : `${text}\nThe rest is left out, past ${MOST_LOGGED / 1e6} MB.\n`);
    } catch {
      room = 0;
    }
  };
}

export function sourcesOf({ bundles, logTo, directory, environment, isRemote, heapMb }: SourcesSetup): ModelSources {
  const log = logTo === 'stderr' ? (text: string) => void process.stderr.write(text) : logTo && logInto(logTo.file);
  return { directory, environment, isRemote, heapMb, log, bundle: async (hash) => bundles[hash] };
}
