import { meanOf } from '../../random/distribution.ts';
import type { Metric } from '../metric.ts';
import { exponentialMean, type Network, orderAt, sharedExponentialMean } from './network.ts';

/** One exponential station with a limit on its room, on its customers' patience, or both. Time is in mean services. */
interface LossStation {
  servers: number;
  offered: number;
  capacity: number;
  /** The rate at which one waiting customer gives up. */
  impatience: number;
}

interface LossMeans {
  busy: number;
  waiting: number;
  /** The mean wait of those who are served. */
  wait: number;
  /** The share of arrivals that are turned away or give up. */
  lost: number;
}

const MOST_STATES = 1e6;
const NEGLIGIBLE = 1e-20;
const RESCALE = 1e100;

/** M/M/c/K and Erlang A, from the balance of neighbouring states. */
function lossMeans({ servers, offered, capacity, impatience }: LossStation): LossMeans | undefined {
  let [weight, total, busy, waiting, waited] = [1, 1, 0, 0, 0];
  // Whoever joins the queue in place j and is served has waited Σ 1 / (servers + i impatience), over i up to j.
  let waitFromPlace = 0;
  for (let present = 1; present <= MOST_STATES; present++) {
    const queued = Math.max(0, present - servers);
    const leaving = present - queued + queued * impatience;
    weight *= offered / leaving;
    total += weight;
    busy += weight * (present - queued);
    waiting += weight * queued;
    if (queued > 0) {
      waitFromPlace += 1 / leaving;
      waited += weight * servers * waitFromPlace;
    }
    if (total > RESCALE) {
      [weight, total, busy, waiting, waited] = [weight / total, 1, busy / total, waiting / total, waited / total];
    }
    if (present === capacity || (queued > 0 && weight <= NEGLIGIBLE * waiting && capacity > MOST_STATES)) {
      const turnedAway = present === capacity ? weight : 0;
      const lost = (turnedAway + (waiting * impatience) / offered) / total;
      return { busy: busy / total, waiting: waiting / total, wait: waited / busy, lost };
    }
  }
  return undefined;
}

/** The network as one birth-and-death station, if it is one. */
function lossStationOf({ nodes, isPoisson }: Network, arrivalRate: number): LossStation | undefined {
  const [node] = nodes;
  const { servers, flows, work, spec } = node;
  const { capacity = Infinity, patience } = spec;
  if (!isPoisson || nodes.length > 1 || flows.some(({ onward }) => onward.length > 0)) return undefined;
  const station = { servers, offered: arrivalRate * work, capacity, impatience: 0 };
  // With no room to wait, Erlang's loss formula holds for any service time.
  const isOneMean = new Set(flows.map(({ service }) => meanOf(service))).size === 1;
  if (capacity <= servers && isOneMean) return station;
  if (sharedExponentialMean(node) === undefined) return undefined;
  if (!patience) return ['fifo', 'lifo', 'ps'].includes(`${orderAt(node)}`) ? station : undefined;
  const meanPatience = exponentialMean([patience]);
  return meanPatience && orderAt(node) === 'fifo' ? { ...station, impatience: work / meanPatience } : undefined;
}

/** The mean metrics of a single station that loses customers; NaN for any other metric. */
export function lossValues(network: Network, arrivalRate: number): ((metric: Metric) => number) | undefined {
  const station = lossStationOf(network, arrivalRate);
  const means = station && lossMeans(station);
  if (!means) return undefined;
  const { busy, waiting, wait, lost } = means;
  const { work, servers } = network.nodes[0];
  return ({ quantity, quantile, within, subject }) => {
    const share = network.classes.find(({ name }) => name === subject)?.share ?? 1;
    const values = new Map([
      ['cycleTime', (wait + 1) * work],
      ['wait', wait * work],
      ['inSystem', share * (busy + waiting)],
      ['throughput', (share * busy) / work],
      ['lossRate', lost],
      ['utilisation', servers === Infinity ? busy : busy / servers],
    ]);
    return quantile === undefined && within === undefined ? (values.get(quantity) ?? Number.NaN) : Number.NaN;
  };
}
