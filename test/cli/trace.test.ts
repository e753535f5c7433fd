import { parse } from 'csv-parse/sync';
import { beforeAll, expect, it } from 'vitest';
import { ensureBuilt } from '../support/project.ts';
import { QUICK, workspace } from './support.ts';

beforeAll(() => ensureBuilt());

const STUDY = { ...QUICK, loads: [0.8], method: { type: 'naive', runLength: 500, replications: 2 } };

it("writes a trace whose waits follow Lindley's recursion, and keeps a file that is no trace", async () => {
  const { run, read } = workspace({ 'study.json': STUDY, 'notes.csv': 'mine\n' });
  await run('run', 'study.json', '--out', 'run');
  expect((await run('replay', 'run', '0.0.0', '--trace', 'visits.csv')).exit).toBe(0);
  const visits = parse(read('visits.csv'), { columns: true, cast: true });
  expect(visits.length).toBeGreaterThan(400);
  for (const [at, { arrival, start, end, outcome }] of visits.entries()) {
    expect(start).toBeCloseTo(Math.max(arrival, visits[at - 1]?.end ?? 0), 6);
    expect([end > start, outcome]).toEqual([true, 'served']);
  }

  const { exit, stderr } = await run('replay', 'run', '0.0.0', '--trace', 'notes.csv');
  expect([exit === 0, read('notes.csv')]).toEqual([false, 'mine\n']);
  expect(stderr).toContain('notes.csv exists and is no trace');
});
