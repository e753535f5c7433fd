// JMT's nodes become stations. Routers, class switches, forks and joins are stations that take no time.
import type { Arrivals, Distribution } from '../../random/distribution.ts';
import { listOf, quote } from '../../schema/words.ts';
import { sum } from '../../stats/moments.ts';
import { type Written, written } from '../imported.ts';
import { type Flows, flowsOf, type Move, SERVICE, switchesOf, targetsOf } from './flows.ts';
import { type JmtModel, type JobClass, type Node, nodeNamed, refuseAt } from './model.ts';
import { quorumOf, type Serving, servingOf, shared } from './queue.ts';
import { type Region, regionsOf } from './regions.ts';
import { arrivalsOf } from './times.ts';

const INSTANT = { servers: 'infinite', service: 0 };

/** A map's values if all are alike. */
function common<Value>(values: Value[]): Value | undefined {
  return new Set(values.map((value) => JSON.stringify(value))).size === 1 ? values[0] : undefined;
}

export const writtenTime = (time: Distribution): unknown => (time.dist === 'deterministic' ? time.value : time);

function writtenShape({ bursts, ...gaps }: Arrivals): unknown {
  if (gaps.dist === 'exponential') return bursts && { bursts };
  if (gaps.dist === 'deterministic') return gaps.dist;
  return 'mean' in gaps && gaps.dist !== 'normal' ? written({ ...gaps, mean: undefined }) : gaps;
}

export class Network {
  readonly flows: Flows;
  readonly servings = new Map<Node, Serving>();
  /** The classes that have any jobs, by their names in the study. */
  readonly classNames = new Map<JobClass, string>();
  readonly rates = new Map<JobClass, number>();
  readonly model: Written;
  private readonly source: JmtModel;
  private readonly notes: Set<string>;
  private readonly regions: Region[];
  private readonly taken: Set<string>;
  private readonly resources = new Map<object, { name: string; size: number }>();
  /** Stations that JMT does not have, by what they are for. */
  private readonly added = new Map<string, Written>();
  private readonly own = new Map<JobClass, Record<'service' | 'next' | 'becomes', Map<string, unknown>>>();

  constructor(source: JmtModel, notes: Set<string>, populationGrows: boolean) {
    this.source = source;
    this.notes = notes;
    this.flows = flowsOf(source);
    const { comers, moves, starts } = this.flows;
    if (starts.size === 0) refuseAt(source.sim, 'No class has arrivals or a population. Give one some in JMT.');
    this.taken = new Set(source.nodes.keys());
    const live = source.classes.filter(
      (each) => [...moves.values()].some((byClass) => byClass.has(each)) || starts.has(each),
    );
    for (const each of live) {
      this.classNames.set(each, this.unique(this.taken.has(each.name) ? `${each.name} (class)` : each.name));
      this.own.set(each, { service: new Map(), next: new Map(), becomes: new Map() });
    }
    const nodes = [...source.nodes.values()].filter((node) => comers.has(node));
    const idle = [
      ...source.classes.filter((each) => !live.includes(each)),
      ...[...source.nodes.values()].filter((node) => !comers.has(node) && node.kind !== 'sink'),
    ];
    if (idle.length > 0)
      notes.add(
        `No job ever comes to ${listOf(idle.map(({ name }) => quote(name)))}, which ${idle.length > 1 ? 'are' : 'is'} left out.`,
      );

    const grows = populationGrows || nodes.some(({ kind }) => kind === 'fork');
    for (const node of nodes) {
      const here = comers.get(node) ?? [];
      const open = grows || here.some(({ population }) => population === undefined);
      const most = open ? Infinity : sum(live.map(({ population }) => population ?? 0));
      this.servings.set(node, servingOf(node, here, most));
      const size = node.number('size', -1);
      if (size >= most)
        notes.add(
          `${quote(node.name)} has room for ${size}, which ${most} jobs never fill, so it has no capacity here.`,
        );
    }
    this.regions = regionsOf(source, this.flows, this.servings);

    const entries = new Map(live.map((each) => [each, this.entryOf(each)]));
    const needed = nodes.filter((node) => node.kind !== 'source' || [...entries.values()].includes(node.name));
    const stations = needed.map((node) => this.stationOf(node));
    const ranks = this.ranksOf(live);
    const classes = live.map((each) => this.classOf(each, entries.get(each), ranks?.get(each)));
    for (const node of nodes) node.refuseUnread();
    const resources = [...this.resources.values()].map(({ name, size }) => [name, size]);
    this.model = written({
      resources: resources.length > 0 ? Object.fromEntries(resources) : undefined,
      stations: [...stations, ...this.added.values()],
      classes,
    });
  }

