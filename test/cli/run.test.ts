import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import reference from '../reference.json' with { type: 'json' };
import { driver, until } from '../run/driver.ts';
import { ensureBuilt } from '../support/project.ts';
import { ENDLESS, hasTerminal, offered, QUICK, workspace } from './support.ts';

beforeAll(() => ensureBuilt());

const example = (name) => readFileSync(`examples/${name}.yaml`, 'utf8');
const ESCAPE = '\x1b';

it.each([
  ['five-stations', (load) => reference.fiveStations.find((row) => row.load === load).cycleTime],
  ['mm1-equal-precision', (load) => 1 / (1 - load)],
])('examples/%s.yaml agrees with the exact values', async (name, exactAt) => {
  const { json, exit } = await driver({ 'study.yaml': example(name) }).ask('run', 'study.yaml');
  expect([exit, json.points.length]).toEqual([0, 4]);
  expect(json.customers).toBeLessThanOrEqual(json.study.budget.customers);
  for (const { load, metrics } of json.points) {
    const { mean, upper, exact } = metrics.cycleTime;
    expect(exact).toBeCloseTo(exactAt(load), 3);
    expect(Math.abs(mean - exact)).toBeLessThan(2 * (upper - mean));
  }
});

const station = (rest) =>
  `model:\n  stations:\n    - name: desk\n      service: { dist: exponential, mean: 1 }\n${rest}`;

it.each([
  [station('loads:\n  - 0.5\n  - 1.0'), /line 7.*(1 or more|under 1|below 1)/],
  [station('      sevrers: 2\nloads: [0.5]'), /line 5.*servers/],
  [station('      next: { dsek: 0.5 }\nloads: [0.5]'), /line 5.*dsek/],
  [station('      next: { desk: 0.6, back: 0.6 }\n    - { name: back, service: 1 }\nloads: [0.5]'), /line 5.*1\.2/],
  [station('      next: { desk: 1 }\nloads: [0.5]'), /line 5.*(exit|leave)/],
  [station('      patience: -2\nloads: [0.5]'), /line 5.*(negative|0)/],
  [
    station('loads: [0.5]\nmethod: { type: equal-precision, runLength: 1000 }\nbudget: { customers: 100 }'),
    /line 7.*too small/,
  ],
])('bad input exits 2 with its line, and writes nothing: %#', async (study, message) => {
  const { run, path } = workspace({ 'study.yaml': study });
  const { exit, stdout, stderr } = await run('run', 'study.yaml', '--out', 'out');
  expect([exit, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^error: study.yaml, line/);
  expect(stderr).toMatch(message);
  expect(() => readFileSync(path('out'))).toThrow(/ENOENT/);
});

it('a budget that ends a run short of its precision exits 3, with the results written', async () => {
  const { ask, read } = driver({ 'study.json': { ...ENDLESS, budget: { customers: 2e6 } } });
  const { exit, json } = await ask('run', 'study.json', '--out', 'out');
  expect([exit, json.status, json.customers]).toEqual([3, 'budget-spent', 2e6]);
  expect(read('out', 'points.csv').trim().split('\n')).toHaveLength(3);
});

it('init writes a study that the command it offers runs, and never overwrites one', async () => {
  const { run } = workspace();
  const { stderr } = await run('init');
  const ran = await run(...offered(stderr, 'try it'));
  expect([ran.exit, ran.stdout]).toEqual([0, expect.stringContaining('Mean cycle time rises')]);
  expect(ran.stdout + ran.stderr).not.toContain(ESCAPE);
  expect((await run('init')).exit).toBe(2);
});

describe.skipIf(!hasTerminal)('on a terminal', () => {
  it('a bar shows the precision reached and the time left, and Ctrl-C offers the way on', async () => {
    const { child, seen, ended } = workspace({ 'study.json': ENDLESS }).startInTerminal(['run', 'study.json']);
    await until(() => /░ \d+% +±[\d.]+% +about .* left/.test(seen.stdout));
    child.stdin.write('\x03');
    expect(await ended).toMatchObject({
      exit: 130,
      stdout: expect.stringMatching(/To carry on: queuecurve resume runs/),
    });
  });

  it.each([
    [{}, true],
    [{ NO_COLOR: '1' }, false],
  ])('with %j, bold type is %s', async (env, isBold) => {
    const { stdout } = await workspace({ 'study.json': QUICK }).startInTerminal(['run', 'study.json'], env).ended;
    expect(stdout.includes(`${ESCAPE}[1m`)).toBe(isBold);
  });
});
