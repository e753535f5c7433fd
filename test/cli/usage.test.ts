import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { checkFlags } from '../../cli/flags.ts';
import { runProgram } from '../../cli/program.ts';
import { COMMANDS } from '../../cli/usage.ts';
import { InputError } from '../../core/errors.ts';
import manifest from '../../package.json' with { type: 'json' };
import { cliFile, ensureBuilt, root } from '../support/project.ts';
import { workspace } from './support.ts';

beforeAll(() => ensureBuilt());

const parse = (...words) => runProgram(['node', 'queuecurve', ...words]);
const nameOf = ({ usage }) => usage.split(' ')[0];
const flagsOf = ({ flags = [] }) => flags.map(([syntax]) => /--[\w-]+/.exec(syntax)[0]);

test('--help names every command, with examples and the exit statuses', async () => {
  const { stdout, stderr, exit } = await workspace().run('--help');
  expect({ stderr, exit }).toEqual({ stderr: '', exit: 0 });
  for (const command of COMMANDS) expect(stdout).toMatch(new RegExp(`^  ${nameOf(command)} `, 'm'));
  expect(stdout).toMatch(/Examples:\n {2}queuecurve init.*130 interrupted/s);
  expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
});

test('--help loads neither the schemas nor the engine', () => {
  const loaded = (file) => {
    const code = readFileSync(file, 'utf8');
    const imports = [...code.matchAll(/(?:from|^import) ?"(\.\/[^"]+)"/gm)];
    return code + imports.map(([, name]) => loaded(join(root, 'dist', name))).join('');
  };
  const main = join(root, 'dist', /"\.\/(cli-main-\w+\.js)"/.exec(readFileSync(cliFile, 'utf8'))[1]);
  expect(loaded(main)).toContain('Exit status');
  expect(loaded(cliFile) + loaded(main)).not.toMatch(/ZodError|WebAssembly/);
});

test('--version prints the version alone', async () => {
  expect((await parse('--version')).text().trim()).toBe(manifest.version);
});

test.each(COMMANDS.map((command) => [nameOf(command), command]))(
  'the examples of %s use only its flags, and the manual has them all',
  async (name, command) => {
    const help = (await parse(name, '--help')).text();
    const manual = readFileSync(
      join(root, 'docs', name === 'deploy' ? 'guides/deploying.md' : 'reference/commands.md'),
      'utf8',
    );
    for (const example of command.examples) {
      expect(help).toContain(`queuecurve ${example}`);
      expect([...flagsOf(command), '--json']).toEqual(expect.arrayContaining(example.match(/--[\w-]+/g) ?? []));
    }
    for (const flag of flagsOf(command)) expect(manual).toMatch(new RegExp(`\`(-\\w, )?${flag}`));
  },
);

test.each([
  [[], /^name a command/],
  [['rn'], /unknown command 'rn'.*Did you mean run/s],
  [['help', 'rn'], /unknown command 'rn'/],
  [['study.yaml'], /queuecurve run study.yaml/],
  [['run'], /missing required argument 'STUDY'\nSee queuecurve run --help/],
  [['run', 'a.yaml', 'b.yaml'], /too many arguments/],
  [['run', 'a.yaml', '--wrokers', '2'], /Did you mean --workers/],
  [['run', 'a.yaml', '--detach'], /--detach is for runs on AWS. Add --backend aws/],
  [['init', 'study.json'], /ends in .yaml/],
])('%j is bad input', async (words, message) => {
  const error = await parse(...words).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('flags are read as people type them', () => {
  expect(checkFlags({ seed: '1_000', seconds: '1e2', usd: '2.5', backend: 'AWS' })).toMatchObject({
    seed: 1000,
    seconds: 100,
    usd: 2.5,
    backend: 'aws',
  });
});

test.each([
  ['workers', ['0', '1.5', 'two', '', '1e9']],
  ['seed', ['-1', '0.5', ' ', '1e30']],
  ['usd', ['0', '-2', '$2', 'Infinity', '1e999']],
  ['backend', ['gcp']],
  ['region', ['example.com/', 'eu']],
  ['out', ['', ' ']],
])('a bad --%s is refused by name', (flag, values) => {
  for (const value of values) {
    expect(() => checkFlags({ [flag]: value })).toThrow(new RegExp(`^--${flag} must be .*, not "`));
  }
});
