// One value for each parameter: a pattern search in ever shorter strides, led by estimates. Only when it has stopped
// does effort go to the doubts that are left. Queueing formulas only say what to simulate first.
import { waitPerService } from '../../../models/exact/queues.ts';
import { trafficOf } from '../../../models/network/traffic.ts';
import { allowedHalfWidth, halfWidthOf } from '../../../stats/interval.ts';
import { sum } from '../../../stats/moments.ts';
import { moved, type Space, type Steps } from '../../../study/choices.ts';
import { findParameter, presentValue } from '../../../study/parameters.ts';
import { minimisesCost } from '../../../study/study.ts';
import type { BatchEstimate } from '../../evaluator/design-point.ts';
import { needFor } from '../../evaluator/needs.ts';
import { type Experiment, settingAt } from '../../experiment.ts';
import { obstacleAt } from '../draws.ts';
import { type Search, type Surroundings, stepToward, type Trial, type Trials } from './trials.ts';

/** The queue at a station with this many servers, up to a factor that is the same for all. */
type Queue = (servers: number) => number;

/** An overloaded station is worse than any other, and less so with each server that it gains. */
const erlangQueue =
  (offered: number): Queue =>
  (servers) =>
    servers > offered ? offered * waitPerService(servers, offered) : 1e9 * (1 + offered - servers);

/** By dimension, the station whose servers it is; -1 for any other. */
function stationsOf({ study: { model } }: Experiment, { dimensions }: Space): number[] {
  const stations = model.type === 'network' ? model.stations : [];
  return dimensions.map(({ name, step }) =>
    step > 0 ? stations.findIndex((own) => `${own.name}.servers` === name) : -1,
  );
}

/** By dimension, the servers that would be busy on average, where the traffic equations say. */
function offeredLoads(experiment: Experiment, space: Space): (number | undefined)[] {
  const { model } = experiment.study;
  const { arrivalRate } = settingAt(experiment);
  if (model.type !== 'network' || arrivalRate === undefined) return [];
  const { demands } = trafficOf(model);
  return stationsOf(experiment, space).map((station) => {
    const servers = model.stations[station]?.servers;
    return typeof servers === 'number' && demands[station] > 0 ? arrivalRate * demands[station] * servers : undefined;
  });
}

/** From `steps`, buys one server at a time where it saves the most for its price, while the targets on cost allow. */
function spend(space: Space, steps: Steps, queues: readonly (Queue | undefined)[]): Steps {
  const savingAt = (at: number, own: number): number =>
    queues[at] && own < space.dimensions[at].last
      ? (queues[at](space.valueAt(at, own)) - queues[at](space.valueAt(at, own + 1))) /
        (space.dimensions[at].price || 1e-9)
      : 0;
  const bought = [...steps];
  const savings = bought.map((own, at) => savingAt(at, own));
  for (let at = 0; Math.max(...savings) > 0; ) {
    at = savings.indexOf(Math.max(...savings));
    if (space.costOf(moved(bought, at, 1)) > space.mostCost) savings[at] = 0;
    else savings[at] = savingAt(at, ++bought[at]);
  }
  return bought;
}

const withoutServers = (steps: Steps, queues: readonly (Queue | undefined)[]): Steps =>
  steps.map((own, at) => (queues[at] ? 0 : own));

/** The first candidate, and by dimension the length of the first moves from it. */
type Guess = { steps: Steps; strides: number[] };

function firstGuess(experiment: Experiment, space: Space, spendsAll: boolean): Guess {
  const { model } = experiment.study;
  const offered = offeredLoads(experiment, space);
  const guesses = space.dimensions.map(({ name, last, step }, at) => {
    const load = offered[at];
    // The square-root rule: a load of a needs about a + sqrt(a) servers (Halfin and Whitt 1981).
    if (load !== undefined)
      return [space.stepsTo(at, Math.ceil(load + Math.sqrt(load) / 2)), Math.sqrt(load) / 2 / step];
    const own = presentValue(model, findParameter(model, name));
    const steps = typeof own === 'number' ? space.stepsTo(at, own) : 0;
    return [steps > 0 && steps < last ? steps : Math.round(last / 2), last / 4];
  });
  let steps = guesses.map(([own]) => own);
  const queues = offered.map((load) => (load === undefined ? undefined : erlangQueue(load)));
  if (space.mostCost < Infinity && (spendsAll || space.costOf(steps) > space.mostCost)) {
    steps = withoutServers(steps, queues);
    while (space.costOf(steps) > space.mostCost && steps.some(Boolean))
      steps = steps.map((own) => Math.floor(0.8 * own));
    steps = spend(space, steps, queues);
  }
  const strides = guesses.map(([, stride], at) => (spendsAll && queues[at] ? 1 : Math.max(1, Math.round(stride))));
  return { steps, strides };
}

