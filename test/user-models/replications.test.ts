import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { importsOf } from '../../core/backends/environment/imports.ts';
import { seedsOf } from '../../core/models/user/seed.ts';
import { folderWith } from '../study/support.ts';
import { ensureBuilt } from '../support/project.ts';
import { openReplicated, totalsOf } from './support.ts';

beforeAll(() => ensureBuilt());

const seedAt = seedsOf({ seed: 1, macroReplication: 0, point: 0 });

test('seeds never repeat at a point, where a hash would repeat some 20 of 300,000', () => {
  const streams = fc.record({ seed: fc.maxSafeNat(), macroReplication: fc.nat(999), point: fc.nat() });
  const property = fc.property(streams, fc.nat(2 ** 30 - 300_000), (stream, from) => {
    const of = seedsOf(stream);
    const seeds = Uint32Array.from({ length: 300_000 }, (_, at) => of(from + at)).sort();
    return seeds.every((seed, at) => seed > (seeds[at - 1] ?? 0) && seed < 2 ** 31 - 1);
  });
  fc.assert(property, { seed: 1, numRuns: 5 });
});

test('seeds are uniform, and unrelated to their neighbours and to those of another stream', () => {
  const count = 100_000;
  const other = seedsOf({ seed: 1, macroReplication: 1, point: 0 });
  const standard = (seed) => (seed / 2 ** 31 - 0.5) * Math.sqrt(12);
  for (const partner of [() => 1, (at) => standard(seedAt(at + 1)), (at) => standard(other(at))]) {
    let sum = 0;
    for (let at = 0; at < count; at++) sum += standard(seedAt(at)) * partner(at);
    expect(Math.abs(sum) / Math.sqrt(count)).toBeLessThan(4);
  }
});

const KINDS = {
  module: (body, keys) =>
    openReplicated(
      { type: 'module', path: 'm.js', ...keys },
      { 'm.js': `export default (given) => { const { seed, parameters } = given; ${body} }` },
    ),
  command: (body, keys) =>
    openReplicated(
      { type: 'command', run: [process.execPath, 'm.cjs'], ...keys },
      {
        'm.cjs': `const simulate = (given) => { const { seed, parameters } = given; ${body} };
          require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
            const request = JSON.parse(line);
            console.log(JSON.stringify({ id: request.id, ...simulate(request) }));
          });`,
      },
    ),
};

describe.each(Object.keys(KINDS))('a %s with no axis', (kind) => {
  const open = KINDS[kind];

  test('is given a seed and no lengths, and all that it returns is kept', async () => {
    const { replicate } = await open(`return { metrics: {
      seed, lengths: 'runLength' in given || 'load' in given, 'a b': seed % 2 ? NaN : 1, list: [1, null, 4] } }`);
    const output = await replicate(5, 20);
    const seeds = Array.from({ length: 20 }, (_, at) => seedAt(5 + at));
    expect(totalsOf(output)).toEqual({
      seed: seeds,
      lengths: seeds.map(() => 0),
      'a b': seeds.map((seed) => (seed % 2 ? null : 1)),
      list: seeds.map(() => 5),
    });
    expect(output.returned[3][1].counts).toEqual(seeds.map(() => 2));
  });

  test('gives the same output however often it is paused', async () => {
    const { replicate, modelWith } = await open('return { metrics: seed % 3 ? { a: seed } : { b: [seed, 1] } }');
    const paused = modelWith({});
    let [output, pauses] = [await paused(0, 30, { shouldPause: () => true }), 0];
    for (; output.kind === 'paused'; pauses++)
      output = await paused(0, 30, { shouldPause: () => true, carry: output.carry });
    expect(pauses).toBeGreaterThan(0);
    expect(output).toEqual(await replicate(0, 30));
  });

  test('names the very replication that crashed, or skips it', async () => {
    const body = `if (seed === ${seedAt(57)}) process.exit(3); return { metrics: { seed } }`;
    const { replicate, modelWith } = await open(body, { parameters: { tills: 2 } });
    const error = await replicate(10, 60).catch((thrown) => thrown);
    expect(error.message).toMatch(new RegExp(`replication 57: .*seed was ${seedAt(57)}, with tills = 2`, 's'));
    expect(error.offset).toBe(47);
    const output = await modelWith({ onError: 'skip' })(10, 60);
    expect(output.errors).toEqual([[47, expect.stringMatching(/3/)]]);
    expect(totalsOf(output).seed).toEqual(Array.from({ length: 60 }, (_, at) => (at === 47 ? null : seedAt(10 + at))));
  });
});

test('the points of one command share its process', async () => {
  const { modelWith } = await KINDS.command('return { metrics: { pid: process.pid, n: parameters.n } }');
  const outputs = [];
  for (const n of [1, 2, 3]) outputs.push(totalsOf(await modelWith({ parameters: { n } })(0, 1)));
  expect(outputs).toEqual([1, 2, 3].map((n) => ({ pid: outputs[0].pid, n: [n] })));
});

test("a Python model's own files are found from its imports", () => {
  const directory = folderWith({
    'model.py':
      'import os, numpy as np\nfrom clinic import (\n  staff,  # people\n  rooms)\ndef f():\n    import helper\n',
    'helper.py': 'from simpy.resources import store',
    'unused.py': '',
    'clinic/__init__.py': '',
    'clinic/rooms.py': '',
    'clinic/staff.py': 'from . import rota\nfrom .pay import rate',
    'clinic/rota.py': '',
    'clinic/pay.py': '',
  });
  const { files, others } = importsOf('model.py:f', directory);
  expect(files.map((file) => file.slice(directory.length + 1)).sort()).toEqual([
    ...['__init__', 'pay', 'rooms', 'rota', 'staff'].map((name) => `clinic/${name}.py`),
    'helper.py',
    'model.py',
  ]);
  expect(others.sort()).toEqual(['numpy', 'os', 'simpy']);
});
