// Whole runs of Python and R models, here and on the emulated cloud. These need micromamba, and a python3 with SimPy.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { billOf, emulatedCloud } from '../cloud/support.ts';
import { driver, until } from '../run/driver.ts';
import { figuresOf } from '../run/studies.ts';
import { ensureBuilt, root } from '../support/project.ts';

beforeAll(() => ensureBuilt());

const example = (folder, ...names) =>
  Object.fromEntries(names.map((name) => [name, readFileSync(join(root, 'examples', folder, name), 'utf8')]));
const MODEL = { type: 'python', function: 'model.py:simulate' };

describe('on this machine', () => {
  it('the example and the template run', async () => {
    const { ask } = driver(example('simpy', 'model.py', 'study.yaml'));
    const waits = (await ask('run', 'study.yaml')).json.points.map(({ metrics }) => metrics.wait);
    expect(waits[0].lower).toBeGreaterThan(waits[1].upper);
    await ask('init', 'new/study.yaml', '--python');
    expect((await ask('run', 'new/study.yaml')).json.status).toBe('precision-met');
  });

  it('a steady-state function agrees with M/M/1', async () => {
    const code = `import random
def simulate(seed, load, runLength, warmUp):
    wait, waits = 0, []
    for _ in range(runLength):
        waits.append(wait)
        wait = max(0, wait + random.expovariate(1) - random.expovariate(load))
    return {"wait": sum(waits[warmUp:]) / (runLength - warmUp)}`;
    const study = { model: MODEL, loads: [0.5], metrics: ['wait'], precision: { relative: 0.03 } };
    const { mean, lower, upper } = (await driver({ 'study.json': study, 'model.py': code }).plainResult()).points[0]
      .metrics.wait;
    expect(Math.abs(mean - 1)).toBeLessThan(upper - lower);
  });

  it('a failure gives a command that repeats it with its prints, and resume notices a changed import', async () => {
    const files = {
      'study.json': { model: MODEL, replications: 50_000 },
      'model.py': 'import part\ndef simulate(seed):\n    return {"x": part.value(seed)}',
      'part.py': 'def value(seed):\n    if seed % 1000 == 0:\n        print("at", seed)\n    return 1 / (seed % 1000)',
    };
    const { begin, ask, read, write } = driver(files);
    const run = begin();
    const { json } = await run.ended;
    const [, seed, command] = /part.py", line 4.*seed was (\d+000)\..*alone: queuecurve (.*)/s.exec(json.error);
    expect(read(run.out, 'model.log')).toContain(`at ${seed}`);
    expect(read(run.out, 'replications.csv').split('\n').length - 2).toBe(json.points[0].replications);
    expect((await ask(...command.split(' '))).stderr).toMatch(new RegExp(`at ${seed}.*ZeroDivisionError`, 's'));
    write('part.py', 'def value(seed):\n    return seed');
    expect((await ask(...command.split(' '))).json.metrics).toEqual({ x: Number(seed) });
    expect((await ask('resume', run.out)).json.error).toMatch(/part.py has changed/);
  });
});

describe('on workers that have no Python and no R', () => {
  const cloud = emulatedCloud({ workerTimeoutSeconds: 30, largeWorkerMemoryMb: 3538, isQuiet: true });
  // A workspace is its own home, and would download every package again.
  const { HOME, PATH, QUEUECURVE_CACHE, SSL_CERT_FILE } = process.env;
  const inCloud = (files) => driver(files, { env: { ...cloud().env, HOME, PATH, QUEUECURVE_CACHE, SSL_CERT_FILE } });
  const CLINIC = {
    ...example('simpy', 'model.py', 'environment.yml'),
    'study.json': { model: { ...MODEL, environment: 'environment.yml' }, vary: { nurses: [3, 4] }, replications: 300 },
  };

  async function expectLocalResult({ begin, ask, read }, meanwhile = async () => {}) {
    const run = begin('--workers', '1');
    await Promise.race([meanwhile(), run.ended]);
    const { json, stderr } = await run.ended;
    expect(json.error, stderr).toBeUndefined();
    expect(figuresOf(json)).toEqual(figuresOf((await ask('run', 'study.json', '--out', `${run.out}-here`)).json));
    expect(read(run.out, 'replications.csv')).toBe(read(`${run.out}-here`, 'replications.csv'));
    return { json, stderr, bill: await billOf(cloud()) };
  }

  it('a SimPy model gives the local result, and the second run uploads and unpacks no environment', async () => {
    const space = inCloud(CLINIC);
    const first = await expectLocalResult(space);
    expect(first.bill.environments.uploaded).toBe(1);
    expect(first.json.run.usd).toBeGreaterThan(first.bill.usd);
    cloud().reset();
    const second = await expectLocalResult(space);
    expect(second.bill).toMatchObject({ environments: { uploaded: 0, fetched: 0 }, denied: [] });
    expect(second.bill.workerCalls).toBeGreaterThan(0);
  });

  it('so does R, with a fifth of the calls faulted and the orchestrator killed', async () => {
    const model = {
      type: 'command',
      run: ['Rscript', 'model.R'],
      environment: 'environment.yml',
      parameters: { load: 0.8 },
    };
    const space = inCloud({
      ...example('r', 'model.R', 'environment.yml'),
      'study.json': { model, replications: 2000 },
    });
    // A hang costs the whole of a long timeout, and is tested elsewhere.
    cloud().reset({
      faultRate: 0.2,
      faults: ['throttle', 'slow-down', 'reset', 'crash', 'duplicate', 'corrupt', 'conflict'],
    });
    const { bill } = await expectLocalResult(space, async () => {
      await expect.poll(() => cloud().meter().environments.fetched, { timeout: 400_000 }).toBeGreaterThan(0);
      await cloud().killOrchestrators();
      await until(() => cloud().meter().invocations.watchdog > 0);
    });
    expect(bill.invocations.watchdog).toBeGreaterThan(0);
  }, 600_000);

  it('with no environment, one is written from the imports, and 200 macro-replications cover the exact value', async () => {
    const code = 'import random, simpy\ndef simulate(seed):\n    return {"x": random.gauss(5, 1)}';
    const study = { model: MODEL, replications: 20, macroReplications: 200, exact: { x: 5 } };
    const { json, stderr } = await expectLocalResult(inCloud({ 'study.json': study, 'model.py': code }));
    expect(stderr).toMatch(/save this as environment.yml.*python=3.*simpy=/s);
    const covering = json.replicates.filter(({ points: [{ metrics }] }) => metrics.x.lower < 5 && 5 < metrics.x.upper);
    expect(covering.length / 200).toBeGreaterThan(0.95 - 4 * Math.sqrt((0.95 * 0.05) / 200));
  });

  it.each([
    [{ 'environment.yml': 'dependencies: [python=1.0.99]' }, /environment.yml cannot be solved/],
    [{ 'model.py': 'def simulate(seed, nurse=1): pass' }, /no parameter nurses. Did you mean nurse/],
  ])('%j fails before anything is stored', async (files, message) => {
    const { exit, json } = await inCloud({ ...CLINIC, ...files }).begin().ended;
    expect([exit, cloud().meter().s3.put]).toEqual([2, 0]);
    expect(json.error).toMatch(message);
  });
});
