import { ModelError } from '../../errors.ts';
import type { Address } from '../../random/address.ts';
import { listOf } from '../../schema/words.ts';
import { ENGINE_VERSION } from '../../wasm/binary.generated.ts';
import { type Handle, type Instance, instantiate, type Visited } from '../../wasm/instance.ts';
import type { Metric } from '../metric.ts';
import type { Timing } from '../model.ts';
import type { NetworkSpec } from '../spec.ts';
import { type Assembly, assemble } from './assemble.ts';
import type { Builder } from './builder.ts';
import { logWindow } from './features/replay.ts';
import { poolsNeededAt } from './features/resources.ts';
import { preserves } from './features/table.ts';
import { type Network, networkOf } from './network.ts';
import { Camera } from './picture.ts';
import { type Traffic, trafficOf } from './traffic.ts';

/** Some customers wait for what only they could provide. */
export class Deadlock extends ModelError {}

/**
 * A network in the memory of a WebAssembly instance, holding one replication at a time. Add measures, observers and
 * state to it before it is first reset or restored, which takes the picture that every replication starts from.
 */
export class Engine {
  readonly wasm: Instance;
  readonly spec: NetworkSpec;
  readonly network: Network;
  readonly traffic: Traffic;
  readonly timing: Timing;
  readonly assembly: Assembly;
  readonly builder: Builder;
  /** Marks the ends of stretches and periods; 0 if there are none. */
  readonly periods: Handle = 0;
  readonly stretches: number = 1;
  readonly mayDeadlock: boolean;
  private taken: Camera | undefined;
  private floatView: Float64Array = new Float64Array(0);

  constructor(spec: NetworkSpec, metrics: readonly Metric[], timing: Timing = {}, visited?: Visited) {
    this.wasm = instantiate(visited, (index) => logWindow(spec, index));
    this.spec = spec;
    this.network = networkOf(spec);
    this.traffic = trafficOf(spec, timing.horizon);
    this.timing = timing;
    this.assembly = assemble(this.wasm, spec, metrics, timing);
    this.builder = this.assembly.builder;
    this.mayDeadlock = !preserves(spec, 'progress');
    const period = timing.horizon ?? spec.period;
    if (period !== undefined) {
      const { by = period } = timing;
      this.stretches = Math.max(1, Math.ceil(period / by - 1e-9));
      this.periods = this.wasm.addPeriods(period, by, this.stretches, timing.horizon !== undefined);
      this.builder.noteConstant();
    }
    if (metrics.some(({ within, daily }) => within || daily)) this.builder.noteConstant();
    this.builder.allowForRounding();
  }

  /** The whole memory; the number at address a is at index a / 8. Growth empties the old view. */
  get floats(): Float64Array {
    if (this.floatView.length === 0) this.floatView = new Float64Array(this.wasm.memory.buffer);
    return this.floatView;
  }

  get camera(): Camera {
    if (!this.taken) {
      this.wasm.closeCalendar();
      this.wasm.finishNetwork();
      this.taken = new Camera(this.wasm);
    }
    return this.taken;
  }

  /** An empty network at time 0, with neither arrivals nor customers yet. A horizon's episodes count from 0. */
  reset({ seed, macroReplication, point, replication }: Address, controlled: boolean, episode = 0): void {
    this.camera.loadBlank();
    this.wasm.seedSources(seed, macroReplication, point, replication, episode);
    if (!controlled) this.wasm.switchOffControls();
    this.wasm.startFeatures();
  }

  save(): string {
    const { wasm, camera } = this;
    const trees = [wasm.calendarTree(false), wasm.calendarTree(true)];
    for (const tree of trees) wasm.forgetMatches(tree);
    const picture = camera.take();
    for (const tree of trees) wasm.replayAll(tree);
    return `${ENGINE_VERSION} ${picture}`;
  }

  /** Takes what `save` gave, with anything after it, and returns that. */
  restore(state: string): string {
    const { wasm, camera } = this;
    const [version, picture] = state.split(' ', 2);
    if (version !== ENGINE_VERSION) {
      throw new ModelError(
        'Another version of queuecurve saved this simulation. Resume it with that one, or run the study afresh.',
      );
    }
    camera.load(picture);
    for (const rare of [false, true]) wasm.replayAll(wasm.calendarTree(rare));
    wasm.recoverSources();
    return state.slice(version.length + picture.length + 2);
  }

  /** Throws if some customers can never move again. */
  refuseDeadlock(): void {
    const { wasm, builder, network } = this;
    if (!this.mayDeadlock || !wasm.findDeadlock()) return;
    const namesOf = (sites: Builder['sites']): string[] => sites.map(({ spec }) => `"${spec.name}"`);
    const stuck = builder.sites.filter(
      ({ node, copies }) => network.nodes[node].kind === 'station' && wasm.isStuck(copies[0]),
    );
    const shut = stuck.filter(({ copies }) => wasm.isShut(copies[0]));
    if (shut.length > 0) {
      throw new ModelError(
        `Customers are left at ${listOf(namesOf(shut), 'and')} after the last server has gone for good. Keep one on to the end of the timetable, or give the model a period so that it repeats.`,
      );
    }
    const needed = new Set(stuck.flatMap(({ spec: station }) => poolsNeededAt(station)));
    const lacking = namesOf(
      builder.sites.filter(({ spec, resource }) => resource && needed.has(spec.name) && wasm.isExhausted(resource)),
    );
    const hasRoom = stuck.every(({ spec }) => spec.whenFull !== 'block') && lacking.length > 0;
    const batches = stuck.some(({ spec }) => spec.batch && !spec.batch.timeout);
    const causes: [applies: boolean, want: string, mend: string][] = [
      [!hasRoom, 'room', 'give one of them more capacity or whenFull: drop'],
      [
        lacking.length > 0,
        `a unit of ${listOf(lacking)}`,
        'have every class seize resources in the same order, or add units',
      ],
      [batches, 'a full batch', "lower the batch's min"],
    ];
    const [wants, mends] = [1, 2].map((part) => causes.flatMap((cause) => (cause[0] ? cause[part] : [])));
    const mend = mends.join(', or ');
    throw new Deadlock(
      `Deadlock at ${stuck.length > 1 ? 'stations' : 'station'} ${namesOf(stuck).join(', ')}: the customers there wait for ${wants.join(' or for ')} that only they could provide. ${mend[0].toUpperCase()}${mend.slice(1)}.`,
    );
  }
}
