// A value for each time slot. Ample servers first show the load that each time slot is offered, as in Feldman, Mandelbaum,
// Massey and Whitt (2008). The plan is then moved toward the targets, repaired, and trimmed one server at a time. Every
// plan is simulated over whole periods, so a queue that spills into the next time slot counts there.
import { maxBy } from '../../../stats/lists.ts';
import { moved, type Space, type Steps } from '../../../study/choices.ts';
import type { Range } from '../../../study/study.ts';
import type { Candidate } from '../../answer.ts';
import { isOpen, isWarm } from '../../evaluator/design-point.ts';
import type { Experiment } from '../../experiment.ts';
import { type Margin, type Move, type Search, stepToward, type Trial, type Trials, utilisationsOf } from './trials.ts';

const MOST_APPROACHES = 8;
/** One more server of s lowers a time slot's excess by about this over the root of s, or by less. */
const SLOPE = 2;
/** A plan is kept only with this share of the precision to spare, so that fresh runs are likely to confirm it. */
const SPARE = { own: 0.75, beside: 0.5 };
/** Slots that are trimmed together lie this far apart, so that we know which of them to blame for a miss. */
const SPACING = 3;
const MOST_PLANS = 200;
const MOST_NEIGHBOURS_SHOWN = 48;

interface Notes {
  stage: 'offered' | 'approach' | 'repair' | 'trim' | 'check';
  plan: Steps;
  approaches: number;
  /** The dimensions that the plan on trial has one step lower. */
  lowered: number[];
  /** By dimension that cannot be lowered, the point and the statistic that showed it; -1 for the statistic if it was unstable. */
  pinned: Record<number, [point: number, statistic: number]>;
  /** Dimensions that were blamed for another time slot's miss, perhaps wrongly, and have had a second trial. */
  retried: number[];
  /** By dimension, the raises in a row that have not repaired its time slot. */
  raises: number[];
}

