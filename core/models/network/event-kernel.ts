// The general engine: any network, event by event, in one long run or in episodes from empty.
import type { Address } from '../../random/address.ts';
import { addLists, sum } from '../../stats/moments.ts';
import { addPacked } from '../../stats/packed.ts';
import type { Handle, Visited } from '../../wasm/instance.ts';
import type { RunJob, RunOutput, Tally } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { Timing } from '../model.ts';
import type { Usage } from '../simulation.ts';
import type { NetworkSpec } from '../spec.ts';
import { Controls } from './controls.ts';
import { addDesk } from './desk.ts';
import { Engine } from './engine.ts';
import { MOST_IN_SYSTEM } from './features/no-queue.ts';
import { EVENTS_PER_CALL, type Kernel } from './kernel.ts';
import { Meter } from './meter.ts';
import { mostCopies, mostServers, reportedNodes } from './network.ts';
import { unboundedSteps } from './stability.ts';
import { startReplication } from './start.ts';
import { isBacklogOnly, stockTotal } from './streams.ts';
import { outageEventRate, visitsOf, workOf } from './traffic.ts';

const EVENTS_PER_STRIDE = 400_000;
/** A search for a deadlock looks at everyone inside, so it waits for this many events for each of them. */
const EVENTS_PER_SEARCHED = 32;
/** More than one call can use up. */
const AMPLE_QUOTA = 2 ** 30;

type Sums = Omit<Tally, 'histograms'>;

export class EventKernel implements Kernel {
  stride = 1;
  readonly engine: Engine;
  protected readonly meter: Meter;
  /** Where the customers need no events; otherwise 0. */
  private readonly desk: Handle;
  private readonly controls: Controls;
  private readonly unboundedSteps: Handle[];
  private readonly eventsPerCustomer: number;
  private readonly outageEventRate: number;
  protected controlled = false;
  private inPeriods = false;
  private limit: number = MOST_IN_SYSTEM;
  protected customers = 0;
  private eventsUnsearched = 0;

  constructor(spec: NetworkSpec, metrics: readonly Metric[], timing?: Timing, visited?: Visited, isDesk = false) {
    const engine = new Engine(spec, metrics, timing, visited);
    this.engine = engine;
    this.meter = new Meter(engine, metrics);

    this.unboundedSteps = unboundedSteps(spec).map((step) => engine.builder.steps[step]);
    this.eventsPerCustomer = 1 + visitsOf(spec);
    this.outageEventRate = outageEventRate(spec);
    if (visited) {
      engine.wasm.addTrace();
      for (const { copies } of engine.builder.sites.slice(0, spec.stations.length)) engine.wasm.trace(copies[0]);
    }
    this.desk = isDesk ? addDesk(engine) : 0;
    const hasSlots = metrics.some(({ stretch }) => stretch !== undefined);
    this.controls = new Controls(engine, hasSlots, this.desk);
  }

  open(job: RunJob, address: Address, state: string | undefined): void {
    const { engine, meter } = this;
    this.prepare(job);
    if (state === undefined) engine.reset(address, this.controlled);
    meter.histograms.open(state === undefined ? undefined : engine.restore(state), job.spread === true);
    meter.histograms.attach();
    if (state === undefined) startReplication(engine, address, job.point.setting, job.saturated === true);
    if (state === undefined) this.addBacklog(job.startBacklog);
  }

  protected addBacklog(count = 0): void {
    const { wasm, assembly } = this.engine;
    for (let left = count; left > 0; left--) wasm.placeAny(assembly.saturation);
  }

  protected prepare({ controls, inPeriods, saturated, point }: RunJob): void {
    const { spec, traffic, timing } = this.engine;
    const { arrivalRate, population = 1 } = point.setting;
    const isOpen = arrivalRate !== undefined && !saturated;
    const gap = isOpen ? 1 / arrivalRate : Math.max(traffic.demand, saturated ? 0 : workOf(spec) / population);
    const customersInOne = inPeriods ? (timing.horizon ?? spec.period ?? gap) / gap : 1;
    this.controlled = controls === true;
    this.inPeriods = inPeriods === true;
    this.limit = isOpen ? MOST_IN_SYSTEM : Infinity;
    this.customers = 0;
    this.stride = Math.ceil(
      EVENTS_PER_STRIDE /
        (customersInOne * (this.eventsPerCustomer + this.outageEventRate * gap) +
          (inPeriods ? this.engine.stretches : 0)),
    );
  }

  advance(length: number): number {
    const { wasm, periods } = this.engine;
    if (!this.inPeriods) {
      for (let left = wasm.addQuota(length); left > 0; left = wasm.addQuota(0))
        if (!this.runSomeEvents()) return length - left;
      return length;
    }
    for (let left = wasm.addPeriodQuota(periods, length); left > 0; left = wasm.addPeriodQuota(periods, 0)) {
      wasm.addQuota(AMPLE_QUOTA);
      const hasRoom = this.runSomeEvents();
      this.customers += AMPLE_QUOTA - wasm.takeUnspent(periods);
      if (!hasRoom) return length - left;
    }
    return length;
  }

