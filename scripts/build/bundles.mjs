import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { dist, root, writeToDist } from './files.mjs';

export const commonOptions = {
  absWorkingDir: root,
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // A package's ES modules, where it has them, can be pruned to what is used.
  mainFields: ['module', 'main'],
  external: ['@aws-sdk/*', 'esbuild'],
  legalComments: 'none',
  logLevel: 'silent',
  write: false,
};

// Bundled CommonJS packages still call require() for Node's own modules.
export const banner = {
  js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
};

/** Split at each import(), so that a command parses only what it uses. Chunks sit beside their entry. */
const local = (name, source) => ({
  entryPoints: { [name]: source },
  splitting: true,
  chunkNames: `${name}-[name]-[hash]`,
});

/** One file, with the AWS SDK inside: the bytes that are tested are the bytes that are deployed. */
const lambda = (name) => ({
  entryPoints: { [`functions/${name}/index`]: `functions/${name}.ts` },
  outExtension: { '.js': '.mjs' },
  external: ['esbuild'],
});

/** A user's model runs in a thread that can be ended if it hangs. Whatever starts it looks for this file beside itself. */
const moduleThread = {
  entryPoints: Object.fromEntries(
    ['', 'functions/orchestrator/', 'functions/worker/'].map((folder) => [
      `${folder}module-thread`,
      'core/models/user/module/thread.ts',
    ]),
  ),
  outExtension: { '.js': '.mjs' },
};

export const bundles = [
  local('cli', 'cli/main.ts'),
  local('index', 'core/index.ts'),
  local('thread', 'core/backends/local/thread.ts'),
  lambda('orchestrator'),
  lambda('worker'),
  { ...lambda('worker'), entryPoints: { 'functions/worker/thread': 'core/backends/local/thread.ts' } },
  lambda('watchdog'),
  moduleThread,
];

/** Whatever starts Python looks for the shim beside itself. */
export function writePythonShim() {
  const shim = readFileSync(join(root, 'core/models/user/python/shim.py'));
  for (const folder of ['', 'functions/worker/']) writeToDist(`${folder}shim.py`, shim);
}

export const solverBinary = () => readFileSync(fileURLToPath(import.meta.resolve('highs/runtime')));

/** HiGHS too looks for its WebAssembly beside itself. */
export function writeSolver() {
  for (const folder of ['', 'functions/orchestrator/', 'functions/worker/'])
    writeToDist(`${folder}highs.wasm`, solverBinary());
}

/** Returns the files that went into the bundle. */
export async function writeBundle(options) {
  const { outputFiles, metafile } = await build({ ...commonOptions, banner, outdir: dist, metafile: true, ...options });
  // The entry comes first in the list and is written last, when every chunk that it names exists.
  for (const { path, contents } of outputFiles.toReversed()) writeToDist(path, contents);
  return Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
}
