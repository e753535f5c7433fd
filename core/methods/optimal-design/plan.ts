import { topUp } from '../../design/top-up.ts';
import type { Setting } from '../../models/job.ts';
import type { OptimalDesignOptions } from '../../study/methods/optimal-design.ts';
import { type Experiment, settingAt } from '../experiment.ts';
import type { RunShape } from '../plan/forecast.ts';
import { createDesign } from './design.ts';
import { customersOf, firstStageOf, foreseenSettling } from './first-stage.ts';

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
  const { sites, score, equalShareScore } = createDesign(experiment, options);
  return {
    points: sites.map(({ value, share }) => ({ ...settingAt(experiment, value), share })),
    score,
    equalShareScore,
  };
}

/** By design point, if the assumed standard deviations are right. Only the pilots, unless a budget alone ends the run. */
export function plannedRuns(experiment: Experiment, options: OptimalDesignOptions): PlannedRuns[] {
  const design = createDesign(experiment, options);
  const stage = firstStageOf(experiment, options, design, foreseenSettling(experiment, design));
  const { budget, study, axis } = experiment;
  const extra = options.replications || study.precision || budget === Infinity ? 0 : budget - customersOf(stage);
  const holdings = stage.map(({ count, runLength }, at) => ({
    runs: count,
    cost: runLength,
    share: design.sites[at].share,
  }));
  const added = topUp(holdings, extra);
  return stage.map(({ count, ...shape }, at) => ({
    value: design.sites[at].point.setting[axis] ?? 0,
    replications: count + added[at],
    ...shape,
    customers: (count + added[at]) * shape.runLength,
  }));
}
