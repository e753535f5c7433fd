import { spawn, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ModelError } from '../../core/errors.ts';
import { folderWith } from '../study/support.ts';
import { root } from '../support/project.ts';
import { openModel } from './support.ts';

const program = (body) => `require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const request = JSON.parse(line);
  const answer = (cycleTime) => console.log(JSON.stringify({ id: request.id, metrics: { cycleTime } }));
  ${body}
});`;
const open = (body, keys = {}) =>
  openModel({ type: 'command', run: [process.execPath, 'm.cjs'], ...keys }, { 'm.cjs': program(body) });

/** Starts a child, writes down both process ids, and then hangs. */
const HANG_WITH_CHILD = `
  const child = require('node:child_process').spawn(process.execPath, ['-e', 'setTimeout(() => {}, 1e5)']);
  require('node:fs').writeFileSync('pids', JSON.stringify([process.pid, child.pid]));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1e5);`;

const PATIENT = { timeout: 60_000 };
/** A process that has died but not been reaped has state Z. */
const isRunning = (pid) =>
  /^[^Z]/.test(
    spawnSync('ps', ['-o', 'stat=', '-p', String(pid)])
      .stdout.toString()
      .trim(),
  );

async function expectEnded(directory, end) {
  const readPids = () => JSON.parse(readFileSync(join(directory, 'pids'), 'utf8'));
  await expect.poll(readPids, PATIENT).toHaveLength(2);
  expect(readPids().filter(isRunning)).toHaveLength(2);
  await end();
  await expect.poll(() => readPids().filter(isRunning), PATIENT).toEqual([]);
}

test('one process serves request after request, and is gone after close', async () => {
  const { value, close } = await open('answer(process.pid)');
  const pid = await value(0);
  expect(await value(1)).toBe(pid);
  expect(isRunning(pid)).toBe(true);
  await close();
  expect(isRunning(pid)).toBe(false);
});

test('the seed follows the replication, also for a program that answers only once', async () => {
  const { value } = await open('answer(request.seed); process.exit(0)');
  const seed = await value(0);
  expect(await value(1)).not.toBe(seed);
  expect(await value(0)).toBe(seed);
});

test('arguments reach the program as they are', async () => {
  const word = '$HOME; "two words" *';
  const { value } = await open('answer(process.argv[2].length)', { run: [process.execPath, 'm.cjs', word] });
  expect(await value(0)).toBe(word.length);
});

test.each([
  ['console.error("out of tellers"); process.exit(4)', /status 4.*out of tellers/],
  ['process.exit(0)', /ended without a reply/],
  ['console.log("Starting..."); answer(1)', /printed "Starting..."/],
  ['console.log(`{"id": 1, "metrics": {"cycleTime": NaN}}`)', /NaN.* for "cycleTime"/],
  ['console.log(`{"id": 7, "metrics": {"cycleTime": 1}}`)', /lacks the request's "id": 1/],
  ['console.log(`{"error": "no licence"}`)', /reported "no licence"/],
  ['for (;;);', /no answer within 0.3 s/],
])('%s names the load and the replication', async (body, message) => {
  const { run } = await open(body, message.source.includes('within') ? { timeLimit: 0.3 } : {});
  const error = await run(3).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ModelError);
  expect(error.message).toMatch(/at load 0.8, replication 3/);
  expect(error.message).toMatch(message);
});

test('a program that is not there', async () => {
  const { run } = await open('', { run: ['./no-such-program'] });
  await expect(run(0)).rejects.toThrow(/no such program/);
});

test('closing ends a hung program and its child', async () => {
  const { run, close, directory } = await open(HANG_WITH_CHILD);
  const running = run(0).catch((thrown) => thrown);
  await expectEnded(directory, close);
  expect(await running).not.toBeInstanceOf(ModelError);
});

test('so does killing the parent', async () => {
  const script = `import { startProcess } from ${JSON.stringify(join(root, 'core/models/user/process.ts'))};
    startProcess([process.execPath, 'm.cjs'], { directory: process.argv[2], variables: process.env, log() {} }).exchange('{}');
    setTimeout(() => {}, 1e5);`;
  const directory = folderWith({ 'm.cjs': program(HANG_WITH_CHILD), 'parent.mjs': script });
  const parent = spawn(process.execPath, ['--import', 'tsx', join(directory, 'parent.mjs'), directory], { cwd: root });
  onTestFinished(() => parent.kill('SIGKILL'));
  await expectEnded(directory, () => parent.kill('SIGKILL'));
});
