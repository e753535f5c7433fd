// The routing graph: every step that a customer can reach, and the ways between them. It says nothing of how often
// each is taken, which traffic.ts works out.
import { InputError, type StudyPath } from '../../errors.ts';
import { type Distribution, meanOf } from '../../random/distribution.ts';
import { LIMITS } from '../../schema/limits.ts';
import { own } from '../../schema/parts.ts';
import { quote } from '../../schema/words.ts';
import { sum } from '../../stats/moments.ts';
import type { ClassSpec, NetworkSpec, PoolSpec, RouteStep, Routing, StationSpec } from '../spec.ts';

export const EXIT = -1;

export interface Branch {
  /** An index of `steps`, or EXIT. */
  to: number;
  /** Only a guess where the state decides. After a fork it is 1 for each part, and before a join 1 over their number. */
  probability: number;
  /** Of the customer who takes it. */
  classIndex: number;
  /** Where a rule picks among this branch and others of its class: the station that the rule looks at. */
  watches?: number;
}

/** One class at one station, or one stop on a fixed route. */
export interface Step {
  /** A forked customer stays at a `fork` step, and its parts end at a `gather` step. */
  kind: 'visit' | 'travel' | 'fork' | 'gather';
  classIndex: number;
  /** An index of `nodes`. */
  station: number;
  /** Place in a fixed route; 0 without one. */
  position: number;
  stop?: RouteStep;
  service: Distribution;
  branches: Branch[];
  /** Where the unserved go, if the station says. */
  overflow?: Branch[];
  /** For a part: the fork step at which its whole stays. */
  fork?: number;
}

export interface CustomerClass {
  spec: ClassSpec;
  name: string;
  priority: number;
  route?: RouteStep[];
  /** Empty if its customers only come from other classes. */
  entry: Branch[];
}

/** What takes load: the stations, then the resources, then any that stand for travel and for forks. */
export interface Node {
  kind: 'station' | 'resource' | 'travel' | 'junction';
  spec: StationSpec;
  /** Indices of its steps. */
  steps: number[];
}

export interface Network {
  spec: NetworkSpec;
  nodes: Node[];
  classes: CustomerClass[];
  /** Class by class, in the order of its route or of the stations. */
  steps: Step[];
}

const ROUNDING = 1e-9;
const ONLY_CLASS: ClassSpec = { name: '', share: 1, priority: 0 };
const NO_TIME: Distribution = { dist: 'deterministic', value: 0 };
const KIND_ORDER = { travel: 0, gather: 1, visit: 2, fork: 3 };
const MOST_STEPS = 4 * LIMITS.steps;
const MOST_BRANCHES = 20 * LIMITS.steps;

const known = new WeakMap<NetworkSpec, Network>();

export function networkOf(spec: NetworkSpec): Network {
  const network = known.get(spec) ?? new Explorer(spec).explore();
  known.set(spec, network);
  return network;
}

export function routeOf({ routes }: NetworkSpec, { route }: ClassSpec): RouteStep[] | undefined {
  return typeof route === 'string' ? own(routes, route) : route;
}

/** The most that it ever has, in one copy; 0 for infinite servers. */
export function mostServers({ servers, autoscale, copies }: StationSpec): number {
  if (autoscale && copies === undefined) return autoscale.max;
  if (typeof servers !== 'object') return servers === 'infinite' ? 0 : servers;
  return Object.values(servers).reduce((most, count) => Math.max(most, count), 0);
}

export const mostCopies = ({ copies, autoscale }: StationSpec): number =>
  copies === undefined ? 1 : (autoscale?.max ?? copies);

/** The stations and then the pools, which are the first nodes. */
export const reportedNodes = ({ nodes }: Network): Node[] =>
  nodes.filter(({ kind }) => kind === 'station' || kind === 'resource');

/** Each of the model's resources, however it was written. */
export function poolsOf({ resources = {} }: Pick<NetworkSpec, 'resources'>): (PoolSpec & { name: string })[] {
  return Object.entries(resources).map(([name, given]) => ({
    name,
    ...(typeof given === 'object' && 'units' in given ? (given as PoolSpec) : { units: given }),
  }));
}

/** The nodes of the pools that serve at this station. */
export const serversOf = ({ nodes }: Network, { servedBy = [] }: StationSpec): number[] =>
  servedBy.map(({ pool }) => nodes.findIndex(({ spec }) => spec.name === pool));

/** Every step that can follow these, and these. */
export function reachedFrom(steps: Step[], first: Iterable<number>, ways = waysOut): Set<number> {
  const reached = new Set(first);
  for (const step of reached) for (const { to } of ways(steps[step])) if (to !== EXIT) reached.add(to);
  return reached;
}

export const waysOut = ({ branches, overflow = [] }: Step): Branch[] => [...branches, ...overflow];

