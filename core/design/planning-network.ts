import { type Network, type Node, orderAt, sharedExponentialMean } from '../models/exact/network.ts';
import { erlangC, sizeOrderWait } from '../models/exact/queues.ts';
import type { Metric } from '../models/metric.ts';
import { preserves, usesOf } from '../models/network/features/table.ts';
import { type ImpliedFlow, roomAt } from '../models/network/filling.ts';
import { streamsOf } from '../models/network/streams.ts';
import { stockWorth, trafficOf } from '../models/network/traffic.ts';
import type { NetworkSpec, StationSpec } from '../models/spec.ts';
import { type Arrivals, type Distribution, meanOf, varianceOf } from '../random/distribution.ts';
import { sum } from '../stats/moments.ts';
import { type Forecast, RELAXATION_TIMES_OF_A_STOCK, type Transient, waitVariance } from './planning.ts';

// The planning formulas for M/M/1 and M/G/∞, carried over to each station of an open network. The waits are scaled
// by the variability v = (ca^2 + cs^2) / 2, and their variances by v^3, as in heavy traffic.

/** One station's part in a customer's journey. */
interface Part {
  /** Visits by one customer. */
  visits: number;
  load: number;
  /** Summed over a customer's visits. */
  wait: number;
  service: number;
  /** Asymptotic variances of those sums. That of the service includes twice its covariance with the wait. */
  waitVariance: number;
  serviceVariance: number;
  /** The rise in the wait for a proportional rise in the arrival rate. */
  slope: number;
  serviceScv: number;
  /** In customers, of the queue and of the filling of several servers. */
  relaxation: number;
  filling: number;
}

const scvOf = (distribution: Distribution): number => varianceOf(distribution) / meanOf(distribution) ** 2;

/** The variance of the number of arrivals in a long time, over its mean: ca^2 if they come singly. */
function dispersionOf(arrivals: Arrivals): number {
  const { batch = 1, bursts } = arrivals;
  if (bursts) {
    // A two-state modulated Poisson process adds 2 p (1 - p) (the rates' difference)^2 / (the sum of the switching rates).
    const { share, factor, customers } = bursts;
    return dispersionOf({ ...arrivals, bursts: undefined }) + (2 * share * (factor - 1) ** 2 * customers) / factor;
  }
  if (typeof batch === 'number') return batch * scvOf(arrivals);
  const [mean, scv] = batch.dist === 'geometric' ? [batch.mean, 1 - 1 / batch.mean] : [meanOf(batch), scvOf(batch)];
  return mean * (scvOf(arrivals) + scv);
}

/** Of the most irregular stream. */
const dispersionIn = ({ spec }: Network): number =>
  Math.max(0, ...streamsOf(spec).map(({ arrivals }) => dispersionOf(arrivals)));

/** Outages lengthen a service, and add (1 + cr^2) A (1 - A) repair / service to its cv^2. */
function outagesOf(network: NetworkSpec, station: StationSpec, service: number): { availability: number; scv: number } {
  const outages = usesOf(network, station)
    .flatMap(({ feature }) => feature.cycles?.(station) ?? [])
    .map(({ time, customers = 0, outage }) => ({ time: outage, cycle: time ?? customers * service + meanOf(outage) }))
    .filter(({ time }) => meanOf(time) > 0);
  const availability = 1 - sum(outages.map(({ time, cycle }) => meanOf(time) / cycle));
  const spread = sum(outages.map(({ time, cycle }) => ((1 + scvOf(time)) * meanOf(time) ** 2) / cycle));
  return { availability, scv: (spread * availability) / service };
}

/** The mean wait under the station's order of service, over that with first come first served. */
function orderFactor({ discipline }: StationSpec, load: number, variability: number): number {
  if (discipline === 'ps') return variability > 0 ? 1 / variability : 1;
  const isBySize = discipline === 'spt' || discipline === 'lpt';
  return isBySize && load < 1 ? (sizeOrderWait(load, discipline) * (1 - load)) / load : 1;
}

/** The visits over which a queue forgets its start or, if it is overloaded, shows that it is. */
const queueMemory = (load: number, variability: number): number =>
  Math.max((2 * variability) / (1 - load) ** 2, load > 1 ? 1 / (load - 1) : 0);

/** A station with less load than this has no queue to speak of, however seldom it is visited. */
const HARDLY_QUEUES = 0.5;
/** A measured load is not known more closely than this. */
const NEAREST_TO_FULL = 0.02;

