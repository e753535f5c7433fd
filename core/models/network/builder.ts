// What the core and the features use to describe a network to the engine.
import { sourceKey } from '../../random/address.ts';
import { type BatchSize, type Distribution, meanOf, varianceOf } from '../../random/distribution.ts';
import { BITS_RECIPE, geometricRecipe, type Moments, momentsOf, type Recipe, recipeOf } from '../../random/recipe.ts';
import type { Timetable } from '../../schema/timetable.ts';
import type { Handle, Instance } from '../../wasm/instance.ts';
import type { Timing } from '../model.ts';
import type { StationSpec } from '../spec.ts';
import * as code from './codes.ts';
import { type Branch, EXIT, type Network, type Step } from './network.ts';
import { spansOf } from './timetable.ts';

export interface Control {
  sums: Handle;
  /** Whether the sum of squared innovations says anything new. */
  manyValued: boolean;
}

/** A node of the network, in the engine. */
export interface Site {
  node: number;
  spec: StationSpec;
  /** Its place in the order of falling demand. */
  rank: number;
  /** Steps name the first, which has the doors. */
  copies: Handle[];
  /** A step's place in this list is its `local` in the engine. */
  steps: Step[];
  lanes: Lane[];
  /** By copy, where the number on duty can change. */
  staffing?: Handle[];
}

export interface Lane {
  index: number;
  /** A step of those whose customers wait in it. */
  step: Step;
  /** It is followed by a lane for each server. */
  perServer: boolean;
}

export const PICKS = {
  random: code.AT_RANDOM,
  'round-robin': code.ROUND_ROBIN,
  'shortest-queue': code.SHORTEST_QUEUE,
  'least-work': code.LEAST_WORK,
  'two-choices': code.TWO_CHOICES,
  'first-free': code.FIRST_FREE,
} as const;

/** Of the shortest mean time: the most by which two times may differ and still be one instant. */
const MOST_SLACK = 1e-4;
/** A table's values are 32-bit floats, and a sum of a few is out by about this share of the largest. */
const TABLE_ROUNDING = 3e-7;

export class Builder {
  readonly wasm: Instance;
  readonly network: Network;
  readonly timing: Timing;
  readonly controls = new Map<string, Control>();
  readonly sites: Site[] = [];
  readonly classes: Handle[] = [];
  readonly steps: Handle[] = [];
  /** By step: the mean service still to come, and a score of it by which a choice is controlled. */
  readonly workLeft: number[];
  private readonly scores: number[];
  private readonly sources = new Map<string, Handle>();
  private readonly turns = new Map<string, Handle>();
  private readonly firsts = new Map<string, Distribution>();
  private readonly texts = new Map<Distribution, string>();
  private readonly numbered = new Map<string, Map<string, number>>();
  private constants = 0;
  private zeros = 0;
  private drawsConstants = false;
  private largestListed = 0;
  private shortest = Infinity;
  /** Something in the network is left to chance. */
  isRandom = false;

  constructor(wasm: Instance, network: Network, timing: Timing, workLeft: number[], scores: number[]) {
    this.wasm = wasm;
    this.network = network;
    this.timing = timing;
    this.workLeft = workLeft;
    this.scores = scores;
  }

  /**
   * A source is addressed by its name, so scenarios that share a station share its random numbers. Sources that name
   * the same control pool their innovations.
   */
  times(name: string, distribution: Distribution | undefined, control?: string): Handle {
    if (!distribution) return 0;
    const isNew = !this.sources.has(name);
    const source = this.source(name, () => {
      const parts = distribution.dist === 'mixture' ? distribution.of : [distribution];
      for (const part of parts) {
        if (part.dist === 'empirical' || (varianceOf(part) === 0 && parts.length > 1)) {
          const values = part.dist === 'empirical' ? part.values : [meanOf(part)];
          this.largestListed = values.reduce((most, value) => Math.max(most, value), this.largestListed);
          this.constants += 2;
        } else if (varianceOf(part) === 0) {
          this.constants++;
          this.zeros += Number(meanOf(part) === 0);
        }
        this.drawsConstants ||= part.dist === 'empirical' || varianceOf(part) === 0;
      }
      if (meanOf(distribution) > 0 && !name.startsWith('arrival'))
        this.shortest = Math.min(this.shortest, meanOf(distribution));
      return [recipeOf(distribution), momentsOf(distribution), control];
    });
    if (isNew && distribution.profile) this.wasm.addProfile(source, this.rosterOf(distribution.profile)());
    return source;
  }

