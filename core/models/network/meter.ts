// Sets a study's metrics up in an engine, and reads them.
import { meanOf } from '../../random/distribution.ts';
import { firstBinFor, type Histogram, mergeHistograms, takeCells } from '../../stats/histogram.ts';
import type { Handle } from '../../wasm/instance.ts';
import type { RunOutput, Tally } from '../job.ts';
import { type Metric, QUANTITIES } from '../metric.ts';
import type { Usage } from '../simulation.ts';
import * as code from './codes.ts';
import type { Engine } from './engine.ts';
import { ratioOf, scopeOf, statisticOf, TIMES, utilisationOf } from './measures.ts';
import { reportedNodes } from './network.ts';
import { CLOCK, cellAt, type Ratio, type Term, terms } from './terms.ts';
import { dayOf } from './timetable.ts';

/** `next` links measures into the list that `runTours` writes out. */
export function addMeasure({ wasm, builder }: Engine, sum: Term[], next: Handle = 0): Handle {
  const measure = wasm.addMeasure(next);
  for (const { counter, index, coefficient } of sum) {
    let owners = [index];
    if (counter < code.FINISHED) owners = [builder.steps[index]];
    else if (counter < code.BUSY) owners = [builder.classes[index]];
    else if (counter < code.CLOCK) owners = builder.sites[index].copies;
    for (const owner of owners) wasm.addTerm(measure, counter, owner, coefficient);
  }
  return measure;
}

/** Metrics that differ only in their stretch share an observer, or a pair of samplers. */
export class Instruments {
  readonly firstBin: number;
  private readonly engine: Engine;
  private readonly cells = new Map<string, Handle>();
  private days: Handle = 0;

  constructor(engine: Engine) {
    const means = engine.network.steps.map(({ service }) => meanOf(service) || Infinity);
    const shortest = means.reduce((a, b) => Math.min(a, b));
    this.engine = engine;
    this.firstBin = firstBinFor(shortest < Infinity ? shortest : 1);
  }

  /** `isLive`: a time average is to be read at any moment, and not only as a slot ends. */
  ratioOf(metric: Metric, byArea = false, isLive = false): Ratio {
    const { quantity, subject, station, stretch } = metric;
    if (metric.daily) return this.missesOf(metric.daily, stretch);
    const statistic = statisticOf(metric);
    if (statistic !== undefined) return cellAt(this.observe(statistic, metric), stretch);
    const { ratio: own, ofCustomers, of } = QUANTITIES.get(quantity) ?? {};
    const { builder, network, assembly } = this.engine;
    const ratio = (): Ratio => {
      const scope = scopeOf(network, metric);
      const [added] = assembly.installers.flatMap((installer) => installer.ratio?.(quantity, scope) ?? []);
      return added ?? own?.(builder, scope) ?? ratioOf(network, metric, byArea);
    };
    // What belongs to a whole day belongs to none of its slots.
    if (of === 'nothing' && stretch !== undefined) return { total: [], count: [] };
    if (isLive || (ofCustomers && stretch === undefined)) return ratio();
    return Object.hasOwn(TIMES, quantity) ? ratio() : this.overTime([quantity, subject, station], ratio, stretch);
  }

  /** The share of days on which a metric is beyond a limit. */
  private missesOf({ metric, limit, side }: NonNullable<Metric['daily']>, stretch?: number): Ratio {
    const { engine } = this;
    const { wasm, timing, spec } = engine;
    const { horizon = Infinity } = timing;
    const day = dayOf(spec, timing);
    this.days ||= wasm.addDays(day, horizon);
    const { total, count } = this.ratioOf({ ...metric, stretch }, false, stretch === undefined && day < horizon);
    const measures = [addMeasure(engine, total), addMeasure(engine, count)] as const;
    return cellAt(wasm.addMisses(this.days, ...measures, limit, side === 'above' ? 1 : -1));
  }

  /** A time average is taken stretch by stretch, and under a horizon only until then. */
  overTime(key: unknown, ratio: () => Ratio, stretch?: number): Ratio {
    const { engine } = this;
    if (stretch === undefined && engine.timing.horizon === undefined) return ratio();
    const cells = this.shared([key, stretch === undefined], () => {
      const { total, count } = ratio();
      return engine.wasm.addSamplers(
        engine.periods,
        addMeasure(engine, total),
        addMeasure(engine, count),
        stretch !== undefined,
      );
    });
    return cellAt(cells, stretch);
  }

  /** The address of the metric's histogram. */
  histogramOf(metric: Metric): Handle {
    return this.observe(code.QUANTILE, metric) + (metric.stretch ?? 0) * code.HISTOGRAM_CELLS * 8;
  }

  private observe(statistic: number, metric: Metric): Handle {
    const { wasm, builder, network, periods } = this.engine;
    const { station, classIndex } = scopeOf(network, metric);
    const time = TIMES[metric.quantity][station === undefined ? 1 : 0];
    const stretches = metric.stretch === undefined ? 0 : periods;
    // Each quantile has a histogram of its own, since reading one empties it.
    const key = [
      statistic,
      time,
      metric.within,
      statistic === code.QUANTILE && metric.name,
      station,
      classIndex,
      stretches,
    ];
    return this.shared(key, () => {
      const observer = wasm.addObserver(
        statistic,
        time,
        metric.within ?? 0,
        builder.classes[classIndex ?? -1] ?? 0,
        stretches,
        this.firstBin,
      );
      wasm.watch(observer, builder.sites[station ?? -1]?.copies[0] ?? 0);
      return wasm.cellsOf(observer);
    });
  }

