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

it("a model's log is cut short, and no socket outlives its invocation", async () => {
  const model = slowModel(0, "console.error('chatter '.repeat(10_000));");
  const { exit } = await driver({ 'study.json': slowStudy(4), 'model.js': model }, cloud()).begin('--workers', '1')
    .ended;
  const { invocations } = await billOf(cloud());
  const logged =
    cloud()
      .log()
      .match(/chatter /g).length * 8;
  expect(exit).toBe(0);
  // Sooner than the S3 client's own timeout for an idle socket.
  await vi.waitUntil(async () => (await cloud().openSockets()) === 0, { timeout: 10_000 });
  expect(logged).toBeLessThanOrEqual(4096 * (invocations.worker + invocations.largeWorker));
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
