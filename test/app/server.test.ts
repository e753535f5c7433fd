import { get } from 'node:http';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { serveApp } from '../../cli/app-server.ts';
import { draftIn } from '../../core/study/link.ts';
import { workspace } from '../cli/support.ts';
import { ensureBuilt } from '../support/project.ts';

beforeAll(() => ensureBuilt());

/** Unlike fetch, it sends the path as it is written. */
const statusOf = (url, path, headers = {}) =>
  new Promise((resolve, reject) =>
    get(url, { path, headers }, (response) => resolve(response.resume().statusCode)).on('error', reject),
  );

test('the server hands out its own files, to this machine, and nothing else', async () => {
  const { url, close } = await serveApp(0);
  onTestFinished(close);
  expect(new URL(url).hostname).toBe('127.0.0.1');
  expect((await fetch(`${url}page.js`)).headers.get('content-type')).toMatch(/javascript/);
  expect(await statusOf(url, '/?x')).toBe(200);
  for (const path of ['/../cli.js', '/%2e%2e/cli.js', '/..\\cli.js', '/%', '/cli.js'])
    expect(await statusOf(url, path)).toBe(404);
  expect(await statusOf(url, '/', { host: 'example.test' })).toBe(403);
  expect((await fetch(url, { method: 'POST' })).status).toBe(405);
  await expect(serveApp(Number(new URL(url).port))).rejects.toThrow(/is in use.*--port/);
});

test.each(['run', 'run/result.json'])('ui %s puts the stored result in the link', async (named) => {
  const text = 'model: { stations: [{ name: a, service: 1 }] }\nloads: [0.5]\nbudget: { customers: 5000 }\n';
  const { start, run, read } = workspace({ 'study.yaml': text });
  await run('run', 'study.yaml', '--out', 'run');
  const { child, seen, ended } = start(['ui', named, '--no-open', '--port', '0', '--json']);
  const { url } = await vi.waitFor(() => JSON.parse(seen.stdout), { timeout: 60_000 });
  const draft = await draftIn(new URL(url).hash);
  expect([draft.name, JSON.parse(draft.text)]).toEqual(['result.json', JSON.parse(read('run', 'result.json'))]);
  child.kill('SIGINT');
  await ended;
});

test('ui puts a study and its data in the link, and Ctrl-C ends it', async () => {
  const text = 'model: { stations: [{ name: a, service: { dist: empirical, file: times.csv } }] }\nloads: [0.5]\n';
  const { start } = workspace({ 'study.yaml': text, 'times.csv': '1\n2\n4\n' });
  const { child, seen, ended } = start(['ui', 'study.yaml', '--no-open', '--port', '0', '--json']);
  const { url } = await vi.waitFor(() => JSON.parse(seen.stdout), { timeout: 60_000 });
  expect(await draftIn(new URL(url).hash)).toEqual({
    name: 'study.yaml',
    text,
    files: { 'times.csv': btoa('1\n2\n4\n') },
  });
  expect(await statusOf(url, '/study.yaml')).toBe(404);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({ exit: 0 });
});
