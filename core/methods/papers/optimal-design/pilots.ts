// The first stage of runs, and longer ones if those prove too short.
import { effortOf } from '../../../design/allocation.ts';
import { shapeAt } from '../../../design/shape.ts';
import { InputError } from '../../../errors.ts';
import { sum } from '../../../stats/moments.ts';
import { zCritical } from '../../../stats/quantiles.ts';
import { relaxationTime, requireBudget, settledRunLength, shapeOf } from '../../estimators/run-length.ts';
import { type Experiment, isEpisodic } from '../../experiment.ts';
import { measuredIn, newSeries, type Series, spentOn } from '../rounds.ts';
import { estimateOf, replicationVariance } from '../sample.ts';
import type { OptimalDesign, SupportPoint } from './design.ts';

/** The replications of one attempt at the experiment, which is given up if its pilots show that they are too short. */
export interface Attempt extends Series {
  attempt: number;
  /** The customers in which a run was taken to forget its start. */
  relaxation: number;
}

/** The share of a budget that goes to the pilots, as in the paper. */
const PILOT_SHARE = 0.3;
/** In relaxation times, 2 / (1 - x)^2 customers for M/M/1. A warm-up of five leaves under 2% of the start-up bias. */
const RUN = 100;
const WARM_UP = { least: 5, most: 25 };
const WARM_UP_SHARE = { usual: 0.05, most: 0.25 };
/** Runs a point: enough to estimate its variance well, and few enough that setting them up costs nothing. */
const RUNS = { onTightBudget: 20, onAmpleBudget: 100, toPrecision: 400 };
const LEAST_RELAXATION = 20;
const LEAST_RUN_LENGTH = 20;
/** Optimal shares can starve a point, whose estimate is still reported. Its runs are kept this long, within a share of the budget. */
const FLOOR = { relaxationTimes: 40, budgetShare: 0.4 };

/** A run long enough to forget its empty start, if the customers allotted to its point allow. */
function defaultRunLength({ study }: Experiment, fewestRuns: number, relaxation: number, allotted: number): number {
  const { precision, confidence } = study;
  let ample = allotted / RUNS.onAmpleBudget;
  if (precision || allotted === Infinity) {
    // The relative variance of a mean delay over n customers is about 2 x relaxation / n.
    const relative = precision && 'relative' in precision ? precision.relative : Infinity;
    ample = Math.min(ample, (2 * relaxation * (zCritical(confidence) / relative) ** 2) / RUNS.toPrecision);
  }
  const affordable = allotted / fewestRuns;
  return Math.max(LEAST_RUN_LENGTH, Math.floor(Math.min(Math.max(RUN * relaxation, ample), affordable)));
}

function defaultWarmUp(runLength: number, relaxation: number): number {
  const wanted = Math.max(WARM_UP.least * relaxation, WARM_UP_SHARE.usual * runLength);
  return Math.min(wanted, WARM_UP.most * relaxation, WARM_UP_SHARE.most * runLength) / runLength;
}

