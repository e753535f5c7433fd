// Runs each page's examples in order, in a folder where queuecurve is installed. docs/contributing.md gives the tags.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { cliFile, ensureBuilt, root } from '../support/project.ts';
import { type Block, pages, readPage } from './pages.ts';

const TSC = [process.execPath, join(root, 'node_modules/typescript/bin/tsc')];
const TSX = [process.execPath, join(root, 'node_modules/tsx/dist/cli.mjs')];
const STRICT =
  '--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node --allowImportingTsExtensions'.split(
    ' ',
  );

function makeProject() {
  const folder = mkdtempSync(join(tmpdir(), 'queuecurve-docs-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  cpSync(join(root, 'examples'), join(folder, 'examples'), { recursive: true });
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(root, join(folder, 'node_modules/queuecurve'));
  symlinkSync(join(root, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  symlinkSync(cliFile, join(folder, 'node_modules/.bin/queuecurve'));
  return folder;
}

function commandsFor({ language, runs }: Block, file: string): string[][] {
  const typeCheck = language === 'ts' ? [[...TSC, ...STRICT, file]] : [];
  if (!runs) return typeCheck;
  if (language === 'yaml' || language === 'json') return [[process.execPath, cliFile, 'run', file]];
  if (language === 'ts') return [...typeCheck, [...TSX, file]];
  if (language === 'js') return [[process.execPath, file]];
  if (language === 'sh') return [['bash', '-e', '-o', 'pipefail', file]];
  throw new Error(`A block in ${language} cannot be run.`);
}

/** Examples get none of the person's own settings, so none can reach an AWS account. */
function run([program, ...args]: string[], cwd: string) {
  const env = {
    PATH: [join(cwd, 'node_modules/.bin'), process.env.PATH].join(delimiter),
    HOME: cwd,
    npm_config_offline: 'true',
    npm_config_update_notifier: 'false',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  return new Promise<{ status: unknown; output: string }>((resolve) => {
    execFile(program, args, { cwd, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, output: stdout + stderr }),
    );
  });
}

/** The words must be the same, and each figure within 10%, since a page is not rewritten for every change of a margin. */
function expectOutput(shown: string, printed: string) {
  const [page, actual] = [shown, printed].map((text) =>
    text
      .replace(/\s+/g, ' ')
      .replace(/ ± [\d.]+%?| \([\d.%]+ to [\d.%]+\)/g, '')
      .trim()
      .split(/\s+|(?<=\d)(?=[^\d.,]|[.,]\D|[.,]$)/),
  );
  const isNear = (word: string, at: number) => Math.abs(Number(word) / Number(page[at]) - 1) < 0.1;
  expect(
    actual
      .slice(0, page.length)
      .map((word, at) => (isNear(word, at) ? page[at] : word))
      .join(' '),
  ).toBe(page.join(' '));
}

async function runBlocks(blocks: Block[]) {
  const project = makeProject();
  let printed = '';
  for (const [index, block] of blocks.entries()) {
    if (block.isOutput) expectOutput(block.text, printed);
    const file = block.file ?? `example-${index + 1}.${block.language}`;
    mkdirSync(dirname(join(project, file)), { recursive: true });
    writeFileSync(join(project, file), block.text);
    for (const command of commandsFor(block, file)) {
      const { status, output } = await run(command, project);
      printed = output;
      expect(status, `${block.text}\n${output}`).toBe(command.includes('--noEmit') ? 0 : block.exit);
    }
  }
}

const examplesOf = (page: string) =>
  readPage(page).blocks.filter(({ runs, file, isOutput }) => runs || file || isOutput);
const onWindows = process.platform === 'win32';
if (onWindows) console.warn("Skipped the docs' examples: they need bash and symbolic links.");

beforeAll(() => ensureBuilt({ types: true }));

test.skipIf(onWindows).each(pages.filter((page) => examplesOf(page).length > 0))('the examples of %s run', (page) =>
  runBlocks(examplesOf(page)),
);

test('an output that has gone stale is noticed', () => {
  expectOutput('It is 10.1 ± 0.2 s.', 'It is 9.9 ± 0.15 s.\n\nMore.');
  for (const printed of ['It is 13 ± 0.2 s.', 'It is 10.1 ± 0.2 min.'])
    expect(() => expectOutput('It is 10.1 ± 0.2 s.', printed)).toThrow();
});

test.skipIf(onWindows).each([
  ['yaml', 'modle: {}'],
  ['ts', "import { absent } from 'queuecurve';"],
  ['sh', 'queuecurve absent\ntrue'],
])('a broken example in %s fails', async (language, text) => {
  await expect(runBlocks([{ language, text, runs: true, exit: 0 }])).rejects.toThrow(text);
});
