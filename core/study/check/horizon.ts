import { InputError } from '../../errors.ts';
import { parseMetric, QUANTITIES } from '../../models/metric.ts';
import { shifts } from '../../models/network/features/shifts.ts';
import { usesOf } from '../../models/network/features/table.ts';
import { isMap } from '../../schema/parts.ts';
import { clockText, entriesOf } from '../../schema/timetable.ts';
import { DAY, lengthOf, timeText } from '../../schema/units.ts';
import type { Study } from '../study.ts';
import type { Notice } from './idle-keys.ts';

/** Refuses a key or a metric that needs a horizon, a period or a unit of time that the study lacks. */
export function checkClock(study: Study): void {
  for (const { model } of [study, ...(study.scenarios ?? [])]) {
    if (model.type !== 'network') continue;
    for (const feature of new Set([shifts, ...usesOf(model).map((use) => use.feature)]))
      feature.checkTiming?.(model, study);
    for (const name of study.metrics) {
      const { quantity, daily } = parseMetric(name, study);
      const lack = QUANTITIES.get(daily?.metric.quantity ?? quantity)?.lacks?.(model, study);
      if (lack) throw new InputError(lack, ['metrics']);
      if (daily && (study.horizon ?? model.period) === undefined)
        throw new InputError(`${name} needs days. Add model.period, such as 24 h, or a horizon.`, ['metrics']);
    }
  }
}

/** A horizon starts at midnight, which is easily taken for the hour at which the doors open. */
export function horizonNotices({ model, horizon, timeUnit }: Study): Notice[] {
  if (horizon === undefined || model.type !== 'network' || model.period === undefined) return [];
  const rates = [model, ...(model.classes ?? [])].flatMap(({ arrivalRate }) =>
    isMap(arrivalRate) ? [entriesOf(arrivalRate)] : [],
  );
  const clock = (moment: number): string => clockText(moment, timeUnit, model.period ?? 0);
  const wrapped = rates.find((entries) => entries[0][0] > 0 && entries[entries.length - 1][1] > 0);
  if (wrapped && horizon < model.period) {
    const message = `The horizon is counted from time 0, so it begins with the last rate of the timetable, which holds until ${clock(wrapped[0][0])}. If nobody comes before then, add an entry of 0 at time 0.`;
    return [{ message, path: ['horizon'] }];
  }
  const isClosedAtFirst = (entries: [number, number][]) => entries.at(entries[0][0] === 0 ? 0 : -1)?.[1] === 0;
  if (rates.length === 0 || !rates.every(isClosedAtFirst)) return [];
  const closes = Math.max(
    ...rates.map((entries) => entries[entries.findLastIndex(([, rate]) => rate > 0) + 1]?.[0] ?? model.period),
  );
  if (horizon >= closes || model.period * (lengthOf(timeUnit) ?? 0) > DAY * (1 + 1e-9)) return [];
  const [end, last] = [horizon, closes].map(clock);
  const message = `The horizon is counted from time 0, not from the first arrival, so it ends at ${end}, and arrivals go on until ${last}. To take them all in, write horizon: ${timeText(closes, timeUnit, 6)}.`;
  return [{ message, path: ['horizon'] }];
}