  private unique(wanted: string): string {
    let name = wanted.slice(0, 190);
    for (let count = 2; this.taken.has(name); count++) name = `${wanted.slice(0, 190)} ${count}`;
    this.taken.add(name);
    return name;
  }

  private add(wanted: string, keys: Written): string {
    const station = this.added.get(wanted) ?? { name: this.unique(wanted), ...keys };
    this.added.set(wanted, station);
    return String(station.name);
  }

  private resource(limit: object, wanted: string, size: number): string {
    const resource = this.resources.get(limit) ?? { name: this.unique(wanted), size };
    this.resources.set(limit, resource);
    return resource.name;
  }

  private regionAt(node: Node | undefined, jobClass: JobClass): Region | undefined {
    return this.regions.find(({ nodes, classes }) => node && nodes.has(node) && classes.includes(jobClass));
  }

  /** The station that a job goes to for this node: itself, or a gate at the edge of a region. */
  private wayTo(to: Node, from: Node | undefined, jobClass: JobClass): string {
    const [left, entered] = [this.regionAt(from, jobClass), this.regionAt(to, jobClass)];
    if (left === entered) return to.name;
    if (this.servings.get(to)?.room?.whenFull === 'block') (left ?? entered)?.refuse('has blocking across its edge');
    let name = to.name;
    for (const [region, key, words] of [
      [entered, 'seize', 'into'],
      [left, 'release', 'out of'],
    ] as const) {
      if (!region) continue;
      const resource = this.resource(region, region.name, region.size);
      name = this.add(`${words} ${resource} to ${name}`, { ...INSTANT, [key]: resource, next: name });
      this.notes.add(`The limit ${quote(region.name)} is a resource, which stations at its edge take and give back.`);
    }
    return name;
  }

  /** A job leaves at a sink. A closed class's cycle ends as it comes back to its reference station. */
  private ends(to: Node, jobClass: JobClass): boolean {
    return to.kind === 'sink' || (jobClass.population !== undefined && to.name === jobClass.reference);
  }

  /** Some jobs leave, or end a cycle, in this class. */
  finishes(jobClass: JobClass): boolean {
    const moves = [...this.flows.moves.values()].flatMap((byClass) => byClass.get(jobClass) ?? []);
    return moves.flatMap(targetsOf).some((target) => this.ends(target, jobClass));
  }

  private entryOf(jobClass: JobClass): string | undefined {
    if (jobClass.population !== undefined) {
      const start = nodeNamed(this.source.nodes, jobClass.reference, jobClass.element);
      // A class that others become may never come to its reference station.
      return this.flows.comers.get(start)?.includes(jobClass) ? this.wayTo(start, undefined, jobClass) : undefined;
    }
    const source = this.flows.starts.get(jobClass);
    const move = source && this.flows.moves.get(source)?.get(jobClass);
    if (!source || !move) return undefined;
    // The source then makes no jobs until there is room, which is neither a loss nor a wait.
    for (const target of targetsOf(move)) {
      if (this.servings.get(target)?.room?.whenFull !== 'block') continue;
      const mend = 'Give it the rule "waiting queue" to keep those jobs, or "drop" to lose them.';
      target.refuse('blocks its source, which stops the arrivals while it is full', undefined, mend);
    }
    const isDirect = (other: Move) => targetsOf(other).length === 1 && targetsOf(other)[0].kind !== 'sink';
    const direct = [...(this.flows.moves.get(source)?.values() ?? [])].every(isDirect);
    return direct ? this.wayTo(targetsOf(move)[0], undefined, jobClass) : source.name;
  }

