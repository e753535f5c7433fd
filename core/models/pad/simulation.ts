import * as z from 'zod';
import type { Address } from '../../random/address.ts';
import { Stream } from '../../random/stream.ts';
import { type Histogram, HistogramBuilder, mergeHistograms } from '../../stats/histogram.ts';
import type { Tally } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { Simulation, Usage } from '../simulation.ts';
import type { PadSpec } from '../spec.ts';

const numbers = z.array(z.number());
const stateSchema = z.object({
  streams: z.array(z.string()),
  arrays: z.array(numbers),
  histograms: z.array(z.object({ zeros: z.number(), below: z.number(), first: z.number(), counts: z.string() })),
});

// Places in `sums`. The first three run through the whole replication, the rest since the last tally.
const CLOCK = 0;
const LINE_FREE_AT = 1;
const WORK = 2;
const CHARACTERS = 3;
const WAIT = 4;
const CYCLE_TIME = 5;
const CLOCK_AT_TALLY = 6;
const BUSY_AT_TALLY = 7;
const SUMS = 8;

/**
 * Terminals gather characters into packets, which share one first-come-first-served line. A packet's departure is
 * known as soon as it closes, so there is no event list, and its characters are counted then.
 */
export class PadSimulation implements Simulation {
  readonly stride = 1_000_000;
  private readonly spec: PadSpec;
  private readonly metrics: readonly Metric[];
  private readonly gaps: Stream;
  private readonly terminals: Stream;
  private readonly lengths: Stream;
  /** An exponential times this, rounded down, is the number of ordinary characters before a control character. */
  private readonly lengthScale: number;
  private readonly sums = new Float64Array(SUMS);
  /** By terminal: how long its open packet will be, how many characters it has, and the sum of their arrival times. */
  private readonly length: Float64Array;
  private readonly held: Float64Array;
  private readonly arrivalSum: Float64Array;
  /** Only for quantiles: each of those arrival times. */
  private readonly arrivals: Float64Array;
  private readonly histograms?: { wait: HistogramBuilder; cycleTime: HistogramBuilder };
  /** What those two held when the state was last saved, which empties them. */
  private saved: Histogram[] = [];

  constructor(spec: PadSpec, metrics: readonly Metric[], arrivalRate: number, address: Address, state?: string) {
    this.spec = spec;
    this.metrics = metrics;
    const values = Array.from({ length: spec.terminals }, (_, terminal) => terminal);
    this.gaps = new Stream(address, 'arrivals', { dist: 'exponential', mean: 1 / arrivalRate });
    this.terminals = new Stream(address, 'terminals', { dist: 'empirical', values });
    this.lengths = new Stream(address, 'packets', { dist: 'exponential', mean: 1 });
    this.lengthScale = spec.controlProbability === 0 ? Infinity : -1 / Math.log1p(-spec.controlProbability);
    this.length = Float64Array.from(values, () => this.nextLength());
    this.held = new Float64Array(spec.terminals);
    this.arrivalSum = new Float64Array(spec.terminals);
    const hasQuantile = metrics.some(({ quantile }) => quantile !== undefined);
    this.arrivals = new Float64Array(hasQuantile ? spec.terminals * spec.packetSize : 0);
    if (hasQuantile) {
      const scale = 1 / spec.lineRate;
      this.histograms = { wait: new HistogramBuilder(scale), cycleTime: new HistogramBuilder(scale) };
    }
    if (state !== undefined) this.restore(state);
  }

  advance(customers: number): number {
    const { gaps, terminals, length, held, arrivalSum, arrivals, sums } = this;
    const { packetSize } = this.spec;
    const remembers = arrivals.length > 0;
    let clock = sums[CLOCK];
    for (let character = 0; character < customers; character++) {
      clock += gaps.next();
      const terminal = terminals.next() | 0;
      if (remembers) arrivals[terminal * packetSize + held[terminal]] = clock;
      arrivalSum[terminal] += clock;
      if (++held[terminal] === length[terminal]) {
        sums[CLOCK] = clock;
        this.closePacket(terminal);
      }
    }
    sums[CLOCK] = clock;
    return customers;
  }