/** In customers, the longest such time at the stations behind a loss, by the flows that they really get. */
export function thinnedSettling(network: Network, arrivalRate: number, flows: readonly ImpliedFlow[]): number {
  const dispersion = dispersionIn(network);
  const memories = flows.map(({ node, visits, load }) => {
    const own = network.nodes[node];
    // Losses make even regular arrivals irregular.
    const variability = isWorking(own)
      ? Math.max(0.25, (dispersion + partOf(network, own, arrivalRate, dispersion).serviceScv) / 2)
      : 1;
    const memory = queueMemory(Math.abs(1 - load) < NEAREST_TO_FULL ? 1 - NEAREST_TO_FULL : load, variability);
    return load > 0 && visits > 0 ? Math.min(memory, roomAt(network.spec, node, arrivalRate) ** 2) / visits : 0;
  });
  return Math.max(0, ...memories.filter((_, at) => flows[at].load > HARDLY_QUEUES));
}

function partOf(network: Network, { spec, servers, flows, work }: Node, arrivalRate: number, dispersion: number): Part {
  const weights = flows.map(({ customerClass, visits }) => customerClass.share * visits);
  const visits = sum(weights);
  const squares = sum(flows.map(({ service }, at) => weights[at] * (varianceOf(service) + meanOf(service) ** 2)));
  const outages = outagesOf(network.spec, spec, work / visits);
  const service = work / outages.availability;
  const mean = service / visits;
  const serviceScv = Math.max(0, (squares * visits) / work ** 2 - 1) + outages.scv;
  const filling = servers > 1 ? (arrivalRate * mean * (1 + serviceScv)) / 2 : 0;
  const own = { visits, service, serviceScv, filling, serviceVariance: visits * mean * mean * serviceScv };
  // Batches, and servers that are free before their customers, count as more places.
  const load = arrivalRate * trafficOf(network.spec).demands[network.nodes.findIndex((node) => node.spec === spec)];
  const places = Number(((arrivalRate * service) / load).toPrecision(12));
  if (load === 0) return { ...own, load, wait: 0, waitVariance: 0, slope: 0, relaxation: 0 };

  const variability = (dispersion + serviceScv) / 2;
  // A limit on room or on patience holds the queue, and so its memory, within bounds.
  const longest = Math.min(
    (spec.capacity ?? Infinity) ** 2,
    spec.patience ? arrivalRate * visits * meanOf(spec.patience) + 1 : Infinity,
  );
  const memory = Math.min(load < 1 || longest < Infinity ? queueMemory(load, variability) : 0, longest);
  const delayed = load < 1 ? erlangC(places, load * places) : 1;
  const factor = orderFactor(spec, load, variability);
  const wait = (factor * variability * service * delayed) / (places * (1 - load));
  // Under sharing the work wanders as it does in any order. Under the size rules the cube is a rule of thumb.
  const spread = variability ** 3 * factor ** (spec.discipline === 'ps' ? 2 : 3);
  const slope = wait * (places * (1 - load) + (load * (2 - delayed)) / (1 - load));
  return {
    ...own,
    load,
    wait,
    waitVariance: (visits * (mean / places) ** 2 * spread * waitVariance(load) * delayed) / load,
    serviceVariance: own.serviceVariance + 2 * mean * serviceScv * (wait + slope),
    slope,
    relaxation: (memory || 0) / visits,
  };
}

const isWorking = ({ work }: Node): boolean => work > 0;

/** A line counts as long once filling it takes this many times its slowest station's relaxation time. */
const LONG_LINE = 10;

/** A warm-up is about ten relaxation times, and should last three journeys. */
const RELAXATION_TIMES_IN_A_JOURNEY = 3;

/** Working off the part of a starting stock that the long run does not hold. */
function stockTransient({ spec }: Network, parts: Part[], arrivalRate: number): Transient {
  const load = Math.max(0, ...parts.map((part) => part.load));
  // Those inside have done about half their work.
  const held = (arrivalRate * sum(parts.map(({ wait, service }) => wait + service))) / 2;
  const excess = load < 1 ? Math.max(0, stockWorth(spec) - held) : 0;
  const customers = excess && (excess * load) / (1 - load);
  // The extra delay falls in a straight line, from the time that the excess takes to serve.
  const bias = excess && (customers * excess * load) / arrivalRate / 2;
  return { bias, relaxation: customers / RELAXATION_TIMES_OF_A_STOCK, kind: 'stock' };
}

/** The slowest station's scale of time, or what it takes to fill a long line or route or to clear a stock, in customers. */
export function networkSettling(network: Network, arrivalRate: number): number {
  const dispersion = dispersionIn(network);
  const parts = network.nodes.filter(isWorking).map((node) => partOf(network, node, arrivalRate, dispersion));
  const slowest = Math.max(0, ...parts.map(({ relaxation, filling }) => Math.max(relaxation, filling)));
  // A queue fills only once those before it have. In a line of M/M/1, each holds that up by x / (1 - x)^2 customers.
  const passage = sum(parts.map(({ relaxation, load }) => (relaxation * load) / 2));
  const journey = (arrivalRate * sum(parts.map(({ service }) => service))) / RELAXATION_TIMES_IN_A_JOURNEY;
  const { relaxation: clearing } = stockTransient(network, parts, arrivalRate);
  return Math.max(passage > LONG_LINE * slowest ? passage : slowest, journey, clearing);
}

