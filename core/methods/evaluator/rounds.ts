// Runs a question: turns what it asks of the evaluator into rounds of jobs, and their outputs into estimates.
import type { RunJob, RunOutput } from '../../models/job.ts';
import { isOwnModel } from '../../models/spec.ts';
import { compact } from '../../stats/lists.ts';
import { sum } from '../../stats/moments.ts';
import { picksPoints } from '../../study/study.ts';
import type { Findings } from '../answer.ts';
import { continuedRuns } from '../estimators/continued-runs.ts';
import { showsNothing } from '../estimators/rarity.ts';
import type { Observations } from '../estimators/replications.ts';
import { independentReplications, observationsOf, replicationJobs, returnedNames } from '../estimators/replications.ts';
import { interleave, requireBudget } from '../estimators/run-length.ts';
import { absorbSplit, advanceSplit, newSplit, withSplit, withSplitEstimates } from '../estimators/splitting.ts';
import { wholeRuns } from '../estimators/whole-runs.ts';
import { type Experiment, isOwnEpisode, withReturned } from '../experiment.ts';
import { branchesOf, branchJobs, isMetastable, refusesMetastable } from '../metastability.ts';
import type { Job, MethodProgress, Output, Round, Stage } from '../method.ts';
import { effortOfJobs, effortSpent } from '../method.ts';
import { noticeList } from '../notices.ts';
import { allocate } from './allocate.ts';
import type { Arm, DesignPoint, Estimator, Split } from './design-point.ts';
import { closed, isOpen, isWarm, jobPoint, liveArms, markUnstable, splitOf, withArm } from './design-point.ts';
import { Evaluator, type Inquiry, type Question, splitKey } from './evaluator.ts';
import { resultsOf, usesControls } from './results.ts';

/** Jobs whose outputs are taken in together: a point's plain runs, a split's, an arm's from a backlog, or a draw. */
interface Order {
  kind: 'plain' | 'split' | 'backlog' | 'draw';
  point: number;
  jobs: Job[];
}

interface State {
  points: DesignPoint[];
  question: unknown;
  /** Where the study lists no metrics, those that its model has returned. */
  returned?: string[];
  /** The orders that are out, each with its first job. */
  sent: (Omit<Order, 'jobs'> & { count: number; first?: Job })[];
  /** The effort and the replications of all draws so far. */
  drawn: { effort: number; replications: number };
  /** The effort still wanted when the jobs went out. */
  owed: number;
  finished: boolean;
}

export function estimatorOf(experiment: Experiment): Estimator {
  const { study, models } = experiment;
  if (study.replications || isOwnEpisode(experiment)) return independentReplications(experiment, usesControls(study));
  return (models[0].continuable ? continuedRuns : wholeRuns)(experiment, usesControls(study));
}

const TURNS = 16;

/** By job of a round, its order. The plain runs come first. */
function sequenceOf({ mostInRound }: Estimator, sent: State['sent']): number[] {
  // Where a part of a point's jobs is of use, a stopped round should leave every point its share. The turns are long,
  // since a worker makes neighbouring replications of one point together.
  const sizes = sent.map(({ kind, count }) => (mostInRound && kind === 'plain' ? Math.ceil(count / TURNS) : count));
  const left = sent.map(({ count }) => count);
  return interleave(sent.map(({ kind, count }, at) => (kind === 'plain' ? Math.ceil(count / sizes[at]) : 0)))
    .concat(sent.flatMap(({ kind }, at) => (kind === 'plain' ? [] : at)))
    .flatMap((at) => {
      const size = Math.min(sizes[at], left[at]);
      left[at] -= size;
      return new Array(size).fill(at);
    });
}

const openArms = ({ points }: Evaluator): [DesignPoint, Arm][] =>
  points.filter(isOpen).flatMap((point) => liveArms(point).map((arm): [DesignPoint, Arm] => [point, arm]));

function setSplit({ points }: Evaluator, { index }: DesignPoint, { scenario }: Arm, split: Split): void {
  points[index] = withArm(points[index], scenario, (arm) => withSplit(arm, split));
}

function beginSplits(evaluator: Evaluator, isWanted: (point: DesignPoint, arm: Arm, at: number) => boolean): void {
  for (const at of evaluator.splittable) {
    for (const [point, arm] of openArms(evaluator)) {
      if (!isWarm(point) || splitOf(arm, at) || !isWanted(point, arm, at)) continue;
      setSplit(evaluator, point, arm, newSplit(evaluator.experiment, jobPoint(point, arm.scenario), at));
    }
  }
}

