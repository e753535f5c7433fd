// The keys that count replications, and `exact`.
import { InputError, type StudyPath } from '../../errors.ts';
import { dimensionOf, type MetricContext, parseMetric } from '../../models/metric.ts';
import { isOwnModel } from '../../models/spec.ts';
import { inTimeUnit } from '../../schema/units.ts';
import { quote, suggest } from '../../schema/words.ts';
import type { WrittenStudy } from '../schema/study.ts';
import { callsAreReplications, type Study, usesEvaluator } from '../study.ts';

/** The naive method's own `replications` means the same, where each call of the model is one. */
export function fixedReplications(
  { replications, method, precision }: WrittenStudy,
  isCalled: boolean,
): number | undefined {
  const own = 'replications' in method ? method.replications : undefined;
  if (replications === undefined) return isCalled && !precision ? own : undefined;
  if (own !== undefined && own !== replications)
    throw new InputError('The method has its own replications. Keep one.', ['replications']);
  return replications;
}

export function checkCounts(study: Study): void {
  const { replications, budget, method, exact, model, metrics } = study;
  const refuse = (message: string, ...path: StudyPath): never => {
    throw new InputError(message, path);
  };
  const isCalled = callsAreReplications(study);
  if (replications !== undefined) {
    const other = (['choose', 'target', 'precision'] as const).find((key) => study[key]);
    if (other)
      refuse(
        `With ${other}, the run decides how many replications it needs. Remove one of the two, or cap the run with a budget.`,
        'replications',
      );
    if (!['auto', 'naive'].includes(method.type) && !isCalled)
      refuse(
        `The ${method.type} method shares out the effort itself. Remove replications, or remove method.`,
        'replications',
      );
  }
  if (
    budget?.replications !== undefined &&
    !isCalled &&
    !(isOwnModel(model) && model.terminating && usesEvaluator(study))
  ) {
    refuse(
      "The length of this model's replications is not fixed, so their number does not cap the work. Use budget.customers.",
      'budget',
      'replications',
    );
  }
  if (!exact) return;
  const axis = study.loads ?? study.arrivalRates ?? study.populations ?? [0];
  if (study.vary || study.scenarios || study.choose || !Array.isArray(axis) || axis.length > 1) {
    refuse(
      'A true value is that of one point, and this study has several. Remove exact, or run a study for each.',
      'exact',
    );
  }
  const unknown = Object.keys(exact).find((name) => metrics.length > 0 && !metrics.includes(name));
  if (unknown !== undefined)
    refuse(`${quote(unknown)} is not among the study's metrics. ${suggest(unknown, metrics)}`, 'exact', unknown);
}

export function completeExact(
  given: NonNullable<WrittenStudy['exact']>,
  spell: (metric: string, path: StudyPath) => string,
  context: MetricContext,
): Record<string, number> {
  const entries = Object.entries(given).map(([typed, value]) => {
    const metric = spell(typed, ['exact', typed]);
    return [metric, inTimeUnit(value, dimensionOf(parseMetric(metric, context)), context.timeUnit, ['exact', typed])];
  });
  return Object.fromEntries(entries);
}