export function timetableSearch(experiment: Experiment, space: Space): Search<Notes> {
  const { dimensions, clamped, dearest: ample } = space;
  const period = experiment.slots[experiment.slots.length - 1].to;
  const wraps = experiment.study.horizon === undefined;

  /** From the end of `earlier` to the start of `later`; negative if they overlap. */
  function gap(earlier: Range, later: Range): number {
    if (later.from < earlier.to && earlier.from < later.to) return -1;
    return later.from >= earlier.to ? later.from - earlier.to : wraps ? later.from + period - earlier.to : Infinity;
  }

  /** How far a time slot lies from a dimension's slot, in slots. Queues spill forward, so the one before counts as further. */
  function distance(at: number, { check }: Margin): number {
    const { slot } = dimensions[at];
    if (!slot) return 0;
    const [after, before] = [gap(slot, check.period as Range), gap(check.period as Range, slot)];
    return after < 0 ? 0 : 1 + Math.min(after, 2 * before + 0.5 * (slot.to - slot.from)) / (slot.to - slot.from);
  }

  const spareOf = (margin: Margin, share: number): number =>
    margin.slack - (margin.worse > 0 ? share * margin.tolerance : 0);

  /** The effort that tells whether a margin has its share to spare; at most 1 once that is known, or near enough. */
  function needOf(margin: Margin, share: number): number {
    const width = Math.max(margin.worse, margin.better);
    return width > 0 ? (width / Math.max(margin.tolerance, Math.abs(spareOf(margin, share)) / 1.25)) ** 2 : 0;
  }

  function isWaiting(trials: Trials, trial: Trial, needs: number[]): boolean {
    const need = Math.max(0, ...needs);
    return need > 1 && trials.ask(trial, stepToward(need), []);
  }

  function fromOfferedLoads(trial: Trial): Steps {
    return dimensions.map(({ name, slot, last }, at) => {
      const all = utilisationsOf(experiment, trial, name);
      const shares = all.filter((_, own) => slot && gap(slot, experiment.slots[own]) < 0);
      if (shares.length === 0) return last;
      const offered = Math.max(...shares) * space.valueAt(at, last);
      return space.stepsTo(at, Math.max(1, Math.ceil(offered + Math.sqrt(offered))));
    });
  }

  /** A damped Newton step for each slot. It never empties one, which would leave its queue to wait for the next shift. */
  function approached(trial: Trial): Steps {
    const kinds = new Set(dimensions.filter(({ slot }) => slot).map(({ name }) => name)).size;
    return trial.steps.map((own, at) => {
      const margins = trial.margins.filter((margin) => distance(at, margin) === 0);
      if (!dimensions[at].slot || margins.length === 0) return own;
      const value = space.valueAt(at, own);
      const excess = Math.max(...margins.map((margin) => margin.excess));
      const change = Math.round((Math.min(excess, 1.5) * Math.sqrt(value)) / SLOPE / kinds);
      return space.stepsTo(at, Math.max(1, value + change));
    });
  }

  const grown = (steps: Steps): Steps =>
    clamped(steps.map((own, at) => own + Math.ceil((0.1 * space.valueAt(at, own)) / dimensions[at].step || 1)));

  /** One more in each time slot that misses; and beside it too, where its own has not helped or can rise no further. */
  function raised(notes: Notes, misses: Margin[]): Steps {
    const next = [...notes.plan];
    const own = (margin: Margin): number[] => [...dimensions.keys()].filter((at) => distance(at, margin) === 0);
    const chosen = misses.flatMap((margin) => {
      const free = own(margin).filter((at) => next[at] < ample[at]);
      const slots = free.filter((at) => dimensions[at].slot);
      if (slots.length > 0 && slots.every((at) => (notes.raises[at] ?? 0) < 2)) return slots;
      const others = [...dimensions.keys()].filter((at) => next[at] < ample[at] && distance(at, margin) > 0);
      const nearest = Math.min(...others.map((at) => distance(at, margin)));
      return [...free, ...others.filter((at) => distance(at, margin) <= nearest + 0.5)];
    });
    notes.raises = next.map((_, at) => (chosen.includes(at) ? (notes.raises[at] ?? 0) + 1 : 0));
    for (const at of new Set(chosen)) next[at]++;
    return next;
  }

  /** Slots of one parameter, dearest first, that are not known to be needed and lie well apart. */
  function nextToTrim({ plan, pinned }: Notes): number[] {
    const free = [...dimensions.keys()].filter((at) => plan[at] > 0 && !pinned[at]);
    const [first] = free.toSorted((a, b) => dimensions[b].price - dimensions[a].price);
    const slots = [...dimensions.keys()].filter((at) => dimensions[at].name === dimensions[first]?.name);
    const chosen: number[] = [];
    for (const at of free.filter((own) => slots.includes(own))) {
      const apart = (other: number): number => Math.min(at - other, wraps ? slots.length - (at - other) : Infinity);
      if (chosen.every((other) => apart(other) >= SPACING)) chosen.push(at);
    }
    return chosen;
  }

  /** False while the trial needs more effort. */
  function judgeTrim(trials: Trials, notes: Notes, trial: Trial): boolean {
    const { lowered } = notes;
    const nearest = (margin: Margin): number => maxBy(lowered, (at) => -distance(at, margin));
    const shareOf = (margin: Margin, at: number): number => (distance(at, margin) === 0 ? SPARE.own : SPARE.beside);
    const blamed = lowered.map((at) => trial.margins.filter((margin) => nearest(margin) === at));
    const needs = blamed.flatMap((margins, own) => {
      const at = lowered[own];
      // Further off, we blame this slot only for a plain miss, since the plan without it may be just as near the limit.
      const near = margins.filter((margin) => distance(at, margin) < 2 || margin.slack < 0);
      const isLost = near.some(
        (margin) => spareOf(margin, shareOf(margin, at)) < 0 && needOf(margin, shareOf(margin, at)) <= 1,
      );
      return isLost ? [] : near.map((margin) => needOf(margin, shareOf(margin, at)));
    });
    if (isWaiting(trials, trial, needs)) return false;
    const worsts = lowered.map((at, own) => {
      const misses = blamed[own].filter(
        (margin) => spareOf(margin, distance(at, margin) < 2 ? shareOf(margin, at) : -0.5) < 0,
      );
      return misses.sort((a, b) => distance(at, a) - distance(at, b) || b.excess - a.excess).at(0);
    });
    const isShared = worsts.filter(Boolean).length > 1;
    for (const [own, at] of lowered.entries()) {
      const worst = worsts[own];
      if (worst && isShared && distance(at, worst) > 0 && !notes.retried.includes(at)) notes.retried.push(at);
      else if (worst || trial.arm.unstable) notes.pinned[at] = [trial.point.index, worst?.check.at ?? -1];
      else notes.plan[at]--;
    }
    return true;
  }

  function goOn(notes: Notes, stage: Notes['stage'], plan: Steps): Move {
    Object.assign(notes, { stage, plan });
    return 'working';
  }

  function trim(notes: Notes): Move {
    notes.lowered = nextToTrim(notes);
    return goOn(notes, notes.lowered.length > 0 ? 'trim' : 'check', notes.plan);
  }

  /** Raises the slots that lack their share to spare, before the trimming and again after it. */
  function repair(trials: Trials, notes: Notes, trial: Trial): Move {
    const { steps, margins, point } = trial;
    // Fresh runs that did not confirm the plan say which slots are to blame.
    const isRefuted = !point.screening;
    const share = notes.stage === 'repair' ? SPARE.own : SPARE.beside;
    const lacking = margins.filter((own) => (isRefuted ? own.slack < 1.5 * own.worse : spareOf(own, share) < 0));
    const plain = lacking.filter((margin) => isRefuted || needOf(margin, share) <= 1);
    const needs = margins.map((margin) => needOf(margin, share));
    if (plain.length === 0 && isWaiting(trials, trial, needs)) return 'working';
    const misses = plain.length > 0 ? plain : lacking;
    if (misses.length > 0 || isRefuted) {
      const next = raised(notes, misses);
      for (const at of dimensions.keys()) {
        const own = misses.find((margin) => distance(at, margin) === 0);
        if (own && next[at] > steps[at] && notes.stage === 'check') notes.pinned[at] = [point.index, own.check.at];
      }
      if (next.join() !== steps.join()) return goOn(notes, notes.stage, next);
      if (isRefuted) return 'none';
    }
    if (notes.stage === 'repair') return trim(notes);
    return space.admits(steps) ? { choice: steps } : 'none';
  }

  function step(trials: Trials, notes: Notes): Move {
    const { stage, plan, lowered } = notes;
    const steps = plan.map((own, at) => own - Number(lowered.includes(at)));
    const trial = trials.find(steps);
    if (!trial) {
      for (const earlier of trials.all) trials.retire(earlier);
      return trials.evaluator.points.length < MOST_PLANS && trials.add(steps) ? 'working' : 'none';
    }
    if (isOpen(trial.point) && !isWarm(trial.point) && (trial.verdict !== 'misses' || stage === 'trim'))
      return 'working';
    if (stage === 'trim') return judgeTrim(trials, notes, trial) ? trim(notes) : 'working';
    if (steps.join() === ample.join() && ['unstable', 'misses'].includes(trial.verdict)) return 'none';
    if (stage === 'offered') return goOn(notes, 'approach', fromOfferedLoads(trial));
    if (trial.arm.unstable) return goOn(notes, stage, grown(steps));
    if (stage !== 'approach') return repair(trials, notes, trial);
    const next = approached(trial);
    const isNear = trials.find(next) || ++notes.approaches >= MOST_APPROACHES;
    return isNear ? goOn(notes, 'repair', steps) : goOn(notes, 'approach', next);
  }

  return {
    start: () => ({ stage: 'offered', plan: ample, approaches: 0, lowered: [], pinned: {}, retried: [], raises: [] }),
    step,
    leader: (trials, { plan }) => trials.find(plan) ?? trials.all.findLast(({ arm }) => arm.estimates.length > 0),
    surroundings(trials, { pinned }, choice) {
      const neighbours = Object.entries(pinned).flatMap(([at, [index, statistic]]) => {
        const trial = trials.all.find(({ point }) => point.index === index);
        const margin = trial?.margins.find(({ check }) => check.at === statistic);
        const { check: worst, slack = 0, better = 0, excess = Infinity } = margin ?? {};
        const verdict: Candidate['verdict'] = !worst ? 'unstable' : -slack > better ? 'misses' : 'close';
        return trial ? { trial, steps: moved(choice.steps, Number(at), -1), verdict, worst, excess } : [];
      });
      return {
        neighbours: neighbours.sort((a, b) => a.excess - b.excess).slice(0, MOST_NEIGHBOURS_SHOWN),
        optimum: choice.steps.some(Boolean) ? 'local' : 'global',
        claim:
          'One fewer was tried in every time slot, in several distant ones at a time, and each missed a target or was too close to call. ' +
          'This is a local optimum. Moving servers between time slots might save a little more.',
      };
    },
  };
}
