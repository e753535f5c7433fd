import { describe, expect, test } from 'vitest';
import { fitPatience, fitTimes } from '../../core/fit/times.ts';
import { meanAndCv } from '../../core/stats/digest.ts';
import { callLog, csv, DAY, drafted, HOUR, iso, MONDAY, queue, randomOf } from './logs.ts';

/** Within 3.5 standard errors, for a mean of `count` values with this cv. */
const near = (found, truth, count, cv = 1) =>
  expect(Math.abs(found / truth - 1)).toBeLessThan((3.5 * cv) / Math.sqrt(count));
const hourOf = (time) => (time % DAY) / HOUR;
const exponential = (mean) => (random) => random.exponential(mean);
const draws = (count, draw, random = randomOf(3)) => Float64Array.from({ length: count }, () => draw(random));

describe('times', () => {
  test.each([
    ['exponential', exponential(60)],
    ['lognormal', (random) => random.lognormal(60, 1.5)],
    ['gamma', (random) => random.exponential(20) + random.exponential(20) + random.exponential(20)],
    ['uniform', (random) => 40 + 40 * random.uniform()],
    ['deterministic', (random) => 59.5 + random.uniform() * 0.9],
  ])('are found to be %s, though rounded to seconds', (dist, draw) =>
    expect(fitTimes(draws(4000, draw).map(Math.round), 1).distribution.dist).toBe(dist),
  );

  test('that no family fits keep their mean and spread in a few values', () => {
    const values = draws(5000, (random) => (random.uniform() < 0.7 ? 10 : 100 + random.lognormal(100, 2)));
    const { distribution, why } = fitTimes(values, 0);
    expect(why).toMatch(/No family fits/);
    expect(meanAndCv(distribution.values).mean).toBeCloseTo(meanAndCv(values).mean, 6);
    expect(meanAndCv(distribution.values).cv / meanAndCv(values).cv).toBeCloseTo(1, 1);
  });

  test.each([
    ['exponential', exponential(120), 1],
    ['lognormal', (random) => random.lognormal(120, 0.7), 1],
    ['deterministic', () => 120, 0.01],
  ])('%s patience is recovered, though most are served first', (dist, draw, cv) => {
    const [patience, offered] = [draws(20_000, draw), draws(20_000, exponential(50), randomOf(4))];
    const gaveUp = patience.filter((time, at) => time < offered[at]);
    const fit = fitPatience(
      gaveUp,
      offered.filter((time, at) => time <= patience[at]),
      0,
    );
    expect(fit.distribution.dist).toBe(dist);
    near(fit.mean, 120, gaveUp.length, cv);
  });
});

test('where a station closes, no long tail of patience is made up from short waits', () => {
  const [patience, offered] = [
    draws(20_000, (random) => random.lognormal(2000, 5)),
    draws(20_000, exponential(50), randomOf(4)),
  ];
  const fit = (closes) =>
    fitPatience(
      patience.filter((time, at) => time < offered[at]),
      offered.filter((time, at) => time <= patience[at]),
      0,
      closes,
    ).distribution;
  expect(fit(false).dist).toBe('lognormal');
  expect(Math.max(...fit(true).values)).toBeLessThan(HOUR);
});

test('a steady queue gives its rate, servers, service and patience, and no warning', async () => {
  const rows = queue({
    span: 8 * DAY,
    peak: 45,
    servers: 3,
    service: (random) => random.lognormal(200, 0.6),
    patience: exponential(400),
  });
  const { model, station, warnings } = await drafted(callLog(rows));
  near(model.arrivalRate, 0.75, rows.length);
  expect([station.servers, station.service.dist, station.patience.dist, warnings]).toEqual([
    3,
    'lognormal',
    'exponential',
    '',
  ]);
  near(station.service.mean, 200 / 60, station.service.sampleSize, 0.6);
  near(station.patience.mean, 400 / 60, station.patience.sampleSize);
});

test('a week of shifts gives its timetables', async () => {
  const isWeekday = (time) => time % (7 * DAY) < 5 * DAY;
  const isDay = (time) => isWeekday(time) && hourOf(time) >= 8 && hourOf(time) < 17;
  const rows = queue({
    span: 14 * DAY,
    peak: 100,
    rate: (time) => (isDay(time) ? 100 : 25),
    servers: (time) => (isDay(time) ? 6 : 2),
    service: exponential(180),
  });
  const { model, station } = await drafted(callLog(rows));
  expect(station.servers).toEqual({ 'Mon-Fri 0:00': 2, 'Mon-Fri 8:00': 6, 'Mon-Fri 17:00': 2, 'Sat-Sun 0:00': 2 });
  expect(Object.keys(model.arrivalRate)).toEqual(Object.keys(station.servers));
  near(Number.parseFloat(model.arrivalRate['Mon-Fri 8:00']), 100, 9000);
});

test('a closed weekend in a short log does not thin out the open days', async () => {
  const rows = queue({
    span: 5 * DAY,
    peak: 20,
    rate: (time) => (time > 2 * DAY && time < 4 * DAY ? 0 : 20),
    servers: 2,
    service: exponential(200),
  });
  const { model, warnings } = await drafted(callLog(rows));
  near(model.arrivalRate, 1 / 3, rows.length);
  expect(warnings).toMatch(/leave out 2 days/);
});

