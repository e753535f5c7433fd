// `vary` under any method: every combination is run, and the parameters are ranked by what they change.
import { around, halfWidthOf } from '../stats/interval.ts';
import { sum } from '../stats/moments.ts';
import type { Answer, Effect, PointResult } from './answer.ts';
import type { Experiment } from './experiment.ts';
import { labelText } from './experiment.ts';
import { averageOf, groupBy } from './macro-summary/spread.ts';
import type { Method, Output, Round } from './method.ts';

function effectOf({ study, axis }: Experiment, points: PointResult[], metric: string, parameter: string): Effect[] {
  const known = points.filter(({ metrics }) => Object.hasOwn(metrics, metric));
  const levelOf = ({ parameters = {} }: PointResult) => parameters[parameter];
  const place = study.loads ?? study.arrivalRates ?? study.populations;
  const slices = groupBy(known, (point) =>
    JSON.stringify([point.scenario, place && point[axis], { ...point.parameters, [parameter]: 0 }]),
  );
  // Levels are compared only where all are stable, or the worst would look good for having lost its hardest points.
  const fullest = slices.reduce((a, b) => (b.length > a.length ? b : a), []).map(levelOf);
  const compared = slices.filter(
    (slice) => slice.length === fullest.length && slice.every((own) => fullest.includes(levelOf(own))),
  );
  if (fullest.length < 2) return [];
  const levels = groupBy(compared.flat(), levelOf)
    .map((own) => ({
      value: levelOf(own[0]),
      mean: averageOf(own.map(({ metrics }) => metrics[metric].mean)),
      // The points share random numbers, and half-widths add whatever their correlation.
      halfWidth: averageOf(own.map(({ metrics }) => halfWidthOf(metrics[metric]))),
    }))
    .sort((a, b) => a.mean - b.mean);
  const [low, high] = [levels[0], levels[levels.length - 1]];
  const change = around(high.mean - low.mean, high.halfWidth + low.halfWidth);
  return [{ metric, parameter, lowestAt: low.value, highestAt: high.value, change }];
}

export function withEffects<A extends Pick<Answer, 'points'>>(
  experiment: Experiment,
  answer: A,
): A & Pick<Answer, 'effects'> {
  const { vary, metrics, target } = experiment.study;
  // A search for a target simulates each combination at loads of its own.
  if (!vary || target) return answer;
  const effects = metrics.flatMap((metric) =>
    Object.keys(vary)
      .flatMap((parameter) => effectOf(experiment, answer.points, metric, parameter))
      .sort((a, b) => b.change.mean - a.change.mean),
  );
  return { ...answer, effects };
}

export function combinationExperiments(experiment: Experiment): Experiment[] {
  const { variants, models, poles, budget } = experiment;
  const share = Math.floor(budget / variants.length);
  return variants.map((variant, at) => ({
    ...experiment,
    variants: [variant],
    models: [models[at]],
    poles: [poles[at]],
    budget: share,
  }));
}

/** By combination: its method's state, and how many jobs it has out. */
type Parts = { state: unknown; jobs: number }[];

/** For a method that knows one model: a copy for each combination, with an equal share of the budget, on the same streams. */
export function eachCombination(experiment: Experiment, create: (experiment: Experiment) => Method): Method<Parts> {
  const { variants } = experiment;
  const methods = combinationExperiments(experiment).map((own) => create(own));
  const joined = (rounds: Round[]): Round<Parts> => ({
    state: rounds.map(({ state, jobs }) => ({ state, jobs: jobs.length })),
    jobs: rounds.flatMap(({ jobs }, scenario) => jobs.map((job) => ({ ...job, point: { ...job.point, scenario } }))),
  });
  const shared = (parts: Parts, outputs: Output[]): Output[][] => {
    const left = [...outputs];
    return parts.map(({ jobs }) => left.splice(0, jobs));
  };

  return {
    start: () => joined(methods.map((method) => method.start())),
    next(parts, outputs) {
      const own = shared(parts, outputs);
      return joined(
        parts.map(({ state, jobs }, at) => (jobs > 0 ? methods[at].next(state, own[at]) : { state, jobs: [] })),
      );
    },
    salvage(parts, outputs) {
      const own = shared(parts, outputs);
      return parts.map((part, at) => ({
        ...part,
        state: (own[at].length > 0 && methods[at].salvage?.(part.state, own[at])) || part.state,
      }));
    },
    answer(parts) {
      const answers = parts.map(({ state }, at) => methods[at].answer(state));
      const statuses = answers.map(({ status }) => status);
      const curves = answers.flatMap(({ curve, otherCurves = [] }, at) =>
        [curve ?? [], otherCurves].flat().map((own) => ({ ...own, ...variants[at].label })),
      );
      return {
        status: statuses.includes('budget-spent')
          ? 'budget-spent'
          : statuses.includes('completed')
            ? 'completed'
            : 'precision-met',
        customers: sum(answers.map(({ customers }) => customers)),
        points: answers.flatMap(({ points }, at) => points.map((point) => ({ ...point, ...variants[at].label }))),
        ...(curves.length > 0 && { curve: curves[0] }),
        ...(curves.length > 1 && { otherCurves: curves.slice(1) }),
        warnings: answers.flatMap(({ warnings }, at) =>
          warnings.map((text) => `With ${labelText(variants[at].label)}: ${text}`),
        ),
      };
    },
    progress(parts) {
      const all = parts.map(({ state }, at) => methods[at].progress(state));
      const expected = sum(all.map(({ expectedCustomers = Infinity }) => expectedCustomers));
      const widths = all.flatMap(({ precision }) => precision ?? []);
      return {
        customers: sum(all.map(({ customers }) => customers)),
        ...(expected < Infinity && { expectedCustomers: expected }),
        ...(widths.length > 0 && { precision: Math.max(...widths) }),
      };
    },
  };
}
