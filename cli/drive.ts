import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Driving, Outcome } from '../core/operations/types.ts';
import { resultText } from '../core/report/text.ts';
import type { Result } from '../core/run/result.ts';
import { interruptedReply } from './failure.ts';
import type { Flags } from './flags.ts';
import { interruption } from './interrupt.ts';
import { EXIT, finish, type Reply, runCommand } from './output.ts';
import { progressDisplay } from './progress.ts';

const EXITS = {
  'precision-met': EXIT.done,
  completed: EXIT.done,
  'budget-spent': EXIT.budgetSpent,
  cancelled: EXIT.interrupted,
  failed: EXIT.failed,
} as const;

export const filesMessage = (folder: string): string => {
  const others = ['roster.csv', 'replications.csv', 'model.log'].filter((name) => existsSync(join(folder, name)));
  return `Report: ${join(folder, 'report.html')} (beside ${['result.json', ...others, 'points.csv'].join(', ')} and curve.svg)`;
};

/** How to go on from a run that stopped short. */
function nextSteps(result: Result, address: string, flags: Flags): string[] {
  const resume = runCommand('resume', address, flags.cloud);
  if (result.status === 'cancelled') return [`The finished work is kept. To carry on: ${resume}`];
  if (result.status !== 'budget-spent') return [];
  if (result.run.stoppedBy === undefined) return ['To go further, raise the limit in the study and run it again.'];
  return [`To carry on, give the whole run a higher limit: ${resume} --${result.run.stoppedBy} N`];
}

function replyOf({ address = '', folder, result }: Outcome, flags: Flags): Reply {
  if (!result) {
    return {
      json: { formatVersion: 1, status: 'running', address },
      text: () => address,
      messages: [
        'The run goes on without this machine.',
        `To see how far it is: ${runCommand('status', address, flags.cloud)}`,
        `To fetch its result:  ${runCommand('report', address, flags.cloud)}`,
        `To stop it:           ${runCommand('cancel', address, flags.cloud)}`,
      ],
    };
  }
  const { error, ...figures } = result;
  return {
    json: result,
    text: (terminal) => resultText(figures, terminal),
    messages: [
      ...(folder ? [filesMessage(folder)] : []),
      ...nextSteps(result, address, flags),
      ...(error ? [`error: ${error}`] : []),
    ],
    exit: EXITS[result.status],
  };
}

/** Drives a new or resumed run, with a progress bar and an orderly stop on Ctrl-C. */
export async function drive(flags: Flags, operation: (driving: Driving) => Promise<Outcome>): Promise<Reply> {
  const display = progressDisplay();
  let address: string | undefined;
  const leftBehind = (): string[] => {
    if (address === undefined) return [];
    const command = (name: string): string => runCommand(name, address ?? '', flags.cloud);
    const spending = `Spending may not have stopped. To make sure: ${command('cancel')}`;
    return [...(address.startsWith('s3://') ? [spending] : []), `To carry on: ${command('resume')}`];
  };
  const signal = interruption(() => finish(interruptedReply(...leftBehind())));
  signal.addEventListener('abort', () => display.notice('Stopping. Press Ctrl-C again to leave at once.'));
  try {
    const outcome = await operation({
      workers: flags.workers,
      cloud: flags.cloud,
      signal,
      onProgress: display.update,
      onNotice: display.notice,
      replayCommand: (run, job) => `${runCommand('replay', run, flags.cloud)} ${job}`,
      onStart(started) {
        address = started;
      },
    });
    return replyOf(outcome, flags);
  } finally {
    display.clear();
  }
}