  /** The keys that send a class on from a node. */
  private onward(node: Node, jobClass: JobClass, move: Move): Written {
    const ending = targetsOf(move).filter((target) => this.ends(target, jobClass));
    for (const target of ending) {
      const region = this.regionAt(target, jobClass);
      if (region && region === this.regionAt(node, jobClass))
        region.refuse("holds a closed class's reference station and the node before it");
      if (this.servings.get(target)?.room?.whenFull === 'block')
        target.refuse('blocks as the reference station of a closed class');
    }
    const nameOf = (target: Node) => this.wayTo(target, node, jobClass);
    if ('shares' in move) {
      const shares = [...move.shares].flatMap(([target, share]) =>
        ending.includes(target) ? [] : [[nameOf(target), share] as const],
      );
      return { next: shares.length === 1 && shares[0][1] === 1 ? shares[0][0] : Object.fromEntries(shares) };
    }
    if ('fork' in move) {
      if (ending.length > 0 || move.fork.length === 0) node.refuse('forks into tasks that never join');
      return { fork: move.fork.map(nameOf) };
    }
    if (move.pick === 'two-choices') {
      this.notes.add(
        `${quote(node.name)} picks the shorter of two queues, as JMT describes power of k. JMT's engine looks at all of them, so for its figures use pick: shortest-queue.`,
      );
    }
    if (ending.length > 0) node.refuse(`routes by ${move.pick} to a sink or a reference station`);
    if (move.pick !== 'round-robin' && move.targets.some((target) => nameOf(target) !== target.name)) {
      node.refuse(`routes by ${move.pick} across the edge of a region`);
    }
    return { next: move.targets.map(nameOf), pick: move.pick };
  }

  private routingOf(node: Node): Written {
    const moves = [...(this.flows.moves.get(node) ?? [])];
    const ways = moves.map(([jobClass, move]) => this.onward(node, jobClass, move));
    if (node.kind === 'fork')
      return shared(
        node,
        moves.map(([jobClass]) => jobClass),
        'a fork',
        (each) => ways[moves.findIndex(([other]) => other === each)],
      );
    // JMT gives each class its own turn in a round robin.
    const alike = ways.length > 1 && ways[0].pick === 'round-robin' ? undefined : common(ways);
    if (alike) return alike;
    for (const [at, [jobClass, move]] of moves.entries()) {
      const way = ways[at];
      if (way.pick && targetsOf(move).some((target) => this.servings.get(target)?.room?.whenFull === 'block')) {
        node.refuse('has a routing rule for each class, and blocking after it');
      }
      const next = way.pick ? this.add(`${node.name} for ${jobClass.name}`, { ...INSTANT, ...way }) : way.next;
      this.own.get(jobClass)?.next.set(node.name, next);
    }
    return {};
  }

  private stationOf(node: Node): Written {
    const { name } = node;
    const comers = this.flows.comers.get(node) ?? [];
    const { servers = 1, discipline, services = new Map(), patience, room } = this.servings.get(node) ?? {};
    const service = common([...services.values()]);
    for (const comer of comers) {
      if (!service) this.own.get(comer)?.service.set(name, writtenTime(services.get(comer)));
      const others =
        node.kind === 'switch' ? [...switchesOf(node, comer, this.source)].filter(([other]) => other !== comer) : [];
      const becomes = others.map(([other, chance]) => [this.classNames.get(other), chance]);
      if (becomes.length > 0) this.own.get(comer)?.becomes.set(name, Object.fromEntries(becomes));
    }
    const limited = room && room.whenFull !== 'wait' ? room : undefined;
    const seats = limited && (servers === 'infinite' || servers > limited.size) ? limited.size : servers;
    const retry = limited?.retry && { servers: 'infinite', service: writtenTime(limited.retry), next: name };
    return written({
      name,
      servers: seats === 1 ? undefined : seats,
      discipline,
      service: service && writtenTime(service),
      patience: patience && servers !== 'infinite' ? writtenTime(patience) : undefined,
      capacity: limited?.size,
      whenFull: limited?.whenFull === 'block' ? 'block' : undefined,
      whenLost: retry && this.add(`retrying ${name}`, retry),
      join: node.kind === 'join' ? quorumOf(node, comers) : undefined,
      ...this.waitingRoomOf(node),
      ...this.forkLimitOf(node),
      ...this.routingOf(node),
    });
  }

