import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/project.ts';

/** From the top. A file may import from its own row and the rows below. */
const LAYERS = [
  ['cli/', 'functions/', 'infra/', 'app/'],
  ['core/index.ts'],
  ['core/operations/'],
  ['core/import/', 'core/fit/'],
  ['core/report/', 'core/reproduce/'],
  ['core/backends/'],
  ['core/run/'],
  ['core/methods/'],
  ['core/study/'],
  ['core/design/'],
  ['core/models/'],
  ['core/schema/', 'core/stats/'],
  ['core/random/'],
  ['core/errors.ts', 'core/json.ts', 'core/wasm/', 'examples/', 'package.json'],
];

const layerOf = (file: string) => LAYERS.findIndex((row) => row.some((prefix) => file.startsWith(prefix)));

function importedBy(file: string, source: string) {
  return [...source.matchAll(/\b(?:from|import)\s*\(?\s*'(\.[^']*)'/g)].map(([, path]) =>
    posix.join(posix.dirname(file), path),
  );
}

/** Imports of types alone count too. */
function upwardImports(file: string, source: string) {
  return importedBy(file, source)
    .filter((target) => layerOf(target) < layerOf(file))
    .map((target) => `${file} imports ${target}`);
}

const sources = ['app', 'cli', 'core', 'functions', 'infra'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.tsx?$/.test(name))
    .map((name) => posix.join(folder, ...name.split(sep))),
);

test('every source file belongs to a layer', () => {
  expect(sources.filter((file) => layerOf(file) < 0)).toEqual([]);
});

test('imports point down only', () => {
  expect(sources.flatMap((file) => upwardImports(file, readFileSync(join(root, file), 'utf8')))).toEqual([]);
});

/** The files that lie on a circle of imports, or lead to one. */
function circling(imports: Map<string, string[]>) {
  const left = new Map(imports);
  for (let size = Infinity; left.size < size; ) {
    size = left.size;
    for (const [file, targets] of left) if (!targets.some((target) => left.has(target))) left.delete(file);
  }
  return [...left.keys()];
}

test('no imports go round in a circle', () => {
  // In the engine, imports of types alone count too.
  const textOf = (file: string) =>
    readFileSync(join(root, file), 'utf8').replace(/^import type [^;]*;/gm, (line) =>
      file.startsWith('core/models/') ? line : '',
    );
  const importsOf = (file: string) =>
    importedBy(file, textOf(file)).map((target) => (file.includes('/assembly/') ? `${target}.ts` : target));
  expect(circling(new Map(sources.map((file) => [file, importsOf(file)])))).toEqual([]);
  expect(circling(new Map(Object.entries({ a: ['b'], b: ['a', 'c'], c: [] })))).toEqual(['a', 'b']);
});

test.each([
  "import type { Result } from '../run/result.ts';",
  "export {\n  a,\n} from '../index.ts';",
  "await import('../../cli/main.ts');",
  "import '../../test/support/solve.ts';",
])('the check notices %s', (source) => {
  expect(upwardImports('core/stats/example.ts', source)).toHaveLength(1);
});
