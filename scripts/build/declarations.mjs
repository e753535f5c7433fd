import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from './files.mjs';

export function writeDeclarations() {
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '--project', 'tsconfig.build.json'], {
    cwd: root,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`The type declarations could not be written:\n${stdout}${stderr}`);
}
