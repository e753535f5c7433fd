import { type Account, BUCKET, bucketArn, roleOf } from './account.ts';
import { forward, isSkewed, type Reply, type Request } from './http.ts';

const WORKER_RESULTS = /\.task\.json$/;

const failure = (status: number, code: string, message: string): Reply => ({
  status,
  headers: { 'content-type': 'application/xml' },
  body: `<?xml version="1.0" encoding="UTF-8"?><Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});

function cutShort(request: Request): Request {
  const headers = Object.entries(request.headers).filter(([name]) => !/checksum|content-md5/.test(name));
  return { ...request, headers: Object.fromEntries(headers), body: request.body.subarray(0, request.body.length >> 1) };
}

function operationOf({ method, url, body }: Request) {
  const [, bucket, ...path] = url.split('?')[0].split('/');
  const key = decodeURIComponent(path.join('/'));
  if (method === 'PUT') return { bucket, keys: [key], action: 's3:PutObject', item: 'put' } as const;
  if (method === 'DELETE') return { bucket, keys: [key], action: 's3:DeleteObject', item: 'delete' } as const;
  if (method === 'POST') {
    const keys = [...body.toString().matchAll(/<Key>(.*?)<\/Key>/g)].map((match) => match[1]);
    return { bucket, keys, action: 's3:DeleteObject', item: 'delete' } as const;
  }
  if (key) return { bucket, keys: [key], action: 's3:GetObject', item: 'get' } as const;
  return { bucket, keys: [''], action: 's3:ListBucket', item: 'list' } as const;
}

/** Meters an S3 request, checks the caller's permission, and passes it to the emulator unless a fault gets in the way. */
export async function proxyS3(request: Request, account: Account, port: number): Promise<Reply | 'reset'> {
  const { bucket, keys, action, item } = operationOf(request);
  const role = roleOf(request);
  account.meter.s3[item]++;
  if (item === 'get' && keys[0].includes('/states/')) account.meter.statesRead++;
  if (/^environments\/.*index.json$/.test(keys[0]))
    account.meter.environments[item === 'put' ? 'uploaded' : 'fetched']++;
  if (isSkewed(request, 15)) return failure(403, 'RequestTimeTooSkewed', 'The request time is too far from now.');
  const isAllowed = (key: string) => account.allows(role, action, bucketArn(key ? `${bucket}/${key}` : bucket));
  if (bucket === BUCKET && !keys.every(isAllowed)) return failure(403, 'AccessDenied', 'Access Denied');

  const writes = action === 's3:PutObject';
  const fault = account.drawFault({
    'slow-down': true,
    reset: true,
    conflict: writes && ('if-match' in request.headers || 'if-none-match' in request.headers),
    corrupt: writes && (account.conditions.corruptKeys ?? WORKER_RESULTS).test(keys[0]),
  });
  switch (fault) {
    case 'slow-down':
      return failure(503, 'SlowDown', 'Reduce your request rate.');
    case 'conflict':
      return failure(409, 'ConditionalRequestConflict', 'Another write to this key was under way.');
    case 'reset':
      if (account.uniform() < 0.5) await forward(port, request);
      return 'reset';
    case 'corrupt':
      return forward(port, cutShort(request));
    default:
      return forward(port, request);
  }
}
