import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { ModelError } from '../../core/errors.ts';
import { Stream } from '../../core/random/stream.ts';
import { countOf } from '../../core/stats/histogram.ts';
import { loadStudy, resolveStudy } from '../../core/study/load.ts';
import { folderWith } from '../study/support.ts';
import { ensureBuilt, root } from '../support/project.ts';
import { solve } from '../support/solve.ts';
import { miss, openModel, sourcesOf, twoServerCycleTime } from './support.ts';

beforeAll(() => ensureBuilt());

const open = (code, keys = {}, rest = {}) =>
  openModel({ type: 'module', path: 'm.ts', ...keys }, { 'm.ts': code }, rest);

test.each([
  ['naive', { type: 'naive', runLength: 20_000, replications: 20 }],
  ['regenerative', { type: 'regenerative' }],
])('the example agrees with M/M/2 under %s', async (_, method) => {
  const loaded = await loadStudy(join(root, 'examples/module/study.yaml'));
  const { study } = await resolveStudy({ ...loaded.study, method, precision: { relative: 0.05 } }, loaded);
  const { points } = await solve(study, 0, sourcesOf(loaded));
  expect(points).toHaveLength(3);
  for (const { load, metrics } of points) expect(miss(metrics.cycleTime, twoServerCycleTime(load))).toBeLessThan(2);
});

test('a module is given its setting, lengths, parameters and addressed streams', async () => {
  const code = `export default async ({ load, runLength, warmUp, parameters, stream }) => {
    const draw = () => stream('s', { dist: 'exponential', rate: 2 }).next();
    return { metrics: { load, runLength, warmUp, size: parameters.size, draws: [draw(), draw()] }, controls: [1, -2] };
  }`;
  const { run } = await open(
    code,
    { parameters: { size: 7 } },
    { metrics: ['load', 'runLength', 'warmUp', 'size', 'draws.p50'] },
  );
  const stream = new Stream({ seed: 1, macroReplication: 0, point: 0, replication: 3 }, 's', {
    dist: 'exponential',
    mean: 0.5,
  });
  const { customers, tallies } = await run(3, { controls: true });
  expect(customers).toBe(100);
  expect(tallies[0]).toMatchObject({
    totals: [0.8, 100, 10, 7, stream.next() + stream.next()],
    counts: [1, 1, 1, 1, 2],
    controls: [1, -2],
  });
  expect(countOf(tallies[0].histograms[4])).toBe(2);
});

test('a replication does not depend on those before it, even with globals and Math.random', async () => {
  const { value } = await open(
    'let calls = 0; module.exports = () => ({ metrics: { cycleTime: calls++ + Math.random() } })',
  );
  const first = await value(5);
  expect(await value(6)).not.toBe(first);
  expect(await value(5)).toBe(first);
});

test.each([
  ['throw new RangeError("no tills")', /threw RangeError: no tills\n {2}at: throw new RangeError/],
  ['setTimeout(() => { throw new Error("late") }); return new Promise(() => {})', /threw Error: late/],
  ['return { metrics: { cycleTime: 0 / 0 } }', /NaN for "cycleTime"/],
  ['return { metrics: { delay: 1 } }', /no metric "cycleTime" \(it has "delay"\)/],
  ['return 4', /returned 4 instead of/],
  ['console.log("hello")', /printed "hello"/],
  ['require("node:fs").writeSync(1, "hello")', /printed "hello"/],
  ['process.exit(3)', /process.exit\(3\)/],
  ['stream("s", { dist: "exponential", mean: -1 })', /stream "s" cannot draw/],
  ['for (;;);', /no answer within 0.3 s/],
  ['await null; for (;;);', /no answer within 0.3 s/],
  ['await new Promise(() => {})', /no answer within 0.3 s/],
])('%s names the load and the replication', async (body, message) => {
  const code = `export default async ({ stream }) => {\n${body};\nreturn { metrics: { cycleTime: 1 } } }`;
  const { run } = await open(code, message.source.includes('within') ? { timeLimit: 0.3 } : {});
  const error = await run(3).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ModelError);
  expect(error.message).toMatch(/at load 0.8, replication 3/);
  expect(error.message).toMatch(message);
});

test('closing ends a hung replication without blaming the model', async () => {
  const { run, close } = await open('export default () => { for (;;); }');
  const running = run(0).catch((thrown) => thrown);
  await new Promise((resolve) => setTimeout(resolve, 200));
  await close();
  expect(await running).not.toBeInstanceOf(ModelError);
  expect((await running).message).toMatch(/closed/);
});

test('the hash follows the code and its imports, not the folder', async () => {
  const files = { 'm.ts': 'import { n } from "./n.ts"; export default () => n', 'n.ts': 'export const n = 1' };
  const [here, there] = [folderWith(files), folderWith(files)];
  const { study } = await resolveStudy({ model: { type: 'module', path: 'm.ts' }, loads: 0.5 }, { directory: here });
  expect((await resolveStudy(study, { directory: there })).study).toEqual(study);
  writeFileSync(join(there, 'n.ts'), 'export const n = 2');
  await expect(resolveStudy(study, { directory: there })).rejects.toThrow(/has changed/);
});

test('a module that does not build is bad input, with its line', async () => {
  await expect(open('\nexport default (')).rejects.toThrow(/model.path: .*m.ts, line 2/);
  await expect(open('', { path: 'gone.ts' })).rejects.toThrow(/no file .*gone.ts/);
});
