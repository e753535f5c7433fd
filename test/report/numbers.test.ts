import fc from 'fast-check';
import { expect, test } from 'vitest';
import { measureOf, titleWithUnit } from '../../core/report/measure.ts';
import { bounds, columnFormat, count, dollars, duration, plusMinus, significant } from '../../core/report/numbers.ts';
import { around } from '../../core/stats/interval.ts';
import { result } from './results.ts';

test.each([
  [around(10.01234, 0.1234), '10.01 ± 0.13'],
  [around(10.01234, 0.08), '10.01 ± 0.08'],
  [around(10.01234, 0.5), '10.0 ± 0.5'],
  [around(123_456.7, 1234), '123,500 ± 1,300'],
  [around(0.000123456, 0.0000021), '0.0001235 ± 0.0000021'],
  [around(1.23456e-12, 2e-14), '1.235e-12 ± 2.0e-14'],
  [around(-0.001, 0.2), '0.00 ± 0.20'],
  [around(2.5, 0), '2.5'],
  [around(3, 1e-15), '3'],
  [around(0, 0), '0'],
  [{ mean: 30, lower: 29.7, upper: 31 }, '30.0 (29.7 to 31.0)'],
])('digits match the precision: %j', (interval, text) => {
  expect(plusMinus(interval)).toBe(text);
});

test('a written interval holds the computed one, and is at most half as wide again', () => {
  const sizes = fc.tuple(
    fc.integer({ min: -1e6, max: 1e6 }),
    fc.integer({ min: 1, max: 1e6 }),
    fc.integer({ min: -16, max: 12 }),
  );
  fc.assert(
    fc.property(sizes, ([mean, halfWidth, power]) => {
      const interval = around(mean * 10 ** power, halfWidth * 10 ** power);
      const [lower, upper] = bounds(interval).replaceAll(',', '').split(' to ').map(Number);
      const width = interval.upper - interval.lower;
      expect(lower).toBeLessThanOrEqual(interval.lower + 1e-6 * width);
      expect(upper).toBeGreaterThanOrEqual(interval.upper - 1e-6 * width);
      expect(upper - lower).toBeLessThanOrEqual(1.5 * width);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('a column keeps its values apart with the fewest decimals', () => {
  const written = (values) => values.map(columnFormat(values));
  expect(written([0.5, 0.97])).toEqual(['0.50', '0.97']);
  expect(written([1 / 3, 0.5])).toEqual(['0.3333', '0.5000']);
  expect(written([0.99999, 0.999999])).toEqual(['0.99999', '1.00000']);
  expect(written([10, 2000])).toEqual(['10', '2,000']);
});

test('counts, money and times read as people say them', () => {
  expect([999_000, 999_999, 36_250_000, 1.2e9].map(count)).toEqual([
    '999,000',
    '1 million',
    '36.3 million',
    '1.2 billion',
  ]);
  expect([0, 0.00123, 1.5].map(dollars)).toEqual(['$0.00', '$0.0012', '$1.50']);
  expect([0.04, 1.26, 59.7, 200, 7199].map(duration)).toEqual([
    '0.04 s',
    '1.3 s',
    '1 min 0 s',
    '3 min 20 s',
    '2 h 0 min',
  ]);
  expect([100, 0.5, 1e-20].map((value) => significant(value))).toEqual(['100', '0.5', '1e-20']);
  expect([2.1e-10, 1.234e-100, 1.05e20].map((value) => significant(value))).toEqual([
    '2.1e-10',
    '1.234e-100',
    '1.05e+20',
  ]);
});

test.each([
  ['cycleTime', 'Mean cycle time (minutes)'],
  ['wait.p50@weld', 'Median wait at weld (minutes)'],
  ['wait.p92@urgent', '92nd-percentile wait of urgent (minutes)'],
  ['cycleTime.p999', '99.9th-percentile cycle time (minutes)'],
  ['throughput', 'Throughput (per hour)'],
  ['lossRate', 'Share lost (%)'],
  ['constructor', 'constructor'],
])('%s is called %s', (metric, title) => {
  expect(titleWithUnit(measureOf(result().study, metric))).toBe(title);
});
