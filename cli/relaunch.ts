import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';

const MARK = 'QUEUECURVE_RELAUNCHED';

/** Runs this same command in a Node with more flags, and ends as that one does. */
export async function relaunch(flags: string[]): Promise<never> {
  // glibc would reserve 64 MB of addresses for each thread's own heap.
  const env = { MALLOC_ARENA_MAX: '2', ...process.env, [MARK]: '1' };
  const child = spawn(process.execPath, [...process.execArgv, ...flags, ...process.argv.slice(1)], {
    env,
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
  });
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
  const [status, signal] = await once(child, 'exit');
  process.exit(status ?? 128 + constants.signals[signal as NodeJS.Signals]);
}

/** In the relaunched Node: killing the command must end the run. */
export function endWithLauncher(): void {
  if (!process.env[MARK]) return;
  delete process.env[MARK];
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  process.channel?.unref();
}