/** Erlang's formula at each station, scaled to the wait and the load that the trial measured there. */
function guideFrom(experiment: Experiment, space: Space, { steps, arm: { use, estimates } }: Trial) {
  const queues = stationsOf(experiment, space).map((station, at): Queue | undefined => {
    if (!use || !(use.available[station] > 0)) return undefined;
    const servers = space.valueAt(at, steps[at]);
    const queue = erlangQueue(Math.min(0.995, use.busy[station] / use.available[station]) * servers);
    const name = `wait@${experiment.reference.stations[station]}`;
    const wait = estimates[experiment.statistics.findIndex((statistic) => statistic.hidden && statistic.name === name)];
    const scale = wait ? (wait.mean * wait.count) / queue(servers) : 1;
    return (count) => (Number.isFinite(scale) ? scale * queue(count) : 0);
  });
  const queueAt = (at: number, own: number): number => queues[at]?.(space.valueAt(at, own)) ?? 0;
  return {
    /** The waiting that these steps would bring, to be compared with other steps'. */
    waitingAt: (other: Steps): number =>
      sum(other.map((own, at) => (own === steps[at] ? 0 : queueAt(at, own) - queueAt(at, steps[at])))),
    /** The best use of the whole allowance of cost. */
    best: space.mostCost < Infinity ? spend(space, withoutServers(steps, queues), queues) : steps,
  };
}

/** Of a candidate's neighbours, only this many of the most promising are simulated; and only this many in all. */
const MOST_TRIED = { around: 60, inAll: 2000 };
const MOST_TRIED_IF_COSTLY = { around: 4, inAll: 16 };
/** The cheaper candidates nearest to meeting the targets, from which the search goes on beside the best. */
const CHALLENGERS = 3;
/** An optimum is called global only if at most this many better candidates need be shown unstable by formula. */
const MOST_UNTRIED = 200;
const MOST_RIVALS_SHOWN = 8;

interface Notes {
  strides: number[];
  /** The last centre of the search, and how many times in a row it has moved. */
  centre: string;
  moves: number;
}

const least = <T>(items: readonly T[], ...keys: ((item: T) => number)[]): T[] =>
  items.toSorted((a, b) => keys.reduce((order, key) => order || key(a) - key(b), 0));

