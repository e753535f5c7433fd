import type { Clock } from '../clock.ts';
import { ENGINE } from '../engine.ts';
import type { Attempt, Executor, TaskOutcome } from '../executor.ts';
import type { Ledger } from '../ledger.ts';
import { randomName } from '../stored/seal.ts';
import type { Failure, Task, TaskResult } from '../task.ts';
import { Packer } from './packer.ts';
import { Sizer, type WorkerChoice } from './sizer.ts';
import { backoff, Throttle } from './throttle.ts';
import type { Span, WorkList } from './work-list.ts';

const MOST_ATTEMPTS = 10;
/** A task lost this often gets a large worker to itself, in case it lacked memory. */
const LOSSES_BEFORE_ALONE = 2;
/** Seconds without reaching a single worker, after which a run gives up. */
const LONGEST_STARVATION = 300;
const NO_ROOM =
  `There has been no room for a worker for ${LONGEST_STARVATION} s. Wait for the account's other functions, ` +
  'or raise its Lambda quota "Concurrent executions", then resume.';
/** Seconds between looks at the deadlines. */
const TICK = 0.1;
/** Stragglers that may have a second attempt going at once. When most tasks are late, the guess was wrong. */
const RACES = { least: 4, share: 0.1 };

/** Why a round was left unfinished. */
export type Stop =
  { reason: 'cancelled' | 'seconds' | 'usd' | 'hand-over' | 'replaced' } | ({ reason: 'failed' } & Failure);

/** What a dispatcher asks of the orchestrator above it. */
export interface Supervision {
  clock: Clock;
  ledger?: Ledger;
  stop(): Stop | undefined;
  /** The longest that a task sent now should run, and that one already sent may be waited for. */
  secondsToWork(): number;
  secondsToWait(): number;
  /** Makes durable a reservation for this many more calls to workers of one size. */
  reserve(size: number, calls: number): Promise<void>;
  /** Throws if a result shows that the run cannot succeed. */
  inspect(result: TaskResult): void;
}

/** A call that has not been answered. */
interface Flight {
  id: string;
  list: WorkList;
  worker: WorkerChoice;
  tasks: Task[];
  sentAt: number;
  lateAt: number;
  /** Its units have been offered to other workers. */
  isRaced: boolean;
}

const spanOf = ({ from, units }: Task): Span => ({ from, count: units.length });

/** Gets a round's units done: it sends tasks, retries what is lost, and races what is late. */
export class Dispatcher {
  readonly #executor: Executor;
  readonly #supervisor: Supervision;
  readonly #packer: Packer;
  readonly #sizer: Sizer;
  readonly #throttle: Throttle;
  readonly #flights = new Set<Flight>();
  /** Lost tasks that are waiting out their backoff. */
  #resting: (Span & { until: number })[] = [];
  /** By first unit, in this round. */
  readonly #losses = new Map<number, number>();
  readonly #races = new Map<number, number>();
  readonly #name = randomName(5);
  #sent = 0;
  #scoutUntil: number | undefined;
  /** The most seconds that a task has run past the time it was given, as one that cannot pause does. */
  #overrun = 0;
  #failure: Stop | undefined;
  #wake = (): void => {};

  constructor(executor: Executor, supervisor: Supervision) {
    this.#executor = executor;
    this.#supervisor = supervisor;
    this.#packer = new Packer(executor.pace);
    this.#sizer = new Sizer(executor.pace);
    this.#throttle = new Throttle(executor.pace.workers);
  }

