// One station's service times, servers, patience, room and order of service.

import { meanAndCv } from '../stats/digest.ts';
import { type Calendar, constantPattern, SLOTS, valuesOf } from './calendar.ts';
import { gather, groupBy, type Log } from './log/log.ts';
import { indices } from './log/visits.ts';
import type { Options } from './options.ts';
import { type Pool, staffingOfAll } from './pools.ts';
import { profileOf } from './profile.ts';
import { lostAtOnce, type Order, orderOf, type Refusals, refusalsOf } from './queueing.ts';
import { areOneAtATime } from './skills.ts';
import { isIn, type Spike } from './spikes.ts';
import { fitStaffing, type Staffing, wrapUpOf } from './staffing.ts';
import { deriveStarts, type Starts, type Waits } from './starts.ts';
import { differ, FEWEST_OF_A_CLASS, fitPatience, fitTimes, type TimeFit } from './times.ts';

export interface StationFit extends Refusals {
  name: string;
  visits: Int32Array;
  waits: Waits;
  staffing: Staffing;
  service: TimeFit;
  /** By class, where they differ. */
  classService?: (TimeFit | undefined)[];
  /** Seconds between two services, counted as part of the first. */
  wrapUp: number;
  patience?: TimeFit;
  /** By slot of the day, the factor on the mean of each service time. */
  profile?: number[];
  /** The pools that serve it, in the order in which a newcomer tries them. */
  servedBy?: Pool[];
  order: Order;
  /** Its place among the teams, if its servers work at other stations too. */
  team?: number;
}

export const showsWaits = ({ waits }: { waits: Waits }): boolean => waits === 'shown' || waits === 'derived';

/** A number of servers that was given or assumed still leaves the closed hours to be found. */
function staffingOf(log: Log, starts: Starts, isGiven: boolean, fitted: () => Staffing): Staffing {
  const { waits, servers, closes } = starts;
  if (servers === undefined) return waits === 'unknown' ? { pattern: 'infinite', basis: 'unknown' } : fitted();
  const basis = isGiven ? 'given' : log.servers > 0 ? 'names' : 'order';
  const hours = closes ? fitted().pattern : 'infinite';
  if (hours === 'infinite') return { pattern: constantPattern(servers), basis };
  return {
    pattern: hours.map(({ days, values }) => ({ days, values: values.map((count) => count && servers) })),
    basis,
  };
}

/** `isRefused`: those who left at once are accounted for already. */
function patienceOf(log: Log, visits: Int32Array, isRefused: boolean, closes: boolean): TimeFit | undefined {
  const { arrival, start, end, lost } = log.visits;
  const isAtOnce = lostAtOnce(log, visits);
  const gaveUp = gather(visits, (visit) => {
    const waited = end[visit] - arrival[visit];
    return lost[visit] && !(isRefused && isAtOnce(visit)) ? waited : Number.NaN;
  });
  // Those who were served at once never had their patience tried.
  const outlasted = gather(visits, (visit) =>
    start[visit] - arrival[visit] > 1e-6 ? start[visit] - arrival[visit] : Number.NaN,
  );
  const untimed = !isRefused ? visits.filter((visit) => lost[visit] && Number.isNaN(end[visit])).length : 0;
  if (untimed > gaveUp.length && outlasted.length > 0) {
    const sampleSize = untimed + gaveUp.length;
    const mean = (meanAndCv(outlasted).mean * (outlasted.length + sampleSize)) / sampleSize;
    const why =
      'The log does not say how long the lost had waited. Exponential is assumed, with the mean that loses as many.';
    return { distribution: { dist: 'exponential', mean }, sampleSize, mean, why, steps: [] };
  }
  // Those who gave up within the log's first tick were taken for refused. Left as a gap, it would bend the fit.
  const blind = isRefused && log.resolution <= 1 ? log.resolution : 0;
  const after = (waits: Float64Array) => waits.map((wait) => wait - blind);
  return gaveUp.length > 0 ? fitPatience(after(gaveUp), after(outlasted), log.resolution, closes) : undefined;
}

/** Groups of stations that the same servers work at, one customer at a time. */
function teamsOf(log: Log): number[][] {
  const { start, end, server, station } = log.visits;
  if (log.servers === 0 || log.stations.length < 2) return [];
  const timed = indices(Math.min(log.visits.count, 50_000)).filter(
    (visit) => server[visit] >= 0 && end[visit] > start[visit],
  );
  const at = groupBy(timed, station, log.stations.length);
  const staff = at.map((visits) => new Set(visits.map((visit) => server[visit])));
  const worksFor = (a: number, b: number) =>
    at[a].length > 0 && at[a].filter((visit) => staff[b].has(server[visit])).length >= 0.9 * at[a].length;
  const teams: number[][] = [];
  for (const place of at.keys()) {
    const team = teams.find(([first]) => worksFor(first, place) && worksFor(place, first));
    if (team) team.push(place);
    else teams.push([place]);
  }
  return teams.filter(
    (team) =>
      team.length > 1 &&
      areOneAtATime(
        log,
        timed.filter((visit) => team.includes(station[visit])),
      ),
  );
}

