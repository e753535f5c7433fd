import type { Answer } from '../methods/answer.ts';
import { countText } from '../methods/sample/points.ts';
import { fixesEffort } from '../study/complete/study.ts';
import type { Study } from '../study/study.ts';
import type { Stop } from './dispatch/dispatcher.ts';
import { costOf, totalOf } from './ledger.ts';
import type { Result, RunRecord } from './result.ts';
import type { RunState } from './stored/state.ts';

export const NO_ANSWER: Answer = { status: 'budget-spent', customers: 0, points: [], warnings: [] };
/** Figures that use less than this share of what was simulated say so. */
const MOSTLY = 0.5;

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
  state: Pick<RunState, 'progress' | 'spend' | 'earlierCustomers'>,
  stop?: Stop,
): Result {
  const { status: _, ...figures } = answer;
  // A stopped run has simulated more than its figures can use yet.
  const customers = stop ? Math.max(answer.customers, state.progress.customers) : answer.customers;
  const warnings = [
    answer.customers < MOSTLY * customers &&
      `Of the ${countText(customers)} customers simulated, ${countText(answer.customers)} are in these figures. The rest are in work that had not finished.`,
    state.earlierCustomers !== undefined &&
      `${countText(state.earlierCustomers)} of the customers were simulated by an earlier release, so a new run with this seed may give other figures.`,
  ].filter((warning) => warning !== false);
  return {
    formatVersion: 1,
    status: statusOf(study, answer, stop),
    ...(stop?.reason === 'failed' && { error: stop.message }),
    study,
    ...figures,
    customers,
    warnings: [...answer.warnings, ...warnings],
    run: recordOf(state, stop),
  };
}
