import { figure, listOf } from '../../../schema/words.ts';
import { parametersText, withParameters } from '../../../study/parameters.ts';
import { minimisesCost, type ParameterValues, type Study } from '../../../study/study.ts';
import type { Candidate, Choice } from '../../answer.ts';
import { estimateIn } from '../../estimators/estimates.ts';
import { pointResult } from '../../evaluator/results.ts';
import type { Check } from '../targets.ts';
import type { Steps } from './space.ts';
import { type Margin, type Surroundings, type Trial, type Trials, worstOf } from './trials.ts';

/** How a search ended. Nothing if a budget stopped it first. */
export type Ending = 'found' | 'exhausted';

const STOPPED =
  'The run was stopped before fresh runs had confirmed a choice. Raise the budget, or ask for a wider precision.';

function candidateOf(
  { evaluator, space }: Trials,
  trial: Trial,
  steps: Steps,
  check?: Check,
): Omit<Candidate, 'verdict'> {
  const { metrics } = pointResult(evaluator.experiment, trial.point, trial.arm);
  const candidate = {
    parameters: space.parametersOf(steps),
    cost: space.costOf(steps),
    metrics: steps.join() === trial.steps.join() ? metrics : {},
  };
  const estimate = check && trial.arm.estimates[check.at];
  if (!check?.period || !estimate) return candidate;
  return {
    ...candidate,
    worst: { metric: check.target.metric, ...check.period, estimate: estimateIn({ ...estimate, gain: undefined }) },
  };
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
    ...candidateOf(trials, trial, trial.steps, worstOf(trial)?.check),
    verdict: trial.verdict === 'open' ? 'close' : trial.verdict,
  }));
}

function reasonOf(
  { all, space, evaluator }: Trials,
  leader: Trial | undefined,
  ending?: Ending,
): Pick<Choice, 'outcome' | 'reason' | 'advice'> {
  const told = (outcome: Choice['outcome'], found: string, advice: string) => ({
    outcome,
    reason: `${found} ${advice}`,
    advice,
  });
  if (!ending) return { outcome: 'undecided', reason: STOPPED };
  if (!leader)
    return {
      outcome: 'nowhere',
      reason: 'No values in these ranges make a model within the cost allowed. Widen the ranges.',
    };
  const { dimensions, mostCost } = space;
  const ends = [...new Set(dimensions.filter(({ last }, at) => leader.steps[at] === last).map(({ name }) => name))];
  const ways = [
    ...(ends.length > 0 ? [`widen the range of ${listOf(ends, 'and')}`] : []),
    ...(mostCost < Infinity ? ['allow more cost'] : []),
    'choose another parameter too',
  ];
  const nearest = `The nearest, ${parametersText(space.parametersOf(leader.steps))},`;
  if (leader.arm.unstable) {
    return {
      outcome: 'nowhere',
      reason: `The queues grow without bound for every candidate tried. Lower the demand, ${listOf(ways)}.`,
    };
  }
  const worst = worstOf(leader);
  if (!worst)
    return told(
      'undecided',
      `${nearest} gave too little data to judge the targets.`,
      'Ask for a metric that more customers have.',
    );
  const { target, limit, period, at } = worst.check;
  const when = period
    ? ` from ${figure(period.from)} to ${figure(period.to)} ${evaluator.experiment.study.timeUnit ?? ''}`.trimEnd()
    : '';
  const gives = `gives ${target.metric} ${Number(leader.arm.estimates[at]?.mean.toPrecision(3))}${when}, against a limit of ${figure(limit)}`;
  if (all.some(({ verdict }) => verdict === 'close') && leader.verdict !== 'misses') {
    return told(
      'undecided',
      `${nearest} ${gives}: too close to call.`,
      `Ask for a finer precision, ease that target, ${listOf(ways)}.`,
    );
  }
  if (leader.cost > mostCost) {
    return {
      outcome: 'nowhere',
      reason: `The cheapest plan found costs ${figure(leader.cost)}. Allow that much, or ease a target.`,
    };
  }
  return told(
    'nowhere',
    `No candidate tried meets every target. ${nearest} ${gives}.`,
    `Ease that target, ${listOf(ways)}.`,
  );
}

function filledIn({ choose: _, minimise: __, target: ___, ...study }: Study, parameters: ParameterValues): Study {
  return { ...study, model: withParameters(study.model, parameters) };
}

function guaranteeOf({ confidence }: Study, margins: Margin[], tried: number, claim: string): string {
  const inSlots = margins.filter(({ check }) => check.period).length;
  const where =
    inSlots === 0
      ? ''
      : inSlots === margins.length
        ? ' in every time slot'
        : ', overall or in every time slot as asked';
  const promise = `With ${figure(100 * confidence)}% confidence it meets every target${where}, allowing for the ${tried} candidate${tried > 1 ? 's' : ''} simulated.`;
  return [
    ...(margins.length > 0 ? [promise] : []),
    ...(margins.some(({ quiet }) => quiet)
      ? ['Time slots in which hardly anyone comes are judged by their estimates alone.']
      : []),
    'Its figures come from fresh runs, which played no part in the search.',
    claim,
  ].join(' ');
}

/** `surroundings` is given only once a choice has been confirmed. */
export function choiceOf(
  trials: Trials,
  leader: Trial | undefined,
  ending?: Ending,
  surroundings?: Surroundings,
): Choice {
  const { experiment } = trials.evaluator;
  const tried = trials.all.filter(({ arm }) => arm.customers > 0).length;
  if (!leader)
    return {
      ...reasonOf(trials, leader, ending),
      parameters: {},
      cost: 0,
      metrics: {},
      neighbours: [],
      frontier: [],
      tried,
    };
  const { periods } = pointResult(experiment, leader.point, leader.arm);
  const own = { ...candidateOf(trials, leader, leader.steps, worstOf(leader)?.check), ...(periods && { periods }) };
  const frontier = frontierOf(trials, leader);
  if (!surroundings) return { ...reasonOf(trials, leader, ending), ...own, neighbours: [], frontier, tried };
  return {
    outcome: 'found',
    ...own,
    optimum: surroundings.optimum,
    guarantee: guaranteeOf(experiment.study, leader.margins, tried, surroundings.claim),
    neighbours: surroundings.neighbours.map(({ trial, steps, verdict, worst }) => ({
      ...candidateOf(trials, trial, steps, worst ?? worstOf(trial)?.check),
      verdict,
    })),
    frontier,
    tried,
    study: filledIn(experiment.study, own.parameters),
  };
}
