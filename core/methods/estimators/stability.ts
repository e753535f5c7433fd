// Whether a point has a steady state, and whether its runs have reached it.
import type { Point, RunOutput } from '../../models/job.ts';
import { type ImpliedFlow, impliedFlows, slowestToFill } from '../../models/network/filling.ts';
import { addLists } from '../../stats/moments.ts';
import { tCritical } from '../../stats/quantiles.ts';
import { type Experiment, isEpisodic, systemAt } from '../experiment.ts';
import type { Notice } from '../notices.ts';

/** How the unbounded queues changed over the second half of each run at one point. */
export interface Growth {
  runs: number;
  /** Runs whose backlog rose by more than a settled queue's would. */
  growingRuns: number;
  /** Summed over the runs: the rise in backlog, and the customers simulated. */
  rise: number;
  customers: number;
  overflow: boolean;
  /** By station, bounded or not: those waiting halfway and at the end, with the squares of each run's. */
  middle?: Levels;
  end?: Levels;
  /** By station, the visits served in this much time. */
  served?: number[];
  time?: number;
}

/** Sums over replications, by station. */
export interface Levels {
  sums: number[];
  squares: number[];
}

export const NO_GROWTH: Growth = { runs: 0, growingRuns: 0, rise: 0, customers: 0, overflow: false };

// Over n customers a queue on the very edge of stability wanders by about sqrt(n); past the edge it rises as n.
const RUN_RISE = 0.5;
const POOLED_RISE = 5;

function addLevels({ sums, squares }: Levels = { sums: [], squares: [] }, waiting: number[]): Levels {
  const squared = waiting.map((count) => count * count);
  return { sums: addLists(sums, waiting), squares: addLists(squares, squared) };
}

export function addGrowth(growth: Growth, output: RunOutput): Growth {
  const { backlog, customers, overflow, queues, stations, time = 0 } = output;
  const [rise, { served = [], time: before = 0 }] = [backlog.end - backlog.middle, growth];
  return {
    runs: growth.runs + 1,
    growingRuns: growth.growingRuns + (rise > RUN_RISE * Math.sqrt(customers) ? 1 : 0),
    rise: growth.rise + rise,
    customers: growth.customers + customers,
    overflow: growth.overflow || overflow === true,
    ...(queues && { middle: addLevels(growth.middle, queues.middle), end: addLevels(growth.end, queues.end) }),
    ...(stations?.visits && { served: addLists(served, stations.visits), time: before + time }),
  };
}

/** Taken together the runs ended with their queues still filling: they are too short, or there is no steady state. */
export function isFilling({ rise, customers }: Pick<Growth, 'rise' | 'customers'>): boolean {
  return rise > POOLED_RISE * Math.sqrt(customers);
}

/** Known before anything is simulated. */
export function isOverloaded(experiment: Experiment, point: Point): boolean {
  // The margin catches a rate that is the capacity but for rounding.
  const { stabilityLimit } = systemAt(experiment, point);
  return !isEpisodic(experiment) && (point.setting[experiment.axis] ?? 0) >= stabilityLimit * (1 - 1e-12);
}

/** Theory alone does not show that the point has a steady state. */
export function isDoubtful(experiment: Experiment, point: Point): boolean {
  const { model, setting } = systemAt(experiment, point);
  return !model.terminating && !model.provenStable(setting);
}

/** What the stations behind a loss get, by what those that lose customers were seen to serve. */
export function flowsAt(experiment: Experiment, point: Point, { served, time }: Growth): ImpliedFlow[] {
  const { spec, model, setting } = systemAt(experiment, point);
  const { arrivalRate } = setting;
  if (spec.type !== 'network' || !model.losesCustomers || !served || !time || !arrivalRate || isEpisodic(experiment))
    return [];
  const shares = served.map((visits) => visits / time / arrivalRate);
  return impliedFlows(spec, arrivalRate, shares);
}

/** A load is sure to be above 1 once it is so by this many times the Poisson error of the counts behind it. */
const SURE_OVERLOAD = 10;

