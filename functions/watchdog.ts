// Lambda sends here the record of every orchestrator that fails: a crash, a timeout, a hand-over that was not
// made, or an event that expired while the account had no room.
import { BucketStore, s3Client } from '../core/backends/aws/bucket-store.ts';
import { functionSettings } from '../core/backends/aws/environment.ts';
import { callOrchestrator, lambdaClient } from '../core/backends/aws/invoke.ts';
import { failureRecordSchema, nextRehearsal, orchestratorEventSchema } from '../core/backends/aws/messages.ts';
import { patienceOf, tariffOf, WATCHDOG_REQUESTS } from '../core/backends/aws/tariff.ts';
import { systemClock } from '../core/run/clock.ts';
import { replace } from '../core/run/grant.ts';

const NO_ROOM = 'Lambda had no room to start it. Raise the quota "Concurrent executions", or wait for other functions.';

const [s3, lambda] = [s3Client(), lambdaClient()];

export async function handler(given: unknown): Promise<null> {
  const { requestContext, requestPayload, responsePayload } = failureRecordSchema.parse(given);
  const event = orchestratorEventSchema.safeParse(requestPayload).data;
  if (event?.action !== 'drive') return null;
  const neverRan = requestContext.condition === 'EventAgeExceeded';
  const cause = neverRan ? NO_ROOM : (responsePayload?.errorMessage ?? requestContext.condition);

  const { bucket, orchestrator, limits } = functionSettings();
  const store = new BucketStore(s3, bucket, event.prefix, WATCHDOG_REQUESTS);
  try {
    const ticket = await replace(store, event.ticket, cause, {
      neverRan,
      clock: systemClock,
      tariffAt: (prices) => tariffOf(limits, prices),
      patience: patienceOf(limits),
    });
    if (ticket)
      await callOrchestrator(lambda, orchestrator, { ...event, ticket, rehearsal: nextRehearsal(event.rehearsal) });
    return null;
  } finally {
    s3.destroy();
    lambda.destroy();
  }
}
