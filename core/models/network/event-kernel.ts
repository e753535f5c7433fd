import type { Address } from '../../random/address.ts';
import type { Handle } from '../../wasm/exports.ts';
import type { RunJob, Tally } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { Usage } from '../simulation.ts';
import type { NetworkSpec } from '../spec.ts';
import { CONTROL_SUMS, WEIGHTS } from './codes.ts';
import { Engine } from './engine.ts';
import { type Kernel, takeDrifts } from './kernel.ts';
import { CLOCK, type Ratio, ratioOf, utilisationOf } from './measures.ts';
import { outageEventRate } from './outages.ts';
import { blocks, isBounded } from './stability.ts';
import { MOST_IN_SYSTEM, startReplication } from './start.ts';

/** Short calls let the optimising compiler's code take over early, since it cannot replace a running function. */
const EVENTS_PER_CALL = 16_384;
const EVENTS_PER_STRIDE = 400_000;

interface Measured {
  total: Handle;
  count: Handle;
}

/** The general engine: any network, event by event. */
export class EventKernel implements Kernel {
  stride = 1;
  private readonly engine: Engine;
  private readonly metrics: Measured[];
  private readonly stations: Measured[];
  private readonly clock: Handle;
  private readonly weightsBefore: Handle;
  private readonly unboundedSteps: Handle[];
  private readonly mayDeadlock: boolean;
  private readonly eventsPerCustomer: number;
  private readonly outageEventRate: number;
  private controlled = false;
  private limit: number = MOST_IN_SYSTEM;

  constructor(spec: NetworkSpec, metrics: readonly Metric[]) {
    const engine = new Engine(spec, metrics);
    const { topology, assembly } = engine;
    const measure = ({ total, count }: Ratio): Measured => ({
      total: engine.addMeasure(total),
      count: engine.addMeasure(count),
    });
    const ratios = metrics.map((metric) => ratioOf(spec, topology, metric));
    for (const { probe } of ratios) engine.addProbe(probe);
    this.engine = engine;
    this.metrics = ratios.map(measure);
    this.stations = spec.stations.map((_, station) => measure(utilisationOf(spec, station)));
    this.clock = engine.addMeasure(CLOCK);
    this.weightsBefore = engine.wasm.allocate(WEIGHTS * 8);
    this.unboundedSteps = assembly.steps.filter((_, step) => {
      const station = spec.stations[topology.steps[step].station];
      // Blocked customers pile up even where there are servers for all.
      return station.servers === 'infinite' ? spec.stations.some(blocks) : !isBounded(station);
    });
    this.mayDeadlock = spec.stations.some((station) => blocks(station) || station.batch);
    this.eventsPerCustomer = topology.steps.reduce(
      (sum, step) => sum + step.visits * topology.classes[step.classIndex].share,
      1,
    );
    this.outageEventRate = outageEventRate(spec);
  }

  open(job: RunJob, address: Address, state: string | undefined): void {
    this.controlled = job.controls === true;
    const arrivalRate = job.saturated ? undefined : job.point.setting.arrivalRate;
    this.limit = arrivalRate === undefined ? Infinity : MOST_IN_SYSTEM;
    const gap = arrivalRate === undefined ? Math.max(...this.engine.topology.demands) : 1 / arrivalRate;
    this.stride = Math.ceil(EVENTS_PER_STRIDE / (this.eventsPerCustomer + this.outageEventRate * gap));
    if (state !== undefined) this.engine.restore(state);
    else {
      this.engine.reset(address, this.controlled);
      startReplication(this.engine, address, job.point.setting, job.saturated === true);
    }
  }

  advance(customers: number): number {
    const { wasm } = this.engine;
    for (let left = wasm.addQuota(customers); left > 0; left = wasm.addQuota(0)) {
      if (wasm.customersInSystem() > this.limit) return customers - left;
      const moving = wasm.runEvents(EVENTS_PER_CALL);
      if (this.mayDeadlock) this.engine.refuseDeadlock();
      if (!moving) throw new Error('the network has no events left');
    }
    return customers;
  }

  tally(): Tally {
    const { wasm } = this.engine;
    const tally: Tally = {
      totals: this.metrics.map(({ total }) => wasm.takeMeasure(total)),
      counts: this.metrics.map(({ count }) => wasm.takeMeasure(count)),
    };
    if (this.controlled) tally.controls = this.takeControls();
    const histograms = this.engine.takeHistograms();
    if (histograms) tally.histograms = histograms;
    return tally;
  }

  backlog(): number {
    return this.unboundedSteps.reduce((sum, step) => sum + this.engine.wasm.presentAt(step), 0);
  }

  usage(): Usage {
    const { wasm, spec } = this.engine;
    const finite = (station: number): boolean => spec.stations[station].servers !== 'infinite';
    return {
      time: wasm.readMeasure(this.clock),
      busy: this.stations.map(({ total }) => wasm.readMeasure(total)),
      available: this.stations.map(({ count }, station) => (finite(station) ? wasm.readMeasure(count) : 0)),
    };
  }

  save(): string {
    return this.engine.save();
  }

  private takeControls(): number[] {
    const { floats, assembly } = this.engine;
    const controls: number[] = [];
    for (const { sums, manyValued } of assembly.controls) {
      const at = sums / 8;
      for (let weight = 0; weight < assembly.weightCount; weight++) controls.push(floats[at + weight]);
      if (manyValued) controls.push(floats[at + WEIGHTS]);
      floats.fill(0, at, at + CONTROL_SUMS);
    }
    const weights = floats.subarray(assembly.weights / 8 + 1, assembly.weights / 8 + assembly.weightCount);
    takeDrifts(floats, this.weightsBefore / 8, weights, controls);
    return controls;
  }
}