/** What is known of the whole log before its stations are fitted. */
export interface Setting {
  calendar: Calendar;
  spikes: Spike[];
  pools: Pool[];
}

/** Why customers are lost. Those who came while it was closed, or in a spike, say nothing of their patience. */
function lossesOf(
  log: Log,
  visits: Int32Array,
  { pattern }: Staffing,
  { calendar, spikes }: Setting,
  isQueue: boolean,
): Refusals & Pick<StationFit, 'patience'> {
  const { arrival } = log.visits;
  const onDuty = pattern === 'infinite' ? undefined : valuesOf(pattern, calendar.days);
  const isUsual = (visit: number) => onDuty?.[calendar.slotOf(arrival[visit])] !== 0 && !isIn(spikes, arrival[visit]);
  const closes = onDuty?.includes(0) === true;
  const refusals = refusalsOf(log, visits, isUsual);
  if (!isQueue || log.areFailures) return refusals;
  const patience = patienceOf(log, visits.filter(isUsual), (refusals.capacity ?? refusals.baulk) !== undefined, closes);
  const isLostWhenClosed = () => visits.filter((visit) => log.visits.lost[visit] && !isUsual(visit)).length >= 3;
  // Without a patience, they would wait for the opening.
  if (patience || refusals.capacity || !closes || !isLostWhenClosed()) return { ...refusals, patience };
  return { patience: patienceOf(log, visits, false, closes) };
}

export function fitStations(log: Log, setting: Setting, options: Options): StationFit[] {
  const { calendar, pools } = setting;
  const { arrival, start, end } = log.visits;
  const teams = options.servers === undefined && pools.length === 0 ? teamsOf(log) : [];
  const allStarts = log.visitsAt.map((visits) => deriveStarts(log, visits, calendar, options.servers));
  const teamStaffing = teams.map((members) =>
    fitStaffing(
      log,
      indices(log.visits.count).filter((visit) => members.includes(log.visits.station[visit])),
      calendar,
      0,
    ),
  );
  return log.visitsAt.map((visits, place): StationFit => {
    const starts = allStarts[place];
    const { waits } = starts;
    const team = teams.findIndex((members) => members.includes(place));
    const servedBy = pools
      .filter(({ stations }) => stations.includes(place))
      .sort((a, b) => b.preference[place] - a.preference[place]);
    const { mean } = meanAndCv(gather(visits, (visit) => end[visit] - start[visit]));
    const isQueue = mean > 0 && showsWaits({ waits });
    const wrapUp = waits === 'shown' && team < 0 && pools.length === 0 ? wrapUpOf(log, visits, mean) : 0;
    const profile = isQueue ? profileOf(log, visits, calendar) : undefined;
    const timesOf = (some: Int32Array) =>
      gather(
        some,
        (visit) => (end[visit] - start[visit] + wrapUp) / (profile?.[calendar.slotOf(arrival[visit]) % SLOTS] ?? 1),
      );
    const serviceOf = (values: Float64Array) =>
      fitTimes(values.length > 0 ? values : new Float64Array(1), log.resolution);
    const byClass = log.classes.length === 0 ? [] : groupBy(visits, log.visits.class, log.classes.length).map(timesOf);
    let staffing: Staffing = teamStaffing[team] ?? { pattern: 'infinite', basis: 'no waits' };
    if (servedBy.length > 0) staffing = staffingOfAll(servedBy, calendar);
    else if (mean > 0 && team < 0)
      staffing = staffingOf(log, starts, options.servers !== undefined, () =>
        fitStaffing(log, visits, calendar, wrapUp),
      );
    return {
      name: log.stations[place],
      visits,
      waits,
      staffing,
      service: serviceOf(timesOf(visits)),
      ...(differ(byClass) && {
        classService: byClass.map((values) => (values.length >= FEWEST_OF_A_CLASS ? serviceOf(values) : undefined)),
      }),
      wrapUp,
      profile,
      ...lossesOf(log, visits, staffing, setting, isQueue),
      order: isQueue && waits === 'shown' ? orderOf(log, visits) : { passing: 0 },
      ...(servedBy.length > 0 && { servedBy }),
      ...(team >= 0 && staffing.pattern !== 'infinite' && { team }),
    };
  });
}
