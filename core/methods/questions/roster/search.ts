// A roster: ample staff show the load, whole shifts cover it, and simulation corrects the cover until it keeps the targets.
// Where simulation is cheap, every cheaper roster that might keep them is then tried.
import { workOf } from '../../../models/network/traffic.ts';
import { halfWidthOf } from '../../../stats/interval.ts';
import { compact } from '../../../stats/lists.ts';
import { sum } from '../../../stats/moments.ts';
import { zCritical } from '../../../stats/quantiles.ts';
import type { Space, Steps } from '../../../study/choices.ts';
import { isOpen } from '../../evaluator/design-point.ts';
import { type Experiment, settingAt } from '../../experiment.ts';
import type { Move } from '../choose/trials.ts';
import {
  FINEST,
  type Margin,
  type Search,
  type Trial,
  type Trials,
  utilisationsOf,
  worstOf,
} from '../choose/trials.ts';
import { type Check, toleranceOf } from '../targets.ts';
import { Cover, type Draft, type Levels, levelIn, termsOf } from './cover.ts';
import { type Caution, LENIENT, Response } from './response.ts';
import { boundText, rosterFailure, rosterOf } from './result.ts';

/**
 * The corrections, in order. Each is simulated until its half-widths are `width` times the precision, and the next may
 * take away `reach` roots of the load.
 */
const CORRECTIONS = [
  { width: Infinity, reach: 1.5 },
  { width: Infinity, reach: 1 },
  { width: Infinity, reach: 0.7 },
  { width: 5, reach: 0.5 },
  { width: 3.5, reach: 0.3 },
  { width: 2, reach: 0.25 },
];
/** With only overall targets, the search ends on a roster with no more excess to spare than this, or after so many corrections. */
const OVERALL = { spare: 0.1, corrections: 8, reach: 0.3 };
/** Roots of the load: above it in the first roster, and above that where one pool is raised to see what it does. */
const FIRST = { margin: 0.5, probe: 0.7 };
/** Rosters are tried one by one only up to so many customers for one close call, and in all. */
const ONE_BY_ONE = { closeCall: 5e7, inAll: 2e8 };
/** In half-widths. */
const TIGHT = 3;
const MOST_ROSTERS = 80;
/** A cheaper roster is not tried if the cuts put its excess above this. */
const HOPELESS = 0.3;

/** The chance that fresh runs refute a roster for its noise alone. */
const REFUTED_BY_CHANCE = 0.05;
/** A miss is blamed on so many slots before its own, and after it. */
const BLAMED = { before: 2, after: 1 };

interface Notes {
  /** People on each start of the ample roster. */
  ample: number;
  offered?: Levels;
  /** The first point that is a roster. */
  first?: number;
  /** The roster from which the next is made. */
  centre?: Steps;
  corrections: number;
  lowerBound?: number;
}

const hasRun = ({ point, arm }: Trial): boolean => !isOpen(point) || arm.estimates.length > 0;
const isNear = ({ excess }: Margin): boolean => excess > -0.7;

/** How many times the precision the half-widths are, where a target is near its limit. */
function roughnessOf({ margins }: Trial): number {
  const near = margins.filter(isNear);
  return Math.sqrt(sum(near.map(({ worse, tolerance }) => (worse / tolerance) ** 2)) / Math.max(1, near.length));
}

