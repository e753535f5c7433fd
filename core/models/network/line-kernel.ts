import type { Address } from '../../random/address.ts';
import { type Distribution, meanOf } from '../../random/distribution.ts';
import { momentsOf } from '../../random/recipe.ts';
import { sum } from '../../stats/moments.ts';
import type { Handle } from '../../wasm/instance.ts';
import type { RunJob, RunOutput, Tally } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { Usage } from '../simulation.ts';
import type { NetworkSpec } from '../spec.ts';
import * as code from './codes.ts';
import { Engine } from './engine.ts';
import { type Kernel, takeDrifts } from './kernel.ts';
import { scopeOf, statisticOf } from './measures.ts';
import { addMeasure, Histograms, Instruments } from './meter.ts';
import { mostServers, reachedFrom } from './network.ts';
import { startArrivals } from './start.ts';
import { type Ratio, type Term, terms } from './terms.ts';

const VISITS_PER_CALL = 65_536;
const VISITS_PER_STRIDE = 2_000_000;
/** This many of the busiest stations weigh the innovations and have controls of their own. The rest share one. */
const MOST_WEIGHTS = code.WEIGHTS - 1;
const COUNTERS = [code.VISITS, code.WAITED, code.BUSY];

interface Control {
  sums: Handle;
  /** Which of its own sums say anything. */
  useful: boolean[];
}

/** A line of several FIFO stations. It counts a visit as it begins, since nothing later can change that one's wait. */
export class LineKernel implements Kernel {
  stride = 1;
  private readonly engine: Engine;
  private readonly histograms: Histograms;
  private readonly line: Handle;
  /** By station. */
  private readonly stages: Handle[] = [];
  private readonly servers: number[];
  private readonly means: number[];
  private readonly weights: Handle[] = [];
  private readonly controls: Control[] = [];
  /** By metric: its station if it has one, and its total and count if an observer or a class keeps them. */
  private readonly metrics: { quantity: string; station?: number; measures?: Handle[] }[];
  /** At the last tally: the time and the customers, each station's counters, and the states. */
  private readonly marks: Handle;
  /** Where it keeps the number of periods that it has run. */
  private readonly periods: Handle;
  /** The length of a period, in a run by them. */
  private period: number | undefined;
  private customers = 0;
  private readonly isObserved: boolean;
  private isSpreading = false;
  private controlled = false;

  constructor(spec: NetworkSpec, metrics: readonly Metric[]) {
    const engine = new Engine(spec, metrics);
    const { wasm, network, builder, traffic, assembly } = engine;
    const instruments = new Instruments(engine);
    const [stream] = assembly.streams;
    this.engine = engine;
    this.servers = spec.stations.map(mostServers);
    this.means = network.nodes.map(({ steps }) =>
      sum(steps.map((step) => traffic.visits[step] * meanOf(network.steps[step].service))),
    );
    this.histograms = new Histograms(engine, instruments, metrics);
    this.line = wasm.addLine(stream.handle);
    this.isObserved = metrics.some((metric) => metric.quantile !== undefined || statisticOf(metric) !== undefined);

    const weights = Math.min(MOST_WEIGHTS, network.nodes.length);
    const addMartingale = (useful: boolean[]): Handle => {
      const sums = wasm.allocate((code.OWN_SUMS + weights) * 8);
      this.controls.push({ sums, useful });
      return wasm.addMartingale(this.line, sums);
    };
    const martingales = new Map<number, Handle>();
    const martingaleOf = (group: number, times: Distribution[]): Handle => {
      const moments = times.map(momentsOf);
      if (moments.some(({ variance }) => variance === 0 || variance === Infinity)) return 0;
      const useful = [true, group >= 0, group >= 0, moments.every(({ manyValued }) => manyValued)];
      if (!martingales.has(group)) martingales.set(group, addMartingale(useful));
      return martingales.get(group) as Handle;
    };
    wasm.controlArrivals(
      this.line,
      martingaleOf(-1, [stream.arrivals]),
      builder.controls.has('classes') ? addMartingale([true, false, false, false]) : 0,
    );
    for (const first of reachedFrom(network.steps, [network.classes[0].entry[0].to])) {
      const { station } = network.steps[first];
      const { rank, steps } = builder.sites[station];
      const services = steps.map(({ service }) => service);
      this.stages[station] = wasm.addStage(
        this.line,
        builder.list(network.nodes[station].steps.map((step) => builder.steps[step])),
        steps.length,
        this.means[station],
        martingaleOf(Math.min(rank, weights), services),
        rank < weights,
      );
      if (rank < weights) this.weights.push(this.stages[station]);
    }
    this.metrics = metrics.map((metric) => {
      const { quantity } = metric;
      const { station = quantity === 'utilisation' ? traffic.busiest : undefined, classIndex } = scopeOf(
        network,
        metric,
      );
      const isOfClass = classIndex !== undefined && network.classes.length > 1;
      let ratio = isOfClass ? this.classRatio(quantity, classIndex, station) : undefined;
      if (statisticOf(metric) !== undefined) ratio = instruments.ratioOf(metric);
      return {
        quantity,
        station,
        measures: ratio && [ratio.total, ratio.count].map((part) => addMeasure(engine, part)),
      };
    });
    this.marks = wasm.allocate((1 + COUNTERS.length * this.stages.length + weights) * 8);
    this.periods = wasm.allocate(8);
  }

