// The integer program that turns numbers of staff on duty into whole shifts.
import { IntegerProgram, type Terms } from '../../../design/integer-program.ts';
import { sum } from '../../../stats/moments.ts';
import type { Space, Steps } from '../../../study/choices.ts';
import { dayOf, dutyOf, rosterLength, type ShiftStart, shiftStartsOf } from '../../../study/roster.ts';
import type { Experiment } from '../../experiment.ts';

/** By pool, and then by time slot. */
export type Levels = number[][];

/** A part of a time slot in which nobody of one pool comes on or goes off. */
export interface Cell {
  pool: number;
  slot: number;
  /** Of the slot. */
  share: number;
  /** The starts that are on duty. */
  starts: number[];
}

export interface Draft {
  program: IntegerProgram;
  /** The variables that hold the number on duty in each slot. The first variables are the starts. */
  levels: Levels;
  /** Every requirement may be missed by this much, at a cost above that of any roster. */
  shortfall: number;
}

const DIP = 0.3;
const SMALL = { slots: 100, starts: 100 };

export const termsOf = ({ starts }: Pick<Cell, 'starts'>, weight = 1): Terms => starts.map((start) => [start, weight]);
export const levelIn = ({ starts }: Cell, steps: Steps): number => starts.reduce((all, at) => all + steps[at], 0);

export class Cover {
  readonly pools: string[];
  readonly starts: ShiftStart[];
  readonly cells: Cell[];
  /** The starts of one shift on one day, and the most that they may add up to. */
  readonly limits: { starts: number[]; most: number }[] = [];
  /** Its program can be solved exactly. */
  readonly isSmall: boolean;
  readonly #bySlot: Cell[][][];
  readonly #space: Space;

  constructor({ study, slots }: Experiment, space: Space) {
    this.pools = Object.keys(study.choose ?? {});
    this.starts = shiftStartsOf(study);
    this.#space = space;
    this.isSmall = slots.length * this.pools.length <= SMALL.slots && this.starts.length <= SMALL.starts;
    const length = rosterLength(study);
    const duties = this.starts.map((own) => dutyOf(study, own));
    this.cells = this.pools.flatMap((name, pool) => {
      const own = [...this.starts.keys()].filter((at) => this.starts[at].parameter === name);
      const edges = [...new Set(own.flatMap((at) => duties[at].flatMap(({ from, to }) => [from, to])))];
      return slots.flatMap(({ from, to }, slot) => {
        const inside = edges.map((edge) => edge + length * Math.ceil((from - edge) / length));
        const near = 1e-6 * (to - from);
        const clear = inside.filter((edge) => edge > from + near && edge < to - near);
        const cuts = [from, ...clear.sort((a, b) => a - b), to];
        return cuts.slice(1).map((end, at) => {
          const middle = ((cuts[at] + end) / 2) % length;
          const starts = own.filter((start) => duties[start].some((duty) => duty.from <= middle && middle < duty.to));
          return { pool, slot, share: (end - cuts[at]) / (to - from), starts };
        });
      });
    });
    this.#bySlot = this.pools.map(() => slots.map(() => []));
    for (const cell of this.cells) this.#bySlot[cell.pool][cell.slot].push(cell);
    for (const [at, { shift, start }] of this.starts.entries()) {
      if (shift.atMost === undefined) continue;
      const before = this.starts[at - 1];
      if (before?.shift !== shift || dayOf(study, before.start) !== dayOf(study, start))
        this.limits.push({ starts: [], most: shift.atMost });
      this.limits.at(-1)?.starts.push(at);
    }
  }

  /** A slot with a dip in it serves worse than its mean suggests, so by default its lowest cell counts for a part. */
  levelsOf(steps: Steps, dip = DIP): Levels {
    return this.#bySlot.map((own) =>
      own.map((cells) => {
        const levels = cells.map((cell) => levelIn(cell, steps));
        return dip * Math.min(...levels) + (1 - dip) * sum(cells.map(({ share }, at) => share * levels[at]));
      }),
    );
  }

  /** `scale` is about the cost of a roster. */
  draft(scale: number): Draft {
    const program = new IntegerProgram();
    for (const { price, last } of this.#space.dimensions) program.variable({ cost: price, upper: last, whole: true });
    for (const limit of this.limits) program.require(termsOf(limit), '<=', limit.most);
    const levels = this.#bySlot.map((own) =>
      own.map((cells) => {
        const level = program.variable();
        const mean = cells.flatMap((cell) => termsOf(cell, (1 - DIP) * cell.share));
        for (const cell of cells) program.require([...mean, ...termsOf(cell, DIP), [level, -1]], '>=', 0);
        return level;
      }),
    );
    return { program, levels, shortfall: program.variable({ cost: 20 * scale }) };
  }

  /** A large program is solved in fractions, which are then rounded: `roughly` by carrying each remainder forward. */
  solve({ program, shortfall }: Draft, roughly = false): { steps: Steps; shortfall: number } | undefined {
    const count = this.starts.length;
    const values = (this.isSmall ? program.solve() : roughly ? program.relax() : program.dive())?.values;
    let total = 0;
    const steps = values?.slice(0, count).map((value) => {
      total += value;
      return Math.round(total) - Math.round(total - value);
    });
    return values && steps && { steps, shortfall: values[shortfall] };
  }

  /** The cheapest roster with these numbers on duty, or as near to them as the shifts allow. */
  covering(wanted: Levels, roughly = true): Steps {
    const draft = this.draft(0);
    const dearest = Math.max(...this.#space.dimensions.map(({ price }) => price));
    for (const cell of this.cells) {
      const lack = draft.program.variable({ cost: 2 * dearest });
      draft.program.require([...termsOf(cell), [lack, 1]], '>=', Math.ceil(wanted[cell.pool][cell.slot]));
    }
    return this.solve(draft, roughly)?.steps ?? this.starts.map(() => 0);
  }

  /** More staff never serve worse, so a roster that missed rules out all that have no more than it in these cells. */
  ruleOut({ program }: Draft, steps: Steps, cells: readonly Cell[]): void {
    const distinct = new Map(cells.map((cell) => [cell.starts.join(), cell]));
    const raises = [...distinct.values()].map((cell): Terms[number] => {
      const isRaised = program.variable({ upper: 1, whole: true });
      program.require([...termsOf(cell), [isRaised, -1 - levelIn(cell, steps)]], '>=', 0);
      return [isRaised, 1];
    });
    program.require(raises, '>=', 1);
  }
}
