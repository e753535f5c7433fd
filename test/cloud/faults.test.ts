import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { LEASE_SECONDS } from '../../core/run/lease.ts';
import { QUICK } from '../cli/support.ts';
import { FAULTS } from '../emulators/faults.ts';
import { driver, until } from '../run/driver.ts';
import { figuresOf, repeats, STUDIES, slowModel, slowStudy } from '../run/studies.ts';
import { billOf, emulatedCloud } from './support.ts';

const SLOW = { 'study.json': slowStudy(100), 'model.js': slowModel(40) };

describe('the result is that of a local run', () => {
  // Tasks are a quarter of the timeout at most, so a short one makes many of them.
  const cloud = emulatedCloud({ workerTimeoutSeconds: 4 });

  it.each([
    ['auto', { 'study.json': STUDIES.auto }],
    ['regenerative', { 'study.json': STUDIES.regenerative }],
    ['macro-replications', { 'study.json': repeats(500) }],
  ])('%s, with faults on a fifth of the calls', async (_, files) => {
    const { begin, plainResult } = driver(files, cloud());
    cloud().reset({ seed: 1, faultRate: 0.2 });
    const { json } = await begin().ended;
    expect(figuresOf(json)).toEqual(figuresOf(await plainResult()));
    const bill = await billOf(cloud());
    expect(Object.keys(bill.faults).length).toBeGreaterThan(1);
    expect(bill.denied).toEqual([]);
  });

  it('with every kind of fault', async () => {
    const { begin, plainResult } = driver({ 'study.json': slowStudy(100), 'model.js': slowModel(0) }, cloud());
    const plain = await plainResult();
    const met = new Set();
    // Which call meets which fault depends on timing, so it runs until all have been met.
    for (let seed = 1; FAULTS.some((fault) => fault !== 'duplicate-event' && !met.has(fault)); seed++) {
      cloud().reset({ seed, faultRate: 0.2 });
      expect(figuresOf((await begin().ended).json)).toEqual(figuresOf(plain));
      for (const fault of Object.keys(cloud().meter().faults)) met.add(fault);
    }
  });

  it('when two orchestrators are started at once', async () => {
    const { begin, plainResult } = driver({ 'study.json': STUDIES.naive }, cloud());
    cloud().reset({ faultRate: 1, faults: ['duplicate-event'] });
    expect(figuresOf((await begin().ended).json)).toEqual(figuresOf(await plainResult()));
    expect((await billOf(cloud())).invocations.orchestrator).toBe(3);
  });

  it('when the orchestrator is killed three times, with nobody watching', async () => {
    const { ask, untilStatus, plainResult } = driver(SLOW, cloud());
    const { address } = (await ask('run', 'study.json', '--backend', 'aws', '--detach', '--workers', '1')).json;
    for (let kills = 0; kills < 3; kills++) {
      const { workerCalls } = cloud().meter();
      await until(() => cloud().meter().invocations.watchdog === kills && cloud().meter().workerCalls > workerCalls);
      await cloud().killOrchestrators();
      await until(() => cloud().meter().invocations.watchdog > kills);
    }
    const [bill, plain] = [await billOf(cloud()), await plainResult()];
    expect(await untilStatus(address, () => true)).toMatchObject({ state: 'completed' });
    const { json } = await ask('report', address);
    expect(figuresOf(json)).toEqual(figuresOf(plain));
    expect([bill.invocations.watchdog, bill.denied]).toEqual([3, []]);
    expect(json.run.usd).toBeGreaterThan(bill.usd);
  });

  it('when the watchdog is not told either, and two people resume the run', async () => {
    const { ask, untilStatus, plainResult } = driver(SLOW, cloud());
    cloud().reset({ denied: /^orchestrator lambda.*watchdog/ });
    const { address } = (await ask('run', 'study.json', '--backend', 'aws', '--detach', '--workers', '1')).json;
    await untilStatus(address, ({ progress }) => progress.customers > 0);
    await cloud().killOrchestrators();
    const plain = await plainResult();
    await delay(1000 * (LEASE_SECONDS - 3));
    await untilStatus(address, ({ waiting }) => waiting === 'replacement');
    const both = await Promise.all([ask('resume', address), ask('resume', address)]);
    expect(both.some(({ exit }) => exit === 0)).toBe(true);
    for (const { exit, json } of both) {
      if (exit === 0) expect(figuresOf(json)).toEqual(figuresOf(plain));
      else expect(json.error).toMatch(/going already/);
    }
  });

  it("when the orchestrator's event expires twice for want of room", async () => {
    const { begin, plainResult } = driver({ 'study.json': QUICK }, cloud());
    cloud().reset({ expiredEvents: 2 });
    expect(figuresOf((await begin().ended).json)).toEqual(figuresOf(await plainResult()));
    expect((await billOf(cloud())).invocations.watchdog).toBe(2);
  });

  it("when the user's clock is an hour fast", async () => {
    const shift = 'const now = Date.now; Date.now = () => now() + 3600e3;';
    const env = { ...cloud().env, NODE_OPTIONS: '--require ./clock.cjs' };
    const { begin, plainResult } = driver({ 'study.json': QUICK, 'clock.cjs': shift }, { env });
    expect(figuresOf((await begin().ended).json)).toEqual(figuresOf(await plainResult()));
  });

  it('when one replication outlasts a worker', async () => {
    const method = { type: 'naive', runLength: 1.5e7, replications: 2 };
    const { begin, plainResult } = driver({ 'study.json': { ...STUDIES.naive, loads: [0.8], method } }, cloud());
    expect(figuresOf((await begin().ended).json)).toEqual(figuresOf(await plainResult()));
    expect((await billOf(cloud())).invocations.worker).toBeGreaterThan(2);
  });

  it("but a user's replication that outlasts one is named, with the mend", async () => {
    const { json } = await driver({ 'study.json': slowStudy(2), 'model.js': slowModel(30_000) }, cloud()).begin().ended;
    expect(json.error).toMatch(/longer than a worker's 12 s.*shorten it.*queuecurve replay/s);
  });
});
