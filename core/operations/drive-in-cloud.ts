// Sets a run going on AWS, and follows it from this machine, which it does not need.

import { setTimeout as delay } from 'node:timers/promises';
import type { BucketStore } from '../backends/aws/bucket-store.ts';
import { connect, type Deployment } from '../backends/aws/connect.ts';
import type { Rehearsal } from '../backends/aws/messages.ts';
import { DEFAULT_CAP_USD, pricesIn } from '../backends/aws/prices.ts';
import { LONGEST_REPLICATION, launchCost, MOST_WORKERS, POLL_SECONDS, tariffOf } from '../backends/aws/tariff.ts';
import { InputError } from '../errors.ts';
import { dollars, plural } from '../report/numbers.ts';
import { type Funding, fund, grant, revoke, type Terms } from '../run/grant.ts';
import { TICKET_SECONDS } from '../run/lease.ts';
import type { Result } from '../run/result.ts';
import { dateAt } from '../run/store.ts';
import { createManifest, type Manifest } from '../run/stored/manifest.ts';
import { readResult } from '../run/stored/result-file.ts';
import {
  awaited,
  isDriven,
  isGoing,
  type RunState,
  readState,
  requestCancel,
  type VersionedState,
} from '../run/stored/state.ts';
import { copyFolder, defaultFolder, writeCopy } from './folders.ts';
import type { StoredRun } from './open.ts';
import { resultSoFar } from './report.ts';
import { programsOf } from './sources.ts';
import { statusOf } from './status.ts';
import type { Driving, Outcome, Resuming } from './types.ts';

/** Seconds of waiting that are usual, and not worth a word. */
const USUAL_WAIT = 15;
const WAITS = {
  start: `Waiting for Lambda to start the orchestrator. If it has no room within ${TICKET_SECONDS} s, the watchdog tries again.`,
  replacement: 'The orchestrator has fallen silent. Waiting for it to be replaced; resume would replace it at once.',
};

function fundingOf({ limits, region, architecture }: Deployment, capUsd: number, { onNotice }: Driving): Funding {
  const { prices, notice } = pricesIn(region, architecture);
  if (notice) onNotice?.(notice);
  return { capUsd, prices, tariff: tariffOf(limits, prices), launch: launchCost(limits, prices) };
}

function spendingNotice(run: StoredRun, found: VersionedState): string {
  const seconds = Math.ceil((found.state.quietAt ?? 0) - dateAt(run.store));
  const spent = dollars(statusOf({ ...run, found }).progress.usd ?? 0);
  if (seconds <= 0) return `Spending has stopped, at ${spent}.`;
  return `No more work is sent. Spending stops within ${seconds} s, when the last workers end, at no more than ${spent}.`;
}

/** Returns once nothing drives the run, and nothing will. */
async function watch(
  { store }: StoredRun,
  { signal, onProgress, onNotice }: Driving,
): Promise<VersionedState | undefined> {
  for (let waited = 0; ; ) {
    const found = await readState(store);
    if (!found || !isGoing(found.state, dateAt(store))) return found;
    if (signal?.aborted && !found.state.cancelRequested) await requestCancel(store);
    const wait = awaited(found.state, dateAt(store));
    waited = wait ? waited + POLL_SECONDS : 0;
    if (wait && waited === USUAL_WAIT) onNotice?.(WAITS[wait]);
    onProgress?.(found.state.progress);
    await delay(1000 * POLL_SECONDS);
  }
}

function whyGone({ error, holder }: RunState): string {
  if (error) return error;
  if (!holder || holder.driver !== undefined) return 'The orchestrator has gone.';
  return (
    `Lambda did not start the orchestrator within ${TICKET_SECONDS} s. The account may have had no room under its ` +
    'Lambda quota "Concurrent executions".'
  );
}

async function resultOf(run: StoredRun, found: VersionedState | undefined): Promise<Result | undefined> {
  if (found?.state.phase !== 'running') return readResult(run.store);
  // No orchestrator begins on a cancelled run, so none has written its result.
  return found.state.cancelRequested ? resultSoFar({ ...run, found }) : undefined;
}

async function launch(
  deployment: Deployment,
  store: BucketStore,
  found: VersionedState | undefined,
  terms: Terms,
  rehearsal?: Rehearsal,
) {
  const ticket = await grant(store, found, terms, dateAt(store));
  try {
    await deployment.launch(store, ticket, rehearsal);
  } catch (error) {
    await revoke(store, ticket).catch(() => undefined);
    throw error;
  }
}