/** The pilots, or with `replications` the whole experiment. */
function firstStageOf(design: OptimalDesign, budget: number, relaxation: readonly number[]): Attempt[] {
  const { experiment, options, support, forms } = design;
  const { replications, pilot, warmUp } = options;
  const terminating = isEpisodic(experiment);
  if (terminating && warmUp)
    throw new InputError('A terminating run has no warm-up. Remove warmUp.', ['method', 'warmUp']);
  const isLevelled = options.runLength === 'equal-variance';
  if (isLevelled && (terminating || replications)) {
    const cause = terminating
      ? 'A terminating run has a length of its own'
      : 'With replications, the shares fix the run lengths';
    throw new InputError(`${cause}. Remove runLength: equal-variance.`, ['method', 'runLength']);
  }
  const count = replications ?? pilot;

  const reallocates = options.shares === 'optimal';
  // Reallocation needs some of the budget to be left after the pilots.
  const fewestRuns = reallocates ? Math.max(RUNS.onTightBudget, 1.5 * pilot) : pilot;
  const affordable = reallocates ? (FLOOR.budgetShare * budget) / (count * sum(relaxation)) : 0;
  const least = Math.min(FLOOR.relaxationTimes, affordable);
  const floors = relaxation.map((memory) => count * Math.max(LEAST_RUN_LENGTH, Math.floor(least * memory)));

  function chosenLength({ share, point, runLength }: SupportPoint, at: number): number {
    if (runLength) return runLength;
    if (terminating) return settledRunLength(experiment, point);
    if (budget === Infinity) return defaultRunLength(experiment, fewestRuns, relaxation[at], Infinity);
    const allotted = floors[at] + share * Math.max(0, budget - sum(floors));
    if (replications) return Math.floor(allotted / replications);
    return Math.max(floors[at] / count, defaultRunLength(experiment, fewestRuns, relaxation[at], allotted));
  }

  /** The papers' lengths, in step with g^2, but none too short to settle. A budget's share for pilots bounds them. */
  function levelled(lengths: number[]): number[] {
    const variances = support.map(({ x }) => shapeAt(forms[0].sd, x) ** 2);
    const shortest = lengths.map((length, at) => Math.min(FLOOR.relaxationTimes * relaxation[at], length));
    const scales = variances.map((variance, at) => (variance > 0 ? shortest[at] / variance : 0));
    const scale = Math.min(Math.max(...scales), (PILOT_SHARE * budget) / (count * sum(variances)));
    return variances.map((variance, at) => Math.round(Math.max(shortest[at], scale * variance || 0)));
  }

  const lengths = isLevelled ? levelled(support.map(chosenLength)) : support.map(chosenLength);
  const stage = lengths.map((length, at): Attempt => {
    const shape = shapeOf(experiment, length, warmUp ?? defaultWarmUp(length, relaxation[at]));
    return { ...newSeries(experiment, support[at].point, at, shape, count), attempt: 0, relaxation: relaxation[at] };
  });
  const [what, key] = replications ? ['the runs', 'replications'] : ['the pilot runs', 'pilot'];
  const fix = `lower method.${key}${support[0].runLength ? ' or method.runLength' : ''}`;
  requireBudget({ ...experiment, budget }, count * sum(lengths), what, fix);

  if (replications || experiment.study.precision || budget === Infinity) return stage;
  const counts = support.map(({ share }, at) =>
    Math.max(count, Math.floor((PILOT_SHARE * budget * share) / lengths[at])),
  );
  return effortOf(stage, counts) <= budget ? stage.map((own, at) => ({ ...own, wanted: counts[at] })) : stage;
}

export function firstAttempt(design: OptimalDesign): Attempt[] {
  const { experiment, support, saturates, unit } = design;
  // Of a user's model on an axis of rates, the design's pole is all that is known.
  const isBlind = saturates && experiment.stabilityLimits[0] === Infinity;
  const informed = isBlind ? { ...experiment, stabilityLimits: [unit] } : experiment;
  const relaxation = support.map(({ point }) => Math.max(LEAST_RELAXATION, relaxationTime(informed, point)));
  return firstStageOf(design, experiment.budget, relaxation);
}

const MOST_RETRIES = 2;
/** Twelve runs overstate a variance threefold less than once in a thousand. */
const SURPRISE = 4;
const MOST_LENGTHENING = 30;
/** Far from saturation a large relative variance comes from rare waits, not from a long memory. */
const HEAVY_TRAFFIC = 0.5;

/** In heavy traffic a mean delay over n customers has a relative variance of about 2 x relaxation / n. */
export function measuredRelaxation({ experiment, forms, support }: OptimalDesign, series: Series): number {
  const mean = estimateOf(experiment, series.sample, 0)?.mean;
  const explodes = forms[0].mean.atSaturation < 0 && experiment.metrics[0].quantile === undefined;
  if (!mean || !explodes || isEpisodic(experiment) || support[series.at].x < HEAVY_TRAFFIC) return 0;
  return (replicationVariance(experiment, series.sample, 0) * measuredIn(series)) / (2 * mean ** 2);
}

/** A fresh attempt, if the pilots show a far longer memory than was foreseen and the budget pays for longer runs. */
export function longerPilots(design: OptimalDesign, pilots: readonly Attempt[]): Attempt[] | undefined {
  const { experiment, options, plan } = design;
  const attempt = pilots[0].attempt + 1;
  if (options.runLength !== undefined || attempt > MOST_RETRIES) return undefined;
  const measured = pilots.map((series) => measuredRelaxation(design, series));
  const surprising = pilots.filter(({ relaxation }, at) => measured[at] > SURPRISE * relaxation);
  // Setting aside more than a quarter of a budget costs more than the bias does.
  if (surprising.length === 0 || spentOn(pilots) > experiment.budget / 4) return undefined;

  // Runs that are too short understate it, hence the factor 2.
  const relaxation = pilots.map(({ relaxation: foreseen }, at) =>
    Math.min(Math.max(foreseen, 2 * measured[at]), MOST_LENGTHENING * foreseen),
  );
  const longer = firstStageOf(design, experiment.budget - spentOn(pilots), relaxation).map((series, at) => {
    const point = { ...series.point, stream: series.point.stream + attempt * plan.points.length };
    return { ...series, point, attempt, lost: spentOn([pilots[at]]) };
  });
  return surprising.some(({ at, runLength }) => longer[at].runLength >= 2 * runLength) ? longer : undefined;
}
