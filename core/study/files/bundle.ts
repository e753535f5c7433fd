import { createHash } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { BuildFailure } from 'esbuild';
import { InputError } from '../../errors.ts';

export interface Bundle {
  hash: string;
  code: string;
}

/** A module model with everything that it imports, as one CommonJS script that needs only Node. Runs none of it. */
export async function bundleModule(path: string, directory: string): Promise<Bundle> {
  const file = resolve(directory, path);
  if (!(await stat(file).catch(() => undefined))?.isFile()) {
    throw new InputError(`There is no file ${file}. A path starts from the study's folder.`);
  }
  const { build } = await import('esbuild').catch(() => {
    throw new InputError(
      'A module model needs the npm package of queuecurve. The command in the Python wheel cannot bundle one.',
    );
  });
  try {
    const { outputFiles } = await build({
      entryPoints: [file],
      // Paths in the bundle's comments are then relative, so the hash survives moving the folder.
      absWorkingDir: resolve(directory),
      bundle: true,
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      write: false,
      logLevel: 'silent',
      logOverride: { 'empty-import-meta': 'error' },
    });
    const code = outputFiles[0].text;
    return { hash: createHash('sha256').update(code).digest('hex'), code };
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    if (!first) throw error;
    const place = first.location ? `${first.location.file}, line ${first.location.line}` : path;
    throw new InputError(`The module cannot be bundled. ${place}: ${first.text}.`);
  }
}