export function isOverloadedBehindLoss(experiment: Experiment, point: Point, growth: Growth): boolean {
  const { served = [] } = growth;
  const flows = flowsAt(experiment, point, growth);
  const fewest = Math.min(
    ...served.filter((count, node) => count > 0 && !flows.some((own) => own.node === node && own.isDecisive)),
  );
  // Until a large buffer is full, its station passes on no more than it will afterwards, but it overflows less.
  return flows.some(({ load, isDecisive }) => isDecisive && load > 1 + SURE_OVERLOAD / Math.sqrt(fewest));
}

/** An unstable point gets no estimate and no more effort. */
export function isUnstable(experiment: Experiment, point: Point, growth: Growth): boolean {
  if (growth.overflow || isOverloaded(experiment, point)) return true;
  if (isOverloadedBehindLoss(experiment, point, growth)) return true;
  if (growth.growingRuns < growth.runs || !isFilling(growth)) return false;
  return isDoubtful(experiment, point);
}

/** The chance of calling a steady queue rising, in one round. */
const FALSE_RISE = 1e-3;
/** A smaller rise may be no more than another phase of a regular cycle. */
const LEAST_RISE = 3;

type Rise = { station: number; from: number; to: number };

/** Of the queues whose means over the replications have risen by more than chance allows, the one that rose furthest. */
export function riseBetween(before: Levels | undefined, after: Levels | undefined, runs: number): Rise | undefined {
  if (!before || !after || runs < 2) return undefined;
  const varianceAt = ({ sums, squares }: Levels, at: number): number =>
    Math.max(0, squares[at] - sums[at] ** 2 / runs) / (runs - 1);
  const rises = after.sums.flatMap((total, station) => {
    const [from, to] = [before.sums[station] / runs, total / runs];
    if (!(to - from >= LEAST_RISE)) return [];
    const error = Math.sqrt((varianceAt(before, station) + varianceAt(after, station)) / runs);
    const critical = tCritical(1 - FALSE_RISE / after.sums.length, Math.min(100, 2 * runs - 2));
    return to - from > critical * error ? { station, from, to } : [];
  });
  return rises.sort((a, b) => b.to - b.from - (a.to - a.from))[0];
}

/** The customers after which the point's slowest overloaded queue is full. */
export function fillingAt(experiment: Experiment, point: Point): { node: number; customers: number } | undefined {
  const { spec, model, setting } = systemAt(experiment, point);
  const isOpen = spec.type === 'network' && setting.arrivalRate !== undefined && !isEpisodic(experiment);
  return isOpen && model.losesCustomers ? slowestToFill(spec, setting.arrivalRate as number) : undefined;
}

/** A queue that nearly doubles with the run rises in a straight line. On its way to a steady state, it would rise as a root. */
const STRAIGHT_RISE = 1.75;
/** The share of the measured customers that may come before a queue is full. */
const MOST_UNFILLED = 0.02;

/** Why replications of this fixed shape show nothing of the long run, if they do not. */
export function unreachedNotice(
  experiment: Experiment,
  point: Point,
  { runLength, warmUpCustomers }: { runLength: number; warmUpCustomers: number },
  growth: Growth,
): (Notice & { kind: 'not-reached' }) | undefined {
  if (isEpisodic(experiment) || growth.runs === 0) return undefined;
  const { stations, losesCustomers } = systemAt(experiment, point).model;
  const filling = fillingAt(experiment, point);
  if (filling && filling.customers - warmUpCustomers > MOST_UNFILLED * (runLength - warmUpCustomers) + 100) {
    const customers = Number(filling.customers.toPrecision(2));
    return { kind: 'not-reached', station: stations[filling.node], customers };
  }
  // Where theory shows a steady state that nothing bounds, a rise is only the start-up, of which other notices tell.
  if (!losesCustomers && !isDoubtful(experiment, point)) return undefined;
  const rise = riseBetween(growth.middle, growth.end, growth.runs);
  const isStraight = rise && rise.from >= LEAST_RISE && rise.to > STRAIGHT_RISE * rise.from;
  return isStraight ? { kind: 'not-reached', station: stations[rise.station] } : undefined;
}
