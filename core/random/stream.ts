import { type Instance, instantiate } from '../wasm/instance.ts';
import { type Address, sourceKey } from './address.ts';
import { BITS, BLOCK } from './codes.ts';
import type { Distribution } from './distribution.ts';
import { type Recipe, recipeOf } from './recipe.ts';

const GENERATOR_WORDS = 16;

interface Workbench {
  wasm: Instance;
  generator: Int32Array;
  floats: Float32Array;
  words: Uint32Array;
}

let workbench: Workbench | undefined;

/** One instance serves every stream in the thread. Its memory never grows, so the views stay valid. */
function sharedWorkbench(): Workbench {
  if (workbench) return workbench;
  const wasm = instantiate();
  const { buffer } = wasm.memory;
  workbench = {
    wasm,
    generator: new Int32Array(buffer, wasm.benchGenerator.value, GENERATOR_WORDS),
    floats: new Float32Array(buffer, wasm.benchBlock.value, BLOCK),
    words: new Uint32Array(buffer, wasm.benchBlock.value, BLOCK),
  };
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
    const { wasm, generator, floats, words } = sharedWorkbench();
    const { family, first, second, scale, table } = this.recipe;
    this.generatorBeforeBlock.set(this.generator);
    generator.set(this.generator);
    wasm.fillBench(table ? BITS : family, first, second);
    this.generator.set(generator);
    if (table) for (let i = 0; i < BLOCK; i++) this.block[i] = table[Math.floor((words[i] * table.length) / 2 ** 32)];
    else for (let i = 0; i < BLOCK; i++) this.block[i] = floats[i] * scale;
    this.cursor = 0;
  }
}
