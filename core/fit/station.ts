// One station's service times, servers, patience, room and order of service.

import { meanAndCv } from '../stats/digest.ts';
import { type Calendar, constantPattern } from './calendar.ts';
import { gather, groupBy, type Log, sortedBy } from './log/log.ts';
import { indices } from './log/visits.ts';
import type { Options } from './options.ts';
import { capacityOf, type Order, orderOf } from './queueing.ts';
import { fitStaffing, type Staffing, wrapUpOf } from './staffing.ts';
import { deriveStarts, type Starts, type Waits } from './starts.ts';
import { differ, FEWEST_OF_A_CLASS, fitPatience, fitTimes, type TimeFit } from './times.ts';

export interface StationFit {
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
  capacity?: number;
  /** The share of requests that failed, where a full station does not explain them. */
  failing?: number;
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

function patienceOf(log: Log, visits: Int32Array, capacity: number | undefined): TimeFit | undefined {
  const { arrival, start, end, lost } = log.visits;
  const instant = log.resolution + 1e-6;
  const gaveUp = gather(visits, (visit) => {
    const waited = end[visit] - arrival[visit];
    return lost[visit] && (capacity === undefined || waited > instant) ? waited : Number.NaN;
  });
  // Those who were served at once never had their patience tried.
  const outlasted = gather(visits, (visit) =>
    start[visit] - arrival[visit] > 1e-6 ? start[visit] - arrival[visit] : Number.NaN,
  );
  const untimed = capacity === undefined ? visits.filter((visit) => lost[visit] && Number.isNaN(end[visit])).length : 0;
  if (untimed > gaveUp.length && outlasted.length > 0) {
    const sampleSize = untimed + gaveUp.length;
    const mean = (meanAndCv(outlasted).mean * (outlasted.length + sampleSize)) / sampleSize;
    const why =
      'The log does not say how long the lost had waited. Exponential is assumed, with the mean that loses as many.';
    return { distribution: { dist: 'exponential', mean }, sampleSize, mean, why, steps: [] };
  }
  return gaveUp.length > 0 ? fitPatience(gaveUp, outlasted, log.resolution) : undefined;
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
  // Servers who are merely numbered alike at each station are often at two of them at once.
  return teams.filter((team) => {
    if (team.length < 2) return false;
    const visits = sortedBy(
      timed.filter((visit) => team.includes(station[visit])),
      start,
    );
    const free = new Float64Array(log.servers);
    const doubled = visits.filter((visit) => {
      const isBusy = start[visit] < free[server[visit]] - log.resolution - 1e-6;
      free[server[visit]] = end[visit];
      return isBusy;
    });
    return doubled.length <= 0.005 * visits.length;
  });
}

export function fitStations(log: Log, calendar: Calendar, options: Options): StationFit[] {
  const { start, end } = log.visits;
  const teams = options.servers === undefined ? teamsOf(log) : [];
  const stations = log.visitsAt.map((visits, place): StationFit => {
    const starts = deriveStarts(log, visits, calendar, options.servers);
    const { waits } = starts;
    const team = teams.findIndex((members) => members.includes(place));
    const bare = gather(visits, (visit) => end[visit] - start[visit]);
    const mean = bare.length > 0 ? meanAndCv(bare).mean : 0;
    const wrapUp = waits === 'shown' && team < 0 ? wrapUpOf(log, visits, mean) : 0;
    const serviceOf = (values: Float64Array) =>
      fitTimes(values.length > 0 ? values.map((time) => time + wrapUp) : new Float64Array(1), log.resolution);
    const byClass =
      log.classes.length === 0
        ? []
        : groupBy(visits, log.visits.class, log.classes.length).map((own) =>
            gather(own, (visit) => end[visit] - start[visit]),
          );
    const capacity = capacityOf(log, visits);
    const failed = log.areFailures ? visits.filter((visit) => log.visits.lost[visit]).length : 0;
    const isQueue = mean > 0 && showsWaits({ waits });
    return {
      name: log.stations[place],
      visits,
      waits,
      staffing:
        mean === 0 || team >= 0
          ? { pattern: 'infinite', basis: 'no waits' }
          : staffingOf(log, starts, options.servers !== undefined, () => fitStaffing(log, visits, calendar, wrapUp)),
      service: serviceOf(bare),
      ...(differ(byClass) && {
        classService: byClass.map((values) => (values.length >= FEWEST_OF_A_CLASS ? serviceOf(values) : undefined)),
      }),
      wrapUp,
      patience: isQueue && !log.areFailures ? patienceOf(log, visits, capacity) : undefined,
      capacity,
      ...(failed > 0 && !capacity && { failing: failed / visits.length }),
      order: isQueue && waits === 'shown' ? orderOf(log, visits) : { passing: 0 },
      ...(team >= 0 && { team }),
    };
  });
  for (const members of teams) {
    const visits = indices(log.visits.count).filter((visit) => members.includes(log.visits.station[visit]));
    const staffing = fitStaffing(log, visits, calendar, 0);
    for (const place of members) {
      stations[place].staffing = staffing;
      if (staffing.pattern === 'infinite') delete stations[place].team;
    }
  }
  return stations;
}