  private shared(key: unknown, make: () => Handle): Handle {
    const text = JSON.stringify(key);
    const cells = this.cells.get(text) ?? make();
    this.cells.set(text, cells);
    return cells;
  }
}

/** Histograms are scratch space, so what a saved replication had binned is carried beside its picture. */
export class Histograms {
  private readonly engine: Engine;
  private readonly firstBin: number;
  /** By metric; then those of every wait and every cycle time, for a job that asks for their spread. */
  private readonly cells: (Handle | null)[];
  private readonly spread: Handle;
  private readonly hasQuantiles: boolean;
  private carried: (Histogram | null)[] = [];
  private isSpreading = false;

  constructor(engine: Engine, instruments: Instruments, metrics: readonly Metric[]) {
    const { wasm } = engine;
    const observers = [code.CYCLE_WAIT, code.CYCLE_TIME].map((time) =>
      wasm.addObserver(code.QUANTILE, time, 0, 0, 0, instruments.firstBin),
    );
    const own = metrics.map((metric) => (metric.quantile === undefined ? null : instruments.histogramOf(metric)));
    this.engine = engine;
    this.firstBin = instruments.firstBin;
    this.cells = [...own, ...observers.map((observer) => wasm.cellsOf(observer))];
    this.spread = observers.reduce((chain, observer) => wasm.addSpread(chain, observer), 0);
    this.hasQuantiles = own.some((cells) => cells !== null);
  }

  /** As a job begins, with what `save` gave if it continues one. */
  open(saved: string | undefined, isSpreading: boolean): void {
    this.save();
    this.carried = saved ? JSON.parse(saved) : [];
    this.isSpreading = isSpreading;
  }

  /** After the engine has been reset or restored. */
  attach(): void {
    this.engine.wasm.setSpread(this.isSpreading ? this.spread : 0);
  }

  /** By metric, the values seen since the last call. */
  take(): Pick<Tally, 'histograms'> {
    return this.hasQuantiles ? { histograms: this.cells.slice(0, -2).map((_, at) => this.takeOne(at)) } : {};
  }

  takeSpread(): Pick<RunOutput, 'spread'> {
    if (!this.isSpreading) return {};
    const [wait, cycleTime] = [2, 1].map((back) => this.takeOne(this.cells.length - back) as Histogram);
    this.isSpreading = false;
    this.attach();
    return { spread: { wait, cycleTime } };
  }

  save(): string {
    const live = this.isSpreading ? this.cells : this.hasQuantiles ? this.cells.slice(0, -2) : [];
    this.carried = live.map((_, at) => this.takeOne(at));
    return JSON.stringify(this.carried);
  }

  private takeOne(at: number): Histogram | null {
    const [cells, earlier] = [this.cells[at], this.carried[at]];
    if (cells === null) return null;
    const fresh = takeCells(this.engine.floats.subarray(cells / 8, cells / 8 + code.HISTOGRAM_CELLS), this.firstBin);
    this.carried[at] = null;
    const merged = earlier ? mergeHistograms([earlier, fresh]) : fresh;
    return merged.counts === '' ? { ...merged, first: this.firstBin } : merged;
  }
}

type StationKey = Exclude<keyof Usage, 'time'>;

export class Meter {
  readonly histograms: Histograms;
  private readonly engine: Engine;
  private readonly totals: Handle[];
  private readonly counts: Handle[];
  private readonly clock: Handle;
  private readonly stations: Record<StationKey, Handle[]>;

  constructor(engine: Engine, metrics: readonly Metric[]) {
    const { network } = engine;
    const instruments = new Instruments(engine);
    const measure = (sum: Term[]): Handle => addMeasure(engine, sum);
    const ratios = metrics.map((metric) => instruments.ratioOf(metric));
    const nodes = reportedNodes(network);
    const uses = nodes.map((_, node) => instruments.overTime(node, () => utilisationOf(network, node)));
    const bySteps = (counter: number): Handle[] => nodes.map(({ steps }) => measure(terms(counter, steps)));
    this.engine = engine;
    this.histograms = new Histograms(engine, instruments, metrics);
    this.totals = ratios.map(({ total }) => measure(total));
    this.counts = ratios.map(({ count }) => measure(count));
    this.clock = measure(instruments.overTime('clock', () => ({ total: CLOCK, count: [] })).total);
    this.stations = {
      busy: uses.map(({ total }) => measure(total)),
      available: uses.map(({ count }, node) => measure(nodes[node].spec.servers === 'infinite' ? [] : count)),
      visits: bySteps(code.VISITS),
      waited: bySteps(code.WAITED),
      stayed: bySteps(code.STAYED),
      heldOver: nodes.map((_, node) => measure(terms(code.HELD_OVER, [node]))),
    };
  }

  /** The sums since the last call. */
  take(): Pick<Tally, 'totals' | 'counts'> {
    const { wasm } = this.engine;
    const take = (measure: Handle): number => wasm.takeMeasure(measure);
    return { totals: this.totals.map(take), counts: this.counts.map(take) };
  }

  /** Since the replication began. */
  usage(): Required<Usage> {
    const { wasm } = this.engine;
    const read = (key: StationKey): number[] => this.stations[key].map((measure) => wasm.readMeasure(measure));
    return {
      time: wasm.readMeasure(this.clock),
      busy: read('busy'),
      available: read('available'),
      visits: read('visits'),
      waited: read('waited'),
      stayed: read('stayed'),
      heldOver: read('heldOver'),
    };
  }
}
