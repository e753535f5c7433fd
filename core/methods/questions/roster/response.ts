// How each target responds to staff, as cutting planes for the cover (Atlason, Epelman and Henderson 2004). They take a
// slope for each slot from a simulation of its own. Here all slots share their slopes, in units of the root of the load,
// so a few simulations serve for a week. A slot also feels the one before it, whose queue it inherits.
import type { Terms } from '../../../design/integer-program.ts';
import { halfWidthOf } from '../../../stats/interval.ts';
import { dot, leastSquares } from '../../../stats/least-squares.ts';
import { sum } from '../../../stats/moments.ts';
import type { BatchEstimate } from '../../evaluator/design-point.ts';
import type { Experiment } from '../../experiment.ts';
import type { Trial } from '../choose/trials.ts';
import { type Check, excessOf } from '../targets.ts';
import type { Cover, Draft, Levels } from './cover.ts';

/** What is believed of the slopes before any is measured: in the slot itself, and in the one before. */
const PRIOR = { slopes: [1.5, 0.3], weight: 0.05 };
/** An excess beyond these is near the end of the metric's range, and says little of the slope. */
const TELLING = { least: -1.8, most: 1.4 };
/** A slope may be out by this share. */
const SLOPE_ERROR = 0.35;
/** The changes of excess at which tangents stand in for the exponential. */
const TANGENTS = [-1.5, -0.7, -0.25, 0, 0.25, 0.7, 1.5];

/** How to lean: the amount by which an estimate is taken to be worse, and whether slopes are doubted for or against. */
export interface Caution {
  safety(check: Check, estimate: BatchEstimate): number;
  doubt: 1 | 0 | -1;
  /** The trial to reckon from. Default: for each check, the one that came nearest to its limit. */
  from?: Trial;
}

/** For a lower bound on the cost. */
export const LENIENT: Caution = { doubt: -1, safety: (_, estimate) => -halfWidthOf(estimate) };

/** The change of excess that is allowed, or needed. */
const roomFor = (excess: number, doubt: number): number => -excess * (1 + doubt * SLOPE_ERROR * Math.sign(excess));

/** One variable less a multiple of another. */
const less = (one: number, other: number, times = 1): Terms => [
  [one, 1],
  [other, -times],
];

interface Seen {
  trial: Trial;
  levels: Levels;
}

export class Response {
  readonly #experiment: Experiment;
  readonly #seen: Seen[];
  /** By time slot, of all pools. */
  readonly #loads: number[];
  readonly #slopes = new Map<number, number[]>();

  constructor(experiment: Experiment, cover: Cover, trials: readonly Trial[], offered: Levels) {
    this.#experiment = experiment;
    const measured = trials.filter(({ margins }) => margins.length > 0);
    this.#seen = measured.map((trial) => ({ trial, levels: cover.levelsOf(trial.steps) }));
    this.#loads = experiment.slots.map((_, slot) => sum(offered.map((own) => own[slot])));
  }

