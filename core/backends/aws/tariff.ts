// What each part of a cloud run can cost at worst, and did cost.
import * as z from 'zod';
import type { Pace } from '../../run/executor.ts';
import { type Cost, type Prices, plus, type Tariff, totalOf } from '../../run/ledger.ts';

const functionSchema = z.object({ memoryMb: z.number().positive(), timeoutSeconds: z.number().positive() });
export const limitsSchema = z.object({ orchestrator: functionSchema, worker: functionSchema });
export type Limits = z.output<typeof limitsSchema>;
export type FunctionLimits = Limits['worker'];

export const requestsSchema = z.object({ writes: z.int().min(0), reads: z.int().min(0) });
/** S3 requests, every try counted. A listing is priced as a write; deleting is free. */
export type Requests = z.output<typeof requestsSchema>;

/** The most tries at one request. */
export const MOST_TRIES = 8;
/** How often the command line looks at a run that it is following. */
export const POLL_SECONDS = 0.5;
/** Each worker in flight holds one of the orchestrator's 1,024 file descriptors. */
export const MOST_WORKERS = 900;
/** Lambda bills a function's start-up beside its timeout, and ends one that takes longer than this. */
const LONGEST_START_UP = 10;
/** Allowed for a start-up that no clock of ours sees, and for a duplicate, which leaves at once. */
const START_UP = 1;
const DUPLICATE_SECONDS = 0.25;
/** A worker writes its claim and its result, and reads the manifest, its input and a module's code. */
const WORKER_REQUESTS: Requests = { writes: 2 * MOST_TRIES, reads: 6 * MOST_TRIES };
/** What an orchestrator may send between two entries in its account, and when it closes. */
const OPEN_REQUESTS: Requests = { writes: 200, reads: 2000 };
const CLOSING_REQUESTS: Requests = { writes: 6, reads: 6 };
const LAUNCH_REQUESTS: Requests = { writes: 8, reads: 24 };

export const requestCost = ({ writes, reads }: Requests, prices: Prices): number =>
  writes * prices.write + reads * prices.read;

const computeCost = ({ memoryMb }: FunctionLimits, seconds: number, prices: Prices): number =>
  (memoryMb / 1024) * (Math.ceil(seconds * 1000) / 1000) * prices.gbSecond;

export const longestBill = ({ timeoutSeconds }: FunctionLimits): number =>
  timeoutSeconds + Math.min(LONGEST_START_UP, timeoutSeconds);

/** An invocation that finds its work claimed by its twin. */
const duplicateCost = (limits: FunctionLimits, prices: Prices): number =>
  prices.invocation + computeCost(limits, DUPLICATE_SECONDS, prices) + requestCost({ writes: 1, reads: 1 }, prices);

/** A worker's invocation that was answered after so many seconds. One that crashed has not told its requests. */
export function attemptCost({ worker }: Limits, prices: Prices, seconds: number, requests = WORKER_REQUESTS): Cost {
  return {
    workerCompute: computeCost(worker, Math.min(seconds, longestBill(worker)), prices),
    invocations: prices.invocation,
    storageRequests: requestCost(requests, prices),
    // The result may be read once more, by a later orchestrator.
    allowance: duplicateCost(worker, prices) + prices.read,
  };
}

export function tariffOf(limits: Limits, prices: Prices): Tariff {
  const { orchestrator } = limits;
  const orchestratorCost = (seconds: number): Cost => ({
    orchestratorCompute: computeCost(orchestrator, seconds, prices),
    invocations: prices.invocation,
    storageRequests: requestCost(CLOSING_REQUESTS, prices) + (seconds / POLL_SECONDS) * prices.read,
    allowance: computeCost(orchestrator, START_UP, prices) + 2 * duplicateCost(orchestrator, prices),
  });
  return {
    attempt: totalOf(attemptCost(limits, prices, Infinity)),
    orchestrator: totalOf(orchestratorCost(longestBill(orchestrator))) + requestCost(OPEN_REQUESTS, prices),
    orchestratorCost,
  };
}

/** The command line's part: it asks the deployment to describe itself, stores the run, and fetches the result. */
export function launchCost({ orchestrator }: Limits, prices: Prices): Cost {
  const describing = { invocations: prices.invocation, allowance: computeCost(orchestrator, START_UP, prices) };
  return plus(describing, { storageRequests: requestCost(LAUNCH_REQUESTS, prices) });
}

export function cloudPace({ worker: { timeoutSeconds } }: Limits, wanted = MOST_WORKERS): Pace {
  const workers = Math.min(wanted, MOST_WORKERS);
  const longest = Math.min(15, timeoutSeconds / 4);
  const [shortest, efficient] = [0.5, 10].map((seconds) => Math.min(seconds, longest));
  return { workers, scouts: 4, shortest, efficient, longest, grace: 3, timeout: timeoutSeconds };
}