test('a spike that came once is reported, and one that comes every week is a rate', async () => {
  const fitted = (isSpike) => {
    const rate = (time) => (hourOf(time) >= 10 && hourOf(time) < 11 && isSpike(Math.floor(time / DAY)) ? 400 : 50);
    return drafted(callLog(queue({ span: 14 * DAY, peak: 400, rate, servers: 30, service: exponential(100) })));
  };
  const [once, weekly] = [await fitted((day) => day === 2), await fitted((day) => day % 7 === 2)];
  expect(once.warnings).toMatch(/one-off spike.* came in the 1 h from 2024-03-06 10:00/);
  near(once.model.arrivalRate, 50 / 60, 50 * 24 * 14);
  expect(weekly.warnings).not.toMatch(/one-off/);
  near(Number.parseFloat(weekly.model.arrivalRate['Wed 10:00']), 400, 800);
});

test('tickets that come at night wait for the office to open', async () => {
  const rows = queue({
    span: 40 * DAY,
    peak: 2,
    servers: (time) => (hourOf(time) >= 9 && hourOf(time) < 17 ? 4 : 0),
    service: exponential(1500),
  });
  expect((await drafted(callLog(rows))).station.servers).toEqual({ '0:00': 0, '9:00': 4, '17:00': 0 });
});

describe('with only arrivals and ends', () => {
  const web = (servers) => {
    const rows = queue({ span: 200, peak: 108_000, servers, service: (random) => random.lognormal(0.1, 0.8) });
    return csv('timestamp,duration_ms', rows, ({ arrival, end }) => [
      (MONDAY + arrival).toFixed(3),
      (1000 * (end - arrival)).toFixed(0),
    ]);
  };

  test.each([{}, { servers: '4' }])('the queue is worked out from who left when: %j', async (options) => {
    const { station } = await drafted(web(4), options);
    expect(station.servers).toBe(4);
    near(60 * station.service.mean, 0.1, station.service.sampleSize, 0.8);
  });

  test('arrivals that are rounded to seconds are no batches, and the wait is taken out by formula', async () => {
    const { model, station, warnings } = await drafted(web(4).replace(/\.\d+,/g, ','), { servers: '4' });
    expect([model.arrivals.dist, model.arrivals.batch, warnings]).toEqual([
      'exponential',
      undefined,
      expect.stringMatching(/hides who waited/),
    ]);
    near(60 * station.service.mean, 0.1, station.service.sampleSize, 2);
  });

  test('the night is not counted as service', async () => {
    const rows = queue({
      span: 40 * DAY,
      peak: 2,
      servers: (time) => (hourOf(time) >= 9 && hourOf(time) < 17 ? 4 : 0),
      service: exponential(1500),
    });
    const { station } = await drafted(csv('created,resolved', rows, ({ arrival, end }) => [iso(arrival), iso(end)]));
    expect(Object.values(station.servers)).toEqual([0, 4, 0]);
    near(station.service.mean, 25, rows.length, 1.5);
  });

  test('no queue is made up where there was none', async () => {
    const { station, warnings } = await drafted(web(1000));
    expect([station.servers, warnings]).toEqual(['infinite', expect.stringMatching(/--servers N/)]);
  });
});

describe('an event log', () => {
  /** Two clerks do both steps, and check a fifth of the cases again. */
  function events() {
    const random = randomOf(5);
    const [rows, free] = [[], [0, 0]];
    const ready = Array.from({ length: 1500 }, (_, id) => ({ id, step: 'Enter', time: 1500 * 700 * random.uniform() }));
    while (ready.length > 0) {
      const { id, step, time } = ready.sort((a, b) => b.time - a.time).pop();
      const clerk = Number(free[1] < free[0]);
      const start = Math.max(time, free[clerk]);
      free[clerk] = start + random.exponential(step === 'Enter' ? 300 : 600);
      rows.push({ id, step, clerk, start, end: free[clerk] });
      if (step === 'Enter' || random.uniform() < 0.2) ready.push({ id, step: 'Check', time: free[clerk] });
    }
    return rows;
  }
  const rows = events();

  test.each([
    csv('Case ID,Activity,Resource,Start Timestamp,Complete Timestamp', rows, (row) => [
      row.id,
      row.step,
      `c${row.clerk}`,
      iso(row.start),
      iso(row.end),
    ]),
    csv(
      'case:concept:name,concept:name,org:resource,lifecycle:transition,time:timestamp',
      rows.flatMap((row) => ['start', 'end'].map((phase) => ({ ...row, phase }))),
      (row) => [row.id, row.step, `c${row.clerk}`, row.phase.replace('end', 'complete'), iso(row[row.phase])],
    ),
  ])('gives its routing and its shared team (%#)', async (text) => {
    const { model } = await drafted(text);
    const [enter, check] = model.stations;
    expect([model.resources, enter.uses, enter.next]).toEqual([{ 'team 1': 2 }, 'team 1', { Check: 1 }]);
    near(check.next.Check, 0.2, check.service.sampleSize, 2);
    near(check.service.mean, 10, check.service.sampleSize);
  });
});

describe('what the model leaves out is named', () => {
  const base = { span: 20 * DAY, peak: 16, servers: 3, service: exponential(300) };
  const moods = draws(20, (random) => random.uniform());
  const slow = randomOf(9);

  test.each([
    [/have a trend.* busier/, { rate: (time) => 8 + (8 * time) / base.span }],
    [
      /Parts of the log vary more than Poisson/,
      { span: 2 * DAY, peak: 160, servers: 30, rate: (time) => 20 + 140 * moods[Math.floor(time / 8640)] },
    ],
    [/break in the log: nobody came from 2024-03-1[34]/, { rate: (time) => (Math.floor(time / DAY) === 10 ? 0 : 16) }],
    [/correlation of 0\.[2-9]/, { service: (_, at) => slow.exponential(at % 200 < 100 ? 50 : 500) }],
    [/as much work as the servers can do/, { span: DAY, peak: 40 }],
  ])('%s', async (warning, change) =>
    expect((await drafted(callLog(queue({ ...base, ...change })))).warnings).toMatch(warning),
  );
});
