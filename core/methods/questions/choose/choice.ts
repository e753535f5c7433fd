// What the result says of a choice, or of why there is none.
import { figure, listOf } from '../../../schema/words.ts';
import { parametersText, withParameters } from '../../../study/parameters.ts';
import { minimisesCost, type Study } from '../../../study/study.ts';
import type { Candidate, Choice } from '../../answer.ts';
import { estimateIn } from '../../estimators/estimates.ts';
import { pointResult } from '../../evaluator/results.ts';
import { type Margin, type Surroundings, type Trial, type Trials, worstOf } from './trials.ts';

/** How a search ended. Nothing if a budget stopped it first. */
export type Ending = 'found' | 'exhausted';

const STOPPED =
  'The run was stopped before fresh runs had confirmed a choice. Raise the budget, or ask for a wider precision.';

/** `steps` may be those of a plan that the trial tried only together with other changes. */
function candidateOf({ evaluator, space }: Trials, trial: Trial, steps = trial.steps, check = worstOf(trial)?.check) {
  const { metrics } = pointResult(evaluator.experiment, trial.point, trial.arm);
  const own = check && trial.arm.estimates[check.at];
  const estimate = own && estimateIn({ ...own, gain: undefined });
  const worst = check?.period && estimate && { metric: check.target.metric, ...check.period, estimate };
  const figures = { metrics: steps.join() === trial.steps.join() ? metrics : {}, ...(worst && { worst }) };
  return { parameters: space.parametersOf(steps), cost: space.costOf(steps), ...figures };
}

/** Each candidate that does better than all the cheaper ones, and the choice. */
function frontierOf(trials: Trials, leader: Trial): Candidate[] {
  const { study, statistics } = trials.evaluator.experiment;
  const statistic = statistics.findIndex(({ name }) => name === study.minimise);
  const scoreOf = ({ excess, arm }: Trial): number =>
    minimisesCost(study) ? excess : (arm.estimates[statistic]?.mean ?? Infinity);
  const measured = trials.all.filter(
    (own) => own.arm.estimates.some(Boolean) && (own === leader || own.cost !== leader.cost),
  );
  const frontier: Trial[] = [];
  for (const trial of measured.sort((a, b) => a.cost - b.cost || scoreOf(a) - scoreOf(b))) {
    const last = frontier.at(-1);
    if (!last || trial === leader || scoreOf(trial) < scoreOf(last)) frontier.push(trial);
  }
  return frontier.map((trial) => ({
    ...candidateOf(trials, trial),
    verdict: trial.verdict === 'open' ? 'close' : trial.verdict,
  }));
}

type Failure = Pick<Choice, 'outcome' | 'reason' | 'advice'>;

/** `advice` is the part of the reason that the figures do not show. */
const failure = (outcome: Choice['outcome'], found: string, advice?: string): Failure =>
  advice ? { outcome, reason: `${found} ${advice}`, advice } : { outcome, reason: found };

function failureOf({ all, space, evaluator }: Trials, leader: Trial | undefined, ending?: Ending): Failure {
  if (!ending) return failure('undecided', STOPPED);
  if (!leader)
    return failure('nowhere', 'No values in these ranges make a model within the cost allowed. Widen the ranges.');
  const { dimensions, mostCost } = space;
  const ends = [...new Set(dimensions.filter(({ last }, at) => leader.steps[at] === last).map(({ name }) => name))];
  const ways = listOf([
    ...(ends.length > 0 ? [`widen the range of ${listOf(ends, 'and')}`] : []),
    ...(mostCost < Infinity ? ['allow more cost'] : []),
    'choose another parameter too',
  ]);
  if (leader.arm.unstable)
    return failure('nowhere', `The queues grow without bound for every candidate tried. Lower the demand, ${ways}.`);
  const nearest = `The nearest, ${parametersText(space.parametersOf(leader.steps))},`;
  const worst = worstOf(leader);
  if (!worst) {
    const advice = 'Ask for a metric that more customers have.';
    return failure('undecided', `${nearest} gave too little data to judge the targets.`, advice);
  }
  const { target, limit, period, at } = worst.check;
  const { timeUnit = '' } = evaluator.experiment.study;
  const when = period ? ` from ${figure(period.from)} to ${figure(period.to)} ${timeUnit}`.trimEnd() : '';
  const gives = `${nearest} gives ${target.metric} ${Number(leader.arm.estimates[at]?.mean.toPrecision(3))}${when}, against a limit of ${figure(limit)}`;
  if (all.some(({ verdict }) => verdict === 'close') && leader.verdict !== 'misses') {
    return failure(
      'undecided',
      `${gives}: too close to call.`,
      `Ask for a finer precision, ease that target, ${ways}.`,
    );
  }
  return leader.cost > mostCost
    ? failure('nowhere', `The cheapest plan found costs ${figure(leader.cost)}. Allow that much, or ease a target.`)
    : failure('nowhere', `No candidate tried meets every target. ${gives}.`, `Ease that target, ${ways}.`);
}

function guaranteeOf({ confidence }: Study, margins: Margin[], tried: number, claim: string): string {
  const inSlots = margins.filter(({ check }) => check.period).length;
  const where = inSlots === margins.length ? ' in every time slot' : ', overall or in every time slot as asked';
  const sentences = [
    margins.length > 0 &&
      `With ${figure(100 * confidence)}% confidence it meets every target${inSlots > 0 ? where : ''}, allowing for the ${tried} candidate${tried > 1 ? 's' : ''} simulated.`,
    margins.some(({ quiet }) => quiet) &&
      'Time slots in which hardly anyone comes are judged by their estimates alone.',
    'Its figures come from fresh runs, which played no part in the search.',
    claim,
  ];
  return sentences.filter(Boolean).join(' ');
}

/** `surroundings` is given only once a choice has been confirmed. */
export function choiceOf(trials: Trials, leader?: Trial, ending?: Ending, surroundings?: Surroundings): Choice {
  const { experiment } = trials.evaluator;
  const tried = trials.all.filter(({ arm }) => arm.customers > 0).length;
  const blank = { parameters: {}, cost: 0, metrics: {}, neighbours: [], frontier: [], tried };
  if (!leader) return { ...failureOf(trials, leader, ending), ...blank };
  const { periods } = pointResult(experiment, leader.point, leader.arm);
  const own = {
    ...blank,
    ...candidateOf(trials, leader),
    ...(periods && { periods }),
    frontier: frontierOf(trials, leader),
  };
  if (!surroundings) return { ...failureOf(trials, leader, ending), ...own };
  const { choose: _, minimise: __, target: ___, ...study } = experiment.study;
  return {
    outcome: 'found',
    ...own,
    optimum: surroundings.optimum,
    guarantee: guaranteeOf(study, leader.margins, tried, surroundings.claim),
    neighbours: surroundings.neighbours.map(({ trial, steps, verdict, worst }) => ({
      ...candidateOf(trials, trial, steps, worst),
      verdict,
    })),
    study: { ...study, model: withParameters(study.model, own.parameters) },
  };
}
