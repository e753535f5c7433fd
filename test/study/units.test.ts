import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseMetric } from '../../core/models/metric.ts';
import { clockText } from '../../core/schema/timetable.ts';
import { inTimeUnit, rateText, timeText } from '../../core/schema/units.ts';
import { resolveStudy } from '../../core/study/load.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { oneStation } from './support.ts';

test.each([
  ['20 s', 1 / 3],
  ['4min', 4],
  ['4 Minutes', 4],
  ['1.5 h', 90],
  ['1,5 hrs', 90],
  ['0.1 h', 6],
  ['1/2 h', 30],
  ['2 days', 2880],
  ['1 week', 10_080],
  ['250 ms', 250 / 60_000],
  ['1e3 µs', 1 / 60_000],
  ['1 200 s', 20],
  ['1 h 30 min', 90],
  ['1h30min', 90],
  ['0:01:30', 1.5],
])('the time %s is %d minutes', (text, minutes) => expect(inTimeUnit(text, 'time', 'minutes')).toBe(minutes));

test.each([
  ['150/h', 2.5],
  ['150 / hour', 2.5],
  ['150 per 30 min', 5],
  ['150/30min', 5],
  ['150/30 min', 5],
  ['150 calls per hour', 2.5],
  ['150 calls/h', 2.5],
  ['150 an hour', 2.5],
  ['1 every 5 min', 0.2],
  ['2/s', 120],
  ['0/h', 0],
  ['1.44e3/day', 1],
])('the rate %s is %d a minute', (text, rate) => expect(inTimeUnit(text, 'rate', 'min')).toBe(rate));

test('what is shown reads back', () => {
  const values = fc.double({ min: 1e-4, max: 1e6, noNaN: true });
  fc.assert(
    fc.property(values, fc.constantFrom('ms', 'seconds', 'minutes', 'hours', 'days'), (value, unit) => {
      expect(inTimeUnit(timeText(value, unit, 12), 'time', unit) / value).toBeCloseTo(1, 10);
      expect(inTimeUnit(rateText(value, unit, 12), 'rate', unit) / value).toBeCloseTo(1, 10);
    }),
    { seed: 1 },
  );
  expect([timeText(1 / 3, 'minutes'), timeText(2, 'ticks'), rateText(2.5, 'minutes')]).toEqual([
    '20 s',
    '2 ticks',
    '150/h',
  ]);
  expect([1440, 10_080, 20_160].map((period) => clockText(period - 30, 'minutes', period))).toEqual([
    '23:30',
    'Sun 23:30',
    'day 14 23:30',
  ]);
  expect([clockText(1440, 'minutes', 1440), clockText(30, 'minutes', 600)]).toEqual(['24:00', '30 min']);
});

describe('a study', () => {
  const serviceOf = (service, rest = {}) => parseStudy(oneStation({ service }, rest)).model.stations[0].service;

  test('that uses units and names none is in minutes', () => {
    expect(parseStudy(oneStation({ service: '30 s' })).timeUnit).toBe('minutes');
    expect(parseStudy(oneStation({}, { metrics: 'wait.within(20 s)' })).timeUnit).toBe('minutes');
    expect(parseStudy(oneStation({}, { metrics: 'wait.within(20)' })).timeUnit).toBeUndefined();
    expect(parseStudy(oneStation({}, { timeUnit: 'ticks' })).timeUnit).toBe('ticks');
  });

  test('holds bare numbers in its unit, and is itself a valid study', () => {
    expect(serviceOf({ dist: 'uniform', min: '30 s', max: 0.5 }, { timeUnit: 'hours' })).toEqual({
      dist: 'uniform',
      min: 1 / 120,
      max: 0.5,
    });
    expect(serviceOf({ dist: 'exponential', rate: '15/h' })).toEqual({ dist: 'exponential', mean: 4 });
    const study = parseStudy(oneStation({ service: { dist: 'empirical', values: ['1 h', 2] } }));
    expect(study.model.stations[0].service.values).toEqual([60, 2]);
    expect(parseStudy(study)).toEqual(study);
  });

  test.each([
    [{ service: '4 m' }, {}, /minutes or months. Write 4 min\./],
    [{ service: '15/h' }, {}, /is a rate, but a time belongs here. Write the time for one, 4 min\./],
    [{ service: { dist: 'exponential', mean: '15/h' } }, {}, /or rate: 15\/h in place of mean/],
    [{ service: { dist: 'exponential', rate: '4 min' } }, {}, /is a time, but a rate.*1 per 4 min/],
    [{ service: { dist: 'exponential', rate: '4/m' } }, {}, /Write 4\/min/],
    [{ service: '4 miles' }, {}, /"miles" is not a unit of time/],
    [{ service: '2 months' }, {}, /no fixed length/],
    [{ service: '1,500 s' }, {}, /could mean 1500 or 1.5/],
    [{ service: '1:30' }, {}, /1 h 30 min or 1 min 30 s/],
    [{ service: '-4 min' }, {}, /cannot be negative/],
    [{ service: '4 min' }, { timeUnit: 'ticks' }, /timeUnit, "ticks". Set timeUnit/],
    [{ capacity: '4 min' }, {}, /number alone/],
    [{}, { metrics: 'wait.within(20 m)' }, /Write 20 min/],
    [{}, { metrics: 'wait.within()' }, /Expected a time/],
    [{}, { metrics: 'inSystem.within(3)' }, /share within a limit/],
    [{}, { metrics: 'wait.p80.within(3)' }, /Unknown metric/],
    [{}, { metrics: 'serviceLevel' }, /wait.within\(20 s\)/],
    [{}, { metrics: 'onTime' }, /due: 4 h/],
  ])('with %j %j is refused', (station, rest, message) =>
    expect(() => parseStudy(oneStation(station, rest))).toThrow(message),
  );
});

