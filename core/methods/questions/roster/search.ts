// A roster: ample staff show the load, whole shifts cover it, and simulation corrects the cover until it keeps the targets.
// Where simulation is cheap, every cheaper roster that might keep them is then tried.
import { workOf } from '../../../models/network/traffic.ts';
import { clockText } from '../../../schema/timetable.ts';
import { figure, listOf } from '../../../schema/words.ts';
import { halfWidthOf } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import { zCritical } from '../../../stats/quantiles.ts';
import { staffName } from '../../../study/roster.ts';
import type { Choice } from '../../answer.ts';
import { isOpen } from '../../evaluator/design-point.ts';
import { type Experiment, settingAt } from '../../experiment.ts';
import type { Space, Steps } from '../choose/space.ts';
import { FINEST, type Margin, type Search, type Trial, type Trials, worstOf } from '../choose/trials.ts';
import { type Check, toleranceOf } from '../targets.ts';
import { Cover, type Draft, type Levels, levelIn, termsOf } from './cover.ts';
import { type Caution, Response } from './response.ts';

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

type Step = ReturnType<Search<Notes>['step']>;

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
    all.filter(({ index }) => index >= first);
  const bestOf = (rosters: Trial[]): Trial | undefined =>
    rosters.filter(({ verdict }) => verdict === 'meets').sort((a, b) => a.cost - b.cost)[0];

  function utilisationsIn({ arm }: Trial): Levels {
    return pools.map((name) => {
      const subject = staffName(name);
      const isOwn = statistics.map((own) => own.hidden && own.subject === subject && own.stretch !== undefined);
      return arm.estimates.flatMap((own, at) => (isOwn[at] ? (own?.mean ?? 0) : []));
    });
  }

  /** More staff only lower a utilisation, so ample staff say nothing of a floor on it. */
  const isBeyondAmple = ({ check, excess }: Margin): boolean =>
    excess > 0 && !(check.side < 0 && statistics[check.at].quantity === 'utilisation');

  function measureLoads(trials: Trials, notes: Notes): Step {
    const steps = ampleOf(notes);
    const trial = trials.find(steps) ?? trials.add(steps);
    if (!trial) return 'none';
    if (!hasRun(trial)) return 'working';
    const [levels, utilisations] = [cover.levelsOf(steps, 0), utilisationsIn(trial)];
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
    const above = (probed?: number): Steps =>
      cover.covering(
        offered.map((own, pool) =>
          own.map(
            (load, slot) =>
              load +
              FIRST.margin * Math.sqrt(load) +
              (pool === probed ? Math.max(Math.sign(roots[slot]), FIRST.probe * roots[slot]) : 0),
          ),
        ),
      );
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
    cover.ruleOut(
      draft,
      steps,
      cells.filter((cell) => isBlamed(cell.slot)),
    );
  }

  function chosen(trials: Trials, notes: Notes, steps: Steps): Step {
    const rosters = rostersIn(trials, notes);
    const lenient: Caution = { doubt: -1, safety: (_, estimate) => -halfWidthOf(estimate) };
    const draft = draftOf(trials, notes, rosters[0], lenient, Infinity);
    if (isSmall) for (const own of rosters) if (['misses', 'unstable'].includes(own.verdict)) ruleOut(draft, own);
    const bound = (isSmall ? draft.program.solve() : draft.program.relax())?.objective ?? 0;
    notes.lowerBound = Number(Math.min(bound, space.costOf(steps)).toPrecision(6));
    notes.centre = steps;
    return space.admits(steps) ? { choice: steps } : 'none';
  }

  function goOn(trials: Trials, notes: Notes, steps: Steps): Step {
    for (const earlier of trials.all) if (earlier.steps.join() !== steps.join()) trials.retire(earlier);
    notes.centre = steps;
    return trials.find(steps) || trials.add(steps) ? 'working' : 'none';
  }

  /** Each roster is simulated until it is known to keep the targets or not, and the most promising cheaper one comes next. */
  function tryInTurn(trials: Trials, notes: Notes, centre: Trial): Step {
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
  function settleOverall(trials: Trials, notes: Notes, centre: Trial): Step {
    if (trials.ask(centre, Math.min(4, roughnessOf(centre) ** 2 / 1.2), [])) return 'working';
    const isSafe = ({ point, margins }: Trial): boolean =>
      !!point.screening && margins.length > 0 && margins.every(({ slack, worse }) => slack >= 1.5 * worse);
    const [best] = rostersIn(trials, notes)
      .filter(isSafe)
      .sort((a, b) => a.cost - b.cost);
    const isDone = best === centre && (centre.excess > -OVERALL.spare || notes.corrections >= OVERALL.corrections);
    const draft = () =>
      draftOf(trials, notes, centre, safeFor(trials, centre, false), isSafe(centre) ? OVERALL.reach : 0);
    const next = isDone || notes.corrections++ >= 2 * OVERALL.corrections ? undefined : cover.solve(draft(), true);
    if (next && !trials.find(next.steps)) return goOn(trials, notes, next.steps);
    return best ? chosen(trials, notes, best.steps) : 'none';
  }

  function step(trials: Trials, notes: Notes): Step {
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

  const timeText = (time: number): string => clockText(time, study.timeUnit, slots[slots.length - 1].to);

  /** Why no roster keeps the targets, and what to change. */
  function obstacleIn(trial: Trial, isAmple: boolean): Pick<Choice, 'reason' | 'advice'> {
    const worst = worstOf(trial);
    const slot = worst && statistics[worst.check.at].stretch;
    const near = cells.filter((cell) => slot === undefined || cell.slot === slot);
    const bare = pools.flatMap((name, pool) => {
      const cell = near.find((own) => own.pool === pool && own.starts.length === 0);
      return cell ? { name, ...slots[cell.slot] } : [];
    });
    const full = cover.limits
      .filter(({ starts, most }) => sum(starts.map((at) => trial.steps[at])) >= most)
      .filter(({ starts }) => near.some((cell) => cell.starts.some((at) => starts.includes(at))))
      .map(({ starts }) => cover.starts[starts[0]].shift.name);
    const gap = bare.map(
      ({ name, from, to }) =>
        `No shift of ${name} covers all of ${timeText(from)} to ${timeText(to)}. Add a shift or a start that does, or move a break.`,
    );
    const used =
      full.length > 0
        ? [`Every ${listOf([...new Set(full)], 'and')} shift allowed is in use. Raise atMost, or add another shift.`]
        : [];
    const otherwise = isAmple
      ? 'No number of staff is enough, so the cause lies elsewhere in the model. Ease that target.'
      : 'Ease that target, or add a shift.';
    const why = (slot !== undefined && gap.length === pools.length ? gap[0] : used[0]) ?? gap[0] ?? otherwise;
    const when =
      worst?.check.period && ` from ${timeText(worst.check.period.from)} to ${timeText(worst.check.period.to)}`;
    const mean = worst && Number(trial.arm.estimates[worst.check.at]?.mean.toPrecision(3));
    const gives = worst
      ? `${worst.check.target.metric} is ${mean}${when ?? ''}, against a limit of ${figure(worst.check.limit)}`
      : 'the queues grow without bound';
    const advice = `With ${isAmple ? 'all the staff that the shifts allow' : 'the nearest roster'}, ${gives}. ${why}`;
    return { reason: `No roster keeps the targets. ${advice}`, advice };
  }

  return {
    start() {
      const { arrivalRate = 0, population = 0 } = settingAt(experiment, (experiment.values as number[])[0]);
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
      return (
        bestOf(rosters) ?? (notes.centre && trials.find(notes.centre)) ?? rosters.at(-1) ?? trials.find(ampleOf(notes))
      );
    },
    surroundings: (_, { lowerBound = 0 }, { cost }) => ({
      neighbours: [],
      optimum: 'local',
      claim:
        lowerBound >= cost * (1 - 1e-4)
          ? 'By the simulations of the search, no cheaper roster of these shifts keeps the targets.'
          : `By the simulations of the search, no roster of these shifts keeps the targets for less than ${figure(Number(lowerBound.toPrecision(4)))}, which is ${figure(Number((100 * (1 - lowerBound / cost)).toPrecision(2)))}% less. That bound is an estimate, not a proof.`,
    }),
    finish(notes, leader, choice, isOver) {
      const isFailed = choice.outcome !== 'found' && isOver && leader.excess > 0 && leader.cost <= space.mostCost;
      const ampleCost = space.costOf(ampleOf(notes));
      const frontier = choice.frontier.filter(({ cost }) => cost < ampleCost);
      if (!notes.offered) {
        const { periods: _, ...rest } = choice;
        const obstacle = isOver && { outcome: 'nowhere' as const, ...obstacleIn(leader, true) };
        return { ...rest, ...obstacle, parameters: {}, cost: 0, metrics: {}, frontier: [] };
      }
      const roster = cover.starts.flatMap(({ parameter, shift, start }, at) =>
        leader.steps[at] > 0 ? { parameter, shift: shift.name, start, count: leader.steps[at] } : [],
      );
      const loads = notes.offered.map((own) =>
        Object.fromEntries(own.map((load, at) => [slots[at].from, Number(load.toPrecision(4))])),
      );
      return {
        ...choice,
        ...(isFailed && obstacleIn(leader, false)),
        frontier,
        roster,
        offeredLoad: Object.fromEntries(pools.map((name, at) => [name, loads[at]])),
        ...(choice.outcome === 'found' && { lowerBound: notes.lowerBound }),
      };
    },
  };
}
