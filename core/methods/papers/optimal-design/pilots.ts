// The first stage of runs, and longer ones if those prove too short.
import { shapeAt } from '../../../design/shape.ts';
import { topUp } from '../../../design/top-up.ts';
import { InputError } from '../../../errors.ts';
import type { Setting } from '../../../models/job.ts';
import { sum } from '../../../stats/moments.ts';
import { zCritical } from '../../../stats/quantiles.ts';
import type { OptimalDesignOptions } from '../../../study/methods/optimal-design.ts';
import {
  type RunShape,
  relaxationTime,
  requireBudget,
  settledRunLength,
  shapeOf,
} from '../../estimators/run-length.ts';
import { type Experiment, isEpisodic, settingAt } from '../../experiment.ts';
import { estimateOf, replicationVariance, type Sample } from '../sample.ts';
import { createDesign, type Design, runLengthsOf, type Setup, type SupportPoint } from './design.ts';

/** The runs to make at one point. */
export interface Runs extends RunShape {
  count: number;
}

/** One try at the experiment. It is given up if its pilots show that the runs are too short. */
export interface Attempt {
  number: number;
  /** By support point. */
  relaxation: number[];
  first: Runs[];
  discarded: number[];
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
const FLOOR = { settlingTimes: 40, budgetShare: 0.4 };

/** By support point, the customers in which a run forgets its start, as far as can be told without simulating. */
export function foreseenRelaxation(experiment: Experiment, { support, saturates, unit }: Design): number[] {
  // Of a user's model on an axis of rates, the design's pole is all that is known.
  const informed =
    saturates && experiment.stabilityLimits[0] === Infinity ? { ...experiment, stabilityLimits: [unit] } : experiment;
  return support.map(({ known, point }) => (known ? 0 : Math.max(LEAST_RELAXATION, relaxationTime(informed, point))));
}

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

/** By support point, the pilots, or with `replications` the whole experiment. */
export function firstStageOf(
  experiment: Experiment,
  options: OptimalDesignOptions,
  { support, forms }: Design,
  relaxation: readonly number[],
): Runs[] {
  const { budget, study } = experiment;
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
  const given = runLengthsOf(
    options,
    support.map((entry) => entry.known),
  );

  const reallocates = options.shares === 'optimal';
  // Reallocation needs some of the budget to be left after the pilots.
  const fewestRuns = reallocates ? Math.max(RUNS.onTightBudget, 1.5 * pilot) : pilot;
  const affordable = reallocates ? (FLOOR.budgetShare * budget) / (count * sum(relaxation)) : 0;
  const floorOf = (memory: number): number =>
    count * Math.max(LEAST_RUN_LENGTH, Math.floor(Math.min(FLOOR.settlingTimes, affordable) * memory));
  const floors = support.map(({ known }, at) => (known ? 0 : floorOf(relaxation[at])));

  function chosenLength({ share, point }: SupportPoint, at: number): number {
    if (terminating) return settledRunLength(experiment, point);
    if (budget === Infinity) return defaultRunLength(experiment, fewestRuns, relaxation[at], Infinity);
    const allotted = floors[at] + share * Math.max(0, budget - sum(floors));
    if (replications) return Math.floor(allotted / replications);
    return Math.max(floors[at] / count, defaultRunLength(experiment, fewestRuns, relaxation[at], allotted));
  }

  /** The papers' lengths, in step with g^2, but none too short to settle. A budget's share for pilots bounds them. */
  function levelledLengths(): number[] {
    const variances = support.map(({ known, x }) => (known ? 0 : shapeAt(forms[0].sd, x) ** 2));
    const shortest = support.map((entry, at) =>
      Math.min(FLOOR.settlingTimes * relaxation[at], chosenLength(entry, at)),
    );
    const settled = Math.max(
      ...variances.map((variance, at) => (variance > 0 && variance < Infinity ? shortest[at] / variance : 0)),
    );
    const scale = Math.min(settled, (PILOT_SHARE * budget) / (count * sum(variances)));
    return variances.map((variance, at) => Math.round(Math.max(shortest[at], scale * variance || 0)));
  }

  const lengths = isLevelled ? levelledLengths() : given;
  const stage = support.map((entry, at): Runs => {
    if (entry.known) return { count: 0, runLength: 0, warmUpCustomers: 0 };
    const runLength = lengths?.[at] ?? chosenLength(entry, at);
    return { count, ...shapeOf(experiment, runLength, warmUp ?? defaultWarmUp(runLength, relaxation[at])) };
  });
  const [what, key] = replications ? ['the runs', 'replications'] : ['the pilot runs', 'pilot'];
  requireBudget(experiment, customersOf(stage), what, `lower method.${key}${given ? ' or method.runLength' : ''}`);

  if (replications || study.precision || budget === Infinity) return stage;
  const enlarged = stage.map((runs, at) => {
    const paidFor = runs.count && Math.floor((PILOT_SHARE * budget * support[at].share) / runs.runLength);
    return { ...runs, count: Math.max(runs.count, paidFor) };
  });
  return customersOf(enlarged) <= budget ? enlarged : stage;
}

export function customersOf(stage: readonly Runs[]): number {
  return sum(stage.map(({ count, runLength }) => count * runLength));
}

const MOST_RETRIES = 2;
/** Twelve runs overstate a variance threefold less than once in a thousand. */
const SURPRISE = 4;
const MOST_LENGTHENING = 30;
/** Far from saturation a large relative variance comes from rare waits, not from a long memory. */
const HEAVY_TRAFFIC = 0.5;

/** In heavy traffic a mean delay over n customers has a relative variance of about 2 x relaxation / n. */
export function measuredRelaxation(
  { experiment, design }: Setup,
  entry: number,
  sample: Sample,
  shape: RunShape,
): number {
  const mean = estimateOf(experiment, sample, 0)?.mean;
  const explodes = design.forms[0].mean.atSaturation < 0 && experiment.metrics[0].quantile === undefined;
  if (!mean || !explodes || isEpisodic(experiment) || design.support[entry].x < HEAVY_TRAFFIC) return 0;
  return (replicationVariance(experiment, sample, 0) * (shape.runLength - shape.warmUpCustomers)) / (2 * mean ** 2);
}

/** A fresh attempt, if the pilots show a far longer memory than was foreseen and the budget pays for longer runs. */
export function longerPilots(setup: Setup, attempt: Attempt, samples: readonly Sample[]): Attempt | undefined {
  const { experiment, options, design } = setup;
  if (options.runLength !== undefined || options.replications || attempt.number >= MOST_RETRIES) return undefined;
  const measured = samples.map((sample, entry) => measuredRelaxation(setup, entry, sample, attempt.first[entry]));
  const surprising = measured.map((relaxation, entry) => relaxation > SURPRISE * attempt.relaxation[entry]);
  if (!surprising.includes(true)) return undefined;

  // Runs that are too short understate it, hence the factor 2.
  const relaxation = attempt.relaxation.map((foreseen, entry) =>
    Math.min(Math.max(foreseen, 2 * measured[entry]), MOST_LENGTHENING * foreseen),
  );
  const discarded = attempt.discarded.map((customers, entry) => customers + samples[entry].customers);
  // Throwing away more than a quarter of a budget costs more than the bias does.
  if (sum(discarded) > experiment.budget / 4) return undefined;
  const first = firstStageOf(
    { ...experiment, budget: experiment.budget - sum(discarded) },
    options,
    design,
    relaxation,
  );
  const gains = first.some(
    ({ runLength }, entry) => surprising[entry] && runLength >= 2 * attempt.first[entry].runLength,
  );
  return gains ? { number: attempt.number + 1, relaxation, first, discarded } : undefined;
}

/** The scores are Cheng and Kleijnen's N p / σ^2: the criterion's variance, times the effort. Lower is better. */
export interface DesignPlan {
  points: (Setting & { share: number })[];
  score: number;
  equalShareScore: number;
}

export interface PlannedRuns extends RunShape {
  /** Where on the axis they are made. */
  value: number;
  replications: number;
  customers: number;
}

export function designOf(experiment: Experiment, options: OptimalDesignOptions): DesignPlan {
  const { support, score, equalShareScore } = createDesign(experiment, options);
  return {
    points: support.map(({ value, share }) => ({ ...settingAt(experiment, value), share })),
    score,
    equalShareScore,
  };
}

/** By design point, if the assumed standard deviations are right. Only the pilots, unless a budget alone ends the run. */
export function plannedRuns(experiment: Experiment, options: OptimalDesignOptions): PlannedRuns[] {
  const design = createDesign(experiment, options);
  const stage = firstStageOf(experiment, options, design, foreseenRelaxation(experiment, design));
  const { budget, study, axis } = experiment;
  const extra = options.replications || study.precision || budget === Infinity ? 0 : budget - customersOf(stage);
  const holdings = stage.map(({ count, runLength }, at) => ({
    runs: count,
    cost: runLength,
    share: design.support[at].share,
  }));
  const added = topUp(holdings, extra);
  return stage.map(({ count, ...shape }, at) => ({
    value: design.support[at].point.setting[axis] ?? 0,
    replications: count + added[at],
    ...shape,
    customers: (count + added[at]) * shape.runLength,
  }));
}
