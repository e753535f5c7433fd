// How many runs a point opens with, and how long they must be, before anything has been simulated.
import { rarestEvent } from '../../models/create.ts';
import type { Point } from '../../models/job.ts';
import { workOf } from '../../models/network/traffic.ts';
import { traitsOf } from '../../models/traits.ts';
import { hasShifts } from '../../study/roster.ts';
import { periodCustomers } from '../drive.ts';
import { type DesignPoint, jobPoint, liveArms } from '../evaluator/design-point.ts';
import { type Experiment, isEpisodic, type System, systemAt } from '../experiment.ts';
import { BATCHES } from './batches.ts';
import { relaxationTime } from './run-length.ts';
import { isDoubtful } from './stability.ts';

export const RUNS = 32;
/** A candidate that need only be told from the others, or a model that is dear to run or to save, has fewer. */
const FEW_RUNS = 8;
/** A small budget buys fewer still, so that each can be long. */
export const FEWEST_RUNS = 4;
const SHORTEST_OPENING = { customers: 1024, periods: 8 };
/** The first length tried, in relaxation times as the planning formulas guess them. The data then correct it. */
const OPENING_RELAXATION_TIMES = 48;
const LEAST_RELAXATION_TIMES = 16;
const RAREST_EVENTS_IN_A_RUN = 16;
/** Where stability is in doubt, runs start short so that a growing queue is caught while it is small. */
const DOUBTFUL_OPENING = 4096;
const RAREST_EVENTS_IN_A_SHORT_RUN = 4;

/** A model is costly if a customer makes this many visits, and its usual opening would pass this many in all. */
const COSTLY = { visits: 20, opening: 2.5e8 };
/** A costly run is cut to fit, but not under this many relaxation times. */
const COSTLY_RELAXATION_TIMES = 4;

/** With this many being served at once, a run's saved state takes megabytes, and a few runs are precise already. */
const CROWD = 20_000;
const FULL_PERIOD = 10_000;

function inServiceAt({ spec, setting: { arrivalRate, population = 0 } }: System): number {
  if (spec.type !== 'network') return 0;
  return arrivalRate === undefined ? population : arrivalRate * workOf(spec);
}

/** What the formulas say of a point, in customers. */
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
  shortWarmUp: boolean;
}

export function outlookOf(experiment: Experiment, point: DesignPoint): Outlook {
  const arms = liveArms(point).map(({ scenario }) => jobPoint(point, scenario));
  const systems = arms.map((arm) => systemAt(experiment, arm));
  const most = (of: (arm: Point, at: number) => number): number => Math.max(1, ...arms.map(of).filter(Number.isFinite));
  const period = most((arm) => periodCustomers(experiment, arm));
  const visits = most((_, at) => systems[at].model.visits ?? 1);
  const relaxation = most((arm, at) => Math.max(relaxationTime(experiment, arm), liveArms(point)[at].thinned ?? 0));
  const rarest = isEpisodic(experiment) ? 1 : most((_, at) => rarestEvent(systems[at].spec, systems[at].setting));
  const whole = (length: number): number =>
    period > 1 ? period * Math.ceil(length / period) : BATCHES * Math.ceil(length / BATCHES);
  const floor = Math.max(SHORTEST_OPENING.customers, SHORTEST_OPENING.periods * period);

  // A roster's search takes each slot's figure as it comes, and a week holds customers enough.
  if (point.screening && hasShifts(experiment.study) && period > FULL_PERIOD) {
    const opening = period * (isEpisodic(experiment) ? 3 : 4);
    return { period, runs: FEW_RUNS, opening, shortest: opening, visits, costly: false, shortWarmUp: false };
  }
  const shortest = Math.max(floor, RAREST_EVENTS_IN_A_RUN * rarest, LEAST_RELAXATION_TIMES * relaxation);
  const wanted = Math.max(shortest, OPENING_RELAXATION_TIMES * relaxation);
  const affordable = COSTLY.opening / visits;
  if ((visits >= COSTLY.visits || period > 1) && RUNS * wanted > affordable) {
    const fitted = Math.max(floor, COSTLY_RELAXATION_TIMES * relaxation, Math.min(wanted, affordable / FEW_RUNS));
    const runs = point.screening ? FEWEST_RUNS : Math.max(FEW_RUNS, Math.floor(affordable / fitted));
    const shortWarmUp = !point.screening && !isEpisodic(experiment) && (visits >= COSTLY.visits || fitted < wanted);
    return { period, runs, opening: whole(fitted), shortest: fitted, visits, costly: true, shortWarmUp };
  }
  const isWary = point.screening || arms.some((arm) => isDoubtful(experiment, arm));
  const needsFew = point.screening || systems.some((system) => inServiceAt(system) >= CROWD);
  const short = Math.max(floor, RAREST_EVENTS_IN_A_SHORT_RUN * rarest, LEAST_RELAXATION_TIMES * relaxation);
  return {
    period,
    // A time slot has one figure from each run, so its interval needs them all.
    runs: needsFew && experiment.slots.length === 0 ? FEW_RUNS : RUNS,
    opening: whole(isWary ? Math.max(floor, Math.min(wanted, DOUBTFUL_OPENING)) : wanted),
    shortest,
    short: systems.some(({ spec }) => traitsOf(spec).keepsPhase) ? whole(short) : undefined,
    visits,
    costly: false,
    shortWarmUp: false,
  };
}
