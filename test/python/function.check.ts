// These need a python3 with NumPy and pandas on the PATH.
import { expect, test, vi } from 'vitest';
import { seedsOf } from '../../core/models/user/seed.ts';
import { countOf } from '../../core/stats/histogram.ts';
import { openModel, openReplicated, totalsOf } from '../user-models/support.ts';

const MODEL = { type: 'python', function: 'model.py:simulate' };
const seedAt = seedsOf({ seed: 1, macroReplication: 0, point: 0 });

const source = (body, head = '', signature = 'seed, n=1') =>
  `${head}\ndef simulate(${signature}):\n${body.replace(/^/gm, '    ')}\n`;
const open = (code, keys = {}, metrics = []) => openReplicated({ ...MODEL, ...keys }, { 'model.py': code }, metrics);
const failureOf = async (...given) => (await open(...given)).replicate(0, 200).catch((thrown) => thrown);

test.each([
  ['{"a": np.float32(1.5), "b": np.int64(2), "c": np.bool_(True), "d": None}', { a: 1.5, b: 2, c: 1, d: null }],
  ['pd.Series({"04a time (min)": 7, "b": float("nan")})', { '04a time (min)': 7, b: null }],
  ['pd.DataFrame({"a": [1], "b": [2.5], "c": pd.array([None], dtype="Int64")})', { a: 1, b: 2.5, c: null }],
  ['{"a": np.array([1, np.nan, 2]), "b": pd.Series([3, 4]), "c": (1, True), "d": []}', { a: 3, b: 7, c: 2, d: null }],
  ['collections.namedtuple("R", "a b")(np.float64("nan"), fractions.Fraction(1, 4))', { a: null, b: 0.25 }],
  ['{"metrics": {7: False}}', { 7: 0 }],
])('%s is read', async (returned, values) => {
  const { replicate } = await open(
    source(`return ${returned}`, 'import collections, fractions, numpy as np, pandas as pd'),
  );
  expect(Object.entries(totalsOf(await replicate(0, 1)))).toEqual(
    Object.entries(values).map(([name, v]) => [name, [v]]),
  );
});

test('a replication depends on its seed alone, even if NumPy is first imported within it', async () => {
  const body = `import numpy
n.append(1)
return {"plain": random.random(), "numpy": numpy.random.rand(), "n": len(n), "hash": hash("a") % 1000,
        "expected": numpy.random.RandomState(seed).rand(), "onImport": DRAWN}`;
  const fresh = () => open(source(body, 'import random\nDRAWN = random.random()'), { parameters: { n: [] } });
  const all = totalsOf(await (await fresh()).replicate(0, 50));
  const last = totalsOf(await (await fresh()).replicate(49, 1));
  expect(all.numpy).toEqual(all.expected);
  expect(new Set(all.plain).size).toBe(50);
  for (const name in all) expect(last[name]).toEqual([all[name][49]]);
});

test('whatever it prints goes to the log, it reads nothing, and BLAS has one thread', async () => {
  const body = `print('queuecurve:{"rows": []}', "é")
os.write(1, b"from C")
os.system("echo from a child")
return {"read": len(sys.stdin.read()), "threads": int(os.environ["OPENBLAS_NUM_THREADS"])}`;
  const { replicate, log } = await open(source(body, 'import os, sys\nprint("loading")'));
  expect(totalsOf(await replicate(0, 2))).toEqual({ read: [0, 0], threads: [1, 1] });
  await expect.poll(() => log.join('')).toMatch(/loading.*é.*from C.*from a child/s);
});

test('a quantile is of the list, and what is not asked for need not be a number', async () => {
  const { replicate } = await open(source('return {"wait": range(10), "label": "base"}'), {}, ['wait.p90']);
  const [[name, { histograms }], ...others] = (await replicate(0, 1)).returned;
  expect([name, countOf(histograms[0]), others]).toEqual(['wait', 10, []]);
});

test('with an axis, a function gets those of the load and the lengths that it names', async () => {
  const code = source('return {"cycleTime": load + warmUp + len(rest)}', '', 'seed, load, warmUp, **rest');
  expect(await (await openModel(MODEL, { 'model.py': code })).value(0)).toBe(10.8);
});

const at = (statement) =>
  source(`if seed == ${seedAt(150)}:\n    ${statement}\nreturn {"x": 1}`, 'import ctypes, os, signal, sys');

test.each([
  [
    '1 / 0',
    /raised an exception.\nTraceback.*\n {2}File ".*model.py", line 4, in simulate\n.*1 \/ 0[\s\S]*ZeroDivisionError/,
  ],
  ['sys.exit(2)', /SystemExit: 2/],
  ['os._exit(7)', /ended with status 7/],
  ['ctypes.string_at(0)', /crashed.*SIGSEGV[\s\S]*model.py", line 4/],
  ['while True: pass', /no answer within 0.5 s[\s\S]*line 4, in simulate/],
  ['signal.signal(signal.SIGALRM, signal.SIG_IGN); signal.pause()', /no answer within 0.5 s/],
  ['return {"x": "high"}', /returned "high" for "x", which must be a finite number/],
  ['return {"x": float("inf")}', /returned "inf" for "x"/],
  ['return 3', /returned 3. Return the metrics by name/],
])('%s names its replication, or is skipped', async (statement, message) => {
  const { replicate, modelWith } = await open(at(statement), { timeLimit: 0.5, parameters: { n: 2 } });
  const error = await replicate(0, 200).catch((thrown) => thrown);
  expect(error.message).toMatch(new RegExp(`replication 150: .*seed was ${seedAt(150)}, with n = 2`, 's'));
  expect(error.message).toMatch(message);
  const output = await modelWith({ onError: 'skip' })(0, 200);
  expect(output.errors.map(([position]) => position)).toEqual([150]);
  expect(totalsOf(output).x.filter((x) => x === 1)).toHaveLength(199);
});

test.each([
  [
    source('pass', '', 'seed, n_triage=1'),
    { parameters: { n_triag: 1 } },
    /no parameter n_triag. Did you mean n_triage\?/,
  ],
  [source('pass', '', 'seed, beds'), {}, /needs a value for beds/],
  [source('pass', '', ''), {}, /must take the seed/],
  [source('pass', 'import no_such_package'), {}, /line 1[\s\S]*Install no_such_package/],
  [source('import no_such_package'), {}, /Install no_such_package/],
  ['def simulate(:', {}, /model.py", line 1[\s\S]*SyntaxError/],
  [source('pass'), { function: 'model.py:simulat' }, /no function simulat. Did you mean simulate\?/],
  [source('pass'), { function: 'gone.py:simulate' }, /no file .*gone.py/],
])('a fault of every replication is never skipped: %#', async (code, keys, message) => {
  expect((await failureOf(code, { ...keys, onError: 'skip' })).message).toMatch(message);
});

test('no Python', async () => {
  vi.stubEnv('QUEUECURVE_PYTHON', 'no-such-python');
  const { message } = await failureOf(source('pass')).finally(vi.unstubAllEnvs);
  expect(message).toMatch(/"no-such-python" could not start.*Install Python/);
});
