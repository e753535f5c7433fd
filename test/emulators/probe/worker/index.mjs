// A handler for testing the emulators themselves.
import { setTimeout as sleep } from 'node:timers/promises';

export async function handler({ sleepMs = 0, fail }) {
  await sleep(sleepMs);
  if (fail) throw new Error(fail);
  return { node: process.versions.node, role: process.env.AWS_ACCESS_KEY_ID };
}
