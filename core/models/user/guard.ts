import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/** Keeps the last list of process groups that it was sent, and kills them when its input closes. */
const GUARD_SCRIPT = 'while read -r line; do last=$line; done; for group in $last; do kill -s KILL -- -$group; done';

/** Windows has no process groups, and there Node itself ends children with their parent. */
export const HAS_GROUPS = process.platform !== 'win32';

const groups = new Set<number>();
let guard: ChildProcess | undefined;

/**
 * Makes sure that a process group does not outlive this thread. No handler runs after `kill -9` or
 * `worker.terminate()`, but both close our pipes, which a small separate process can see.
 */
export function guardGroup(pid: number): void {
  if (!HAS_GROUPS) return;
  guard ??= startGuard();
  groups.add(pid);
  guard.stdin?.write(`${[...groups].join(' ')}\n`);
}

/** Kills a process with everything that it started. */
export function killGroup(pid: number): void {
  if (!HAS_GROUPS) {
    spawn('taskkill', ['/pid', String(pid), '/t', '/f'], { stdio: 'ignore' }).on('error', () => undefined);
    return;
  }
  if (!groups.delete(pid)) return;
  try {
    process.kill(-pid, 'SIGKILL');
  } catch {
    // It had ended already.
  }
  guard?.stdin?.write(`${[...groups].join(' ')}\n`);
  if (groups.size > 0) return;
  guard?.stdin?.end();
  guard = undefined;
}

function startGuard(): ChildProcess {
  const child = spawn('/bin/sh', ['-c', GUARD_SCRIPT], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: {},
  });
  // The guard is a second line of defence: a run goes on without it.
  child.on('error', () => undefined);
  child.stdin.on('error', () => undefined);
  child.unref();
  (child.stdin as Socket).unref();
  return child;
}