  /** False if the queues have overflowed. */
  private runSomeEvents(): boolean {
    const { engine } = this;
    const inside = engine.wasm.customersInSystem();
    if (inside > this.limit) {
      engine.refuseDeadlock();
      return false;
    }
    const moving = this.desk ? engine.wasm.runDesk(this.desk, EVENTS_PER_CALL) : engine.wasm.runEvents(EVENTS_PER_CALL);
    // A call that the quota cut short counts for little.
    this.eventsUnsearched += engine.wasm.addQuota(0) > 0 ? EVENTS_PER_CALL : EVENTS_PER_SEARCHED;
    if (!moving || this.eventsUnsearched > EVENTS_PER_SEARCHED * inside) {
      this.eventsUnsearched = 0;
      engine.refuseDeadlock();
    }
    if (!moving) throw new Error('the network has no events left');
    return true;
  }

  takeCustomers(): number | undefined {
    const { customers } = this;
    this.customers = 0;
    return this.inPeriods ? customers : undefined;
  }

  tally(): Tally {
    return Object.assign(this.takeSums(), this.meter.histograms.take());
  }

  protected takeSums(): Sums {
    return Object.assign(this.meter.take(), this.controlled && this.controls.take());
  }

  backlog(): number {
    return this.unboundedSteps.reduce((sum, step) => sum + this.engine.wasm.presentAt(step), 0);
  }

  /** Under processor sharing, those beyond one for each server. */
  queues(): number[] {
    const { wasm, network, builder } = this.engine;
    return reportedNodes(network).map(({ spec, steps }) => {
      if (spec.discipline !== 'ps' || spec.servers === 'infinite')
        return sum(steps.map((step) => wasm.queuedAt(builder.steps[step])));
      return Math.max(
        0,
        sum(steps.map((step) => wasm.presentAt(builder.steps[step]))) - mostServers(spec) * mostCopies(spec),
      );
    });
  }

  usage(): Usage {
    return this.meter.usage();
  }

  conclude(): Partial<RunOutput> {
    this.engine.refuseDeadlock();
    return this.meter.histograms.takeSpread();
  }

  save(): string {
    return `${this.engine.save()} ${this.meter.histograms.save()}`;
  }
}

function addSums(first: Sums, second: Sums): Sums {
  const sums: Sums = { totals: addLists(first.totals, second.totals), counts: addLists(first.counts, second.counts) };
  if (second.controls) sums.controls = addLists(first.controls ?? [], second.controls);
  if (second.slotControls) sums.slotControls = addPacked(second.slotControls, first.slotControls ?? '');
  return sums;
}

/** What a replication has summed over its episodes. */
interface Episodes {
  done: number;
  sums: Sums;
  usage: Usage;
}

/** Under a horizon. Each episode starts afresh, so the engine's state need not be saved between them. */
export class EpisodeKernel extends EventKernel {
  private episodes: Episodes = {
    done: 0,
    sums: { totals: [], counts: [] },
    usage: { time: 0, busy: [], available: [] },
  };
  /** Where nobody arrives, the stock is all the work that there is. */
  private readonly stock = isBacklogOnly(this.engine.spec) ? stockTotal(this.engine.spec) : 0;
  private start: { address: Address; job: RunJob } | undefined;

  override open(job: RunJob, address: Address, state: string | undefined): void {
    if (!job.inPeriods) throw new Error('a job under a horizon must count whole episodes');
    const [episodes, histograms] = state?.split(' ') ?? [];
    const usage = { time: 0, busy: [], available: [], visits: [], waited: [], stayed: [] };
    this.prepare(job);
    this.episodes = episodes ? JSON.parse(episodes) : { done: 0, sums: { totals: [], counts: [] }, usage };
    this.start = { address, job };
    this.meter.histograms.open(histograms, job.spread === true);
  }

  override advance(length: number): number {
    const { engine, meter, episodes } = this;
    const { address, job } = this.start as NonNullable<typeof this.start>;
    for (let done = 0; done < length; done++) {
      engine.reset(address, this.controlled, episodes.done++);
      meter.histograms.attach();
      startReplication(engine, address, job.point.setting, false);
      this.addBacklog(job.startBacklog);
      this.customers += this.stock;
      if (super.advance(1) < 1) return done;
      engine.wasm.finishEpisode();
      const [sums, { time, ...stations }] = [this.takeSums(), meter.usage()];
      episodes.sums = addSums(episodes.sums, sums);
      episodes.usage.time += time;
      for (const key of Object.keys(stations) as (keyof typeof stations)[])
        episodes.usage[key] = addLists(episodes.usage[key] ?? [], stations[key]);
    }
    return length;
  }

  override tally(): Tally {
    const { sums } = this.episodes;
    this.episodes.sums = { totals: [], counts: [] };
    return Object.assign(sums, this.meter.histograms.take());
  }

  override backlog(): number {
    return 0;
  }

  override queues(): number[] {
    return reportedNodes(this.engine.network).map(() => 0);
  }

  override usage(): Usage {
    return { ...this.episodes.usage };
  }

  override save(): string {
    return `${JSON.stringify(this.episodes)} ${this.meter.histograms.save()}`;
  }
}
