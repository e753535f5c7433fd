// dist/app: the app as static files, which any web host can serve from any folder.
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { solverBinary } from './bundles.mjs';
import { dist, root, writeToDist } from './files.mjs';
import { licenceNotices } from './notices.mjs';

const folder = join(dist, 'app');

/** The code that runs users' models is left out of the build, so that no link or file can reach it. */
const withoutUserModels = {
  name: 'without-user-models',
  setup(builder) {
    builder.onResolve({ filter: /user\/(python|module|command)\/model\.ts$/ }, () => ({
      path: join(root, 'core/models/user/absent.ts'),
    }));
  },
};

/** stdlib would find out by `eval`, which the app's security policy forbids and Firefox reports as a fault. */
const withGenerators = {
  name: 'with-generators',
  setup(builder) {
    builder.onLoad({ filter: /assert-has-generator-support.lib.index\.js$/ }, () => ({
      contents: 'module.exports = () => true;',
    }));
  },
};

/** Base64 hides the WebAssembly's repetitions from gzip, so the app carries it a byte to a character. */
const withPlainBinary = {
  name: 'with-plain-binary',
  setup(builder) {
    builder.onLoad({ filter: /binary\.generated\.ts$/ }, ({ path }) => ({
      loader: 'ts',
      contents: readFileSync(path, 'utf8').replace(
        /(?<=BINARY: string = )'([^']*)'/,
        (_, text) => `/* @__PURE__ */ btoa(${JSON.stringify(atob(text))})`,
      ),
    }));
  },
};

const options = {
  absWorkingDir: root,
  outdir: folder,
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  platform: 'browser',
  target: 'es2022',
  loader: { '.yaml': 'text' },
  alias: { 'csv-parse/sync': 'csv-parse/browser/esm/sync' },
  plugins: [withoutUserModels, withGenerators, withPlainBinary],
  // zod would compile its checks from text, which the app's security policy forbids. Any chunk may be the first to run.
  banner: { js: 'globalThis.__zod_globalConfig??={jitless:true};' },
  // HiGHS asks for it only where it finds itself under Node.
  external: ['node:module', 'node:fs', 'node:path', 'node:url', 'node:crypto'],
  legalComments: 'none',
  logLevel: 'silent',
  metafile: true,
  write: false,
};

const entryPoints = {
  page: 'app/page/main.tsx',
  app: 'app/app.css',
  engine: 'app/engine/engine.ts',
  simulator: 'app/engine/simulator.ts',
};

/** Returns the files that went into it. The page and its workers share chunks, which a browser fetches once. */
export async function writeApp() {
  const { metafile, outputFiles } = await build({ ...options, entryPoints, chunkNames: 'chunk-[hash]' });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  const files = new Map([
    ...outputFiles.map(({ path, contents }) => [basename(path), contents]),
    ...['icon.svg', 'index.html'].map((name) => [name, readFileSync(join(root, 'app', name))]),
    ['highs.wasm', solverBinary()],
    ['THIRD-PARTY-NOTICES.txt', licenceNotices(inputs)],
  ]);
  for (const name of existsSync(folder) ? readdirSync(folder) : [])
    if (!files.has(name)) rmSync(join(folder, name), { force: true });
  for (const [name, contents] of files) writeToDist(join(folder, name), contents);
  return inputs;
}
