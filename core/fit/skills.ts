// Who serves which kinds: the pools of servers that have the same skills.
import { sum } from '../stats/moments.ts';
import { groupBy, type Log, sortedBy, unused } from './log/log.ts';
import { indices } from './log/visits.ts';

export interface Skills {
  /** The same log, with a station for each class if it had only one. */
  log: Log;
  /** The stations that each pool serves. */
  pools: number[][];
  /** By server. */
  poolOf: Int32Array;
}

const MOST_POOLS = 6;
/** A server lacks a skill if it would have had this many such customers by chance, and had hardly any. */
const TELLING = { count: 8, share: 0.03 };
/** Skills matter only if this share of the work would have gone to servers who lack them. */
const LEAST_BARRED = 0.1;
const LEAST_IN_A_POOL = 0.03;

/** Servers who are merely numbered alike at each station are often at two of them at once. */
export function areOneAtATime(
  { visits: { start, end, server }, servers, resolution }: Log,
  visits: Int32Array,
): boolean {
  const free = new Float64Array(servers);
  const doubled = sortedBy(visits.slice(), start).filter((visit) => {
    const isBusy = start[visit] < free[server[visit]] - resolution - 1e-6;
    free[server[visit]] = end[visit];
    return isBusy;
  });
  return doubled.length <= 0.005 * visits.length;
}

function byClass(log: Log): Log {
  const { visits, classes, visitsAt } = log;
  return {
    ...log,
    visits: { ...visits, station: visits.class },
    stations: classes.map((name) => unused(`${name} queue`, classes)),
    visitsAt: groupBy(visitsAt[0], visits.class, classes.length),
  };
}

export function skillsOf(given: Log): Skills | undefined {
  const isSplit = given.stations.length === 1;
  if (given.servers < 2 || given.servers > 5000 || (isSplit && given.classes.length < 2)) return undefined;
  const log = isSplit ? byClass(given) : given;
  const { start, end, server, station } = log.visits;
  const served = indices(log.visits.count).filter((visit) => server[visit] >= 0 && end[visit] > start[visit]);
  const counts = Array.from({ length: log.servers }, () => log.stations.map(() => 0));
  for (const visit of served) counts[server[visit]][station[visit]]++;
  const shares = log.stations.map((_, place) => sum(counts.map((own) => own[place])) / served.length);
  /** By server and station: whether it serves there, or undefined if it did too little to tell. */
  const able = counts.map((own) =>
    own.map((count, place) => {
      const expected = sum(own) * shares[place];
      return count > TELLING.share * expected ? true : expected >= TELLING.count ? false : undefined;
    }),
  );

  // The busiest servers show their skills best, so they found the pools.
  const pools: { able: (boolean | undefined)[]; work: number }[] = [];
  const poolOf = new Int32Array(log.servers);
  for (const one of [...counts.keys()].sort((a, b) => sum(counts[b]) - sum(counts[a]))) {
    const fits = (pool: (typeof pools)[number]) =>
      able[one].every((skill, place) => skill === undefined || skill === (pool.able[place] ?? skill));
    const pool = pools.find(fits) ?? pools[pools.push({ able: [], work: 0 }) - 1];
    pool.able = able[one].map((skill, place) => pool.able[place] ?? skill);
    pool.work += sum(counts[one]) / served.length;
    poolOf[one] = pools.indexOf(pool);
  }
  const skills = pools.map((pool) => [...shares.keys()].filter((place) => pool.able[place]));
  const barred = sum(pools.map((pool) => pool.work * sum(shares.filter((_, place) => pool.able[place] === false))));
  const isShared = shares.some((_, place) => skills.filter((own) => own.includes(place)).length > 1);
  const isClear =
    pools.length <= MOST_POOLS &&
    pools.every(({ work }) => work >= LEAST_IN_A_POOL) &&
    shares.every((_, place) => skills.some((own) => own.includes(place)));
  if (!isClear || barred < LEAST_BARRED || !(isShared || isSplit)) return undefined;
  return areOneAtATime(log, served.subarray(0, 50_000)) ? { log, pools: skills, poolOf } : undefined;
}
