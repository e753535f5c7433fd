// Where set-ups, blocking or batches move the true capacity, estimates it first, and gives it to the method as the stability limit.
import { rarestEvent } from '../models/create.ts';
import type { RunJob, RunOutput } from '../models/job.ts';
import { around, halfWidthOf } from '../stats/interval.ts';
import { maxBy } from '../stats/lists.ts';
import { addLists, meanInterval, momentsOf } from '../stats/moments.ts';
import { hasAxis, picksPoints } from '../study/study.ts';
import type { Capacity } from './answer.ts';
import { stationsOf } from './evaluator/results.ts';
import { axisValueOf, type Experiment, isEpisodic } from './experiment.ts';
import type { Notice } from './notices.ts';
import { runGroups, type Script } from './stages.ts';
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

/** Null where the network deadlocked. */
function capacityOf(experiment: Experiment, { point, batchLength }: RunJob, outputs: RunOutput[]): Capacity | null {
  const { models, variants, reference, study } = experiment;
  if (outputs.some(({ overflow }) => overflow)) return null;
  const time = meanInterval(momentsOf(outputs.map(({ time = 0 }) => time)), study.confidence);
  const [rate, error] = [batchLength / time.mean, halfWidthOf(time) / time.mean];
  const load = reference.complete({ arrivalRate: rate }).load ?? 0;
  const total = (key: 'busy' | 'available') => outputs.map(({ stations }) => stations?.[key] ?? []).reduce(addLists);
  const { stations = [] } = stationsOf(models[point.scenario], { busy: total('busy'), available: total('available') });
  return {
    ...variants[point.scenario].label,
    load: around(load, error * load),
    arrivalRate: around(rate, error * rate),
    bottleneck: maxBy(stations, ({ utilisation }) => utilisation).name,
  };
}

/** `experiment` has the measured limits. Nothing if the run is stopped first. */
export function* measureCapacity(
  given: Experiment,
  groups: RunJob[][],
): Script<{ experiment: Experiment; capacities?: Capacity[]; notices: Notice[] } | undefined> {
  if (groups.length === 0) return { experiment: given, notices: [] };
  const { result } = yield* runGroups(groups, (outputs, first) => capacityOf(given, first, outputs));
  if (!result) return undefined;
  const experiment = { ...given, stabilityLimits: [...given.stabilityLimits] };
  const notices: Notice[] = [];
  for (const [at, capacity] of result.entries()) {
    const { scenario } = groups[at][0].point;
    const [model, { label }] = [given.models[scenario], given.variants[scenario]];
    if (capacity) {
      const { load = 0 } = model.complete({ arrivalRate: capacity.arrivalRate.mean });
      experiment.stabilityLimits[scenario] = axisValueOf(given, model, load);
    } else notices.push({ kind: 'deadlock', ...(given.variants.length > 1 && { labels: [label] }) });
  }
  return { experiment, capacities: result.some(Boolean) ? result.filter((own) => own !== null) : undefined, notices };
}
