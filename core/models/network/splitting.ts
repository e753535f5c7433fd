// Rare losses and rare lateness by splitting: which networks suit it, and what counts as nearer to the event.
import type { Address } from '../../random/address.ts';
import { type Distribution, meanOf, squaredCv } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import type { Handle } from '../../wasm/instance.ts';
import type { RunJob, RunOutput, Splitting } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { ModelSpec, NetworkSpec } from '../spec.ts';
import { Engine } from './engine.ts';
import { usesOf } from './features/table.ts';
import { thinnedVisits } from './filling.ts';
import { isAdded, scopeOf } from './measures.ts';
import { addMeasure, Instruments } from './meter.ts';
import { mostServers, networkOf, reachedFrom } from './network.ts';
import { losesCustomers } from './stability.ts';
import { startReplication } from './start.ts';
import type { Scope, Term } from './terms.ts';
import { isClosed, visitsOf } from './traffic.ts';

const LEVELS = 1024;
const AMPLE_QUOTA = 2 ** 30;
const MOST_STATIONS = 20;
/** A level of delay is about this much rarer than the one below, in natural logarithms. */
const DELAY_STEP = 0.15;
/** A load nearer to 1 than this is taken to be this, so that every weight is finite. */
const MOST_LOAD = 0.97;
/** Keys whose effects the counts and the delays show. Any other may hide what leads to the event. */
const COVERED_KEYS = [
  'discipline',
  'servers',
  'capacity',
  'whenFull',
  'patience',
  'whenLost',
  'entry',
  'due',
  'becomes',
  'arrivalRate',
  'arrivals',
];
const IN_TURN = ['fifo', 'priority', 'preemptive-priority'];
/** Before the weights in a gate's numbers. */
const GATE_NUMBERS = 3;

/** One very long time is then a likelier way to the event than many longish ones, and copying runs cannot bring it on. */
function hasLongTail(time: Distribution): boolean {
  if (time.dist === 'mixture') return time.of.some(hasLongTail);
  return (
    time.dist === 'pareto' || (time.dist === 'lognormal' && time.cv > 0.5) || (time.dist === 'weibull' && time.cv > 1)
  );
}

const followsDelay = (spec: NetworkSpec, { quantity }: Metric): boolean =>
  quantity !== 'lossRate' || spec.stations.some(({ patience }) => patience);

/** Why splitting cannot be trusted with this metric of this model, as a clause; or nothing. */
export function splittingObstacle(spec: ModelSpec, metric: Metric): string | undefined {
  if (spec.type !== 'network') return 'it covers only networks';
  if (spec.period !== undefined) return 'it does not cover timetables';
  if (isClosed(spec) || spec.classes?.some(({ population }) => population)) return 'it does not cover closed classes';
  if (spec.stations.length > MOST_STATIONS) return `it covers at most ${MOST_STATIONS} stations`;
  const key = usesOf(spec)
    .map(({ path }) => String(path.at(-1)))
    .find((used) => !COVERED_KEYS.includes(used));
  if (key) return `it does not cover ${key}`;
  if ([spec, ...(spec.classes ?? [])].some(({ arrivals }) => arrivals?.bursts)) return 'it does not cover bursts';
  if (spec.stations.some(({ whenFull }) => whenFull === 'block')) return 'it does not cover blocking';
  const order = spec.stations.find(({ discipline }) => !IN_TURN.includes(String(discipline)))?.discipline;
  if (order && followsDelay(spec, metric)) return `it does not cover delays under ${order}`;
  if (metric.quantile !== undefined && losesCustomers(spec))
    return 'it does not cover percentiles where customers are lost';
  if (networkOf(spec).steps.some(({ service }) => hasLongTail(service))) {
    return 'a service time has so long a tail that a single one could cause the event';
  }
  if (metric.quantity === 'responseTime' || isAdded(metric)) return `it does not cover ${metric.quantity}`;
  return undefined;
}

/** How a station's queue thins out, for the customers asked about. */
interface Queue {
  /** Customers that it serves in a unit of time when all are busy; Infinity with no limit to its servers. */
  capacity: number;
  load: number;
  /** The part of that which goes before the customers asked about. */
  urgent: number;
  variability: number;
  usual: number;
}

export class SplittingKernel {
  private readonly engine: Engine;
  private readonly metric: Metric;
  private readonly scope: Scope;
  /** By station: whether its losses or delays are asked about, and the stations that its customers go on to. */
  private readonly watched: boolean[];
  private readonly leadsTo: Set<number>[];
  private readonly measures: Handle;
  private readonly limits: number;
  private readonly numbers: Handle[];
  private readonly copies: Handle;
  private readonly visits: Handle;
  private readonly sums: Handle;

