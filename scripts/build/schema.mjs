import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { banner, commonOptions } from './bundles.mjs';
import { root, writeToDist } from './files.mjs';

/** The JSON Schema for editors comes from the zod schema that checks studies, so the two cannot drift apart. */
export async function writeJsonSchema() {
  if (!existsSync(join(root, 'core/study/json-schema.ts'))) return;
  const scratch = mkdtempSync(join(tmpdir(), 'queuecurve-schema-'));
  try {
    const outfile = join(scratch, 'json-schema.mjs');
    await build({ ...commonOptions, banner, entryPoints: ['core/study/json-schema.ts'], outfile, write: true });
    const { studyJsonSchema } = await import(pathToFileURL(outfile).href);
    writeToDist('study.schema.json', `${JSON.stringify(studyJsonSchema(), null, 2)}\n`);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
