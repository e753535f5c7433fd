// The real SDK against a server that gives AWS's rarer answers.
import { LambdaClient } from '@aws-sdk/client-lambda';
import { S3Client } from '@aws-sdk/client-s3';
import { describe, expect, it, onTestFinished } from 'vitest';
import { BucketStore } from '../../core/backends/aws/bucket-store.ts';
import { estimateCloudCost, USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';
import { explained } from '../../core/backends/aws/failures.ts';
import { LambdaExecutor } from '../../core/backends/aws/lambda-executor.ts';
import { pricesIn } from '../../core/backends/aws/prices.ts';
import { serve } from '../emulators/http.ts';

async function clientsOf(handle) {
  const { endpoint, close } = await serve(handle);
  onTestFinished(close);
  const settings = {
    endpoint,
    region: 'us-east-1',
    maxAttempts: 1,
    credentials: { accessKeyId: 'a', secretAccessKey: 'b' },
  };
  return {
    close,
    lambda: new LambdaClient(settings),
    store: new BucketStore(new S3Client(settings), 'bucket', 'runs/a'),
  };
}

const refusal = (status, type) => ({ status, headers: { 'x-amzn-errortype': type }, body: '{"message":"No."}' });

describe('a call', () => {
  async function attemptOn(reply) {
    const { lambda, store, close } = await clientsOf(async () => reply);
    if (!reply) close();
    const settings = { workers: { worker: 'worker' }, limits: USUAL_LIMITS };
    const executor = new LambdaExecutor(lambda, store, settings, pricesIn('us-east-1', 'arm64', '').prices);
    return executor.execute({ id: 'a', size: 0, tasks: [] });
  }

  it.each([
    [refusal(409, 'ResourceConflictException'), 'unsent'],
    [refusal(502, 'EC2ThrottledException'), 'unsent'],
    [undefined, 'unsent'],
    [refusal(502, 'KMSAccessDeniedException'), 'refused'],
    [refusal(429, 'TooManyRequestsException'), 'throttled'],
  ])('that never ran costs nothing: %j', async (reply, outcome) => {
    const attempt = await attemptOn(reply);
    expect([attempt.outcome, attempt.cost]).toEqual([outcome, {}]);
  });

  it.each([[refusal(500, 'ServiceException')], ['reset'], [{ status: 200, headers: {}, body: '{"outco' }]])(
    'that may have run is left at its worst case: %j',
    async (reply) => {
      const { outcome, cost } = await attemptOn(reply);
      expect([outcome, cost]).toEqual(['lost', undefined]);
    },
  );
});

it('a 429 is put down to the quota, and not to the connection', () => {
  const error = Object.assign(new Error('Rate Exceeded.'), { $metadata: { httpStatusCode: 429 } });
  const { message } = explained(error, 'invoke the function f', 'lambda:InvokeFunction');
  expect(message).toMatch(/Concurrent executions/);
  expect(message).not.toMatch(/connection/);
});

it('a write of the state that stalls is tried again', async () => {
  let tries = 0;
  const { store } = await clientsOf(() =>
    ++tries === 1 ? new Promise(() => {}) : { status: 200, headers: { etag: 'new' }, body: '' },
  );
  // This client has no timeout of its own, so without the store's it would wait for ever.
  expect(await store.swap('state.json', '{}', 'old')).toBe('new');
});

it('a deletion tries again the keys that S3 could not manage, and reports those that it refuses', async () => {
  const asked = [];
  const codes = ['InternalError', undefined, 'AccessDenied'];
  const { store } = await clientsOf(async ({ body }) => {
    asked.push(body.toString().match(/<Key>/g).length);
    const code = codes.shift();
    const errors = code ? `<Error><Key>runs/a/work/2</Key><Code>${code}</Code><Message>No.</Message></Error>` : '';
    return { status: 200, headers: {}, body: `<DeleteResult>${errors}</DeleteResult>` };
  });
  await store.remove(['work/1', 'work/2']);
  expect(asked).toEqual([2, 1]);
  await expect(store.remove(['work/2'])).rejects.toThrow(/needs s3:DeleteObject/);
});

it("prices are the region's, or err high and say so", () => {
  const computeIn = (region) => estimateCloudCost(1000, { region }).cost.workerCompute;
  expect(computeIn('ap-east-1') / computeIn('us-east-1')).toBeCloseTo(1.3725, 3);
  expect(pricesIn('eu-west-1', 'arm64', '').notice).toBeUndefined();
  expect(computeIn('xx-north-9')).toBeGreaterThan(computeIn('ap-east-1'));
  expect(pricesIn('xx-north-9', 'arm64', '').notice).toMatch(/xx-north-9 are not known/);
  expect(pricesIn('xx-north-9', 'arm64', '{ "gbSecond": 1 }')).toEqual({
    prices: expect.objectContaining({ gbSecond: 1 }),
  });
});
