// Reads a source from disk. The importers themselves need no Node.
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../errors.ts';
import { LIMITS } from '../schema/limits.ts';
import { decode } from '../study/files/decode.ts';
import { readBytes } from '../study/files/read.ts';
import type { Imported } from './imported.ts';

export async function importSource(source: string): Promise<Imported> {
  const names = await readdir(source).catch(() => undefined);
  if (names) {
    const { importFab } = await import('./fab/fab.ts');
    // Only the folder's own files are read, whatever part.txt names, and in any letter case, as on Windows.
    return importFab(source, async (wanted) => {
      const name = names.includes(wanted) ? wanted : names.find((each) => each.toLowerCase() === wanted.toLowerCase());
      return name === undefined ? undefined : readBytes(join(source, name), LIMITS.importBytes);
    });
  }
  const { text } = decode(await readBytes(source, LIMITS.importBytes), source);
  if (!/^\s*</.test(text)) {
    const mend = /\.(txt|1l)$/i.test(source)
      ? 'For an SMT2020 model, name its folder.'
      : 'For a log of events, use queuecurve fit.';
    throw new InputError(`${source} is neither a JMT model (.jsimg or .jsimw) nor an SMT2020 folder. ${mend}`);
  }
  const { study, yaml, summary, notes } = (await import('./jmt/jmt.ts')).importJmt(text, source);
  return { study, yaml, summary, notes };
}
