import { setTimeout as delay } from 'node:timers/promises';
import pLimit from 'p-limit';
import { EVENT_SECONDS, FUNCTION_ROLES, type FunctionRole, isWorker as isWorkerRole } from '../../infra/limits.ts';
import { type Account, FUNCTION_NAMES, functionArn, roleOf } from './account.ts';
import type { Fault } from './faults.ts';
import { forward, isSkewed, type Reply, type Request } from './http.ts';

export type EmulatedFunctions = Record<
  FunctionRole,
  { port: number; memoryMb: number; timeoutSeconds: number; diskMb: number }
>;

const DEFAULT_CONCURRENCY_LIMIT = 1000;
const MAX_EVENT_BYTES = 2 ** 20;
/** Any number of workers may be in flight, but each that runs takes a thread, so the rest wait here, unbilled. */
const WORKER_THREADS = 4;
const POLL_MS = 20;

const refusal = (status: number, type: string, message: string): Reply => ({
  status,
  headers: { 'content-type': 'application/json', 'x-amzn-errortype': type },
  body: JSON.stringify({ Type: 'User', message }),
});

const functionError = (errorType: string, errorMessage: string): Reply => ({
  status: 200,
  headers: { 'content-type': 'application/json', 'x-amz-function-error': 'Unhandled' },
  body: JSON.stringify({ errorType, errorMessage }),
});

const THROTTLED = refusal(429, 'TooManyRequestsException', 'Rate Exceeded.');
const CRASHED = functionError('Runtime.OutOfMemory', 'Runtime exited with error: signal: killed');
const ACCEPTED: Reply = { status: 202, headers: {}, body: '' };

/** Adds to the Lambda emulator what it lacks: permissions, a concurrency limit, an on-failure destination, a bill, and faults. */
export class LambdaProxy {
  readonly #functions: EmulatedFunctions;
  readonly #onWorkerThread = pLimit(WORKER_THREADS);
  /** Accepted and not ended, whether queued or in flight. */
  #unfinished = 0;
  #inFlight = 0;
  #hung = 0;

  constructor(functions: EmulatedFunctions) {
    this.#functions = functions;
  }