test.each([
  [{ dist: 'normal', mean: '1 min', sd: '1 min' }, 'wait', /cut at zero, which raises its mean to 1.288 min/],
  [{ dist: 'normal', mean: 1, cv: 0.2 }, 'wait', /^$/],
  [{ dist: 'pareto', mean: 1, shape: 1.5 }, 'wait', /infinite variance. The mean of wait cannot be estimated/],
  [{ dist: 'mixture', of: [{ share: 1, dist: 'pareto', min: 1, shape: 3 }] }, 'wait', /likely too narrow/],
  [{ dist: 'pareto', mean: 1, shape: 3 }, 'wait.p95', /^$/],
])('%j with the metric %s is noticed or not', async (service, metrics, notice) => {
  expect((await resolveStudy(oneStation({ service }, { metrics }))).notices.join()).toMatch(notice);
});

describe('a metric', () => {
  const model = {
    stations: ['triage', 'a@b', 'ward'].map((name) => ({ name, service: 0.1 })),
    classes: [{ name: 'urgent' }, { name: 'x@y', route: ['a@b'] }],
  };
  const read = (metrics) => {
    const study = parseStudy({ model, loads: 0.5, metrics, timeUnit: 'seconds' });
    return parseMetric(study.metrics[0], study);
  };

  test.each([
    ['Wait . Within ( 2 min )', { name: 'wait.within(2 min)', within: 120 }],
    ['wait.within(0)@Triage', { name: 'wait.within(0)@triage', within: 0, subject: 'triage' }],
    ['wait@urgent.within(1.5)', { name: 'wait@urgent.within(1.5)', within: 1.5, subject: 'urgent' }],
    ['wait @ urgent @ TRIAGE', { name: 'wait@urgent@triage', subject: 'urgent', station: 'triage' }],
    [
      'wait@triage@urgent.p95',
      { name: 'wait@urgent@triage.p95', subject: 'urgent', station: 'triage', quantile: 0.95 },
    ],
    ['wait@a@b', { name: 'wait@a@b', subject: 'a@b' }],
    ['wait@x@y@a@b', { name: 'wait@x@y@a@b', subject: 'x@y', station: 'a@b' }],
  ])('%s is read', (typed, metric) => expect(read(typed)).toEqual({ quantity: 'wait', ...metric }));

  test('of a class in which nobody finishes is refused', () => {
    const classes = [{ name: 'new', becomes: { triage: { known: 1 } } }, { name: 'known' }];
    const study = { model: { ...model, classes }, loads: 0.5, metrics: 'wait@new' };
    expect(() => parseStudy(study)).toThrow(/Everyone of "new" becomes another class/);
  });

  test.each([
    ['wait@triage@ward', /a class and a station/],
    ['wait@x@y@ward', /No customer of class "x@y" ever reaches "ward"/],
    ['wait@urgent@wrad', /Did you mean "ward"/],
  ])('%s is refused', (typed, message) => expect(() => read(typed)).toThrow(message));
});