  constructor(spec: NetworkSpec, metric: Metric, limits?: number[]) {
    const metrics = limits?.map((within): Metric => ({ ...metric, quantile: undefined, within })) ?? [metric];
    const engine = new Engine(spec, metrics);
    const { wasm, network, builder, assembly } = engine;
    const { nodes, steps } = network;
    const scope = scopeOf(network, metric);
    this.engine = engine;
    this.metric = metric;
    this.scope = scope;
    this.limits = metrics.length;
    this.leadsTo = nodes.map((node) => new Set([...reachedFrom(steps, node.steps)].map((step) => steps[step].station)));
    this.watched = nodes.map(
      ({ spec: { capacity } }, at) =>
        (scope.station ?? at) === at && (followsDelay(spec, metric) || capacity !== undefined),
    );

    const instruments = new Instruments(engine);
    const ratios = metrics.map((one) => instruments.ratioOf(one));
    const less = (terms: Term[]) => terms.map((term) => ({ ...term, coefficient: -term.coefficient }));
    const rare = ratios.map(({ total, count }) =>
      metric.quantity === 'lossRate' ? total : [...count, ...less(total)],
    );
    this.measures = [ratios[0].count, ...rare].reduceRight((next, terms) => addMeasure(engine, terms, next), 0);
    this.numbers = nodes.map(() => wasm.allocateScratch(8 * (GATE_NUMBERS + nodes.length)));
    for (const [at, { spec: station, steps: own }] of [...nodes.entries()].reverse()) {
      const isMixed = own.every((step) => ['exponential', 'hyperexponential'].includes(steps[step].service.dist));
      const forgets =
        isMixed && station.servers !== 'infinite' && ['fifo', 'priority'].includes(String(station.discipline));
      wasm.addGate(builder.sites[at].copies[0], this.numbers[at], this.watched[at], forgets);
    }
    for (const { handle, arrivals } of assembly.streams) if (arrivals.dist === 'exponential') wasm.addInlet(handle);
    [this.copies, this.visits, this.sums] = [LEVELS, LEVELS, 2 * (1 + this.limits)].map((size) =>
      wasm.allocateScratch(8 * size),
    );
  }

  private queuesAt(arrivalRate: number, byClass: boolean): Queue[] {
    const { network, traffic, spec } = this.engine;
    const { nodes, steps, classes } = network;
    // A station that takes only the overflow of another fills while that one is full, and so passes many on.
    const overflowing = thinnedVisits(spec, () => 0.5);
    const visits = traffic.visits.map((own, step) => own || overflowing[step]);
    const own = byClass ? classes[this.scope.classIndex ?? -1]?.priority : undefined;
    return nodes.map(({ spec: station, steps: all }) => {
      const servers = mostServers(station);
      const isRanked = own !== undefined && station.discipline !== 'fifo';
      const rank = (step: number) => (isRanked ? classes[steps[step].classIndex].priority - own : 0);
      const over = (some: number[], value: (service: Distribution) => number) =>
        sum(some.map((step) => arrivalRate * visits[step] * value(steps[step].service)));
      const before = all.filter((step) => rank(step) <= 0);
      const [flow, work] = [over(before, () => 1), over(before, meanOf)];
      if (servers === 0 || work === 0)
        return { capacity: Infinity, load: 0, urgent: 0, variability: 1, usual: Infinity };
      const squares = over(before, (service) => meanOf(service) ** 2 * (1 + (squaredCv(service) || 0)));
      return {
        capacity: (servers * flow) / work,
        load: Math.min(MOST_LOAD, work / servers),
        urgent: Math.min(
          MOST_LOAD,
          over(
            all.filter((step) => rank(step) < 0),
            meanOf,
          ) / servers,
        ),
        variability: Math.max(0.1, ((squares * flow) / work ** 2 - 1 + squaredCv(spec.arrivals)) / 2),
        usual: Math.floor(Math.min(servers - 1, work)),
      };
    });
  }

  /** A station overflows soonest by way of long queues at it and before it. Each customer counts by how rare it is. */
  private weighCounts(queues: Queue[]): number[][] {
    const { nodes } = this.engine.network;
    const rarity = queues.map(({ load, variability }) => (load > 0 ? -Math.log(load) / variability : 0));
    const watched = [...queues.keys()].filter((at) => this.watched[at] && rarity[at] > 0);
    const deepest = Math.max(...watched.map((at) => rarity[at] * (nodes[at].spec.capacity ?? 0)));
    const level = Math.max(Math.min(...watched.map((at) => rarity[at])), (2 * deepest) / LEVELS);
    return queues.map(({ usual }, at) => [
      usual,
      0,
      0,
      ...queues.map((_, from) => (this.leadsTo[from].has(at) ? Math.min(rarity[from], rarity[at]) / level : 0)),
    ]);
  }

