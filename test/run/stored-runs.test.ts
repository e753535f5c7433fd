// Runs that a release stored. Never change these fixtures: add a folder for each new format.

import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { MemoryStore } from '../../core/backends/local/memory-store.ts';
import { countText } from '../../core/methods/notices.ts';
import { ENGINE } from '../../core/run/engine.ts';
import { forfeited } from '../../core/run/grant.ts';
import { costOf } from '../../core/run/ledger.ts';
import { readState } from '../../core/run/stored/state.ts';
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

  it.each(['killed-repeats', 'killed-rounds'])('%s shows its finished work, and resume keeps it', async (name) => {
    const { ask, read } = copyOf(format, name);
    const { engine } = JSON.parse(read('run', 'state.json'));
    const before = (await ask('report', 'run')).json;
    const { json, exit } = await ask('resume', 'run');
    expect([exit, before.status]).toEqual([0, 'cancelled']);
    expect(before.customers).toBeGreaterThan(0);
    for (const { load, metrics } of [...before.points, ...json.points]) {
      const { mean, lower, upper } = metrics.cycleTime;
      // Twice the half-width is four standard errors.
      expect(Math.abs(mean - 1 / (1 - load))).toBeLessThan(upper - lower);
    }
    if (before.replicates) expect(json.replicates.slice(0, before.replicates.length)).toEqual(before.replicates);
    if (engine === ENGINE) return;
    expect(JSON.parse(read('run', 'earlier-result.json')).points).toEqual(before.points);
    expect(json.warnings.join()).toContain(
      `${countText(before.customers)} of the customers were simulated by an earlier`,
    );
  });

  it('every stored object says its format', () => {
    const files = readdirSync(join(FIXTURES, format), { recursive: true }).filter((name) =>
      /(?<!result)\.json$/.test(name),
    );
    const versions = files.map((name) => JSON.parse(readFileSync(join(FIXTURES, format, name), 'utf8')).formatVersion);
    expect(new Set(versions)).toEqual(new Set([Number(format.split('-')[1])]));
  });
});

it('work on a model whose results have been corrected is not mixed in, and what it showed is kept', async () => {
  const { ask, read, write } = copyOf('format-1', 'stopped');
  const stored = JSON.parse(read('run', 'result.json'));
  write(
    'run/run.json',
    read('run', 'run.json').replace('"servers":1', '"servers":1,"capacity":99').replace(':400', ':4'),
  );
  const { json, stderr } = await ask('resume', 'run', '--seconds', '600');
  expect(stderr).toMatch(/have been corrected.*again from its start.*run\/earlier-result.json/);
  expect(json.warnings.join()).not.toMatch(/earlier release/);
  expect(JSON.parse(read('run', 'earlier-result.json'))).toEqual(stored);
});

it('the account of a cloud run of format 1 is read, with all that it had reserved', async () => {
  const store = new MemoryStore();
  const state = JSON.parse(readFileSync(join(FIXTURES, 'format-1/killed-rounds/state.json'), 'utf8'));
  const prices = { gbSecond: 1, invocation: 1, write: 1, read: 1 };
  await store.write(
    'state.json',
    JSON.stringify({ ...state, spend: { capUsd: 1, prices, cost: { invocations: 0.1 }, reserved: 0.5 } }),
  );
  expect(costOf(forfeited((await readState(store)).state))).toEqual({ invocations: 0.1, unconfirmed: 0.5 });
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
