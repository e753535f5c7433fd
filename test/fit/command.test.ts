import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { recoveryOf, TRACED } from '../../bench/validate/fit.ts';
import { fitLog } from '../../core/fit/fit.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { folderWith } from '../study/support.ts';
import { root } from '../support/project.ts';
import { callLog, csv, DAY, iso, queue, randomOf } from './logs.ts';

const rows = queue({ span: 2 * DAY, peak: 30, servers: 2, service: (random) => random.exponential(180) });

test.each(['M/D/2 with room for 5', 'A day of shifts', 'A clinic with two classes'])(
  "the engine's trace of %s gives the model again",
  async (name) => {
    const { errors, isExact, matches } = await recoveryOf(TRACED[name], 1);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(3.5);
    expect({ isExact, matches }).toEqual({ isExact: true, matches: true });
  },
);

test('a model that does not match says so', async () => {
  const random = randomOf(2);
  const delayed = rows.map(({ arrival, start, end }) => {
    const delay = random.exponential(20_000);
    return { arrival, start: start + delay, end: end + delay, server: 0 };
  });
  const wrong = await fitLog(Buffer.from(callLog(rows)), 'log.csv', { servers: '6' });
  const idle = await fitLog(Buffer.from(callLog(delayed)), 'log.csv');
  expect(wrong.study.metrics).not.toContain('wait');
  for (const { verdict, yaml, html } of [wrong, idle]) {
    expect(parseStudy(parse(yaml)).caveat).toContain(verdict.text);
    expect(verdict.outcome).toBe('differs');
    for (const text of [yaml, html]) expect(text).toMatch(/does not match the log/);
  }
});

test('a log with no waits to check against is not called a match', async () => {
  const text = csv('arrival,service (s)', rows, ({ arrival, start, end }) => [iso(arrival), Math.round(end - start)]);
  expect((await fitLog(Buffer.from(text), 'log.csv', { servers: '2' })).verdict.outcome).toBe('unchecked');
});

test("a log's text stays text in the study, the report and the run's files", () => {
  const names = ['=1+1', '<script>alert(1)</script>', '__proto__', 'a: b # c\nseed: 9', '007', '*x @desk'];
  const quoted = (at) => `"${names[at % names.length]}"`;
  const log = csv('arrival,start,end,type', rows, ({ arrival, start, end }, at) => [
    iso(arrival),
    iso(start),
    iso(end),
    quoted(at),
  ]);
  const cwd = folderWith({ 'log.csv': log });
  const queuecurve = (...args) =>
    spawnSync(process.execPath, [join(root, 'dist/cli.js'), ...args], { cwd, encoding: 'utf8' });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');

  const { study, report } = JSON.parse(queuecurve('fit', 'log.csv', '-o', 's.yaml', '--json').stdout);
  expect(parse(read('s.yaml'))).toEqual(study);
  expect(study.model.classes.map(({ name }) => name).sort()).toEqual(
    names.map((name) => name.replace('\n', ' ')).sort(),
  );
  expect(read(report)).not.toContain('<script');
  expect(queuecurve('run', 's.yaml', '--out', 'run', '--workers', '1').status).toBe(0);
  expect(read('run/points.csv')).not.toMatch(/(^|,)"?=/m);
});
