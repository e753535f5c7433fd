// JMT's distributions, by their own parameters.
import gammaln from '@stdlib/math-base-special-gammaln';
import * as z from 'zod';
import { type Arrivals, type Distribution, meanOf, type Part } from '../../random/distribution.ts';
import { positive, probability } from '../../schema/numbers.ts';
import { sum } from '../../stats/moments.ts';
import { fieldOf, kindOf, type Node, numberAt, partsOf, textOf } from './model.ts';
import { descendantsOf, type Element } from './xml.ts';

const NAMES: Record<string, string> = {
  LoadDependentStrategy: 'a time that depends on the load',
  DisabledServiceTimeStrategy: 'service disabled for a class that comes to it',
  MMPP2Distr: 'bursty (MMPP2) service times',
  MAPDistr: 'a Markovian arrival process (MAP)',
  Burst: 'the general Burst distribution',
  Replayer: 'times replayed from a file',
  StudentT: 'a Student t distribution',
};

const fromZero = z.number().min(0);

export const isNull = (strategy: Element | undefined): boolean => !strategy || textOf(strategy) === 'null';

/** Of a strategy that holds a distribution and then its parameters. */
export function timeOf(strategy: Element, node: Node): Distribution {
  if (kindOf(strategy) === 'ZeroServiceTimeStrategy') return { dist: 'deterministic', value: 0 };
  const [family, parameters = strategy] = partsOf(strategy);
  const field = (name: string, rule: z.ZodNumber = positive) => fieldOf(parameters, name, rule);
  const kind = family?.attributes.classPath?.startsWith('jmt.engine.random.') ? kindOf(family) : kindOf(strategy);
  switch (kind) {
    case 'Exponential':
      return { dist: 'exponential', mean: 1 / field('lambda') };
    case 'DeterministicDistr':
    case 'ConstantDistr':
      return { dist: 'deterministic', value: field('t', fromZero) };
    case 'Erlang':
      return { dist: 'erlang', mean: field('r') / field('alpha'), k: field('r', z.int().min(1)) };
    case 'GammaDistr':
      return { dist: 'gamma', mean: field('alpha') * field('beta'), cv: 1 / Math.sqrt(field('alpha')) };
    case 'Uniform':
      return { dist: 'uniform', min: field('min', fromZero), max: field('max') };
    case 'Normal':
      return { dist: 'normal', mean: field('mean'), sd: field('standardDeviation', fromZero) };
    case 'Pareto': {
      const shape = field('alpha', z.number().gt(1));
      return { dist: 'pareto', mean: (field('k') * shape) / (shape - 1), shape };
    }
    case 'Lognormal': {
      const variance = field('sigma') ** 2;
      return {
        dist: 'lognormal',
        mean: Math.exp(field('mu', z.number()) + variance / 2),
        cv: Math.sqrt(Math.expm1(variance)),
      };
    }
    case 'Weibull': {
      const [first, second] = [1, 2].map((power) => gammaln(1 + power / field('r')));
      return { dist: 'weibull', mean: field('alpha') * Math.exp(first), cv: Math.sqrt(Math.expm1(second - 2 * first)) };
    }
    case 'HyperExp': {
      const share = field('p', probability);
      const phase = (rate: string): Part => ({ dist: 'exponential', mean: 1 / field(rate) });
      return mixture([phase('lambda1'), phase('lambda2')], [share, 1 - share]);
    }
    case 'CoxianDistr':
      return {
        dist: 'coxian',
        means: [1 / field('lambda0'), 1 / field('lambda1')],
        chances: [1 - field('phi0', probability)],
      };
    case 'PhaseTypeDistr':
      return phaseType(parameters, node);
    default:
      return node.refuse(
        `has ${Object.hasOwn(NAMES, kind) ? NAMES[kind] : `times of the kind ${kind || 'null'}`}`,
        strategy,
      );
  }
}

function mixture(parts: Part[], shares: number[]): Distribution {
  const of = parts.flatMap((part, at) => (shares[at] > 0 ? { share: shares[at], ...part } : []));
  return of.length === 1 ? parts[shares.findIndex((share) => share > 0)] : { dist: 'mixture', of };
}

/** Phases in a row make a Coxian from each phase that a job may start in. */
function phaseType(parameters: Element, node: Node): Distribution {
  const [starts = [], rates = []] = partsOf(parameters).map((part) =>
    descendantsOf(part).flatMap((each) =>
      each.tag === 'value' ? numberAt(each, each.text, 'A phase-type entry') : [],
    ),
  );
  const { length } = starts;
  const inRow = rates.every((rate, at) => {
    const ahead = (at % length) - Math.floor(at / length);
    return ahead === 0 ? rate < 0 : ahead === 1 ? rate >= 0 : rate === 0;
  });
  if (rates.length !== length ** 2 || !inRow || Math.abs(sum(starts) - 1) > 1e-6) {
    node.refuse('has a phase-type distribution whose phases are not in a row', parameters);
  }
  const means = starts.map((_, phase) => -1 / rates[phase * (length + 1)]);
  const chances = means.slice(0, -1).map((mean, phase) => Math.min(1, mean * rates[phase * (length + 1) + 1]));
  const coxians = starts.map((_, first): Part => {
    const last = [...chances, 0].indexOf(0, first);
    if (last === first) return { dist: 'exponential', mean: means[first] };
    return { dist: 'coxian', means: means.slice(first, last + 1), chances: chances.slice(first, last) };
  });
  return mixture(coxians, starts);
}

export function arrivalsOf(strategy: Element, source: Node): { rate: number; shape: Arrivals } {
  const [family, parameters = strategy] = partsOf(strategy);
  if (kindOf(family) !== 'MMPP2Distr') {
    const shape = timeOf(strategy, source);
    if (meanOf(shape) === 0) source.refuse('has no time between its arrivals', strategy);
    return { rate: 1 / meanOf(shape), shape };
  }
  // Each state has its rate of arrivals, and a rate at which it ends.
  const [quiet, burst] = [0, 1]
    .map((state) => ({
      rate: fieldOf(parameters, `lambda${state}`, fromZero),
      ends: fieldOf(parameters, `sigma${state}`, positive),
    }))
    .sort((a, b) => a.rate - b.rate);
  const share = quiet.ends / (quiet.ends + burst.ends);
  const rate = share * burst.rate + (1 - share) * quiet.rate;
  const bursts = { share, factor: Math.max(1, burst.rate / rate), customers: burst.rate / burst.ends };
  return { rate, shape: { dist: 'exponential', mean: 1, bursts } };
}
