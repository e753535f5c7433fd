// Another model that the same measurements could have come from. It follows from the seed and a number alone.

import type { ModelSpec } from '../models/spec.ts';
import { type Distribution, meanOf, scaled, UNIT, varianceOf } from '../random/distribution.ts';
import { Stream } from '../random/stream.ts';
import { LIMITS } from '../schema/limits.ts';
import { isMap } from '../schema/parts.ts';
import { entriesOf, type Timetable } from '../schema/timetable.ts';
import { digestOf, meanAndCv } from '../stats/digest.ts';
import { sum } from '../stats/moments.ts';
import { hasAxis, type Study } from './study.ts';

type Entries = Record<string, unknown>;

/** Something in the model that was measured on a sample. */
export interface Input {
  /** Such as `desk.service`. */
  name: string;
  sampleSize: number;
  /** What this resample made of it: a mean and a spread, or some shares. */
  features(): number[];
}

interface Sample {
  /** In order. A large sample is summed up in fewer. */
  values: number[];
  /** The same for the same data in any unit, so that they are resampled alike wherever they are used. */
  key: string;
}

/** The resample that is the model as measured, but made in the same way as the others. */
export const AS_MEASURED = 0;
/** Beyond this many values, a smaller resample is drawn, and moved only as far as the whole one would be. */
const MOST_DRAWN = 2000;
/** Chosen so that intervals cover alike for light and heavy tails, without growing needlessly wide. */
const TAIL = { root: 6, chance: 0.6 };
/** These streams are told from a replication's by their sources' names. */
const STREAM = 2 ** 24 + 1;

const samples = new WeakMap<number[], Sample>();

function sampleOf(measured: number[], sampleSize: number): Sample {
  let sample = samples.get(measured);
  if (!sample) {
    const values = digestOf(Float64Array.from(measured).sort(), Math.min(MOST_DRAWN, Math.max(10, sampleSize)));
    sample = { values, key: `${measured.length} ${meanAndCv(values).cv.toPrecision(6)}` };
    samples.set(measured, sample);
  }
  return sample;
}

/**
 * Rubin's Bayesian bootstrap, smoothed: the gaps between neighbouring values get Dirichlet weights. A plain bootstrap
 * never passes the largest value, and so covers too seldom, since delay depends on the rare long times. So some
 * resamples weight the gap beyond it too, where a root of the time has an exponential tail. Its scale is drawn from
 * what the largest values leave possible.
 */
function resampledValues(values: number[], pull: number, uniform: Stream): number[] {
  const count = values.length;
  const exponential = () => -Math.log(Math.max(1e-12, uniform.next()));
  const [threshold, ...roots] = values
    .slice(-1 - Math.round(Math.sqrt(count)))
    .map((value) => value ** (1 / TAIL.root));
  const scale = (pull * (sum(roots) - threshold * roots.length)) / sum(roots.map(exponential));
  const beyond = exponential() * Number(uniform.next() < TAIL.chance);
  const places = new Float64Array(count);
  for (let at = 0, place = 0; at < count; at++) places[at] = place += exponential();
  const total = places[count - 1] + beyond;
  const copies = Math.max(2, Math.ceil(1000 / count));
  const drawn = new Array<number>(count * copies).fill(0.5);
  for (let at = 0, next = 0; at < count * copies; at++) {
    const place = ((at + 0.5) / (count * copies)) * total;
    while (next < count && places[next] < place) next++;
    let value = values[0];
    if (next === count) value = (roots[roots.length - 1] + scale * Math.log(beyond / (total - place))) ** TAIL.root;
    else if (next > 0) {
      const share = (place - places[next - 1]) / (places[next] - places[next - 1]);
      value = values[next - 1] + share * (values[next] - values[next - 1]);
    }
    const own = values[Math.floor(at / copies)];
    drawn[at] = Math.min(LIMITS.time, own + pull * (value - own));
  }
  return drawn;
}