/** The next jobs of every split, as far as `room` goes, and the effort that they still want. */
function splitOrders(evaluator: Evaluator, room: number): (Order & { owed: number })[] {
  const { precision, confidence } = evaluator.experiment.study;
  beginSplits(evaluator, (...which) => evaluator.splitNeeds.has(splitKey(...which)));
  const all = openArms(evaluator).flatMap(([point, arm]) => arm.splits?.map((split) => ({ point, arm, split })) ?? []);
  const share = room / all.filter(({ split }) => split.phase !== 'done').length;
  return all.map(({ point, arm, split }) => {
    const need = precision ? (evaluator.splitNeeds.get(splitKey(point, arm, split.statistic)) ?? 0) : Infinity;
    const [next, jobs] = advanceSplit(split, jobPoint(point, arm.scenario), need, confidence, share);
    setSplit(evaluator, point, arm, next);
    return {
      kind: 'split',
      point: point.index,
      jobs,
      owed: precision ? (next.isCut ? 1 : jobs.length) * next.cost : 0,
    };
  });
}

/** An arm with retries is run from a backlog beside its first runs, so that a question never accepts it unknowing. */
function backlogOrders(evaluator: Evaluator): Order[] {
  let room = evaluator.left / 2;
  return openArms(evaluator).flatMap(([point, { scenario, branches }]) => {
    const jobs = branches || point.replications > 0 ? [] : branchJobs(evaluator.experiment, jobPoint(point, scenario));
    room -= effortOfJobs(jobs);
    return room >= 0 ? { kind: 'backlog', point: point.index, jobs } : [];
  });
}

/** All that a turn has asked for, as far as the budget goes. */
function ordersOf(evaluator: Evaluator): { orders: Order[]; owed: number } {
  const { experiment, estimator, points } = evaluator;
  const asked = sum(evaluator.draws.map(({ point, count }) => count * evaluator.costOf(point)));
  if (evaluator.spent === 0) {
    const least = sum(points.map((point) => liveArms(point).length * estimator.least(point)));
    requireBudget(experiment, least + asked, 'the first runs', 'ask for fewer points.');
  }
  const draws = (asked <= evaluator.left ? evaluator.draws : []).map(({ point, first, count }): Order => {
    return { kind: 'draw', point: -1, jobs: replicationJobs(experiment, point, first, count, asked) };
  });
  const backlogs = backlogOrders(evaluator);
  const left = evaluator.left - (draws.length > 0 ? asked : 0) - effortOfJobs(backlogs.flatMap(({ jobs }) => jobs));
  const { grants, owed, total } = allocate(evaluator, left);
  const plain = grants.flatMap((own, point): Order[] =>
    own ? [{ kind: 'plain', point, jobs: estimator.jobs(points[point], own.effort, own.limit, total) }] : [],
  );
  const splits = splitOrders(evaluator, left - total);
  const orders = [...plain, ...splits, ...draws, ...backlogs].filter(({ jobs }) => jobs.length > 0);
  return { orders, owed: owed + sum(splits.map((own) => own.owed)) + asked };
}

function absorbBacklog(experiment: Experiment, before: Arm, outputs: RunOutput[], first: RunJob): Arm {
  const branches = branchesOf(experiment, outputs, first);
  const arm = { ...before, branches, customers: before.customers + sum(outputs.map(effortSpent)) };
  return isMetastable(branches) && refusesMetastable(experiment.study) ? markUnstable(arm) : arm;
}

