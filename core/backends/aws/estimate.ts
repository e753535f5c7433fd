import { taskSeconds } from '../../run/dispatch/packer.ts';
import { HEARTBEAT_SECONDS, MOST_HOPS } from '../../run/lease.ts';
import { AUDIT_SECONDS, type Cost, plus, totalOf } from '../../run/ledger.ts';
import { type Architecture, DEFAULT_CAP_USD, pricesIn } from './prices.ts';
import {
  callCost,
  cloudPace,
  coresOf,
  type Fleet,
  type Limits,
  launchCost,
  tariffOf,
  threadsOf,
  UNPACKING_SECONDS,
  workerSizes,
} from './tariff.ts';

/** A deployment with nothing changed. */
export const USUAL_LIMITS: Limits = {
  orchestrator: { memoryMb: 1769, timeoutSeconds: 900, diskMb: 512 },
  worker: { memoryMb: 1769, timeoutSeconds: 120, diskMb: 4096 },
  largeWorker: { memoryMb: 10_240, timeoutSeconds: 120, diskMb: 4096 },
  longWorker: { memoryMb: 1769, timeoutSeconds: 860, diskMb: 4096 },
  longLargeWorker: { memoryMb: 10_240, timeoutSeconds: 860, diskMb: 4096 },
  watchdog: { memoryMb: 256, timeoutSeconds: 60, diskMb: 512 },
};
/** Seconds: what a task spends on anything but simulating, and what a run spends on starting and on its rounds. */
const OVERHEAD = { task: 0.15, run: 5 };

export interface CloudEstimate {
  usd: number;
  cost: Cost;
  seconds: number;
  defaultCapUsd: number;
  region: string;
  /** The most at once, and the size of each. */
  workers: { count: number; memoryMb: number; threads: number };
  notice?: string;
}

export interface Circumstances extends Fleet {
  architecture?: Architecture;
  capUsd?: number;
  region?: string;
  limits?: Limits;
  /** The most jobs that can run at once. */
  width?: number;
}

/** The rough cost and time on AWS of work that takes one core so many seconds. It asks nothing of AWS. */
export function estimateCloudCost(coreSeconds: number, given: Circumstances = {}): CloudEstimate {
  const { capUsd = DEFAULT_CAP_USD, region = 'us-east-1', limits = USUAL_LIMITS, width = Infinity } = given;
  const { prices, notice } = pricesIn(region, given.architecture);
  const pace = cloudPace(limits, given);
  const tariff = tariffOf(limits, prices);
  const sizes = workerSizes(limits);
  const mostThreads = pace.workers * threadsOf(sizes[sizes.length - 1]);
  const cuts = Math.max(1, Math.ceil(coreSeconds / taskSeconds(pace, mostThreads, coreSeconds, coreSeconds)));
  const tasks = given.isOwnModel ? Math.min(cuts, width) : cuts;
  // As the dispatcher does, it takes large workers only for what the small ones have no room for, and long ones for slow tasks.
  const isLarge = Math.min(tasks, width) > pace.workers * threadsOf(sizes[0]);
  const isLong = given.isOwnModel && (2 * coreSeconds) / tasks > limits.worker.timeoutSeconds;
  const size = (isLarge ? sizes.length / 2 - 1 : 0) + (isLong ? sizes.length / 2 : 0);
  const worker = sizes[size];
  const threads = threadsOf(worker);
  const calls = Math.ceil(tasks / threads);
  // Each worker in flight holds its worst case against the cap.
  const payable = Math.floor((capUsd - tariff.orchestrator) / tariff.calls[size]) || 1;
  const count = Math.max(1, Math.min(pace.workers, calls, Math.ceil(width / threads), payable));
  const each = coreSeconds / tasks / Math.min(1, coresOf(worker) / threads) + OVERHEAD.task;
  const unpacking = given.unpacks ? UNPACKING_SECONDS : 0;
  const seconds = OVERHEAD.run + unpacking + Math.ceil(calls / count) * each;

  const life = limits.orchestrator.timeoutSeconds;
  const perCall = Object.entries(
    callCost(worker, prices, each + (unpacking * count) / calls, { writes: threads + 2, reads: threads }),
  );
  const cost = plus(
    Object.fromEntries(perCall.map(([item, usd]) => [item, calls * usd])),
    ...Array.from({ length: Math.min(MOST_HOPS, Math.floor(seconds / life)) }, () => tariff.orchestratorCost(life)),
    tariff.orchestratorCost(seconds % life),
    { storageRequests: (seconds / HEARTBEAT_SECONDS + seconds / AUDIT_SECONDS) * prices.write },
    launchCost(limits, prices),
  );
  const workers = { count, memoryMb: worker.memoryMb, threads };
  return { usd: totalOf(cost), cost, seconds, defaultCapUsd: DEFAULT_CAP_USD, region, workers, notice };
}
