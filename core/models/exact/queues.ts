import { bisect } from '../../stats/bisection.ts';
import { sum } from '../../stats/moments.ts';

// Mean waits at one station with Poisson arrivals.

/** One kind of work at a station. */
export interface Traffic {
  rate: number;
  mean: number;
  /** E[S^2] of the service time. */
  secondMoment: number;
  priority: number;
}

const workOf = (traffic: readonly Traffic[]): number => sum(traffic.map(({ rate, mean }) => rate * mean));
/** The work left of the service that an arrival finds in progress. */
const residualOf = (traffic: readonly Traffic[]): number =>
  sum(traffic.map(({ rate, secondMoment }) => (rate * secondMoment) / 2));

/** The chance of waiting in M/M/c, by the recursion for Erlang's loss formula, which cannot overflow. */
export function erlangC(servers: number, offered: number): number {
  let blocking = 1;
  for (let count = 1; count <= servers && blocking > 0; count++) {
    blocking = (offered * blocking) / (count + offered * blocking);
  }
  return blocking / (1 - (offered / servers) * (1 - blocking));
}

/** M/M/c: the mean wait is this many mean services. It also holds for any service under processor sharing. */
export function waitPerService(servers: number, offered: number): number {
  return erlangC(servers, offered) / (servers - offered);
}

/** Pollaczek and Khinchine: one server, in any order that ignores service times and never interrupts. */
export function pollaczekKhinchine(traffic: readonly Traffic[]): number {
  return residualOf(traffic) / (1 - workOf(traffic));
}

/** Cobham: residual / ((1 - load ahead) (1 - load ahead or level)). Several servers need one exponential service. */
export function priorityWait(traffic: readonly Traffic[], own: Traffic, servers: number): number {
  const ahead = workOf(traffic.filter(({ priority }) => priority < own.priority)) / servers;
  const level = workOf(traffic.filter(({ priority }) => priority <= own.priority)) / servers;
  const residual = servers === 1 ? residualOf(traffic) : (erlangC(servers, workOf(traffic)) * own.mean) / servers;
  return residual / ((1 - ahead) * (1 - level));
}

/** Preemptive resume on one server: lower priorities are invisible, and the wait includes the interruptions. */
export function preemptiveWait(traffic: readonly Traffic[], own: Traffic): number {
  const visible = traffic.filter(({ priority }) => priority <= own.priority);
  const ahead = workOf(traffic.filter(({ priority }) => priority < own.priority));
  return (own.mean * ahead + residualOf(visible) / (1 - workOf(visible))) / (1 - ahead);
}

const LOG_STEP = 0.02;

/**
 * M/M/1 with the shortest or the longest job first, in mean services: Cobham's formula with a priority for each
 * length u, x ∫ e^-u (1 - load ahead of u)^-2 du. The trapezoid rule in log u resolves its peak at any load.
 */
export function sizeOrderWait(load: number, discipline: 'spt' | 'lpt'): number {
  let integral = 0;
  for (let logLength = -40; logLength < 4.5; logLength += LOG_STEP) {
    const length = Math.exp(logLength);
    const longer = load * (1 + length) * Math.exp(-length);
    const free = discipline === 'spt' ? 1 - load + longer : 1 - longer;
    integral += (length * Math.exp(-length)) / (free * free);
  }
  return load * integral * LOG_STEP;
}

/** The chance that the wait, or the whole stay, exceeds this many mean services in M/M/c with first come first served. */
export function markovTail(
  servers: number,
  offered: number,
  time: number,
  withService: boolean,
  delayed = erlangC(servers, offered),
): number {
  // Those who wait do so for an exponential time of rate `decay`, and then have a service of rate 1.
  const decay = servers - offered;
  if (!withService) return delayed * Math.exp(-decay * time);
  const gap = Math.abs(decay - 1) * time;
  const overlap = time * Math.exp(-Math.min(decay, 1) * time) * (gap === 0 ? 1 : -Math.expm1(-gap) / gap);
  return Math.exp(-time) + delayed * overlap;
}

/** In mean services. */
export function markovQuantile(servers: number, offered: number, share: number, withService: boolean): number {
  const delayed = erlangC(servers, offered);
  const decay = servers - offered;
  if (!withService) return Math.max(0, Math.log(delayed / (1 - share)) / decay);
  return bisect(0, 100 / Math.min(decay, 1), (time) => markovTail(servers, offered, time, true, delayed) > 1 - share);
}
