import type { Attempt, Call, Executor } from '../../run/executor.ts';
import type { Store } from '../../run/store.ts';
import { type SealedResult, sealResult } from '../../run/stored/result-key.ts';
import { unsealResult } from '../../run/stored/work.ts';
import type { Task } from '../../run/task.ts';
import { TaskWorker } from '../../run/worker.ts';
import type { Study } from '../../study/study.ts';

/** A worker is sent the study with its first task of each run. */
export interface Order {
  task: Task;
  study?: Study;
}

/** As much of a Web Worker as the pool uses. */
export interface WebWorker {
  postMessage(order: Order): void;
  addEventListener(type: 'message', listener: (event: { data: SealedResult }) => void): void;
  addEventListener(type: 'error', listener: (event: { message?: string }) => void): void;
  terminate(): void;
}

/** A worker that is simulating reads no messages, so a young run, which is soon replaced, has short tasks. */
const LONGEST_TASK = { atFirst: 0.1, later: 0.7, shareOfAge: 0.1 };
/** Seconds. Starting a new worker is quicker than waiting longer for a busy one. */
const PATIENCE_SECONDS = 0.2;

/** Workers that are started before any run needs them. */
const READY = 4;

/** What runs inside each worker: it answers an order with the task's sealed result. */
export function orderTaker(): (order: Order) => Promise<SealedResult> {
  let worker: TaskWorker | undefined;
  return async ({ task, study }) => {
    if (study) worker = new TaskWorker(study);
    if (!worker) throw new Error('A task came before its study.');
    return sealResult(task, await worker.perform(task));
  };
}

interface Member {
  worker: WebWorker;
  study?: Study;
  /** Set while it has a task. */
  answer?(reply: SealedResult | Error): void;
}

/** Web Workers that outlive a run, so that the next one starts on warm code. Runs take turns. */
export class WorkerPool {
  readonly size: number;
  readonly #create: () => WebWorker;
  readonly #members = new Set<Member>();

  constructor(create: () => WebWorker, size: number) {
    this.#create = create;
    this.size = size;
    for (let count = 0; count < Math.min(size, READY); count++) this.#start();
  }

  executor(store: Store, study: Study): Executor {
    const start = performance.now();
    const { atFirst, later, shareOfAge } = LONGEST_TASK;
    return {
      pace: {
        workers: this.size,
        scouts: this.size,
        shortest: 0.005,
        efficient: 0.04,
        get longest() {
          return Math.min(later, atFirst + (shareOfAge * (performance.now() - start)) / 1000);
        },
      },
      execute: async ({ tasks: [task] }: Call): Promise<Attempt> => {
        const reply = await this.#perform(task, study);
        if (reply instanceof Error) return { outcome: 'lost', reason: `a worker stopped: ${reply.message}` };
        const result = unsealResult(reply.text);
        if (!result) return { outcome: 'lost', reason: 'a worker sent a result that cannot be read.' };
        await store.write(reply.key, reply.text);
        return { outcome: 'answered', tasks: [{ outcome: 'stored', key: reply.key, result }] };
      },
      hurry: () => PATIENCE_SECONDS,
      close: async () => {
        for (const member of this.#members) if (member.answer) this.#dismiss(member, 'the run has ended');
      },
    };
  }

  #perform(task: Task, study: Study): Promise<SealedResult | Error> {
    const member = [...this.#members].find(({ answer }) => !answer) ?? this.#start();
    return new Promise((resolve) => {
      member.answer = (reply) => {
        member.answer = undefined;
        resolve(reply);
      };
      member.worker.postMessage({ task, study: member.study === study ? undefined : study });
      member.study = study;
    });
  }

  #start(): Member {
    const member: Member = { worker: this.#create() };
    member.worker.addEventListener('message', ({ data }) => member.answer?.(data));
    member.worker.addEventListener('error', ({ message }) =>
      this.#dismiss(member, message ?? 'it could not be loaded'),
    );
    this.#members.add(member);
    return member;
  }

  #dismiss(member: Member, reason: string): void {
    this.#members.delete(member);
    member.worker.terminate();
    member.answer?.(new Error(reason));
  }
}
