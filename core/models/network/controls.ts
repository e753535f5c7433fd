// What the event kernel and the desk give as control variates: sums with expectation zero, by batch and by time slot.
import { pack } from '../../stats/packed.ts';
import type { Handle } from '../../wasm/instance.ts';
import type { Tally } from '../job.ts';
import * as code from './codes.ts';
import type { Engine } from './engine.ts';
import { takeDrifts } from './kernel.ts';
import { addMeasure } from './meter.ts';
import { type Term, terms } from './terms.ts';
import { workOf } from './traffic.ts';

const cells = (addresses: number[]): Term[] => terms(code.CELL, addresses);

/** The sums of assembly/innovations.ts. A square is left out where its own variance may be infinite. */
function deskInputs({ wasm, builder }: Engine, desk: Handle): Term[][] {
  return ['arrivals', 'service'].flatMap((kind) => {
    const first = wasm.innovationsOf(desk, kind === 'service');
    const hasSquares = [...builder.controls].every(([name, own]) => own.manyValued || !name.startsWith(`${kind} `));
    return [0, 1, 2, 3, 4].map((lane) => (lane === 2 && !hasSquares ? [] : cells([first + 8 * lane])));
  });
}

/** A time slot has few rows to fit on, so it gets all arrivals as one control and all work as another, plain and by state. */
function pooledInputs({ builder }: Engine): Term[][] {
  return ['arrivals', 'service'].flatMap((kind) => {
    const groups = [...builder.controls].flatMap(([name, { sums }]) => (name.startsWith(`${kind} `) ? sums : []));
    return groups.length > 0 ? [0, 8].map((weight) => cells(groups.map((sums) => sums + weight))) : [];
  });
}

export class Controls {
  private readonly engine: Engine;
  /** Each group's innovations under each state weight. The desk has none of these. */
  private readonly innovations: Handle[] = [];
  private readonly weightsBefore: Handle;
  /** By control that is sampled slot by slot: its first cell. */
  private readonly sampled: Handle[] = [];
  /** Those that also serve the slots after their own, and the share of one that outlasts a slot. */
  private readonly lasting: { controls: number[]; kept: number };
  private readonly hasSlots: boolean;

  /** `desk` is 0 for the event kernel. */
  constructor(engine: Engine, hasSlots: boolean, desk: Handle) {
    const { wasm, builder, assembly, spec, timing } = engine;
    this.engine = engine;
    this.hasSlots = hasSlots;
    this.weightsBefore = wasm.allocate(code.WEIGHTS * 8);
    for (const { sums, manyValued } of desk ? [] : builder.controls.values()) {
      const places = [...new Array(assembly.weightCount).keys(), ...(manyValued ? [code.WEIGHTS] : [])];
      this.innovations.push(...places.map((place) => addMeasure(engine, cells([sums + 8 * place]))));
    }
    const inputs = desk ? deskInputs(engine, desk) : pooledInputs(engine);
    const days = assembly.installers.flatMap(({ controls = [] }) => controls);
    const plain = desk || !hasSlots ? [] : [...inputs.keys()].filter((at) => at % 2 === 0);
    this.lasting = { controls: plain, kept: Math.exp(-(timing.by ?? Infinity) / workOf(spec)) };
    const sums = hasSlots || desk ? [...inputs, ...days] : [];
    for (let at = 0; at < sums.length; at += 2) {
      const pair = wasm.addSamplers(
        engine.periods,
        addMeasure(engine, sums[at]),
        addMeasure(engine, sums[at + 1]),
        true,
      );
      this.sampled.push(pair, pair + 8);
    }
  }

  /** The sums since the last call. */
  take(): Pick<Tally, 'controls' | 'slotControls'> {
    const { wasm, floats, assembly, timing } = this.engine;
    const controls = this.innovations.map((measure) => wasm.takeMeasure(measure));
    const hasWeights = controls.length > 0 || this.sampled.length === 0;
    // A day does not end as it began.
    if (hasWeights && timing.horizon === undefined) {
      const weights = floats.subarray(assembly.weights / 8 + 1, assembly.weights / 8 + assembly.weightCount);
      takeDrifts(floats, this.weightsBefore / 8, weights, controls);
    }
    const slots = this.takeSlots();
    if (!hasWeights) controls.push(...slots.totals);
    return this.hasSlots && slots.values.length > 0 ? { controls, slotControls: pack(slots.values) } : { controls };
  }

  /** The values go slot by slot. */
  private takeSlots(): { totals: number[]; values: Float32Array } {
    const { floats, stretches: slots, timing } = this.engine;
    const { controls: lasting, kept } = this.lasting;
    const width = this.sampled.length + lasting.length;
    const values = new Float32Array(slots * width);
    const totals = this.sampled.map((first, control) => {
      let total = 0;
      for (let slot = 0, cell = first / 8; slot < slots; slot++, cell += 2) {
        values[slot * width + control] = floats[cell];
        total += floats[cell];
        floats[cell] = 0;
      }
      return total;
    });
    for (const [at, control] of lasting.entries()) {
      let carried = 0;
      // In the long run a period begins with what the one before has left, so it is gone through twice.
      for (let turn = 0; turn < (timing.horizon === undefined ? 2 : 1) * slots; turn++) {
        const row = (turn % slots) * width;
        values[row + this.sampled.length + at] = carried;
        carried = kept * carried + values[row + control];
      }
    }
    return { totals, values };
  }
}
