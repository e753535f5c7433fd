import type { Pace } from '../executor.ts';
import type { Task, TaskResult, Unit } from '../task.ts';
import { type Span, type WorkList, weightOf } from './work-list.ts';

/** These keep a task and its result to a few megabytes. */
const MOST_UNITS = 2000;
const MOST_SAVED_STATE = 2e6;
/** A study is cut into at least this many tasks before they are made long enough to be efficient. */
const FEWEST_TASKS = 20;
/** How much of the measured speed outlives each new measurement. */
const MEMORY = 0.9;
/** A task may take this much longer than planned before it is asked to hand back what it has. */
const SLACK = 1.5;

const savedStateOf = (unit: Unit): number => (unit.kind === 'run' ? (unit.from?.length ?? 0) : 0);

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

  measure({ units, carry: before }: Task, { outputs, carry: after, seconds }: TaskResult): void {
    const share = (unit: Unit | undefined, customers = 0): number =>
      unit && unit.kind !== 'macro' ? Math.min(weightOf(unit), customers) : 0;
    const whole = units.slice(0, outputs.length).reduce((sum, unit) => sum + weightOf(unit), 0);
    const weight = whole - share(units[0], before?.customers) + share(units[outputs.length], after?.customers);
    this.#seconds = MEMORY * this.#seconds + seconds;
    // A task that finished nothing still shows that units are slow.
    this.#weight = MEMORY * this.#weight + Math.max(weight, 1e-3);
    this.#secondsInAll += seconds;
  }

  /** The next task's units, the seconds that it is given, and the seconds that they should take. */
  pack(
    list: WorkList,
    workers: number,
    secondsLeft: number,
    isScout: boolean,
  ): Span & { seconds: number; work: number } {
    const pace = this.#pace;
    const speed = this.#seconds / this.#weight;
    const target = this.isMeasured ? this.#target(list, workers) : pace.shortest;
    const scouting = isScout ? list.freeWeight / (2 * workers) : 0;
    const most = this.isMeasured ? Math.min(target, secondsLeft) / speed : scouting;
    let savedState = 0;
    let taken = 0;
    const span = list.take((weight, count, unit) => {
      savedState += savedStateOf(unit);
      const isFitting = weight <= most && count <= MOST_UNITS && savedState <= MOST_SAVED_STATE;
      if (isFitting || count === 1) taken = weight;
      return isFitting;
    });
    const work = this.isMeasured ? taken * speed : target;
    // Pausing a long unit gains nothing but safety, so it is given all the time that a task may have.
    const seconds = Math.min(secondsLeft, SLACK * Math.min(pace.longest, Math.max(target, work)));
    return { ...span, seconds, work };
  }

  /** Roughly how many tasks the free units will make. */
  tasksLeft(list: WorkList, workers: number): number {
    const units = list.units.length - list.done;
    if (!this.isMeasured) return units;
    return Math.min(units, Math.ceil((list.freeWeight * this.#seconds) / this.#weight / this.#target(list, workers)));
  }

  #target({ freeWeight, weight }: WorkList, workers: number): number {
    const speed = this.#seconds / this.#weight;
    return taskSeconds(this.#pace, workers, freeWeight * speed, Math.max(this.#secondsInAll, weight * speed));
  }
}
