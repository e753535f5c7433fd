// The best of many points: screen them until one is left, and then estimate that one afresh.
import {
  type Candidate,
  type Cause,
  type Contest,
  intervalOf,
  isDecided,
  type Look,
  lookOf,
  newContest,
  nextLooks,
  type Rules,
  ranked,
  record,
  ruleOut,
} from '../../design/selection.ts';
import type { Point } from '../../models/job.ts';
import { allowedHalfWidth, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { gridOf } from '../../study/grid.ts';
import type { Best, Contender } from '../answer.ts';
import type { Observations } from '../estimators/replications.ts';
import { requireBudget } from '../estimators/run-length.ts';
import type { Evaluator, Question } from '../evaluator/evaluator.ts';
import { needFor } from '../evaluator/needs.ts';
import { pointResult } from '../evaluator/results.ts';
import { type Experiment, settingAt } from '../experiment.ts';
import { type MaybeNotice, noticeList } from '../notices.ts';
import { namedStream } from '../streams.ts';
import { batchValues, obstacleAt, obstacleIn } from './draws.ts';
import { checksOf } from './targets.ts';

interface State {
  contest: Contest;
  /** Replications in a first look. */
  first: number;
  sent: Look[];
  /** Once the screening has ended: its effort, and whether the budget ended it. */
  end?: { effort: number; isCut: boolean };
  /** Replications drawn, and those of them that gave no value of the objective. */
  drawn: number;
  missing: number;
}

export const FIRST_LOOK = 10;
/** Of a budget, this much is kept for the winner's fresh replications. */
const KEPT = { share: 0.1, least: 16, most: 256 };
const MOST_LISTED = 1000;
/** Runs of a model that counts customers, in one round. */
const MOST_RUNS = 16_000;

export function bestQuestion(experiment: Experiment): Question<State> {
  const { study, variants, statistics, budget } = experiment;
  const [grid, setting, checks] = [gridOf(study), settingAt(experiment), checksOf(experiment)];
  const [metric, precision] = [(study.minimise ?? study.maximise) as string, study.precision as Precision];
  const aim = { at: statistics.findIndex(({ name }) => name === metric), side: study.minimise ? 1 : -1 };
  const judged = [aim, ...checks];
  const rulesOf = (first: number): Rules => ({
    total: grid.size * variants.length,
    first,
    confidence: study.confidence,
    limits: checks.map(({ side, limit, period }) => ({ most: side * limit, isOptional: !!period })),
    tolerance: (size) => allowedHalfWidth(precision, size),
  });
  function pointOf(id: number, stream = 0): Point {
    const parameters = study.vary && { parameters: grid.at(Math.floor(id / variants.length)) };
    return { scenario: id % variants.length, ...parameters, stream, setting };
  }
  const streamOf = ({ stream }: Contest): number => namedStream('selection', stream);

  function absorb(state: State, observations: readonly Observations[]): void {
    const [{ contest }, rules, causes] = [state, rulesOf(state.first), new Map<number, Cause>()];
    const looks = observations.map((found, at) => {
      const { id, look } = state.sent[at];
      const batches = judged.map(({ at, side }) => {
        const own = batchValues(statistics, found, at, lookOf(rules, look).sizes);
        return own && { ...own, means: own.means.map((value) => side * value) };
      });
      const cause = obstacleIn(experiment, pointOf(id), found.growth) ?? (!batches[0] && 'failed');
      if (cause) causes.set(id, cause);
      else state.drawn += found.count;
      if (!cause && !statistics[aim.at].quantile) state.missing += found.counts[aim.at].filter((own) => !own).length;
      return { id, look, batches };
    });
    const { stream } = contest;
    ruleOut(rules, contest, causes);
    if (contest.stream === stream && state.sent.length > 0) record(rules, contest, looks);
    state.sent = [];
  }

  /** Asks for the next looks that the budget can pay for. False if there were more. */
  function screen(evaluator: Evaluator, state: State): boolean {
    const { contest } = state;
    for (;;) {
      const [looks, stream] = [nextLooks(rulesOf(state.first), contest), streamOf(contest)];
      const causes = new Map<number, Cause>();
      const costs = looks.map(({ id, look }) => {
        const cause = look === 0 && obstacleAt(experiment, pointOf(id, stream));
        if (cause) causes.set(id, cause);
        return cause ? 0 : evaluator.costOf(pointOf(id, stream));
      });
      const usual = sum(costs) / (looks.length - causes.size);
      if (evaluator.spent === 0 && usual > 0) {
        const { total } = rulesOf(0);
        requireBudget(experiment, usual * (2 * Math.min(total, 32) + KEPT.least), 'the first runs', 'vary less.');
        state.first = Math.max(2, Math.min(FIRST_LOOK, Math.floor(budget / usual / (total + Math.min(total, 32)) / 2)));
      }
      const rules = rulesOf(state.first);
      ruleOut(rules, contest, causes);
      if (causes.size === looks.length || streamOf(contest) !== stream) {
        if (contest.phase === 'pilot' && streamOf(contest) === stream) record(rules, contest, []);
        else if (looks.length === 0) return true;
        continue;
      }
      let left = evaluator.left - Math.max(KEPT.least * usual, Math.min(KEPT.share * budget, KEPT.most * usual));
      left = Math.min(left, usual > 1 ? MOST_RUNS * usual : (evaluator.estimator.mostInRound ?? Infinity));
      for (const [at, { id, look }] of looks.entries()) {
        if (causes.has(id)) continue;
        const { from, count } = lookOf(rules, look);
        const cost = count * costs[at];
        if (cost > (state.sent.length > 0 ? left : evaluator.left - KEPT.least * usual)) break;
        left -= cost;
        evaluator.draws.push({ point: pointOf(id, stream), first: from, count });
        state.sent.push({ id, look });
      }
      return state.sent.length > 0;
    }
  }

  /** The leader, or while that is in doubt, the one that looks best with its error counted against it. */
  const choiceOf = ({ contest, first }: State): Candidate | undefined =>
    ranked(rulesOf(first), contest.open, 2).find(({ tallies }) => tallies.length > 0) ??
    (isDecided(contest) ? undefined : contest.piloted);

  function contenderOf({ id, tallies }: Candidate): Contender {
    const { scenario, parameters = {} } = pointOf(id);
    const metrics = judged.flatMap(({ at, side }, index) => {
      const { name, stretch: slot } = statistics[at];
      const own = tallies[index] && slot === undefined && intervalOf(tallies[index], study.confidence);
      return own ? [[name, side > 0 ? own : { mean: 0 - own.mean, lower: 0 - own.upper, upper: 0 - own.lower }]] : [];
    });
    const replications = tallies[0]?.[0] ?? 0;
    return { parameters, ...variants[scenario].label, replications, metrics: Object.fromEntries(metrics) };
  }

  return {
    start: () => ({ contest: newContest(rulesOf(FIRST_LOOK)), first: FIRST_LOOK, sent: [], drawn: 0, missing: 0 }),
    absorb,
    step(evaluator, state) {
      if (!state.end) {
        const isPaid = screen(evaluator, state);
        if (state.sent.length > 0) return;
        state.end = { effort: evaluator.spent, isCut: !isPaid };
        const choice = choiceOf(state);
        if (!choice) return;
        const { scenario, parameters } = pointOf(choice.id);
        evaluator.add({ stream: namedStream('confirmation'), scenarios: [scenario], parameters });
      }
      // The figures are known to the precision, unless that would take more than the choice itself did.
      const [point] = evaluator.points;
      const estimate = point?.arms[0].estimates[aim.at];
      if (!estimate || !evaluator.isReady(point)) return;
      const affordable = Math.min(state.end.effort, point.measured + evaluator.left / 2) / point.measured;
      const need = Math.min(needFor(estimate, allowedHalfWidth(precision, estimate.mean)), affordable);
      if (need > 1.1) evaluator.refine(point, point.arms[0], aim.at, need);
    },
    conclude({ points: [point] }, state) {
      const { contest, end, drawn, missing } = state;
      const rules = rulesOf(state.first);
      const choice = choiceOf(state);
      const close = contest.rivals.filter(({ cause }) => cause === 'close');
      const metrics = point ? pointResult(experiment, point, point.arms[0]).metrics : {};
      const isRefuted =
        point?.arms[0].unstable ||
        checks.some(({ at, side, limit }) => {
          const { mean = limit, lower = limit, upper = limit } = point?.arms[0].estimates[at] ?? {};
          return side * (mean - limit) > upper - lower;
        });
      const isSettled = isDecided(contest) && !isRefuted && (choice || close.length === 0);
      const { replications: _, ...chosen } = choice ? contenderOf(choice) : { parameters: {}, replications: 0 };
      const isFresh = Object.keys(metrics).length > 0;
      const untried = contest.phase === 'pilot' ? rules.total - contest.open.length : contest.size - contest.entered;
      const open = ranked(rules, contest.open).filter(({ id }) => id !== choice?.id);
      const beaten = contest.rivals.filter(({ cause }) => cause !== 'close');
      const dropped = contest.phase === 'pilot' ? {} : contest.dropped;
      const best: Best = {
        outcome: isSettled ? (choice ? 'found' : 'nowhere') : 'undecided',
        metrics: {},
        ...chosen,
        ...(isFresh && { metrics }),
        contenders: [...(choice ? [choice] : []), ...open, ...close].slice(0, MOST_LISTED).map(contenderOf),
        rivals: beaten.map((own) => ({ ...contenderOf(own), verdict: own.cause as 'worse' | 'misses' })),
        counts: { total: rules.total, open: contest.open.length + untried, ...dropped },
      };
      const notices = noticeList(
        missing > 0 && { kind: 'missing', metric, count: missing, total: drawn },
        ...(['failed', 'invalid', 'unreached', 'close'] as const).map((cause): MaybeNotice => {
          const count = best.counts[cause] ?? 0;
          return count > 0 && { kind: 'points-set-aside', cause, count, total: rules.total };
        }),
        choice && !isFresh && { kind: 'not-fresh' },
        isRefuted && { kind: 'not-confirmed' },
        contest.phase === 'over' && !isDecided(contest) && 'relative' in precision && { kind: 'near-zero', metric },
      );
      return { precise: !!isSettled, isCut: end?.isCut, best, notices };
    },
  };
}