  /** Steps of one station that have the same distribution draw from one stream. The later streams are numbered. */
  sharedTimes(kind: string, station: string, distribution: Distribution | undefined, control?: string): Handle {
    return distribution ? this.times(this.sharedName(kind, station, distribution), distribution, control) : 0;
  }

  sharedName(kind: string, station: string, distribution: Distribution): string {
    // Spelling out measured values is slow, and most stations have only one distribution.
    const first = this.firsts.get(`${kind} ${station}`) ?? distribution;
    this.firsts.set(`${kind} ${station}`, first);
    if (first === distribution) return `${kind} 0 ${station}`;
    const text = this.texts.get(distribution) ?? JSON.stringify(distribution);
    const seen = this.numbered.get(`${kind} ${station}`) ?? new Map([[JSON.stringify(first), 0]]);
    const number = seen.get(text) ?? seen.size;
    this.texts.set(distribution, text);
    this.numbered.set(`${kind} ${station}`, seen.set(text, number));
    return `${kind} ${number} ${station}`;
  }

  /** Names the sources that belong to one step, so that they stay the same when other steps are added. */
  nameOf(index: number): string {
    const { steps, nodes, classes } = this.network;
    const { station, classIndex, position, fork } = steps[index];
    const place = fork === undefined && position === 0 ? [] : [position, fork];
    return JSON.stringify([nodes[station].spec.name, classes[classIndex].name, ...place]);
  }

  /** Tells of a fixed time that is drawn from no source. */
  noteConstant(): void {
    this.constants++;
  }

  /** Tells of times that are read from a list, any two of which may meet. */
  noteTable(): void {
    this.constants += 2;
    this.drawsConstants = true;
  }

  /** Random words that feed no control. */
  words(name: string): Handle {
    this.isRandom = true;
    return this.source(name, () => [BITS_RECIPE, { mean: 0, variance: 0, manyValued: false }]);
  }

  batchSizes(name: string, batch: BatchSize | undefined): Handle {
    if (batch === undefined) return 0;
    return this.source(name, () => {
      if (typeof batch === 'object' && batch.dist === 'geometric') {
        const { mean } = batch;
        return [geometricRecipe(mean), { mean, variance: mean * (mean - 1), manyValued: true }, name];
      }
      const sizes: Distribution = typeof batch === 'number' ? { dist: 'deterministic', value: batch } : batch;
      return [recipeOf(sizes), momentsOf(sizes), name];
    });
  }

  /** A list of whole numbers or handles that never changes. */
  list(values: readonly number[]): Handle {
    const address = this.wasm.allocateScratch(4 * values.length);
    new Int32Array(this.wasm.memory.buffer, address, values.length).set(values);
    return address;
  }

  floats(values: readonly number[]): Handle {
    const address = this.wasm.allocateScratch(8 * values.length);
    new Float64Array(this.wasm.memory.buffer, address, values.length).set(values);
    return address;
  }

  /** What sets the number on duty in each of a site's copies, or in a pool. */
  staffingOf(site: Site, pool: Handle = 0): Handle[] {
    site.staffing ??= site.copies.map((copy) => this.wasm.addStaffing(copy, pool, site.spec.atShiftEnd === 'pause'));
    return site.staffing;
  }

  /** Call it for one walker of a timetable; the result makes more, which share its entries. */
  rosterOf(timetable: Timetable): () => Handle {
    const { period = Infinity } = this.network.spec;
    const { ends, values } = spansOf(timetable, period);
    const lists = [this.floats(ends), this.floats(values)] as const;
    this.noteConstant();
    return () => this.wasm.addRoster(...lists, ends.length, period);
  }

  /** The step that a branch leads to. Leaving is going to the outside of a class. */
  targetOf({ to, classIndex }: Branch): Handle {
    return to === EXIT ? this.wasm.outsideOf(this.classes[classIndex]) : this.steps[to];
  }

