import {
  DeleteObjectsCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import type { Store, StoredText } from '../../run/store.ts';
import { STATE_KEY } from '../../run/stored/state.ts';
import { explained, OutOfRequests, statusOf, withRetries } from './failures.ts';
import type { Requests } from './tariff.ts';

const REQUESTS_AT_ONCE = 48;
const KEYS_IN_A_DELETION = 1000;
/** Seconds that one try at the run's state may take, so that several can stall within one lease. */
const STATE_SECONDS = 4;
const PASSING_CODES = ['InternalError', 'SlowDown', 'ServiceUnavailable', 'OperationAborted'];

/** The SDK would otherwise wait for ever on a silent connection. */
export function s3Client(region?: string): S3Client {
  const requestHandler = { connectionTimeout: 5000, socketTimeout: 15_000 };
  return new S3Client({ region, followRegionRedirects: true, maxAttempts: 1, requestHandler });
}

const PERMISSIONS: Record<string, string> = {
  read: 's3:GetObject and s3:ListBucket',
  write: 's3:PutObject',
  list: 's3:ListBucket',
  delete: 's3:DeleteObject',
};

interface Options {
  abortSignal?: AbortSignal;
}

interface Answered {
  headers?: Record<string, string>;
}

export interface Archives {
  has(key: string): Promise<boolean>;
  put(key: string, bytes: Uint8Array): Promise<void>;
  get(key: string): Promise<Uint8Array>;
}

/** A run's folder in S3. It counts its requests, every try included. */
export class BucketStore implements Store {
  readonly address: string;
  readonly bucket: string;
  readonly prefix: string;
  readonly #client: S3Client;
  readonly #limit = pLimit(REQUESTS_AT_ONCE);
  readonly #most: Requests | undefined;
  #requests: Requests = { writes: 0, reads: 0 };
  /** Seconds by which S3's clock is ahead of this machine's. */
  #ahead = 0;

  /** It refuses any request past `most`, which is what has been reserved for them. */
  constructor(client: S3Client, bucket: string, prefix: string, most?: Requests) {
    this.#most = most;
    this.address = `s3://${bucket}/${prefix}`;
    this.bucket = bucket;
    this.prefix = prefix;
    this.#client = client;
  }

  /** Those made since the last call. */
  takeRequests(): Requests {
    const requests = this.#requests;
    this.#requests = { writes: 0, reads: 0 };
    return requests;
  }

  /** Those made since `takeRequests`. */
  get requests(): Requests {
    return { ...this.#requests };
  }

  /** By the latest answer's Date header. */
  date(): number {
    return Date.now() / 1000 + this.#ahead;
  }

  read(key: string): Promise<StoredText | undefined> {
    return this.#request('reads', 'read', key, async (options) => {
      try {
        const command = this.#timed(new GetObjectCommand(this.#placeOf(key)));
        const { Body, ETag = '' } = await this.#client.send(command, options);
        return { text: (await Body?.transformToString()) ?? '', version: ETag };
      } catch (error) {
        if ((error as Error).name === 'NoSuchKey') return undefined;
        throw error;
      }
    });
  }

  async write(key: string, text: string): Promise<void> {
    await this.#request('writes', 'write', key, (options) => this.#put(key, text, options));
  }

  /** A folder of the bucket for what is not text. Its requests count as this store's. */
  folder(prefix: string): Archives {
    return {
      has: async (key) => {
        const { Bucket, Key } = this.#placeOf(key, prefix);
        const list = () => this.#client.send(new ListObjectsV2Command({ Bucket, Prefix: Key }));
        return ((await this.#request('writes', 'list', key, list, prefix)).Contents?.length ?? 0) > 0;
      },
      put: async (key, Body) => {
        const put = () => this.#client.send(new PutObjectCommand({ ...this.#placeOf(key, prefix), Body }));
        await this.#request('writes', 'write', key, put, prefix);
      },
      get: (key) => {
        const get = async (): Promise<Uint8Array> => {
          const { Body } = await this.#client.send(new GetObjectCommand(this.#placeOf(key, prefix)));
          return (await Body?.transformToByteArray()) ?? new Uint8Array();
        };
        return this.#request('reads', 'read', key, get, prefix);
      },
    };
  }

  /** One try, of so many seconds at most, for what may as well be missing. */
  async tryToWrite(key: string, text: string, seconds: number): Promise<void> {
    this.#requests.writes++;
    await this.#put(key, text, { abortSignal: AbortSignal.timeout(1000 * seconds) }).catch(() => undefined);
  }

  async swap(key: string, text: string, expected?: string): Promise<string | undefined> {
    const condition = expected === undefined ? { IfNoneMatch: '*' } : { IfMatch: expected };
    let wasRetried = false;
    const version = await this.#request('writes', 'write', key, (options, tries) => {
      wasRetried = tries > 1;
      return this.#put(key, text, options, condition).catch((error) => {
        if (statusOf(error) === 412 || error.name === 'NoSuchKey') return undefined;
        throw error;
      });
    });
    if (version !== undefined || !wasRetried) return version;
    // The writer that came first may have been an earlier try of our own, whose answer was lost.
    const found = await this.read(key);
    return found?.text === text ? found.version : undefined;
  }

  async list(folder: string): Promise<string[]> {
    const keys: string[] = [];
    let token: string | undefined;
    do {
      const query = { Bucket: this.bucket, Prefix: this.#placeOf(folder).Key, ContinuationToken: token };
      const page = await this.#request('writes', 'list', folder, () =>
        this.#client.send(new ListObjectsV2Command(query)),
      );
      for (const { Key = '' } of page.Contents ?? []) keys.push(Key.slice(this.prefix.length + 1));
      token = page.NextContinuationToken;
    } while (token);
    return keys;
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (let from = 0; from < keys.length; from += KEYS_IN_A_DELETION) {
      let Objects = keys.slice(from, from + KEYS_IN_A_DELETION).map((key) => ({ Key: this.#placeOf(key).Key }));
      await this.#request('free', 'delete', keys[from], async () => {
        const command = new DeleteObjectsCommand({ Bucket: this.bucket, Delete: { Objects, Quiet: true } });
        // S3 answers 200 even when it has refused every key.
        const { Errors = [] } = await this.#client.send(command);
        Objects = Errors.map(({ Key = '' }) => ({ Key }));
        if (Errors.length === 0) return;
        const lasting = Errors.find(({ Code = '' }) => !PASSING_CODES.includes(Code));
        const { Code: name, Message } = lasting ?? Errors[0];
        const httpStatusCode = lasting ? (name === 'AccessDenied' ? 403 : 400) : 503;
        throw Object.assign(new Error(Message), { name, $metadata: { httpStatusCode } });
      });
    }
  }

  #placeOf(key: string, prefix = this.prefix): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: `${prefix}/${key}` };
  }

  async #put(key: string, Body: string, options: Options, condition: object = {}): Promise<string> {
    const object = { ...this.#placeOf(key), Body, ContentType: 'application/json', ...condition };
    return (await this.#client.send(this.#timed(new PutObjectCommand(object)), options)).ETag ?? '';
  }

  /** Has the command's answer set this store's clock. */
  #timed<Command extends GetObjectCommand | PutObjectCommand>(command: Command): Command {
    (command as GetObjectCommand).middlewareStack.add(
      (next) => async (request) => {
        const answer = await next(request);
        // The header gives whole seconds.
        const date = Date.parse((answer.response as Answered).headers?.date ?? '') / 1000 + 0.5;
        if (Number.isFinite(date)) this.#ahead = date - Date.now() / 1000;
        return answer;
      },
      { step: 'deserialize', priority: 'low' },
    );
    return command;
  }

  async #request<T>(
    price: keyof Requests | 'free',
    verb: string,
    key: string,
    send: (options: Options, tries: number) => Promise<T>,
    prefix = this.prefix,
  ): Promise<T> {
    const attempt = (tries: number): Promise<T> => {
      if (price !== 'free') {
        if (this.#requests[price] >= (this.#most?.[price] ?? Infinity)) throw new OutOfRequests();
        this.#requests[price]++;
      }
      // The lease is renewed through the state, which therefore waits in no queue.
      if (key === STATE_KEY) return send({ abortSignal: AbortSignal.timeout(1000 * STATE_SECONDS) }, tries);
      return this.#limit(send, {}, tries);
    };
    try {
      return await withRetries(attempt);
    } catch (error) {
      throw explained(error, `${verb} s3://${this.bucket}/${prefix}/${key}`, PERMISSIONS[verb]);
    }
  }
}
