import { ModelError } from '../../errors.ts';

/** A thread or a process that runs the user's code, one request at a time. */
export interface Host<Request, Reply> {
  /** Rejects with a `ModelError` if the user's code is at fault. */
  ask(request: Request): Promise<Reply>;
  /** Ends it at once, and makes a waiting `ask` reject. */
  stop(): Promise<void>;
}

/** Keeps hosts warm between requests. One that fails or overruns the time limit is ended, never used again. */
export class HostPool<Request, Reply> {
  readonly #start: () => Host<Request, Reply>;
  readonly #timeLimit: number;
  readonly #idle: Host<Request, Reply>[] = [];
  readonly #live = new Set<Host<Request, Reply>>();
  #closed = false;

  constructor(start: () => Host<Request, Reply>, timeLimit: number) {
    this.#start = start;
    this.#timeLimit = timeLimit;
  }

  async ask(request: Request): Promise<Reply> {
    if (this.#closed) throw new Error('the model has been closed');
    const host = this.#idle.pop() ?? this.#start();
    this.#live.add(host);
    let timer: NodeJS.Timeout | undefined;
    const overrun = new Promise<never>((_, reject) => {
      const message = `it gave no answer within ${this.#timeLimit} s. If it is only slow, raise model.timeLimit.`;
      timer = setTimeout(() => reject(new ModelError(message)), this.#timeLimit * 1000);
    });
    try {
      const reply = await Promise.race([host.ask(request), overrun]);
      this.#idle.push(host);
      return reply;
    } catch (error) {
      this.#live.delete(host);
      await host.stop();
      // Being stopped is no fault of the model's.
      throw this.#closed ? new Error('the model has been closed') : error;
    } finally {
      clearTimeout(timer);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([...this.#live].map((host) => host.stop()));
  }
}
