// How many of each pool are on duty, and whom they take first.
import { sum } from '../stats/moments.ts';
import { type Calendar, constantPattern, groupDays, type Pattern, SLOTS, valuesOf } from './calendar.ts';
import { gather, sortedBy, unused } from './log/log.ts';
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
  /** By station, how often it took a newcomer whom another pool was free to take too, as a share. */
  preference: number[];
}

export function fitPools({ log, pools, poolOf }: Skills, calendar: Calendar): Pool[] {
  const { count, arrival, server, station } = log.visits;
  const inOrder = sortedBy(indices(count), arrival);
  const fitted = pools.map((stations, place): Pool => {
    const isOwn = (visit: number) => poolOf[server[visit]] === place;
    const eligible = inOrder.filter((visit) => stations.includes(station[visit]));
    const own = eligible.filter(isOwn);
    const shown = fitStaffing(log, eligible, calendar, 0, isOwn);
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
      staffing: shown.pattern === 'infinite' ? named : { ...shown, pattern: shown.pattern },
      preference: [],
    };
  });
  findPreferences({ log, pools, poolOf }, fitted, inOrder, calendar);
  return fitted;
}

function findPreferences(
  { log, poolOf }: Skills,
  pools: Pool[],
  inOrder: Int32Array,
  { days, slotOf }: Calendar,
): void {
  const { arrival, start, end, server, station } = log.visits;
  const states = pools.map(({ staffing }, place) => {
    const own = inOrder.filter((visit) => poolOf[server[visit]] === place && end[visit] >= start[visit]);
    const [starts, ends] = [start, end].map((times) => gather(own, (visit) => times[visit]).sort());
    const [free, taken] = [0, 1].map(() => log.stations.map(() => 0));
    return { starts, ends, begun: 0, ended: 0, onDuty: valuesOf(staffing.pattern, days), free, taken };
  });
  for (const visit of inOrder) {
    const [now, at, taker] = [arrival[visit], station[visit], states[poolOf[server[visit]]]];
    if (!taker || !(start[visit] - now <= log.resolution + 1e-6)) continue;
    const able = states.filter((state, place) => {
      while (state.starts[state.begun] < now) state.begun++;
      while (state.ends[state.ended] < now) state.ended++;
      return (
        state === taker || (pools[place].stations.includes(at) && state.begun - state.ended < state.onDuty[slotOf(now)])
      );
    });
    if (able.length < 2) continue;
    for (const state of able) state.free[at]++;
    taker.taken[at]++;
  }
  for (const [place, { free, taken }] of states.entries())
    pools[place].preference = taken.map((count, at) => count / free[at] || 0);
}

/** The servers of these pools together. */
export function staffingOfAll(pools: Pool[], { days }: Calendar): Staffing {
  const each = pools.map(({ staffing }) => valuesOf(staffing.pattern, days));
  const dayOf = (day: number) =>
    Array.from({ length: SLOTS }, (_, slot) => sum(each.map((values) => values[day * SLOTS + slot])));
  const groups = groupDays(days, ([first], day) => `${dayOf(first)}` === `${dayOf(day)}`);
  return { pattern: groups.map((group) => ({ days: group, values: dayOf(group[0]) })), basis: 'pools' };
}
