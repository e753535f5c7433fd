import { cancelRun, runStatus } from '../../core/operations/status.ts';
import type { RunStatus } from '../../core/operations/types.ts';
import { dollars } from '../../core/report/numbers.ts';
import { progressParts } from '../../core/report/progress.ts';
import { printable, printableLines } from '../../core/report/quote.ts';
import { lines } from '../../core/report/terminal.ts';
import { checkFlags, type Flags } from '../flags.ts';
import { type Reply, runCommand, say } from '../output.ts';
import { percentDone } from '../progress.ts';

const STATES: Record<RunStatus['state'], string> = {
  running: 'running',
  interrupted: 'interrupted: whatever was driving it has gone',
  'precision-met': 'finished, with the precision met',
  completed: 'finished',
  'budget-spent': 'stopped by its budget, with work or precision still owed',
  cancelled: 'cancelled',
  failed: 'failed',
};

const WAITS = {
  start: 'waiting for Lambda to start its orchestrator',
  replacement: 'waiting for its orchestrator, which has fallen silent, to be replaced',
};

function nextStep({ state, waiting, resumable, address }: RunStatus, { cloud }: Flags): string {
  if (waiting === 'replacement') return `To replace it at once: ${runCommand('resume', address, cloud)}`;
  if (state === 'running') return `To stop it: ${runCommand('cancel', address, cloud)}`;
  if (!resumable) return `To see the result: ${runCommand('report', address, cloud)}`;
  const limit = state === 'budget-spent' ? ', with a higher --seconds or --usd' : '';
  return `To carry on${limit}: ${runCommand('resume', address, cloud)}`;
}

function replyOf(status: RunStatus, flags: Flags): Reply {
  const { name, address, state, progress, capUsd, spending, error } = status;
  const running = state === 'running';
  const done =
    (running || status.resumable) && progress.fraction !== undefined ? [`${percentDone(progress.fraction)} done`] : [];
  const parts = progressParts({ ...progress, usd: undefined, secondsLeft: running ? progress.secondsLeft : undefined });
  const cap = capUsd === undefined ? '' : ` of at most ${dollars(capUsd)}`;
  const spent = `${dollars(progress.usd ?? 0)}${cap}; spending ${spending === 'stopped' ? 'has stopped' : 'goes on'}`;
  return {
    json: status,
    text: ({ bold }) =>
      lines(
        `Run       ${printable(name ? `${address} (${name})` : address)}`,
        `State     ${bold(status.waiting ? WAITS[status.waiting] : STATES[state])}`,
        `Progress  ${[...done, ...parts].join(', ')}`,
        spending && `Cost      ${spent}`,
        error && `Error     ${printableLines(error)}`,
      ),
    messages: [nextStep(status, flags)],
  };
}

export async function status(address: string, given: object): Promise<Reply> {
  const flags = checkFlags(given);
  return replyOf(await runStatus(address, { cloud: flags.cloud }), flags);
}

export async function cancel(address: string, given: object): Promise<Reply> {
  const flags = checkFlags(given);
  return replyOf(await cancelRun(address, { cloud: flags.cloud, onNotice: say }), flags);
}
