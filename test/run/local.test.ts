import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { FolderStore } from '../../core/backends/local/folder-store.ts';
import { MemoryStore } from '../../core/backends/local/memory-store.ts';
import { entryOf } from '../../core/run/stored/result-key.ts';
import { ENDLESS, QUICK } from '../cli/support.ts';
import { folderWith } from '../study/support.ts';
import { cliFile, ensureBuilt } from '../support/project.ts';
import { backendContract, storeContract } from './contract.ts';
import { driver, until } from './driver.ts';
import { figuresOf, STUDIES, slowModel, slowStudy } from './studies.ts';

beforeAll(() => ensureBuilt());

storeContract('a folder', () => new FolderStore(folderWith({})));
storeContract('memory', () => new MemoryStore());
describe('threads and files', () => backendContract(() => undefined));

function storedResults(folder) {
  try {
    const keys = readdirSync(join(folder, 'work'), { recursive: true }).map((name) => `work/${name}`);
    return keys.flatMap((key) => entryOf(key) ?? []);
  } catch {
    return [];
  }
}

it.each(['SIGKILL', 'SIGINT'])('after %s, resume repeats no finished work', async (signal) => {
  const logging = "process.getBuiltinModule('fs').appendFileSync(parameters.log, value + '\\n');";
  const { begin, ask, path, write, read } = driver({ 'model.js': slowModel(20, logging) });
  const study = slowStudy(150);
  write('study.json', { ...study, model: { ...study.model, parameters: { log: path('log') } } });
  const finished = () => storedResults(path('run-1')).reduce((sum, { count }) => sum + count, 0);
  const logged = () => read('log').trim().split('\n');

  const run = begin('--workers', '2');
  await until(() => finished() > 0);
  run.child.kill(signal);
  await run.ended;
  const [kept, before] = [finished(), logged().length];
  expect(kept).toBeLessThan(150);
  expect((await ask('status', 'run-1')).json.state).toBe(signal === 'SIGKILL' ? 'interrupted' : 'cancelled');
  expect((await ask('resume', 'run-1')).json.points[0].replications).toBe(150);
  expect(logged().length - before).toBe(150 - kept);
  expect(new Set(logged()).size).toBe(150);
  expect(existsSync(path('run-1', 'work'))).toBe(false);
});

it('a run of many rounds that is killed again and again, and loses part of a file, ends with the same result', async () => {
  const { start, ask, path, plainResult } = driver({
    'study.json': { ...STUDIES.auto, precision: { relative: 0.008 } },
  });
  const plain = await plainResult();
  for (const command of [
    ['run', 'study.json', '--out', 'killed'],
    ['resume', 'killed'],
    ['resume', 'killed'],
  ]) {
    const known = new Set(storedResults(path('killed')).map(({ key }) => key));
    const run = start(...command, '--workers', '2');
    await until(() => storedResults(path('killed')).filter(({ key }) => !known.has(key)).length > 4);
    run.child.kill('SIGKILL');
    expect((await run.ended).signal).toBe('SIGKILL');
  }
  const damaged = path('killed', storedResults(path('killed')).at(-1).key);
  truncateSync(damaged, statSync(damaged).size >> 1);
  expect((await ask('report', 'killed')).json.warnings[0]).toMatch(/interrupted/);
  expect(figuresOf((await ask('resume', 'killed')).json)).toEqual(figuresOf(plain));
});

it("never overwrites another run's folder, or other files", async () => {
  const { ask, path } = driver({ 'study.json': QUICK });
  const rivals = await Promise.all(
    [1, 2].map((seed) => ask('run', 'study.json', '--out', 'same', '--seed', `${seed}`)),
  );
  expect(rivals.map(({ exit }) => exit).sort()).toEqual([0, 2]);
  const before = readFileSync(path('same', 'result.json'), 'utf8');
  expect(JSON.parse(before)).toEqual(rivals.find(({ exit }) => exit === 0).json);
  expect((await ask('run', 'study.json', '--out', 'same')).json.error).toMatch(/holds another run/);
  expect((await ask('run', 'study.json', '--out', '.')).json.error).toMatch(/holds other files/);
  expect(readFileSync(path('same', 'result.json'), 'utf8')).toBe(before);
});

it('refuses to resume a run that is going', async () => {
  const { begin, ask, untilStatus } = driver({ 'study.json': ENDLESS });
  begin('--workers', '1');
  await untilStatus('run-1', ({ state }) => state === 'running');
  expect(await ask('resume', 'run-1')).toMatchObject({ exit: 2, stderr: expect.stringMatching(/going already/) });
});

it('a run that stops before any replication has ended says how much it simulated', async () => {
  const method = { type: 'naive', runLength: 1e11, replications: 2 };
  const { json } = await driver({ 'study.json': { ...QUICK, method, budget: { seconds: 0.3 } } }).ask(
    'run',
    'study.json',
  );
  expect(json.customers).toBeGreaterThan(0);
  expect(json.warnings.join()).toMatch(/customers simulated, 0 are in these figures/);
});

it.skipIf(process.platform !== 'linux')('gives the same result under a limit of 8 GB on addresses', async () => {
  const { path, plainResult } = driver({ 'study.json': STUDIES.naive });
  const command = [
    '-c',
    'ulimit -v 8000000 && exec "$@"',
    'sh',
    process.execPath,
    cliFile,
    'run',
    'study.json',
    '--workers',
    '64',
    '--json',
  ];
  const { stdout } = await promisify(execFile)('sh', command, { cwd: path() });
  expect(figuresOf(JSON.parse(stdout))).toEqual(figuresOf(await plainResult()));
});
