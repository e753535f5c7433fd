// Days that vary, times that change, skills, absence and baulking, from a simulator that shares nothing with the engine.
import { describe, expect, test } from 'vitest';
import { fitLog } from '../../core/fit/fit.ts';
import { meanAndCv } from '../../core/stats/digest.ts';
import { callLog, csv, DAY, drafted, HOUR, iso, queue, randomOf } from './logs.ts';

const hourOf = (time) => (time % DAY) / HOUR;
const exponential = (mean) => (random) => random.exponential(mean);
const percent = (text) => Number.parseFloat(text) / 100;

test('a plain queue gets none of them', async () => {
  const rows = queue({ span: 14 * DAY, peak: 45, servers: 3, service: exponential(200), patience: exponential(300) });
  const { model, station } = await drafted(callLog(rows));
  expect([Object.keys(model), Object.keys(station)]).toEqual([
    ['arrivalRate', 'arrivals', 'stations'],
    ['name', 'servers', 'service', 'patience'],
  ]);
  expect(station.service.mean).toBeTypeOf('number');
});

test.each([7, 28])('days that vary give a busyness, in a log of %i', async (days) => {
  const random = randomOf(6);
  const factors = Array.from({ length: days }, () => random.lognormal(1, 0.2));
  const rate = (time) => (hourOf(time) > 8 && hourOf(time) < 18 ? 60 * factors[Math.floor(time / DAY)] : 0);
  const { model } = await drafted(
    callLog(queue({ span: days * DAY, peak: 120, rate, servers: 9, service: exponential(100) })),
  );
  // Against the factors that were drawn, only Poisson's error is left.
  expect(Math.abs(model.busyness.cv - meanAndCv(factors).cv)).toBeLessThan(3.5 / Math.sqrt(600 * days) + 0.005);
  expect(model.arrivals.dist).toBe('exponential');
  expect(Object.keys(model.arrivalRate).join()).not.toMatch(/Mon/);
});

test('a quiet weekend is no busyness', async () => {
  const rate = (time) => (time < 5 * DAY ? 60 : 45);
  const { model } = await drafted(
    callLog(queue({ span: 7 * DAY, peak: 60, rate, servers: 9, service: exponential(100) })),
  );
  expect([model.busyness, Object.keys(model.arrivalRate)]).toEqual([undefined, ['Mon-Fri 0:00', 'Sat-Sun 0:00']]);
});

test('a service that is slower after noon gets a timetable of means', async () => {
  const random = randomOf(2);
  const rows = queue({ span: 7 * DAY, peak: 40, servers: 99, service: () => 0 }).map((row) => ({
    ...row,
    end: row.start + random.lognormal(hourOf(row.arrival) < 12 ? 240 : 330, 0.5),
  }));
  const { dist, mean, cv, sampleSize } = (await drafted(callLog(rows))).station.service;
  expect([dist, Object.keys(mean)]).toEqual(['lognormal', ['0:00', '12:00']]);
  for (const ratio of [mean['0:00'] / 4, mean['12:00'] / 5.5, cv / 0.5])
    expect(Math.abs(ratio - 1)).toBeLessThan((3.5 * 0.7) / Math.sqrt(sampleSize / 2));
});

/** Steps from one event to the next. Each server has `skills`, and is away in some half hours. */
function centre({ days, perHour, kinds = ['all'], skills, away = 0, baulk = () => 0, seed = 1 }) {
  const random = randomOf(seed);
  const servers = skills.map((own) => ({ skills: own, free: 0, isAway: false }));
  const rows = [];
  let [waiting, arrival, draw] = [[], 0, 0];
  for (let now = 0; now < days * DAY; ) {
    if (now === draw) {
      for (const server of servers) server.isAway = random.uniform() < away;
      draw += 1800;
    }
    if (now === arrival) {
      const isPut = random.uniform() < baulk(waiting.length + servers.filter(({ free }) => free > now).length);
      const row = {
        arrival,
        kind: kinds[Math.floor(kinds.length * random.uniform())],
        end: now + (isPut ? 0 : random.exponential(400)),
      };
      waiting.push(rows[rows.push(row) - 1]);
      arrival += random.exponential(HOUR / perHour);
    }
    waiting = waiting.filter((row) => {
      const at = servers.findIndex(({ free, isAway, skills }) => free <= now && !isAway && skills.includes(row.kind));
      if (row.end <= now || at < 0) return row.end > now;
      servers[at].free = now + random.exponential(240);
      Object.assign(row, { start: now, end: servers[at].free, server: at });
      return false;
    });
    now = Math.min(arrival, draw, ...servers.map(({ free }) => (free > now ? free : Infinity)));
  }
  const cells = ({ arrival, start, end, server, kind }) => [
    iso(arrival),
    iso(start),
    iso(end),
    server === undefined ? '' : `A${server}`,
    kind,
  ];
  return csv('arrived,answered,ended,agent,type', rows, cells);
}
const team = (size, ...skills) => Array.from({ length: size }, () => skills);
const fitted = (text) => fitLog(Buffer.from(text), 'calls.csv');

describe.each([7, 14])('in %i days', (days) => {
  test('the agents who are really there are found, though 30% are away', async () => {
    const { study, verdict } = await fitted(centre({ days, perHour: 90, skills: team(10, 'all'), away: 0.3 }));
    const { servers, shrinkage } = study.model.stations[0];
    // The mean of so many half hours' draws, and as much again for judging it by the waits.
    expect(Math.abs(servers * (1 - percent(shrinkage)) - 7)).toBeLessThan(
      (3.5 * 2 * Math.sqrt(2.1)) / Math.sqrt(48 * days),
    );
    expect(verdict.outcome).toBe('matches');
  });
});

test('servers with different skills become pools', async () => {
  const skills = [...team(3, 'bills', 'sales'), ...team(2, 'sales', 'support'), ...team(1, 'support')];
  const { study, verdict } = await fitted(
    centre({ days: 7, perHour: 75, kinds: ['bills', 'sales', 'support'], skills }),
  );
  const units = (name) => study.model.resources[name];
  const servedBy = Object.fromEntries(study.model.stations.map(({ name, servedBy }) => [name, servedBy.map(units)]));
  expect(servedBy).toEqual({ 'bills queue': [3], 'sales queue': [3, 2], 'support queue': [2, 1] });
  expect(verdict.outcome).toBe('matches');
});

test('kinds that every server takes need no pools', async () => {
  const { model } = await drafted(centre({ days: 3, perHour: 75, kinds: ['a', 'b'], skills: team(6, 'a', 'b') }));
  expect([model.resources, model.stations.length]).toEqual([undefined, 1]);
});

test('those who leave on seeing a crowd baulk', async () => {
  const { station } = await drafted(
    centre({ days: 7, perHour: 60, skills: team(4, 'all'), baulk: (present) => (present >= 5 ? 0.4 : 0) }),
  );
  expect(Object.keys(station.baulk)).toEqual(['5']);
  expect(Math.abs(percent(station.baulk[5]) - 0.4)).toBeLessThan(3.5 * Math.sqrt(0.24 / 2000));
  expect(Math.abs(station.patience.mean / (400 / 60) - 1)).toBeLessThan(3.5 / Math.sqrt(station.patience.sampleSize));
});
