// Runs a question: turns what it asks of the evaluator into rounds of jobs, and their outputs into estimates.
import type { RunJob, RunOutput } from '../../models/job.ts';
import { isOwnModel } from '../../models/spec.ts';
import { sum } from '../../stats/moments.ts';
import type { Findings } from '../answer.ts';
import { continuedRuns } from '../estimators/continued-runs.ts';
import { isMetastable, refusesMetastable } from '../estimators/metastability.ts';
import { showsNothing } from '../estimators/rarity.ts';
import {
  independentReplications,
  type Observations,
  observationsOf,
  replicationJobs,
  returnedNames,
} from '../estimators/replications.ts';
import { interleave, requireBudget } from '../estimators/run-length.ts';
import { absorbSplit, advanceSplit, newSplit, splitJobs, withSplitEstimates } from '../estimators/splitting.ts';
import { wholeRuns } from '../estimators/whole-runs.ts';
import { type Experiment, isOwnEpisode, withReturned } from '../experiment.ts';
import { effortAsked, type Job, type MethodProgress, type Output, type Round, type Stage } from '../method.ts';
import { allocate } from './allocate.ts';
import { type BacklogRuns, planBacklogRuns, withBacklogRuns } from './backlog-runs.ts';
import {
  type Arm,
  closed,
  type DesignPoint,
  type Estimator,
  isOpen,
  isWarm,
  jobPoint,
  liveArms,
  type Split,
  splitOf,
} from './design-point.ts';
import { type Context, Evaluator, type Question, splitKey } from './evaluator.ts';
import { pointNotices, pointResults } from './results.ts';

interface State {
  points: DesignPoint[];
  question: unknown;
  /** Where the study lists no metrics, those that its model has returned. */
  returned?: string[];
  /** The jobs that are out, in this order: by point, by split, by draw, and from a backlog. */
  sent: { point: number; jobs: number; first: Job }[];
  draws: number[];
  backlogs?: (Omit<BacklogRuns, 'jobs'> & { jobs: number })[];
  /** The effort and the replications of all draws so far. */
  drawn: { effort: number; replications: number };
  /** The effort still wanted when the jobs went out. */
  owed: number;
  finished: boolean;
}

export function estimatorOf(experiment: Experiment): Estimator {
  const { study, models } = experiment;
  const controls = study.method.type === 'auto' && study.method.varianceReduction;
  if (study.replications || isOwnEpisode(experiment)) return independentReplications(experiment, controls);
  return (models[0].continuable ? continuedRuns : wholeRuns)(experiment, controls);
}

const spentIn = ({ points, drawn }: Pick<State, 'points' | 'drawn'>): number =>
  points.reduce((total, { arms }) => arms.reduce((inner, arm) => inner + arm.customers, total), drawn.effort);

const TURNS = 16;

/** The position, in the list of what was sent, of each job of the points. */
function orderOf({ mostInRound }: Estimator, counts: number[]): number[] {
  // Where a part of a point's jobs is of use, a stopped round should leave every point its share. The turns are long,
  // since a worker makes neighbouring replications of one point together.
  const sizes = counts.map((count) => (mostInRound ? Math.ceil(count / TURNS) : count));
  const left = [...counts];
  return interleave(counts.map((count, at) => Math.ceil(count / sizes[at]))).flatMap((at) => {
    const size = Math.min(sizes[at], left[at]);
    left[at] -= size;
    return new Array(size).fill(at);
  });
}

function eachSplit(
  points: DesignPoint[],
  change: (split: Split, point: DesignPoint, arm: Arm) => Split,
): DesignPoint[] {
  return points.map((point) => {
    if (point.closed || !point.arms.some(({ splits }) => splits)) return point;
    const arms = point.arms.map((arm) =>
      arm.splits ? { ...arm, splits: arm.splits.map((split) => change(split, point, arm)) } : arm,
    );
    return { ...point, arms };
  });
}

/** Begins splitting wherever `isWanted`. */
function withSplits(
  evaluator: Evaluator,
  isWanted: (point: DesignPoint, arm: Arm, at: number) => boolean,
): DesignPoint[] {
  const { experiment, points } = evaluator;
  return points.map((point) => {
    if (!isOpen(point) || !isWarm(point)) return point;
    const arms = point.arms.map((arm) => {
      const added = [...experiment.metrics.keys()]
        .filter((at) => !arm.unstable && !splitOf(arm, at) && isWanted(point, arm, at))
        .map((at) => newSplit(experiment, jobPoint(point, arm.scenario), at));
      return added.length > 0 ? { ...arm, splits: [...(arm.splits ?? []), ...added] } : arm;
    });
    return arms.some((arm, at) => arm !== point.arms[at]) ? { ...point, arms } : point;
  });
}

