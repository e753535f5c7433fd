import type { Problem, Reply, Request, RunEvent, RunRequest, Services } from '../protocol.ts';

/** An engine that has not taken up a run after this many milliseconds is stuck in an earlier one, and is replaced. */
const PATIENCE = 2000;
/** The most milliseconds that a new run waits for the first frame of the one before. */
const GRACE = 250;

const BROKEN: Problem = {
  message: 'The simulator could not be started. Load the page again, in a browser from 2023 or later.',
};

/** A request that the engine turned down. */
export class Refusal extends Error {
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.message);
    this.problem = problem;
  }
}

/** The page's end of the engine. */
export class EngineLink {
  #worker = this.#start();
  readonly #listeners = new Map<number, (reply: Reply) => void>();
  #requests = 0;
  #run = 0;
  #unansweredSince: number | undefined;
  #isBroken = false;
  #waiting: (() => void) | undefined;
  #grace: ReturnType<typeof setTimeout> | undefined;

  /** Replaces the run before it. While a slider is dragged, each run that starts may first show a frame. */
  run(request: RunRequest, listen: (event: RunEvent) => void): void {
    this.#waiting = () => {
      this.#listeners.delete(this.#run);
      if (this.#isBroken || performance.now() - (this.#unansweredSince ?? Infinity) > PATIENCE) this.#restart();
      this.#unansweredSince ??= performance.now();
      const grace = setTimeout(() => this.#startWaiting(), GRACE);
      this.#grace = grace;
      this.#run = this.#send({ kind: 'run', ...request }, (reply) => {
        if (reply.kind !== 'answered') listen(reply);
        if (this.#grace === grace && reply.kind !== 'accepted' && reply.kind !== 'progress') this.#startWaiting();
      });
    };
    if (this.#grace === undefined) this.#startWaiting();
  }

  stop(): void {
    this.#startWaiting();
    this.#worker.postMessage({ kind: 'stop', id: 0 } satisfies Request);
  }

  call<Name extends keyof Services>(
    service: Name,
    ...values: Parameters<Services[Name]>
  ): Promise<Awaited<ReturnType<Services[Name]>>> {
    return new Promise((resolve, reject) => {
      this.#send({ kind: 'call', service, values }, (reply) => {
        this.#listeners.delete(reply.id);
        if (reply.kind === 'answered') resolve(reply.value as never);
        if (reply.kind === 'refused') reject(new Refusal(reply.problem));
      });
    });
  }

  close(): void {
    this.#worker.terminate();
  }

  #startWaiting(): void {
    const start = this.#waiting;
    clearTimeout(this.#grace);
    [this.#grace, this.#waiting] = [undefined, undefined];
    start?.();
  }

  #send(request: object, listen: (reply: Reply) => unknown): number {
    const id = ++this.#requests;
    this.#listeners.set(id, listen);
    this.#worker.postMessage({ ...request, id });
    return id;
  }

  #refuseAll(problem: Problem): void {
    for (const [id, listen] of this.#listeners) listen({ id, kind: 'refused', problem });
    this.#listeners.clear();
  }

  #restart(): void {
    this.close();
    this.#refuseAll({ message: 'The simulator was restarted. Try again.' });
    [this.#worker, this.#unansweredSince, this.#isBroken] = [this.#start(), undefined, false];
  }

  #start(): Worker {
    const worker = new Worker(new URL('./engine.js', import.meta.url), { type: 'module' });
    worker.addEventListener('message', ({ data }: MessageEvent<Reply>) => {
      this.#unansweredSince = undefined;
      this.#listeners.get(data.id)?.(data);
    });
    worker.addEventListener('error', () => {
      this.#isBroken = true;
      this.#refuseAll(BROKEN);
    });
    return worker;
  }
}

/** Started with the page, so that it is ready by the time a study is chosen. */
export const engine = new EngineLink();
