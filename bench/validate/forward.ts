// The forward equations of M(t)/M/s(t)+M, sharing no code with the product. A state is the busy servers and the queue.

export interface Day {
  /** The length of a stretch. */
  by: number;
  /** By stretch. */
  rates: number[];
  servers: number[];
  service: number;
  patience?: number;
  atShiftEnd: 'finish' | 'pause';
  /** Of `wait.within`. It is a whole number of steps. */
  limit: number;
  step: number;
  mostServers: number;
  longestQueue: number;
}

export interface StretchTruth {
  inSystem: number;
  /** Only where work in hand is finished. */
  within: number;
  /** The chances of the states at its end. */
  end: Float64Array;
}

function rungeKutta(
  values: Float64Array,
  step: number,
  slopeOf: (values: Float64Array, slope: Float64Array) => void,
  size: number,
): Float64Array {
  const [next, trial, slope] = [values.slice(), values.slice(), new Float64Array(values.length)];
  for (const [weight, ahead] of [
    [1, 0.5],
    [2, 0.5],
    [2, 1],
    [1, 0],
  ]) {
    slopeOf(trial, slope.fill(0));
    for (let at = 0; at < size; at++) {
      next[at] += (step * weight * slope[at]) / 6;
      trial[at] = values[at] + step * ahead * slope[at];
    }
  }
  return next;
}

export function emptyStart({ mostServers, longestQueue }: Day): Float64Array {
  return new Float64Array((mostServers + 1) * (longestQueue + 1)).fill(1, 0, 1);
}

/** One stretch, from the chances at the end of the one before. `later` is the servers of the one after. */
export function stretchTruth(day: Day, at: number, before: Float64Array, later: number): StretchTruth {
  const { by, service, patience = Infinity, longestQueue, step } = day;
  const [rate, servers, width] = [day.rates[at], day.servers[at], longestQueue + 1];
  let chances: Float64Array = new Float64Array(before.length);
  let mostBusy = servers;
  for (const [state, chance] of before.entries()) {
    if (chance < 1e-13) continue;
    const [busy, queue] = [Math.floor(state / width), state % width];
    const working = Math.max(day.atShiftEnd === 'finish' ? busy : 0, Math.min(busy + queue, servers));
    chances[working * width + Math.min(longestQueue, busy + queue - working)] += chance;
    mostBusy = Math.max(mostBusy, working);
  }
  const size = (mostBusy + 1) * width;

  function forward(now: Float64Array, slope: Float64Array): void {
    for (let busy = 0; busy <= mostBusy; busy++) {
      for (let queue = 0, state = busy * width; queue <= (busy < servers ? 0 : longestQueue); queue++, state++) {
        const coming = queue < longestQueue ? rate * now[state] : 0;
        const done = (busy / service) * now[state];
        const gone = (queue / patience) * now[state];
        slope[state] -= coming + done + gone;
        if (coming) slope[busy < servers ? state + width : state + 1] += coming;
        if (busy > 0) slope[queue > 0 && busy <= servers ? state - 1 : state - width] += done;
        if (queue > 0) slope[state - 1] += gone;
      }
    }
  }

  /** By the busy servers and those ahead, a waiting customer's chance of service, taken back by some steps. */
  function back(last: Float64Array, count: number, steps: number): Float64Array {
    const slopeOf = (now: Float64Array, slope: Float64Array): void => {
      for (let busy = count; busy <= Math.max(count, mostBusy); busy++) {
        for (let ahead = 0, state = busy * width; ahead < width; ahead++, state++) {
          const nearer = ahead > 0 ? now[state - 1] : 1;
          const afterService = busy > count ? now[state - width] : nearer;
          slope[state] =
            (busy / service) * (afterService - now[state]) + (ahead * (nearer - now[state]) - now[state]) / patience;
        }
      }
    };
    let values = last;
    for (let taken = 0; taken < steps; taken++) values = rungeKutta(values, step, slopeOf, values.length);
    return values;
  }

  const [steps, waits] = [Math.round(by / step), Math.round(day.limit / step)];
  const never = new Float64Array(before.length);
  const usual = back(never, servers, waits);
  /** For one who comes this many steps before the servers change. */
  function reachFrom(left: number): Float64Array {
    if (left >= waits) return usual;
    const after = back(never, later, waits - left);
    const atChange = never.map((_, state) => {
      const started = Math.max(0, later - Math.floor(state / width));
      return state % width < started ? 1 : after[state + started * (width - 1)];
    });
    return back(atChange, servers, left);
  }

  let [inSystem, within] = [0, 0];
  for (let taken = 0; taken <= steps; taken++) {
    const weight = (taken % steps === 0 ? 0.5 : 1) / steps;
    const reach = reachFrom(steps - taken);
    for (let state = 0; state < size; state++) {
      if (chances[state] === 0) continue;
      inSystem += weight * chances[state] * (Math.floor(state / width) + (state % width));
      within += weight * chances[state] * (state < servers * width ? 1 : reach[state]);
    }
    if (taken < steps) chances = rungeKutta(chances, step, forward, size);
  }
  return { inSystem, within, end: chances };
}

/** Every stretch of one day from empty; or of the long run, which `days` of them in a row come near. */
export function dayTruth(day: Day, days = 1): StretchTruth[] {
  const { servers } = day;
  const stretches: StretchTruth[] = [];
  for (let at = 0; at < days * servers.length; at++) {
    const later = servers[days > 1 ? (at + 1) % servers.length : Math.min(at + 1, servers.length - 1)];
    stretches.push(stretchTruth(day, at % servers.length, stretches.at(-1)?.end ?? emptyStart(day), later));
  }
  return stretches.slice(-servers.length);
}

/** The same day as a study's model, in minutes. With a horizon its last values hold for ever. */
export function modelOf({ by, rates, servers, service, patience, atShiftEnd }: Day, repeats = true): object {
  const timetable = (values: number[]): object => Object.fromEntries(values.map((value, at) => [at * by, value]));
  const exponential = (mean: number): object => ({ dist: 'exponential', mean });
  return {
    ...(repeats && { period: by * rates.length }),
    arrivalRate: timetable(rates),
    stations: [
      {
        name: 'desk',
        servers: timetable(servers),
        atShiftEnd,
        service: exponential(service),
        patience: patience && exponential(patience),
      },
    ],
  };
}