async function follow(run: StoredRun, options: Driving): Promise<Outcome> {
  const { address } = run.store;
  options.onStart?.(address);
  if (options.detach) return { address };
  options.onNotice?.(`Running at ${address}`);
  const found = await watch(run, options).catch((error: Error) => {
    throw new Error(
      `${error.message}\nThe run goes on without this machine, under its cap. Resume ${address} to follow it.`,
    );
  });
  const result = await resultOf(run, found);
  if (!found || !result) {
    const cause = found ? whyGone(found.state) : "The run's state.json has gone.";
    throw new Error(`${cause} No more work is sent. The finished work is kept: resume ${address}`);
  }
  if (result.status === 'cancelled') options.onNotice?.(spendingNotice(run, found));
  if (options.out === undefined) return { address, result };
  const copy = await copyFolder(options.out, address, run.manifest.id);
  await writeCopy(copy, result, run.store);
  return { address, folder: copy.address, result };
}

/** A folder that cannot be used is refused before any money is spent. */
async function claimFolder({ store, manifest }: StoredRun, { out, detach }: Driving): Promise<void> {
  if (out !== undefined && !detach) await copyFolder(out, store.address, manifest.id);
}

/** One place under the account's limit is the orchestrator's, and one is for its successor or the watchdog. */
function workersWithin(
  { concurrency = Infinity, region }: Deployment,
  wanted: number | undefined,
  { onNotice }: Driving,
) {
  const room = Math.max(1, concurrency - 2);
  if (room >= Math.min(wanted ?? Infinity, MOST_WORKERS)) return wanted;
  onNotice?.(
    `This account allows ${concurrency} Lambda functions at once, so the run has at most ${plural(room, 'worker')}. For more, ` +
      `ask AWS in Service Quotas to raise Lambda's "Concurrent executions" (L-B99A9384) in ${region} to 1,000.`,
  );
  return room;
}

/** A replication cannot be saved halfway, so it must fit in one call. */
function requireFit(programs: { timeLimit: number }[]): void {
  const longest = Math.max(...programs.map(({ timeLimit }) => timeLimit));
  if (longest <= LONGEST_REPLICATION) return;
  const mend = 'Shorten the replications and lower timeLimit, or run on this machine.';
  const message = `A replication may take ${longest} s, but on Lambda one must end within ${LONGEST_REPLICATION} s. ${mend}`;
  throw new InputError(message, ['model', 'timeLimit']);
}

export async function startInCloud(
  manifest: Manifest,
  bundles: Record<string, string>,
  options: Driving,
): Promise<Outcome> {
  const { usd, seconds } = manifest.study.budget ?? {};
  const programs = programsOf(manifest.study);
  requireFit(programs);
  const deployment = await connect(options.cloud ?? {});
  const funding = fundingOf(deployment, usd ?? DEFAULT_CAP_USD, options);
  fund(funding);
  const store = deployment.storeOf(manifest.id);
  await claimFolder({ store, manifest }, options);
  if (usd === undefined)
    options.onNotice?.(`The study sets no budget.usd, so the run is capped at $${DEFAULT_CAP_USD}.`);
  const { shipment, lock } =
    programs.length > 0
      ? await (await import('./environment.ts')).ship(manifest, bundles, programs, store, deployment, options)
      : {};
  if (!(await createManifest(store, { ...manifest, shipment }, bundles, lock)))
    throw new Error(`${store.address} is taken. Run again.`);
  const terms = { limits: { seconds, workers: workersWithin(deployment, options.workers, options) }, funding };
  await launch(deployment, store, undefined, terms, options.rehearsal);
  return follow({ store, manifest }, options);
}

/** A run that is going is only followed, unless it is given new limits, which it could not take. */
export async function resumeInCloud(run: StoredRun, seconds: number | undefined, given: Resuming): Promise<Outcome> {
  const { manifest, found } = run;
  const store = run.store as BucketStore;
  const options = { ...given, out: given.out ?? defaultFolder(manifest.id) };
  await claimFolder(run, options);
  const hasNewLimits = [given.usd, given.seconds, given.workers].some((limit) => limit !== undefined);
  if (found && isDriven(found.state, dateAt(store)) && !hasNewLimits) return follow(run, options);

  const deployment = await connect(options.cloud ?? {});
  if (deployment.bucket !== store.bucket) {
    const mend = 'Name the deployment that began the run with --orchestrator and --region.';
    throw new InputError(`This deployment's bucket is ${deployment.bucket}, not ${store.bucket}. ${mend}`);
  }
  const capUsd = given.usd ?? found?.state.spend?.capUsd ?? manifest.study.budget?.usd ?? DEFAULT_CAP_USD;
  const limits = { seconds, workers: workersWithin(deployment, given.workers ?? found?.state.limits.workers, options) };
  const terms = { limits, funding: fundingOf(deployment, capUsd, options) };
  await launch(deployment, store, found, terms);
  return follow(run, options);
}
