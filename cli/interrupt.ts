import { hasClient } from './output.ts';

/** One Ctrl-C arrives twice under npm, which passes it on as well. */
const ECHO_MS = 500;

/** The first Ctrl-C, or SIGTERM, aborts the signal. A second calls `giveUp`. */
export function interruption(giveUp: () => void): AbortSignal {
  const controller = new AbortController();
  let first = 0;
  const interrupt = (): void => {
    if (!controller.signal.aborted) {
      first = performance.now();
      controller.abort();
    } else if (performance.now() - first > ECHO_MS) giveUp();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  // The client cancels with a line, since Windows has no signals. Its pipe closes if it is killed.
  if (hasClient) process.stdin.on('data', interrupt).on('end', giveUp);
  return controller.signal;
}