  /** Returns when the list is complete, or with the reason why it is not. */
  async run(list: WorkList): Promise<Stop | undefined> {
    this.#losses.clear();
    this.#races.clear();
    this.#resting = [];
    const stopTicking = this.#tickUntilStopped(list);
    try {
      while (!list.isComplete) {
        const woken = this.#nextEvent();
        const stop = this.#failure ?? this.#supervisor.stop() ?? (await this.#fill(list));
        if (stop) {
          await this.#drain(list, stop);
          return list.isComplete ? undefined : (this.#failure ?? stop);
        }
        await woken;
      }
    } finally {
      stopTicking();
    }
  }

  /** Gives up on the calls still in flight. Returns for how many more seconds they may run. */
  abandon(): number {
    const { clock, ledger } = this.#supervisor;
    let seconds = 0;
    for (const { id, sentAt, worker } of this.#flights) {
      ledger?.settle(id, clock.now());
      seconds = Math.max(seconds, sentAt + worker.timeout - clock.now());
    }
    this.#flights.clear();
    return seconds;
  }

  #nextEvent(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
    });
  }

  #tickUntilStopped(list: WorkList): () => void {
    const { clock } = this.#supervisor;
    const tick = (): void => {
      const now = clock.now();
      for (const span of this.#resting) if (span.until <= now) list.release(span);
      this.#resting = this.#resting.filter(({ until }) => until > now);
      this.#raceStragglers(list, now);
      this.#wake();
      cancel = clock.after(TICK, tick);
    };
    let cancel = clock.after(TICK, tick);
    return () => cancel();
  }

  #raceStragglers(list: WorkList, now: number): void {
    if (this.#sizer.isInTheDark) return;
    const isOwed = ({ tasks }: Flight): boolean => !tasks.every((task) => list.isDone(spanOf(task)));
    const late = [...this.#flights].filter(
      (flight) => flight.lateAt + 2 * this.#overrun <= now && flight.list === list && isOwed(flight),
    );
    // A call whose second attempt is late too is still one race.
    const raced = new Set(late.filter(({ isRaced }) => isRaced).map(({ tasks }) => tasks[0].from));
    const most = Math.max(RACES.least, RACES.share * this.#flights.size);
    for (const flight of late) {
      const { from } = flight.tasks[0];
      if (flight.isRaced || (raced.size >= most && !raced.has(from))) continue;
      flight.isRaced = true;
      raced.add(from);
      this.#races.set(from, (this.#races.get(from) ?? 0) + 1);
      for (const task of flight.tasks) list.release(spanOf(task));
    }
  }

  /** Makes calls while there are units, workers and money for them. */
  async #fill(list: WorkList): Promise<Stop | undefined> {
    const { clock, ledger } = this.#supervisor;
    const { scouts, shortest, threads = [1], coldStart = 0, workers: most } = this.#executor.pace;
    while (list.next >= 0 && clock.now() >= this.#throttle.opensAt) {
      // Scouts that are slow to return have shown that a unit is a task's worth.
      this.#scoutUntil ??= clock.now() + 2 + 2 * shortest + coldStart;
      const isScouting =
        (scouts < most || coldStart === 0) && !this.#packer.isMeasured && clock.now() < this.#scoutUntil;
      const workers = Math.min(this.#throttle.limit, isScouting ? scouts : Infinity);
      const room = workers - this.#flights.size;
      if (room <= 0) break;
      const left = this.#packer.tasksLeft(list, workers);
      if (!this.#sizer.fitsIn(this.#supervisor.secondsToWait()))
        return this.#flights.size > 0 ? undefined : { reason: 'hand-over' };
      const worker = this.#sizer.choose({
        // A large worker is paid for all its cores, so it is called only for work that the small ones have no room for.
        isCrowded: !isScouting && left > room * threads[0] && left >= threads[threads.length - 1],
        isAlone: this.#isAlone(list.next),
        canAfford: (size) => !ledger || ledger.canAfford(size),
        canWait: this.#flights.size > 0,
      });
      const { size } = worker;
      if (ledger && !ledger.canAfford(size)) {
        return this.#flights.size > 0 || ledger.isHopeful(clock.now()) ? undefined : { reason: 'usd' };
      }
      const id = ledger ? ledger.take(size) : this.#name;
      if (id === undefined) {
        await this.#supervisor.reserve(size, Math.min(room, Math.ceil(left / worker.threads)));
        this.#wake();
        break;
      }
      this.#send(list, id, worker, { workers, isScouting, isFull: left > workers * worker.threads });
    }
  }

  #isAlone(from: number): boolean {
    return (this.#losses.get(from) ?? 0) >= LOSSES_BEFORE_ALONE;
  }

  #send(
    list: WorkList,
    id: string,
    worker: WorkerChoice,
    fleet: { workers: number; isScouting: boolean; isFull: boolean },
  ) {
    const { size, threads } = worker;
    const { grace = Infinity } = this.#executor.pace;
    const { spans, seconds, work } = this.#packer.packCall(list, {
      ...fleet,
      threads,
      secondsLeft: this.#supervisor.secondsToWork(),
      longest: this.#sizer.longestTask(worker, this.#supervisor.secondsToWait()),
      isAlone: (from) => this.#isAlone(from),
    });
    const tasks = spans.map(({ from, count }) => ({
      id: `${this.#name}${(this.#sent++).toString(36)}`,
      engine: ENGINE,
      round: list.round,
      from,
      units: list.units.slice(from, from + count),
      carry: list.carryOf(from),
      seconds,
    }));
    const sentAt = this.#supervisor.clock.now();
    const lateAt = sentAt + (Math.min(seconds, 2 * work) + grace) * 2 ** (this.#races.get(spans[0].from) ?? 0);
    const flight: Flight = { id, list, worker, tasks, sentAt, lateAt, isRaced: false };
    this.#flights.add(flight);
    this.#executor
      .execute({ id, size, threads, tasks })
      .then((attempt) => this.#land(flight, attempt))
      .catch((error: Error) => this.#fail({ message: error.message }))
      .finally(() => this.#wake());
  }

  #land(flight: Flight, attempt: Attempt): void {
    if (!this.#flights.delete(flight)) return;
    const now = this.#supervisor.clock.now();
    this.#supervisor.ledger?.settle(flight.id, now, attempt.cost);
    if (attempt.outcome === 'answered') this.#throttle.accepted(now);
    else if (attempt.outcome === 'refused') this.#fail({ message: attempt.reason });
    else if (attempt.outcome === 'throttled') {
      if (this.#throttle.refused(now, this.#flights.size) > LONGEST_STARVATION) this.#fail({ message: NO_ROOM });
    } else if (attempt.outcome === 'unsent' && this.#throttle.pause(now) > LONGEST_STARVATION) {
      this.#fail({ message: `No worker could be reached for ${LONGEST_STARVATION} s. Last: ${attempt.reason}` });
    }
    const wasLost = (this.#losses.get(flight.tasks[0].from) ?? 0) > 0;
    if (attempt.outcome === 'lost') this.#sizer.economise();
    // One crash may be the platform's.
    if (attempt.outcome === 'lost' && attempt.isOutOfMemory && wasLost) this.#sizer.makeRoom(flight.worker);
    const shared: TaskOutcome = attempt.outcome === 'lost' ? attempt : { outcome: 'unstarted' };
    for (const [at, task] of flight.tasks.entries()) {
      this.#landTask(flight, task, attempt.outcome === 'answered' ? attempt.tasks[at] : shared, now);
    }
  }

  #landTask({ list, isRaced, worker }: Flight, task: Task, landed: TaskOutcome, now: number): void {
    const span = spanOf(task);
    if (landed.outcome === 'stored') {
      const { key, result } = landed;
      this.#packer.measure(task, result);
      this.#overrun = Math.max(this.#overrun, result.seconds - task.seconds);
      list.record(task.from, key, result);
      if (!list.isComplete) this.#losses.delete(task.from);
      const failure = this.#sizer.judge(worker, task, result);
      if (failure) this.#fail(failure);
      this.#supervisor.inspect(result);
    } else if (landed.outcome === 'lost' && !list.isDone(span)) {
      const losses = (this.#losses.get(task.from) ?? 0) + 1;
      this.#losses.set(task.from, losses);
      if (losses >= MOST_ATTEMPTS) this.#fail({ message: `A task failed ${losses} times. Last: ${landed.reason}` });
      if (!isRaced) this.#resting.push({ ...span, until: now + backoff(losses) });
      return;
    }
    if (!isRaced) list.release(span);
  }

  #fail(failure: Failure): void {
    this.#failure ??= { reason: 'failed', ...failure };
  }

  /** Waits a while for the calls in flight, so that their work is kept and their cost is known. */
  async #drain(list: WorkList, stop: Stop): Promise<void> {
    const { clock } = this.#supervisor;
    const until = clock.now() + (stop.reason === 'replaced' ? 0 : this.#executor.hurry());
    const isAwaited = ({ lateAt }: Flight): boolean =>
      this.#sizer.isInTheDark || clock.now() < lateAt + 2 * this.#overrun;
    while (clock.now() < until && this.#supervisor.secondsToWait() > 0 && !list.isComplete) {
      if (![...this.#flights].some(isAwaited)) break;
      await this.#nextEvent();
    }
  }
}