/** The formulas are exact for M/M/1 with first come first served, and for M/G/∞. */
function isTextbook({ nodes, isPoisson, spec }: Network): boolean {
  const [node] = nodes;
  if (!isPoisson || nodes.length > 1 || spec.classes || !preserves(spec, 'formulas')) return false;
  if (node.flows[0].onward.length > 0) return false;
  return node.servers === Infinity || (node.servers === 1 && orderAt(node) === 'fifo' && !!sharedExponentialMean(node));
}

function transientsOf(network: Network, parts: Part[], quantity: string, arrivalRate: number): Transient[] {
  const queues = parts.map(
    ({ wait, relaxation }): Transient => ({ bias: (-wait * relaxation) / 2, relaxation, kind: 'queue' }),
  );
  if (quantity === 'wait' || network.spec.start === 'steady') return queues;
  // Empty servers lack λ E[S^2] / 2 of work. A mean time is low because the long services are the last to finish.
  const servers = parts.map(({ service, visits, serviceScv, filling }): Transient => {
    const bias = quantity === 'inSystem' ? service * filling : (arrivalRate * service ** 2 * serviceScv) / visits;
    return { bias: filling > 0 ? -bias : 0, relaxation: filling, kind: 'servers' };
  });
  const isInOrderOfArrival =
    quantity === 'cycleTime' && network.nodes.length === 1 && network.nodes[0].servers < Infinity;
  return isInOrderOfArrival ? queues : [...queues, ...servers];
}

/** Nothing for quantiles, classes and losses, or at a load of 1 or more. */
export function networkForecast(network: Network, arrivalRate: number, metric: Metric): Forecast | undefined {
  const { quantity, subject } = metric;
  if (
    metric.quantile !== undefined ||
    network.nodes.some(({ spec }) => spec.capacity !== undefined || spec.patience) ||
    arrivalRate === 0
  )
    return undefined;
  const dispersion = dispersionIn(network);
  const nodes = network.nodes.filter(isWorking);
  const every = nodes.map((node) => partOf(network, node, arrivalRate, dispersion));
  const parts = every.filter((_, at) => subject === undefined || nodes[at].spec.name === subject);
  if (parts.length === 0 || every.some(({ load }) => load >= 1)) return undefined;

  const total = (pick: (part: Part) => number): number => sum(parts.map(pick));
  const slope = total((part) => part.slope);
  // The stations' errors move together, as far as they come from the same arrivals.
  const waits = total((part) => part.waitVariance) + dispersion * (slope ** 2 - total((part) => part.slope ** 2));
  const stays = waits + total((part) => part.serviceVariance);
  const wait = total((part) => part.wait);
  const stay = wait + total((part) => part.service);
  const perVisit = subject === undefined ? 1 : 1 / parts[0].visits;
  const scaled = (scale: number, mean: number, variance: number, transients: Transient[]): Forecast => ({
    mean: scale * mean,
    variance: scale * scale * variance,
    transients: transients.map((part) => ({ ...part, bias: scale * part.bias })),
    approximate: !isTextbook(network),
  });
  const stock = stockTransient(network, every, arrivalRate);
  const isHeldUp = stock.bias > 0 && parts.some(({ load }) => every.every((other) => other.load <= load));
  const transients = [...transientsOf(network, parts, quantity, arrivalRate), ...(isHeldUp ? [stock] : [])];
  // A run ends with about λ x stay customers inside, whose arrivals took time but who are not counted.
  const unfinished: Transient = {
    bias: -arrivalRate * stay,
    relaxation: networkSettling(network, arrivalRate),
    kind: 'queue',
  };

  switch (quantity) {
    case 'wait':
      return scaled(perVisit, wait, waits, transients);
    case 'cycleTime':
      return scaled(perVisit, stay, stays, transients);
    case 'inSystem':
      // Little's law, with the error of the observed arrival rate and its effect on the stay.
      return scaled(arrivalRate, stay, stays + dispersion * stay * (stay + 2 * slope), transients);
    case 'throughput':
      return { ...scaled(arrivalRate / perVisit, 1, dispersion, [unfinished]), approximate: true };
    case 'utilisation': {
      const { load, serviceScv, visits } = parts.reduce((a, b) => (b.load > a.load ? b : a));
      return { ...scaled(load, 1, dispersion + serviceScv / visits, [unfinished]), approximate: true };
    }
    default:
      return undefined;
  }
}
