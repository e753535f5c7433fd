import { existsSync, mkdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join, relative } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Header } from 'tar';
import { expect, test, vi } from 'vitest';
import {
  INDEX_FILE,
  PLACEHOLDER,
  pack,
  relocate,
  unpack,
  writeIndex,
} from '../../core/backends/environment/archive.ts';
import { travellingFiles } from '../../core/backends/environment/files.ts';
import { lockOf } from '../../core/backends/environment/lock.ts';
import { wantedIn } from '../../core/backends/environment/wanted.ts';
import { folderWith } from '../study/support.ts';

const emptyFiles = (...names) => Object.fromEntries(names.map((name) => [name, '']));

function travelling(directory, listed) {
  const { files, leftOut } = travellingFiles(directory, listed);
  return [[...files.keys()], leftOut].map((paths) => paths.map((path) => relative(directory, path)).sort());
}

test("by default the study's folder travels, less what git ignores, secrets, environments and runs", () => {
  const root = folderWith({
    '.gitignore': '*.log\n/study/big/\n',
    'study/data/.gitignore': '*.tmp\n!keep.log\n',
    'study/runs/a/run.json': '{"formatVersion":3}',
    'study/notes.txt': `-----BEGIN RSA ${'PRIVATE'} KEY-----`,
    ...emptyFiles('.git/HEAD', 'outside.txt'),
    ...emptyFiles(
      ...[
        'model.py',
        'secrets.py',
        'a.log',
        'big/x',
        'data/a.csv',
        'data/a.tmp',
        'data/keep.log',
        '.env',
        '.aws/config',
        'id.pem',
      ]
        .concat('venv/pyvenv.cfg', '__pycache__/m.pyc', 'runs/a/state.json')
        .map((name) => `study/${name}`),
    ),
  });
  symlinkSync(join(root, 'outside.txt'), join(root, 'study/link'));
  symlinkSync(join(root, 'study'), join(root, 'study/data/loop'));
  expect(travelling(join(root, 'study'))).toEqual([
    ['data/.gitignore', 'data/a.csv', 'data/keep.log', 'model.py', 'secrets.py'],
    ['.aws', '.env', 'id.pem', 'link', 'notes.txt'],
  ]);
});

test('files takes folders, patterns and paths above, but still no secrets', () => {
  const root = folderWith({
    'study/.gitignore': 'data',
    ...emptyFiles(
      'lib/a.py',
      'lib/.env',
      'study/data/a.csv',
      'study/data/b.txt',
      'study/data/old/c.csv',
      'study/other.py',
      '.aws/config',
    ),
  });
  const directory = join(root, 'study');
  expect(travelling(directory, ['../lib', 'data/*.csv', '../.aws/config'])).toEqual([
    ['../lib/a.py', 'data/a.csv'],
    ['../.aws/config', '../lib/.env'],
  ]);
  expect(travelling(directory, ['**/*.csv'])[0]).toEqual(['data/a.csv', 'data/old/c.csv']);
  expect(() => travelling(directory, ['data/*.xlsx'])).toThrow(/No file matches data\/\*.xlsx/);
  truncateSync(join(directory, 'other.py'), 201e6);
  expect(() => travelling(directory)).toThrow(/limit of 200 MB.*other.py/);
});

async function* chunksOf(archive) {
  for (let from = 0; from < archive.length; from += 100) yield archive.subarray(from, from + 100);
}

test('an environment is told where it has been unpacked, and compiled files keep their length', async () => {
  const files = {
    'bin/tool': `#!${PLACEHOLDER}/bin/sh é`,
    '@lib.so': `\0${PLACEHOLDER}/a:${PLACEHOLDER}/b\0end`,
    plain: 'x',
  };
  const [from, to] = [folderWith(files), folderWith({})];
  writeIndex(from, Object.keys(files));
  await unpack(chunksOf(await pack(from, [INDEX_FILE, ...Object.keys(files)], false)), to);
  relocate(to);
  expect(readFileSync(join(to, 'bin/tool'), 'utf8')).toBe(`#!${to}/bin/sh é`);
  expect(readFileSync(join(to, '@lib.so'), 'utf8')).toBe(
    `${`\0${to}/a:${to}/b`.padEnd(files['@lib.so'].length - 3, '\0')}end`,
  );
});

test.each([
  [[{ path: '../escaped', type: 'File' }]],
  [
    [
      { path: 'link', type: 'SymbolicLink', linkpath: '..' },
      { path: 'link/escaped', type: 'File' },
    ],
  ],
])('nothing is unpacked outside the target: %j', async (entries) => {
  const root = folderWith({});
  mkdirSync(join(root, 'target'));
  const blocks = entries.map((entry) => {
    const header = new Header({ ...entry, size: 0, mode: 0o644 });
    header.encode();
    return header.block;
  });
  const archive = gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
  await expect(unpack(chunksOf(archive), join(root, 'target'))).rejects.toThrow(/could not be unpacked/);
  expect(existsSync(join(root, 'escaped'))).toBe(false);
});

test('an archive that is cut short is refused', async () => {
  const archive = await pack(folderWith({ a: String(Array.from({ length: 9999 }, (_, at) => at)) }), ['a'], false);
  await expect(unpack(chunksOf(archive.subarray(0, 2000)), folderWith({}))).rejects.toThrow(/could not be unpacked/);
});

test.each([
  [null],
  [{ dependencies: [] }],
  [{ dependencies: ['--help'] }],
  [{ dependencies: [{ pip: ['-r more.txt'] }] }],
])('%j is no conda file', (content) =>
  expect(() => wantedIn('e.yml', content)).toThrow(/e.yml is not a conda environment file/),
);

test('without micromamba, the message says how to get it', async () => {
  vi.stubEnv('QUEUECURVE_MICROMAMBA', 'absent');
  vi.stubEnv('QUEUECURVE_CACHE', folderWith({}));
  const locking = lockOf(wantedIn('e.yml', { dependencies: ['python'] }), [], {}).finally(vi.unstubAllEnvs);
  await expect(locking).rejects.toThrow(/micromamba, which is not on the PATH.*install it with/);
});
