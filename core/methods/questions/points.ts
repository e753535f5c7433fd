// Every metric at every listed point. Each combination of `vary` gets only the effort that it needs.
import { isShare } from '../../models/metric.ts';
import { isFar } from '../estimators/rarity.ts';
import { isOpen } from '../evaluator/design-point.ts';
import type { Question } from '../evaluator/evaluator.ts';
import { isPrecise, widestAt } from '../evaluator/needs.ts';
import type { Experiment } from '../experiment.ts';

/** With no budget to share out, a long list is worked through this many at a time, which keeps the state small. */
const MOST_AT_ONCE = 32;

export function pointsQuestion(experiment: Experiment, values: readonly number[]): Question {
  const { study, variants, metrics } = experiment;
  // The naive method gives every point the same effort.
  const together = study.method.type === 'naive' ? variants.length : 1 + (study.scenarios?.length ?? 0);
  const total = (values.length * variants.length) / together;
  const atOnce = study.budget || study.replications ? total : Math.ceil(MOST_AT_ONCE / together);

  return {
    start: () => null,
    step(evaluator) {
      const { points } = evaluator;
      for (const point of points.filter(isOpen)) {
        const need = evaluator.meetPrecision(point);
        if (study.precision && need <= 1 && evaluator.isReady(point)) evaluator.close(point);
      }
      for (let open = points.filter(isOpen).length; open < atOnce && points.length < total; ) {
        const [stream, first] = [points.length % values.length, Math.floor(points.length / values.length) * together];
        const scenarios = Array.from({ length: together }, (_, at) => first + at);
        if (isOpen(evaluator.add({ value: values[stream], stream, scenarios }))) open++;
      }
    },
    conclude: ({ points, precision }) => ({
      precise: points.every((point) => isPrecise(experiment, point, precision)),
    }),
    width: ({ points }) => widestAt(experiment, points),
    splittable: [...metrics.keys()].filter(
      (at) => study.model.type === 'network' && !study.replications && (isShare(metrics[at]) || isFar(metrics[at])),
    ),
  };
}
