// The cloud tests prove something only if the faults really happen and the meter really counts.
import { join } from 'node:path';
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import {
  DeleteObjectsCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { root } from '../support/project.ts';
import { type Cloud, startCloud } from './cloud.ts';

const WORKER_TIMEOUT_SECONDS = 8;
const GB = 1769 / 1024;
let cloud: Cloud;

beforeAll(async () => {
  cloud = await startCloud({
    handlersFolder: join(root, 'test/emulators/probe'),
    workerTimeoutSeconds: WORKER_TIMEOUT_SECONDS,
  });
  Object.assign(process.env, cloud.env);
});
beforeEach(() => cloud.reset());
afterAll(() => cloud.stop());

const settingsOf = (role: string) => ({
  credentials: { accessKeyId: role, secretAccessKey: 'dummy' },
  maxAttempts: 1,
});
const s3 = (role = 'user') => new S3Client(settingsOf(role));
const put = (Key: string, more = {}) =>
  s3().send(new PutObjectCommand({ Bucket: cloud.deployment.bucket, Key, Body: '12345678', ...more }));
const get = async (Key: string) =>
  (await s3().send(new GetObjectCommand({ Bucket: cloud.deployment.bucket, Key }))).Body?.transformToString();

async function invoke(target: 'worker' | 'orchestrator', event = {}, { role = 'orchestrator', ...more } = {}) {
  const reply = await new LambdaClient(settingsOf(role)).send(
    new InvokeCommand({ FunctionName: cloud.deployment[target], Payload: JSON.stringify(event), ...more }),
  );
  return { ...reply, value: reply.Payload?.length ? JSON.parse(reply.Payload.transformToString()) : undefined };
}
const outcomeOf = (call: Promise<unknown>) =>
  call.then(
    () => 'done',
    (error) => error.code ?? error.name,
  );

test.skipIf(!process.env.QUEUECURVE_LAMBDA_NODE)('handlers run on the Node release that Lambda runs', async () => {
  expect((await invoke('worker')).value.node).toMatch(/^24\./);
});

test('each handler runs under its own role', async () => {
  expect((await invoke('worker')).value.role).toBe('worker');
  expect((await invoke('orchestrator')).value.role).toBe('orchestrator');
  expect(await invoke('worker', { fail: 'oh' })).toMatchObject({
    FunctionError: 'Unhandled',
    value: { errorMessage: 'oh' },
  });
  expect(await outcomeOf(invoke('worker', {}, { FunctionName: 'absent' }))).toBe('ResourceNotFoundException');
});

test('a race of conditional writes has one winner', async () => {
  const outcomes = await Promise.all([1, 2, 3].map(() => outcomeOf(put('runs/race', { IfNoneMatch: '*' }))));
  expect(outcomes.sort()).toEqual(['PreconditionFailed', 'PreconditionFailed', 'done']);
});

test("each role is held to the deployment's permissions", async () => {
  const remove = (role: string, Key: string) =>
    outcomeOf(
      s3(role).send(new DeleteObjectsCommand({ Bucket: cloud.deployment.bucket, Delete: { Objects: [{ Key }] } })),
    );
  expect(await outcomeOf(put('elsewhere'))).toBe('AccessDenied');
  expect(await outcomeOf(invoke('worker', {}, { role: 'user' }))).toBe('AccessDeniedException');
  const asWorker = (Key: string) =>
    outcomeOf(s3('worker').send(new PutObjectCommand({ Bucket: cloud.deployment.bucket, Key, Body: '' })));
  expect([await asWorker('runs/a/state.json'), await asWorker('runs/a/work/1')]).toEqual(['AccessDenied', 'done']);
  expect(await remove('worker', 'runs/a/work/1')).toBe('AccessDenied');
  expect(await remove('orchestrator', 'runs/a/result.json')).toBe('AccessDenied');
  expect(await remove('orchestrator', 'runs/a/work/1')).toBe('done');
  cloud.reset({ denyAccess: true });
  expect(await outcomeOf(put('runs/a'))).toBe('AccessDenied');
});

test('the meter prices requests and running time, events included', async () => {
  await put('runs/metered');
  await get('runs/metered');
  await s3().send(new ListObjectsV2Command({ Bucket: cloud.deployment.bucket }));
  const start = performance.now();
  expect((await invoke('orchestrator', { sleepMs: 300 }, { InvocationType: 'Event' })).StatusCode).toBe(202);
  await cloud.idle();
  const elapsedSeconds = (performance.now() - start) / 1000;

  const { usd, gbSeconds, ...counts } = cloud.meter();
  expect(counts).toMatchObject({ s3: { put: 1, get: 1, list: 1 }, invocations: { orchestrator: 1, worker: 0 } });
  expect(gbSeconds / GB).toBeGreaterThanOrEqual(0.3);
  expect(gbSeconds / GB).toBeLessThanOrEqual(elapsedSeconds + 0.001);
  expect(usd).toBeCloseTo(
    gbSeconds * (process.arch === 'arm64' ? 1.33334e-5 : 1.66667e-5) + 2e-7 + 2 * 5e-6 + 4e-7,
    12,
  );
});

test.each([
  ['throttle', () => invoke('worker'), 'TooManyRequestsException'],
  ['slow-down', () => invoke('worker'), 'ServiceException'],
  ['slow-down', () => put('runs/a'), 'SlowDown'],
  ['conflict', () => put('runs/a', { IfNoneMatch: '*' }), 'ConditionalRequestConflict'],
  ['conflict', () => put('runs/a'), 'done'],
  ['reset', () => invoke('worker'), 'ECONNRESET'],
  ['reset', () => put('runs/a'), 'ECONNRESET'],
] as const)('the SDK meets the fault %s as it would on AWS (%#)', async (fault, call, outcome) => {
  cloud.reset({ faultRate: 1, faults: [fault] });
  expect(await outcomeOf(call())).toBe(outcome);
  await cloud.idle();
});

test('some broken writes take effect and some do not', async () => {
  const keys = Array.from({ length: 20 }, (_, index) => `runs/broken/${index}`);
  cloud.reset({ faultRate: 1, faults: ['reset'] });
  for (const key of keys) await outcomeOf(put(key));
  cloud.reset();
  expect(new Set(await Promise.all(keys.map((key) => outcomeOf(get(key)))))).toEqual(new Set(['done', 'NoSuchKey']));
});

test('workers crash, run twice, and leave corrupt results', async () => {
  cloud.reset({ faultRate: 1, faults: ['crash'] });
  expect((await invoke('worker')).FunctionError).toBe('Unhandled');
  cloud.reset({ faultRate: 1, faults: ['duplicate', 'corrupt'] });
  await Promise.all([invoke('worker'), put('runs/a/work/1.task.json'), put('runs/a/result.json')]);
  await cloud.idle();
  expect(cloud.meter().invocations.worker).toBe(2);
  expect([await get('runs/a/work/1.task.json'), await get('runs/a/result.json')]).toEqual(['1234', '12345678']);
});

test('a hung worker is billed for its whole timeout', async () => {
  cloud.reset({ faultRate: 1, faults: ['hang'] });
  const reply = invoke('worker');
  await vi.waitFor(() => expect(cloud.meter().gbSeconds).toBe(GB * WORKER_TIMEOUT_SECONDS), 60_000);
  cloud.reset();
  expect((await reply).value.errorType).toBe('Sandbox.Timedout');
});

test('faults come at the given rate, and a seed repeats them', async () => {
  const calls = 200;
  async function outcomes(seed: number) {
    cloud.reset({ seed, faultRate: 0.2, faults: ['slow-down'] });
    const client = s3();
    const list = [];
    for (let call = 0; call < calls; call++) {
      list.push(
        await outcomeOf(client.send(new GetObjectCommand({ Bucket: cloud.deployment.bucket, Key: 'runs/none' }))),
      );
    }
    return list;
  }
  const first = await outcomes(1);
  const share = first.filter((outcome) => outcome === 'SlowDown').length / calls;
  expect(Math.abs(share - 0.2)).toBeLessThan(4 * Math.sqrt((0.2 * 0.8) / calls));
  expect(await outcomes(1)).toEqual(first);
  expect(await outcomes(2)).not.toEqual(first);
});

test('60 invocations can be in flight, and an account limit refuses the rest', async () => {
  cloud.reset({ concurrencyLimit: 60, workerDelayMs: 600_000 });
  const calls = Array.from({ length: 70 }, () => outcomeOf(invoke('worker')));
  await vi.waitFor(() => expect(cloud.meter()).toMatchObject({ peakInFlight: 60, throttled: 10 }), 60_000);
  cloud.reset();
  expect((await Promise.all(calls)).filter((outcome) => outcome === 'done')).toHaveLength(60);
});

test('an orchestrator can be killed, and the next one starts afresh', async () => {
  await invoke('orchestrator');
  let reply: Awaited<ReturnType<typeof invoke>> | undefined;
  invoke('orchestrator', { sleepMs: 600_000 }).then((ended) => {
    reply = ended;
  });
  await vi.waitFor(async () => {
    await cloud.killOrchestrators();
    expect(reply?.FunctionError).toBe('Unhandled');
  }, 60_000);
  expect((await invoke('orchestrator')).FunctionError).toBeUndefined();
});
