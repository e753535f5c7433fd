import { spawnSync } from 'node:child_process';
import { appendFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './files.mjs';

export function writeDeclarations() {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '--project', 'tsconfig.build.json'], {
    cwd: root,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`The type declarations could not be written:\n${stdout}${stderr}`);
  importFeatures(join(root, 'dist/types/core'));
}

/** Each feature adds its keys to the model's types, and tsc drops the imports that would bring those in. */
function importFeatures(types) {
  const folder = 'models/network/features';
  const imports = readdirSync(join(types, folder))
    .filter((name) => name.endsWith('.d.ts'))
    .map((name) => `import './${folder}/${name.replace('.d.ts', '.ts')}';\n`);
  appendFileSync(join(types, 'index.d.ts'), imports.join(''));
}
