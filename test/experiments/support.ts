// Runs a study over a plain function in this thread, which is far cheaper than a model's own process.
import type { Answer } from '../../core/methods/answer.ts';
import { createMethod } from '../../core/methods/create.ts';
import { asStored } from '../../core/methods/drive.ts';
import { createExperiment } from '../../core/methods/experiment.ts';
import type { ReplicationsJob, ReplicationsOutput } from '../../core/models/replications-job.ts';
import { seedsOf } from '../../core/models/user/seed.ts';
import { parseStudy } from '../../core/study/parse.ts';
import type { Study } from '../../core/study/study.ts';

export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed | 0;
  }

  /** A Weyl sequence through an integer hash. */
  uniform(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return (((bits ^ (bits >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  exponential(): number {
    return -Math.log(this.uniform());
  }

  /** Numbers that no other `key` shares, as in a model that defeats common random numbers. */
  apart(key: number): Random {
    return new Random(Math.imul(this.#state, 0x2c1b3c6d) ^ Math.floor(2 ** 32 * new Random(key).uniform()));
  }
}

/** A list is a replication's observations. `'failed'` is one that was skipped. */
export type Simulate = (
  parameters: Record<string, number>,
  random: Random,
) => Record<string, number | number[] | undefined> | 'failed' | 'unstable';

function outputOf(
  job: ReplicationsJob,
  seedAt: (at: number) => number,
  simulate: (random: Random) => ReturnType<Simulate>,
): ReplicationsOutput {
  const returned = new Map<string, { totals: (number | null)[]; counts: number[] }>();
  const [errors, unstable]: [[number, string][], number[]] = [[], []];
  for (let at = 0; at < job.count; at++) {
    const row = simulate(new Random(seedAt(job.replication + at)));
    if (row === 'failed') errors.push([at, 'failed']);
    else if (row === 'unstable') unstable.push(at);
    else {
      for (const name in row) {
        const value = row[name];
        let own = returned.get(name);
        if (!own) {
          own = { totals: new Array(job.count).fill(null), counts: new Array(job.count).fill(1) };
          returned.set(name, own);
        }
        own.totals[at] = Array.isArray(value) ? value.reduce((a, b) => a + b, 0) : (value ?? null);
        if (Array.isArray(value)) own.counts[at] = value.length;
      }
    }
  }
  return { kind: 'replications', count: job.count, returned: [...returned], errors, unstable };
}

/** `stopAfter` stops the run halfway through that round. */
export function solveOver(
  keys: object,
  simulate: Simulate,
  stopAfter = Infinity,
): Answer & { study: Study; rounds: number } {
  const study = parseStudy({ model: { type: 'python', function: 'model.py:simulate' }, ...keys });
  const experiment = createExperiment(study);
  const method = createMethod(experiment);
  const seeds = new Map<number, (at: number) => number>();
  let { state, jobs } = asStored(method.start());
  for (let rounds = 0; ; rounds++) {
    if (jobs.length === 0) return { ...method.answer(state), study, rounds };
    const outputs = (jobs as ReplicationsJob[]).map((job) => {
      const { stream } = job.point;
      const seedAt = seeds.get(stream) ?? seedsOf({ seed: study.seed, macroReplication: 0, point: stream });
      seeds.set(stream, seedAt);
      const { parameters = experiment.variants[job.point.scenario].label.parameters } = job.point;
      return outputOf(job, seedAt, (random) => simulate(parameters as Record<string, number>, random));
    });
    if (rounds === stopAfter) {
      return { ...method.answer(method.salvage?.(state, outputs.slice(0, outputs.length >> 1))), study, rounds };
    }
    ({ state, jobs } = asStored(method.next(state, outputs)));
  }
}
