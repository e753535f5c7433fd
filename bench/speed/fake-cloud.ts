// The real orchestrator, watchdog and sharing among threads on a fake clock, with workers that take a set time and
// compute nothing. The bill is kept apart from the product's ledger.
import { USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';
import { pricesIn } from '../../core/backends/aws/prices.ts';
import * as aws from '../../core/backends/aws/tariff.ts';
import type { Clock } from '../../core/run/clock.ts';
import type { Attempt, Call, Executor, TaskOutcome } from '../../core/run/executor.ts';
import { grant, replace } from '../../core/run/grant.ts';
import { type Ending, orchestrate } from '../../core/run/orchestrator.ts';
import type { Store } from '../../core/run/store.ts';
import { claimCall, receiptObject } from '../../core/run/stored/claims.ts';
import { createManifest } from '../../core/run/stored/manifest.ts';
import { sealResult } from '../../core/run/stored/result-key.ts';
import { type RunState, readState } from '../../core/run/stored/state.ts';
import type { Task, TaskResult, Unit, UnitOutput } from '../../core/run/task.ts';
import { shareAmong } from '../../core/run/threads.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { FakeClock } from './fake-clock.ts';

/** Seconds. A unit takes one whole core from `shortest` to that and `spread`. */
const LATENCY = { store: 0.03, invocation: 0.1 };
const UNIT = { shortest: 10, spread: 4 };
const CLOSING = 5;
const CUSTOMERS = 1000;
const KEYS_IN_A_PAGE = 1000;
const { prices } = pricesIn('us-east-1', 'arm64', '');
const NEVER = new Promise<never>(() => {});

export interface Scenario {
  /** Replications, or macro-replications. */
  units: number;
  repeated?: boolean;
  workers?: number;
  capUsd?: number;
  /** Seconds at which whichever orchestrator is running dies. */
  kills?: number[];
  /** What becomes of the call with this number. `hang` and `unsent` never run; `broken` runs, and its answer is lost. */
  faultOf?(call: number, seconds: number): 'hang' | 'unsent' | 'broken' | undefined;
  /** The first hand-over is stored, but its successor is not started. */
  fumbles?: boolean;
  /** A user's model, which cannot be paused, and which a cold worker must first unpack. */
  own?: { shortest: number; spread: number; unpacking: number; memoryMb?: number };
}

/** A replication's output as the engine gives it for one station, or the least that an answer can be. */
function outputOf(unit: Unit, index: number): UnitOutput {
  if (unit.kind === 'macro') return { status: 'completed', customers: CUSTOMERS, points: [], warnings: [] };
  const time = CUSTOMERS * (1.5 + ((index * Math.PI) % 1));
  const [tallies, stations] = [[{ totals: [time], counts: [CUSTOMERS] }], { busy: [time / 2], available: [time] }];
  return { kind: 'run', customers: CUSTOMERS, tallies, backlog: { middle: 1, end: 1 }, stations, time };
}

/** It takes a while to answer, counts as S3 would, and keeps its objects' text outside the heap. */
class FakeBucket implements Store {
  readonly address = 'fake';
  readonly requests = { writes: 0, reads: 0 };
  readonly #objects: Map<string, Buffer>;
  readonly #wait: () => Promise<void>;

  constructor(objects: Map<string, Buffer>, wait: () => Promise<void>) {
    this.#objects = objects;
    this.#wait = wait;
  }

  async read(key: string) {
    await this.#request('reads');
    const text = this.#objects.get(key)?.toString();
    return text === undefined ? undefined : { text, version: text };
  }

  async write(key: string, text: string) {
    await this.#request('writes');
    this.#objects.set(key, Buffer.from(text));
  }

  async swap(key: string, text: string, expected?: string) {
    await this.#request('writes');
    if (this.#objects.get(key)?.toString() !== expected) return undefined;
    this.#objects.set(key, Buffer.from(text));
    return text;
  }

  async list(folder: string) {
    await this.#request('writes');
    const keys = [...this.#objects.keys()].filter((key) => key.startsWith(folder));
    for (let page = KEYS_IN_A_PAGE; page < keys.length; page += KEYS_IN_A_PAGE) await this.#request('writes');
    return keys;
  }

  async remove(keys: readonly string[]) {
    for (let page = 0; page < keys.length; page += KEYS_IN_A_PAGE) await this.#wait();
    for (const key of keys) this.#objects.delete(key);
  }

  #request(kind: 'writes' | 'reads'): Promise<void> {
    this.requests[kind]++;
    return this.#wait();
  }
}

class FakeCloud {
  readonly clock = new FakeClock();
  readonly objects = new Map<string, Buffer>();
  readonly usage = {
    calls: 0,
    tasks: 0,
    orchestrators: 0,
    peakCalls: 0,
    peakCores: 0,
    peakObjects: 0,
    requests: 0,
    usd: 0,
  };
  readonly #scenario: Scenario;
  /** Idle instances, by size. */
  readonly #warm = [0, 0, 0, 0];
  readonly #flying = { calls: 0, cores: 0 };

  constructor(scenario: Scenario) {
    this.#scenario = scenario;
  }

  bucket(isDead = (): boolean => false): FakeBucket {
    return new FakeBucket(this.objects, () => (isDead() ? NEVER : this.clock.sleep(LATENCY.store)));
  }

  bill({ memoryMb, diskMb }: aws.FunctionLimits, seconds: number, { writes, reads }: aws.Requests): void {
    this.usage.usd += (memoryMb / 1024) * seconds * 1.33334e-5 + 2e-7 + writes * 5e-6 + reads * 4e-7;
    this.usage.usd += ((diskMb - 512) / 1024) * seconds * 3.09e-8;
    this.usage.requests += writes + reads;
  }

  async idle(): Promise<void> {
    while (this.#flying.calls > 0) await this.clock.sleep(1);
  }

  async call({ id, size, threads, tasks }: Call): Promise<Attempt> {
    const { clock, usage } = this;
    const fault = this.#scenario.faultOf?.(usage.calls, clock.now());
    usage.calls++;
    if (fault === 'unsent') return clock.sleep(LATENCY.store).then(() => ({ outcome: fault, reason: '', cost: {} }));
    const worker = aws.workerSizes(USUAL_LIMITS)[size];
    const start = clock.now();
    const store = this.bucket();
    usage.peakCalls = Math.max(usage.peakCalls, ++this.#flying.calls);
    this.#flying.cores += aws.coresOf(worker);
    usage.peakCores = Math.max(usage.peakCores, this.#flying.cores);
    usage.peakObjects = Math.max(usage.peakObjects, this.objects.size);
    await clock.sleep(fault === 'hang' ? worker.timeoutSeconds : LATENCY.invocation);
    let outcomes: TaskOutcome[] = [];
    if (fault !== 'hang') {
      await claimCall(store, id);
      if (this.#warm[size] > 0) this.#warm[size]--;
      else if (this.#scenario.own) await clock.sleep(this.#scenario.own.unpacking);
      outcomes = await this.#work(worker, threads, tasks, store, start + worker.timeoutSeconds - CLOSING);
      this.#warm[size]++;
      const seconds = clock.now() - start + aws.START_UP + 1;
      const receipt = { memoryMb: worker.memoryMb, seconds, writes: store.requests.writes + 1, reads: 0 };
      await store.write(...receiptObject(id, receipt));
    }
    this.#flying.calls--;
    this.#flying.cores -= aws.coresOf(worker);
    this.bill(worker, clock.now() - start, store.requests);
    if (fault === 'broken') return { outcome: 'lost', reason: 'its answer broke off.' };
    const cost = aws.callCost(worker, prices, clock.now() - start, store.requests);
    return fault ? { outcome: 'lost', reason: 'it hung.', cost } : { outcome: 'answered', tasks: outcomes, cost };
  }

  async #work(
    worker: aws.FunctionLimits,
    count: number,
    tasks: Task[],
    store: Store,
    deadline: number,
  ): Promise<TaskOutcome[]> {
    const { own } = this.#scenario;
    const { shortest, spread } = own ?? UNIT;
    const speed = Math.min(1, aws.coresOf(worker) / Math.min(count, tasks.length));
    const outcomes: (TaskOutcome | Promise<TaskOutcome>)[] = tasks.map(() => ({ outcome: 'unstarted' }));
    const running = new Set<() => void>();
    const needsOf = ({ units, from }: Task): number[] =>
      units.map((_, unit) => shortest + spread * (((from + unit) * Math.SQRT2) % 1));
    let isHurried = false;
    const unpaused = async (task: Task): Promise<TaskResult> => {
      const [start, outputs] = [this.clock.now(), [] as UnitOutput[]];
      if ((own?.memoryMb ?? 0) * Math.min(count, tasks.length) > worker.memoryMb) {
        return { outputs, seconds: 0, failure: { message: 'it ran out of memory.', isOutOfMemory: true } };
      }
      for (const [unit, need] of needsOf(task).entries()) {
        const isTooLong = this.clock.now() + need / speed > deadline;
        await this.clock.sleep(isTooLong ? deadline - this.clock.now() : need / speed);
        if (isTooLong) return { outputs, seconds: this.clock.now() - start, givenUp: '0.0.0' };
        outputs.push(outputOf(task.units[unit], task.from + unit));
        if (isHurried || this.clock.now() - start >= task.seconds) break;
      }
      return { outputs, seconds: this.clock.now() - start };
    };
    const pausable = async (task: Task): Promise<TaskResult> => {
      // A carry's text is the seconds of work that its unit has had.
      const had = Number(task.carry?.text ?? 0);
      const needs = needsOf(task);
      const left = needs.reduce((sum, seconds) => sum + seconds) - had;
      const start = this.clock.now();
      await new Promise<void>((resolve) => {
        running.add(resolve);
        this.clock.after(Math.min(task.seconds, left / speed), resolve);
      });
      const result: TaskResult = { outputs: [], seconds: this.clock.now() - start };
      let done = had + result.seconds * speed + 1e-6;
      for (const [unit, need] of needs.entries()) {
        const customers = Math.floor((CUSTOMERS * done) / need);
        if (done < need) result.carry = { text: String(done), customers, seconds: done / speed };
        if (done < need) break;
        result.outputs.push(outputOf(task.units[unit], task.from + unit));
        done -= need;
      }
      return result;
    };
    const perform = async (task: Task, at: number): Promise<void> => {
      const result = await (own ? unpaused : pausable)(task);
      this.usage.tasks++;
      const { key, text } = sealResult(task, result);
      outcomes[at] = store.write(key, text).then(() => ({ outcome: 'stored', key, result }));
    };
    const hurry = (): void => {
      isHurried = true;
      for (const pause of running) pause();
    };
    await shareAmong({ count, perform, hurry }, tasks, this.clock);
    return Promise.all(outcomes);
  }

  /** Undefined if it was killed. */
  async orchestrator(ticket: string): Promise<Ending | undefined> {
    const { clock } = this;
    const start = clock.now();
    let isDead = false;
    const store = this.bucket(() => isDead);
    const mortal: Clock = {
      now: clock.now,
      date: clock.date,
      after: (seconds, callback) => clock.after(seconds, () => isDead || callback()),
    };
    const { workers, own } = this.#scenario;
    const executor: Executor = {
      pace: aws.cloudPace(USUAL_LIMITS, {
        workers,
        isOwnModel: !!own,
        unpacks: !!own,
        isSlow: own && own.shortest > aws.TRIAL_SECONDS,
      }),
      execute: async (call) => {
        const attempt = await this.call(call);
        if (isDead) return NEVER;
        if (attempt.outcome !== 'answered') return attempt;
        // It reads the call's results, all at once.
        store.requests.reads += attempt.tasks.filter(({ outcome }) => outcome === 'stored').length;
        await clock.sleep(LATENCY.store);
        return isDead ? NEVER : attempt;
      },
      hurry: () => aws.patienceOf(USUAL_LIMITS),
      close: async () => {},
    };
    let entered = 0;
    const metering = {
      lifeSeconds: USUAL_LIMITS.orchestrator.timeoutSeconds,
      ageSeconds: 0,
      tariffAt: () => aws.tariffOf(USUAL_LIMITS, prices),
      takeRequestCost() {
        const before = entered;
        entered = aws.requestCost(store.requests, prices);
        return { storageRequests: entered - before };
      },
    };
    const killAt = this.#scenario.kills?.find((seconds) => seconds > start);
    const killed = killAt === undefined ? [] : [clock.sleep(killAt - start).then(() => undefined)];
    this.usage.orchestrators++;
    const driving = orchestrate({ store, ticket, clock: mortal, metering, createExecutor: () => executor });
    const ending = await Promise.race([driving, ...killed]);
    isDead = true;
    this.bill(USUAL_LIMITS.orchestrator, clock.now() - start, store.requests);
    return ending;
  }

  async watchdog(ticket: string): Promise<string | undefined> {
    const [store, start] = [this.bucket(), this.clock.now()];
    const tariffAt = () => aws.tariffOf(USUAL_LIMITS, prices);
    const next = await replace(store, ticket, 'killed', {
      clock: this.clock,
      tariffAt,
      patience: aws.patienceOf(USUAL_LIMITS),
    });
    this.bill(USUAL_LIMITS.watchdog, this.clock.now() - start, store.requests);
    return next;
  }
}

export type FanOut = FakeCloud['usage'] & {
  /** Left out if the watchdog gave the run up. */
  ending?: Ending;
  state: RunState;
  /** The keys left in the store. */
  keys: string[];
  seconds: number;
  /** Cores at useful work, on average from the run's start to its end. */
  busyCores: number;
  /** What the useful work alone would cost. */
  bareUsd: number;
};

export async function fanOut(scenario: Scenario): Promise<FanOut> {
  const { units, repeated, capUsd = 1000 } = scenario;
  const cloud = new FakeCloud(scenario);
  const store = cloud.bucket();
  async function drive(): Promise<FanOut> {
    const method = { type: 'naive', runLength: CUSTOMERS, replications: repeated ? 2 : units };
    const model = { stations: [{ name: 'server', service: { dist: 'exponential', mean: 1 } }] };
    const study = parseStudy({ model, loads: [0.5], method, macroReplications: repeated ? units : 1 });
    await createManifest(store, { id: 'fan-out', version: '', backend: 'aws', study, directory: '.', scripts: {} }, {});
    const funding = { capUsd, prices, tariff: aws.tariffOf(USUAL_LIMITS, prices), launch: {} };
    if (scenario.own) await cloud.clock.sleep(Math.min(aws.TRIAL_SECONDS, scenario.own.shortest));
    let ticket: string | undefined = await grant(store, undefined, { limits: {}, funding }, 0);
    let ending: Ending | undefined;
    for (let fumbles = scenario.fumbles; ticket !== undefined; ) {
      ending = await cloud.orchestrator(ticket);
      if (ending === 'replaced') throw new Error('the only orchestrator was replaced');
      if (ending && !('successor' in ending)) break;
      ticket = ending && !fumbles ? ending.successor : await cloud.watchdog(ticket);
      fumbles &&= !ending;
      ending = undefined;
    }
    const seconds = cloud.clock.now();
    await cloud.idle();
    const { state } = (await readState(store)) as { state: RunState };
    const { shortest, spread } = scenario.own ?? UNIT;
    const work = (state.progress.customers / CUSTOMERS) * (shortest + spread / 2);
    return {
      ...cloud.usage,
      ending,
      state,
      keys: [...cloud.objects.keys()],
      seconds,
      busyCores: work / seconds,
      bareUsd: work * (1769 / 1024) * 1.33334e-5,
    };
  }
  return cloud.clock.through(drive());
}