/** A place that a customer may be sent to. One who has left its route keeps the position at which it did. */
interface Target {
  classIndex: number;
  station: number;
  position: number;
  onRoute: boolean;
}

/** A step before the steps are put in order. Its links are indices of the drafts. */
interface Draft extends Step {
  target: Target;
}

class Explorer {
  private readonly spec: NetworkSpec;
  private readonly classes: CustomerClass[];
  private readonly nodes: Node[];
  private readonly stationIndex: Map<string, number>;
  private readonly drafts: Draft[] = [];
  private readonly found = new Map<string, number>();
  private branchCount = 0;
  /** Like the times of a replayed log, for its load, and for those who come again. */
  private readonly loggedService?: Distribution;

  constructor(spec: NetworkSpec) {
    this.spec = spec;
    const { mean, cv } = spec.arrivals.replay?.log?.service ?? {};
    if (mean !== undefined)
      this.loggedService = cv ? { dist: 'gamma', mean, cv } : { dist: 'deterministic', value: mean };
    this.classes = (spec.classes?.length ? spec.classes : [ONLY_CLASS]).map((one) => ({
      spec: one,
      name: one.name,
      priority: one.priority,
      route: routeOf(spec, one),
      entry: [],
    }));
    this.stationIndex = new Map(spec.stations.map(({ name }, index) => [name, index]));
    this.nodes = spec.stations.map((station) => ({ kind: 'station', spec: station, steps: [] }));
    for (const { name, units, shrinkage } of poolsOf(spec)) {
      this.nodes.push({ kind: 'resource', spec: { name, servers: units, shrinkage, discipline: 'fifo' }, steps: [] });
    }
  }

  explore(): Network {
    for (const [classIndex, customerClass] of this.classes.entries()) {
      const { share, population, arrivalRate, entry } = customerClass.spec;
      if (!share && population === undefined && arrivalRate === undefined) continue;
      const station = entry === undefined ? 0 : this.indexOf(entry);
      customerClass.entry = customerClass.route
        ? this.alongRoute(classIndex, 0, 1, undefined)
        : [this.branchTo({ classIndex, station, position: 0, onRoute: false }, 1, undefined)];
    }
    for (const [index, draft] of this.drafts.entries()) {
      if (draft.kind === 'visit') this.connect(draft, index);
      this.branchCount += draft.branches.length;
      if (this.drafts.length > MOST_STEPS || this.branchCount > MOST_BRANCHES) {
        const message = `The routes have too many steps and choices; the limit is ${MOST_STEPS.toLocaleString('en')} steps, counting travel. Merge similar classes, or sample fewer steps in a row.`;
        throw new InputError(message, ['model', 'classes']);
      }
    }
    const network = { spec: this.spec, nodes: this.nodes, classes: this.classes, steps: this.ordered() };
    for (const [index, { station }] of network.steps.entries()) this.nodes[station].steps.push(index);
    return network;
  }

  private ordered(): Step[] {
    const { drafts } = this;
    const placeOf = ({ target }: Draft): number =>
      this.classes[target.classIndex].route ? target.position : target.station;
    const order = [...drafts.keys()].sort((first, second) => {
      const [a, b] = [drafts[first], drafts[second]];
      return a.classIndex - b.classIndex || placeOf(a) - placeOf(b) || KIND_ORDER[a.kind] - KIND_ORDER[b.kind];
    });
    const moved = new Int32Array(drafts.length);
    for (const [index, draft] of order.entries()) moved[draft] = index;
    // In place, since a fab has tens of thousands.
    const renumber = (branches: Branch[] = []): void => {
      for (const branch of branches) if (branch.to !== EXIT) branch.to = moved[branch.to];
    };
    for (const { entry } of this.classes) renumber(entry);
    for (const draft of drafts) {
      renumber(draft.branches);
      renumber(draft.overflow);
      if (draft.fork !== undefined) draft.fork = moved[draft.fork];
    }
    return order.map((index) => drafts[index]);
  }

  private indexOf(name: string): number {
    return this.stationIndex.get(name) as number;
  }

  private hiddenNode(kind: 'travel' | 'junction'): number {
    const index = this.nodes.findLastIndex((node) => node.kind === kind);
    if (index >= 0) return index;
    return (
      this.nodes.push({ kind, spec: { name: `(${kind})`, servers: 'infinite', discipline: 'fifo' }, steps: [] }) - 1
    );
  }