/** Draws a sample from the fit, and moves the fit as far the other way as that sample strayed. */
function refitted(fitted: Distribution, sampleSize: number, stream: Stream): Distribution {
  const count = Math.min(MOST_DRAWN, sampleSize);
  const pull = Math.sqrt(count / sampleSize);
  const drawn = meanAndCv(Float64Array.from({ length: count }, () => stream.next()));
  const moved = scaled(fitted, (meanOf(fitted) / Math.max(drawn.mean, 1e-3 * meanOf(fitted))) ** pull);
  if (!('cv' in moved) || count < 3 || drawn.cv === 0) return moved;
  const cv = Math.min(LIMITS.cv, moved.cv * (moved.cv / drawn.cv) ** pull);
  return { ...moved, cv: moved.dist === 'hyperexponential' ? Math.max(1, cv) : cv };
}

/** Draws the random numbers of one resample, each from a stream with its input's name. */
class Resampler {
  readonly inputs: Input[] = [];
  readonly #study: Study;
  readonly #resample: number;

  constructor(study: Study, resample: number) {
    this.#study = study;
    this.#resample = resample;
  }

  #stream(name: string, distribution: Distribution): Stream {
    return new Stream(
      { seed: this.#study.seed, macroReplication: 0, point: STREAM, replication: this.#resample },
      name,
      distribution,
    );
  }

