import type { Clock } from '../clock.ts';
import { ENGINE } from '../engine.ts';
import type { Attempt, Executor } from '../executor.ts';
import type { Ledger } from '../ledger.ts';
import { randomName } from '../stored/seal.ts';
import type { Failure, Task, TaskResult } from '../task.ts';
import { Packer } from './packer.ts';
import { backoff, Throttle } from './throttle.ts';
import type { Span, WorkList } from './work-list.ts';

const MOST_ATTEMPTS = 10;
/** Seconds without room for a single worker, after which a run gives up. */
const LONGEST_STARVATION = 300;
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
  /** Makes durable a reservation for this many more attempts. */
  reserve(attempts: number): Promise<void>;
  /** Throws if a result shows that the run cannot succeed. */
  inspect(result: TaskResult): void;
}

interface Flight extends Span {
  list: WorkList;
  task: Task;
  sentAt: number;
  lateAt: number;
  /** Its units have been offered to other workers. */
  isRaced: boolean;
}

/** Gets a round's units done: it sends tasks, retries what is lost, and races what is late. */
export class Dispatcher {
  readonly #executor: Executor;
  readonly #supervisor: Supervision;
  readonly #packer: Packer;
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

  /** Gives up on the attempts still in flight. Returns for how many more seconds they may run. */
  abandon(): number {
    const { clock, ledger } = this.#supervisor;
    let seconds = 0;
    for (const { sentAt } of this.#flights) {
      ledger?.settle();
      seconds = Math.max(seconds, sentAt + (this.#executor.pace.timeout ?? 0) - clock.now());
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
    const late = [...this.#flights].filter(
      (flight) => flight.lateAt + 2 * this.#overrun <= now && flight.list === list && !list.isDone(flight),
    );
    // A span whose second attempt is late too is still one race.
    const raced = new Set(late.filter(({ isRaced }) => isRaced).map(({ from }) => from));
    const most = Math.max(RACES.least, RACES.share * this.#flights.size);
    for (const flight of late) {
      if (flight.isRaced || (raced.size >= most && !raced.has(flight.from))) continue;
      flight.isRaced = true;
      raced.add(flight.from);
      this.#races.set(flight.from, (this.#races.get(flight.from) ?? 0) + 1);
      list.release(flight);
    }
  }

  /** Sends tasks while there are units, workers and money for them. */
  async #fill(list: WorkList): Promise<Stop | undefined> {
    const { clock, ledger } = this.#supervisor;
    const { scouts, shortest } = this.#executor.pace;
    while (list.next >= 0 && clock.now() >= this.#throttle.opensAt) {
      // Scouts that are slow to return have shown that a unit is a task's worth.
      this.#scoutUntil ??= clock.now() + 2 + 2 * shortest;
      const isScouting = !this.#packer.isMeasured && clock.now() < this.#scoutUntil;
      const workers = Math.min(this.#throttle.limit, isScouting ? scouts : Infinity);
      const room = workers - this.#flights.size;
      if (room <= 0) break;
      if (ledger && !ledger.canAfford()) return this.#flights.size > 0 ? undefined : { reason: 'usd' };
      if (!ledger || ledger.reserve()) this.#send(list, workers, isScouting);
      else {
        await this.#supervisor.reserve(Math.min(room, this.#packer.tasksLeft(list, workers)));
        this.#wake();
        break;
      }
    }
  }

  #send(list: WorkList, workers: number, isScout: boolean): void {
    const { from, count, seconds, work } = this.#packer.pack(list, workers, this.#supervisor.secondsToWork(), isScout);
    const task: Task = {
      id: `${this.#name}${(this.#sent++).toString(36)}`,
      engine: ENGINE,
      round: list.round,
      from,
      units: list.units.slice(from, from + count),
      carry: list.carryOf(from),
      seconds,
    };
    const sentAt = this.#supervisor.clock.now();
    const patience = Math.min(seconds, 2 * work) + (this.#executor.pace.grace ?? Infinity);
    const lateAt = sentAt + patience * 2 ** (this.#races.get(from) ?? 0);
    const flight: Flight = { list, task, from, count, sentAt, lateAt, isRaced: false };
    this.#flights.add(flight);
    this.#executor
      .execute(task)
      .then((attempt) => this.#land(flight, attempt))
      .catch((error: Error) => this.#fail({ message: error.message }))
      .finally(() => this.#wake());
  }

  #land(flight: Flight, attempt: Attempt): void {
    if (!this.#flights.delete(flight)) return;
    const { list, task, from, count, isRaced } = flight;
    const now = this.#supervisor.clock.now();
    this.#supervisor.ledger?.settle(attempt.cost);
    if (attempt.outcome === 'stored') {
      const { key, result } = attempt;
      this.#throttle.accepted(now);
      this.#packer.measure(task, result);
      this.#overrun = Math.max(this.#overrun, result.seconds - task.seconds);
      list.record(from, key, result);
      if (!list.isComplete) this.#losses.delete(from);
      if (result.failure) this.#fail(result.failure);
      this.#supervisor.inspect(result);
    } else if (attempt.outcome === 'throttled') {
      if (this.#throttle.refused(now, this.#flights.size) > LONGEST_STARVATION) {
        const mend = "Wait for the account's other functions, or raise its Lambda concurrency quota, then resume.";
        this.#fail({ message: `There has been no room for a worker for ${LONGEST_STARVATION} s. ${mend}` });
      }
    } else if (attempt.outcome === 'refused') this.#fail({ message: attempt.reason });
    else if (!list.isDone(flight)) {
      const losses = (this.#losses.get(from) ?? 0) + 1;
      this.#losses.set(from, losses);
      if (losses >= MOST_ATTEMPTS) this.#fail({ message: `A task failed ${losses} times. Last: ${attempt.reason}` });
      if (!isRaced) this.#resting.push({ from, count, until: now + backoff(losses) });
      return;
    }
    if (!isRaced) list.release(flight);
  }

  #fail(failure: Failure): void {
    this.#failure ??= { reason: 'failed', ...failure };
  }

  /** Waits a while for the tasks in flight, so that their work is kept and their cost is known. */
  async #drain(list: WorkList, stop: Stop): Promise<void> {
    const { clock } = this.#supervisor;
    const until = clock.now() + (stop.reason === 'replaced' ? 0 : this.#executor.hurry());
    const isAwaited = ({ lateAt }: Flight): boolean => clock.now() < lateAt + 2 * this.#overrun;
    while (clock.now() < until && this.#supervisor.secondsToWait() > 0 && !list.isComplete) {
      if (![...this.#flights].some(isAwaited)) break;
      await this.#nextEvent();
    }
  }
}
