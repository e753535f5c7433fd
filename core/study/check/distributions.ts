// Distributions whose results are not what their users would take them for.
import type { StudyPath } from '../../errors.ts';
import { parseMetric } from '../../models/metric.ts';
import { IDLE_TIMES } from '../../models/traits.ts';
import { meanOf, type Part } from '../../random/distribution.ts';
import { isMap } from '../../schema/parts.ts';
import { timeText } from '../../schema/units.ts';
import { figure, listOf } from '../../schema/words.ts';
import type { Study } from '../study.ts';
import type { Notice } from './idle-keys.ts';

/** Cutting a normal at zero is worth a word once it moves the mean by this share. */
const NOTICEABLE = 0.001;
const MOST_NOTICES = 3;
/** Their means grow with the second moment of the times that customers wait behind. */
const SUMS_OF_DELAY = ['cycleTime', 'wait', 'responseTime', 'inSystem', 'waitSquared'];

function* partsIn(value: unknown, path: StudyPath): Generator<[Part, StudyPath]> {
  if (isMap(value) && typeof value.dist === 'string' && value.dist !== 'mixture') yield [value as Part, path];
  else if (Array.isArray(value)) for (const [at, item] of value.entries()) yield* partsIn(item, [...path, at]);
  else if (isMap(value)) for (const [key, item] of Object.entries(value)) yield* partsIn(item, [...path, key]);
}

export function distributionNotices(study: Study): Notice[] {
  const means = study.metrics.filter((name) => {
    const { quantity, quantile, within } = parseMetric(name, study);
    return SUMS_OF_DELAY.includes(quantity) && quantile === undefined && within === undefined;
  });
  const notices = new Map<string, StudyPath>();
  for (const [at, model] of [study.model, ...(study.scenarios ?? []).map((each) => each.model)].entries()) {
    for (const [part, path] of model.type === 'network' ? partsIn(model, ['model']) : []) {
      const message = part.dist === 'normal' ? cutNormal(part, path, study.timeUnit) : heavyTail(part, path, means);
      if (message && !notices.has(message)) notices.set(message, at === 0 ? path : ['scenarios']);
    }
  }
  return [...notices].slice(0, MOST_NOTICES).map(([message, path]) => ({ message, path }));
}

function cutNormal(normal: Part & { dist: 'normal' }, path: StudyPath, timeUnit?: string): string | undefined {
  const mean = meanOf(normal);
  // Gaps between arrivals are scaled to their rate afterwards.
  if (mean < normal.mean * (1 + NOTICEABLE) || path.includes('arrivals')) return undefined;
  const [from, sd, to] = [normal.mean, normal.sd, mean].map((time) => timeText(time, timeUnit));
  return `A normal time with mean ${from} and sd ${sd} is cut at zero, which raises its mean to ${to}. A gamma or lognormal, with cv: ${Number((normal.sd / normal.mean).toPrecision(3))}, keeps the mean.`;
}

/**
 * The wait behind a time with tail index a has index a - 1. So its mean needs a > 2, and the variance of that mean,
 * which the interval rests on, needs a > 4 (Daley 1968).
 */
function heavyTail(part: Part, path: StudyPath, means: string[]): string | undefined {
  if (part.dist !== 'pareto' || part.shape > 4) return undefined;
  const pareto = `A Pareto time of shape ${figure(part.shape)}`;
  const delays = !path.some((key) => IDLE_TIMES.includes(String(key)));
  const mend = 'Percentiles such as wait.p95, and shares such as wait.within(...), can be estimated';
  if (part.shape > 2) {
    if (!delays || means.length === 0) return undefined;
    return `${pareto} has so long a tail that the mean of ${listOf(means, 'and')} settles very slowly, and its interval is likely too narrow and too low. ${mend} more surely.`;
  }
  if (!delays || means.length === 0) {
    return `${pareto} has an infinite variance, so all estimates settle slowly, and their intervals may be too narrow.`;
  }
  return `${pareto} has an infinite variance. The mean of ${listOf(means, 'and')} cannot be estimated: in an unlimited queue it is infinite, and any figure for it grows with the length of the run. ${mend}, though slowly, so set a budget.`;
}