  /** JMT counts those who wait for room as at the station. The limit matters only to who is served next. */
  private waitingRoomOf(node: Node): Written {
    const { room, servers = 1, discipline, patience } = this.servings.get(node) ?? {};
    if (room?.whenFull !== 'wait' || (node.kind !== 'queue' && node.kind !== 'delay')) return {};
    if (patience) node.refuse('keeps jobs waiting for room, and has customers who give up');
    if (!discipline && servers !== 'infinite' && servers <= room.size) return {};
    const resource = this.resource(room, `room at ${node.name}`, room.size);
    return { seize: resource, release: resource };
  }

  /** A fork may let only so many jobs be between it and its join. */
  private forkLimitOf(node: Node): Written {
    const forks = [...this.servings.keys()].filter((each) => each.kind === 'fork' && each.number('block', -1) > 0);
    const named = (fork: Node) => this.resource(fork, `room in ${fork.name}`, fork.number('block', -1));
    if (forks.includes(node)) return { seize: named(node) };
    const opener = node.kind === 'join' ? forks.find((fork) => this.joinOf(fork) === node) : undefined;
    return opener ? { release: named(opener) } : {};
  }

  private joinOf(fork: Node): Node | undefined {
    const seen = new Set([fork]);
    const pending = fork.targets.map((node) => ({ node, depth: 0 }));
    for (const { node, depth } of pending) {
      if (node.kind === 'join' && depth === 0) return node;
      if (seen.has(node)) continue;
      seen.add(node);
      const after = depth + Number(node.kind === 'fork') - Number(node.kind === 'join');
      pending.push(...node.targets.map((target) => ({ node: target, depth: after })));
    }
    return undefined;
  }

  /** A class has one priority everywhere, so every station that ranks classes must agree with some one order. */
  private ranksOf(classes: JobClass[]): Map<JobClass, number> | undefined {
    const ranking = [...this.servings].flatMap(([node, { rank }]) =>
      rank ? { node, rank, comers: this.flows.comers.get(node) ?? [] } : [],
    );
    if (ranking.length === 0) return undefined;
    const agrees = (one: (typeof ranking)[number], other: (typeof ranking)[number]) =>
      other.comers.every((a) =>
        other.comers.every((b) => Math.sign(one.rank(a) - one.rank(b)) === Math.sign(other.rank(a) - other.rank(b))),
      );
    const order = ranking.find((one) => ranking.every((other) => agrees(one, other)));
    if (!order)
      return ranking[ranking.length - 1].node.refuse(
        `ranks the classes otherwise than ${quote(ranking[0].node.name)} does`,
      );
    const levels = [...new Set(classes.map(order.rank))].sort((a, b) => a - b);
    return new Map(classes.map((each) => [each, levels.indexOf(order.rank(each)) + 1]));
  }

  private classOf(jobClass: JobClass, entry: string | undefined, priority: number | undefined): Written {
    const source = jobClass.population === undefined ? this.flows.starts.get(jobClass) : undefined;
    const arrivals = source && arrivalsOf(source.requiredEntry(SERVICE, jobClass, 'arrivals'), source);
    if (arrivals) this.rates.set(jobClass, arrivals.rate);
    const byStation = Object.entries(this.own.get(jobClass) ?? {}).map(([key, map]) => [
      key,
      map.size > 0 ? Object.fromEntries(map) : undefined,
    ]);
    return written({
      name: this.classNames.get(jobClass),
      arrivalRate: arrivals?.rate,
      arrivals: arrivals && writtenShape(arrivals.shape),
      population: jobClass.population,
      entry,
      priority,
      ...Object.fromEntries(byStation),
    });
  }
}
