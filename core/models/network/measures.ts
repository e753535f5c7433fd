// Each metric as a ratio of sums of the engine's counters, or as what an observer makes of single customers.
import { InputError } from '../../errors.ts';
import { type Metric, QUANTITIES } from '../metric.ts';
import * as code from './codes.ts';
import { mostCopies, mostServers, type Network, serversOf } from './network.ts';
import { CLOCK, type Ratio, type Scope, type Term, terms } from './terms.ts';
import { trafficOf } from './traffic.ts';

/** By quantity, the counters of a visit and of a journey. */
export const TIMES: Record<string, [visit: number, journey: number]> = {
  cycleTime: [code.STAYED, code.CYCLE_TIME],
  onTime: [code.STAYED, code.CYCLE_TIME],
  lossRate: [code.STAYED, code.CYCLE_TIME],
  wait: [code.WAITED, code.CYCLE_WAIT],
  waitSquared: [code.WAITED, code.CYCLE_WAIT],
  responseTime: [code.STAYED, code.RESPONSE_TIME],
};

function refuse({ name }: Metric, cause: string): never {
  throw new InputError(`The metric "${name}" ${cause}`, ['metrics']);
}

export function scopeOf({ nodes, classes }: Network, metric: Metric): Scope {
  const { subject, quantity } = metric;
  if (subject === undefined) return {};
  const station = nodes.findIndex(({ spec }) => spec.name === (metric.station ?? subject));
  const classIndex = classes.findIndex(({ name }) => name === subject);
  if (station < 0 && classIndex < 0) refuse(metric, 'names no class or station of this model.');
  if (quantity === 'utilisation' && classIndex >= 0) {
    refuse(metric, 'names a class, but utilisation belongs to a station. Name a station instead.');
  }
  return { ...(station >= 0 && { station }), ...(classIndex >= 0 && { classIndex }) };
}

/** What an observer must make of the times that it sees, if sums of counters cannot give the metric. */
export function statisticOf({ quantity, within, stretch }: Metric): number | undefined {
  if (within !== undefined) return code.WITHIN;
  if (quantity === 'onTime') return code.ON_TIME;
  if (quantity === 'waitSquared') return code.SQUARE;
  if (stretch === undefined || !Object.hasOwn(TIMES, quantity)) return undefined;
  return quantity === 'lossRate' ? code.LOSS : code.MEAN;
}

/** Whether it needs instruments that only the event kernel has: a feature's own, or those that judge each day. */
export const isAdded = ({ quantity, daily }: Metric): boolean => !!daily || QUANTITIES.get(quantity)?.of !== undefined;

/** Whether `ratioOf` gives it. */
export const isCounted = (metric: Metric): boolean => statisticOf(metric) === undefined && !isAdded(metric);

/**
 * With infinite servers, the count is time alone, so the ratio is the mean number busy. Where pools serve, it is that of
 * those pools together, wherever they work.
 */
export function utilisationOf(network: Network, node: number): Ratio {
  const { spec } = network.nodes[node];
  const pools = serversOf(network, spec).map((pool) => utilisationOf(network, pool));
  if (pools.length > 0)
    return { total: pools.flatMap(({ total }) => total), count: pools.flatMap(({ count }) => count) };
  const count = [
    ...terms(code.CLOCK, [0], spec.servers === 'infinite' ? 1 : mostServers(spec) * mostCopies(spec)),
    ...terms(code.DOWN, [node], -1),
  ];
  return { total: terms(code.BUSY, [node]), count };
}

/**
 * For a metric that needs no observer. `byArea` takes delays from Little's law, as customer-time over completions.
 * Tours of a closed network need that, since its customers straddle them.
 */
export function ratioOf(network: Network, metric: Metric, byArea = false): Ratio {
  const { station, classIndex } = scopeOf(network, metric);
  const atStation = station !== undefined;
  const classes = classIndex === undefined ? [...network.classes.keys()] : [classIndex];
  const stepsWhere = (applies: (step: Network['steps'][number]) => boolean): number[] => {
    const found: number[] = [];
    network.steps.forEach((step, index) => {
      if ((classIndex ?? step.classIndex) === step.classIndex && applies(step)) found.push(index);
    });
    return found;
  };
  // In the network as a whole a forked customer counts once, at its fork step.
  const steps = stepsWhere((step) => (atStation ? step.station === station : step.fork === undefined));
  const done = atStation ? terms(code.VISITS, steps) : terms(code.FINISHED, classes);
  const delay = (area: Term[]): Ratio => {
    const [ofVisit, ofJourney] = TIMES[metric.quantity];
    return { total: byArea ? area : atStation ? terms(ofVisit, steps) : terms(ofJourney, classes), count: done };
  };

  switch (metric.quantity) {
    case 'cycleTime':
      return delay(terms(code.PRESENT, steps));
    case 'wait':
      return delay(terms(code.QUEUED, steps));
    case 'responseTime': {
      const entranceOf = (of: number): number => network.steps[network.classes[of].entry[0]?.to]?.station ?? 0;
      return delay(
        terms(
          code.PRESENT,
          stepsWhere((step) => step.station !== entranceOf(step.classIndex)),
        ),
      );
    }
    case 'inSystem': {
      const gathering = stepsWhere(
        ({ kind, branches }) => kind === 'gather' && network.steps[branches[0].to].station === station,
      );
      return { total: terms(code.PRESENT, [...steps, ...gathering]), count: CLOCK };
    }
    case 'throughput':
      return { total: done, count: CLOCK };
    case 'lossRate': {
      const lost = atStation ? terms(code.LOST_HERE, steps) : terms(code.LOST, classes);
      return { total: lost, count: [...lost, ...(atStation ? terms(code.DIVERTED, steps) : []), ...done] };
    }
    case 'utilisation':
      return utilisationOf(network, station ?? trafficOf(network.spec).busiest);
    default:
      return refuse(metric, 'is not one that a network has.');
  }
}
