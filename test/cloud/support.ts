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

/** Resumes a run for as long as its orchestrators go missing, as one with a few seconds to live may on a busy machine. */
export async function toTheEnd({ ask }, run, ...flags) {
  let ended = await run.ended;
  for (let tries = 0; tries < 5 && /orchestrator has gone/.test(ended.stderr); tries++) {
    ended = await ask('resume', await run.address(), ...flags);
  }
  return ended;
}
