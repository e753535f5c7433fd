import { expect, it, vi } from 'vitest';
import { driver } from '../run/driver.ts';
import { figuresOf, slowModel, slowStudy } from '../run/studies.ts';
import { billOf, emulatedCloud } from './support.ts';

const cloud = emulatedCloud({ largeWorkerMemoryMb: 5307, region: 'ap-east-1', isQuiet: true });

it("a large worker runs a replication on each of its cores, and is charged at its region's price", async () => {
  const note =
    "const fs = process.getBuiltinModule('fs'); const mark = (sign) => fs.appendFileSync(parameters.log, sign);";
  const model = slowModel(0, `${note} mark('+'); await new Promise((go) => setTimeout(go, 400)); mark('-');`);
  const { begin, ask, path, write, read } = driver({ 'model.js': model }, cloud());
  const study = slowStudy(24);
  write('study.json', { ...study, model: { ...study.model, parameters: { log: path('log') } } });
  const { json } = await begin('--workers', '1').ended;
  const bill = await billOf(cloud());

  let running = 0;
  const atOnce = [...read('log')].map((sign) => (running += sign === '+' ? 1 : -1));
  expect(Math.max(...atOnce)).toBeGreaterThanOrEqual(3);
  expect(bill.invocations.largeWorker).toBeGreaterThan(0);
  expect(json.run.usd).toBeGreaterThan(bill.gbSeconds * 0.0000183);
  expect(figuresOf(json)).toEqual(figuresOf((await ask('run', 'study.json', '--workers', '4')).json));
});

it("a model's thread has its own limit on its heap, and none of the worker's variables", async () => {
  const note = "const limit = process.getBuiltinModule('v8').getHeapStatistics().heap_size_limit / 2 ** 20;";
  const model = `export default () => { ${note} return { metrics: { cycleTime: limit, keys: Object.keys(process.env).length } }; }`;
  const study = slowStudy(4, { metrics: ['cycleTime', 'keys'] });
  const { json } = await driver({ 'study.json': study, 'model.js': model }, cloud()).begin().ended;
  // The handlers' Node was started with a heap of 4,000 MB.
  expect(json.points[0].metrics).toMatchObject({
    cycleTime: { mean: expect.toSatisfy((mb) => mb < 1769) },
    keys: { mean: 0 },
  });
});

it('a command travels with its files but not its secrets, and gets none of the keys', async () => {
  const program = `const fs = require('node:fs');
    require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
      const keys = Object.keys(process.env).filter((name) => /AWS|QUEUECURVE/.test(name)).length;
      const metrics = { data: Number(fs.readFileSync('data/x.txt')), secret: Number(fs.existsSync('.env')), keys };
      console.log(JSON.stringify({ id: JSON.parse(line).id, metrics }));
    });`;
  const model = { type: 'command', run: ['node', 'm.cjs'], terminating: true };
  const study = slowStudy(4, { model, metrics: ['data', 'secret', 'keys'] });
  const { json, stderr } = await driver(
    { 'study.json': study, 'm.cjs': program, 'data/x.txt': '7', '.env': 'A=1' },
    cloud(),
  ).begin().ended;
  expect(json.points[0].metrics, stderr).toMatchObject({ data: { mean: 7 }, secret: { mean: 0 }, keys: { mean: 0 } });
  expect(stderr).toMatch(/get 3 files.*data\/x.txt.*Left out.*\.env/);
});

it.each([
  [{ run: ['Rscript', 'm.R'] }, /no Rscript. Name a conda file/],
  [{ run: ['node', 'm.cjs'], timeLimit: 1000 }, /timeLimit: .*must end within 840 s/],
  [{ run: ['node', 'm.cjs'], files: ['data/*.csv'] }, /No file matches data/],
  [{ run: ['Rscript', 'm.R'], environment: 'gone.yml' }, /gone.yml cannot be read/],
])('%j is refused before anything is stored', async (keys, message) => {
  const study = slowStudy(4, { model: { type: 'command', ...keys } });
  const { exit, json } = await driver({ 'study.json': study }, cloud()).begin().ended;
  expect([exit, cloud().meter().s3.put]).toEqual([2, 0]);
  expect(json.error).toMatch(message);
});

it("a model's log is cut short, and no socket outlives its invocation", async () => {
  const model = slowModel(0, "console.error('chatter '.repeat(10_000));");
  const { exit } = await driver({ 'study.json': slowStudy(4), 'model.js': model }, cloud()).begin('--workers', '1')
    .ended;
  const { workerCalls } = await billOf(cloud());
  const logged =
    cloud()
      .log()
      .match(/chatter /g).length * 8;
  expect(exit).toBe(0);
  // Sooner than the S3 client's own timeout for an idle socket.
  await vi.waitUntil(async () => (await cloud().openSockets()) === 0, { timeout: 10_000 });
  expect(logged).toBeLessThanOrEqual(4096 * workerCalls);
});

it("a large model's saved states stay in the bucket from round to round", async () => {
  const stations = Array.from({ length: 60 }, (_, at) => ({
    name: `s${at}`,
    service: { dist: 'exponential', mean: 1 },
    next: at < 59 ? undefined : { s0: 0.05 },
  }));
  const { begin, ask } = driver(
    { 'study.json': { model: { stations }, loads: [0.6], budget: { customers: 30_000 } } },
    cloud(),
  );
  const { json } = await begin('--workers', '1').ended;
  expect(figuresOf(json)).toEqual(figuresOf((await ask('run', 'study.json')).json));
  expect((await billOf(cloud())).statesRead).toBeGreaterThan(0);
});

it('a log that is too long for the study travels with its run, and is replayed as it is here', async () => {
  const log = Array.from({ length: 400_000 }, (_, at) => at + ((at * 7919) % 999_983) / 999_983).join('\n');
  const stations = [{ name: 'web', service: { dist: 'exponential', mean: 0.7 } }];
  const study = { model: { arrivals: { replay: 'log.csv' }, stations }, replications: 4 };
  const { begin, ask } = driver({ 'study.json': study, 'log.csv': log }, cloud());
  const { json } = await begin().ended;
  expect(json.study.model.arrivals.replay.log.hash).toHaveLength(64);
  expect(json.points[0].customers).toBe(4 * 400_000);
  expect(figuresOf(json)).toEqual(figuresOf((await ask('run', 'study.json')).json));
});

it('a roster with retries is solved there as it is here', async () => {
  const stations = [{ name: 'desk', service: { dist: 'exponential', mean: 1 } }];
  const study = {
    model: { period: 100, arrivalRate: { 0: 0.5, 50: 1 }, timeout: 10, retries: 2, stations },
    target: { metric: 'cycleTime', atMost: 3 },
    choose: { 'desk.servers': { shifts: [{ length: 100, starts: [0] }] } },
    precision: { relative: 0.1 },
  };
  const { begin, ask } = driver({ 'study.json': study }, cloud());
  const { json } = await begin().ended;
  expect(json.choice.outcome).toBe('found');
  // Two would meet the target, but a storm offers 2.25.
  expect(json.choice.roster).toEqual([{ parameter: 'desk.servers', shift: 'shift 1', start: 0, count: 3 }]);
  expect(figuresOf(json)).toEqual(figuresOf((await ask('run', 'study.json')).json));
});
