import type { Address } from '../../random/address.ts';
import { meanOf, varianceOf } from '../../random/distribution.ts';
import { type Moments, momentsOf } from '../../random/recipe.ts';
import type { Handle } from '../../wasm/instance.ts';
import type { RunJob, RunOutput, Tally } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { Usage } from '../simulation.ts';
import type { NetworkSpec } from '../spec.ts';
import { LINE_CLASSES } from './codes.ts';
import { hasTimedStream } from './desk.ts';
import { Engine } from './engine.ts';
import { preserves } from './features/table.ts';
import { type Kernel, takeDrifts } from './kernel.ts';
import { isAdded, statisticOf } from './measures.ts';
import { Histograms, Instruments } from './meter.ts';
import { type Branch, EXIT, mostServers, networkOf } from './network.ts';
import { startArrivals } from './start.ts';
import { streamsOf } from './streams.ts';

/** A customer costs time in proportion to the servers; past this many the event engine is faster. */
const MOST_SERVERS = 64;
const CUSTOMERS_PER_CALL = 32_768;

// Positions in the `Sums` of assembly/recursion.ts.
const [SERVICE, TIME, WAIT, CUSTOMERS, SQUARES, PRODUCT, BY_STATE, BY_WAIT, WORKLOADS] = [0, 1, 2, 3, 4, 6, 8, 12, 14];

/** Whether the model is a line of plain FIFO stations that every customer visits once, so that it needs no calendar. */
export const suitsRecursion = (spec: NetworkSpec, metrics: readonly Metric[]): boolean =>
  preserves(spec, 'recursion') && isPlainLine(spec, metrics, networkOf(spec).steps.length === 1);

/** The same but for a timetable of arrivals, in a run by periods. */
export function suitsTimedLine(spec: NetworkSpec, metrics: readonly Metric[]): boolean {
  const isSteadyWithin = spec.stations.every((station) => preserves(spec, 'recursion', station));
  const changes = spec.busyness || networkOf(spec).steps.some(({ service }) => service.profile);
  return (
    spec.period !== undefined && hasTimedStream(spec) && isSteadyWithin && !changes && isPlainLine(spec, metrics, false)
  );
}

/** `isSingle`: it is for the kernel of one station, which has no observers. */
function isPlainLine(spec: NetworkSpec, metrics: readonly Metric[], isSingle: boolean): boolean {
  const { steps, nodes, classes } = networkOf(spec);
  const streams = streamsOf(spec);
  if (streams.length !== 1 || streams[0].arrivals.batch) return false;
  if (metrics.some(isAdded)) return false;
  if (metrics.some(({ stretch }) => stretch !== undefined)) return false;
  const count = classes.length;
  if (count > LINE_CLASSES || streams[0].classes.length < count) return false;
  // Every class comes to every station once, and goes from it to the same one.
  const stationAfter = (branches: Branch[]): number =>
    branches.length > 1 ? Number.NaN : (steps[branches[0].to]?.station ?? EXIT);
  const agree = (ways: Branch[][]): boolean =>
    ways.length === count && ways.every((way) => stationAfter(way) === stationAfter(ways[0]));
  const isLine = nodes.every(
    (node) => agree(node.steps.map((step) => steps[step].branches)) && mostServers(node.spec) <= MOST_SERVERS,
  );
  if (!isLine || !agree(classes.map(({ entry }) => entry))) return false;
  const hasStatistics = metrics.some((metric) => statisticOf(metric) !== undefined);
  if (isSingle) return !hasStatistics;
  // Only the event kernel takes times that differ by rounding for the same, which a limit or a quantile could show, or
  // the order of two classes.
  const hasAtoms = [streams[0].arrivals, ...steps.map(({ service }) => service)].some(
    (time) => time.dist === 'empirical' || time.dist === 'mixture' || varianceOf(time) === 0,
  );
  return !hasAtoms || !(count > 1 || hasStatistics || metrics.some(({ quantile }) => quantile !== undefined));
}

/** For one station. It counts each customer on arrival, since nothing later can change that customer's wait. */
export class RecursionKernel implements Kernel {
  readonly stride: number;
  private readonly engine: Engine;
  private readonly metrics: readonly Metric[];
  private readonly histograms: Histograms;
  private readonly servers: number;
  private readonly sums: Handle;
  /** The first four sums of the batches already tallied, then the state at the last tally. */
  private readonly past: Handle;
  private readonly service: Moments;
  private readonly gaps: Moments;
  private readonly writtenGap: number;
  private controlled = false;
  private arrivalRate = 1;

