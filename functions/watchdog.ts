// Lambda sends here the record of every orchestrator that fails: a crash, a timeout, or a hand-over that was not made.
import { BucketStore, s3Client } from '../core/backends/aws/bucket-store.ts';
import { functionSettings } from '../core/backends/aws/environment.ts';
import { callOrchestrator, lambdaClient } from '../core/backends/aws/invoke.ts';
import { failureRecordSchema, orchestratorEventSchema } from '../core/backends/aws/messages.ts';
import { patienceOf, tariffOf, WATCHDOG_REQUESTS } from '../core/backends/aws/tariff.ts';
import { systemClock } from '../core/run/clock.ts';
import { replace } from '../core/run/grant.ts';

const [s3, lambda] = [s3Client(), lambdaClient()];

export async function handler(given: unknown): Promise<null> {
  const { requestContext, requestPayload, responsePayload } = failureRecordSchema.parse(given);
  const event = orchestratorEventSchema.safeParse(requestPayload).data;
  // An event that grew too old never ran, and its ticket has run out with it.
  if (event?.action !== 'drive' || requestContext.condition === 'EventAgeExceeded') return null;

  const { bucket, orchestrator, limits } = functionSettings();
  const store = new BucketStore(s3, bucket, event.prefix, WATCHDOG_REQUESTS);
  try {
    const ticket = await replace(store, event.ticket, responsePayload?.errorMessage ?? requestContext.condition, {
      clock: systemClock,
      tariffAt: (prices) => tariffOf(limits, prices),
      patience: patienceOf(limits),
    });
    if (ticket) await callOrchestrator(lambda, orchestrator, { ...event, ticket });
    return null;
  } finally {
    s3.destroy();
    lambda.destroy();
  }
}
