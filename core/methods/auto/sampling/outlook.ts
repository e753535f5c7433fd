// How many runs a place opens with, and how long they must be, before anything has been simulated.
import { rarestEvent } from '../../../models/create.ts';
import type { Point } from '../../../models/job.ts';
import { workOf } from '../../../models/network/traffic.ts';
import { periodCustomers } from '../../drive.ts';
import { type Experiment, isEpisodic, type System, systemAt } from '../../experiment.ts';
import { settlingCustomers } from '../../plan/forecast.ts';
import { isDoubtful } from '../../sample/stability.ts';
import { traitsOf } from '../../traits.ts';
import { liveArms, type Place, pointOf } from '../place.ts';
import { BATCHES } from './batches.ts';

export const RUNS = 32;
/** A candidate that need only be told from the others, or a model that is dear to run or to save, has fewer. */
const FEW_RUNS = 8;
/** A small budget buys fewer still, so that each can be long. */
export const FEWEST_RUNS = 4;
const SHORTEST_OPENING = { customers: 1024, periods: 8 };
/** The first length tried, in settling times as the planning formulas guess them. The data then correct it. */
const OPENING_SETTLING_TIMES = 48;
const LEAST_SETTLING_TIMES = 16;
const RAREST_EVENTS_IN_A_RUN = 16;
/** Where stability is in doubt, runs start short so that a growing queue is caught while it is small. */
const DOUBTFUL_OPENING = 4096;
const RAREST_EVENTS_IN_A_SHORT_RUN = 4;

/** A model is costly if a customer makes this many visits, and its usual opening would pass this many in all. */
const COSTLY = { visits: 20, opening: 2.5e8 };
/** A costly run is cut to fit, but not under this many settling times. */
const COSTLY_SETTLING_TIMES = 4;

/** With this many being served at once, a run's saved state takes megabytes, and a few runs are precise already. */
const CROWD = 20_000;

function inServiceAt({ spec, setting: { arrivalRate, population = 0 } }: System): number {
  if (spec.type !== 'network') return 0;
  return arrivalRate === undefined ? population : arrivalRate * workOf(spec);
}

/** What the formulas say of a place, in customers. */
export interface Outlook {
  /** In one period. Every length is a multiple of it. */
  period: number;
  runs: number;
  opening: number;
  /** No shorter run is called settled, whatever its batches say. */
  shortest: number;
  /** Of the runs that average over phases, if the model may need them. */
  short?: number;
  visits: number;
  costly: boolean;
  /** The runs may not outlast their start. The formulas know little of how slowly a large factory settles. */
  hasty: boolean;
}

export function outlookOf(experiment: Experiment, place: Place): Outlook {
  const points = liveArms(place).map(({ scenario }) => pointOf(place, scenario));
  const systems = points.map((point) => systemAt(experiment, point));
  const most = (of: (point: Point, at: number) => number): number =>
    Math.max(1, ...points.map(of).filter(Number.isFinite));
  const period = most((point) => periodCustomers(experiment, point));
  const visits = most((_, at) => systems[at].model.visits ?? 1);
  const settling = most((point) => settlingCustomers(experiment, point));
  const rarest = isEpisodic(experiment) ? 1 : most((_, at) => rarestEvent(systems[at].spec, systems[at].setting));
  const whole = (length: number): number =>
    period > 1 ? period * Math.ceil(length / period) : BATCHES * Math.ceil(length / BATCHES);
  const floor = Math.max(SHORTEST_OPENING.customers, SHORTEST_OPENING.periods * period);

  const shortest = Math.max(floor, RAREST_EVENTS_IN_A_RUN * rarest, LEAST_SETTLING_TIMES * settling);
  const wanted = Math.max(shortest, OPENING_SETTLING_TIMES * settling);
  const affordable = COSTLY.opening / visits;
  if ((visits >= COSTLY.visits || period > 1) && RUNS * wanted > affordable) {
    const fitted = Math.max(floor, COSTLY_SETTLING_TIMES * settling, Math.min(wanted, affordable / FEW_RUNS));
    const runs = place.rough ? FEWEST_RUNS : Math.max(FEW_RUNS, Math.floor(affordable / fitted));
    const hasty = !place.rough && !isEpisodic(experiment) && (visits >= COSTLY.visits || fitted < wanted);
    return { period, runs, opening: whole(fitted), shortest: fitted, visits, costly: true, hasty };
  }
  const isWary = place.rough || points.some((point) => isDoubtful(experiment, point));
  const needsFew = place.rough || systems.some((system) => inServiceAt(system) >= CROWD);
  const short = Math.max(floor, RAREST_EVENTS_IN_A_SHORT_RUN * rarest, LEAST_SETTLING_TIMES * settling);
  return {
    period,
    // A stretch has one figure from each run, so its interval needs them all.
    runs: needsFew && experiment.stretches.length === 0 ? FEW_RUNS : RUNS,
    opening: whole(isWary ? Math.max(floor, Math.min(wanted, DOUBTFUL_OPENING)) : wanted),
    shortest,
    short: systems.some(({ spec }) => traitsOf(spec).keepsPhase) ? whole(short) : undefined,
    visits,
    costly: false,
    hasty: false,
  };
}
