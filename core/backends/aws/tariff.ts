// What each part of a cloud run can cost at worst, and did cost.
import * as z from 'zod';
import { MOST_TASKS_A_THREAD } from '../../run/dispatch/packer.ts';
import type { Pace } from '../../run/executor.ts';
import { type Cost, type Prices, plus, type Tariff, totalOf } from '../../run/ledger.ts';
import type { Receipt } from '../../run/stored/claims.ts';
import { MOST_STATES } from '../../run/stored/saved-states.ts';

const functionSchema = z.object({
  memoryMb: z.number().positive(),
  timeoutSeconds: z.number().positive(),
  diskMb: z.number().positive(),
});
export const limitsSchema = z.object({
  orchestrator: functionSchema,
  worker: functionSchema,
  largeWorker: functionSchema,
  longWorker: functionSchema,
  longLargeWorker: functionSchema,
  watchdog: functionSchema,
});
export type Limits = z.output<typeof limitsSchema>;
export type FunctionLimits = Limits['worker'];

export const WORKER_ROLES = ['worker', 'largeWorker', 'longWorker', 'longLargeWorker'] as const;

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
export const LONGEST_START_UP = 10;
/** Allowed for a start-up that no clock of ours sees, and for a duplicate, which leaves at once. */
export const START_UP = 1;
const DUPLICATE_SECONDS = 0.25;
/** Seconds that an answer may take to come back, beyond the longest that a worker can run. */
const TRANSIT = 5;
/** Lambda gives a function one processor's time for each so many megabytes. */
const MB_A_CORE = 1769;
/** Lambda's disk is free up to this size. The rest costs at most this share of what memory does. */
const DISK = { freeMb: 512, priceShare: 0.0025 };
/** Seconds. It leaves a long worker time to unpack and to store, and the orchestrator time to hear its answer. */
export const LONGEST_REPLICATION = 840;
/** Seconds that a model is tried on the user's machine, to tell a slow one from a quick one. */
export const TRIAL_SECONDS = 5;
/** Seconds allowed for a cold worker to fetch and unpack an environment, and to import the model. */
export const UNPACKING_SECONDS = 8;
/** With the room for retries, these are enough for the largest environment and the most files. */
const ARCHIVE_PARTS = 100;
/** The watchdog is tried once more if it fails. It refuses itself more requests than these. */
const WATCHDOG_TRIES = 2;
export const WATCHDOG_REQUESTS: Requests = { writes: 40, reads: 40 };
/** What an orchestrator may send between two entries in its account, and when it closes. */
const OPEN_REQUESTS: Requests = { writes: 200, reads: 2000 };
const CLOSING_REQUESTS: Requests = { writes: 6, reads: 6 };
const LAUNCH_REQUESTS: Requests = { writes: 8, reads: 24 };

export const requestCost = ({ writes, reads }: Requests, prices: Prices): number =>
  writes * prices.write + reads * prices.read;

export const coresOf = ({ memoryMb }: FunctionLimits): number => memoryMb / MB_A_CORE;
export const threadsOf = (worker: FunctionLimits): number => Math.max(1, Math.round(coresOf(worker)));

/** By size: the small and the large, then the same with a long timeout. A large one is left out unless it has more threads. */
export const workerRoles = ({ worker, largeWorker }: Limits): (typeof WORKER_ROLES)[number][] =>
  threadsOf(largeWorker) > threadsOf(worker) ? [...WORKER_ROLES] : ['worker', 'longWorker'];

export const workerSizes = (limits: Limits): FunctionLimits[] => workerRoles(limits).map((role) => limits[role]);

/** A worker refuses itself more: its results and states with room for retries, its claim, and the run's own files. */
export function workerRequests(worker: FunctionLimits): Requests {
  const threads = threadsOf(worker);
  return {
    writes: Math.ceil(1.5 * threads * (MOST_STATES + MOST_TASKS_A_THREAD)) + MOST_TRIES,
    reads: 2 * threads * MOST_TASKS_A_THREAD * MOST_STATES + 16 * MOST_TRIES + ARCHIVE_PARTS,
  };
}

const computeCost = ({ memoryMb, diskMb }: FunctionLimits, seconds: number, prices: Prices): number =>
  ((memoryMb + DISK.priceShare * (diskMb - DISK.freeMb)) / 1024) * (Math.ceil(seconds * 1000) / 1000) * prices.gbSecond;