  /** Finds or makes a step. `describe` is called only to make it. */
  private stepOf(
    kind: Step['kind'],
    target: Target,
    fork: number | undefined,
    tag: string,
    describe: () => Partial<Step>,
  ): number {
    const { classIndex, station, position, onRoute } = target;
    const key = [KIND_ORDER[kind], classIndex, station, position, Number(onRoute), fork, tag].join();
    let index = this.found.get(key);
    if (index === undefined) {
      const draft: Draft = {
        kind,
        classIndex,
        station,
        position,
        fork,
        target,
        stop: undefined,
        service: NO_TIME,
        branches: [],
      };
      index = this.drafts.push(draft) - 1;
      this.found.set(key, index);
      Object.assign(draft, describe());
    }
    return index;
  }

  private visit(target: Target, fork: number | undefined): number {
    return this.stepOf('visit', target, fork, '', () => {
      const { spec, route } = this.classes[target.classIndex];
      const stop = target.onRoute ? route?.[target.position] : undefined;
      return { stop, service: stop?.service ?? this.serviceAt(spec, target.station) };
    });
  }

  private serviceAt(customerClass: ClassSpec, station: number): Distribution {
    const { name, service, servedBy } = this.spec.stations[station];
    const ofPools = servedBy?.every((skill) => skill.service) ? servedBy[0].service : undefined;
    const found =
      ofPools ?? own(customerClass.service, name) ?? service ?? (station === 0 ? this.loggedService : undefined);
    if (found) return found;
    const whose = customerClass.name ? ` for class "${customerClass.name}"` : '';
    throw new InputError(
      `Station "${name}" has no service time${whose}. Add one, such as service: { dist: exponential, mean: 1 }.`,
      ['model', 'stations', station],
    );
  }

  /** From a step, or from outside: by way of travel, and for a part at a join, of being gathered. */
  private branchTo(target: Target, probability: number, from: Pick<Draft, 'target' | 'fork'> | undefined): Branch {
    const { classIndex } = target;
    const { stations } = this.spec;
    const fork = from?.fork;
    let to: number;
    if (fork === undefined || stations[target.station].join === undefined) to = this.visit(target, fork);
    else {
      const whole = this.drafts[fork];
      // The whole goes on in its own class, whatever its parts have become.
      const joined =
        whole.classIndex === classIndex
          ? target
          : this.targetAt(whole.classIndex, stations[target.station].name, whole.target);
      const share = 1 / (stations[whole.target.station].fork?.length ?? 1);
      to = this.stepOf('gather', target, fork, '', () => ({
        station: this.hiddenNode('junction'),
        branches: [{ to: this.visit(joined, whole.fork), probability: share, classIndex: whole.classIndex }],
      }));
    }
    const { travel } = this.spec;
    if (!from || !travel) return { to, probability, classIndex };
    const [start, end] = [from.target, target].map(({ station }) => stations[station].place ?? stations[station].name);
    const isOneTime = typeof travel.dist === 'string';
    const time = (isOneTime ? travel : own(own(travel as Record<string, Record<string, Distribution>>, start), end)) as
      | Distribution
      | undefined;
    if (!time || meanOf(time) === 0) return { to, probability, classIndex };
    const branches = [{ to, probability: 1, classIndex }];
    const travelling = this.stepOf('travel', target, fork, isOneTime ? '' : start, () => ({
      station: this.hiddenNode('travel'),
      service: time,
      branches,
    }));
    return { to: travelling, probability, classIndex };
  }

  private stopAt(classIndex: number, position: number): Target {
    const station = this.indexOf((this.classes[classIndex].route as RouteStep[])[position].station);
    return { classIndex, station, position, onRoute: true };
  }

  /** To the first step from `first` on that the customer does not skip. */
  private alongRoute(classIndex: number, first: number, probability: number, from: Draft | undefined): Branch[] {
    const route = this.classes[classIndex].route as RouteStep[];
    const branches: Branch[] = [];
    let left = probability;
    for (let position = first; position < route.length && left > 0; position++) {
      const { chance = 1 } = route[position];
      if (chance > 0) branches.push(this.branchTo(this.stopAt(classIndex, position), left * chance, from));
      left *= 1 - chance;
    }
    return left > 0 ? [...branches, { to: EXIT, probability: left, classIndex }] : branches;
  }

  /** One who is off its route is back on it at any station that the route has still to visit. */
  private targetAt(classIndex: number, name: string, from: Target): Target {
    const { route } = this.classes[classIndex];
    const position = route && from.classIndex === classIndex ? from.position : 0;
    const stop = route?.findIndex(({ station }, at) => at >= position && station === name) ?? -1;
    return stop >= 0
      ? this.stopAt(classIndex, stop)
      : { classIndex, station: this.indexOf(name), position, onRoute: false };
  }

