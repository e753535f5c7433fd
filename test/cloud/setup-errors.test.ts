import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { QUICK } from '../cli/support.ts';
import { startCloud } from '../emulators/cloud.ts';
import { driver } from '../run/driver.ts';
import { folderWith } from '../study/support.ts';
import { root } from '../support/project.ts';
import { emulatedCloud } from './support.ts';

const cloud = emulatedCloud();
const RUN = ['run', 'study.json', '--backend', 'aws'];
const STATUS = ['status', 's3://queuecurve-emulated/runs/absent'];

async function errorOf(args, env = {}, { env: base } = cloud()) {
  const { exit, json, stderr } = await driver({ 'study.json': QUICK }, { env: { ...base, ...env } }).ask(...args);
  expect(exit).toBe(2);
  expect(stderr).not.toMatch(/^\s+at /m);
  return json.error;
}

it.each([[RUN], [STATUS]])('missing credentials: %j', async (args) => {
  expect(await errorOf(args, { AWS_ACCESS_KEY_ID: undefined })).toMatch(/No AWS credentials.*Set AWS_PROFILE/);
});

it.each([[RUN], [STATUS]])('denied access: %j', async (args) => {
  cloud().reset({ denyAccess: true });
  expect(await errorOf(args)).toMatch(/denied access to (invoke|read).*"Permissions" in docs\/guides\/deploying.md/);
});

it.each([
  [RUN, { QUEUECURVE_DEPLOYMENT: undefined }, /No deployment.*Run queuecurve deploy/],
  [RUN, { QUEUECURVE_DEPLOYMENT: 'absent.json' }, /absent.json, which does not exist. Point it at/],
  [[...RUN, '--orchestrator', 'absent'], {}, /no function absent.*Run queuecurve deploy/],
  [[...RUN, '--orchestrator', 'absent'], { AWS_REGION: undefined }, /No AWS region.*--region/],
  [STATUS, {}, /There is no run at s3:/],
  [['status', 's3://queuecurve-emulated'], {}, /Give the whole s3:/],
  [['status', 's3://absent/runs/absent'], {}, /no such bucket/],
])('something missing: %j with %j', async (args, env, message) => {
  expect(await errorOf(args, env)).toMatch(message);
});

it('a deployment is found from the flags alone', async () => {
  const { env, deployment } = cloud();
  const { ask } = driver({ 'study.json': QUICK }, { env: { ...env, QUEUECURVE_DEPLOYMENT: undefined } });
  expect((await ask(...RUN, '--orchestrator', deployment.orchestrator, '--region', deployment.region)).exit).toBe(0);
});

it('a deployment of another version', async () => {
  const handlersFolder = folderWith({});
  cpSync(join(root, 'dist/functions'), handlersFolder, { recursive: true });
  const file = join(handlersFolder, 'orchestrator/index.mjs');
  writeFileSync(file, readFileSync(file, 'utf8').replaceAll(`"${manifest.version}"`, '"0.0.7"'));
  const older = await startCloud({ handlersFolder });
  onTestFinished(older.stop);
  expect(await errorOf(RUN, {}, older)).toMatch(/holds version 0\.0\.7.*Run queuecurve deploy/);
});
