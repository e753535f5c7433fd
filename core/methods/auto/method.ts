import type { RunJob, RunOutput } from '../../models/job.ts';
import type { Precision } from '../../stats/interval.ts';
import type { AutoOptions } from '../../study/methods/auto.ts';
import type { Answer } from '../answer.ts';
import { chooseGoal } from '../choose/goal.ts';
import type { Experiment } from '../experiment.ts';
import type { Method, MethodProgress, Round } from '../method.ts';
import { requireBudget } from '../sample/points.ts';
import { allocate } from './allocate.ts';
import { listGoal } from './goals/list.ts';
import { listedTargetGoal } from './goals/listed-target.ts';
import { rangeGoal } from './goals/range.ts';
import { targetGoal } from './goals/target.ts';
import { type Context, type Goal, type Review, widestHalfWidth } from './needs.ts';
import { close, liveArms, type Place } from './place.ts';
import { pointResults, pointWarnings } from './results.ts';
import { continuedSampler } from './sampling/continued.ts';
import { replicatedSampler } from './sampling/replicated.ts';

interface AutoState {
  places: Place[];
  /** The jobs that are out, place by place. */
  sent: { place: number; jobs: number; first: RunJob }[];
  /** Customers still wanted when they went out. */
  owed: number;
  /** The goal's own. */
  notes?: unknown;
  finished: boolean;
}

function goalOf(context: Context): Goal<unknown> {
  const { values, study } = context.experiment;
  if (study.choose) return chooseGoal(context);
  if (Array.isArray(values)) return study.target ? listedTargetGoal(context, values) : listGoal(context, values);
  return study.target ? targetGoal(context, values) : rangeGoal(context, values);
}

const spentOn = (places: readonly Place[]): number =>
  places.reduce((sum, { arms }) => arms.reduce((inner, arm) => inner + arm.customers, sum), 0);

/** docs/background/methods/auto.md describes it. */
export function autoMethod(
  experiment: Experiment,
  { varianceReduction }: AutoOptions,
): Method<AutoState, RunJob, RunOutput> {
  const { study, models } = experiment;
  const sampler = (models[0].continuable ? continuedSampler : replicatedSampler)(experiment, varianceReduction);
  const context = { experiment, sampler };
  const goal = goalOf(context);

  /** With only a budget, the worst precision so far stands in for one. */
  const precisionAt = (places: readonly Place[]): Precision =>
    study.precision ?? { relative: Math.min(0.1, Math.max(1e-5, widestHalfWidth(experiment, places) ?? 1)) };

  function dispatch({ places, needs, notes }: Review<unknown>): Round<AutoState, RunJob> {
    const { grants, owed } = allocate(context, places, needs, spentOn(places));
    const lists = grants.map((grant, at) => (grant ? sampler.jobs(places[at], grant.effort, grant.limit) : []));
    const sent = lists.flatMap((jobs, place) => {
      if (jobs.length === 0) return [];
      const { from: _, ...first } = jobs[0];
      return [{ place, jobs: jobs.length, first }];
    });
    if (sent.length > 0) return { state: { places, sent, owed, notes, finished: false }, jobs: lists.flat() };
    return { state: { places: places.map(close), sent, owed, notes, finished: true }, jobs: [] };
  }

  /** A place whose jobs have not all come back is left as it was. */
  function absorb(state: AutoState, outputs: RunOutput[]): Place[] {
    const places = [...state.places];
    let taken = 0;
    for (const { place, jobs, first } of state.sent) {
      const own = outputs.slice(taken, taken + jobs);
      if (own.length === jobs) places[place] = sampler.absorb(places[place], first, own);
      taken += jobs;
    }
    return places;
  }

  function answer({ places: all, owed, notes, finished }: AutoState): Answer {
    // A place that the method chose and could not afford is no part of the answer.
    const places = all.filter(
      (place) => Array.isArray(experiment.values) || place.replications > 0 || liveArms(place).length === 0,
    );
    const { warnings, precise, shown = places, ...findings } = goal.findings(places, precisionAt(places), notes);
    const isMet = study.precision && precise && places.some((place) => liveArms(place).length > 0);
    return {
      status: !finished || owed > 0 ? 'budget-spent' : isMet ? 'precision-met' : 'completed',
      customers: spentOn(places),
      points: pointResults(experiment, shown),
      ...findings,
      warnings: [...pointWarnings(experiment, shown), ...warnings],
    };
  }

  function progress({ places, owed, notes }: AutoState): MethodProgress {
    const customers = spentOn(places);
    const precision = goal.width(places, precisionAt(places), notes);
    // Nobody can say how long a search will go on.
    const isSearching = study.choose && precision === undefined;
    const expected = Math.min(experiment.budget, study.precision && !isSearching ? customers + owed : Infinity);
    return {
      customers,
      ...(expected < Infinity && { expectedCustomers: Math.round(expected) }),
      ...(precision !== undefined && { precision }),
    };
  }

  return {
    start() {
      const opening = goal.opening();
      const least = opening.places.reduce((sum, place) => sum + liveArms(place).length * sampler.least(place), 0);
      requireBudget(experiment, least, 'the first runs', 'ask for fewer points.');
      return dispatch(opening);
    },
    next(state, outputs) {
      const absorbed = absorb(state, outputs);
      return dispatch(goal.review(absorbed, precisionAt(absorbed), state.notes));
    },
    salvage: (state, outputs) => ({ ...state, places: absorb(state, outputs), sent: [] }),
    answer,
    progress,
  };
}
