// The study's method gives a rough answer, hundreds of resampled models show the data's error, and the method runs
// again only if its own error still matters. docs/guides/fit.md describes it.
import { InputError } from '../../errors.ts';
import type { Point, RunJob, RunOutput } from '../../models/job.ts';
import { allowedHalfWidth, halfWidthOf, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { fixesEffort } from '../../study/complete/study.ts';
import { inputsOf } from '../../study/resample.ts';
import type { Study } from '../../study/study.ts';
import type { Capacity, Estimate, Findings } from '../answer.ts';
import { periodCustomers } from '../drive.ts';
import { pointsOf, requireBudget } from '../estimators/run-length.ts';
import { type Experiment, isEpisodic } from '../experiment.ts';
import { effortAsked, type Stage } from '../method.ts';
import type { Notice } from '../notices.ts';
import { runStages, type Script } from '../stages.ts';
import {
  type PointSpread,
  pointsToResample,
  type ResampledPoint,
  type Resampling,
  resampleJobs,
  resamplingOf,
  targetsIn,
} from './runs.ts';
import { GROUPS, reachOf } from './spread.ts';
import { widenAnswer } from './widen.ts';

/** Answers the study's question, with the simulation's error alone. */
type Simulate = (experiment: Experiment) => Script<Findings & { isFinished: boolean }>;

const ROUGH = 0.05;
/** Beside the data's half-width, a simulation's of a third widens the interval by 5%, and one of a fifth by 2%. */
const [NEGLIGIBLE, AIM] = [1 / 3, 1 / 5];
/** Where the study names no precision. */
const FINEST = 0.001;
/** Of `budget.customers`. */
const SHARES = { first: 0.3, resamples: 0.6 };
const MOST_NOISE = 0.4;
const MOST_ROUNDS = 3;
const GROWTH = 4;
const SHORTEST_RUN = 500;
const FEWEST_RESAMPLES = 39;
/** Below this, a sample's error is usually more than the default precision. */
const SMALL_SAMPLE = 10_000;

/** Ten resamples lie beyond each end of the interval. */
const resamplesFor = (confidence: number): number =>
  Math.min(4000, Math.max(400, Math.round(20 / (1 - confidence)))) - 1;

function estimatesIn(experiment: Experiment, answer: Findings): Estimate[] {
  const figures = answer.points.flatMap(({ metrics }) => experiment.metrics.flatMap(({ name }) => metrics[name] ?? []));
  const limits = targetsIn(answer).flatMap((target) => target[experiment.axis] ?? []);
  return limits.length > 0 && !Array.isArray(experiment.values) ? limits : figures;
}

interface Resampled {
  customers: number;
  resampling?: Resampling;
}

/** One round of runs: every resample at every point. */
function resamplingStage(
  experiment: Experiment,
  answer: Findings,
  points: ResampledPoint[],
): Stage<Resampled, Resampled, RunJob, RunOutput> {
  const jobs = resampleJobs(experiment, points, resamplesFor(experiment.study.confidence));
  const stateOf = (outputs: RunOutput[]): Resampled => ({
    customers: sum(outputs.map(({ customers }) => customers)),
    resampling: resamplingOf(experiment, answer, points, outputs),
  });
  const running = points.filter(({ length }) => length > 0).length;
  return {
    start: () => ({ state: running > 0 ? { customers: 0 } : stateOf([]), jobs }),
    next: (_, outputs) => ({ state: stateOf(outputs), jobs: [] }),
    salvage: (state, outputs) => (outputs.length / running - GROUPS < FEWEST_RESAMPLES ? state : stateOf(outputs)),
    answer: (state) => state,
    progress: ({ customers }) => ({ customers, expectedCustomers: sum(jobs.map(effortAsked)) }),
  };
}

/** Refuses a study whose data cannot be resampled. If it does not ask for that, says what its intervals leave out. */
export function sampleNotices(study: Study): Notice[] {
  const [smallest] =
    study.inputUncertainty === false ? [] : inputsOf(study).sort((a, b) => a.sampleSize - b.sampleSize);
  if (!study.inputUncertainty) {
    const isSmall = smallest && smallest.sampleSize < SMALL_SAMPLE;
    return isSmall ? [{ kind: 'sample-error-left-out', input: smallest.name, sampleSize: smallest.sampleSize }] : [];
  }
  if (smallest && study.macroReplications === 1) return [];
  throw new InputError(
    smallest
      ? 'Macro-replications all share the same data, so they cannot show its error. Remove one of the two keys.'
      : 'Nothing in this model comes from a sample, so there is nothing to resample. Give measured times as an empirical distribution, or add sampleSize to a fitted one.',
    ['inputUncertainty'],
  );
}

/** `capacities` are those that were measured beforehand. */
export function* resampleInputs(experiment: Experiment, capacities: Capacity[], simulate: Simulate): Script<Findings> {
  const { study, budget } = experiment;
  const { precision, method: options } = study;
  const resamples = resamplesFor(study.confidence);
  const costOf = (points: ResampledPoint[]): number => (GROUPS + resamples) * sum(points.map(({ length }) => length));
  const shortest = (point: Point): number =>
    Math.max(SHORTEST_RUN, (isEpisodic(experiment) ? 2 : 3) * periodCustomers(experiment, point));
  const allowed = (mean: number): number => allowedHalfWidth(precision ?? { relative: FINEST }, mean);
  const withPrecision = (own: Precision | undefined, customers: number): Experiment => ({
    ...experiment,
    study: { ...study, precision: own },
    budget: Math.floor(customers),
  });
  const needed = (GROUPS + resamples) * shortest(pointsOf(experiment)[0]) * experiment.variants.length;
  requireBudget(
    experiment,
    needed / SHARES.resamples,
    `${resamples} resamples and the study itself`,
    'remove inputUncertainty',
  );

  // A choice rests on close calls, and some studies fix their effort: those run once, as they are.
  const isStaged =
    !study.minimise &&
    !study.replications &&
    !fixesEffort(options) &&
    (precision !== undefined || options.type === 'auto');
  const isAbsolute = precision !== undefined && 'absolute' in precision;
  const rough = isAbsolute
    ? { absolute: 5 * precision.absolute }
    : { relative: Math.max(ROUGH, precision?.relative ?? 0) };
  const first = yield* simulate(withPrecision(isStaged ? rough : precision, SHARES.first * budget));
  let answer: Findings = { ...first, ...(capacities.length > 0 && { capacities }) };
  let { customers, isFinished } = first;

  const wanted = isFinished ? pointsToResample(experiment, answer) : [];
  const cut = Math.min(1, (SHARES.resamples * budget) / costOf(wanted));
  let points = wanted.map((own) => ({ ...own, length: Math.floor(own.length * cut) }));
  const isAffordable =
    points.length > 0 && points.every(({ point, length }) => length === 0 || length >= shortest(point));
  // Noise is taken out of the spread, but much of it blurs what is left. It is harmless where all is within the precision.
  const size = Math.max(0, ...answer.points.map(({ metrics }) => metrics[experiment.metrics[0].name]?.mean ?? 0));
  const isBlurred = ({ spreads: [spread] }: PointSpread): boolean =>
    !!spread && spread.noise > MOST_NOISE && sum(reachOf(spread, size)) / 2 > allowed(size);

  let resampling: Resampling | undefined;
  for (let round = 1; isAffordable; round++) {
    const stage = (): Stage<Resampled>[] => [resamplingStage(experiment, answer, points) as Stage<Resampled>];
    const outcome = yield* runStages(stage);
    isFinished = outcome.isFinished;
    customers += outcome.results[0].customers;
    resampling = (isFinished ? undefined : resampling) ?? outcome.results[0].resampling;
    const longer = points.map((own) => ({ ...own, length: GROWTH * own.length }));
    const mayGoOn = isFinished && round < MOST_ROUNDS && costOf(longer) <= SHARES.resamples * (budget - customers);
    if (!mayGoOn || !resampling?.entries.some(isBlurred)) break;
    points = longer;
  }
  if (!resampling)
    return { ...answer, customers, status: 'budget-spent', notices: [{ kind: 'not-resampled' }, ...answer.notices] };

  let wide = widenAnswer(experiment, answer, points, resampling);
  const owed = estimatesIn(experiment, wide).flatMap((estimate) => {
    const { mean, parts: { simulation, input } = { simulation: halfWidthOf(estimate), input: 0 } } = estimate;
    const isOwed = simulation > Math.max(allowed(mean), NEGLIGIBLE * input) && mean !== 0;
    return isOwed ? [Math.max(allowed(mean), AIM * input) / (isAbsolute ? 1 : Math.abs(mean))] : [];
  });
  const left = budget - customers;
  if (
    isFinished &&
    isStaged &&
    owed.length > 0 &&
    left >= Math.max(2 * answer.customers, budget < Infinity ? SHARES.first * budget : 0)
  ) {
    const finer = isAbsolute ? { absolute: Math.min(...owed) } : { relative: Math.min(...owed) };
    const second = yield* simulate(withPrecision(finer, left));
    customers += second.customers;
    isFinished = second.isFinished;
    if (isFinished) answer = { ...second, ...(capacities.length > 0 && { capacities }) };
    wide = widenAnswer(experiment, answer, points, resampling);
  }

  const estimates = estimatesIn(experiment, wide);
  const isMet = precision && estimates.length > 0 && estimates.every((one) => halfWidthOf(one) <= allowed(one.mean));
  if (isFinished && isMet && answer.status === 'precision-met') return { ...wide, customers };
  const isOwed = estimates.some(
    ({ mean, parts }) => !parts || parts.simulation > Math.max(allowed(mean), NEGLIGIBLE * parts.input),
  );
  const isCut = precision && (answer.status === 'budget-spent' || (isStaged && budget < Infinity));
  return {
    ...wide,
    customers,
    status: !isFinished || (isCut && (isOwed || estimates.length === 0)) ? 'budget-spent' : 'completed',
  };
}
