import { describe, expect, it } from 'vitest';
import { driver, until } from '../run/driver.ts';
import { figuresOf, slowModel, slowStudy } from '../run/studies.ts';
import { billOf, emulatedCloud } from './support.ts';

describe('fan-out', () => {
  const cloud = emulatedCloud();
  const files = { 'study.json': slowStudy(200), 'model.js': slowModel(0) };

  it("works under an account's limit of 10", async () => {
    const { begin, plainResult } = driver({ ...files, 'study.json': slowStudy(40) }, cloud());
    cloud().reset({ concurrencyLimit: 10, workerDelayMs: 3500 });
    expect(figuresOf((await begin().ended).json)).toEqual(figuresOf(await plainResult()));
    expect((await billOf(cloud())).throttled).toBeGreaterThan(0);
  });

  it('has more than 50 invocations in flight at once', async () => {
    cloud().reset({ workerDelayMs: 60_000 });
    driver(files, cloud()).begin();
    await until(() => cloud().meter().peakInFlight > 100);
    expect(cloud().meter().throttled).toBe(0);
  });
});