  /**
   * A late customer sees service slowed by the tilt θ at which the tightest queue's delay thins out, so each one ahead
   * stands for -ln(1 - θ/μ)/θ, which is exact in M/M/1.
   */
  private weighDelays(queues: Queue[]): { numbers: number[][]; unit: number } {
    const { station } = this.scope;
    const matters = (at: number) => queues[at].load > 0 && (station === undefined || this.leadsTo[at].has(station));
    const tilts = queues.map(({ capacity, load, urgent, variability }, at) =>
      matters(at) ? (capacity * (1 - load) * (1 - urgent)) / variability : Infinity,
    );
    const slowest = Math.max(...this.engine.network.steps.map(({ service }) => meanOf(service)));
    const tilt = Math.min(
      ...tilts,
      this.metric.quantity === 'wait' && tilts.some(Number.isFinite) ? Infinity : 1 / slowest,
    );
    const limit = this.metric.within;
    const unit = Math.max(Math.min(DELAY_STEP / tilt, (limit || Infinity) / 50), (2 * (limit ?? 0)) / LEVELS);
    const each = queues.map(({ capacity, urgent, variability }, at) => {
      const share = Math.min(MOST_LOAD, (tilt * variability) / capacity);
      return matters(at) ? -Math.log1p(-share) / share / capacity / (1 - urgent) / unit : 0;
    });
    const numbers = queues.map(({ usual }, at) => {
      const onward = queues.map((_, to) => Number(to !== at && this.leadsTo[at].has(to) && matters(to)));
      // Before the one station that is asked about, a queue matters only as customers still to come there.
      const ahead = Math.max(0, ...each.filter((_, to) => onward[to]));
      return [
        usual,
        this.watched[at] ? each[at] : 0,
        this.watched[at] ? ahead : Math.min(ahead, -Math.log(queues[at].load) / tilt / unit),
        ...onward,
      ];
    });
    return { numbers, unit };
  }

  run(job: RunJob, { copies, most }: Splitting, address: Address): RunOutput {
    const { engine, metric, scope } = this;
    const { wasm, spec, builder } = engine;
    const { setting } = job.point;
    const isDelay = followsDelay(spec, metric);
    const queues = this.queuesAt(setting.arrivalRate ?? 0, isDelay);
    const { numbers, unit } = isDelay ? this.weighDelays(queues) : { numbers: this.weighCounts(queues), unit: 0 };
    engine.reset(address, false);
    startReplication(engine, address, setting, false);
    // Counted in events, as the steps are, so that it does not always end on an arrival.
    wasm.addQuota(AMPLE_QUOTA);
    wasm.runEvents(Math.ceil(job.warmUp * (1 + visitsOf(spec))));

    const { floats } = engine;
    for (const [at, own] of numbers.entries()) floats.set(own, this.numbers[at] / 8);
    for (let level = 0; level < LEVELS; level++)
      floats[this.copies / 8 + level] = copies[Math.min(level, copies.length - 1)];
    floats.fill(0, this.visits / 8, this.visits / 8 + LEVELS);
    floats.fill(0, this.sums / 8, this.sums / 8 + 2 * (1 + this.limits));
    const waits = metric.quantity === 'wait' || metric.quantity === 'lossRate';
    wasm.watchDelay(
      isDelay ? 1 / unit : 0,
      waits,
      scope.station !== undefined || metric.quantity === 'lossRate',
      builder.classes[scope.classIndex ?? -1] ?? 0,
    );
    wasm.seedSplitting(address.seed, address.macroReplication, address.point, address.replication);
    // In a busy queue one event changes little, so the importance is looked at less often.
    const events = Math.min(8, Math.max(1, Math.floor(0.6 / (1 - Math.max(...queues.map(({ load }) => load))))));
    const steps = (customers: number) => Math.ceil((customers * (1 + visitsOf(spec))) / events);
    const customers = wasm.runSplitting(
      this.measures,
      this.copies,
      LEVELS,
      steps(job.batchLength),
      events,
      steps(most),
      this.sums,
      this.visits,
    );

    const read = (from: Handle, length: number) => Array.from(engine.floats.subarray(from / 8, from / 8 + length));
    const [count, , ...rest] = read(this.sums, 2 * (1 + this.limits));
    const visits = read(this.visits, LEVELS);
    const splitting = {
      count,
      rare: rest.filter((_, at) => at % 2 === 0),
      hits: rest[1],
      visits: visits.slice(0, visits.findLastIndex(Boolean) + 1),
      unit,
      gaveUp: customers < 0,
    };
    return {
      kind: 'run',
      customers: job.warmUp + Math.abs(customers),
      tallies: [],
      backlog: { middle: 0, end: 0 },
      splitting,
    };
  }
}
