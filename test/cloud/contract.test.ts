import { randomUUID } from 'node:crypto';
import { S3Client } from '@aws-sdk/client-s3';
import { describe, expect, it } from 'vitest';
import { BucketStore } from '../../core/backends/aws/bucket-store.ts';
import { backendContract, storeContract } from '../run/contract.ts';
import { emulatedCloud } from './support.ts';

const cloud = emulatedCloud();

function openBucket() {
  const { env, deployment } = cloud();
  const credentials = { accessKeyId: 'orchestrator', secretAccessKey: 'dummy' };
  const client = new S3Client({
    endpoint: env.AWS_ENDPOINT_URL_S3,
    region: env.AWS_REGION,
    credentials,
    maxAttempts: 1,
  });
  return new BucketStore(client, deployment.bucket, `runs/${randomUUID()}`);
}

storeContract('S3', openBucket);
storeContract('S3 with faults', () => {
  cloud().reset({ faultRate: 0.3 });
  return openBucket();
});
describe('Lambda and S3', () => backendContract(cloud));

it('lists and deletes past a page of 1,000 keys', async () => {
  const store = openBucket();
  const keys = Array.from({ length: 1005 }, (_, at) => `work/${1000 + at}`);
  await Promise.all(keys.map((key) => store.write(key, key)));
  expect(await store.list('work/')).toEqual(keys);
  await store.remove(keys);
  expect(await store.list('work/')).toEqual([]);
  expect(store.takeRequests()).toEqual({ writes: cloud().meter().s3.put + cloud().meter().s3.list, reads: 0 });
});
