import { describe, expect, test } from 'vitest';
import { parseStudy } from '../../core/study/parse.ts';
import { readStudy } from '../../core/study/read.ts';

/** In hours, unless `rest` says otherwise. */
async function read(model, rest = {}, csv = '') {
  const { servers = 99, ...keys } = model;
  const study = {
    timeUnit: 'hours',
    model: { arrivalRate: 1, stations: [{ name: 'desk', servers, service: 1e-6 }], ...keys },
    ...rest,
  };
  const loaded = await readStudy(JSON.stringify(study), 'study.json', {
    read: async () => new TextEncoder().encode(csv),
  });
  const { arrivalRate, period, stations } = loaded.study.model;
  return { ...loaded, rates: arrivalRate, period, servers: stations[0].servers };
}

describe('a written timetable', () => {
  test.each([
    [{ '0:00': '10/h', '8:00': '2/min', '17:30': 30 }, { 0: 10, 8: 120, 17.5: 30 }, 24],
    [{ '8am': 1, noon: 2, '5:30 PM': 3, '12 a.m.': 4 }, { 0: 4, 8: 1, 12: 2, 17.5: 3 }, 24],
    [{ '22:00': 3, '06:00:00': 0 }, { 6: 0, 22: 3 }, 24],
    [{ '16:00': 3, '24:00': 0 }, { 0: 0, 16: 3 }, 24],
    [{ '0:00': 1, '16:00': 3, '24:00': 0 }, { 0: 1, 16: 3 }, 24],
    [
      { 'Mon-Wed 8:00': 2, 'mon – wednesday 17:00': 1, Thu: 0 },
      { 8: 2, 17: 1, 32: 2, 41: 1, 56: 2, 65: 1, 72: 0 },
      168,
    ],
    [{ 'Sat-Mon 1:00': 2, 'Tue, Thu 0:00': 1 }, { 1: 2, 24: 1, 72: 1, 121: 2, 145: 2 }, 168],
    [{ '8:00': 5, 'weekend 8:00': 1 }, { 8: 5, 32: 5, 56: 5, 80: 5, 104: 5, 128: 1, 152: 1 }, 168],
    [{ 'Sun 22:00': 5, 'Sun 24:00': 1 }, { 0: 1, 166: 5 }, 168],
  ])('%j', async (arrivalRate, rates, period) => expect(await read({ arrivalRate })).toMatchObject({ rates, period }));

  test('with times from the beginning has only the period that it is given', async () => {
    expect(await read({ arrivalRate: { 0: 1, '90 min': 2 }, period: '1 day' })).toMatchObject({
      rates: { 0: 1, 1.5: 2 },
      period: 24,
    });
    expect((await read({ arrivalRate: { 0: 1, 2: 3 } }, { horizon: 4 })).period).toBeUndefined();
  });

  test('of one day repeats through the week that another names, and the study is then valid as it stands', async () => {
    const { rates, period, study } = await read({
      arrivalRate: { '6:00': 1, '18:00': 2 },
      servers: { Mon: 2, Sat: 1 },
    });
    expect([period, Object.keys(rates).length, rates[150], rates[162]]).toEqual([168, 14, 1, 2]);
    expect(parseStudy(study)).toEqual(study);
  });

  test('with clock times makes minutes the unit', async () => {
    const { study, servers, period } = await read({ servers: { '8:00': 2, '17:00': 1 } }, { timeUnit: undefined });
    expect([study.timeUnit, servers, period]).toEqual(['minutes', { 480: 2, 1020: 1 }, 1440]);
  });

  test.each([
    [{ servers: { '8:00-17:00': 3 } }, /starts, not spans.*"8:00", and another for "17:00"/],
    [{ servers: { '25:00': 3 } }, /"25:00" is not a start time/],
    [{ servers: { 'Mno 8:00': 3 } }, /is not a start time/],
    [{ servers: { '8:00': 3, '08:00': 4 } }, /start at the same moment/],
    [{ servers: { '8:00': 1.5 } }, /servers\["8:00"\]: Use a whole number/],
    [{ servers: {} }, /For example, servers: 2/],
    [{ servers: { '0:00': 1, '18:00': 3 }, period: 10 }, /"18:00" is not within the period of 10 h/],
    [{ servers: { 'Tue 8:00': 3 }, period: 24 }, /not within the period of 1 day/],
    [{ servers: { '8:00': 3 }, period: 36 }, /whole number of days/],
    [{ servers: { '8:00': 3, '9:00': 1 }, period: '200 years' }, /limit of 100,000 entries/],
    [{ arrivalRate: { '8:00': '4 min' } }, /a rate belongs here/],
    [{ arrivals: '150/h' }, /Their rate goes under arrivalRate/],
    [{ arrivalRate: { dist: 'exponential', mean: 1 } }, /shape goes under arrivals/],
  ])('%j is refused', (model, message) => expect(read(model)).rejects.toThrow(message));

  test('that is still open when the horizon ends gets a notice', async () => {
    const noticesOf = async (horizon) => (await read({ arrivalRate: { '8:00': 5, '18:00': 0 } }, { horizon })).notices;
    expect(await noticesOf('10 h')).toEqual([expect.stringMatching(/ends at 10:00.*until 18:00.*horizon: 18 h/)]);
    expect(await noticesOf('18 h')).toEqual([]);
  });

  test('that begins after the horizon does gets a notice', async () => {
    const { notices } = await read({ arrivalRate: { '9:00': 5, '14:00': 2 } }, { horizon: '8 h' });
    expect(notices).toEqual([expect.stringMatching(/last rate.*until 9:00/)]);
  });

  test('may have 100,000 entries and no more', () => {
    const study = (length) => ({
      model: {
        period: length,
        arrivalRate: Object.fromEntries(Array.from({ length }, (_, at) => [at, 1 + (at % 3)])),
        stations: [{ name: 'desk', service: 0.1 }],
      },
    });
    expect(Object.keys(parseStudy(study(100_000)).model.arrivalRate)).toHaveLength(100_000);
    expect(() => parseStudy(study(100_001))).toThrow(/limit of 100,000 entries/);
  });
});

