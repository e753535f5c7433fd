// Runs that a release stored. Never change these fixtures: add a folder for each new format.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { ensureBuilt, root } from '../support/project.ts';
import { driver } from './driver.ts';

const FIXTURES = join(root, 'test/fixtures/stored-runs');

beforeAll(() => ensureBuilt());

function copyOf(...names) {
  const space = driver({});
  cpSync(join(FIXTURES, ...names), space.path('run'), { recursive: true });
  return space;
}

describe.each(readdirSync(FIXTURES))('%s', (format) => {
  it('a finished run opens whole', async () => {
    const { ask, read } = copyOf(format, 'finished');
    const stored = read('run', 'result.json');
    expect((await ask('status', 'run')).json.state).toBe('precision-met');
    expect((await ask('report', 'run')).json).toEqual(JSON.parse(stored));
    expect(read('run', 'report.html')).toContain('Mean cycle time');
    expect(read('run', 'result.json')).toBe(stored);
  });

  it('a stopped run is resumed', async () => {
    const { json } = await copyOf(format, 'stopped').ask('resume', 'run', '--seconds', '600');
    expect(json).toMatchObject({ status: 'completed', points: [{ replications: 400 }] });
  });

  it('every stored object says its format', () => {
    const files = readdirSync(join(FIXTURES, format), { recursive: true }).filter((name) => name.endsWith('.json'));
    const versions = files.map((name) => JSON.parse(readFileSync(join(FIXTURES, format, name), 'utf8')).formatVersion);
    expect(new Set(versions)).toEqual(new Set([Number(format.split('-')[1])]));
  });
});

it.each([
  [(text) => text.replace('"formatVersion":1', '"formatVersion":99'), /later queuecurve \(format 99\). Upgrade/],
  [(text) => text.slice(0, 50), /state.json is damaged: it is not JSON/],
])('a run that cannot be read is refused, and left alone: %#', async (change, message) => {
  const { ask, read, write } = copyOf('format-1', 'stopped');
  const changed = change(read('run', 'state.json'));
  write('run/state.json', changed);
  expect(await ask('resume', 'run')).toMatchObject({ exit: 2, stderr: expect.stringMatching(message) });
  expect(read('run', 'state.json')).toBe(changed);
});
