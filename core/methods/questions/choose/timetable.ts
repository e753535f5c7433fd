// A value for each time slot. Ample servers first show the load that each time slot is offered, as in Feldman, Mandelbaum,
// Massey and Whitt (2008). The plan is then moved toward the targets, repaired, and trimmed one server at a time. Every
// plan is simulated over whole periods, so a queue that spills into the next time slot counts there.
import { staffName } from '../../../study/roster.ts';
import type { Range } from '../../../study/study.ts';
import { isOpen, isWarm } from '../../evaluator/design-point.ts';
import type { Experiment } from '../../experiment.ts';
import { moved, type Space, type Steps } from './space.ts';
import { type Margin, type Search, stepToward, type Trial, type Trials } from './trials.ts';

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
  const { dimensions } = space;
  const period = experiment.slots[experiment.slots.length - 1].to;
  const wraps = experiment.study.horizon === undefined;
  const ample = dimensions.map(({ last }) => last);
  const clamped = (steps: Steps): Steps => steps.map((own, at) => Math.max(0, Math.min(dimensions[at].last, own)));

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

  const marginsAt = (trial: Trial, at: number): Margin[] => trial.margins.filter((own) => distance(at, own) === 0);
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

  function fromOfferedLoads({ arm }: Trial): Steps {
    return dimensions.map(({ name, slot, last }, at) => {
      const subject = staffName(name);
      const shares = experiment.statistics.flatMap((statistic, index) => {
        const isOwn = slot && statistic.hidden && statistic.subject === subject && statistic.stretch !== undefined;
        return isOwn && gap(slot, experiment.slots[statistic.stretch as number]) < 0
          ? [arm.estimates[index]?.mean ?? 0]
          : [];
      });
      if (shares.length === 0) return last;
      const offered = Math.max(...shares) * space.valueAt(at, last);
      return space.stepsTo(at, Math.max(1, Math.ceil(offered + Math.sqrt(offered))));
    });
  }

  /** A damped Newton step for each slot. It never empties one, which would leave its queue to wait for the next shift. */
  function approached(trial: Trial): Steps {
    const kinds = new Set(dimensions.filter(({ slot }) => slot).map(({ name }) => name)).size;
    const next = trial.steps.map((own, at) => {
      const margins = marginsAt(trial, at);
      if (!dimensions[at].slot || margins.length === 0) return own;
      const value = space.valueAt(at, own);
      const excess = Math.max(...margins.map((margin) => margin.excess));
      const change = Math.round((Math.min(excess, 1.5) * Math.sqrt(value)) / SLOPE / kinds);
      return space.stepsTo(at, Math.max(1, value + change));
    });
    return clamped(next);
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
      if (slots.length > 0 && slots.every((at) => notes.raises[at] < 2)) return slots;
      const others = [...dimensions.keys()].filter((at) => next[at] < ample[at] && distance(at, margin) > 0);
      const nearest = Math.min(...others.map((at) => distance(at, margin)));
      return [...free, ...others.filter((at) => distance(at, margin) <= nearest + 0.5)];
    });
    notes.raises = notes.raises.map((count, at) => (chosen.includes(at) ? count + 1 : 0));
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

  const onTrial = ({ plan, lowered }: Notes): Steps => plan.map((own, at) => own - Number(lowered.includes(at)));

  /** False while the trial needs more effort. */
  function judgeTrim(trials: Trials, notes: Notes, trial: Trial): boolean {
    const { lowered } = notes;
    const nearest = (margin: Margin): number =>
      lowered.reduce((a, b) => (distance(b, margin) < distance(a, margin) ? b : a));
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
      else if (worst || trial.arm.unstable) notes.pinned[at] = [trial.index, worst?.check.at ?? -1];
      else notes.plan[at]--;
    }
    return true;
  }

  function step(trials: Trials, notes: Notes): ReturnType<Search<Notes>['step']> {
    const steps = onTrial(notes);
    const trial = trials.find(steps);
    if (!trial) {
      for (const earlier of trials.all) trials.retire(earlier);
      return trials.evaluator.points.length < MOST_PLANS && trials.add(steps) ? 'working' : 'none';
    }
    const isRough = notes.stage === 'offered' || notes.stage === 'approach';
    if (isOpen(trial.point) && !isWarm(trial.point) && (trial.verdict !== 'misses' || notes.stage === 'trim'))
      return 'working';
    const goOn = (stage: Notes['stage'], plan: Steps): ReturnType<typeof step> => {
      Object.assign(notes, { stage, plan });
      return 'working';
    };
    const isAmple = steps.join() === ample.join();
    if (isAmple && notes.stage !== 'trim' && ['unstable', 'misses'].includes(trial.verdict)) return 'none';
    if (notes.stage === 'offered') return goOn('approach', fromOfferedLoads(trial));
    if (trial.arm.unstable && notes.stage !== 'trim') return goOn(notes.stage, grown(steps));
    if (isRough) {
      const next = approached(trial);
      return trials.find(next) || ++notes.approaches >= MOST_APPROACHES
        ? goOn('repair', steps)
        : goOn('approach', next);
    }
    if (notes.stage === 'trim') {
      if (!judgeTrim(trials, notes, trial)) return 'working';
      notes.lowered = nextToTrim(notes);
      return goOn(notes.lowered.length > 0 ? 'trim' : 'check', notes.plan);
    }

    // Fresh runs that did not confirm the plan say which slots are to blame.
    const isRefuted = !trial.point.screening;
    const share = notes.stage === 'repair' ? SPARE.own : SPARE.beside;
    const lacks = (margin: Margin): boolean =>
      isRefuted ? margin.slack < 1.5 * margin.worse : spareOf(margin, share) < 0;
    const plain = trial.margins.filter((margin) => lacks(margin) && (isRefuted || needOf(margin, share) <= 1));
    if (
      plain.length === 0 &&
      isWaiting(
        trials,
        trial,
        trial.margins.map((margin) => needOf(margin, share)),
      )
    )
      return 'working';
    const misses = plain.length > 0 ? plain : trial.margins.filter(lacks);
    if (misses.length > 0 || isRefuted) {
      const next = raised(notes, misses);
      for (const at of dimensions.keys()) {
        const own = misses.find((margin) => distance(at, margin) === 0);
        if (own && next[at] > steps[at] && notes.stage === 'check') notes.pinned[at] = [trial.index, own.check.at];
      }
      if (next.join() !== steps.join()) return goOn(notes.stage, next);
      if (isRefuted) return 'none';
    }
    if (notes.stage === 'check') return space.admits(steps) ? { choice: steps } : 'none';
    notes.lowered = nextToTrim(notes);
    return goOn(notes.lowered.length > 0 ? 'trim' : 'check', notes.plan);
  }

  return {
    start: () => ({
      stage: 'offered',
      plan: ample,
      approaches: 0,
      lowered: [],
      pinned: {},
      retried: [],
      raises: ample.map(() => 0),
    }),
    step,
    leader: (trials, { plan }) => trials.find(plan) ?? trials.all.findLast(({ arm }) => arm.estimates.length > 0),
    surroundings(trials, { pinned }, choice) {
      const neighbours = Object.entries(pinned).flatMap(([at, [index, statistic]]) => {
        const trial = trials.all.find((own) => own.index === index);
        const margin = trial?.margins.find(({ check }) => check.at === statistic);
        if (!trial) return [];
        const verdict = !margin
          ? ('unstable' as const)
          : -margin.slack > margin.better
            ? ('misses' as const)
            : ('close' as const);
        return [
          {
            trial,
            steps: moved(choice.steps, Number(at), -1),
            verdict,
            worst: margin?.check,
            excess: margin?.excess ?? Infinity,
          },
        ];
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
