import type { Pace } from '../executor.ts';
import type { Failure, Task, TaskResult } from '../task.ts';
import { SLACK } from './packer.ts';

/** A replication may take this many times the longest so far. */
const SPREAD = { forTimeout: 2, forHandOver: 1.1 };
/** A large worker's threads wait for the last of them, which costs less if each has made so many replications. */
const REPLICATIONS_A_TASK = 6;

export interface WorkerChoice {
  /** As the executor and the ledger number them. */
  size: number;
  isLargest: boolean;
  /** How many tasks it performs at once. */
  threads: number;
  timeout: number;
}

interface Need {
  isCrowded: boolean;
  isAlone: boolean;
  canAfford(size: number): boolean;
  /** Calls in flight will give back some of the cap. */
  canWait: boolean;
}

/** Chooses the worker for a call, from the time and the memory that tasks have needed so far. */
export class Sizer {
  readonly #pace: Pace;
  readonly #threads: number[];
  /** Seconds: the longest that a task has gone without a chance to pause. */
  #step: number | undefined;
  /** Changing workers means unpacking again, so the long ones are kept until their share of the cap is needed. */
  #keepsLong: boolean;
  /** Likewise the large ones, once there has been work for them. */
  #keepsLarge = false;
  /** Once memory has run out: the tasks that a large worker may perform at once. */
  #sharing: number | undefined;

  constructor(pace: Pace) {
    this.#pace = pace;
    this.#threads = pace.threads ?? [1];
    this.#keepsLong = !!pace.coldStart;
  }

  /** The model cannot be paused, and nothing tells yet how long it takes, so no call can be called late. */
  get isInTheDark(): boolean {
    return this.#pace.longTimeout !== undefined && this.#step === undefined;
  }

  /** Whether a task that is sent now would be back in time. */
  fitsIn(seconds: number): boolean {
    return this.#pace.longTimeout === undefined || SPREAD.forHandOver * (this.#step ?? 0) <= seconds;
  }

  /** The seconds of work to aim at in a task, at most, when its answer is needed within `seconds`. */
  longestTask({ timeout, threads }: WorkerChoice, seconds: number): number {
    const { longest, longTimeout, coldStart = 0 } = this.#pace;
    const step = this.#step ?? 0;
    const room = (Math.min(timeout, seconds) - coldStart - SPREAD.forTimeout * step) / SLACK;
    const isShared = longTimeout !== undefined && threads > 1;
    return isShared ? Math.max(longest, Math.min(REPLICATIONS_A_TASK * step, room)) : longest;
  }

  economise(): void {
    this.#keepsLong = false;
  }

  choose({ isCrowded, isAlone, canAfford, canWait }: Need): WorkerChoice {
    const { timeout = 0, longest, longTimeout, prefersLarge } = this.#pace;
    const { length } = this.#threads;
    const largest = length - 1;
    const isPayable = (size: number): boolean => canAfford(size) || canWait;
    if (this.#keepsLong && !canAfford(length + (isCrowded ? largest : 0))) this.economise();
    const isSlow = longest + SPREAD.forTimeout * (this.#step ?? 0) > timeout;
    const isLong = longTimeout !== undefined && (isSlow || this.#keepsLong || (this.isInTheDark && isPayable(length)));
    this.#keepsLarge ||= isCrowded && !!this.#pace.coldStart;
    const first = isLong ? length : 0;
    const isWorthIt = (isCrowded || isAlone || this.#keepsLarge) && isPayable(first + largest);
    const width = prefersLarge || this.#sharing !== undefined || isWorthIt ? largest : 0;
    const threads = isAlone ? 1 : (this.#sharing ?? this.#threads[width]);
    return { size: first + width, isLargest: width === largest, threads, timeout: isLong ? longTimeout : timeout };
  }

  /** Gives later tasks twice the memory that this worker's had. Returns false if there is no more to give. */
  makeRoom({ isLargest, threads }: WorkerChoice): boolean {
    if (this.#pace.longTimeout === undefined || (isLargest && threads === 1)) return false;
    const before = isLargest ? threads : this.#threads[this.#threads.length - 1];
    this.#sharing = Math.min(this.#sharing ?? Infinity, Math.max(1, Math.floor(before / 2)));
    return true;
  }

  /** Learns from a result. Returns its failure, unless another worker may succeed. */
  judge(
    worker: WorkerChoice,
    task: Task,
    { seconds, outputs, failure, givenUp, carry }: TaskResult,
  ): Failure | undefined {
    const { longTimeout } = this.#pace;
    const done = outputs.reduce((sum, output) => sum + ('count' in output ? output.count : 1), 0);
    const each =
      task.units[0].kind === 'macro'
        ? 0
        : seconds / Math.max(1, done + (carry?.customers ?? 0) - (task.carry?.customers ?? 0));
    this.#step = Math.max(this.#step ?? 0, each, seconds - task.seconds);
    if (longTimeout === undefined) return failure;
    if (failure?.isOutOfMemory) {
      if (this.makeRoom(worker)) return undefined;
      return {
        ...failure,
        message: `${failure.message}\nIt had the largest worker to itself. Make it use less memory, or run it on this machine.`,
      };
    }
    // It was given up long after its task should have ended, and had most of the longest timeout.
    const hadAllTheTime = worker.timeout === longTimeout && seconds - task.seconds > longTimeout / 2;
    if (givenUp === undefined || carry || outputs.length > 0 || !hadAllTheTime) return failure;
    const mend = 'If it does not hang, shorten it, or run it on this machine.';
    return {
      message: `One replication of the model takes longer than a worker's ${longTimeout} s. ${mend}`,
      job: givenUp,
    };
  }
}
