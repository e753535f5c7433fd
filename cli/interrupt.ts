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
  return controller.signal;
}