const longestBill = ({ timeoutSeconds }: FunctionLimits): number =>
  timeoutSeconds + Math.min(LONGEST_START_UP, timeoutSeconds);

export const longestCall = (worker: FunctionLimits): number => longestBill(worker) + TRANSIT;

/** An invocation that finds its work claimed by its twin. */
const duplicateCost = (limits: FunctionLimits, prices: Prices): number =>
  prices.invocation + computeCost(limits, DUPLICATE_SECONDS, prices) + requestCost({ writes: 1, reads: 1 }, prices);

/** A call that was answered after so many seconds. A worker that crashed has not told its requests. */
export function callCost(worker: FunctionLimits, prices: Prices, seconds: number, requests?: Requests): Cost {
  // The receipt is written whatever has gone before.
  const { writes, reads } = requests ?? { ...workerRequests(worker), writes: workerRequests(worker).writes + 1 };
  return {
    workerCompute: computeCost(worker, Math.min(seconds, longestBill(worker)), prices),
    invocations: prices.invocation,
    storageRequests: requestCost({ writes, reads }, prices),
    // What it wrote may be read once more, by a later orchestrator.
    allowance: duplicateCost(worker, prices) + writes * prices.read,
  };
}

export function tariffOf(limits: Limits, prices: Prices): Tariff {
  const { orchestrator, watchdog } = limits;
  const sizes = workerSizes(limits);
  const orchestratorCost = (age: number): Cost => {
    const seconds = Math.min(age, longestBill(orchestrator));
    return {
      orchestratorCompute: computeCost(orchestrator, seconds, prices),
      invocations: prices.invocation,
      storageRequests: requestCost(CLOSING_REQUESTS, prices) + (seconds / POLL_SECONDS) * prices.read,
      allowance: computeCost(orchestrator, START_UP, prices) + 2 * duplicateCost(orchestrator, prices),
    };
  };
  const watching = prices.invocation + computeCost(watchdog, longestBill(watchdog), prices);
  const watchdogCost = WATCHDOG_TRIES * (watching + requestCost(WATCHDOG_REQUESTS, prices));
  const openCost = requestCost(OPEN_REQUESTS, prices);
  return {
    calls: sizes.map((worker) => totalOf(callCost(worker, prices, Infinity))),
    longestCalls: sizes.map(longestCall),
    orchestrator: totalOf(orchestratorCost(Infinity)) + openCost + watchdogCost,
    orchestratorCost,
    watchdogCost,
    openCost,
    receiptCost: ({ memoryMb, seconds, ...requests }: Receipt) =>
      callCost({ ...limits.worker, memoryMb, timeoutSeconds: Infinity }, prices, seconds, requests),
  };
}

/** The command line's part: it asks the deployment to describe itself, stores the run, and fetches the result. */
export function launchCost({ orchestrator }: Limits, prices: Prices): Cost {
  const describing = { invocations: prices.invocation, allowance: computeCost(orchestrator, START_UP, prices) };
  return plus(describing, { storageRequests: requestCost(LAUNCH_REQUESTS, prices) });
}

const longestTask = ({ worker }: Limits): number => Math.min(15, worker.timeoutSeconds / 4);

/** Seconds in which the calls now running should have ended. */
export const patienceOf = (limits: Limits): number => 2 * longestTask(limits) + TRANSIT;

export interface Fleet {
  workers?: number;
  /** A user's own model, whose replications cannot be paused. */
  isOwnModel?: boolean;
  unpacks?: boolean;
  /** A trial has shown that a replication takes seconds, so there is no need to scout. */
  isSlow?: boolean;
}

export function cloudPace(
  limits: Limits,
  { workers: wanted = MOST_WORKERS, isOwnModel, unpacks, isSlow }: Fleet = {},
): Pace {
  const workers = Math.min(wanted, MOST_WORKERS);
  const longest = longestTask(limits);
  const [shortest, efficient] = [0.5, 10].map((seconds) => Math.min(seconds, longest));
  const sizes = workerSizes(limits);
  const threads = sizes.slice(0, sizes.length / 2).map(threadsOf);
  const coldStart = unpacks ? 3 * UNPACKING_SECONDS : 0;
  const scouts = isSlow ? workers : 4;
  const longTimeout = isOwnModel ? limits.longWorker.timeoutSeconds : undefined;
  return {
    workers,
    threads,
    scouts,
    shortest,
    efficient,
    longest,
    grace: 3 + coldStart,
    coldStart,
    timeout: limits.worker.timeoutSeconds,
    longTimeout,
  };
}