  tally(): Tally {
    const { sums } = this;
    const [time, busy] = [sums[CLOCK] - sums[CLOCK_AT_TALLY], this.busy() - sums[BUSY_AT_TALLY]];
    const ratios: Record<string, [total: number, count: number]> = {
      cycleTime: [sums[CYCLE_TIME], sums[CHARACTERS]],
      wait: [sums[WAIT], sums[CHARACTERS]],
      inSystem: [sums[CYCLE_TIME], time],
      throughput: [sums[CHARACTERS], time],
      utilisation: [busy, time],
    };
    const tally: Tally = {
      totals: this.metrics.map(({ quantity }) => ratios[quantity][0]),
      counts: this.metrics.map(({ quantity }) => ratios[quantity][1]),
    };
    if (this.histograms) {
      const [wait, cycleTime] = this.takeHistograms();
      tally.histograms = this.metrics.map(({ quantity, quantile }) =>
        quantile === undefined ? null : quantity === 'wait' ? wait : cycleTime,
      );
    }
    sums.fill(0, CHARACTERS);
    sums[CLOCK_AT_TALLY] = sums[CLOCK];
    sums[BUSY_AT_TALLY] = this.busy();
    return tally;
  }

  /** Overhead counts as characters here. */
  backlog(): number {
    return Math.floor(this.unsent() * this.spec.lineRate);
  }

  usage(): Usage {
    return { time: this.sums[CLOCK], busy: [this.busy()], available: [this.sums[CLOCK]] };
  }

  save(): string {
    this.saved = this.takeHistograms();
    return JSON.stringify({
      streams: this.streams().map((stream) => stream.save()),
      arrays: this.arrays().map((array) => [...array]),
      histograms: this.saved,
    });
  }

  private restore(state: string): void {
    const { streams, arrays, histograms } = stateSchema.parse(JSON.parse(state));
    for (const [at, stream] of this.streams().entries()) stream.restore(streams[at]);
    for (const [at, array] of this.arrays().entries()) array.set(arrays[at]);
    this.saved = histograms;
  }

  private takeHistograms(): Histogram[] {
    const saved = this.saved.splice(0);
    return Object.values(this.histograms ?? {}).map((builder, at) =>
      mergeHistograms([...saved.slice(at, at + 1), builder.take()]),
    );
  }

  private streams(): Stream[] {
    return [this.gaps, this.terminals, this.lengths];
  }

  private arrays(): Float64Array[] {
    return [this.sums, this.length, this.held, this.arrivalSum, this.arrivals];
  }

  private closePacket(terminal: number): void {
    const { sums, spec, histograms } = this;
    const characters = this.held[terminal];
    const start = Math.max(sums[CLOCK], sums[LINE_FREE_AT]);
    const sending = (characters + spec.overhead) / spec.lineRate;
    // Rounding can take the sum for a packet that never waited just below zero.
    const wait = Math.max(0, characters * start - this.arrivalSum[terminal]);
    sums[LINE_FREE_AT] = start + sending;
    sums[WORK] += sending;
    sums[CHARACTERS] += characters;
    sums[WAIT] += wait;
    sums[CYCLE_TIME] += wait + characters * sending;
    for (let at = 0; histograms && at < characters; at++) {
      const waited = start - this.arrivals[terminal * spec.packetSize + at];
      histograms.wait.add(waited);
      histograms.cycleTime.add(waited + sending);
    }
    this.held[terminal] = 0;
    this.arrivalSum[terminal] = 0;
    this.length[terminal] = this.nextLength();
  }

  private nextLength(): number {
    if (this.lengthScale === Infinity) return this.spec.packetSize;
    return Math.min(this.spec.packetSize, 1 + Math.floor(this.lengths.next() * this.lengthScale));
  }

  private unsent(): number {
    return Math.max(0, this.sums[LINE_FREE_AT] - this.sums[CLOCK]);
  }

  private busy(): number {
    return this.sums[WORK] - this.unsent();
  }
}
