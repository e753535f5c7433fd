import { shapeAt } from '../../design/shape.ts';
import { InputError } from '../../errors.ts';
import { sum } from '../../stats/moments.ts';
import { zCritical } from '../../stats/quantiles.ts';
import type { OptimalDesignOptions } from '../../study/methods/optimal-design.ts';
import type { Experiment } from '../experiment.ts';
import { isEpisodic } from '../experiment.ts';
import type { RunShape } from '../plan/forecast.ts';
import { settlingCustomers } from '../plan/forecast.ts';
import { requireBudget, settledRunLength, shapeOf } from '../sample/points.ts';
import { type Design, runLengthsOf, type Site } from './design.ts';

/** The runs to make at one point. */
export interface Runs extends RunShape {
  count: number;
}

/** One try at the experiment. It is given up if its pilots show that the runs are too short. */
export interface Attempt {
  number: number;
  /** By site. */
  settling: number[];
  first: Runs[];
  discarded: number[];
}

/** The share of a budget that goes to the pilots, as in the paper. */
const PILOT_SHARE = 0.3;
/** In settling times, 2 / (1 - x)^2 customers for M/M/1. A warm-up of five leaves under 2% of the start-up bias. */
const RUN = 100;
const WARM_UP = { least: 5, most: 25 };
const WARM_UP_SHARE = { usual: 0.05, most: 0.25 };
/** Runs a point: enough to estimate its variance well, and few enough that setting them up costs nothing. */
const RUNS = { onTightBudget: 20, onAmpleBudget: 100, toPrecision: 400 };
const LEAST_SETTLING = 20;
const LEAST_RUN_LENGTH = 20;
/** Optimal shares can starve a point, whose estimate is still reported. Its runs are kept this long, within a share of the budget. */
const FLOOR = { settlingTimes: 40, budgetShare: 0.4 };

/** By site, the customers in which a run forgets its start, as far as can be told without simulating. */
export function foreseenSettling(experiment: Experiment, { sites, saturates, unit }: Design): number[] {
  // Of a user's model on an axis of rates, the design's pole is all that is known.
  const informed = saturates && experiment.poles[0] === Infinity ? { ...experiment, poles: [unit] } : experiment;
  return sites.map(({ known, point }) => (known ? 0 : Math.max(LEAST_SETTLING, settlingCustomers(informed, point))));
}

/** A run long enough to forget its empty start, if the customers allotted to its point allow. */
function defaultRunLength({ study }: Experiment, fewestRuns: number, settling: number, allotted: number): number {
  const { precision, confidence } = study;
  let ample = allotted / RUNS.onAmpleBudget;
  if (precision || allotted === Infinity) {
    // The relative variance of a mean delay over n customers is about 2 x settling / n.
    const relative = precision && 'relative' in precision ? precision.relative : Infinity;
    ample = Math.min(ample, (2 * settling * (zCritical(confidence) / relative) ** 2) / RUNS.toPrecision);
  }
  const affordable = allotted / fewestRuns;
  return Math.max(LEAST_RUN_LENGTH, Math.floor(Math.min(Math.max(RUN * settling, ample), affordable)));
}

function defaultWarmUp(runLength: number, settling: number): number {
  const wanted = Math.max(WARM_UP.least * settling, WARM_UP_SHARE.usual * runLength);
  return Math.min(wanted, WARM_UP.most * settling, WARM_UP_SHARE.most * runLength) / runLength;
}

/** By site, the pilots, or with `replications` the whole experiment. */
export function firstStageOf(
  experiment: Experiment,
  options: OptimalDesignOptions,
  { sites, forms }: Design,
  settling: readonly number[],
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
    sites.map((site) => site.known),
  );

  const reallocates = options.shares === 'optimal';
  // Reallocation needs some of the budget to be left after the pilots.
  const fewestRuns = reallocates ? Math.max(RUNS.onTightBudget, 1.5 * pilot) : pilot;
  const affordable = reallocates ? (FLOOR.budgetShare * budget) / (count * sum(settling)) : 0;
  const floorOf = (memory: number): number =>
    count * Math.max(LEAST_RUN_LENGTH, Math.floor(Math.min(FLOOR.settlingTimes, affordable) * memory));
  const floors = sites.map(({ known }, at) => (known ? 0 : floorOf(settling[at])));

  function chosenLength({ share, point }: Site, at: number): number {
    if (terminating) return settledRunLength(experiment, point);
    if (budget === Infinity) return defaultRunLength(experiment, fewestRuns, settling[at], Infinity);
    const allotted = floors[at] + share * Math.max(0, budget - sum(floors));
    if (replications) return Math.floor(allotted / replications);
    return Math.max(floors[at] / count, defaultRunLength(experiment, fewestRuns, settling[at], allotted));
  }

  /** The papers' lengths, in step with g^2, but none too short to settle. A budget's share for pilots bounds them. */
  function levelledLengths(): number[] {
    const variances = sites.map(({ known, x }) => (known ? 0 : shapeAt(forms[0].sd, x) ** 2));
    const shortest = sites.map((site, at) => Math.min(FLOOR.settlingTimes * settling[at], chosenLength(site, at)));
    const settled = Math.max(
      ...variances.map((variance, at) => (variance > 0 && variance < Infinity ? shortest[at] / variance : 0)),
    );
    const scale = Math.min(settled, (PILOT_SHARE * budget) / (count * sum(variances)));
    return variances.map((variance, at) => Math.round(Math.max(shortest[at], scale * variance || 0)));
  }

  const lengths = isLevelled ? levelledLengths() : given;
  const stage = sites.map((site, at): Runs => {
    if (site.known) return { count: 0, runLength: 0, warmUpCustomers: 0 };
    const runLength = lengths?.[at] ?? chosenLength(site, at);
    return { count, ...shapeOf(experiment, runLength, warmUp ?? defaultWarmUp(runLength, settling[at])) };
  });
  const [what, key] = replications ? ['the runs', 'replications'] : ['the pilot runs', 'pilot'];
  requireBudget(experiment, customersOf(stage), what, `lower method.${key}${given ? ' or method.runLength' : ''}`);

  if (replications || study.precision || budget === Infinity) return stage;
  const enlarged = stage.map((runs, at) => {
    const paidFor = runs.count && Math.floor((PILOT_SHARE * budget * sites[at].share) / runs.runLength);
    return { ...runs, count: Math.max(runs.count, paidFor) };
  });
  return customersOf(enlarged) <= budget ? enlarged : stage;
}

export function customersOf(stage: readonly Runs[]): number {
  return sum(stage.map(({ count, runLength }) => count * runLength));
}