describe('a file of counts', () => {
  const FILE = { file: 'calls.csv', column: 'calls' };
  const rows = (heading, cell) => [heading, ...[10, 20, 30].map(cell)].join('\n');
  const STARTS = ['8:00', '8:30', '9:00', '9:30'];

  test.each([
    rows('start,calls', (calls, at) => `${STARTS[at]},${calls}`),
    rows('Interval;AHT;Calls', (calls, at) => `0${STARTS[at]}-0${STARTS[at + 1]};0:04:10;${calls}`),
    rows(
      'AHT handling,From,To,Calls',
      (calls, at) => `0:04:10,${STARTS[at]} AM,${['8:29', '8:59', '9:29'][at]} AM,${calls}`,
    ),
    rows('Interval end\tcalls', (calls, at) => `${STARTS[at + 1]}:00\t${calls}`),
    rows('Queue report\n\ndate,time,calls', (calls, at) => `${at ? '' : '03/04/2025'},${STARTS[at]},${calls}`).concat(
      '\nTotal,,60',
    ),
    rows('time,calls', (calls, at) => `2025-03-04T0${STARTS[at]}:00-05:00,${calls}`),
    rows('time,calls', (calls, at) => `${STARTS[at].replace(':', '')},${calls}`).concat('\n930,0'),
    rows('time,queue,calls', (calls, at) => `${STARTS[at]},sales,${calls - 4}\n${STARTS[at]},support,4`),
  ])('%j', async (csv) => {
    const { rates, period } = await read({ arrivalRate: FILE }, {}, csv);
    delete rates[10];
    expect([rates, period]).toEqual([{ 8: 20, 8.5: 40, 9: 60, 9.5: 0 }, 24]);
  });

  test('a missing interval is closed, and the notice says what was read', async () => {
    const { rates, notices } = await read({ arrivalRate: FILE }, {}, 'hour,calls\n21,4\n22,5\n23,6\n0,7\n2,8\n3,9');
    expect(rates).toEqual({ 0: 7, 1: 0, 2: 8, 3: 9, 4: 0, 21: 4, 22: 5, 23: 6 });
    expect(notices[0]).toMatch(
      /6 intervals of 1 h from calls.csv, column "calls", as counts, 39 in all.*no row, the value is 0/,
    );
  });

  // From Wednesday 1 January 2025, day first, with as many calls as the date in each half of the day.
  const FORTNIGHT = [
    'date,time,calls',
    ...Array.from({ length: 28 }, (_, at) => `${1 + (at >> 1)}/1/2025,${12 * (at % 2)}:00,${12 * (1 + (at >> 1))}`),
  ].join('\n');

  test('dates are averaged by weekday, or over the period that is given', async () => {
    const week = await read({ arrivalRate: FILE }, {}, FORTNIGHT);
    expect([week.period, week.rates[0], week.rates[60]]).toEqual([168, (6 + 13) / 2, (1 + 8) / 2]);
    expect(week.notices[0]).toMatch(/14 days were averaged into one week/);
    expect((await read({ arrivalRate: FILE, period: 24 }, {}, FORTNIGHT)).rates).toEqual({ 0: 7.5, 12: 7.5 });
    const whole = await read({ arrivalRate: FILE, period: '14 days' }, {}, FORTNIGHT);
    expect([whole.rates[48], whole.rates[24 * 13], whole.rates[0]]).toEqual([1, 12, 13]);
  });

  test("a spreadsheet's serial numbers are dates", async () => {
    const serial = FORTNIGHT.replace(/^(\d+)\/1\/2025/gm, (_, day) => String(45_657 + Number(day)));
    const [dated, numbered] = await Promise.all([FORTNIGHT, serial].map((csv) => read({ arrivalRate: FILE }, {}, csv)));
    expect(numbered.rates).toEqual(dated.rates);
  });

  test('weekdays, rates and times from the beginning are read too', async () => {
    const days = await read({ arrivalRate: FILE }, {}, 'day,calls\nMonday,24\nTue,48');
    expect([days.rates, days.period]).toEqual([{ 0: 1, 24: 2, 48: 0 }, 168]);
    const hourly = { file: 'calls.csv', column: 2 };
    expect((await read({ arrivalRate: hourly }, {}, 'from,calls per hour\n0:00,5\n8:00,60\n17:00,9')).rates).toEqual({
      0: 5,
      8: 60,
      17: 9,
    });
    const minutes = await read({ arrivalRate: FILE }, {}, 'minute,calls\n0,1\n15,2\n30,3');
    expect([minutes.rates, minutes.period]).toEqual([{ 0: 4, 0.25: 8, 0.5: 12 }, 0.75]);
  });

  test('staff hold until the next row, unless the rows are even', async () => {
    const servers = { file: 'rota.csv', column: 'agents' };
    expect((await read({ servers }, {}, 'from,agents\n8:00,12\n17:00,3\n22:00,1')).servers).toEqual({
      8: 12,
      17: 3,
      22: 1,
    });
    expect((await read({ servers }, {}, 'from,agents\n8:00,12\n17:00,3')).servers).toEqual({ 8: 12, 17: 3 });
    expect((await read({ servers }, {}, 'from,agents\n8:00,2\n9:00,3\n10:00,3\n11:00,1')).servers).toEqual({
      8: 2,
      9: 3,
      10: 3,
      11: 1,
      12: 0,
    });
  });

  test.each([
    ['calls\n1\n2', /does not say when each row starts/],
    ['time,calls\n8:00,1\n8:3O,2', /line 3: "8:3O" is not like "8:00"/],
    ['time,calls\n8:00,1\n8:30,-2', /line 3: "-2" is negative/],
    ['time,calls\n8:00,1\n8:30,2\n8:00,3', /line 4 is for the same time as an earlier row/],
    ['time,calls\n8:00,1', /one interval/],
    ['time,offered\n8:00,1', /no column headed "calls"/],
  ])('%j is refused', (csv, message) => expect(read({ arrivalRate: FILE }, {}, csv)).rejects.toThrow(message));
});

