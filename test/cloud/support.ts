import { afterAll, afterEach, beforeAll } from 'vitest';
import { type Cloud, startCloud } from '../emulators/cloud.ts';

/** An emulated cloud for the tests of one file or block, with fair weather and an empty bill for each. */
export function emulatedCloud(options = {}) {
  let cloud: Cloud;
  beforeAll(async () => {
    cloud = await startCloud(options);
  });
  afterEach(() => cloud.reset());
  afterAll(() => cloud?.stop());
  return () => cloud;
}

/** The bill, once all that was running has ended. */
export const billOf = (cloud) => cloud.idle().then(cloud.meter);
