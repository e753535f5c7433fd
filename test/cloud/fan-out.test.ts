import { describe, expect, it } from 'vitest';
import { driver, until } from '../run/driver.ts';
import { figuresOf, slowModel, slowStudy } from '../run/studies.ts';
import { billOf, emulatedCloud } from './support.ts';

describe('fan-out', () => {
  const cloud = emulatedCloud();
  const files = { 'study.json': slowStudy(200, { budget: { usd: 5 } }), 'model.js': slowModel(0) };

  it.each([0, 990])('works in the 10 places that an account has beside %i other functions', async (otherFunctions) => {
    const { begin, plainResult } = driver({ ...files, 'study.json': slowStudy(40) }, cloud());
    cloud().reset({ concurrencyLimit: 10, otherFunctions, workerDelayMs: 3500 });
    const { json, stderr } = await begin().ended;
    expect(figuresOf(json)).toEqual(figuresOf(await plainResult()));
    expect((await billOf(cloud())).throttled > 0).toBe(otherFunctions > 0);
    expect(/allows 10 Lambda functions at once.*"Concurrent executions"/.test(stderr)).toBe(otherFunctions === 0);
  });

  it('has more than 50 invocations in flight at once', async () => {
    cloud().reset({ workerDelayMs: 60_000 });
    driver(files, cloud()).begin();
    await until(() => cloud().meter().peakInFlight > 100);
    expect(cloud().meter().throttled).toBe(0);
  });
});
