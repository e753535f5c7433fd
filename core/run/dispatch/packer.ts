import type { Pace } from '../executor.ts';
import { MOST_STATES, referredKey } from '../stored/saved-states.ts';
import type { Carry, Task, TaskResult, Unit } from '../task.ts';
import { type Span, type WorkList, weightOf } from './work-list.ts';

/** These keep a task and its result to a few megabytes. */
const MOST_UNITS = 2000;
const MOST_SAVED_STATE = 2e6;
/** A study is cut into at least this many tasks before they are made long enough to be efficient. */
const FEWEST_TASKS = 20;
/** How much of the measured speed outlives each new measurement. */
const MEMORY = 0.9;
/** A task may take this much longer than planned before it is asked to hand back what it has. */
export const SLACK = 1.5;

/** A call is topped up with short tasks, to this many for each thread. */
export const MOST_TASKS_A_THREAD = 3;
/** However long a paused unit has run, this share of it is taken to be left. */
const LEAST_LEFT = 0.1;

function savedStateOf(unit: Unit): number {
  const state = unit.kind === 'run' ? (unit.from ?? '') : '';
  return referredKey(state) ? MOST_SAVED_STATE / MOST_STATES : state.length;
}

export interface Order {
  workers: number;
  /** Of the worker that is called. */
  threads: number;
  secondsLeft: number;
  /** In place of the pace's own. */
  longest: number;
  isScouting: boolean;
  /** More than a whole fleet's tasks are left, so one may as well wait in this call as outside it. */
  isFull: boolean;
  /** The task that begins at this unit must have a worker to itself. */
  isAlone(from: number): boolean;
}

/** The seconds that work is given, and the seconds that it should take. */
interface Timed {
  seconds: number;
  work: number;
}

/** The seconds of work to aim at in one task, when the run has `runSeconds` in all and `freeSeconds` to hand out. */
export function taskSeconds(pace: Pace, workers: number, freeSeconds: number, runSeconds: number): number {
  const least = Math.min(pace.efficient, Math.max(pace.shortest, runSeconds / FEWEST_TASKS));
  // Tasks shrink towards the end of a round, so that the workers finish together.
  return Math.min(pace.longest, Math.max(least, freeSeconds / (2 * workers)));
}

/** Cuts a round into tasks, by the speed measured so far. */
export class Packer {
  readonly #pace: Pace;
  #seconds = 0;
  #weight = 0;
  #secondsInAll = 0;

  constructor(pace: Pace) {
    this.#pace = pace;
  }

  get isMeasured(): boolean {
    return this.#weight > 0;
  }

  measure({ units, carry: before }: Task, { outputs, carry: after, seconds, lostCarry }: TaskResult): void {
    if (lostCarry) return;
    const whole = units.slice(0, outputs.length).reduce((sum, unit) => sum + weightOf(unit), 0);
    const weight = whole - this.#weightDone(units[0], before) + this.#weightDone(units[outputs.length], after);
    this.#seconds = MEMORY * this.#seconds + seconds;
    // A task that finished nothing still shows that units are slow.
    this.#weight = MEMORY * this.#weight + Math.max(weight, 1e-3);
    this.#secondsInAll += seconds;
  }

  /** One call's tasks: one for each thread, and while workers are short, enough more to keep all its threads busy. */
  packCall(list: WorkList, order: Order): Timed & { spans: Span[] } {
    const { threads, isAlone } = order;
    // A thread that cannot pause would keep the others waiting through a task that it had only just begun.
    const isFull = order.isFull && this.#pace.longTimeout === undefined;
    const spans: Span[] = [];
    let [seconds, longest, total] = [0, 0, 0];
    const hasRoom = (): boolean =>
      spans.length < threads ||
      (isFull && threads > 1 && spans.length < MOST_TASKS_A_THREAD * threads && total < (threads - 0.5) * seconds);
    do {
      const { from, count, ...timed } = this.#packTask(list, order);
      spans.push({ from, count });
      seconds = Math.max(seconds, timed.seconds);
      longest = Math.max(longest, Math.min(timed.work, timed.seconds));
      total += Math.min(timed.work, timed.seconds);
    } while (list.next >= 0 && hasRoom() && !isAlone(spans[0].from) && !isAlone(list.next));
    return { spans, seconds, work: Math.max(longest, total / threads) };
  }

  #packTask(list: WorkList, { workers, threads, secondsLeft, isScouting, longest }: Order): Span & Timed {
    const pace = { ...this.#pace, longest };
    const speed = this.#seconds / this.#weight;
    const target = this.isMeasured ? this.#target(list, workers, pace) : pace.shortest;
    // A scout that cannot pause may hold its units for minutes, so it leaves most to the others.
    const fleet = pace.longTimeout === undefined ? workers * threads : Math.min(pace.workers, 10 * pace.scouts);
    const scouting = isScouting ? list.freeWeight / (2 * fleet) : 0;
    const done = this.#weightDone(list.units[list.next], list.carryOf(list.next));
    const most = this.isMeasured ? Math.min(target, secondsLeft) / speed : scouting;
    let savedState = 0;
    let taken = 0;
    const span = list.take((weight, count, unit) => {
      savedState += savedStateOf(unit);
      const isFitting = weight - done <= most && count <= MOST_UNITS && savedState <= MOST_SAVED_STATE;
      if (isFitting || count === 1) taken = weight - done;
      return isFitting;
    });
    const work = this.isMeasured ? taken * speed : target;
    // Pausing a long unit gains nothing but safety, so it is given all the time that a task may have.
    const seconds = Math.min(secondsLeft, SLACK * Math.min(pace.longest, Math.max(target, work)));
    return { ...span, seconds, work };
  }

  /** Roughly how many tasks the free units will make. */
  tasksLeft(list: WorkList, workers: number): number {
    const units = list.free;
    if (!this.isMeasured) return units;
    const seconds = (list.freeWeight * this.#seconds) / this.#weight;
    return Math.max(1, Math.min(units, Math.ceil(seconds / this.#target(list, workers))));
  }

  #target({ freeWeight, weight }: WorkList, workers: number, pace = this.#pace): number {
    const speed = this.#seconds / this.#weight;
    const threads = workers * (this.#pace.threads?.at(-1) ?? 1);
    return taskSeconds(pace, threads, freeWeight * speed, Math.max(this.#secondsInAll, weight * speed));
  }

  /** How much of a paused unit is behind it. Unless its size is in customers, only its seconds can tell. */
  #weightDone(unit: Unit | undefined, carry: Carry | undefined): number {
    if (!unit || !carry) return 0;
    if (unit.kind === 'replications' || (unit.kind === 'run' && !unit.inPeriods))
      return Math.min(weightOf(unit), carry.customers);
    const weight = this.#seconds > 0 ? (carry.seconds * this.#weight) / this.#seconds : 0;
    return Math.min((1 - LEAST_LEFT) * weightOf(unit), weight);
  }
}
