import { sourceKey } from '../../random/address.ts';
import { type Distribution, meanOf, varianceOf } from '../../random/distribution.ts';
import { BITS_RECIPE, geometricRecipe, type Recipe, recipeOf } from '../../random/recipe.ts';
import type { Handle } from '../../wasm/exports.ts';
import type { Instance } from '../../wasm/instance.ts';
import type { BatchSize } from '../spec.ts';
import { CONTROL_SUMS } from './codes.ts';

export interface Choice {
  step: Handle;
  probability: number;
  score: number;
}

/** Adds a network's random sources to the engine. Sources that name the same control pool their innovations. */
export class SourceBuilder {
  readonly controls = new Map<string, Handle>();
  private readonly wasm: Instance;

  constructor(wasm: Instance) {
    this.wasm = wasm;
  }

  /** A source is addressed by its name, so scenarios that share a station share its random numbers. */
  times(name: string, distribution: Distribution | undefined, control?: string): Handle {
    if (!distribution) return 0;
    return this.add(name, recipeOf(distribution), meanOf(distribution), varianceOf(distribution), control);
  }

  batchSizes(batch: BatchSize | undefined): Handle {
    const name = 'arrival batches';
    if (typeof batch === 'number') return this.times(name, { dist: 'deterministic', value: batch });
    if (batch?.dist !== 'geometric') return this.times(name, batch, name);
    return this.add(name, geometricRecipe(batch.mean), batch.mean, batch.mean * (batch.mean - 1), name);
  }

  router(name: string, choices: Choice[], control: string): Handle {
    const mean = choices.reduce((sum, { probability, score }) => sum + probability * score, 0);
    const variance = choices.reduce((sum, { probability, score }) => sum + probability * (score - mean) ** 2, 0);
    const matters = variance > 1e-18 * mean * mean;
    const words = choices.length > 1 ? this.add(name, BITS_RECIPE, 0, matters ? variance : 0, control) : 0;
    const router = this.wasm.addRouter(words, choices.length, variance);
    let before = 0;
    for (const { step, probability, score } of choices) {
      this.wasm.addBranch(router, Math.min(Math.round(before * 2 ** 32), 2 ** 32 - 1), step, score - mean);
      before += probability;
    }
    return router;
  }

  private add(name: string, recipe: Recipe, mean: number, variance: number, control?: string): Handle {
    const { wasm } = this;
    let { first, second } = recipe;
    if (recipe.table) {
      second = recipe.table.length;
      first = wasm.allocateConstant(second * 4);
      new Float32Array(wasm.memory.buffer, first, second).set(recipe.table);
    }
    const source = wasm.addSource(sourceKey(name), recipe.family, first, second, recipe.scale);
    wasm.controlSource(source, control !== undefined && variance > 0 ? this.control(control) : 0, mean, variance);
    return source;
  }

  private control(name: string): Handle {
    const control = this.controls.get(name) ?? this.wasm.allocate(CONTROL_SUMS * 8);
    this.controls.set(name, control);
    return control;
  }
}
