import { Matrix, solve } from 'ml-matrix';
import { InputError, type StudyPath } from '../../errors.ts';
import { type Distribution, meanOf } from '../../random/distribution.ts';
import type { ClassSpec, NetworkSpec, StationSpec } from '../spec.ts';

export const EXIT = -1;

export interface Branch {
  /** An index of `steps`, or EXIT. */
  to: number;
  probability: number;
}

/** One class at one station, or one stop on a class's fixed route. */
export interface Step {
  classIndex: number;
  station: number;
  /** Place in a fixed route; 0 without one. */
  position: number;
  service: Distribution;
  /** Their probabilities sum to 1. */
  branches: Branch[];
  /** Expected visits by one customer of the class, or in one of its cycles. */
  visits: number;
}

export interface CustomerClass {
  name: string;
  /** Of the arrivals, or of the population. */
  share: number;
  priority: number;
  /** The class has the steps from `firstStep`, where it enters, up to but not including `endStep`. */
  firstStep: number;
  endStep: number;
}

export interface Topology {
  classes: CustomerClass[];
  /** Only those that can be reached. */
  steps: Step[];
  /** By station, the load that one arrival in a unit of time puts on it; 0 with infinite servers. */
  demands: number[];
  /** The sum of the classes' own populations, if they have them. */
  population?: number;
}

const ROUNDING = 1e-9;
const ONLY_CLASS: ClassSpec = { name: '', share: 1, priority: 0 };
const known = new WeakMap<NetworkSpec, Topology>();

export function topologyOf(spec: NetworkSpec): Topology {
  let topology = known.get(spec);
  if (!topology) {
    topology = solveTraffic(spec);
    known.set(spec, topology);
  }
  return topology;
}

/** Share of a server's time not lost to failures or maintenance, which never overlap. */
export function availabilityOf({ failures, maintenance }: StationSpec): number {
  const failed = failures ? meanOf(failures.repair) / (meanOf(failures.after) + meanOf(failures.repair)) : 0;
  return 1 - failed - (maintenance ? meanOf(maintenance.duration) / maintenance.every : 0);
}

/** The part of a unit of time for which one visit takes up its whole station. */
export function demandOf(spec: NetworkSpec, step: Step): number {
  const station = spec.stations[step.station];
  if (station.servers === 'infinite') return 0;
  return meanOf(step.service) / (station.servers * (station.batch?.size ?? 1) * availabilityOf(station));
}

/** For each step, the expected sums of `perVisit`'s columns over this visit and all later ones before the exit. */
export function sumsUntilExit({ classes, steps }: Topology, perVisit: number[][]): number[][] {
  return classes.flatMap(({ firstStep, endStep }) =>
    solveFlow(steps.slice(firstStep, endStep), firstStep, perVisit.slice(firstStep, endStep), 'ahead'),
  );
}

function solveTraffic(spec: NetworkSpec): Topology {
  const specs = spec.classes?.length ? spec.classes : [ONLY_CLASS];
  const sizeOf = (customerClass: ClassSpec): number => customerClass.population ?? customerClass.share ?? 1;
  const total = specs.reduce((sum, customerClass) => sum + sizeOf(customerClass), 0);
  const steps: Step[] = [];
  const classes = specs.map((customerClass, classIndex) => {
    const firstStep = steps.length;
    const own = (customerClass.route ? routeSteps : branchingSteps)(spec, customerClass, classIndex, firstStep);
    const entering = own.map((_, index) => [index === 0 ? 1 : 0]);
    for (const [index, [visits]] of solveFlow(own, firstStep, entering, 'behind').entries()) {
      steps.push({ ...own[index], visits });
    }
    const { name, priority } = customerClass;
    return { name, priority, share: sizeOf(customerClass) / total, firstStep, endStep: steps.length };
  });

  const demands = spec.stations.map((station, index) => {
    if (availabilityOf(station) > 0) return 0;
    const cause = `Failures and maintenance leave station "${station.name}" no time to work. Make them shorter or rarer.`;
    throw new InputError(cause, ['model', 'stations', index, 'maintenance']);
  });
  for (const step of steps)
    demands[step.station] += classes[step.classIndex].share * step.visits * demandOf(spec, step);
  return { classes, steps, demands, population: specs[0].population === undefined ? undefined : total };
}

