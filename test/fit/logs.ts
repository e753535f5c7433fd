// Logs of known systems, from a simulator that shares nothing with the engine. Times are in seconds.

import { findingsOf, warningsOf } from '../../core/fit/findings.ts';
import { openLog } from '../../core/fit/formats/open.ts';
import { readLog } from '../../core/fit/log/log.ts';
import { checkOptions } from '../../core/fit/options.ts';
import { draftOf } from '../../core/fit/study.ts';

export const [HOUR, DAY] = [3600, 86_400];
/** Monday 4 March 2024. */
export const MONDAY = Date.UTC(2024, 2, 4) / 1000;

export function randomOf(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), 1 | state);
    bits = (bits + Math.imul(bits ^ (bits >>> 7), 61 | bits)) ^ bits;
    return (((bits ^ (bits >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  const exponential = (mean) => -mean * Math.log(uniform());
  const normal = () => Math.sqrt(exponential(2)) * Math.cos(2 * Math.PI * uniform());
  const lognormal = (mean, cv) => (mean * Math.exp(Math.sqrt(Math.log1p(cv * cv)) * normal())) / Math.hypot(1, cv);
  return { uniform, exponential, lognormal };
}

/** One queue, first come first served. `rate` is by the hour; `servers` may change on the hour. */
export function queue({ seed = 1, span, peak, rate = () => peak, servers, service, patience = () => Infinity }) {
  const random = randomOf(seed);
  const onDuty = typeof servers === 'number' ? () => servers : servers;
  const free = [];
  const rows = [];
  const gap = () => random.exponential(HOUR / peak);
  const busyAt = (time) => free.filter((end) => end > time);
  for (let arrival = gap(), last = 0; arrival < span; arrival += gap()) {
    if (random.uniform() * peak > rate(arrival)) continue;
    let start = Math.max(arrival, last);
    while (busyAt(start).length >= onDuty(start)) {
      start = Math.min(...busyAt(start), HOUR * (Math.floor(start / HOUR) + 1));
    }
    const limit = patience(random);
    if (start - arrival > limit) rows.push({ arrival, end: arrival + limit });
    else {
      const idle = free.findIndex((end) => end <= start);
      const server = idle < 0 ? free.length : idle;
      last = start;
      free[server] = start + service(random, rows.length);
      rows.push({ arrival, start, end: free[server], server });
    }
  }
  return rows;
}

export const iso = (time) =>
  time === undefined ? '' : new Date(1000 * Math.round(MONDAY + time)).toISOString().slice(0, 19).replace('T', ' ');

export const csv = (heading, rows, cells) =>
  `${[heading, ...rows.map((row, at) => cells(row, at).join(','))].join('\n')}\n`;

export const callLog = (rows, stamp = iso) =>
  csv('call,arrived,answered,ended,agent,outcome', rows, ({ arrival, start, end, server }, at) => [
    at + 1,
    stamp(arrival),
    start === undefined ? '' : stamp(start),
    stamp(end),
    start === undefined ? '' : `agent ${server}`,
    start === undefined ? 'abandoned' : 'served',
  ]);

/** The study and the warnings, without the run that checks them. */
export async function drafted(text, given = {}) {
  const [bytes, options] = [Buffer.from(text), checkOptions(given)];
  const table = await openLog(bytes, 'log.csv', options);
  const findings = findingsOf(readLog(table, options), options);
  const { model } = draftOf(findings, 'log').study;
  return { model, station: model.stations[0], warnings: warningsOf(findings).join('\n'), log: findings.log };
}

export const wholeSeconds = (rows) =>
  rows.map(({ arrival, start, end, server }) => ({
    arrival: Math.round(arrival),
    start: start && Math.round(start),
    end: Math.round(end),
    server,
  }));

/** Each visit's arrival, start and end, as they were read. */
export const timesOf = ({ log: { visits, origin } }) =>
  [...visits.arrival.subarray(0, visits.count)].map((arrival, at) =>
    [arrival, visits.start[at], visits.end[at]].map((time) => Math.round(time + origin - MONDAY)),
  );

export function shuffled(items, seed = 1) {
  const random = randomOf(seed);
  return items
    .map((item) => [random.uniform(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}
