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

/** As core/backends/local/code-cache.ts runs it. V8 caches only scripts, which cannot import. */
const script = (name, source) => ({
  entryPoints: { [`${name}.script`]: source },
  format: 'cjs',
  minifyWhitespace: true,
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': '__url' },
  banner: { js: '(function (require, __url) { "use strict";' },
  footer: { js: '})' },
});

/** Only regular expressions still have other letters, and one of those doubles a script's size in memory. */
const asAscii = (text) =>
  text.replace(/[\u0080-\uffff]/g, (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);

export const command = [script('cli', 'cli/main.ts'), local('cli', 'cli/launch.ts')];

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
  ...command,
  script('thread', 'core/backends/local/thread.ts'),
  local('thread', 'core/backends/local/thread-launch.ts'),
  local('index', 'core/index.ts'),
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
  for (const { path, contents, text, hash } of outputFiles.toReversed())
    writeToDist(path, options.format === 'cjs' ? `// ${hash}\n${asAscii(text)}` : contents);
  return Object.values(metafile.outputs).flatMap(({ inputs }) => Object.keys(inputs));
}