  constructor(spec: NetworkSpec, metrics: readonly Metric[]) {
    const engine = new Engine(spec, metrics);
    const [{ arrivals }] = engine.assembly.streams;
    const whole = metrics.map((metric) => ({ ...metric, subject: undefined, station: undefined }));
    this.histograms = new Histograms(engine, new Instruments(engine), whole);
    this.engine = engine;
    this.metrics = metrics;
    this.servers = Number(spec.stations[0].servers);
    this.service = momentsOf(engine.network.steps[0].service);
    this.gaps = momentsOf(arrivals);
    this.writtenGap = meanOf(arrivals);
    this.sums = engine.wasm.allocate((WORKLOADS + this.servers + 1) * 8);
    this.past = engine.wasm.allocate(6 * 8);
    engine.floats[this.sums / 8 + WORKLOADS + this.servers] = Infinity;
    this.stride = CUSTOMERS_PER_CALL * Math.ceil(64 / this.servers);
  }

  open(job: RunJob, address: Address, state: string | undefined): void {
    this.controlled = job.controls === true;
    this.arrivalRate = job.point.setting.arrivalRate ?? 1;
    if (state === undefined) {
      this.engine.reset(address, this.controlled);
      startArrivals(this.engine, this.arrivalRate);
    }
    this.histograms.open(state === undefined ? undefined : this.engine.restore(state), job.spread === true);
    this.histograms.attach();
  }

  advance(customers: number): number {
    const { wasm, assembly } = this.engine;
    for (let left = customers; left > 0; left -= CUSTOMERS_PER_CALL) {
      wasm.runRecursion(
        this.sums,
        assembly.services[0],
        assembly.streams[0].gaps,
        this.servers,
        Math.min(left, CUSTOMERS_PER_CALL),
      );
    }
    return customers;
  }

  tally(): Tally {
    const { floats } = this.engine;
    const at = this.sums / 8;
    const tally: Tally = { totals: [], counts: [] };
    for (const { quantity } of this.metrics) {
      const [total, count] = this.ratio(
        quantity,
        floats[at + SERVICE],
        floats[at + WAIT],
        floats[at + TIME],
        floats[at + CUSTOMERS],
      );
      tally.totals.push(total);
      tally.counts.push(count);
    }
    if (this.controlled) tally.controls = this.takeControls(floats.subarray(at));
    Object.assign(tally, this.histograms.take());
    for (const sum of [SERVICE, TIME, WAIT, CUSTOMERS]) floats[this.past / 8 + sum] += floats[at + sum];
    floats.fill(0, at, at + WORKLOADS);
    return tally;
  }

  backlog(): number {
    const wait = this.engine.floats[this.sums / 8 + WORKLOADS];
    return wait && Math.round((wait * this.servers) / this.service.mean);
  }

  queues(): number[] {
    return [this.backlog()];
  }

  usage(): Usage {
    const { floats } = this.engine;
    const total = (sum: number): number => floats[this.past / 8 + sum] + floats[this.sums / 8 + sum];
    let undone = 0;
    for (let server = 0; server < this.servers; server++) undone += floats[this.sums / 8 + WORKLOADS + server];
    return {
      time: total(TIME),
      busy: [total(SERVICE) - undone],
      available: [total(TIME) * this.servers],
      visits: [total(CUSTOMERS)],
      waited: [total(WAIT)],
      stayed: [total(WAIT) + total(SERVICE)],
    };
  }

  conclude(): Partial<RunOutput> {
    return this.histograms.takeSpread();
  }

  save(): string {
    return `${this.engine.save()} ${this.histograms.save()}`;
  }

  private ratio(quantity: string, service: number, wait: number, time: number, customers: number): [number, number] {
    switch (quantity) {
      case 'wait':
        return [wait, customers];
      case 'inSystem':
        return [wait + service, time];
      case 'throughput':
        return [customers, time];
      case 'utilisation':
        return [service, time * this.servers];
      case 'lossRate':
        return [0, customers];
      default:
        return [wait + service, customers];
    }
  }

  private takeControls(sums: Float64Array): number[] {
    const { service, gaps } = this;
    const stretch = 1 / (this.arrivalRate * this.writtenGap);
    const controls: number[] = [];
    for (const lane of [SERVICE, TIME]) {
      const [{ mean, variance, manyValued }, scale] = lane === SERVICE ? [service, 1] : [gaps, stretch];
      if (variance === 0 || variance === Infinity) continue;
      controls.push(sums[lane] - sums[CUSTOMERS] * mean * scale);
      if (manyValued) controls.push(sums[SQUARES + lane] - sums[CUSTOMERS] * variance * scale * scale);
      controls.push(sums[BY_STATE + lane], sums[BY_STATE + 2 + lane]);
      if (this.servers > 1) controls.push(sums[BY_WAIT + lane]);
    }
    if (service.variance > 0 && gaps.variance > 0 && service.variance + gaps.variance < Infinity)
      controls.push(sums[PRODUCT]);
    const workloads = sums.subarray(WORKLOADS, WORKLOADS + this.servers);
    const state = this.servers > 1 ? [workloads[0], workloads.reduce((a, b) => a + b)] : [workloads[0]];
    takeDrifts(this.engine.floats, this.past / 8 + 4, state, controls);
    return controls;
  }
}
