import {
  DeleteObjectsCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import type { Store, StoredText } from '../../run/store.ts';
import { explained, statusOf, withRetries } from './failures.ts';
import type { Requests } from './tariff.ts';

const REQUESTS_AT_ONCE = 48;
const KEYS_IN_A_DELETION = 1000;

/** The SDK would otherwise wait for ever on a silent connection. */
export function s3Client(region?: string): S3Client {
  const requestHandler = { connectionTimeout: 5000, socketTimeout: 15_000 };
  return new S3Client({ region, followRegionRedirects: true, maxAttempts: 1, requestHandler });
}

/** A run's folder in S3. It counts its requests, every try included. */
export class BucketStore implements Store {
  readonly address: string;
  readonly bucket: string;
  readonly prefix: string;
  readonly #client: S3Client;
  readonly #limit = pLimit(REQUESTS_AT_ONCE);
  #requests: Requests = { writes: 0, reads: 0 };

  constructor(client: S3Client, bucket: string, prefix: string) {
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

  read(key: string): Promise<StoredText | undefined> {
    return this.#request('reads', `read ${this.address}/${key}`, async () => {
      try {
        const { Body, ETag = '' } = await this.#client.send(new GetObjectCommand(this.#placeOf(key)));
        return { text: (await Body?.transformToString()) ?? '', version: ETag };
      } catch (error) {
        if ((error as Error).name === 'NoSuchKey') return undefined;
        throw error;
      }
    });
  }

  async write(key: string, text: string): Promise<void> {
    await this.#request('writes', `write ${this.address}/${key}`, () => this.#put(key, text));
  }

  async swap(key: string, text: string, expected?: string): Promise<string | undefined> {
    const condition = expected === undefined ? { IfNoneMatch: '*' } : { IfMatch: expected };
    let wasRetried = false;
    const version = await this.#request('writes', `write ${this.address}/${key}`, (tries) => {
      wasRetried = tries > 1;
      return this.#put(key, text, condition).catch((error) => {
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
      const page = await this.#request('writes', `list ${this.address}`, () =>
        this.#client.send(new ListObjectsV2Command(query)),
      );
      for (const { Key = '' } of page.Contents ?? []) keys.push(Key.slice(this.prefix.length + 1));
      token = page.NextContinuationToken;
    } while (token);
    return keys;
  }

  async remove(keys: readonly string[]): Promise<void> {
    for (let from = 0; from < keys.length; from += KEYS_IN_A_DELETION) {
      const Objects = keys.slice(from, from + KEYS_IN_A_DELETION).map((key) => ({ Key: this.#placeOf(key).Key }));
      await this.#request('free', `delete work under ${this.address}`, () =>
        this.#client.send(new DeleteObjectsCommand({ Bucket: this.bucket, Delete: { Objects, Quiet: true } })),
      );
    }
  }

  #placeOf(key: string): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: `${this.prefix}/${key}` };
  }

  async #put(key: string, Body: string, condition: object = {}): Promise<string> {
    const object = { ...this.#placeOf(key), Body, ContentType: 'application/json', ...condition };
    return (await this.#client.send(new PutObjectCommand(object))).ETag ?? '';
  }

  #request<T>(price: keyof Requests | 'free', action: string, send: (tries: number) => Promise<T>): Promise<T> {
    return withRetries((tries) => {
      if (price !== 'free') this.#requests[price]++;
      return this.#limit(send, tries);
    }).catch((error) => {
      throw explained(error, action);
    });
  }
}
