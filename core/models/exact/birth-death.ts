/** One exponential station with a limit on its room, on its customers' patience, or both. Time is in mean services. */
export interface LossStation {
  servers: number;
  offered: number;
  capacity: number;
  /** The rate at which one waiting customer gives up. */
  impatience: number;
}

export interface LossMeans {
  busy: number;
  waiting: number;
  /** The share of arrivals that are turned away or give up. */
  lost: number;
}

const MOST_STATES = 1e6;
const NEGLIGIBLE = 1e-20;
const RESCALE = 1e100;

/** M/M/c/K and Erlang A, from the balance of neighbouring states. */
export function lossMeans({ servers, offered, capacity, impatience }: LossStation): LossMeans | undefined {
  let [weight, total, busy, waiting] = [1, 1, 0, 0];
  for (let present = 1; present <= MOST_STATES; present++) {
    const queued = Math.max(0, present - servers);
    weight *= offered / (present - queued + queued * impatience);
    total += weight;
    busy += weight * (present - queued);
    waiting += weight * queued;
    if (total > RESCALE) [weight, total, busy, waiting] = [weight / total, 1, busy / total, waiting / total];
    if (present === capacity || (queued > 0 && weight <= NEGLIGIBLE * waiting && capacity > MOST_STATES)) {
      const turnedAway = present === capacity ? weight : 0;
      const lost = (turnedAway + (waiting * impatience) / offered) / total;
      return { busy: busy / total, waiting: waiting / total, lost };
    }
  }
  return undefined;
}