export function patternSearch(experiment: Experiment, space: Space): Search<Notes> {
  const { dimensions, clamped, cheapest, dearest } = space;
  const byCost = minimisesCost(experiment.study);
  const statistic = experiment.statistics.findIndex(({ name }) => name === experiment.study.minimise);
  const guess = firstGuess(experiment, space, !byCost);
  const objectiveEstimate = ({ arm }: Trial): BatchEstimate | null => arm.estimates[statistic] ?? null;
  const objectiveOf = (trial: Trial): number => (byCost ? trial.cost : (objectiveEstimate(trial)?.mean ?? Infinity));
  const isHopeful = ({ verdict, excess }: Trial): boolean => verdict === 'meets' || (verdict === 'open' && excess <= 0);

  /** Fresh runs that confirm a choice settle it, even if their estimate is a shade worse than a rival's. */
  const bestOf = ({ all }: Trials): Trial | undefined =>
    least(all.filter(isHopeful), objectiveOf, (own) => (byCost ? own.excess : own.cost))[0];

  const alongAxes = (from: Steps, strides: number[]): Steps[] =>
    strides.flatMap((stride, at) => [moved(from, at, -stride), moved(from, at, stride)]).map(clamped);

  /** Less of one thing and more of another, as near as may be to spending `allowance`. */
  function exchanges(from: Steps, strides: number[], allowance: number): Steps[] {
    const spare = allowance - space.costOf(from);
    return dimensions.flatMap(({ price: saved }, less) =>
      dimensions.flatMap(({ price }, more) => {
        if (less === more || from[less] === 0 || from[more] === dimensions[more].last) return [];
        const bought = Math.floor((spare + saved * strides[less]) / price);
        const sold = Math.ceil((price * strides[more] - spare) / saved);
        const exchange = (down: number, up: number): Steps[] =>
          Math.min(down, up) > 0 && down + up < Infinity ? [clamped(moved(moved(from, less, -down), more, up))] : [];
        const [down, up] = [strides[less], strides[more]];
        return [...exchange(down, up), ...exchange(down, bought), ...exchange(sold, up)];
      }),
    );
  }

  const limitsOf = (trials: Trials): typeof MOST_TRIED =>
    trials.all.some(({ point, arm }) => !arm.unstable && trials.evaluator.estimator.isCostly(point))
      ? MOST_TRIED_IF_COSTLY
      : MOST_TRIED;

  /** The most that a candidate may cost and still be of use. */
  const allowanceOf = (best: Trial | undefined): number =>
    best && byCost ? best.cost - 1e-9 * (1 + Math.abs(best.cost)) : space.mostCost;

  function usefulAmong(candidates: Steps[], from: Steps, allowance: number): Steps[] {
    const distinct = new Map(candidates.map((steps) => [steps.join(), steps]));
    distinct.delete(from.join());
    return [...distinct.values()].filter((steps) => space.admits(steps) && space.costOf(steps) <= allowance);
  }

  /** Adds the most promising of these. False if there was nothing new among them. */
  function tryOut(trials: Trials, centre: Trial, candidates: Steps[], allowance: number): boolean {
    const { around, inAll } = limitsOf(trials);
    let useful = usefulAmong(candidates, centre.steps, allowance);
    if (useful.length > around) {
      const { waitingAt } = guideFrom(experiment, space, centre);
      const waiting = new Map(useful.map((steps) => [steps, waitingAt(steps)]));
      useful = least(useful, (steps) => waiting.get(steps) ?? 0).slice(0, around);
    }
    const simulated = trials.all.filter(({ arm }) => arm.customers > 0).length;
    return simulated < inAll && useful.filter((steps) => !trials.find(steps) && trials.add(steps)).length > 0;
  }

  /** False once every neighbour at the shortest stride has been tried. */
  function explore(trials: Trials, notes: Notes): boolean {
    const best = bestOf(trials);
    const allowance = allowanceOf(best);
    const promising = trials.all.filter((own) => (!best || objectiveOf(own) < objectiveOf(best)) && !isHopeful(own));
    const challengers = least(promising, ({ excess }) => excess, objectiveOf);
    const lead = best ?? challengers[0];
    const centre = lead.steps.join();
    if (centre !== notes.centre) notes.moves++;
    notes.centre = centre;
    // A centre that keeps moving is far from the answer.
    if (notes.moves > 3) [notes.strides, notes.moves] = [notes.strides.map((stride) => 2 * stride), 2];

    if (best && !byCost && tryOut(trials, best, [guideFrom(experiment, space, best).best], allowance)) return true;
    for (;;) {
      const { strides } = notes;
      const isFinest = strides.every((stride) => stride === 1);
      const centres = [...(best ? [best] : []), ...challengers.slice(0, isFinest ? CHALLENGERS : 1)];
      const between =
        best && challengers[0] ? [best.steps.map((own, at) => Math.floor((own + challengers[0].steps[at]) / 2))] : [];
      const together = clamped(lead.steps.map((own, at) => own + (best && byCost ? -1 : 1) * strides[at]));
      if (tryOut(trials, lead, [together, ...between], allowance)) return true;
      if (centres.some((own) => tryOut(trials, own, alongAxes(own.steps, strides), allowance))) return true;
      notes.moves = 0;
      if (centres.some((own) => tryOut(trials, own, exchanges(own.steps, strides, allowance), allowance))) return true;
      if (isFinest) break;
      notes.strides = strides.map((stride) => Math.ceil(stride / 2));
    }
    return !best && tryOut(trials, lead, [dearest, cheapest], allowance);
  }

  /** Whether a rival's metric is surely above the best's; and if not, the effort that each of the two should have. */
  function compare(trials: Trials, best: Trial, rival: Trial): { isWorse: boolean; needs: number[] } {
    const pair = [best, rival].map(objectiveEstimate);
    if (!pair[0] || !pair[1]) return { isWorse: true, needs: [] };
    const [gap, doubt] = [pair[1].mean - pair[0].mean, Math.hypot(halfWidthOf(pair[0]), halfWidthOf(pair[1]))];
    const wanted = Math.max(gap / 2, allowedHalfWidth(trials.evaluator.precision, pair[0].mean));
    return { isWorse: gap > doubt, needs: gap > doubt ? [] : pair.map((own) => needFor(own, wanted)) };
  }

  /** Gives effort to every doubt that could change the choice. False if there is none. */
  function resolve(trials: Trials, best: Trial | undefined): boolean {
    const ask = (trial: Trial, need: number, statistics?: number[]): boolean =>
      need > 1 && trials.ask(trial, stepToward(need), statistics);
    const asked = trials.all.flatMap((trial) => {
      const matters = !best || trial === best || objectiveOf(trial) < objectiveOf(best);
      const own = trial.verdict === 'open' && matters && ask(trial, trial.need);
      if (!best || byCost || trial === best || !isHopeful(trial)) return [own];
      return [own, ...compare(trials, best, trial).needs.map((need, at) => ask([best, trial][at], need, [statistic]))];
    });
    return asked.includes(true);
  }

  /** Every candidate that could be better was simulated, makes no model, or cannot keep up by the traffic equations. */
  function isExhaustive(trials: Trials, choice: Trial): boolean {
    const allowance = allowanceOf(choice);
    const setting = settingAt(experiment);
    let untried = 0;
    const visit = (steps: Steps, first: number): boolean => {
      if (space.costOf(steps) > allowance) return true;
      if (space.admits(steps) && !trials.find(steps)) {
        const point = { scenario: 0, stream: 0, setting, parameters: space.parametersOf(steps) };
        if (++untried > MOST_UNTRIED || !obstacleAt(experiment, point)) return false;
      }
      return dimensions.every(({ last }, at) => at < first || steps[at] === last || visit(moved(steps, at, 1), at));
    };
    return visit(cheapest, 0);
  }

  function surroundings(trials: Trials, _: Notes, choice: Trial): Surroundings {
    const ones = dimensions.map(() => 1);
    const allowance = allowanceOf(choice);
    const near = usefulAmong(alongAxes(choice.steps, ones), choice.steps, allowance);
    const all = usefulAmong([...near, ...exchanges(choice.steps, ones, allowance)], choice.steps, allowance);
    const rivals = trials.all.filter((own) => own !== choice && isHopeful(own));
    const shown = byCost
      ? near.flatMap((steps) => trials.find(steps) ?? [])
      : least(rivals, objectiveOf).slice(0, MOST_RIVALS_SHOWN);
    const neighbours = shown.map((trial) => {
      const isTied = trial.verdict === 'open' || (!byCost && !compare(trials, choice, trial).isWorse);
      return { trial, steps: trial.steps, verdict: isTied ? ('close' as const) : (trial.verdict as 'meets') };
    });
    const isWorse = byCost ? 'misses a target' : `has a higher ${experiment.study.minimise} or misses a target`;
    const shownOf = `${isWorse}, is unstable, or is too close to call at the precision`;
    const better = byCost ? 'cheaper' : 'other';
    if (isExhaustive(trials, choice))
      return { neighbours, optimum: 'global', claim: `Every ${better} candidate ${shownOf}.` };
    const tried = all.filter((steps) => trials.find(steps)).length;
    let claim = `Each ${better} neighbour ${shownOf}.`;
    if (all.length > limitsOf(trials).around && tried < all.length) {
      claim = `Queueing formulas ranked its ${all.length} neighbours, and only the most promising were simulated. Each of those ${shownOf}.`;
    }
    const further =
      dimensions.length === 1 && byCost
        ? 'It is the cheapest of all unless less can do better than more.'
        : 'Values further off might do better.';
    return { neighbours, optimum: 'local', claim: `${claim} This is a local optimum. ${further}` };
  }

  return {
    start: () => ({ strides: guess.strides, centre: '', moves: 0 }),
    step(trials, notes) {
      if (trials.all.length === 0) {
        return [guess.steps, dearest, cheapest].some((steps) => space.admits(steps) && trials.add(steps))
          ? 'working'
          : 'none';
      }
      const best = bestOf(trials);
      for (const trial of trials.all) {
        // Where a metric is minimised, a candidate that meets the targets is a rival until it is surely worse.
        const isRival = !byCost && trial.verdict === 'meets';
        const isBeaten = isRival && best && trial !== best && compare(trials, best, trial).isWorse;
        if (isRival ? isBeaten : trial.verdict !== 'open') trials.retire(trial);
      }
      if (trials.evaluator.isWaiting) return 'working';
      if (explore(trials, notes) || resolve(trials, best)) return 'working';
      return best ? { choice: best.steps } : 'none';
    },
    leader: (trials) => bestOf(trials) ?? least(trials.all, ({ excess }) => excess)[0],
    surroundings,
  };
}
