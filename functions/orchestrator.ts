// Drives one run for as long as one invocation may, then hands it to the next.
import { BucketStore, s3Client } from '../core/backends/aws/bucket-store.ts';
import { functionSettings, type LambdaContext } from '../core/backends/aws/environment.ts';
import { callOrchestrator, lambdaClient } from '../core/backends/aws/invoke.ts';
import { LambdaExecutor } from '../core/backends/aws/lambda-executor.ts';
import { type Description, orchestratorEventSchema } from '../core/backends/aws/messages.ts';
import { requestCost, tariffOf } from '../core/backends/aws/tariff.ts';
import { defaultReplayCommand } from '../core/report/quote.ts';
import { systemClock } from '../core/run/clock.ts';
import { ENGINE } from '../core/run/engine.ts';
import { orchestrate } from '../core/run/orchestrator.ts';
import manifest from '../package.json' with { type: 'json' };

const [s3, lambda] = [s3Client(), lambdaClient()];

export async function handler(given: unknown, context: LambdaContext): Promise<Description | null> {
  const settings = functionSettings();
  const { bucket, limits } = settings;
  const event = orchestratorEventSchema.parse(given);
  if (event.action === 'describe') return { version: manifest.version, engine: ENGINE, bucket, limits };

  const store = new BucketStore(s3, bucket, event.prefix);
  const lifeSeconds = limits.orchestrator.timeoutSeconds;
  const ending = await orchestrate({
    store,
    ticket: event.ticket,
    clock: systemClock,
    metering: {
      lifeSeconds,
      ageSeconds: Math.max(0, lifeSeconds - context.getRemainingTimeInMillis() / 1000),
      tariffAt: (prices) => tariffOf(limits, prices),
      takeRequestCost: (prices) => ({ storageRequests: requestCost(store.takeRequests(), prices) }),
    },
    createExecutor(_, { spend, limits: { workers } }) {
      if (!spend) throw new Error('The run has no cost cap, so it is not driven.');
      return new LambdaExecutor(lambda, store, settings, spend.prices, workers);
    },
    replayCommand: (job) => defaultReplayCommand(store.address, job),
  });
  if (ending !== 'replaced' && 'successor' in ending) {
    await callOrchestrator(lambda, settings.orchestrator, { ...event, ticket: ending.successor });
  }
  return null;
}
