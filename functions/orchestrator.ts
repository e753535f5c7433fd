// Drives one run for as long as one invocation may, then hands it to the next.

import { BucketStore, s3Client } from '../core/backends/aws/bucket-store.ts';
import { type FunctionSettings, functionSettings, type LambdaContext } from '../core/backends/aws/environment.ts';
import { callOrchestrator, concurrencyLimit, lambdaClient, tryInvoking } from '../core/backends/aws/invoke.ts';
import { LambdaExecutor } from '../core/backends/aws/lambda-executor.ts';
import { type Description, nextRehearsal, orchestratorEventSchema } from '../core/backends/aws/messages.ts';
import { cloudPace, requestCost, tariffOf } from '../core/backends/aws/tariff.ts';
import { isOwnModel } from '../core/models/spec.ts';
import { defaultReplayCommand } from '../core/report/quote.ts';
import { systemClock } from '../core/run/clock.ts';
import { ENGINE } from '../core/run/engine.ts';
import { orchestrate } from '../core/run/orchestrator.ts';
import { encode } from '../core/run/stored/format.ts';
import { WORK_FOLDER } from '../core/run/stored/result-key.ts';
import { HAND_OVER_SECONDS } from '../core/run/supervisor.ts';
import manifest from '../package.json' with { type: 'json' };

const [s3, lambda] = [s3Client(), lambdaClient()];

export async function handler(given: unknown, context: LambdaContext): Promise<Description | null> {
  try {
    return await answer(given, context);
  } finally {
    // A frozen instance's sockets are dead when it is next used, and until then they hold its file descriptors.
    s3.destroy();
    lambda.destroy();
  }
}

async function checkPermissions({ bucket, orchestrator, workers, watchdog }: FunctionSettings): Promise<null> {
  const store = new BucketStore(s3, bucket, 'runs/check');
  const key = `${WORK_FOLDER}check.json`;
  await store.write(key, encode({}));
  await store.read(key);
  await store.remove(await store.list(WORK_FOLDER));
  for (const name of [orchestrator, ...Object.values(workers), watchdog]) await tryInvoking(lambda, name);
  return null;
}

async function answer(given: unknown, context: LambdaContext): Promise<Description | null> {
  const settings = functionSettings();
  const { bucket, region, architecture, limits } = settings;
  const event = orchestratorEventSchema.parse(given);
  if (event.action === 'describe') {
    const concurrency = await concurrencyLimit(lambda);
    return { version: manifest.version, engine: ENGINE, bucket, region, architecture, concurrency, limits };
  }
  if (event.action === 'check') return checkPermissions(settings);

  const { rehearsal } = event;
  if (rehearsal === 'crash') throw new Error('This crash is part of the check of the deployment.');
  const store = new BucketStore(s3, bucket, event.prefix);
  const lifeSeconds = limits.orchestrator.timeoutSeconds;
  const ending = await orchestrate({
    store,
    ticket: event.ticket,
    clock: systemClock,
    handsOverAtOnce: rehearsal === 'hand-over',
    metering: {
      lifeSeconds,
      ageSeconds: Math.max(0, lifeSeconds - context.getRemainingTimeInMillis() / 1000),
      tariffAt: (prices) => tariffOf(limits, prices),
      takeRequestCost: (prices) => ({ storageRequests: requestCost(store.takeRequests(), prices) }),
    },
    createExecutor({ model }, { spend, limits: { workers } }, { shipment }) {
      if (!spend) throw new Error('The run has no cost cap, so it is not driven.');
      const pace = cloudPace(limits, {
        workers,
        isOwnModel: isOwnModel(model),
        unpacks: shipment !== undefined,
        isSlow: shipment?.isSlow,
      });
      // A straggler that was raced and left would count at its worst case.
      const rehearsed = rehearsal === 'large-worker' && { prefersLarge: true, grace: undefined };
      return new LambdaExecutor(lambda, store, settings, spend.prices, {
        ...pace,
        ...rehearsed,
      });
    },
    replayCommand: (job) => defaultReplayCommand(store.address, job),
  });
  if (ending !== 'replaced' && 'successor' in ending) {
    // If this fails, so does the invocation, and Lambda tells the watchdog.
    const successor = {
      ...event,
      ticket: ending.successor,
      rehearsal: nextRehearsal(rehearsal),
    };
    await callOrchestrator(lambda, settings.orchestrator, successor, AbortSignal.timeout(1000 * HAND_OVER_SECONDS));
  }
  return null;
}