export function rosterSearch(experiment: Experiment, space: Space, checks: Check[]): Search<Notes> {
  const { study, statistics, slots } = experiment;
  const cover = new Cover(experiment, space);
  const { pools, cells, isSmall } = cover;
  const ampleOf = ({ ample }: Notes): Steps => space.dimensions.map(({ last }) => Math.min(last, ample));
  const rostersIn = ({ all }: Trials, { first = Infinity }: Notes): Trial[] =>
    all.filter(({ point }) => point.index >= first);
  const bestOf = (rosters: Trial[], keeps = ({ verdict }: Trial): boolean => verdict === 'meets'): Trial | undefined =>
    rosters.filter(keeps).sort((a, b) => a.cost - b.cost)[0];

  /** More staff only lower a utilisation, so ample staff say nothing of a floor on it. */
  const isBeyondAmple = ({ check, excess }: Margin): boolean =>
    excess > 0 && !(check.side < 0 && statistics[check.at].quantity === 'utilisation');

  function measureLoads(trials: Trials, notes: Notes): Move {
    const steps = ampleOf(notes);
    const trial = trials.find(steps) ?? trials.add(steps);
    if (!trial) return 'none';
    if (!hasRun(trial)) return 'working';
    const levels = cover.levelsOf(steps, 0);
    const utilisations = pools.map((name) => utilisationsOf(experiment, trial, name));
    const isBusy = levels.some((own, pool) =>
      own.some((level, slot) => level >= notes.ample && utilisations[pool][slot] > 0.5),
    );
    const canGrow = space.dimensions.some(({ last }) => last > notes.ample) && notes.ample < 1000;
    if (canGrow && (trial.arm.unstable || isBusy)) {
      trials.retire(trial);
      notes.ample *= 5;
      return 'working';
    }
    if (trial.arm.unstable) return 'none';
    if (trial.margins.some(isBeyondAmple)) {
      if (trial.verdict !== 'open') return 'none';
      if (!trials.evaluator.isReady(trial.point) || trials.ask(trial, trial.need)) return 'working';
    }
    trials.retire(trial);

    const offered = levels.map((own, pool) => own.map((level, slot) => level * (utilisations[pool][slot] ?? 0)));
    const roots = slots.map((_, slot) => Math.sqrt(sum(offered.map((own) => own[slot]))));
    const above = (probed?: number): Steps => {
      const probe = (slot: number): number => Math.max(Math.sign(roots[slot]), FIRST.probe * roots[slot]);
      const wanted = offered.map((own, pool) =>
        own.map((load, slot) => load + FIRST.margin * Math.sqrt(load) + (pool === probed ? probe(slot) : 0)),
      );
      return cover.covering(wanted);
    };
    Object.assign(notes, { offered, centre: above(), first: trials.evaluator.points.length });
    for (const own of [notes.centre as Steps, ...pools.map((_, pool) => above(pool))])
      if (!trials.find(own)) trials.add(own);
    return 'working';
  }

  /** So that fresh runs, which go on to the precision, are likely to confirm every check at once. The search's own error counts up to `widths` times theirs. */
  function safeFor(trials: Trials, centre: Trial, isRough: boolean, widths = 1): Caution {
    const chance = REFUTED_BY_CHANCE / Math.max(1, centre.margins.filter(isNear).length / 4);
    const deviations = zCritical(1 - 2 * chance) / 2;
    return {
      doubt: isRough ? 0 : 1,
      from: isRough ? undefined : centre,
      safety(check, estimate) {
        const own = halfWidthOf(estimate);
        const fresh = Math.min(own, toleranceOf(check, trials.evaluator.precision, estimate));
        return 1.1 * fresh + deviations * Math.hypot(fresh, Math.min(own, widths * fresh));
      },
    };
  }

  function draftOf(trials: Trials, notes: Notes, centre: Trial, caution: Caution, reach: number): Draft {
    const offered = notes.offered as Levels;
    const response = new Response(experiment, cover, rostersIn(trials, notes), offered);
    const draft = cover.draft(1 + centre.cost);
    for (const check of checks) response.require(draft, check, caution);
    for (const cell of cells) {
      const least = levelIn(cell, centre.steps) - Math.ceil(reach * response.rootAt(cell.slot));
      if (least > 0) draft.program.require(termsOf(cell), '>=', least);
    }
    // With nobody on duty nobody is served, and the slot would have no delay to miss a target with.
    for (const slot of checks.some(({ period }) => period) ? slots.keys() : []) {
      const terms = cells.flatMap((cell) => (cell.slot === slot ? termsOf(cell) : []));
      if (offered.some((own) => own[slot] > 0)) draft.program.require([...terms, [draft.shortfall, 1]], '>=', 1);
    }
    return draft;
  }

  function ruleOut(draft: Draft, trial: Trial): void {
    const { steps, verdict } = trial;
    const worst = worstOf(trial);
    const slot = verdict === 'misses' && worst ? statistics[worst.check.at].stretch : undefined;
    const isBlamed = (own: number): boolean =>
      slot === undefined || (own - slot + BLAMED.before + slots.length) % slots.length <= BLAMED.before + BLAMED.after;
    const blamed = cells.filter((cell) => isBlamed(cell.slot));
    cover.ruleOut(draft, steps, blamed);
  }

  function chosen(trials: Trials, notes: Notes, steps: Steps): Move {
    const rosters = rostersIn(trials, notes);
    const draft = draftOf(trials, notes, rosters[0], LENIENT, Infinity);
    if (isSmall) for (const own of rosters) if (['misses', 'unstable'].includes(own.verdict)) ruleOut(draft, own);
    const bound = (isSmall ? draft.program.solve() : draft.program.relax())?.objective ?? 0;
    notes.lowerBound = Number(Math.min(bound, space.costOf(steps)).toPrecision(6));
    notes.centre = steps;
    return space.admits(steps) ? { choice: steps } : 'none';
  }

  function goOn(trials: Trials, notes: Notes, steps: Steps): Move {
    for (const earlier of trials.all) if (earlier.steps.join() !== steps.join()) trials.retire(earlier);
    notes.centre = steps;
    return trials.find(steps) || trials.add(steps) ? 'working' : 'none';
  }

  /** Each roster is simulated until it is known to keep the targets or not, and the most promising cheaper one comes next. */
  function tryInTurn(trials: Trials, notes: Notes, centre: Trial): Move {
    if (centre.verdict === 'open' && isOpen(centre.point)) {
      if (!trials.evaluator.isReady(centre.point) || trials.ask(centre, centre.need)) return 'working';
    }
    const rosters = rostersIn(trials, notes);
    const best = bestOf(rosters);
    const isOver =
      trials.evaluator.points.length >= MOST_ROSTERS || (best && trials.evaluator.spent > ONE_BY_ONE.inAll);
    const caution: Caution = best ? { doubt: 0, safety: () => 0 } : safeFor(trials, centre, true);
    const draft = draftOf(trials, notes, best ?? centre, caution, 1);
    for (const own of rosters)
      if (own.verdict !== 'meets' && (own.verdict !== 'open' || own === centre)) ruleOut(draft, own);
    const prices = space.dimensions.map(({ price }, at): [number, number] => [at, price]);
    if (best) draft.program.require(prices, '<=', best.cost * (1 - 1e-5));
    const next = isOver ? undefined : cover.solve(draft);
    if (next && (next.shortfall < HOPELESS || (!best && rosters.length < MOST_ROSTERS / 4))) {
      const known = trials.find(next.steps);
      if (known && !isOpen(known.point)) trials.add(next.steps);
      return goOn(trials, notes, next.steps);
    }
    return best ? chosen(trials, notes, best.steps) : 'none';
  }

  /** With only overall targets, a short simulation tells whether a roster keeps them. One that does not only gains staff. */
  function settleOverall(trials: Trials, notes: Notes, centre: Trial): Move {
    if (trials.ask(centre, Math.min(4, roughnessOf(centre) ** 2 / 1.2), [])) return 'working';
    const isSafe = ({ point, margins }: Trial): boolean =>
      !!point.screening && margins.length > 0 && margins.every(({ slack, worse }) => slack >= 1.5 * worse);
    const best = bestOf(rostersIn(trials, notes), isSafe);
    const isDone = best === centre && (centre.excess > -OVERALL.spare || notes.corrections >= OVERALL.corrections);
    const draft = () =>
      draftOf(trials, notes, centre, safeFor(trials, centre, false), isSafe(centre) ? OVERALL.reach : 0);
    const next = isDone || notes.corrections++ >= 2 * OVERALL.corrections ? undefined : cover.solve(draft(), true);
    if (next && !trials.find(next.steps)) return goOn(trials, notes, next.steps);
    return best ? chosen(trials, notes, best.steps) : 'none';
  }

  function step(trials: Trials, notes: Notes): Move {
    if (!notes.offered) return measureLoads(trials, notes);
    if (!trials.all.every(hasRun)) return 'working';
    const centre = trials.find(notes.centre as Steps);
    if (!centre) return 'none';
    const isRough = CORRECTIONS[notes.corrections]?.width === Infinity;
    if (centre.margins.length === 0 && (isRough || !isSmall)) {
      const more = cover.covering(cover.levelsOf(centre.steps).map((own) => own.map((level) => 1.15 * level)));
      const isStuck = space.costOf(more) <= centre.cost || trials.evaluator.points.length >= MOST_ROSTERS;
      return isStuck ? 'none' : goOn(trials, notes, more);
    }
    const closeCall = centre.point.measured * (roughnessOf(centre) / FINEST) ** 2;
    if (!isRough && isSmall && closeCall <= ONE_BY_ONE.closeCall) return tryInTurn(trials, notes, centre);

    if (!isRough && checks.every(({ period }) => !period)) return settleOverall(trials, notes, centre);

    const { width, reach } = CORRECTIONS[Math.min(notes.corrections, CORRECTIONS.length - 1)];
    const need = (roughnessOf(centre) / width) ** 2;
    if (need > 1.2 && trials.ask(centre, Math.min(4, need), [])) return 'working';
    const isLast = notes.corrections + 1 >= CORRECTIONS.length;
    const draft = draftOf(trials, notes, centre, safeFor(trials, centre, isRough, isLast ? Infinity : 1), reach);
    if (isSmall) for (const own of rostersIn(trials, notes)) if (!own.point.screening) ruleOut(draft, own);
    // The last correction is not simulated before it is confirmed, so it takes nobody from a slot with little to spare.
    const isTight = ({ slack, worse, tolerance }: Margin): boolean => slack < TIGHT * Math.max(worse, tolerance);
    const tight = new Set(centre.margins.filter(isTight).map(({ check }) => statistics[check.at].stretch));
    for (const cell of isLast ? cells : [])
      if (tight.has(cell.slot)) draft.program.require(termsOf(cell), '>=', levelIn(cell, centre.steps));
    const next = cover.solve(draft, isRough);
    if (!next) return 'none';
    notes.corrections++;
    if (!isLast) return goOn(trials, notes, next.steps);
    return next.shortfall > HOPELESS / 2 ? 'none' : chosen(trials, notes, next.steps);
  }

  return {
    start() {
      const { arrivalRate = 0, population = 0 } = settingAt(experiment);
      const load = study.model.type === 'network' ? population + arrivalRate * workOf(study.model) : 0;
      return { ample: Math.min(1000, Math.ceil(10 + load)), corrections: 0 };
    },
    step(trials, notes) {
      const next = step(trials, notes);
      const best = next === 'none' && bestOf(rostersIn(trials, notes));
      return best ? chosen(trials, notes, best.steps) : next;
    },
    leader(trials, notes) {
      const rosters = rostersIn(trials, notes);
      const centre = notes.centre && trials.find(notes.centre);
      return bestOf(rosters) ?? centre ?? rosters.at(-1) ?? trials.find(ampleOf(notes));
    },
    surroundings: (_, { lowerBound = 0 }, { cost }) => ({
      neighbours: [],
      optimum: 'local',
      claim: boundText(lowerBound, cost),
    }),
    finish(notes, leader, choice, isOver) {
      const { offered, lowerBound } = notes;
      if (!offered) {
        const obstacle = isOver && { outcome: 'nowhere' as const, ...rosterFailure(experiment, cover, leader, true) };
        return compact({
          ...choice,
          ...obstacle,
          parameters: {},
          cost: 0,
          metrics: {},
          frontier: [],
          periods: undefined,
        });
      }
      const isFailed = choice.outcome !== 'found' && isOver && leader.excess > 0 && leader.cost <= space.mostCost;
      return {
        ...choice,
        ...(isFailed && rosterFailure(experiment, cover, leader, false)),
        frontier: choice.frontier.filter(({ cost }) => cost < space.costOf(ampleOf(notes))),
        ...rosterOf(experiment, cover, leader.steps, offered),
        ...(choice.outcome === 'found' && { lowerBound }),
      };
    },
  };
}
