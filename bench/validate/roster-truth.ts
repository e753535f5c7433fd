// The cheapest roster of a small call centre, by trying every roster on its Markov chain.

/** Open for as many hours as it has rates, with exponential times. Those still waiting at the close hang up. */
export interface SmallCentre {
  /** Calls a minute, by hour. */
  rates: number[];
  service: number;
  patience: number;
  /** In hours from the opening. `rest` is the hour of the shift that is a break. */
  shifts: { name: string; hours: number; starts: number[]; rest?: number; cost: number }[];
  /** The least share that is served at once in every hour, or the greatest share of the day's calls that is lost. */
  target: { atOnce: number } | { lost: number };
}

const MOST_BUSY = 24;
const PLACES = 25;

/** The chances of each number busy and waiting at the end of an hour, and what has happened so far. */
interface Hour {
  chances: Float64Array;
  atOnce: number;
  lost: number;
}

/** By Euler's method in steps so short that its error is far below any that matters here. */
function hourAfter({ service, patience }: SmallCentre, before: Hour, rate: number, staff: number): Hour {
  let chances = new Float64Array((MOST_BUSY + 1) * PLACES);
  let most = staff;
  for (const [state, chance] of before.chances.entries()) {
    const [busy, waiting] = [Math.floor(state / PLACES), state % PLACES];
    const started = Math.max(0, Math.min(waiting, staff - busy));
    chances[state + started * (PLACES - 1)] += chance;
    if (chance > 1e-12) most = Math.max(most, busy);
  }
  const steps = 120 * Math.ceil(rate + most / service + PLACES / patience);
  const step = 60 / steps;
  let [atOnce, lost] = [0, before.lost];
  let next = chances.slice();
  for (let turn = 0; turn < steps; turn++) {
    next.set(chances);
    for (let busy = 0; busy <= most; busy++) {
      for (let waiting = 0; waiting < (busy < staff ? 1 : PLACES); waiting++) {
        const state = busy * PLACES + waiting;
        const mass = chances[state] * step;
        const [come, end, quit] = [mass * rate, (mass * busy) / service, (mass * waiting) / patience];
        next[state] -= come + end + quit;
        next[busy < staff ? state + PLACES : waiting + 1 < PLACES ? state + 1 : state] += come;
        if (busy > 0) next[waiting > 0 && busy <= staff ? state - 1 : state - PLACES] += end;
        if (waiting > 0) next[state - 1] += quit;
        if (busy < staff) atOnce += mass / 60;
        lost += quit;
      }
    }
    [chances, next] = [next, chances];
  }
  return { chances, atOnce, lost };
}

/** Says whether a number on duty for each hour keeps the target. */
export function judgeOf(centre: SmallCentre): (staff: number[]) => boolean {
  const { rates, target } = centre;
  const calls = 60 * rates.reduce((a, b) => a + b);
  const known = new Map<string, Hour>();
  return (staff) => {
    let hour: Hour = { chances: Float64Array.of(1), atOnce: 1, lost: 0 };
    for (const [at, rate] of rates.entries()) {
      const key = staff.slice(0, at + 1).join();
      hour = known.get(key) ?? hourAfter(centre, hour, rate, Math.min(MOST_BUSY, staff[at]));
      known.set(key, hour);
      if ('atOnce' in target ? hour.atOnce < target.atOnce : hour.lost > target.lost * calls) return false;
    }
    const left = hour.chances.reduce((sum, chance, state) => sum + chance * (state % PLACES), 0);
    return 'atOnce' in target || hour.lost + left <= target.lost * calls;
  };
}

/** `counts` has a number for each start of each shift, in order. */
export function staffOf({ rates, shifts }: SmallCentre, counts: number[]): number[] {
  const starts = shifts.flatMap((shift) => shift.starts.map((start) => ({ ...shift, start })));
  const works = ({ start, hours, rest }: (typeof starts)[number], hour: number): boolean =>
    hour >= start && hour < start + hours && hour - start !== rest;
  return rates.map((_, hour) => starts.reduce((sum, own, at) => sum + (works(own, hour) ? counts[at] : 0), 0));
}

export function cheapestCost(centre: SmallCentre, most: number): number {
  const prices = centre.shifts.flatMap(({ starts, cost }) => starts.map(() => cost));
  const rosters = prices.reduce<number[][]>(
    (all) => all.flatMap((counts) => Array.from({ length: most + 1 }, (_, count) => [...counts, count])),
    [[]],
  );
  const keeps = judgeOf(centre);
  const priced = rosters.map((counts) => ({
    counts,
    cost: counts.reduce((sum, own, at) => sum + own * prices[at], 0),
  }));
  return (
    priced.sort((a, b) => a.cost - b.cost).find(({ counts }) => keeps(staffOf(centre, counts)))?.cost ?? Number.NaN
  );
}

const OPENS = 8;

export function studyOf({ rates, service, patience, shifts, target }: SmallCentre): object {
  const clock = (hour: number): string => `${OPENS + hour}:00`;
  return {
    timeUnit: 'minutes',
    model: {
      arrivalRate: Object.fromEntries([...rates, 0].map((rate, hour) => [clock(hour), rate])),
      stations: [
        {
          name: 'desk',
          service: { dist: 'exponential', mean: service },
          patience: { dist: 'exponential', mean: patience },
        },
      ],
    },
    ...('atOnce' in target
      ? { by: 60, target: { metric: 'wait.within(0)', atLeast: target.atOnce } }
      : { target: { metric: 'lossRate', atMost: target.lost } }),
    choose: {
      'desk.servers': {
        shifts: shifts.map(({ name, hours, starts, rest, cost }) => ({
          ...{ name, length: 60 * hours, starts: starts.map(clock), cost },
          ...(rest && { breaks: [{ after: 60 * rest, length: 60 }] }),
        })),
      },
    },
  };
}