  /** Waits until nothing is running. Hung workers do not count: they are billed already and will do nothing. */
  async idle() {
    while (this.#unfinished > this.#hung) await delay(POLL_MS);
  }

  async handle(request: Request, account: Account): Promise<Reply | 'reset'> {
    if (
      request.url.startsWith('/2016-08-19/account-settings') &&
      account.allows(roleOf(request), 'lambda:GetAccountSettings', '*')
    ) {
      const { concurrencyLimit = DEFAULT_CONCURRENCY_LIMIT, otherFunctions = 0 } = account.conditions;
      const body = JSON.stringify({
        AccountLimit: { UnreservedConcurrentExecutions: concurrencyLimit + otherFunctions },
      });
      return { status: 200, headers: { 'content-type': 'application/json' }, body };
    }
    const name = /^\/2015-03-31\/functions\/([^/]+)\/invocations/.exec(request.url)?.[1];
    if (!name) return refusal(403, 'AccessDeniedException', 'No role may do more than invoke.');
    const role = FUNCTION_ROLES.find((candidate) => FUNCTION_NAMES[candidate] === name);
    if (!role) return forward(this.#functions.worker.port, request);
    if (isSkewed(request, 5)) return refusal(403, 'InvalidSignatureException', 'Signature expired.');
    if (!account.allows(roleOf(request), 'lambda:InvokeFunction', functionArn(name))) {
      return refusal(403, 'AccessDeniedException', `Not authorized to perform lambda:InvokeFunction on ${name}`);
    }
    if (request.headers['x-amz-invocation-type'] === 'DryRun') return { status: 204, headers: {}, body: '' };
    const isEvent = request.headers['x-amz-invocation-type'] === 'Event';
    if (isEvent && request.body.length > MAX_EVENT_BYTES) {
      return refusal(413, 'RequestEntityTooLargeException', 'The event is too large.');
    }
    if (!isEvent && this.#isFull(account)) {
      account.meter.throttled++;
      return THROTTLED;
    }

    const isWorker = isWorkerRole(role);
    const fault = account.drawFault({
      throttle: true,
      'slow-down': true,
      'not-ready': true,
      reset: true,
      crash: isWorker,
      hang: isWorker,
      duplicate: isWorker,
      'duplicate-event': isEvent,
    });
    if (fault === 'throttle') return THROTTLED;
    if (fault === 'slow-down') return refusal(503, 'ServiceException', 'The service is unavailable.');
    if (fault === 'not-ready') {
      return account.uniform() < 0.5
        ? refusal(409, 'ResourceConflictException', 'The function is being updated.')
        : refusal(502, 'EC2ThrottledException', 'The function could not be set up.');
    }
    if (fault === 'reset' && account.uniform() < 0.5) return 'reset';

    const invoke = (met?: Fault) =>
      isEvent ? this.#deliver(role, request, account) : this.#invoke(role, request, account, met);
    const reply = invoke(fault);
    if (fault === 'duplicate' || fault === 'duplicate-event') invoke();
    if (fault === 'reset') return 'reset';
    return isEvent ? ACCEPTED : reply;
  }

  #isFull(account: Account) {
    return this.#inFlight >= (account.conditions.concurrencyLimit ?? DEFAULT_CONCURRENCY_LIMIT);
  }

  /** Treats an event as infra/stack.ts asks Lambda to. */
  async #deliver(
    role: FunctionRole,
    request: Request,
    account: Account,
    retries = role === 'watchdog' ? 1 : 0,
  ): Promise<Reply> {
    this.#unfinished++;
    try {
      const until = Date.now() + 1000 * EVENT_SECONDS;
      while (this.#isFull(account) && !account.isClosed && Date.now() < until) await delay(POLL_MS);
      const { expiredEvents = 0 } = account.conditions;
      const hasExpired =
        this.#isFull(account) || (role === 'orchestrator' && account.meter.expiredEvents < expiredEvents);
      if (hasExpired) account.meter.expiredEvents++;
      const reply = hasExpired ? THROTTLED : await this.#invoke(role, request, account);
      if (!(hasExpired || reply.headers['x-amz-function-error']) || account.isClosed) return reply;
      if (retries > 0 && !hasExpired) return await this.#deliver(role, request, account, retries - 1);
      const destination = functionArn(FUNCTION_NAMES.watchdog);
      if (role !== 'orchestrator' || !account.allows(role, 'lambda:InvokeFunction', destination)) return reply;
      const record = {
        version: '1.0',
        requestContext: { condition: hasExpired ? 'EventAgeExceeded' : 'RetriesExhausted', approximateInvokeCount: 1 },
        requestPayload: JSON.parse(request.body.toString()),
        ...(!hasExpired && {
          responseContext: { statusCode: 200, functionError: 'Unhandled' },
          responsePayload: JSON.parse(reply.body.toString()),
        }),
      };
      const url = request.url.replace(FUNCTION_NAMES.orchestrator, FUNCTION_NAMES.watchdog);
      return await this.#deliver('watchdog', { ...request, url, body: Buffer.from(JSON.stringify(record)) }, account);
    } finally {
      this.#unfinished--;
    }
  }

  async #invoke(role: FunctionRole, request: Request, account: Account, fault?: Fault): Promise<Reply> {
    this.#unfinished++;
    this.#inFlight++;
    account.meter.peakInFlight = Math.max(account.meter.peakInFlight, this.#inFlight);
    account.meter.invocations[role]++;
    try {
      if (fault === 'hang') return await this.#hang(role, account);
      if (fault === 'crash' && account.uniform() < 0.5) return CRASHED;
      const reply = await this.#run(role, request, account);
      return fault === 'crash' ? CRASHED : reply;
    } catch {
      // The emulator has been stopped.
      return CRASHED;
    } finally {
      this.#inFlight--;
      this.#unfinished--;
    }
  }

  async #hang(role: FunctionRole, account: Account) {
    const { timeoutSeconds } = this.#functions[role];
    this.#bill(role, timeoutSeconds * 1000, account);
    this.#hung++;
    await account.sleep(timeoutSeconds * 1000);
    this.#hung--;
    return functionError('Sandbox.Timedout', `Task timed out after ${timeoutSeconds.toFixed(2)} seconds`);
  }

  /** Events are passed on as ordinary calls, since only the reply tells how long they ran. Start-up is billed. */
  async #run(role: FunctionRole, request: Request, account: Account) {
    const headers = { ...request.headers, 'x-amz-invocation-type': 'RequestResponse' };
    const delayMs = isWorkerRole(role) ? (account.conditions.workerDelayMs ?? 0) : 0;
    const call = async () => {
      const start = performance.now();
      const reply = await forward(this.#functions[role].port, { ...request, headers });
      this.#bill(role, delayMs + performance.now() - start, account);
      return reply;
    };
    if (delayMs > 0) await account.sleep(delayMs);
    return isWorkerRole(role) ? this.#onWorkerThread(call) : call();
  }

  #bill(role: FunctionRole, milliseconds: number, account: Account) {
    const { memoryMb, diskMb, timeoutSeconds } = this.#functions[role];
    const seconds = Math.min(Math.ceil(milliseconds) / 1000, timeoutSeconds);
    account.meter.gbSeconds += (memoryMb / 1024) * seconds;
    account.meter.diskGbSeconds += ((diskMb - 512) / 1024) * seconds;
  }
}