  /** What a count of this size could as well have been, over what it was. */
  #chance(name: string, count: number): number {
    if (this.#resample === AS_MEASURED || !(count < Infinity)) return 1;
    return Math.max(1e-6, this.#stream(name, { dist: 'gamma', mean: 1, cv: Math.min(3, count ** -0.5) }).next());
  }

  #time(given: Distribution, name: string, isWhole: boolean): Distribution {
    const sampleSize = given.sampleSize ?? (given.dist === 'empirical' ? given.values.length : undefined);
    if (sampleSize === undefined) return given;
    let time = given;
    if (given.dist === 'empirical') {
      const { values, key } = sampleOf(given.values, sampleSize);
      if (values[0] === values[values.length - 1]) return given;
      const stream = this.#stream(key, UNIT);
      const pull = Math.sqrt(Math.min(1, values.length / sampleSize));
      const drawn = this.#resample === AS_MEASURED ? values : resampledValues(values, pull, stream);
      time = { ...given, values: isWhole ? drawn.map((size) => Math.min(LIMITS.batchSize, Math.round(size))) : drawn };
    } else if (varianceOf(given) === 0) return given;
    else if (this.#resample !== AS_MEASURED) time = refitted(given, sampleSize, this.#stream(name, given));
    const features = () =>
      Object.values(time.dist === 'empirical' ? meanAndCv(time.values) : [meanOf(time), 'cv' in time ? time.cv : 0]);
    this.inputs.push({ name, sampleSize, features });
    return time;
  }

  /** Every measured time in a part of the model. */
  times(value: unknown, path: string[]): unknown {
    if (Array.isArray(value)) {
      return typeof value[0] !== 'number'
        ? value.map((item, at) =>
            this.times(item, isMap(item) && typeof item.name === 'string' ? [item.name] : [...path, `${at + 1}`]),
          )
        : value;
    }
    if (!isMap(value)) return value;
    const inner = Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, this.times(item, [...path, key])]),
    );
    // Only the shape of arrivals counts, and an exponential has but one.
    const isShapeless = path.at(-1) === 'arrivals' && value.dist === 'exponential';
    return typeof value.dist !== 'string' || isShapeless
      ? inner
      : this.#time(inner as Distribution, path.join('.'), path.at(-1) === 'batch');
  }

  /** An axis sets the mean rate, which is then no measurement; a timetable's shape still is. */
  rate(owner: Entries, name: string, period: number | undefined): void {
    const arrivals = owner.arrivals as Distribution | undefined;
    const rate = owner.arrivalRate as number | Timetable | undefined;
    if (!arrivals?.sampleSize || rate === undefined || (typeof rate === 'number' && hasAxis(this.#study))) return;
    const { sampleSize } = arrivals;
    const count = sampleSize / (varianceOf(arrivals) / meanOf(arrivals) ** 2);
    const entries = typeof rate === 'number' ? [[0, rate]] : entriesOf(rate);
    const end = entries[0][0] + (period ?? this.#study.horizon ?? 1);
    // Stretches with one rate were counted together, and each was watched at least once.
    const due = new Map<number, number>();
    for (const [at, [start, value]] of entries.entries())
      due.set(value, (due.get(value) ?? 0) + value * Math.max(0, (entries[at + 1]?.[0] ?? end) - start));
    const all = sum([...due.values()]);
    const own = new Map(
      [...due].map(([value, part], at) => [value, this.#chance(`${name} ${at}`, Math.max(part, (count * part) / all))]),
    );
    const drift = sum([...due].map(([value, part]) => (part * (own.get(value) as number)) / all));
    const level = hasAxis(this.#study) ? 1 : this.#chance(name, count);
    const moved = entries.map(([start, value]) => [start, (value * (own.get(value) as number) * level) / drift]);
    owner.arrivalRate = typeof rate === 'number' ? moved[0][1] : Object.fromEntries(moved);
    const peak = Math.max(...due.keys());
    this.inputs.push({ name, sampleSize, features: () => [level, (own.get(peak) as number) / drift] });
  }

  /** Shares that were counted among so many, with what they leave of 1 as one more. */
  shares(shares: number[], name: string, sampleSize: number): number[] {
    const rest = 1 - sum(shares);
    const all = rest > 1e-9 ? [...shares, rest] : shares;
    if (all.filter(Boolean).length < 2) return shares;
    const drawn = all.map((share, at) => share && share * this.#chance(`${name} ${at}`, share * sampleSize));
    const moved = drawn.map((share) => (share / sum(drawn)) * (1 - 1e-12));
    this.inputs.push({
      name,
      sampleSize: Math.round(sampleSize),
      features: () => moved.slice(0, Math.min(4, moved.length - 1)),
    });
    return moved.slice(0, shares.length);
  }

  routing(next: unknown, name: string, sampleSize: number): unknown {
    if (!isMap(next)) return next;
    const shares = this.shares(Object.values(next) as number[], name, sampleSize);
    return Object.fromEntries(Object.keys(next).map((station, at) => [station, shares[at]]));
  }
}

/** Where arrivals have a `sampleSize`, the classes' shares and the routing were counted among those customers too. */
export function resampled(study: Study, given: ModelSpec, resample: number): { spec: ModelSpec; inputs: Input[] } {
  if (given.type !== 'network') return { spec: given, inputs: [] };
  const resampler = new Resampler(study, resample);
  const spec = resampler.times(given, []) as Entries & { stations: Entries[]; classes?: Entries[]; period?: number };
  const { stations, classes = [] } = spec;
  resampler.rate(spec, 'arrivalRate', spec.period);
  for (const own of classes) resampler.rate(own, `${own.name}.arrivalRate`, spec.period);

  const customers = given.arrivals.sampleSize;
  if (customers !== undefined) {
    const visitsTo = (name: unknown) =>
      given.stations.find((station) => station.name === name)?.service?.sampleSize ?? customers;
    for (const station of stations)
      if (station.next) station.next = resampler.routing(station.next, `${station.name}.next`, visitsTo(station.name));
    const sharing = classes.filter(({ share }) => typeof share === 'number');
    const weights = sharing.map(({ share }) => share as number);
    const shares = resampler.shares(
      weights.map((weight) => weight / sum(weights)),
      "the classes' shares",
      customers,
    );
    for (const [at, own] of sharing.entries()) {
      own.share = shares[at];
      if (!isMap(own.next)) continue;
      const moved = Object.entries(own.next).map(([from, next]) => [
        from,
        resampler.routing(next, `${own.name}.next.${from}`, (visitsTo(from) * weights[at]) / sum(weights)),
      ]);
      own.next = Object.fromEntries(moved);
    }
  }
  return { spec: spec as unknown as ModelSpec, inputs: resampler.inputs };
}

/** Those of the study's own model and of its scenarios, each once. */
export function inputsOf(study: Study, resample = AS_MEASURED): Input[] {
  const all = [study, ...(study.scenarios ?? [])].flatMap(({ model }) => resampled(study, model, resample).inputs);
  return all.filter((input) => all.find(({ name }) => name === input.name) === input);
}
