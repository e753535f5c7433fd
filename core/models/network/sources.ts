import { sourceKey } from '../../random/address.ts';
import type { BatchSize, Distribution } from '../../random/distribution.ts';
import { BITS_RECIPE, geometricRecipe, type Moments, momentsOf, type Recipe, recipeOf } from '../../random/recipe.ts';
import type { Handle } from '../../wasm/exports.ts';
import type { Instance } from '../../wasm/instance.ts';
import { CONTROL_SUMS } from './codes.ts';

export interface Choice {
  step: Handle;
  probability: number;
  score: number;
}

export interface Control {
  sums: Handle;
  /** Whether the sum of squared innovations says anything new. */
  manyValued: boolean;
}

/** Adds a network's random sources to the engine. Sources that name the same control pool their innovations. */
export class SourceBuilder {
  readonly controls = new Map<string, Control>();
  private readonly wasm: Instance;

  constructor(wasm: Instance) {
    this.wasm = wasm;
  }

  /** A source is addressed by its name, so scenarios that share a station share its random numbers. */
  times(name: string, distribution: Distribution | undefined, control?: string): Handle {
    if (!distribution) return 0;
    return this.add(name, recipeOf(distribution), momentsOf(distribution), control);
  }

  batchSizes(batch: BatchSize | undefined): Handle {
    const name = 'arrival batches';
    if (typeof batch === 'number') return this.times(name, { dist: 'deterministic', value: batch });
    if (batch?.dist !== 'geometric') return this.times(name, batch, name);
    const { mean } = batch;
    return this.add(name, geometricRecipe(mean), { mean, variance: mean * (mean - 1), manyValued: true }, name);
  }

  router(name: string, choices: Choice[], control: string): Handle {
    const mean = choices.reduce((sum, { probability, score }) => sum + probability * score, 0);
    const variance = choices.reduce((sum, { probability, score }) => sum + probability * (score - mean) ** 2, 0);
    const matters = variance > 1e-18 * mean * mean;
    const manyValued = new Set(choices.map(({ score }) => Math.fround(score))).size > 2;
    const moments = { mean: 0, variance: matters ? variance : 0, manyValued };
    const words = choices.length > 1 ? this.add(name, BITS_RECIPE, moments, control) : 0;
    const router = this.wasm.addRouter(words, choices.length, variance);
    let before = 0;
    for (const { step, probability, score } of choices) {
      this.wasm.addBranch(router, Math.min(Math.round(before * 2 ** 32), 2 ** 32 - 1), step, score - mean);
      before += probability;
    }
    return router;
  }

  private add(name: string, recipe: Recipe, { mean, variance, manyValued }: Moments, control?: string): Handle {
    const { wasm } = this;
    let { first, second } = recipe;
    if (recipe.table) {
      second = recipe.table.length;
      first = wasm.allocateConstant(second * 4);
      new Float32Array(wasm.memory.buffer, first, second).set(recipe.table);
    }
    const source = wasm.addSource(sourceKey(name), recipe.family, first, second, recipe.scale);
    wasm.controlSource(
      source,
      control !== undefined && variance > 0 ? this.control(control, manyValued) : 0,
      mean,
      variance,
    );
    return source;
  }

  private control(name: string, manyValued: boolean): Handle {
    const control = this.controls.get(name) ?? { sums: this.wasm.allocate(CONTROL_SUMS * 8), manyValued };
    control.manyValued ||= manyValued;
    this.controls.set(name, control);
    return control.sums;
  }
}