  /** `station` is the one whose `pick` decides among the branches that watch a station. */
  router(name: string, branches: Branch[], control?: string, station?: StationSpec): Handle {
    const { wasm } = this;
    if (!branches.some(({ watches }) => watches !== undefined)) {
      const choices = branches.map((branch) => ({ ...branch, step: this.targetOf(branch) }));
      return this.chance(name, choices, control);
    }
    const groups = new Map<unknown, Branch[]>();
    for (const branch of branches) {
      const key = branch.watches === undefined ? branch : branch.classIndex;
      groups.set(key, [...(groups.get(key) ?? []), branch]);
    }
    const routers = [...groups.values()].map((group) =>
      group[0].watches === undefined ? 0 : this.pick(name, group, station),
    );
    if (routers.length === 1) return routers[0];
    const choices = [...groups.values()].map((group, at) => {
      const step = wasm.addStep(0, 0, 0, 0, 0, 0);
      wasm.setNext(step, this.targetOf(group[0]), routers[at]);
      return { ...group[0], step, probability: group.reduce((sum, { probability }) => sum + probability, 0) };
    });
    return wasm.nestRouters(this.chance(name, choices));
  }

  /** Where two constant times can meet, lets the clock take times that differ only by rounding for one instant. */
  allowForRounding(): void {
    // Adding 0 rounds nothing.
    if (this.constants < 2 || this.constants === this.zeros) return;
    const most = MOST_SLACK * (this.shortest < Infinity ? this.shortest : 1);
    this.wasm.allowSlack(Math.min(most, TABLE_ROUNDING * this.largestListed), most, this.drawsConstants);
  }

  private pick(name: string, branches: Branch[], station: StationSpec | undefined): Handle {
    const rule = station?.pick ?? 'random';
    // All who leave a station for the same stations take turns together, whatever their class.
    const key = JSON.stringify([station?.name, branches.map(({ watches }) => watches)]);
    const turn = this.turns.get(key) ?? this.wasm.allocate(4);
    this.turns.set(key, turn);
    const watched = branches.map(({ watches = 0 }) => this.sites[watches].copies[0]);
    const targets = branches.map((branch) => this.targetOf(branch));
    const words = rule === 'round-robin' || rule === 'first-free' ? 0 : this.words(`pick ${name}`);
    return this.wasm.addPick(PICKS[rule], this.list(watched), this.list(targets), branches.length, words, turn);
  }

  private chance(name: string, choices: (Branch & { step: Handle })[], control?: string): Handle {
    const scoreOf = ({ to }: Branch): number => (to === EXIT ? 0 : this.scores[to]);
    const mean = choices.reduce((sum, choice) => sum + choice.probability * scoreOf(choice), 0);
    const variance = choices.reduce((sum, choice) => sum + choice.probability * (scoreOf(choice) - mean) ** 2, 0);
    const matters = variance > 1e-18 * mean * mean;
    const manyValued = new Set(choices.map((choice) => Math.fround(scoreOf(choice)))).size > 2;
    const moments = { mean: 0, variance: matters ? variance : 0, manyValued };
    this.isRandom ||= choices.length > 1;
    const words = choices.length > 1 ? this.source(name, () => [BITS_RECIPE, moments, control]) : 0;
    const router = this.wasm.addRouter(words, choices.length, variance);
    let before = 0;
    for (const choice of choices) {
      this.wasm.addBranch(
        router,
        Math.min(Math.round(before * 2 ** 32), 2 ** 32 - 1),
        choice.step,
        scoreOf(choice) - mean,
      );
      before += choice.probability;
    }
    return router;
  }

  /** A name that is asked for again gives the same source. */
  private source(name: string, describe: () => [Recipe, Moments, control?: string]): Handle {
    const made = this.sources.get(name);
    if (made) return made;
    const { wasm } = this;
    const [recipe, { mean, variance, manyValued }, control] = describe();
    let { first, second } = recipe;
    if (recipe.table) {
      second = recipe.table.length;
      first = wasm.allocateScratch(second * 4);
      new Float32Array(wasm.memory.buffer, first, second).set(recipe.table);
    }
    const source = wasm.addSource(sourceKey(name), recipe.family, first, second, recipe.scale);
    const isControlled = control !== undefined && variance > 0 && variance < Infinity;
    wasm.controlSource(source, isControlled ? this.control(control, manyValued) : 0, mean, variance);
    this.isRandom ||= variance > 0;
    this.sources.set(name, source);
    return source;
  }

  private control(name: string, manyValued: boolean): Handle {
    const control = this.controls.get(name) ?? { sums: this.wasm.allocate(code.CONTROL_SUMS * 8), manyValued };
    control.manyValued ||= manyValued;
    this.controls.set(name, control);
    return control.sums;
  }
}
