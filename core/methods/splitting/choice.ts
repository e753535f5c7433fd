// `choose` for one parameter and one rare target, such as the room that loses one in a billion. The logarithm of such a
// share is nearly straight in the parameter, so a few secant steps bracket the answer. Fresh runs then bear it out.
import { InputError } from '../../errors.ts';
import type { Point, RunOutput } from '../../models/job.ts';
import { figure as written } from '../../schema/words.ts';
import type { Interval, Precision } from '../../stats/interval.ts';
import { zCritical } from '../../stats/quantiles.ts';
import { parametersText } from '../../study/parameters.ts';
import { COST, type Target, targetsOf } from '../../study/study.ts';
import type { Answer, Candidate, Choice } from '../answer.ts';
import { filledIn, guaranteeOf, STOPPED } from '../choose/choice.ts';
import { confidenceOfLook, MOST_ATTEMPTS } from '../choose/goal.ts';
import { spaceOf } from '../choose/space.ts';
import { type Experiment, type System, settingAt, systemAt } from '../experiment.ts';
import type { Method, Round } from '../method.ts';
import { isPastPole } from '../sample/stability.ts';
import {
  finalFor,
  isBeyondPlain,
  isLate,
  isRareTarget,
  limitOf,
  mirrored,
  obstacleTo,
  roughFor,
  UNREACHED,
  wasUnreached,
} from './rarity.ts';
import { absorbAll, advance, findingOf, jobsOf, newSearch, type Search, STREAM } from './search.ts';

interface Trial {
  step: number;
  verdict: Candidate['verdict'];
  /** Of the lost or late share, or of the quantile. */
  figure?: Interval;
}

interface State {
  trials: Trial[];
  /** By finished trials and refuted attempts. */
  customers: number;
  attempts: number;
  /** The candidate in hand, with its search or else the state of its fresh runs. */
  step: number;
  search?: Search;
  fresh?: unknown;
  ending?: Pick<Choice, 'outcome' | 'reason'>;
}

const STREAMS = { search: STREAM + 2e6, attempt: 4096 };

function pointAt(experiment: Experiment, parameters: Point['parameters'], stream = 0): Point {
  return { scenario: 0, stream, setting: settingAt(experiment, (experiment.values as number[])[0]), parameters };
}

