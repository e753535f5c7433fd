import type { Fault } from './faults.ts';

// AWS's list prices for this machine's processor, written here apart from the product's, so that the meter checks its ledger.
const USD_PER_GB_SECOND = process.arch === 'arm64' ? 0.0000133334 : 0.0000166667;
const USD_PER_DISK_GB_SECOND = 0.0000000309;
const USD_PER_INVOCATION = 0.2 / 1e6;
const USD_PER_PUT_OR_LIST = 0.005 / 1000;
const USD_PER_GET = 0.0004 / 1000;

/** What AWS would bill, counted from the traffic alone. Refused S3 requests count too, which errs on the high side. */
export class Meter {
  invocations = { orchestrator: 0, worker: 0, largeWorker: 0, longWorker: 0, longLargeWorker: 0, watchdog: 0 };
  gbSeconds = 0;
  /** Beyond the free 512 MB. */
  diskGbSeconds = 0;
  /** Deleting is free. */
  s3 = { put: 0, get: 0, list: 0, delete: 0 };
  /** Saved states that a worker fetched. */
  statesRead = 0;
  environments = { uploaded: 0, fetched: 0 };
  /** The most invocations, of all the functions, at one moment. */
  peakInFlight = 0;
  /** Invocations refused at the account's concurrency limit. */
  throttled = 0;
  expiredEvents = 0;
  /** Requests that the caller's role does not allow, as `role action resource`. */
  denied: string[] = [];
  /** The permissions that allowed a request, in the same form. */
  grantsUsed = new Set<string>();
  faults: Partial<Record<Fault, number>> = {};

  read() {
    const usd =
      this.gbSeconds * USD_PER_GB_SECOND +
      this.diskGbSeconds * USD_PER_DISK_GB_SECOND +
      Object.values(this.invocations).reduce((sum, count) => sum + count) * USD_PER_INVOCATION +
      (this.s3.put + this.s3.list) * USD_PER_PUT_OR_LIST +
      this.s3.get * USD_PER_GET;
    const { worker, largeWorker, longWorker, longLargeWorker } = this.invocations;
    return { ...structuredClone(this), usd, workerCalls: worker + largeWorker + longWorker + longLargeWorker };
  }
}
