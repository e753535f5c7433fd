// `node scripts/build-standalone.mjs FOLDER` copies the built package there, in a form that needs no node_modules, for
// the Python wheel. Only esbuild, a program for each system, is left out.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { command, writeBundle } from './build/bundles.mjs';
import { dist, root } from './build/files.mjs';

const folder = resolve(process.argv[2]);
mkdirSync(folder, { recursive: true });
const isNeeded = (path) => !/^(cli|index)[-.].*js$|^types$|\.stamp$/.test(basename(path)) || path.includes('functions');
cpSync(dist, join(folder, 'dist'), { recursive: true, filter: (path) => isNeeded(path.slice(dist.length)) });
for (const name of ['infra', 'sst.config.ts', 'LICENSE'])
  cpSync(join(root, name), join(folder, name), { recursive: true });
const manifest = { name: 'queuecurve', type: 'module', exports: { './package.json': './package.json' } };
writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));

for (const options of command) await writeBundle({ ...options, external: ['esbuild'], outdir: join(folder, 'dist') });