/** The next jobs of every split, as far as `room` goes, and the effort that they still want. */
function planSplits(evaluator: Evaluator, room: number): { points: DesignPoint[]; jobs: Job[]; owed: number } {
  const { precision, confidence } = evaluator.experiment.study;
  const all = withSplits(evaluator, (...which) => evaluator.splitNeeds.has(splitKey(...which)));
  const active = all.filter(isOpen).flatMap(({ arms }) => arms.flatMap(({ splits = [] }) => splits));
  const share = room / active.filter(({ phase }) => phase !== 'done').length;
  const jobs: Job[] = [];
  let owed = 0;
  const points = eachSplit(all, (before, point, arm) => {
    const need = precision ? (evaluator.splitNeeds.get(splitKey(point, arm, before.statistic)) ?? 0) : Infinity;
    const split = advanceSplit(before, need, confidence, share);
    jobs.push(...splitJobs(split));
    if (precision) owed += split.isCut ? split.cost : split.out * split.cost;
    return split;
  });
  return { points, jobs, owed };
}

export function evaluatorStage(
  given: Experiment,
  ask: (experiment: Experiment) => Question<unknown>,
): Stage<Findings, State> {
  const { study } = given;
  let latest: { key: string; context: Context; question: Question<unknown> } | undefined;

  function setUp({ returned }: Pick<State, 'returned'>): { context: Context; question: Question<unknown> } {
    const key = JSON.stringify(returned ?? null);
    if (latest?.key !== key) {
      const experiment = returned ? withReturned(given, returned) : given;
      const question = ask(experiment);
      const context = { experiment, estimator: estimatorOf(experiment), splittable: question.splittable ?? [] };
      latest = { key, context, question };
    }
    return latest;
  }

  const evaluatorOf = (state: State, observations?: Observations[]): Evaluator =>
    new Evaluator(setUp(state).context, state.points, spentIn(state), observations);

  function turn(before: State, observations?: Observations[]): Round<State> {
    const { context, question } = setUp(before);
    const { experiment, estimator } = context;
    const evaluator = evaluatorOf(before, observations);
    const own = structuredClone(before.question);
    if (observations) question.absorb?.(evaluator, own);
    question.step(evaluator, own);

    const asked = sum(evaluator.draws.map(({ point, count }) => count * evaluator.costOf(point)));
    if (spentIn(before) === 0) {
      const least = sum(evaluator.points.map((point) => liveArms(point).length * estimator.least(point)));
      requireBudget(experiment, least + asked, 'the first runs', 'ask for fewer points.');
    }
    const draws = asked <= evaluator.left ? evaluator.draws : [];
    const drawJobs = draws.map(({ point, first, count }) => replicationJobs(experiment, point, first, count, asked));

    const backlogs = planBacklogRuns(experiment, evaluator.points, evaluator.left / 2);
    const backlogJobs = backlogs.flatMap(({ jobs }) => jobs);
    const left = evaluator.left - (draws.length > 0 ? asked : 0) - sum(backlogJobs.map(effortAsked));
    const { grants, owed, total } = allocate(evaluator, left);
    const lists = grants.map((grant, at) =>
      grant ? estimator.jobs(evaluator.points[at], grant.effort, grant.limit, total) : [],
    );
    const sent = lists.flatMap((jobs, point) => {
      // A saved state is large, and is in the point already.
      const { from: _, ...first } = (jobs[0] ?? {}) as RunJob;
      return jobs.length > 0 ? [{ point, jobs: jobs.length, first }] : [];
    });
    const taken = sent.map(() => 0);
    const counts = sent.map(({ jobs }) => jobs);
    const plain = orderOf(estimator, counts).map((at) => lists[sent[at].point][taken[at]++]);
    const splits = planSplits(evaluator, left - total);

    const jobs = plain.concat(splits.jobs, drawJobs.flat(), backlogJobs);
    const state: State = {
      ...before,
      points: jobs.length > 0 ? splits.points : splits.points.map(closed),
      question: own,
      sent,
      draws: drawJobs.map(({ length }) => length),
      backlogs: backlogs.map((own) => ({ ...own, jobs: own.jobs.length })),
      owed: owed + splits.owed + asked,
      finished: jobs.length === 0,
    };
    return { state, jobs };
  }

  /** Work whose jobs have not all come back is left as it was, unless its estimator can use a part. */
  function absorb(before: State, outputs: Output[]): { state: State; observations: Observations[] } {
    const state = { ...before, points: [...before.points], sent: [], draws: [], backlogs: [] };
    if (study.metrics.length === 0) state.returned = returnedNames(given, before.returned, outputs);
    const { experiment, estimator } = setUp(state).context;
    const counts = before.sent.map(({ jobs }) => jobs);
    const lists = counts.map((): Output[] => []);
    let from = 0;
    for (const at of orderOf(estimator, counts).slice(0, outputs.length)) lists[at].push(outputs[from++]);
    for (const [at, { point, jobs, first }] of before.sent.entries()) {
      const isUsable = lists[at].length === jobs || estimator.takesPart(state.points[point], lists[at].length);
      if (isUsable) state.points[point] = estimator.absorb(state.points[point], first, lists[at]);
    }

    const take = (count: number): Output[] | undefined => {
      from += count;
      return count > 0 && from <= outputs.length ? outputs.slice(from - count, from) : undefined;
    };
    // An arm that has just proved unstable has lost its splits, whose outputs must still be passed over.
    const splitOutputs = new Map<string, Output[] | undefined>();
    eachSplit(before.points, (split, point, arm) => {
      splitOutputs.set(splitKey(point, arm, split.statistic), take(split.out));
      return split;
    });
    state.points = eachSplit(state.points, (split, point, arm) => {
      const own = splitOutputs.get(splitKey(point, arm, split.statistic));
      return own ? absorbSplit(split, own as RunOutput[]) : split;
    }).map((point, at) => withSplitEstimates(experiment, point, before.points[at]));

    const observations = before.draws.flatMap((count) => {
      const own = take(count);
      return own ? [observationsOf(experiment, own)] : [];
    });
    for (const { point, scenario, jobs } of before.backlogs ?? []) {
      const own = take(jobs);
      if (own) state.points[point] = withBacklogRuns(experiment, state.points[point], scenario, own as RunOutput[]);
    }
    state.drawn = {
      effort: before.drawn.effort + sum(observations.map(({ effort }) => effort)),
      replications: before.drawn.replications + sum(observations.map(({ count }) => count)),
    };
    return { state, observations };
  }

  function answer(state: State): Findings {
    const { context, question } = setUp(state);
    const { experiment } = context;
    const evaluator = evaluatorOf(state);
    const {
      precise,
      isCut,
      notices = [],
      shown: chosen = state.points,
      ...found
    } = question.conclude(evaluator, state.question);
    // A point that the question chose, and the budget could not pay for, is no part of the answer.
    const isListed = Array.isArray(experiment.values) && !study.target;
    const shown = chosen.filter((point) => isListed || point.replications > 0 || liveArms(point).length === 0);
    const isMet =
      study.precision && precise && (shown.length === 0 || shown.some((point) => liveArms(point).length > 0));
    const isRefusal =
      refusesMetastable(study) && state.points.some(({ arms }) => arms.some(({ branches }) => isMetastable(branches)));
    const made = state.points.map(
      ({ started, arms }) => started * arms.filter(({ customers }) => customers > 0).length,
    );
    return {
      status: !state.finished || state.owed > 0 || isCut ? 'budget-spent' : isMet ? 'precision-met' : 'completed',
      customers: spentIn(state),
      ...(isOwnModel(study.model) && { replications: sum(made) + state.drawn.replications }),
      points: pointResults(experiment, shown),
      ...found,
      notices: [
        ...(isRefusal ? [{ kind: 'metastable-refused' as const }] : []),
        ...pointNotices(context, shown),
        ...notices,
      ],
    };
  }

  function progress(state: State): MethodProgress {
    const customers = spentIn(state);
    const precision = setUp(state).question.width(evaluatorOf(state), state.question);
    // Nobody can say how long a search will go on.
    const isSearching = precision === undefined && (study.minimise ?? study.maximise ?? study.explore) !== undefined;
    const hasEnd = (study.precision || study.replications) && !isSearching;
    const expected = Math.min(given.budget, hasEnd ? customers + state.owed : Infinity);
    return {
      customers,
      ...(expected < Infinity && { expectedCustomers: Math.round(expected) }),
      ...(precision !== undefined && { precision }),
    };
  }

  return {
    start() {
      const [question, drawn] = [setUp({}).question.start(), { effort: 0, replications: 0 }];
      return turn({ points: [], question, sent: [], draws: [], backlogs: [], drawn, owed: 0, finished: false });
    },
    next(before, outputs) {
      const { state, observations } = absorb(before, outputs);
      if (setUp(state).context.splittable.length === 0) return turn(state, observations);
      const evaluator = evaluatorOf(state);
      const points = withSplits(evaluator, (point, arm, at) => {
        return showsNothing(evaluator.experiment, arm.estimates[at], at) && evaluator.canSplit(point, arm, at);
      });
      return turn({ ...state, points }, observations);
    },
    salvage(before, outputs) {
      const { state, observations } = absorb(before, outputs);
      const question = structuredClone(state.question);
      setUp(state).question.absorb?.(evaluatorOf(state, observations), question);
      return { ...state, question };
    },
    answer,
    progress,
  };
}
