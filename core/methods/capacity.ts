// Where set-ups, blocking or batches move the true capacity, estimates it first, and gives it to the method as the pole.
import { rarestEvent } from '../models/create.ts';
import type { RunJob, RunOutput } from '../models/job.ts';
import { around } from '../stats/interval.ts';
import { sum } from '../stats/moments.ts';
import { tCritical } from '../stats/quantiles.ts';
import { hasAxis, picksPoints } from '../study/study.ts';
import type { Capacity, Findings } from './answer.ts';
import { axisValueOf, type Experiment, isEpisodic } from './experiment.ts';
import { effortAsked } from './method.ts';
import type { Notice } from './notices.ts';
import { groupsStage, runStages, type Script } from './stages.ts';
import { namedStream } from './streams.ts';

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

/** By scenario that needs them. */
export function saturatedJobs(experiment: Experiment): RunJob[][] {
  const { models, variants, study, budget, axis } = experiment;
  if (picksPoints(study) || isEpisodic(experiment)) return [];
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
    const point = { scenario, stream: namedStream('capacity'), setting };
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

interface Measured extends Pick<Findings, 'customers' | 'notices'> {
  /** With the measured limits, and what is left of the budget. */
  experiment: Experiment;
  capacities: Capacity[];
}

/** Nothing if the run is stopped first. `check` is called before anything is simulated. */
export function* measureCapacity(
  given: Experiment,
  groups: RunJob[][],
  check: (experiment: Experiment) => void,
): Script<Measured | undefined> {
  if (groups.length === 0) return { experiment: given, capacities: [], customers: 0, notices: [] };
  const customers = sum(groups.flat().map(effortAsked));
  const experiment = { ...given, budget: given.budget - customers, stabilityLimits: [...given.stabilityLimits] };
  const { results, isFinished } = yield* runStages(() => {
    check(experiment);
    // Null where the network deadlocked.
    return [
      groupsStage(groups, (own, [first]) =>
        own.some(({ overflow }) => overflow) ? null : capacityOf(given, first, own),
      ),
    ];
  });
  if (!isFinished) return undefined;

  const notices: Notice[] = [];
  for (const [at, capacity] of results[0].entries()) {
    const { scenario } = groups[at][0].point;
    const [model, { label }] = [given.models[scenario], given.variants[scenario]];
    if (capacity) {
      const { load = 0 } = model.complete({ arrivalRate: capacity.arrivalRate.mean });
      experiment.stabilityLimits[scenario] = axisValueOf(given, model, load);
    } else notices.push({ kind: 'deadlock', ...(given.variants.length > 1 && { labels: [label] }) });
  }
  return { experiment, capacities: results[0].filter((own) => own !== null), customers, notices };
}
