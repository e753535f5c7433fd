import { type Answer, effortOfAnswer } from '../methods/answer.ts';
import { noticesIn, withNotices } from '../methods/notices.ts';
import { fixesEffort } from '../study/complete/study.ts';
import { callsAreReplications, type Study } from '../study/study.ts';
import type { Stop } from './dispatch/dispatcher.ts';
import { costOf, totalOf } from './ledger.ts';
import { effortIn } from './progress.ts';
import type { Result, RunRecord } from './result.ts';
import type { RunState } from './stored/state.ts';

export const NO_ANSWER: Answer = { status: 'budget-spent', customers: 0, points: [], warnings: [], notices: [] };
/** Figures that use less than this share of what was simulated say so. */
const MOSTLY = 0.5;

/** The study asks for all that its seconds or dollars can buy, so only those can end it. */
export function isOpenEnded({ precision, replications, budget, method }: Study): boolean {
  return !(precision ?? replications ?? budget?.customers ?? budget?.replications) && !fixesEffort(method);
}

function statusOf(study: Study, answer: Answer, stop: Stop | undefined): Result['status'] {
  if (!stop) return answer.status;
  if (stop.reason === 'cancelled' || stop.reason === 'failed') return stop.reason;
  const isAnswered = answer.points.every(({ unstable, metrics }) => unstable || Object.keys(metrics).length > 0);
  const isAsAsked = isOpenEnded(study) && study.budget?.[stop.reason === 'usd' ? 'usd' : 'seconds'] !== undefined;
  return isAsAsked && isAnswered && answer.points.length > 0 ? 'completed' : 'budget-spent';
}

function recordOf({ progress, spend }: Pick<RunState, 'progress' | 'spend'>, stop: Stop | undefined): RunRecord {
  const seconds = Number(progress.seconds.toFixed(3));
  const record: RunRecord = spend
    ? { backend: 'aws', seconds, usd: totalOf(costOf(spend)), cost: costOf(spend), capUsd: spend.capUsd }
    : { backend: 'local', seconds, usd: 0 };
  return stop?.reason === 'seconds' || stop?.reason === 'usd' ? { ...record, stoppedBy: stop.reason } : record;
}

/** `stop` is left out when the method has finished. */
export function resultOf(
  study: Study,
  answer: Answer,
  state: Pick<RunState, 'progress' | 'spend' | 'earlierCustomers'>,
  stop?: Stop,
): Result {
  const { status: _, ...figures } = answer;
  const unit = callsAreReplications(study) ? 'replications' : 'customers';
  // A stopped run has simulated more than its figures can use yet.
  const count = effortOfAnswer(answer);
  const total = stop ? Math.max(count, effortIn(state.progress)) : count;
  const notices = [...noticesIn(answer)];
  if (count < MOSTLY * total) notices.push({ kind: 'unfinished-work', count, total, unit });
  if (state.earlierCustomers !== undefined) notices.push({ kind: 'earlier-release', count: state.earlierCustomers });
  return {
    formatVersion: 1,
    status: statusOf(study, answer, stop),
    ...(stop?.reason === 'failed' && { error: stop.message }),
    study,
    ...withNotices(figures, notices),
    [unit]: total,
    run: recordOf(state, stop),
  };
}