  private byRouting(routing: Routing, classIndex: number, probability: number, from: Draft): Branch[] {
    const branchTo = (name: string, share: number): Branch =>
      this.branchTo(this.targetAt(classIndex, name, from.target), probability * share, from);
    if (Array.isArray(routing)) {
      const { pick = 'random' } = this.spec.stations[from.station];
      if (pick === 'random') return routing.map((name) => branchTo(name, 1 / routing.length));
      const speeds = routing.map((name) =>
        pick === 'round-robin' ? 1 : this.speedOf(this.targetAt(classIndex, name, from.target)),
      );
      const total = speeds.reduce((sum, speed) => sum + speed, 0);
      return routing.map((name, at) => ({
        ...branchTo(name, Number.isFinite(total) ? speeds[at] / total : 1 / routing.length),
        watches: this.indexOf(name),
      }));
    }
    const shares = Object.entries(routing)
      .filter(([, share]) => share > 0)
      .sort(([a], [b]) => this.indexOf(a) - this.indexOf(b));
    const staying = shares.reduce((sum, [, share]) => sum + share, 0);
    if (staying >= 1 - ROUNDING) return shares.map(([name, share]) => branchTo(name, share / staying));
    const leaving = { to: EXIT, probability: probability * (1 - staying), classIndex };
    return [...shares.map(([name, share]) => branchTo(name, share)), leaving];
  }

  /** A rule that follows the state tends to share the work out by how fast each station gets through it. */
  private speedOf({ classIndex, station, position, onRoute }: Target): number {
    const spec = this.spec.stations[station];
    const { spec: customerClass, route } = this.classes[classIndex];
    const service = (onRoute ? route?.[position].service : undefined) ?? this.serviceAt(customerClass, station);
    const pools = this.nodes.filter((node) => spec.servedBy?.some(({ pool }) => pool === node.spec.name));
    const servers = spec.servedBy ? sum(pools.map((node) => mostServers(node.spec))) : mostServers(spec);
    return ((servers || Infinity) * mostCopies(spec)) / meanOf(service);
  }

  /** Where one who leaves this step in this class goes. */
  private onward(from: Draft, index: number, classIndex: number, probability: number): Branch[] {
    const { stations } = this.spec;
    const station = stations[from.station];
    const { spec, route } = this.classes[classIndex];
    if (route && classIndex !== from.classIndex) {
      return this.alongRoute(
        classIndex,
        route.findIndex((stop) => stop.station === station.name) + 1,
        probability,
        from,
      );
    }
    if (route && from.stop) {
      const { chance = 0, to } = from.stop.rework ?? {};
      const ahead = this.alongRoute(classIndex, from.position + 1, probability * (1 - chance), from);
      if (chance === 0) return ahead;
      const back = this.stopAt(
        classIndex,
        route.findIndex(({ name }) => name === to),
      );
      return [this.branchTo(back, probability * chance, from), ...ahead];
    }
    const next = own(spec.next, station.name);
    if (station.fork && !next)
      return [{ to: this.forkAt(from, index, classIndex, station.fork), probability, classIndex }];
    const following = stations[from.station + 1];
    return this.byRouting(
      next ?? station.next ?? (following ? { [following.name]: 1 } : {}),
      classIndex,
      probability,
      from,
    );
  }

  private forkAt(from: Draft, index: number, classIndex: number, parts: string[]): number {
    for (let outer = from.fork; outer !== undefined; outer = this.drafts[outer].fork) {
      if (this.drafts[outer].target.station !== from.station) continue;
      const message = `A part of the fork at ${quote(this.spec.stations[from.station].name)} can come back to it before reaching a join, and so would split without end. Send every part to a station with join first.`;
      throw new InputError(message, ['model', 'stations', from.station, 'fork'] satisfies StudyPath);
    }
    const target = { ...from.target, classIndex };
    const fork = this.stepOf('fork', target, from.fork, String(index), () => ({
      station: this.hiddenNode('junction'),
    }));
    this.drafts[fork].branches = parts.map((name) =>
      this.branchTo(this.targetAt(classIndex, name, target), 1, { target, fork }),
    );
    return fork;
  }

  private connect(draft: Draft, index: number): void {
    const { name, whenLost } = this.spec.stations[draft.station];
    const changes = Object.entries(own(this.classes[draft.classIndex].spec.becomes, name) ?? {});
    const shares = new Map<number, number>();
    for (const [other, share] of changes)
      shares.set(
        this.classes.findIndex((one) => one.name === other),
        share,
      );
    const unchanged = 1 - changes.reduce((sum, [, share]) => sum + share, 0);
    if (unchanged > ROUNDING) shares.set(draft.classIndex, unchanged + (shares.get(draft.classIndex) ?? 0));
    // Unlike flatMap, concat leaves no spare room in the list.
    draft.branches = draft.branches.concat(
      ...[...shares].map(([classIndex, share]) => (share > 0 ? this.onward(draft, index, classIndex, share) : [])),
    );
    if (whenLost) draft.overflow = this.byRouting(whenLost, draft.classIndex, 1, draft);
  }
}