  open(job: RunJob, address: Address, state: string | undefined): void {
    const { engine } = this;
    this.controlled = job.controls === true;
    this.isSpreading = job.spread === true;
    this.period = job.inPeriods ? engine.spec.period : undefined;
    this.customers = 0;
    const inOne = this.period === undefined ? 1 : 1 + this.period * (job.point.setting.arrivalRate ?? 1);
    this.stride = Math.ceil(VISITS_PER_STRIDE / this.stages.length / inOne);
    if (state === undefined) {
      engine.reset(address, this.controlled);
      startArrivals(engine, job.point.setting.arrivalRate ?? 1);
      engine.wasm.startLine(this.line);
    }
    this.histograms.open(state === undefined ? undefined : engine.restore(state), this.isSpreading);
    this.histograms.attach();
  }

  advance(length: number): number {
    const { engine, period } = this;
    const most = 256 * Math.ceil(VISITS_PER_CALL / 256 / this.stages.length);
    const run = (customers: number, until: number): number =>
      engine.wasm.runLine(this.line, customers, until, this.isObserved || this.isSpreading);
    if (period === undefined) for (let left = length; left > 0; left -= most) run(Math.min(left, most), Infinity);
    else {
      engine.floats[this.periods / 8] += length;
      for (let came = most; came === most; this.customers += came) came = run(most, this.time);
    }
    return length;
  }

  takeCustomers(): number | undefined {
    const { customers } = this;
    this.customers = 0;
    return this.period === undefined ? undefined : customers;
  }

  private get time(): number {
    const { floats, wasm } = this.engine;
    return this.period === undefined ? wasm.lineTime(this.line) : floats[this.periods / 8] * this.period;
  }

  tally(): Tally {
    const { wasm, floats } = this.engine;
    let mark = this.marks / 8;
    const gained = (total: number): number => {
      const before = floats[mark];
      floats[mark++] = total;
      return total - before;
    };
    const time = gained(this.time);
    const sums = this.stages.map((stage) => COUNTERS.map((counter) => gained(wasm.readStage(stage, counter))));
    const ratios = this.metrics.map(({ quantity, station, measures }) => {
      if (!measures) return this.ratio(quantity, station, sums, time);
      const [total, count] = measures.map((measure) => wasm.takeMeasure(measure));
      return [total, quantity === 'inSystem' || quantity === 'throughput' ? time : count];
    });
    return {
      totals: ratios.map(([total]) => total),
      counts: ratios.map(([, count]) => count),
      ...(this.controlled && { controls: this.takeControls(mark) }),
      ...this.histograms.take(),
    };
  }

  backlog(): number {
    return Math.round(sum(this.present()));
  }

  queues(): number[] {
    return this.present().map((present, station) => Math.max(0, Math.round(present) - this.servers[station]));
  }

  /** By station, as its work in hand suggests. */
  private present(): number[] {
    return this.stages.map((stage, station) => this.engine.wasm.undoneAt(stage) / (this.means[station] || Infinity));
  }

  usage(): Usage {
    const { wasm } = this.engine;
    const read = (counter: number): number[] => this.stages.map((stage) => wasm.readStage(stage, counter));
    const [service, waited] = [read(code.BUSY), read(code.WAITED)];
    return {
      time: this.time,
      busy: service.map((total, station) => total - wasm.undoneAt(this.stages[station])),
      available: read(code.CLOCK).map((time, station) => time * this.servers[station]),
      visits: read(code.VISITS),
      waited,
      stayed: service.map((total, station) => total + waited[station]),
    };
  }

  conclude(): Partial<RunOutput> {
    return this.histograms.takeSpread();
  }

  save(): string {
    return `${this.engine.save()} ${this.histograms.save()}`;
  }

  /** At the start of a run the later stations have seen fewer customers, so each is averaged over its own. */
  private ratio(quantity: string, station: number | undefined, all: number[][], time: number): number[] {
    const sums = station === undefined ? all : [all[station]];
    const count = Math.min(...sums.map(([visits]) => visits));
    const totalOf = (pick: (waited: number, service: number) => number): number =>
      count && sum(sums.map(([visits, waited, service]) => pick(waited, service) * (count / visits)));
    switch (quantity) {
      case 'wait':
        return [totalOf((waited) => waited), count];
      case 'inSystem':
        return [sum(sums.map(([, waited, service]) => waited + service)), time];
      case 'throughput':
        return [count, time];
      case 'utilisation':
        return [sums[0][2], time * mostServers(this.engine.spec.stations[station ?? 0])];
      case 'lossRate':
        return [0, count];
      default:
        return [totalOf((waited, service) => waited + service), count];
    }
  }

  /** In any one batch its stations see different numbers of a class, and their mean is the count. */
  private classRatio(quantity: string, classIndex: number, station: number | undefined): Ratio {
    const stages = station === undefined ? this.stages : [this.stages[station]];
    const cellsAt = (offset: number, coefficient?: number): Term[] =>
      terms(
        code.CELL,
        stages.map((stage) => this.engine.wasm.classSums(stage, classIndex) + offset),
        coefficient,
      );
    const [waited, service, count] = [cellsAt(0), cellsAt(8), cellsAt(16, 1 / stages.length)];
    const totals: Record<string, Term[]> = { wait: waited, throughput: count, lossRate: [] };
    return { total: totals[quantity] ?? [...waited, ...service], count };
  }

  private takeControls(mark: number): number[] {
    const { wasm, floats } = this.engine;
    const controls: number[] = [];
    for (const { sums, useful } of this.controls) {
      for (let at = 0; at < code.OWN_SUMS + this.weights.length; at++) {
        if (at >= useful.length || useful[at]) controls.push(floats[sums / 8 + at]);
        floats[sums / 8 + at] = 0;
      }
    }
    takeDrifts(
      floats,
      mark,
      this.weights.map((stage) => wasm.readStage(stage, code.QUEUED)),
      controls,
    );
    return controls;
  }
}
