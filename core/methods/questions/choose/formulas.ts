// Where queueing formulas would put the servers. They only say what to simulate first.
import { waitPerService } from '../../../models/exact/queues.ts';
import { trafficOf } from '../../../models/network/traffic.ts';
import { findParameter, presentValue } from '../../../study/parameters.ts';
import { type Experiment, settingAt } from '../../experiment.ts';
import { moved, type Space, type Steps } from './space.ts';
import type { Trial } from './trials.ts';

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
  const { arrivalRate } = settingAt(experiment, (experiment.values as number[])[0]);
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
export function firstGuess(
  experiment: Experiment,
  space: Space,
  spendsAll: boolean,
): { steps: Steps; strides: number[] } {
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
  return {
    steps,
    strides: guesses.map(([, stride], at) => (spendsAll && queues[at] ? 1 : Math.max(1, Math.round(stride)))),
  };
}

/** What a simulated candidate suggests of the others. */
export interface Guide {
  /** The waiting that these steps would bring, to be compared with other steps'. */
  waitingAt(steps: Steps): number;
  /** The best use of the whole allowance of cost. */
  best: Steps;
}

/** Erlang's formula at each station, scaled to the wait and the load that the trial measured there. */
export function guideFrom(experiment: Experiment, space: Space, { steps, arm: { use, estimates } }: Trial): Guide {
  const queues = stationsOf(experiment, space).map((station, at): Queue | undefined => {
    if (!use || !(use.available[station] > 0)) return undefined;
    const servers = space.valueAt(at, steps[at]);
    const queue = erlangQueue(Math.min(0.995, use.busy[station] / use.available[station]) * servers);
    const name = `wait@${experiment.reference.stations[station]}`;
    const wait = estimates[experiment.statistics.findIndex((statistic) => statistic.hidden && statistic.name === name)];
    const scale = wait ? (wait.mean * wait.count) / queue(servers) : 1;
    return (count) => (Number.isFinite(scale) ? scale * queue(count) : 0);
  });
  const present = queues.map((queue, at) => queue?.(space.valueAt(at, steps[at])) ?? 0);
  return {
    waitingAt: (other) =>
      other.reduce(
        (sum, own, at) => (own === steps[at] ? sum : sum + (queues[at]?.(space.valueAt(at, own)) ?? 0) - present[at]),
        0,
      ),
    best: space.mostCost < Infinity ? spend(space, withoutServers(steps, queues), queues) : steps,
  };
}
