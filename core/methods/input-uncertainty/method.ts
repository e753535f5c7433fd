// The study's method gives a rough answer, hundreds of resampled models show the data's error, and the method runs
// again only if its own error still matters. docs/guides/fit.md describes it.
import { InputError } from '../../errors.ts';
import type { Point } from '../../models/job.ts';
import { allowedHalfWidth, halfWidthOf, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { GROUPS, reachOf } from '../../stats/resample-spread.ts';
import { fixesEffort } from '../../study/complete/study.ts';
import { inputsOf } from '../../study/resample.ts';
import type { Study } from '../../study/study.ts';
import type { Capacity, Estimate, Findings } from '../answer.ts';
import { periodCustomers } from '../drive.ts';
import { pointsOf, requireBudget } from '../estimators/run-length.ts';
import { type Experiment, isEpisodic } from '../experiment.ts';
import type { MaybeNotice } from '../notices.ts';
import { runRound, type Script } from '../stages.ts';
import {
  type PointSpread,
  pointsToResample,
  type ResampledPoint,
  type Resampling,
  resampleJobs,
  resamplingOf,
  runsFor,
  targetsIn,
} from './runs.ts';
import { widenAnswer } from './widen.ts';

export type Simulated = Findings & { isFinished: boolean };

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

function estimatesIn(experiment: Experiment, answer: Findings): Estimate[] {
  const figures = answer.points.flatMap(({ metrics }) => experiment.metrics.flatMap(({ name }) => metrics[name] ?? []));
  const limits = targetsIn(answer).flatMap((target) => target[experiment.axis] ?? []);
  return limits.length > 0 && !Array.isArray(experiment.values) ? limits : figures;
}

/** Refuses a study whose data cannot be resampled. If it does not ask for that, says what its intervals leave out. */
export function sampleNotice(study: Study): MaybeNotice {
  if (study.inputUncertainty === false) return undefined;
  const [smallest] = inputsOf(study).sort((a, b) => a.sampleSize - b.sampleSize);
  const { name: input, sampleSize = Infinity } = smallest ?? {};
  if (!study.inputUncertainty) return sampleSize < SMALL_SAMPLE && { kind: 'sample-error-left-out', input, sampleSize };
  if (smallest && study.macroReplications === 1) return undefined;
  const message = smallest
    ? 'Macro-replications all share the same data, so they cannot show its error. Remove one of the two keys.'
    : 'Nothing in this model comes from a sample, so there is nothing to resample. Give measured times as an empirical distribution, or add sampleSize to a fitted one.';
  throw new InputError(message, ['inputUncertainty']);
}

/** `capacities` were measured beforehand. `simulate` answers the study's question, with the simulation's error alone. */
export function* resampleInputs(
  experiment: Experiment,
  capacities: Capacity[] | undefined,
  simulate: (experiment: Experiment) => Script<Simulated>,
): Script<Findings> {
  const { study, budget } = experiment;
  const { precision, method: options } = study;
  const runs = runsFor(study);
  const costOf = (points: ResampledPoint[]): number => runs * sum(points.map(({ length }) => length));
  const shortest = (point: Point): number =>
    Math.max(SHORTEST_RUN, (isEpisodic(experiment) ? 2 : 3) * periodCustomers(experiment, point));
  const allowed = (mean: number): number => allowedHalfWidth(precision ?? { relative: FINEST }, mean);
  const needed = (runs * shortest(pointsOf(experiment)[0]) * experiment.variants.length) / SHARES.resamples;
  requireBudget(experiment, needed, `${runs - GROUPS} resamples and the study itself`, 'remove inputUncertainty');

  let [customers, isFinished] = [0, false];
  function* answerTo(own: Precision | undefined, share: number): Script<Findings> {
    const variant = { ...experiment, study: { ...study, precision: own }, budget: Math.floor(share) };
    const { isFinished: isWhole, ...found } = yield* simulate(variant);
    [customers, isFinished] = [customers + found.customers, isWhole];
    return { ...found, ...(capacities && { capacities }) };
  }

  // A choice rests on close calls, and some studies fix their effort: those run once, as they are.
  const isFixed = study.minimise || study.replications || fixesEffort(options);
  const isStaged = !isFixed && (precision !== undefined || options.type === 'auto');
  const isAbsolute = precision !== undefined && 'absolute' in precision;
  const rough = isAbsolute
    ? { absolute: 5 * precision.absolute }
    : { relative: Math.max(ROUGH, precision?.relative ?? 0) };
  let answer = yield* answerTo(isStaged ? rough : precision, SHARES.first * budget);

  const wanted = isFinished ? pointsToResample(experiment, answer) : [];
  const cut = Math.min(1, (SHARES.resamples * budget) / costOf(wanted));
  let points = wanted.map((own) => ({ ...own, length: Math.floor(own.length * cut) }));
  const isAffordable = points.length > 0 && points.every(({ point, length }) => !length || length >= shortest(point));
  // Noise is taken out of the spread, but much of it blurs what is left. It is harmless where all is within the precision.
  const size = Math.max(0, ...answer.points.map(({ metrics }) => metrics[experiment.metrics[0].name]?.mean ?? 0));
  const isBlurred = ({ spreads: [spread] }: PointSpread): boolean =>
    !!spread && spread.noise > MOST_NOISE && sum(reachOf(spread, size)) / 2 > allowed(size);

  let resampling: Resampling | undefined;
  for (let round = 1; isAffordable; round++) {
    const [found, own] = [answer, points];
    const done = yield* runRound(
      () => resampleJobs(experiment, own),
      (outputs) => resamplingOf(experiment, found, own, outputs),
      (GROUPS + FEWEST_RESAMPLES) * own.filter(({ length }) => length > 0).length,
    );
    [customers, isFinished] = [customers + done.customers, done.isFinished];
    if (isFinished || !resampling) resampling = done.result;
    points = own.map((point) => ({ ...point, length: GROWTH * point.length }));
    const mayGoOn = isFinished && round < MOST_ROUNDS && costOf(points) <= SHARES.resamples * (budget - customers);
    if (!mayGoOn || !resampling?.points.some(isBlurred)) break;
  }
  if (!resampling)
    return { ...answer, customers, status: 'budget-spent', notices: [{ kind: 'not-resampled' }, ...answer.notices] };

  let wide = widenAnswer(experiment, answer, resampling);
  const owed = estimatesIn(experiment, wide).flatMap((estimate) => {
    const { mean, parts: { simulation, input } = { simulation: halfWidthOf(estimate), input: 0 } } = estimate;
    const isOwed = simulation > Math.max(allowed(mean), NEGLIGIBLE * input) && mean !== 0;
    return isOwed ? [Math.max(allowed(mean), AIM * input) / (isAbsolute ? 1 : Math.abs(mean))] : [];
  });
  const hasRoom = budget - customers >= Math.max(2 * answer.customers, SHARES.first * budget);
  if (isFinished && isStaged && owed.length > 0 && hasRoom) {
    const finer = isAbsolute ? { absolute: Math.min(...owed) } : { relative: Math.min(...owed) };
    const second = yield* answerTo(finer, budget - customers);
    if (isFinished) [answer, wide] = [second, widenAnswer(experiment, second, resampling)];
  }

  const estimates = estimatesIn(experiment, wide);
  const isMet = precision && estimates.length > 0 && estimates.every((one) => halfWidthOf(one) <= allowed(one.mean));
  if (isFinished && isMet && answer.status === 'precision-met') return { ...wide, customers };
  const isSettled = ({ mean, parts }: Estimate) =>
    parts && parts.simulation <= Math.max(allowed(mean), NEGLIGIBLE * parts.input);
  const isCut = precision && (answer.status === 'budget-spent' || (isStaged && budget < Infinity));
  const isOwed = !isFinished || (isCut && (estimates.length === 0 || !estimates.every(isSettled)));
  return { ...wide, customers, status: isOwed ? 'budget-spent' : 'completed' };
}
