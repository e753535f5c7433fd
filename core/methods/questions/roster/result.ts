// What the result says of a roster, or of why there is none.
import { clockText } from '../../../schema/timetable.ts';
import { figure, listOf } from '../../../schema/words.ts';
import { sum } from '../../../stats/moments.ts';
import type { Steps } from '../../../study/choices.ts';
import type { Range } from '../../../study/study.ts';
import type { Choice } from '../../answer.ts';
import type { Experiment } from '../../experiment.ts';
import { type Trial, worstOf } from '../choose/trials.ts';
import type { Cover, Levels } from './cover.ts';

export function rosterOf({ slots }: Experiment, cover: Cover, steps: Steps, offered: Levels): Partial<Choice> {
  const loadsOf = (pool: number) => offered[pool].map((load, at) => [slots[at].from, Number(load.toPrecision(4))]);
  return {
    roster: cover.starts.flatMap(({ parameter, shift, start }, at) =>
      steps[at] > 0 ? { parameter, shift: shift.name, start, count: steps[at] } : [],
    ),
    offeredLoad: Object.fromEntries(cover.pools.map((name, pool) => [name, Object.fromEntries(loadsOf(pool))])),
  };
}

export const boundText = (lowerBound: number, cost: number): string =>
  lowerBound >= cost * (1 - 1e-4)
    ? 'By the simulations of the search, no cheaper roster of these shifts keeps the targets.'
    : `By the simulations of the search, no roster of these shifts keeps the targets for less than ${figure(Number(lowerBound.toPrecision(4)))}, which is ${figure(Number((100 * (1 - lowerBound / cost)).toPrecision(2)))}% less. That bound is an estimate, not a proof.`;

/** Why no roster keeps the targets, and what to change. */
export function rosterFailure(experiment: Experiment, cover: Cover, trial: Trial, isAmple: boolean): Partial<Choice> {
  const { study, statistics, slots } = experiment;
  const timeText = (time: number): string => clockText(time, study.timeUnit, slots[slots.length - 1].to);
  const spanText = ({ from, to }: Range): string => `${timeText(from)} to ${timeText(to)}`;
  const { check } = worstOf(trial) ?? {};
  const slot = check && statistics[check.at].stretch;
  const near = cover.cells.filter((cell) => slot === undefined || cell.slot === slot);
  const bare = cover.pools.flatMap((_, pool) => near.find((own) => own.pool === pool && own.starts.length === 0) ?? []);
  const full = cover.limits
    .filter(({ starts, most }) => sum(starts.map((at) => trial.steps[at])) >= most)
    .filter(({ starts }) => near.some((cell) => cell.starts.some((at) => starts.includes(at))))
    .map(({ starts }) => cover.starts[starts[0]].shift.name);

  let why = 'Ease that target, or add a shift.';
  if (bare.length > 0 && (full.length === 0 || (slot !== undefined && bare.length === cover.pools.length))) {
    why = `No shift of ${cover.pools[bare[0].pool]} covers all of ${spanText(slots[bare[0].slot])}. Add a shift or a start that does, or move a break.`;
  } else if (full.length > 0) {
    why = `Every ${listOf([...new Set(full)], 'and')} shift allowed is in use. Raise atMost, or add another shift.`;
  } else if (isAmple) why = 'No number of staff is enough, so the cause lies elsewhere in the model. Ease that target.';
  const gives = check
    ? `${check.target.metric} is ${Number(trial.arm.estimates[check.at]?.mean.toPrecision(3))}${check.period ? ` from ${spanText(check.period)}` : ''}, against a limit of ${figure(check.limit)}`
    : 'the queues grow without bound';
  const advice = `With ${isAmple ? 'all the staff that the shifts allow' : 'the nearest roster'}, ${gives}. ${why}`;
  return { reason: `No roster keeps the targets. ${advice}`, advice };
}