describe("a planner's forecast", () => {
  async function forecast(csv, keys = {}) {
    const service = { dist: 'exponential', mean: { file: 'plan.csv', column: 3, ...keys } };
    const model = {
      arrivalRate: { file: 'plan.csv', column: 'calls' },
      stations: [{ name: 'desk', servers: 99, service }],
    };
    const { study } = await readStudy(JSON.stringify({ model }), 'study.json', { read: async () => Buffer.from(csv) });
    const { mean, profile } = study.model.stations[0].service;
    const means = Object.entries(profile).map(([start, factor]) => [start, Number((mean * factor).toFixed(9))]);
    return [study.model.arrivalRate, Object.fromEntries(means)];
  }

  test.each([
    ['Interval,Calls,AHT (s)\n8:00,30,240\n8:30,60,270\n9:00,0,0\n9:30,15,300\nTotal,105,266'],
    ['Interval;Calls;AHT\n8:00;30;0:04:00\n8:30;60;0:04:30\n9:00;0;\n9:30;15;0:05:00'],
    ['Interval,Calls,Handle time\n8:00,30,4:00\n8:30,60,4:30\n9:00,0,0:00\n9:30,15,5:00', { unit: 'm:ss' }],
    ['Interval,Calls,AHT,Queue\n8:00,20,3,a\n8:00,10,6,b\n8:30,60,4.5,a\n9:00,0,0,a\n9:30,15,5,a', { unit: 'min' }],
  ])('%j', async (csv, keys) =>
    expect(await forecast(csv, keys)).toEqual([
      { 480: 1, 510: 2, 540: 0, 570: 0.5, 600: 0 },
      { 480: 4, 510: 4.5, 570: 5 },
    ]),
  );

  test('with bare handling times asks for their unit', () =>
    expect(forecast('Interval,Calls,AHT\n8:00,30,240\n8:30,60,270')).rejects.toThrow(/"240" has no unit. Add unit: s/));
});
