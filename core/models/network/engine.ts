import { ModelError } from '../../errors.ts';
import type { Address } from '../../random/address.ts';
import { meanOf } from '../../random/distribution.ts';
import { firstBinFor, type Histogram, mergeHistograms, takeCells } from '../../stats/histogram.ts';
import { ENGINE_VERSION } from '../../wasm/binary.generated.ts';
import type { Handle } from '../../wasm/exports.ts';
import { type Instance, instantiate } from '../../wasm/instance.ts';
import type { Metric } from '../metric.ts';
import type { NetworkSpec } from '../spec.ts';
import { type Assembly, assemble } from './assemble.ts';
import * as code from './codes.ts';
import type { Ratio, Term } from './measures.ts';
import { scheduleAge } from './outages.ts';
import { type Topology, topologyOf } from './topology.ts';

/**
 * A network in the memory of a WebAssembly instance, holding one replication at a time. Add measures, probes and
 * state to it before the first `reset`, which takes the picture that every replication starts from.
 */
export class Engine {
  readonly wasm: Instance = instantiate();
  readonly spec: NetworkSpec;
  readonly topology: Topology;
  readonly assembly: Assembly;
  private readonly firstBin: number;
  private readonly probes: (Handle | null)[] = [];
  /** What a restored replication had binned of its unfinished batch. */
  private carried: (Histogram | null)[] | null = null;
  private blank: Buffer | undefined;
  private floatView: Float64Array = new Float64Array(0);

  constructor(spec: NetworkSpec, metrics: readonly Metric[]) {
    this.spec = spec;
    this.topology = topologyOf(spec);
    this.assembly = assemble(this.wasm, spec, this.topology, metrics);
    const means = this.topology.steps.map(({ service }) => meanOf(service)).filter((mean) => mean > 0);
    this.firstBin = firstBinFor(means.length > 0 ? means.reduce((a, b) => Math.min(a, b)) : 1);
  }

  /** The whole memory; the number at address a is at index a / 8. Growth empties the old view. */
  get floats(): Float64Array {
    if (this.floatView.length === 0) this.floatView = new Float64Array(this.wasm.memory.buffer);
    return this.floatView;
  }

  /** `next` links measures into the list that `runTours` writes out. */
  addMeasure(terms: Term[], next: Handle = 0): Handle {
    const { steps, classes, stations } = this.assembly;
    const measure = this.wasm.addMeasure(next);
    for (const { counter, index, coefficient } of terms) {
      const owners = counter < code.FINISHED ? steps : counter < code.BUSY ? classes : stations;
      this.wasm.addTerm(measure, counter, owners[index], coefficient);
    }
    return measure;
  }

  /** Call once for each metric, in order. */
  addProbe(probe: Ratio['probe']): void {
    const { stations, classes } = this.assembly;
    const subject = stations[probe?.station ?? -1] ?? classes[probe?.classIndex ?? -1] ?? 0;
    this.probes.push(probe ? this.wasm.addProbe(probe.counter, subject, this.firstBin) : null);
  }

  /** By metric, the values seen since the last call; undefined if no metric is a quantile. */
  takeHistograms(): (Histogram | null)[] | undefined {
    if (!this.probes.some((cells) => cells !== null)) return undefined;
    const { carried } = this;
    this.carried = null;
    return this.probes.map((cells, metric) => {
      if (cells === null) return null;
      const fresh = takeCells(this.floats.subarray(cells / 8, cells / 8 + code.HISTOGRAM_CELLS), this.firstBin);
      return carried?.[metric] ? mergeHistograms([carried[metric], fresh]) : fresh;
    });
  }

  /** An empty network at time 0, with neither arrivals nor customers yet. */
  reset(address: Address, controlled: boolean): void {
    this.blank ??= this.picture();
    this.load(this.blank);
    this.wasm.seedSources(address.seed, address.macroReplication, address.point, address.replication);
    if (!controlled) this.wasm.switchOffControls();
    this.wasm.startOutages(scheduleAge(this.spec, address));
  }

  save(): string {
    this.carried = this.takeHistograms() ?? null;
    return `${ENGINE_VERSION} ${this.picture().toString('base64')} ${JSON.stringify(this.carried)}`;
  }

  restore(state: string): void {
    const [version, memory, histograms] = state.split(' ');
    if (version !== ENGINE_VERSION) {
      throw new ModelError(
        'Another version of queuecurve saved this simulation. Resume it with that one, or run the study afresh.',
      );
    }
    this.blank ??= this.picture();
    this.load(Buffer.from(memory, 'base64'));
    this.wasm.recoverSources();
    this.carried = JSON.parse(histograms);
  }

  /** Throws if some customers can never move again. */
  refuseDeadlock(): void {
    const { wasm, spec, assembly } = this;
    if (!wasm.findDeadlock()) return;
    const stuck = spec.stations.filter((_, station) => !wasm.isLive(assembly.stations[station]));
    const names = stuck.map(({ name }) => `"${name}"`).join(', ');
    const batches = stuck.some(({ batch }) => batch && batch.min > 1);
    throw new ModelError(
      `Deadlock at ${stuck.length > 1 ? 'stations' : 'station'} ${names}: the customers there wait for room${batches ? ' or for a full batch' : ''} that only they could provide. ` +
        `Give one of them more capacity or whenFull: drop${batches ? ", or lower the batch's min" : ''}.`,
    );
  }

  private picture(): Buffer {
    const { memory, headerStart, headerBytes } = this.wasm;
    const start = this.assembly.weights;
    return Buffer.concat([
      new Uint8Array(memory.buffer, headerStart.value, headerBytes.value),
      new Uint8Array(memory.buffer, start, this.wasm.stateEnd() - start),
    ]);
  }

  private load(picture: Buffer): void {
    const { wasm } = this;
    const headerBytes = wasm.headerBytes.value;
    this.takeHistograms();
    wasm.makeRoom(this.assembly.weights + picture.length);
    const bytes = new Uint8Array(wasm.memory.buffer);
    bytes.set(picture.subarray(0, headerBytes), wasm.headerStart.value);
    bytes.set(picture.subarray(headerBytes), this.assembly.weights);
  }
}
