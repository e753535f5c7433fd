import type { Address } from '../../../random/address.ts';
import { toursOf } from '../../../stats/tour-sums.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { Metric } from '../../metric.ts';
import type { NetworkSpec } from '../../spec.ts';
import { collectTours, type TourSource } from '../../tour-block.ts';
import type { ToursJob, ToursOutput } from '../../tour-job.ts';
import { Engine } from '../engine.ts';
import { MOST_IN_SYSTEM } from '../features/no-queue.ts';
import { EVENTS_PER_CALL } from '../kernel.ts';
import { utilisationOf } from '../measures.ts';
import { addMeasure, Instruments } from '../meter.ts';
import { reportedNodes } from '../network.ts';
import { closeClasses, startArrivals, startReplication } from '../start.ts';
import { marksOf } from './marks.ts';
import { chooseState } from './pilot.ts';
import { sharingWaits } from './suitability.ts';

const TOURS_PER_CALL = 256;

/** The event engine as a source of tours. It simulates no customer beyond those that its block reports. */
export class TourKernel implements TourSource {
  customers = 0;
  readonly totals: Float64Array;
  readonly counts: Float64Array;
  private readonly engine: Engine;
  private readonly closed: boolean;
  private readonly measures: Handle;
  private readonly stations: { busy: Handle; available: Handle }[];
  private marks: Handle = 0;
  /** The engine's table of tours, and the part of it not yet read, as indices of its floats. */
  private table = 0;
  private cursor = 0;
  private end = 0;
  private floats: Float64Array = new Float64Array(0);
  /** Tours that the block may still make, tours until its rule next looks, and the quota left once it has enough. */
  private toursLeft = 0;
  private untilLook = 0;
  private every = 0;
  private lastQuota = 0;

  constructor(spec: NetworkSpec, metrics: readonly Metric[], closed: boolean) {
    const engine = new Engine(spec, metrics);
    this.engine = engine;
    this.closed = closed;
    const instruments = new Instruments(engine);
    this.totals = new Float64Array(metrics.length);
    this.counts = new Float64Array(metrics.length);
    this.measures = metrics
      .map((metric) => {
        // The customers of a closed network straddle its tours, so its delays come from Little's law.
        const { total, count } = instruments.ratioOf(metric, closed);
        return {
          total: closed && metric.quantity === 'wait' ? [...total, ...sharingWaits(spec, total)] : total,
          count,
        };
      })
      .reduceRight((list, { total, count }) => addMeasure(engine, total, addMeasure(engine, count, list)), 0);
    this.stations = reportedNodes(engine.network).map(({ spec: { servers } }, station) => {
      const { total, count } = utilisationOf(engine.network, station);
      return { busy: addMeasure(engine, total), available: addMeasure(engine, servers === 'infinite' ? [] : count) };
    });
  }

  run(job: ToursJob, address: Address): ToursOutput {
    const { wasm } = this.engine;
    this.engine.reset(address, false);
    wasm.addQuota(job.maxCustomers);
    if (this.closed && !job.state) return this.pilot(job, address);
    this.start(job);
    const output = collectTours(job, this.totals.length, this);
    output.stations = {
      busy: this.stations.map(({ busy }) => wasm.readMeasure(busy)),
      available: this.stations.map(({ available }) => wasm.readMeasure(available)),
    };
    if (output.unfinished !== undefined && !this.closed) output.backlog = wasm.customersInSystem();
    return output;
  }

  next(limit: number): boolean {
    if (this.cursor === this.end && !this.refill()) {
      this.customers = this.spentOf(limit);
      return false;
    }
    const { floats, totals, counts } = this;
    let at = this.cursor;
    this.customers += floats[at++];
    for (let metric = 0; metric < totals.length; metric++) {
      totals[metric] = floats[at++];
      counts[metric] = floats[at++];
    }
    this.cursor = at;
    return true;
  }

  private get stream(): Handle {
    return this.closed ? 0 : this.engine.assembly.streams[0].handle;
  }

  private get width(): number {
    return 1 + 2 * this.totals.length;
  }

  private spentOf(quota: number): number {
    return quota - Math.max(0, this.engine.wasm.addQuota(0));
  }

  private pilot(job: ToursJob, address: Address): ToursOutput {
    startReplication(this.engine, address, job.point.setting, false);
    const state = chooseState(this.engine);
    this.engine.refuseDeadlock();
    return { kind: 'tours', customers: this.spentOf(job.maxCustomers), sums: [], longest: 0, ...(state && { state }) };
  }

  private start({ point, state = [], maxTours, maxCustomers, enoughCustomers, rule, before }: ToursJob): void {
    const { wasm, builder, spec } = this.engine;
    const marks = marksOf(spec, state);
    if (typeof marks === 'string') throw new Error(marks);
    if (this.closed) closeClasses(this.engine, true);
    else startArrivals(this.engine, point.setting.arrivalRate ?? 0);
    this.marks = 0;
    for (const { step, customers, condition } of marks) {
      const { setUpFor = 0 } = builder.sites[builder.network.steps[step].station];
      this.marks = wasm.addMark(this.marks, builder.steps[step], customers, condition, setUpFor);
      for (let placed = 0; placed < customers; placed++) wasm.place(builder.steps[step], 0);
    }
    wasm.startTours(this.stream);
    this.table = wasm.allocate(TOURS_PER_CALL * this.width * 8) / 8;
    this.customers = this.cursor = this.end = 0;
    this.toursLeft = maxTours;
    this.every = rule?.every ?? maxTours;
    this.untilLook = this.every - ((rule && before ? toursOf(before[0]) : 0) % this.every);
    this.lastQuota = Math.max(0, maxCustomers - enoughCustomers);
  }

  /** False if the tour in progress cannot be finished. */
  private refill(): boolean {
    const { wasm } = this.engine;
    const most = Math.min(TOURS_PER_CALL, this.toursLeft, this.untilLook);
    for (;;) {
      const tours = wasm.runTours(
        this.marks,
        this.stream,
        this.measures,
        most,
        this.lastQuota,
        EVENTS_PER_CALL,
        this.table * 8,
      );
      if (tours > 0) {
        this.toursLeft -= tours;
        this.untilLook = this.untilLook - tours || this.every;
        this.floats = this.engine.floats;
        this.cursor = this.table;
        this.end = this.table + tours * this.width;
        return true;
      }
      this.engine.refuseDeadlock();
      if (wasm.addQuota(0) <= 0 || wasm.customersInSystem() > MOST_IN_SYSTEM) return false;
    }
  }
}
