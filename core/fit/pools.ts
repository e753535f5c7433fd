// How many of each pool are on duty, and whom they take first.
import { sum } from '../stats/moments.ts';
import { type Calendar, constantPattern, groupDays, type Pattern, SLOTS, valuesOf } from './calendar.ts';
import { sortedBy, unused } from './log/log.ts';
import { indices } from './log/visits.ts';
import { orderOf } from './queueing.ts';
import type { Skills } from './skills.ts';
import { fitStaffing, type Staffing } from './staffing.ts';

export interface Pool {
  name: string;
  /** The stations that it serves. With `isRanked`, a freed server takes from them in this order. */
  stations: number[];
  isRanked: boolean;
  staffing: Staffing & { pattern: Pattern };
  /** By station, the share of the customers it served there who did not wait. The pool that is tried first has most. */
  prompt: number[];
}

export function fitPools({ log, pools, poolOf }: Skills, calendar: Calendar): Pool[] {
  const { count, arrival, start, server, station } = log.visits;
  const inOrder = sortedBy(indices(count), arrival);
  return pools.map((stations, place): Pool => {
    const isOwn = (visit: number) => poolOf[server[visit]] === place;
    const eligible = inOrder.filter((visit) => stations.includes(station[visit]));
    const own = eligible.filter(isOwn);
    const fitted = fitStaffing(log, eligible, calendar, 0, isOwn);
    const named = {
      pattern: constantPattern(poolOf.filter((other) => other === place).length),
      basis: 'names' as const,
    };
    const { priorities } = orderOf({ ...log, classes: log.stations, visits: { ...log.visits, class: station } }, own);
    const ranks = stations.map((one) => priorities?.[one] ?? 0);
    const name =
      stations.length === log.stations.length
        ? 'all'
        : stations.map((one) => log.stations[one].replace(/ queue$/, '')).join(' and ');
    return {
      name: unused(name.length > 60 ? `pool ${place + 1}` : `servers of ${name}`, [...log.stations, ...log.classes]),
      stations: stations.toSorted((a, b) => (priorities?.[a] ?? 0) - (priorities?.[b] ?? 0)),
      isRanked: new Set(ranks).size > 1,
      staffing: fitted.pattern === 'infinite' ? named : { ...fitted, pattern: fitted.pattern },
      prompt: log.stations.map((_, one) => {
        const there = own.filter((visit) => station[visit] === one);
        return there.filter((visit) => start[visit] - arrival[visit] <= log.resolution + 1e-6).length / there.length;
      }),
    };
  });
}

/** The servers of these pools together. */
export function staffingOfAll(pools: Pool[], { days }: Calendar): Staffing {
  const each = pools.map(({ staffing }) => valuesOf(staffing.pattern, days));
  const dayOf = (day: number) =>
    Array.from({ length: SLOTS }, (_, slot) => sum(each.map((values) => values[day * SLOTS + slot])));
  const groups = groupDays(days, ([first], day) => `${dayOf(first)}` === `${dayOf(day)}`);
  return { pattern: groups.map((group) => ({ days: group, values: dayOf(group[0]) })), basis: 'pools' };
}
