// Sets a run going on AWS, and follows it from this machine, which it does not need.
import { setTimeout as delay } from 'node:timers/promises';
import type { BucketStore } from '../backends/aws/bucket-store.ts';
import { connect, type Deployment } from '../backends/aws/connect.ts';
import { configuredPrices, DEFAULT_CAP_USD } from '../backends/aws/prices.ts';
import { launchCost, POLL_SECONDS, tariffOf } from '../backends/aws/tariff.ts';
import { InputError } from '../errors.ts';
import { dollars } from '../report/numbers.ts';
import { systemClock } from '../run/clock.ts';
import { type Funding, fund, grant } from '../run/grant.ts';
import { createManifest, type Manifest } from '../run/stored/manifest.ts';
import { readResult } from '../run/stored/result-file.ts';
import { isDriven, type RunState, readState, requestCancel } from '../run/stored/state.ts';
import { copyFolder, defaultFolder, writeCopy } from './folders.ts';
import type { StoredRun } from './open.ts';
import type { Driving, Outcome, Resuming } from './types.ts';

function fundingOf({ limits }: Deployment, capUsd: number): Funding {
  const prices = configuredPrices();
  return { capUsd, prices, tariff: tariffOf(limits, prices), launch: launchCost(limits, prices) };
}

function spendingNotice({ quietAt = 0, progress }: RunState): string {
  const seconds = Math.ceil(quietAt - systemClock.date());
  const spent = dollars(progress.usd ?? 0);
  if (seconds <= 0) return `Spending has stopped, at ${spent}.`;
  return `No more work is sent. Spending stops within ${seconds} s, when the last workers end, at no more than ${spent}.`;
}

/** Returns once nothing drives the run. */
async function watch({ store }: StoredRun, { signal, onProgress }: Driving): Promise<RunState | undefined> {
  for (;;) {
    const state = (await readState(store))?.state;
    if (!state || !isDriven(state, systemClock.date())) return state;
    if (signal?.aborted && !state.cancelRequested) await requestCancel(store);
    onProgress?.(state.progress);
    await delay(1000 * POLL_SECONDS);
  }
}

async function follow(run: StoredRun, options: Driving): Promise<Outcome> {
  const { address } = run.store;
  options.onStart?.(address);
  if (options.detach) return { address };
  options.onNotice?.(`Running at ${address}`);
  const state = await watch(run, options).catch((error: Error) => {
    throw new Error(
      `${error.message}\nThe run goes on without this machine, under its cap. Resume ${address} to follow it.`,
    );
  });
  const result = state?.phase === 'running' ? undefined : await readResult(run.store);
  if (!state || !result) {
    throw new Error(
      `The orchestrator has gone, and no more work is sent. The finished work is kept: resume ${address}`,
    );
  }
  if (result.status === 'cancelled') options.onNotice?.(spendingNotice(state));
  if (options.out === undefined) return { address, result };
  const copy = await copyFolder(options.out, address, run.manifest.id);
  await writeCopy(copy, result);
  return { address, folder: copy.address, result };
}

/** A folder that cannot be used is refused before any money is spent. */
async function claimFolder({ store, manifest }: StoredRun, { out, detach }: Driving): Promise<void> {
  if (out !== undefined && !detach) await copyFolder(out, store.address, manifest.id);
}

export async function startInCloud(
  manifest: Manifest,
  bundles: Record<string, string>,
  options: Driving,
): Promise<Outcome> {
  const { usd, seconds } = manifest.study.budget ?? {};
  const deployment = await connect(options.cloud ?? {});
  const funding = fundingOf(deployment, usd ?? DEFAULT_CAP_USD);
  fund(funding);
  const store = deployment.storeOf(manifest.id);
  await claimFolder({ store, manifest }, options);
  if (usd === undefined)
    options.onNotice?.(`The study sets no budget.usd, so the run is capped at $${DEFAULT_CAP_USD}.`);
  if (!(await createManifest(store, manifest, bundles))) throw new Error(`${store.address} is taken. Run again.`);
  const terms = { limits: { seconds, workers: options.workers }, funding };
  await deployment.launch(store, await grant(store, undefined, terms, systemClock.date()));
  return follow({ store, manifest }, options);
}

/** A run that is going is only followed, unless it is given new limits, which it could not take. */
export async function resumeInCloud(run: StoredRun, seconds: number | undefined, given: Resuming): Promise<Outcome> {
  const { manifest, found } = run;
  const store = run.store as BucketStore;
  const options = { ...given, out: given.out ?? defaultFolder(manifest.id) };
  await claimFolder(run, options);
  const hasNewLimits = [given.usd, given.seconds, given.workers].some((limit) => limit !== undefined);
  if (found && isDriven(found.state, systemClock.date()) && !hasNewLimits) return follow(run, options);

  const deployment = await connect(options.cloud ?? {});
  if (deployment.bucket !== store.bucket) {
    const mend = 'Name the deployment that began the run with --orchestrator and --region.';
    throw new InputError(`This deployment's bucket is ${deployment.bucket}, not ${store.bucket}. ${mend}`);
  }
  const capUsd = given.usd ?? found?.state.spend?.capUsd ?? manifest.study.budget?.usd ?? DEFAULT_CAP_USD;
  const limits = { seconds, workers: given.workers ?? found?.state.limits.workers };
  const terms = { limits, funding: fundingOf(deployment, capUsd) };
  await deployment.launch(store, await grant(store, found, terms, systemClock.date()));
  return follow(run, options);
}
