// Tells AWS's passing failures from its lasting ones, and words the lasting ones.
import { setTimeout as delay } from 'node:timers/promises';
import { InputError } from '../../errors.ts';
import { backoff } from '../../run/dispatch/throttle.ts';
import { MOST_TRIES } from './tariff.ts';

interface SdkError extends Error {
  $metadata?: { httpStatusCode?: number; clockSkewCorrected?: boolean };
  syscall?: string;
  errors?: unknown[];
}

export class OutOfRequests extends Error {
  override readonly message = 'so many requests have failed that no more are paid for.';
}

const BAD_CREDENTIALS =
  /^(ExpiredToken|InvalidAccessKeyId|InvalidToken|SignatureDoesNotMatch|UnrecognizedClient|InvalidSignature)/;
/** These come as 502, but last until the deployment is mended. */
const BROKEN_FUNCTION = /^(KMS|InvalidZipFile|InvalidRuntime)/;

export const statusOf = (error: unknown): number | undefined => (error as SdkError).$metadata?.httpStatusCode;

const lacksSettings = ({ name, message }: Error): boolean =>
  /ProviderError$/.test(name) || message === 'Region is missing';

/** The SDK has noticed that this machine's clock is out, and will sign the next try by AWS's. */
function isSkewed(error: unknown): boolean {
  const { $metadata, name, message } = error as SdkError;
  return (
    $metadata?.clockSkewCorrected === true ||
    /^Request(TimeTooSkewed|Expired|InTheFuture)$/.test(name) ||
    /^Signature (expired|not yet current)/.test(message)
  );
}

function neverConnected(error: unknown): boolean {
  const { syscall, errors, message } = error as SdkError;
  // Node tries each of a host's addresses.
  if (errors) return errors.every(neverConnected);
  return (
    syscall === 'connect' ||
    syscall === 'getaddrinfo' ||
    /did not establish a connection|before secure TLS connection was established/.test(message)
  );
}

/** The function cannot have begun. Lambda answers 502 when it could not set one up, but a 500 may come at any time. */
export function neverRan(error: unknown): boolean {
  const status = statusOf(error);
  if (status === undefined) return lacksSettings(error as Error) || neverConnected(error);
  return (status >= 400 && status < 500) || status === 502;
}

/** No answer, a busy service, or a write that met another. An answer of 200 may still break off. */
export function isPassing(error: unknown): boolean {
  const status = statusOf(error);
  if (error instanceof OutOfRequests || BROKEN_FUNCTION.test((error as Error).name)) return false;
  if (isSkewed(error)) return true;
  if (status === undefined) return !lacksSettings(error as Error);
  return (
    status < 300 || status >= 500 || [408, 409, 429].includes(status) || (error as Error).name === 'RequestTimeout'
  );
}

/** `action` follows "could not": "read s3://...". `permission` is what it needs. */
export function explained(error: unknown, action: string, permission: string): Error {
  const { name, message } = error as Error;
  if (message === 'Region is missing') {
    return new InputError('No AWS region is set. Add --region, as in --region eu-west-1, or set AWS_REGION.');
  }
  if (lacksSettings(error as Error)) {
    const mend =
      'Set AWS_PROFILE (after `aws sso login`, if you use that), or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.';
    return new InputError(`No AWS credentials were found. ${mend}`);
  }
  if (isSkewed(error))
    return new InputError(`Could not ${action}: this machine's clock is wrong. Set it, and try again.`);
  if (BAD_CREDENTIALS.test(name)) {
    return new InputError(`AWS does not accept your credentials (${name}). Sign in again, or check the access keys.`);
  }
  if (statusOf(error) === 403) {
    const role = process.env.AWS_LAMBDA_FUNCTION_NAME;
    const mend = role
      ? `The role of ${role} should have it. Deploy again, and if that does not help, ask whether a policy of your organisation forbids it.`
      : 'Use other credentials, or have these given the policy under "Permissions" in docs/guides/deploying.md.';
    return new InputError(`AWS denied access to ${action}, which needs ${permission}. ${mend}`);
  }
  if (statusOf(error) === 429) {
    const mend = 'Wait for the account\'s other functions, or raise its Lambda quota "Concurrent executions".';
    return new Error(`Could not ${action}: the account has no room for another invocation. ${mend}`);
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
