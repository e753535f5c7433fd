// Where set-ups, blocking or batches move the true capacity, measures it first, and gives it to the method as the pole.

import { rarestEvent } from '../models/create.ts';
import type { RunJob, RunOutput } from '../models/job.ts';
import { around } from '../stats/interval.ts';
import { tCritical } from '../stats/quantiles.ts';
import { hasAxis } from '../study/study.ts';
import type { Capacity } from './answer.ts';
import { axisValueOf, type Experiment, isEpisodic, labelText } from './experiment.ts';
import type { Method, Round } from './method.ts';

const RUNS = 16;
/** A model whose customers each make this many visits gets fewer runs, and none unless it has a curve to draw. */
const COSTLY = { visits: 20, runs: 4 };
/** For one scenario, unless its shortest runs take more. */
const MOST_VISITS = 8e7;
/** A saturated network holds a thousand customers or more, who must go round several times to mix. */
const RUN_LENGTH = 40_000;
const SHORTEST_RUN = 4000;
const RAREST_EVENTS_IN_A_RUN = 100;
const WARM_UP = 0.25;
const MOST_OF_THE_BUDGET = 0.1;
/** No method numbers its points this high. */
const STREAM = 2 ** 24;

interface Measured {
  capacities: Capacity[];
  poles: (number | null)[];
  warnings?: string[];
}

/** Empty until the saturated runs are in. */
type CapacityState = { measured?: undefined } | { measured: Measured; inner: unknown };

/** By scenario that needs them. */
function saturatedJobs(experiment: Experiment): RunJob[][] {
  const { models, variants, study, budget, axis } = experiment;
  if (study.choose || isEpisodic(experiment)) return [];
  const { visits = 1 } = models[0];
  const isCostly = visits >= COSTLY.visits;
  if (axis === 'population' || (isCostly && !hasAxis(study))) return [];
  const runs = isCostly ? COSTLY.runs : RUNS;
  const scenarios = [...models.keys()].filter((scenario) => models[scenario].capacityUnknown);
  const affordable = (MOST_OF_THE_BUDGET * budget) / (runs * scenarios.length);
  if (affordable < SHORTEST_RUN) return [];
  return scenarios.map((scenario) => {
    const setting = models[scenario].complete({ load: 1 });
    const rarest = rarestEvent(variants[scenario].spec, setting);
    const wanted = Math.min(RAREST_EVENTS_IN_A_RUN * rarest, MOST_VISITS / (runs * visits));
    const length = Math.floor(Math.min(affordable, Math.max(RUN_LENGTH, wanted)));
    const warmUp = Math.round(WARM_UP * length);
    const shape = { warmUp, batches: 1, batchLength: length - warmUp, saturated: true };
    const point = { scenario, stream: STREAM, setting };
    return Array.from({ length: runs }, (_, replication): RunJob => ({ kind: 'run', point, replication, ...shape }));
  });
}

function capacityOf(
  { models, variants, reference, study }: Experiment,
  { point, batchLength }: RunJob,
  outputs: RunOutput[],
): Capacity {
  const runs = outputs.length;
  const times = outputs.map(({ time = 0 }) => time);
  const time = times.reduce((sum, own) => sum + own) / runs;
  const error = Math.sqrt(times.reduce((sum, own) => sum + (own / time - 1) ** 2, 0) / (runs - 1) / runs);
  const doubt = tCritical(study.confidence, runs - 1) * error;
  const rate = batchLength / time;
  const load = reference.complete({ arrivalRate: rate }).load ?? 0;
  const { stations } = models[point.scenario];
  const total = (key: 'busy' | 'available', station: number): number =>
    outputs.reduce((sum, output) => sum + (output.stations?.[key][station] ?? 0), 0);
  const shares = stations.map((_, at) => (total('available', at) > 0 ? total('busy', at) / total('available', at) : 0));
  return {
    ...variants[point.scenario].label,
    load: around(load, doubt * load),
    arrivalRate: around(rate, doubt * rate),
    bottleneck: stations[shares.indexOf(Math.max(...shares))],
  };
}

/** Wraps the method that `create` makes, if any of the experiment's models needs it. */
export function withCapacity(experiment: Experiment, create: (experiment: Experiment) => Method): Method {
  const groups = saturatedJobs(experiment);
  const jobs = groups.flat();
  if (jobs.length === 0) return create(experiment);
  const spent = jobs.reduce((sum, job) => sum + job.warmUp + job.batchLength, 0);
  const budget = experiment.budget - spent;
  let latest: { key: string; method: Method } | undefined;

  function methodFor({ poles }: Measured): Method {
    const key = JSON.stringify(poles);
    if (latest?.key !== key) {
      latest = { key, method: create({ ...experiment, budget, poles: poles.map((pole) => pole ?? Infinity) }) };
    }
    return latest.method;
  }

  function measure(outputs: RunOutput[]): Measured {
    const poles = experiment.poles.map((pole) => (pole < Infinity ? pole : null));
    const capacities: Capacity[] = [];
    const warnings: string[] = [];
    for (const [at, [first, ...others]] of groups.entries()) {
      const own = outputs.slice(at * (1 + others.length), (at + 1) * (1 + others.length));
      const { scenario } = first.point;
      if (own.some(({ overflow }) => overflow)) {
        const label = labelText(experiment.variants[scenario].label);
        warnings.push(
          `The capacity${label && ` of ${label}`} could not be measured, because the network deadlocks when it is kept full. It may do so at a high load too.`,
        );
        continue;
      }
      const capacity = capacityOf(experiment, first, own);
      capacities.push(capacity);
      const model = experiment.models[scenario];
      poles[scenario] = axisValueOf(
        experiment,
        model,
        model.complete({ arrivalRate: capacity.arrivalRate.mean }).load ?? 0,
      );
    }
    return { capacities, poles, warnings };
  }

  const wrap = (measured: Measured, round: Round): Round<CapacityState> => ({
    state: { measured, inner: round.state },
    jobs: round.jobs,
  });

  const method: Method<CapacityState> = {
    start() {
      // Whatever the method would refuse is refused before anything is simulated.
      create({ ...experiment, budget }).start();
      return { state: {}, jobs };
    },
    next(state, outputs) {
      const measured = state.measured ?? measure(outputs as RunOutput[]);
      const inner = methodFor(measured);
      return wrap(measured, state.measured ? inner.next(state.inner, outputs) : inner.start());
    },
    fold(state, outputs) {
      const inner = state.measured && methodFor(state.measured).fold?.(state.inner, outputs);
      return inner === undefined ? undefined : { ...state, inner };
    },
    salvage(state, outputs) {
      if (!state.measured) return state;
      return { ...state, inner: methodFor(state.measured).salvage?.(state.inner, outputs) ?? state.inner };
    },
    answer(state) {
      if (!state.measured) return { status: 'budget-spent', customers: 0, points: [], warnings: [] };
      const answer = methodFor(state.measured).answer(state.inner);
      const { capacities, warnings = [] } = state.measured;
      return {
        ...answer,
        customers: answer.customers + spent,
        ...(capacities.length > 0 && { capacities }),
        warnings: [...warnings, ...answer.warnings],
      };
    },
    progress(state) {
      if (!state.measured) return { customers: 0 };
      const { customers, expectedCustomers, ...rest } = methodFor(state.measured).progress(state.inner);
      const expected = expectedCustomers === undefined ? {} : { expectedCustomers: expectedCustomers + spent };
      return { ...rest, ...expected, customers: customers + spent };
    },
  };
  return method;
}
