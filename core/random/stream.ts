import { type Instance, instantiate } from '../wasm/instance.ts';
import { type Address, sourceKey } from './address.ts';
import { BITS, BLOCK, EMPIRICAL } from './codes.ts';
import type { Distribution } from './distribution.ts';
import { type Recipe, recipeOf } from './recipe.ts';

const GENERATOR_WORDS = 16;

const PAGE_BYTES = 65_536;

interface Workbench {
  wasm: Instance;
  generator: Int32Array;
  floats: Float32Array;
  words: Uint32Array;
  /** Past all that the module itself uses. */
  tableAddress: number;
  table?: readonly number[];
}

let workbench: Workbench | undefined;

function workbenchOn(wasm: Instance, tableAddress: number): Workbench {
  const { buffer } = wasm.memory;
  return {
    wasm,
    generator: new Int32Array(buffer, wasm.benchGenerator.value, GENERATOR_WORDS),
    floats: new Float32Array(buffer, wasm.benchBlock.value, BLOCK),
    words: new Uint32Array(buffer, wasm.benchBlock.value, BLOCK),
    tableAddress,
  };
}

/** One instance serves every stream in the thread. It holds one table at a time. */
function sharedWorkbench(table?: readonly number[]): Workbench {
  if (!workbench) {
    const wasm = instantiate();
    workbench = workbenchOn(wasm, wasm.memory.buffer.byteLength);
  }
  if (!table || table === workbench.table) return workbench;
  const { wasm, tableAddress } = workbench;
  const lacking = tableAddress + table.length * 4 - wasm.memory.buffer.byteLength;
  if (lacking > 0) {
    wasm.memory.grow(Math.ceil(lacking / PAGE_BYTES));
    workbench = workbenchOn(wasm, tableAddress);
  }
  new Float32Array(wasm.memory.buffer, tableAddress, table.length).set(table);
  workbench.table = table;
  return workbench;
}

/** The variates of one source in one replication, for models written in JavaScript. */
export class Stream {
  private readonly recipe: Recipe;
  private readonly block = new Float64Array(BLOCK);
  private readonly generator: Int32Array;
  private readonly generatorBeforeBlock = new Int32Array(GENERATOR_WORDS);
  private cursor: number = BLOCK;

  constructor(address: Address, source: string, distribution: Distribution) {
    const { wasm, generator } = sharedWorkbench();
    wasm.seedBench(address.seed, address.macroReplication, address.point, address.replication, sourceKey(source));
    this.generator = generator.slice();
    this.recipe = recipeOf(distribution);
  }

  next(): number {
    if (this.cursor === BLOCK) this.refill();
    return this.block[this.cursor++];
  }

  save(): string {
    const spent = this.cursor === BLOCK;
    return [spent ? 0 : this.cursor, ...(spent ? this.generator : this.generatorBeforeBlock)].join(',');
  }

  restore(saved: string): void {
    const [cursor, ...generator] = saved.split(',').map(Number);
    this.generator.set(generator);
    this.refill();
    this.cursor = cursor;
  }

  private refill(): void {
    const { family, first, second, scale, table } = this.recipe;
    // An empirical distribution's values are picked here, where they keep all their digits.
    const values = family === EMPIRICAL ? table : undefined;
    const { wasm, generator, floats, words, tableAddress } = sharedWorkbench(values ? undefined : table);
    this.generatorBeforeBlock.set(this.generator);
    generator.set(this.generator);
    wasm.fillBench(values ? BITS : family, table ? tableAddress : first, table ? table.length : second);
    this.generator.set(generator);
    if (values)
      for (let i = 0; i < BLOCK; i++) this.block[i] = values[Math.floor((words[i] * values.length) / 2 ** 32)];
    else for (let i = 0; i < BLOCK; i++) this.block[i] = floats[i] * scale;
    this.cursor = 0;
  }
}
