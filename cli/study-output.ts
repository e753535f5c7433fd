import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../core/errors.ts';

/** Checked before the work, so that a wrong name costs no time. */
export function checkStudyName(file: string): void {
  if (/[^/\\]\.(ya?ml|json)$/i.test(file)) return;
  throw new InputError(`-o names the study to write, which ends in .yaml or .json, not ${JSON.stringify(file)}.`);
}

/** Writes YAML, or JSON if the name says so. A file that someone may have edited is replaced only on request. */
export async function saveStudy(file: string, made: { study: object; yaml: string }, force = false): Promise<void> {
  checkStudyName(file);
  const text = /\.json$/i.test(file) ? `${JSON.stringify(made.study, null, 2)}\n` : made.yaml;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, text, { flag: force ? 'w' : 'wx' });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code !== 'EEXIST' || syscall !== 'open')
      throw new InputError(`${file} cannot be written (${code}). Name another.`);
    if ((await readFile(file, 'utf8').catch(() => undefined)) === text) return;
    throw new InputError(
      `${file} exists already, and was left as it is. Name another file, or add --force to replace it.`,
    );
  }
}
