// Tells AWS's passing failures from its lasting ones, and words the lasting ones.
import { setTimeout as delay } from 'node:timers/promises';
import { InputError } from '../../errors.ts';
import { backoff } from '../../run/dispatch/throttle.ts';
import { MOST_TRIES } from './tariff.ts';

interface SdkError extends Error {
  $metadata?: { httpStatusCode?: number };
}

const BAD_CREDENTIALS =
  /^(ExpiredToken|InvalidAccessKeyId|InvalidToken|SignatureDoesNotMatch|UnrecognizedClient|InvalidSignature)/;

export const statusOf = (error: unknown): number | undefined => (error as SdkError).$metadata?.httpStatusCode;

const lacksSettings = ({ name, message }: Error): boolean =>
  /ProviderError$/.test(name) || message === 'Region is missing';

/** No answer, a busy service, or a write that met another. An answer of 200 may still break off. */
export function isPassing(error: unknown): boolean {
  const status = statusOf(error);
  if (status === undefined) return !lacksSettings(error as Error);
  return (
    status < 300 || status >= 500 || [408, 409, 429].includes(status) || (error as Error).name === 'RequestTimeout'
  );
}

/** `action` follows "could not": "read s3://...". */
export function explained(error: unknown, action: string): Error {
  const { name, message } = error as Error;
  if (message === 'Region is missing') {
    return new InputError('No AWS region is set. Add --region, as in --region eu-west-1, or set AWS_REGION.');
  }
  if (lacksSettings(error as Error)) {
    const mend =
      'Set AWS_PROFILE (after `aws sso login`, if you use that), or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.';
    return new InputError(`No AWS credentials were found. ${mend}`);
  }
  if (BAD_CREDENTIALS.test(name)) {
    return new InputError(`AWS does not accept your credentials (${name}). Sign in again, or check the access keys.`);
  }
  if (statusOf(error) === 403) {
    const mend =
      'Use other credentials, or have these given the policy under "Permissions" in docs/guides/deploying.md.';
    return new InputError(`AWS denied access to ${action}. ${mend}`);
  }
  if (name === 'NoSuchBucket') {
    return new InputError(`Could not ${action}: there is no such bucket. Check the address, or run queuecurve deploy.`);
  }
  const mend = isPassing(error) ? ' Check the connection, and try again.' : '';
  return new Error(`Could not ${action}: ${message || name}${/\.$/.test(message) ? '' : '.'}${mend}`);
}

/** The SDK's own retries are off, since the cost cap has to count every try. */
export async function withRetries<T>(send: (tries: number) => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await send(tries);
    } catch (error) {
      if (tries === MOST_TRIES || !isPassing(error)) throw error;
      await delay(1000 * backoff(tries));
    }
  }
}