  /** The scale on which staff tell in a time slot. */
  rootAt(slot: number): number {
    return Math.sqrt(1 + this.#loads[slot]);
  }

  /** Adds the rows that keep one check. */
  require(draft: Draft, check: Check, { safety, doubt, from }: Caution): void {
    const anchor =
      this.#seen.find(({ trial }) => trial === from && trial.arm.estimates[check.at]) ?? this.#anchorOf(check);
    if (!anchor) return;
    const { program, shortfall } = draft;
    const excess = this.#excessAt(anchor, check, safety);
    const slot = this.#experiment.statistics[check.at].stretch;
    if (slot !== undefined) {
      const cut = (seen: Seen, own: number, lean: number): void =>
        program.require(less(this.#changeIn(draft, check, slot, seen), shortfall), '<=', roomFor(own, lean));
      cut(anchor, excess, doubt);
      // Shared slopes can be wrong for one slot, so its last plain miss is remembered too.
      const missed = this.#seen.findLast((seen) => this.#excessAt(seen, check, LENIENT.safety) > 0);
      if (missed && missed !== anchor && doubt >= 0) cut(missed, this.#excessAt(missed, check), -1);
      return;
    }
    // Over the whole period, the misses of the slots add up in proportion to their loads.
    const sizes = this.#loads.map((load, at) => load * Math.exp(this.#excessIn(anchor, check, at) ?? 0));
    const total = sum(sizes);
    const parts = sizes.flatMap((size, at): Terms => {
      if (size === 0) return [];
      const [change, factor] = [this.#changeIn(draft, check, at, anchor), program.variable()];
      for (const x of TANGENTS) program.require(less(factor, change, Math.exp(x)), '>=', Math.exp(x) * (1 - x));
      return [[factor, size / total]];
    });
    const limit = Math.exp(roomFor(excess, doubt));
    program.require([...parts, [shortfall, -limit]], '<=', limit);
  }

  /** With the estimate taken to be worse by `safety`. */
  #excessAt({ trial }: Seen, check: Check, safety: Caution['safety'] = () => 0): number {
    const own = trial.arm.estimates[check.at];
    return own ? excessOf(this.#experiment, check, own.mean + check.side * safety(check, own)) : -Infinity;
  }

  /** The trial from which the least is left to guess. */
  #anchorOf(check: Check): Seen | undefined {
    const errors = this.#seen.map((seen) => {
      const [excess, worse] = [this.#excessAt(seen, check), this.#excessAt(seen, check, (_, own) => halfWidthOf(own))];
      return Math.hypot(SLOPE_ERROR * excess, worse - excess);
    });
    const least = Math.min(...errors);
    return least < Infinity ? this.#seen[errors.lastIndexOf(least)] : undefined;
  }

  /** A metric of whole days, such as overtime, is taken to be the same in every slot. */
  #excessIn({ trial }: Seen, check: Check, slot: number): number | undefined {
    const { statistics, slots } = this.#experiment;
    const whole = statistics[check.at].whole ?? check.at;
    const first = statistics.findIndex((own) => own.whole === whole);
    const at = first + (slot * (statistics.length - statistics.findIndex((own) => own.stretch === 0))) / slots.length;
    const own = trial.arm.estimates[at] ?? (check.period ? undefined : trial.arm.estimates[whole]);
    return own ? excessOf(this.#experiment, check, own.mean) : undefined;
  }

  /** For each pool, a value in this slot and in the one before. */
  #around(levels: Levels, slot: number): number[] {
    const before = slot > 0 || this.#experiment.study.horizon === undefined ? slot - 1 : slot;
    return levels.flatMap((own) => [own[slot], own.at(before) as number]);
  }

  /** A variable that holds the change of excess in one slot, from the anchor's. */
  #changeIn({ program, levels }: Draft, check: Check, slot: number, anchor: Seen): number {
    const slopes = this.#slopesOf(check).map((slope) => slope / this.rootAt(slot));
    const change = program.variable({ lower: -Infinity });
    const terms = this.#around(levels, slot).map((level, at): Terms[number] => [level, slopes[at]]);
    program.require([[change, 1], ...terms], '=', dot(slopes, this.#around(anchor.levels, slot)));
    return change;
  }

  /** From the differences between each trial and those just before it. They share their random numbers. */
  #slopesOf(check: Check): number[] {
    const whole = this.#experiment.statistics[check.at].whole ?? check.at;
    const known = this.#slopes.get(whole);
    if (known) return known;
    const prior = this.#seen[0].levels.flatMap(() => PRIOR.slopes);
    const rows = prior.map((_, at) => prior.map((_, other) => Number(at === other)));
    const [values, weights] = [[...prior], prior.map(() => PRIOR.weight)];
    const excesses = this.#seen.map((seen) => this.#loads.map((_, slot) => this.#excessIn(seen, check, slot)));
    const meanLoad = sum(this.#loads) / this.#loads.length || 1;
    for (const [at, later] of this.#seen.entries()) {
      for (let other = Math.max(0, at - 1 - later.levels.length); other < at; other++) {
        for (const [slot, load] of this.#loads.entries()) {
          const [from, to] = [excesses[other][slot], excesses[at][slot]];
          if (from === undefined || to === undefined) continue;
          if (Math.max(from, to) < TELLING.least || Math.min(from, to) > TELLING.most) continue;
          const before = this.#around(this.#seen[other].levels, slot);
          const row = this.#around(later.levels, slot).map(
            (level, index) => (level - before[index]) / this.rootAt(slot),
          );
          rows.push(row);
          values.push(from - to);
          weights.push(load / meanLoad / (1 + dot(row, row)) / (1 + (from + to) ** 2));
        }
      }
    }
    const slopes = leastSquares(rows, values, weights).coefficients.map((slope) => Math.max(0, slope));
    this.#slopes.set(whole, slopes);
    return slopes;
  }
}
