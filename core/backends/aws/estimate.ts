import { taskSeconds } from '../../run/dispatch/packer.ts';
import { HEARTBEAT_SECONDS } from '../../run/lease.ts';
import { type Cost, plus, totalOf } from '../../run/ledger.ts';
import { configuredPrices, DEFAULT_CAP_USD } from './prices.ts';
import { attemptCost, cloudPace, type Limits, launchCost, tariffOf } from './tariff.ts';

/** A deployment with nothing changed. */
export const USUAL_LIMITS: Limits = {
  orchestrator: { memoryMb: 1769, timeoutSeconds: 900 },
  worker: { memoryMb: 1769, timeoutSeconds: 120 },
};
/** Seconds: what a task spends on anything but simulating, and what a run spends on starting and on its rounds. */
const OVERHEAD = { task: 0.15, run: 5 };

export interface CloudEstimate {
  usd: number;
  cost: Cost;
  seconds: number;
  defaultCapUsd: number;
}

/** The rough cost and time on AWS of work that takes one core so many seconds. It asks nothing of AWS. */
export function estimateCloudCost(
  coreSeconds: number,
  { workers, capUsd = DEFAULT_CAP_USD }: { workers?: number; capUsd?: number } = {},
): CloudEstimate {
  const prices = configuredPrices();
  const pace = cloudPace(USUAL_LIMITS, workers);
  const tariff = tariffOf(USUAL_LIMITS, prices);
  // Each worker in flight holds its worst case against the cap.
  const atOnce = Math.max(1, Math.min(pace.workers, Math.floor((capUsd - tariff.orchestrator) / tariff.attempt)));
  const tasks = Math.max(1, Math.ceil(coreSeconds / taskSeconds(pace, atOnce, coreSeconds, coreSeconds)));
  const each = coreSeconds / tasks + OVERHEAD.task;
  const seconds = OVERHEAD.run + Math.ceil(tasks / atOnce) * each;

  const perTask = Object.entries(attemptCost(USUAL_LIMITS, prices, each, { writes: 2, reads: 1 }));
  const cost = plus(
    Object.fromEntries(perTask.map(([item, usd]) => [item, tasks * usd])),
    tariff.orchestratorCost(seconds),
    { storageRequests: (seconds / HEARTBEAT_SECONDS) * prices.write },
    launchCost(USUAL_LIMITS, prices),
  );
  return { usd: totalOf(cost), cost, seconds, defaultCapUsd: DEFAULT_CAP_USD };
}