export function evaluatorStage(given: Experiment, ask: (own: Experiment) => Question<unknown>): Stage<Findings, State> {
  const { study } = given;
  let latest: (Inquiry & { key: string }) | undefined;

  /** These depend on the metrics, which may be known only once the model has returned some. */
  function setUp({ returned }: Pick<State, 'returned'>): Inquiry {
    const key = JSON.stringify(returned ?? null);
    if (latest?.key === key) return latest;
    const experiment = returned ? withReturned(given, returned) : given;
    latest = { key, experiment, question: ask(experiment), estimator: estimatorOf(experiment) };
    return latest;
  }

  function evaluatorOf(state: State): Evaluator {
    const spent = state.drawn.effort + sum(state.points.flatMap(({ arms }) => arms.map(({ customers }) => customers)));
    return new Evaluator(setUp(state), state.points, spent);
  }

  /** `before.question` is its own to change. */
  function turn(before: State): Round<State> {
    const evaluator = evaluatorOf(before);
    const { experiment, estimator, points } = evaluator;
    const isBlank = (arm: Arm, at: number): boolean => showsNothing(experiment, arm.estimates[at], at);
    beginSplits(evaluator, (point, arm, at) => isBlank(arm, at) && evaluator.canSplit(point, arm, at));
    setUp(before).question.step(evaluator, before.question);
    const { orders, owed } = ordersOf(evaluator);
    const sent = orders.map(({ kind, point, jobs }) => {
      // A saved state is large, and is in the point already.
      const first = kind === 'draw' ? undefined : { ...jobs[0], from: undefined };
      return { kind, point, count: jobs.length, first };
    });
    const taken = sent.map(() => 0);
    const jobs = sequenceOf(estimator, sent).map((at) => orders[at].jobs[taken[at]++]);
    const finished = jobs.length === 0;
    return { state: { ...before, points: finished ? points.map(closed) : points, sent, owed, finished }, jobs };
  }

  /** Work whose jobs have not all come back is left as it was, unless its estimator can use a part. */
  function absorb(before: State, outputs: Output[]): State {
    const returned = study.metrics.length === 0 ? returnedNames(given, before.returned, outputs) : undefined;
    const { experiment, estimator, question } = setUp({ returned });
    const lists = before.sent.map((): RunOutput[] => []);
    const sequence = sequenceOf(estimator, before.sent);
    for (const [job, output] of outputs.entries()) lists[sequence[job]].push(output as RunOutput);

    const [points, observations] = [[...before.points], [] as Observations[]];
    for (const [order, { kind, point: at, count, first }] of before.sent.entries()) {
      const [own, point, job] = [lists[order], points[at], first as RunJob];
      if (own.length < count && !(kind === 'plain' && estimator.takesPart(point, own.length))) continue;
      const change = (arm: Arm): Arm =>
        job.splitting ? absorbSplit(arm, own, job.splitting) : absorbBacklog(experiment, arm, own, job);
      if (kind === 'draw') observations.push(observationsOf(experiment, own));
      else
        points[at] = kind === 'plain' ? estimator.absorb(point, job, own) : withArm(point, job.point.scenario, change);
    }
    const drawn = {
      effort: before.drawn.effort + sum(observations.map(({ effort }) => effort)),
      replications: before.drawn.replications + sum(observations.map(({ count }) => count)),
    };
    const state = { ...before, question: structuredClone(before.question), returned, drawn, sent: [] };
    question.absorb?.(state.question, observations);
    return { ...state, points: points.map((point) => withSplitEstimates(experiment, point)) };
  }

  function answer(state: State): Findings {
    const evaluator = evaluatorOf(state);
    const conclusion = setUp(state).question.conclude(evaluator, state.question);
    const { precise, isCut, notices = [], shown: chosen = state.points, ...found } = conclusion;
    // A point that the question chose, and the budget could not pay for, is no part of the answer.
    const isListed = Array.isArray(given.values) && !study.target;
    const shown = chosen.filter((point) => isListed || point.replications > 0 || liveArms(point).length === 0);
    const isMet = study.precision && precise && (shown.length === 0 || shown.some((own) => liveArms(own).length > 0));
    const isRefusal =
      refusesMetastable(study) && state.points.some(({ arms }) => arms.some(({ branches }) => isMetastable(branches)));
    const made = state.points.map(({ started, arms }) => started * arms.filter((arm) => arm.customers > 0).length);
    const results = resultsOf(evaluator, shown);
    return {
      status: !state.finished || state.owed > 0 || isCut ? 'budget-spent' : isMet ? 'precision-met' : 'completed',
      customers: evaluator.spent,
      ...(isOwnModel(study.model) && { replications: sum(made) + state.drawn.replications }),
      points: results.points,
      ...found,
      notices: noticeList(isRefusal && { kind: 'metastable-refused' }, ...results.notices, ...notices),
    };
  }

  function progress(state: State): MethodProgress {
    const evaluator = evaluatorOf(state);
    const [customers, precision] = [evaluator.spent, setUp(state).question.width?.(evaluator, state.question)];
    // Nobody can say how long a search will go on.
    const hasEnd = (study.precision || study.replications) && (precision !== undefined || !picksPoints(study));
    const expected = Math.round(Math.min(given.budget, hasEnd ? customers + state.owed : Infinity));
    return compact({ customers, expectedCustomers: expected < Infinity ? expected : undefined, precision });
  }

  const drawn = { effort: 0, replications: 0 };
  return {
    start: () => turn({ points: [], question: setUp({}).question.start(), sent: [], drawn, owed: 0, finished: false }),
    next: (state, outputs) => turn(absorb(state, outputs)),
    salvage: absorb,
    answer,
    progress,
  };
}
