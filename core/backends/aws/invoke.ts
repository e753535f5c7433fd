import { GetAccountSettingsCommand, InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { InputError } from '../../errors.ts';
import { explained, withRetries } from './failures.ts';
import type { OrchestratorEvent } from './messages.ts';
import { MOST_WORKERS } from './tariff.ts';

export const INVOKE = 'lambda:InvokeFunction';
/** Enough for an orchestrator to start and say what it is. */
const CALL_SECONDS = 30;

/** By default the SDK opens 50 sockets, which would cap the fan-out, and sends an invocation up to three times. */
export function lambdaClient(region?: string): LambdaClient {
  const agent = { keepAlive: true, maxSockets: MOST_WORKERS + 1 };
  const requestHandler = { httpAgent: agent, httpsAgent: agent, connectionTimeout: 30_000 };
  return new LambdaClient({ region, maxAttempts: 1, requestHandler });
}

/** Lambda answers 200 for a function that crashed or timed out, too. */
export type Invoked = { reply: unknown } | { crash: string; isOutOfMemory: boolean };

export async function invoke(
  client: LambdaClient,
  name: string,
  payload: string,
  { abortSignal, wait = true }: { abortSignal: AbortSignal; wait?: boolean },
): Promise<Invoked> {
  const InvocationType = wait ? 'RequestResponse' : 'Event';
  const command = new InvokeCommand({ FunctionName: name, InvocationType, Payload: payload });
  const { Payload, FunctionError } = await client.send(command, { abortSignal });
  const reply = JSON.parse(Payload?.transformToString() || 'null');
  if (!FunctionError) return { reply };
  return {
    crash: String(reply?.errorMessage ?? FunctionError),
    isOutOfMemory: reply?.errorType === 'Runtime.OutOfMemory',
  };
}

/** `drive` is not waited for. Sending it twice is harmless, since its ticket can be used only once. */
export async function callOrchestrator(
  client: LambdaClient,
  name: string,
  event: OrchestratorEvent,
  deadline?: AbortSignal,
): Promise<unknown> {
  const invoked = await withRetries(async () =>
    deadline?.aborted
      ? { crash: 'it could not be started in time.', isOutOfMemory: false }
      : invoke(client, name, JSON.stringify(event), {
          abortSignal: deadline ?? AbortSignal.timeout(1000 * CALL_SECONDS),
          wait: event.action !== 'drive',
        }),
  ).catch((error: Error) => {
    if (error.name !== 'ResourceNotFoundException') throw explained(error, `invoke the function ${name}`, INVOKE);
    const mend = 'Run queuecurve deploy, or check --orchestrator and --region.';
    throw new InputError(`This account has no function ${name} in this region. ${mend}`);
  });
  if ('reply' in invoked) return invoked.reply;
  if (event.action === 'check') throw new Error(invoked.crash);
  throw new InputError(`The function ${name} failed: ${invoked.crash}\nRun queuecurve deploy to put it right.`);
}

/** Throws unless this role may invoke the function. Lambda runs nothing. */
export async function tryInvoking(client: LambdaClient, name: string): Promise<void> {
  const command = new InvokeCommand({ FunctionName: name, InvocationType: 'DryRun' });
  await withRetries(() => client.send(command)).catch((error) => {
    throw explained(error, `invoke the function ${name}`, INVOKE);
  });
}

/** The invocations at once that no other function has reserved. A run goes on without knowing, and learns from throttling. */
export function concurrencyLimit(client: LambdaClient): Promise<number | undefined> {
  return client.send(new GetAccountSettingsCommand(), { abortSignal: AbortSignal.timeout(3000) }).then(
    ({ AccountLimit }) => AccountLimit?.UnreservedConcurrentExecutions ?? AccountLimit?.ConcurrentExecutions,
    () => undefined,
  );
}
