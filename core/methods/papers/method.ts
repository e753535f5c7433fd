// The published methods, which keep their own rules so that `reproduce` can check them.
import { InputError } from '../../errors.ts';
import { sum } from '../../stats/moments.ts';
import type { RegenerativeOptions } from '../../study/methods/regenerative.ts';
import { type Findings, jointStatus } from '../answer.ts';
import type { Experiment } from '../experiment.ts';
import type { Stage } from '../method.ts';
import { batchMeans } from './batch-means.ts';
import { fixedCount, fixedLengthRule, lengthRule } from './equal-precision.ts';
import { naiveRule } from './naive.ts';
import { optimalDesignRule } from './optimal-design/rule.ts';
import { regenerativeStage } from './regenerative/method.ts';
import { type Rule, ruleStage } from './rounds.ts';

/** Nothing for the regenerative method, which makes tours and no replications. */
export function ruleOf(experiment: Experiment, options = experiment.study.method): Rule | undefined {
  if (options.type === 'naive') return naiveRule(experiment, options);
  if (options.type === 'optimal-design') return optimalDesignRule(experiment, options);
  if (options.type !== 'equal-precision') return undefined;
  const { reserve, batches, replications } = options;
  if (reserve >= experiment.budget) {
    throw new InputError('the reserve is a part of budget.customers, so it must be smaller', ['method', 'reserve']);
  }
  if (batches) return lengthRule(experiment, options, batchMeans(experiment, options, batches));
  if (replications) return lengthRule(experiment, options, fixedCount(experiment, options, replications));
  return fixedLengthRule(experiment, options);
}

export function paperStage(experiment: Experiment): Stage {
  const rule = ruleOf(experiment);
  return rule
    ? ruleStage(experiment, rule)
    : regenerativeStage(experiment, experiment.study.method as RegenerativeOptions);
}

/** They know one model, so under `vary` each combination gets an equal share of the budget. */
export function partsOf(experiment: Experiment): Experiment[] {
  const { study, variants, models, stabilityLimits, budget } = experiment;
  if (!study.vary) return [experiment];
  return variants.map((variant, at) => ({
    ...experiment,
    variants: [variant],
    models: [models[at]],
    stabilityLimits: [stabilityLimits[at]],
    budget: Math.floor(budget / variants.length),
  }));
}

/** The findings of those parts, as one. */
export function joinParts({ variants }: Experiment, parts: Findings[]): Findings {
  const labelled = <Own>(pick: (part: Findings) => Own[]): Own[] =>
    parts.flatMap((part, at) => pick(part).map((own) => ({ ...own, ...variants[at].label })));
  const [curve, ...otherCurves] = labelled((part) => [part.curve ?? [], part.otherCurves ?? []].flat());
  return {
    status: jointStatus(parts),
    customers: sum(parts.map(({ customers }) => customers)),
    points: labelled(({ points }) => points),
    ...(curve && { curve }),
    ...(otherCurves.length > 0 && { otherCurves }),
    notices: parts.flatMap(({ notices }, at) => notices.map((notice) => ({ ...notice, labels: [variants[at].label] }))),
  };
}
