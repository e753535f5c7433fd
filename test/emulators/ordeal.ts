// `npm run check:cloud -- STUDY` runs a study on the emulated cloud with a fifth of all calls faulted and its
// orchestrator killed three times, and holds the result against a local run's and the bill against the cap.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual, promisify } from 'node:util';
import { judge } from '../../bench/support.ts';
import { cliFile } from '../support/project.ts';
import { startCloud } from './cloud.ts';

const KILLS = 3;
const FAULT_RATE = 0.2;
/** Each orchestrator may make this many calls before it is killed. */
const CALLS_A_LIFE = 3;

if (!process.argv[2]) throw new Error('Name a study that takes a minute or so: npm run check:cloud -- STUDY');
const study = resolve(process.env.INIT_CWD ?? '.', process.argv[2]);
const scratch = mkdtempSync(join(tmpdir(), 'queuecurve-ordeal-'));
// Sized for a small machine: short tasks, and a large worker of two threads.
const cloud = await startCloud({ workerTimeoutSeconds: 30, largeWorkerMemoryMb: 3538, isQuiet: true });

async function ask(...args: string[]) {
  const options = { cwd: scratch, env: { ...process.env, ...cloud.env }, maxBuffer: 2 ** 28 };
  const { stdout } = await promisify(execFile)(process.execPath, [cliFile, ...args, '--json'], options).catch(
    (ended) => ended,
  );
  const json = JSON.parse(stdout);
  if (json.error) throw new Error(json.error);
  return json;
}

try {
  cloud.reset({ faultRate: FAULT_RATE });
  const { address } = await ask('run', study, '--backend', 'aws', '--detach', '--workers', '2');
  let isOver = false;
  const idle = cloud.idle().then(() => {
    isOver = true;
  });
  const calls = () => cloud.meter().workerCalls;
  let kills = 0;
  for (; kills < KILLS; kills++) {
    const from = calls();
    while (!isOver && calls() < from + CALLS_A_LIFE) await delay(100);
    if (isOver) break;
    await cloud.killOrchestrators();
    while (!isOver && cloud.meter().invocations.watchdog <= kills) await delay(100);
  }
  await idle;
  const bill = cloud.meter();
  const { state } = await ask('status', address);
  const { run, ...there } = await ask('report', address);
  const { run: _, ...here } = await ask('run', study);

  console.log(
    `${state}: ${there.replications ? `${there.replications} replications` : `${there.customers} customers`} in ${run.seconds} s`,
  );
  console.log(
    'Invocations',
    bill.invocations,
    '\nFaults',
    bill.faults,
    '\nS3 requests',
    bill.s3,
    `, ${bill.statesRead} of them for saved states`,
  );
  console.log(`Metered $${bill.usd.toFixed(4)}, reported $${run.usd.toFixed(4)}, cap $${run.capUsd}`);
  judge(
    `the orchestrator was killed ${KILLS} times, and replaced with no resume`,
    kills === KILLS && state !== 'interrupted',
  );
  judge('the result is the local one', isDeepStrictEqual(there, here));
  judge('the bill is within what was reported, and that within the cap', bill.usd <= run.usd && run.usd <= run.capUsd);
  judge('no role lacked a permission', bill.denied.length === 0);
} finally {
  await cloud.stop();
  rmSync(scratch, { recursive: true });
}
