// Builds dist/. `--fast` leaves out the type declarations and `--clean` empties dist/ first.
// Messages go to standard error, since npm runs this inside commands whose output is JSON.
import { rmSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { writeApp } from './build/app.mjs';
import { bundles, writeBundle, writePythonShim, writeSolver } from './build/bundles.mjs';
import { writeDeclarations } from './build/declarations.mjs';
import { dist, writeToDist } from './build/files.mjs';
import { licenceNotices } from './build/notices.mjs';
import { writeJsonSchema } from './build/schema.mjs';
import { isBuilt, recordBuilt, sourceFingerprint } from './build/stamp.mjs';
import { buildWasm } from './build-wasm.mjs';

const { values: flags } = parseArgs({ options: { fast: { type: 'boolean' }, clean: { type: 'boolean' } } });

async function writeCode() {
  const outcomes = await Promise.allSettled([...bundles.map(writeBundle), writeApp(), writeJsonSchema()]);
  const failures = outcomes.filter(({ status }) => status === 'rejected');
  if (failures.length > 0) throw new Error([...new Set(failures.map(({ reason }) => reason.message))].join('\n'));
  writePythonShim();
  writeSolver();
  writeToDist('THIRD-PARTY-NOTICES.txt', licenceNotices(outcomes.flatMap(({ value }) => value ?? [])));
}

try {
  if (flags.clean) rmSync(dist, { recursive: true, force: true });
  await buildWasm();
  const fingerprint = sourceFingerprint();
  const parts = flags.fast ? { code: writeCode } : { code: writeCode, types: writeDeclarations };
  for (const [part, write] of Object.entries(parts)) {
    if (isBuilt(part, fingerprint)) continue;
    await write();
    recordBuilt(part, fingerprint);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