/** Nothing where these values make no model, or one that cannot keep up. */
function usableSystem(experiment: Experiment, point: Point): System | undefined {
  try {
    return isPastPole(experiment, point) ? undefined : systemAt(experiment, point);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function choiceMethod(
  experiment: Experiment,
  create: (experiment: Experiment) => Method,
  target: Target,
  at: number,
  [first, last]: number[],
): Method<State> {
  const { study, columns, budget } = experiment;
  const { confidence } = study;
  const space = spaceOf(study);
  const column = columns[at];
  const [limit, rough, final] = [limitOf(target), roughFor(column), finalFor(column, study.precision as Precision)];
  const asMetric = (figure: Interval): Interval => (isLate(column) ? mirrored(figure) : figure);
  const parametersAt = (step: number) => space.parametersOf([step]);
  const missOf = ({ figure }: Trial): number => Math.log((figure?.mean ?? UNREACHED) / limit);

  /** The dearest that falls short, and the cheapest dearer one that does not. */
  function bracketOf(trials: Trial[]): { below: number; above?: number } {
    const short = trials.filter(({ verdict }) => verdict !== 'meets');
    const below = Math.max(first - 1, ...short.map(({ step }) => step));
    const above = Math.min(...trials.map(({ step }) => step).filter((step) => step > below));
    return above < Infinity ? { below, above } : { below };
  }

  /** A step far past the limit would be costly to reach, so with no bracket the distance covered at most triples. */
  function nextStep(trials: Trial[]): number {
    const { below, above } = bracketOf(trials);
    const [near, other] = trials.toSorted((a, b) => Math.abs(missOf(a)) - Math.abs(missOf(b)));
    const slope = other && (missOf(other) - missOf(near)) / (other.step - near.step);
    const most = above === undefined ? Math.min(last, below + 2 * (below - first + 2)) : above - 1;
    const guess = slope < 0 ? Math.ceil(near.step - missOf(near) / slope) : above ? (below + above) >> 1 : most;
    return trials.length === 0 ? first : Math.max(below + 1, Math.min(most, guess));
  }

  function freshMethod({ step, customers }: State): Method {
    const parameters = parametersAt(step);
    const { spec, model, pole } = systemAt(experiment, pointAt(experiment, parameters));
    return create({
      ...experiment,
      study: { ...study, choose: undefined, target: undefined, precision: { relative: final } },
      variants: [{ label: { parameters }, spec }],
      models: [model],
      poles: [pole],
      budget: Math.floor(budget - customers),
    });
  }

  const withTrial = (state: State, trial: Omit<Trial, 'step'>, customers: number): State => ({
    trials: [...state.trials.filter(({ step }) => step !== state.step), { step: state.step, ...trial }],
    customers: state.customers + customers,
    attempts: state.attempts,
    step: state.step,
  });

  const ended = (state: State, outcome: Choice['outcome'], reason?: string): Round<State> => ({
    state: { ...state, ending: { outcome, reason } },
    jobs: [],
  });

  function moveOn(state: State): Round<State> {
    const { below, above } = bracketOf(state.trials);
    if (below === last || state.attempts >= MOST_ATTEMPTS) {
      const isClose = state.trials.some(({ step, verdict }) => step === below && verdict === 'close');
      const nearest = `The nearest, ${parametersText(parametersAt(below))}, ${isClose ? 'is too close to call' : 'misses the target'}.`;
      const mend = `Ease the target, or widen the range of ${space.dimensions[0].name}.`;
      return ended({ ...state, step: below }, isClose ? 'undecided' : 'nowhere', `${nearest} ${mend}`);
    }
    if (above === below + 1) {
      const attempt = { ...state, step: above, attempts: state.attempts + 1 };
      return afterFresh(attempt, freshMethod(attempt).start());
    }
    const step = nextStep(state.trials);
    const point = pointAt(experiment, parametersAt(step), STREAMS.search + state.trials.length);
    if (!usableSystem(experiment, point)) return moveOn(withTrial({ ...state, step }, { verdict: 'unstable' }, 0));
    return afterSearch({ ...state, step }, newSearch(experiment, point, at));
  }

  function afterSearch(state: State, before: Search): Round<State> {
    const allowed = (mean: number) => Math.max(final * mean, Math.min(rough * mean, Math.abs(mean - limit) / 2));
    // A fifth of a budget is kept for the fresh runs.
    const search = advance(before, allowed, confidence, 0.8 * budget - state.customers - before.customers);
    if (search.stage !== 'done') return { state: { ...state, search }, jobs: jobsOf(search) };
    if (wasUnreached(search)) return moveOn(withTrial(state, { verdict: 'meets' }, search.customers));
    const found = findingOf(search, confidence);
    if (!found) {
      const doubt = `Splitting cannot be trusted with ${target.metric} at ${parametersText(parametersAt(state.step))}, since ${search.doubt}.`;
      return ended({ ...state, search }, 'undecided', search.doubt ? doubt : STOPPED);
    }
    const { trust: _, ...figure } = found;
    const verdict = figure.upper <= limit ? 'meets' : figure.lower > limit ? 'misses' : 'close';
    return moveOn(withTrial(state, { verdict, figure }, search.customers));
  }

  function afterFresh(before: State, { state: fresh, jobs }: Round): Round<State> {
    const state = { ...before, fresh };
    if (jobs.length > 0) {
      const [parameters, shift] = [parametersAt(state.step), STREAMS.attempt * state.attempts];
      const moved = (point: Point): Point => ({ ...point, parameters, stream: point.stream + shift });
      return { state, jobs: jobs.map((job) => ({ ...job, point: moved(job.point) })) };
    }
    const { status, points, customers } = freshMethod(state).answer(fresh);
    const estimate = points[0]?.metrics[target.metric];
    if (status === 'budget-spent' || !estimate) return ended(state, 'undecided', STOPPED);
    const figure = asMetric(estimate);
    const factor = zCritical(confidenceOfLook(confidence, state.attempts)) / zCritical(confidence);
    if (figure.mean + factor * (figure.upper - figure.mean) <= limit) return ended(state, 'found');
    if (estimate.unseen)
      return ended(
        state,
        'undecided',
        `Splitting did not reach the event in ${target.metric}, so it has only a bound.`,
      );
    return moveOn(withTrial(state, { verdict: figure.lower > limit ? 'misses' : 'close', figure }, customers));
  }

  function choiceOf(state: State, metrics?: Candidate['metrics']): Choice {
    const { trials, ending = { outcome: 'undecided', reason: STOPPED } } = state;
    const { below, above = Math.max(first, below) } = bracketOf(trials);
    const step = state.search ? above : state.step;
    const candidateOf = (trial: Trial): Candidate => ({
      parameters: parametersAt(trial.step),
      cost: space.costOf([trial.step]),
      metrics: (trial.step === step && metrics) || (trial.figure ? { [target.metric]: asMetric(trial.figure) } : {}),
      verdict: trial.verdict,
    });
    const { verdict: _, ...own } = candidateOf(
      trials.find((trial) => trial.step === step) ?? { step, verdict: 'close' },
    );
    const frontier = trials.filter(({ figure }) => figure).sort((a, b) => a.step - b.step);
    const tried = trials.filter(({ verdict }) => verdict !== 'unstable').length;
    const shared = { ...own, frontier: frontier.map(candidateOf), tried };
    if (ending.outcome !== 'found') return { ...ending, ...shared, neighbours: [] };
    const claim =
      step === first
        ? 'No cheaper candidate makes a model that keeps up.'
        : 'The cheaper neighbour misses the target, or is too close to call. This is a local optimum. It is the cheapest of all unless less can do better than more.';
    return {
      outcome: 'found',
      ...shared,
      optimum: step === first ? 'global' : 'local',
      guarantee: guaranteeOf(study, [{ thin: false }], tried, claim),
      neighbours: trials.filter((trial) => trial.step === step - 1).map(candidateOf),
      study: filledIn(study, own.parameters),
    };
  }

  const freshAnswer = (state: State): Answer | undefined =>
    state.fresh === undefined ? undefined : freshMethod(state).answer(state.fresh);
  const spentIn = (state: State): number => state.customers + (state.search?.customers ?? 0);

  return {
    start: () => moveOn({ trials: [], customers: 0, attempts: 0, step: first }),
    next: ({ search, ...state }, outputs) =>
      search
        ? afterSearch(state, absorbAll([search], outputs as RunOutput[])[0])
        : afterFresh(state, freshMethod(state).next(state.fresh, outputs)),
    answer(state) {
      const { points = [], warnings = [], customers = 0 } = freshAnswer(state) ?? {};
      const isCut = !state.ending || state.ending.reason === STOPPED;
      const isAsAsked = study.precision && 'relative' in study.precision && final === study.precision.relative;
      const how = `The target is too rare for plain simulation, so the choice was searched for by splitting, and its figures are held only to ±${written(100 * final)}%.`;
      return {
        status: isCut ? 'budget-spent' : state.ending?.outcome === 'found' && isAsAsked ? 'precision-met' : 'completed',
        customers: spentIn(state) + customers,
        points,
        choice: choiceOf(state, points[0]?.metrics),
        warnings: [how, ...warnings],
      };
    },
    progress: (state) => ({
      customers: spentIn(state) + (state.fresh === undefined ? 0 : freshMethod(state).progress(state.fresh).customers),
    }),
  };
}

/** For a study with `choose`. `create` makes a method for listed points, or for any study that this does not take. */
export function withRareChoice(experiment: Experiment, create: (experiment: Experiment) => Method): Method {
  const { study, columns, budget } = experiment;
  const targets = targetsOf(study).filter(({ metric }) => metric !== COST);
  const columnOf = ({ metric }: Target): number => columns.findIndex(({ name }) => name === metric);
  const target = targets.find((own) => isRareTarget(own, columns[columnOf(own)]));
  if (!target) return create(experiment);
  const at = columnOf(target);
  const space = spaceOf(study);
  const [{ last: end, slot }, ...others] = space.dimensions;
  const isSimple = others.length === 0 && !slot && targets.length === 1 && study.minimise === COST;
  let obstacle: string | undefined = 'it can choose only one parameter, for one target, at the least cost';
  if (isSimple) {
    const systemOf = (step: number): System | undefined =>
      space.admits([step]) ? usableSystem(experiment, pointAt(experiment, space.parametersOf([step]))) : undefined;
    let [first, last] = [0, end];
    while (first <= last && !systemOf(first)) first++;
    while (last > first && !systemOf(last)) last--;
    const cheapest = first > last ? undefined : systemOf(first);
    if (!cheapest || cheapest.model.certainZeros?.[at]) return create(experiment);
    obstacle = obstacleTo(experiment, cheapest.spec, at);
    if (!obstacle) return choiceMethod(experiment, create, target, at, [first, last]) as Method;
  }
  if (!isBeyondPlain(target, columns[at]) || budget < Infinity || experiment.reference.isDeterministic)
    return create(experiment);
  throw new InputError(
    `${target.metric} is too rare at this limit for plain simulation, which would take billions of customers for each candidate. Splitting reaches it, but ${obstacle}. Ease the target, or set budget.customers to try anyway.`,
    ['target'],
  );
}