/** Solves x = b + P x (what lies ahead) or the traffic equations x = b + P'x (what flows in from behind). */
function solveFlow(steps: Step[], firstStep: number, b: number[][], direction: 'ahead' | 'behind'): number[][] {
  const links = steps.flatMap(({ branches }, from) =>
    branches.filter(({ to }) => to !== EXIT).map(({ to, probability }) => ({ from, to: to - firstStep, probability })),
  );
  if (links.every(({ from, to }) => to > from)) {
    // Substitution keeps a route of thousands of steps from needing a matrix.
    const x = b.map((row) => [...row]);
    for (const { from, to, probability } of direction === 'ahead' ? links.reverse() : links) {
      const [sum, term] = direction === 'ahead' ? [x[from], x[to]] : [x[to], x[from]];
      for (let column = 0; column < sum.length; column++) sum[column] += probability * term[column];
    }
    return x;
  }
  const matrix = Matrix.eye(steps.length);
  for (const { from, to, probability } of links) matrix.set(from, to, matrix.get(from, to) - probability);
  return solve(direction === 'ahead' ? matrix : matrix.transpose(), new Matrix(b)).to2DArray();
}

function own<T>(byName: Record<string, T> | undefined, name: string): T | undefined {
  return byName && Object.hasOwn(byName, name) ? byName[name] : undefined;
}

function stationIndex(spec: NetworkSpec, name: string): number {
  return spec.stations.findIndex((station) => station.name === name);
}

function serviceAt(spec: NetworkSpec, customerClass: ClassSpec, station: number): Distribution {
  const { name, service } = spec.stations[station];
  const found = own(customerClass.service, name) ?? service;
  if (found) return found;
  const whose = customerClass.name ? ` for class "${customerClass.name}"` : '';
  throw new InputError(
    `Station "${name}" has no service time${whose}. Add one, such as service: { dist: exponential, mean: 1 }.`,
    ['model', 'stations', station],
  );
}

function routeSteps(spec: NetworkSpec, customerClass: ClassSpec, classIndex: number, firstStep: number): Step[] {
  return (customerClass.route ?? []).map((stop, position, route) => {
    const station = stationIndex(spec, stop.station);
    const to = position + 1 < route.length ? firstStep + position + 1 : EXIT;
    const service = stop.service ?? serviceAt(spec, customerClass, station);
    return { classIndex, station, position, service, branches: [{ to, probability: 1 }], visits: 0 };
  });
}

/** Branches between stations. */
function branchesFrom(spec: NetworkSpec, customerClass: ClassSpec, station: number): Branch[] {
  const next = own(customerClass.next, spec.stations[station].name) ?? spec.stations[station].next;
  if (!next) return [{ to: station + 1 < spec.stations.length ? station + 1 : EXIT, probability: 1 }];
  const branches = Object.entries(next)
    .filter(([, probability]) => probability > 0)
    .map(([name, probability]) => ({ to: stationIndex(spec, name), probability }))
    .sort((a, b) => a.to - b.to);
  const staying = branches.reduce((sum, { probability }) => sum + probability, 0);
  if (staying < 1 - ROUNDING) return [...branches, { to: EXIT, probability: 1 - staying }];
  return branches.map(({ to, probability }) => ({ to, probability: probability / staying }));
}

function branchingSteps(spec: NetworkSpec, customerClass: ClassSpec, classIndex: number, firstStep: number): Step[] {
  const reached = new Map([[0, branchesFrom(spec, customerClass, 0)]]);
  for (const branches of reached.values()) {
    for (const { to } of branches)
      if (to !== EXIT && !reached.has(to)) reached.set(to, branchesFrom(spec, customerClass, to));
  }
  const stations = [...reached.keys()].sort((a, b) => a - b);
  requireExit(spec, customerClass, classIndex, reached);
  return stations.map((station) => ({
    classIndex,
    station,
    position: 0,
    service: serviceAt(spec, customerClass, station),
    branches: (reached.get(station) ?? []).map(({ to, probability }) => ({
      to: to === EXIT ? EXIT : firstStep + stations.indexOf(to),
      probability,
    })),
    visits: 0,
  }));
}

function requireExit(
  spec: NetworkSpec,
  customerClass: ClassSpec,
  classIndex: number,
  reached: Map<number, Branch[]>,
): void {
  const leading = new Set([EXIT]);
  const lastFirst = [...reached].reverse();
  for (let size = 0; size < leading.size; ) {
    size = leading.size;
    for (const [station, branches] of lastFirst) if (branches.some(({ to }) => leading.has(to))) leading.add(station);
  }
  const trapped = lastFirst.find(([station]) => !leading.has(station))?.[0];
  if (trapped === undefined) return;
  const { name } = spec.stations[trapped];
  const path: StudyPath = own(customerClass.next, name)
    ? ['model', 'classes', classIndex, 'next', name]
    : ['model', 'stations', trapped, 'next'];
  const who = customerClass.name ? `customers of class "${customerClass.name}"` : 'customers';
  throw new InputError(
    `The network has no exit: ${who} who reach station "${name}" can never leave. Let the probabilities under some station's "next" sum to less than 1; the rest leave, which in a closed network ends a cycle.`,
    path,
  );
}
