import type { Answer } from '../methods/answer.ts';
import { fixesEffort } from '../study/complete/study.ts';
import type { Study } from '../study/study.ts';
import type { Stop } from './dispatch/dispatcher.ts';
import { costOf, totalOf } from './ledger.ts';
import type { Result, RunRecord } from './result.ts';
import type { RunState } from './stored/state.ts';

/** The study asks for all that its seconds or dollars can buy, so only those can end it. */
export function isOpenEnded({ precision, budget, method }: Study): boolean {
  return precision === undefined && budget?.customers === undefined && !fixesEffort(method);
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
  state: Pick<RunState, 'progress' | 'spend'>,
  stop?: Stop,
): Result {
  const { status: _, ...figures } = answer;
  return {
    formatVersion: 1,
    status: statusOf(study, answer, stop),
    ...(stop?.reason === 'failed' && { error: stop.message }),
    study,
    ...figures,
    run: recordOf(state, stop),
  };
}
