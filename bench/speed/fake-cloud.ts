// The real orchestrator on a fake clock, with fake workers that take a set time and compute nothing.

import { USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';
import { configuredPrices } from '../../core/backends/aws/prices.ts';
import { cloudPace, tariffOf } from '../../core/backends/aws/tariff.ts';
import { MemoryStore } from '../../core/backends/local/memory-store.ts';
import type { Answer } from '../../core/methods/answer.ts';
import type { Clock } from '../../core/run/clock.ts';
import type { Executor } from '../../core/run/executor.ts';
import { grant } from '../../core/run/grant.ts';
import { orchestrate } from '../../core/run/orchestrator.ts';
import type { Result } from '../../core/run/result.ts';
import { createManifest } from '../../core/run/stored/manifest.ts';
import { sealResult } from '../../core/run/stored/result-key.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { MM1 } from '../validate/systems.ts';

class FakeClock implements Clock {
  #time = 0;
  /** Latest first. */
  readonly #timers: { at: number; callback?: () => void }[] = [];

  date = (): number => this.#time;
  now = (): number => this.#time;

  after(seconds: number, callback: () => void): () => void {
    const timer: { at: number; callback?: () => void } = { at: this.#time + seconds, callback };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return () => delete timer.callback;
  }

  sleep(seconds: number): Promise<void> {
    return new Promise((resolve) => this.after(seconds, resolve));
  }

  /** Moves from timer to timer, each time that the work has nothing left to do but wait. */
  async through<T>(work: Promise<T>): Promise<T> {
    let isOver = false;
    const watched = work.finally(() => {
      isOver = true;
    });
    watched.catch(() => undefined);
    for (await new Promise(setImmediate); !isOver; await new Promise(setImmediate)) {
      const timer = this.#timers.pop();
      if (!timer) throw new Error('the run waits for nothing');
      this.#time = timer.at;
      timer.callback?.();
    }
    return watched;
  }
}

/** Seconds. */
const LATENCY = { store: 0.03, invocation: 0.1 };
const TASK = { shortest: 10, spread: 4 };
const ANSWER: Answer = { status: 'completed', customers: 1, points: [], warnings: [] };
const KEYS_IN_A_PAGE = 1000;

/** It takes a while to answer, and counts as S3 would. */
function meteredStore(clock: FakeClock, usage: { requests: number; bytes: number }): MemoryStore {
  return new Proxy(new MemoryStore(), {
    get(store, name: keyof MemoryStore) {
      if (name === 'address') return store.address;
      return async (...args: unknown[]) => {
        await clock.sleep(LATENCY.store);
        const reply = await Reflect.apply(store[name], store, args);
        usage.requests += name === 'list' ? 1 + Math.floor(reply.length / KEYS_IN_A_PAGE) : 1;
        if (typeof args[1] === 'string') usage.bytes += args[1].length;
        return reply;
      };
    },
  });
}

export interface FanOut {
  result: Result;
  tasks: number;
  handOvers: number;
  peakInFlight: number;
  /** The share of all the workers' time, from the run's start to its end, that went on tasks. */
  busy: number;
  requests: number;
  bytes: number;
}

/** Each macro-replication uses up a task's time. The task for `straggler` hangs at its first attempt. */
export async function fanOut(macroReplications: number, workers: number, straggler?: number): Promise<FanOut> {
  const clock = new FakeClock();
  const usage = { requests: 0, bytes: 0, tasks: 0, handOvers: 0, peakInFlight: 0 };
  const store = meteredStore(clock, usage);
  let [inFlight, work, hanging] = [0, 0, straggler];
  const executor: Executor = {
    pace: { ...cloudPace(USUAL_LIMITS), workers },
    async execute(task) {
      usage.tasks++;
      usage.peakInFlight = Math.max(usage.peakInFlight, ++inFlight);
      const seconds = TASK.shortest + TASK.spread * ((task.from * Math.SQRT2) % 1);
      const hangs = task.from === hanging;
      if (hangs) hanging = undefined;
      await clock.sleep(hangs ? USUAL_LIMITS.worker.timeoutSeconds : seconds + LATENCY.invocation);
      inFlight--;
      if (hangs) return { outcome: 'lost', reason: 'it hung.' };
      work += seconds;
      const result = { outputs: [ANSWER], seconds };
      const { key, text } = sealResult(task, result);
      await store.write(key, text);
      return { outcome: 'stored', key, result, cost: {} };
    },
    hurry: () => 35,
    close: async () => {},
  };

  async function drive(): Promise<Result> {
    const study = parseStudy({ model: MM1, loads: [0.5], macroReplications });
    await createManifest(store, { id: 'fan-out', version: '', backend: 'aws', study, directory: '.', scripts: {} }, {});
    const prices = configuredPrices('');
    const tariff = tariffOf(USUAL_LIMITS, prices);
    const { timeoutSeconds } = USUAL_LIMITS.orchestrator;
    const metering = {
      lifeSeconds: timeoutSeconds,
      ageSeconds: 0,
      tariffAt: () => tariff,
      takeRequestCost: () => ({}),
    };
    let ticket = await grant(store, undefined, { limits: {}, funding: { capUsd: 100, prices, tariff, launch: {} } }, 0);
    for (; ; usage.handOvers++) {
      const ending = await orchestrate({ store, ticket, clock, metering, createExecutor: () => executor });
      if (ending === 'replaced') throw new Error('the only orchestrator was replaced');
      if ('result' in ending) return ending.result;
      ticket = ending.successor;
    }
  }

  const result = await clock.through(drive());
  return { ...usage, result, busy: work / (workers * result.run.seconds) };
}
