import { ModelError } from '../../errors.ts';
import type { JobContext, ModelSources } from '../model.ts';

/** A thread or a process that runs the user's code, one request at a time. */
export interface Host<Request, Reply> {
  /** Settles once the user's code is loaded, where that is a step of its own. */
  ready?: Promise<unknown>;
  /** It can take no more requests. */
  isSpent?: boolean;
  /** Rejects with a `ModelError` if the user's code is at fault. */
  ask(request: Request): Promise<Reply>;
  /** Ends it at once, and makes a waiting `ask` reject. */
  stop(): Promise<void>;
}

interface Asking extends Pick<JobContext, 'onLoaded'> {
  /** Seconds past the limit that a host is given, to end a batch or to report an overrun itself. */
  grace?: number;
}

/** Seconds. Importing a large package from a cold disk can take far longer than a replication. */
const LONGEST_LOADING = 300;

export const overrunMessage = (timeLimit: number): string =>
  `it gave no answer within ${timeLimit} s. If it is only slow, raise model.timeLimit.`;

async function within<T>(seconds: number, work: Promise<T>, failure: () => ModelError): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const overrun = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(failure()), seconds * 1000);
  });
  try {
    return await Promise.race([work, overrun]);
  } finally {
    clearTimeout(timer);
  }
}

/** Keeps hosts warm between requests. One that fails or overruns the time limit is ended, never used again. */
class HostPool<Request, Reply> {
  users = 0;
  isClosed = false;
  readonly #start: () => Host<Request, Reply>;
  readonly #idle: Host<Request, Reply>[] = [];
  readonly #live = new Set<Host<Request, Reply>>();

  constructor(start: () => Host<Request, Reply>) {
    this.#start = start;
  }

  async ask(request: Request, timeLimit: number, { grace = 0, onLoaded }: Asking): Promise<Reply> {
    if (this.isClosed) throw new Error('the model has been closed');
    const host = this.#idle.pop() ?? this.#start();
    try {
      if (!this.#live.has(host)) {
        this.#live.add(host);
        const seconds = timeLimit + LONGEST_LOADING;
        const message = `it was still loading after ${seconds} s. Simulate inside the function, not on import.`;
        const start = performance.now();
        if (host.ready) await within(seconds, host.ready, () => new ModelError(message, { kind: 'set-up' }));
        onLoaded?.((performance.now() - start) / 1000);
      }
      const reply = await within(timeLimit + grace, host.ask(request), () => new ModelError(overrunMessage(timeLimit)));
      if (host.isSpent) await this.#drop(host);
      else this.#idle.push(host);
      return reply;
    } catch (error) {
      await this.#drop(host);
      // Being stopped is no fault of the model's.
      throw this.isClosed ? new Error('the model has been closed') : error;
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.#live].map((host) => this.#drop(host)));
  }

  #drop(host: Host<Request, Reply>): Promise<void> {
    this.#live.delete(host);
    return host.stop();
  }
}

/** By the code that they run. */
const pools = new WeakMap<ModelSources, Map<string, HostPool<never, unknown>>>();

export interface Hosts<Request, Reply> {
  ask(request: Request, timeLimit: number, options?: Asking): Promise<Reply>;
  close(): Promise<void>;
}

/** One model's share of the hosts of its code. A study may have thousands of points, and they all use the same few. */
export function hostsOf<Request, Reply>(
  sources: ModelSources,
  code: string,
  start: () => Host<Request, Reply>,
): Hosts<Request, Reply> {
  let pool: HostPool<Request, Reply> | undefined;
  function join(): HostPool<Request, Reply> {
    const byCode = pools.get(sources) ?? new Map();
    if (byCode.get(code)?.isClosed !== false) pools.set(sources, byCode.set(code, new HostPool(start)));
    byCode.get(code).users++;
    return byCode.get(code);
  }
  let hasLeft = false;
  return {
    ask(request, timeLimit, options = {}) {
      pool ??= join();
      return pool.ask(request, timeLimit, options);
    },
    async close() {
      if (!pool || hasLeft) return;
      hasLeft = true;
      if (--pool.users === 0) await pool.close();
    },
  };
}

/** Ends every host that was started from these sources. */
export async function closeHosts(sources: ModelSources): Promise<void> {
  await Promise.all([...(pools.get(sources)?.values() ?? [])].map((pool) => pool.close()));
}
