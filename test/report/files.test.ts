import { execFileSync } from 'node:child_process';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { flowsOf } from '../../core/report/diagram/flows.ts';
import { renderFiles } from '../../core/report/files.ts';
import { headlineOf } from '../../core/report/headline.ts';
import { shellQuote } from '../../core/report/quote.ts';
import { daySection } from '../../core/report/sections/day.ts';
import { resultText } from '../../core/report/text.ts';
import { viewOf } from '../../core/report/view.ts';
import { warningsOf } from '../../core/report/warnings.ts';
import { around } from '../../core/stats/interval.ts';
import { KINDS, LARGE, named, point, result } from './results.ts';

const plain = (width = 100) => ({ width, bold: String, dim: String, yellow: String });
const csvOf = (made) => parse(renderFiles(made)['points.csv'], { columns: true, bom: true });
const headline = (made) => headlineOf(viewOf(made));
const everything = (made) => [...Object.values(renderFiles(made)), resultText(made, plain())];

describe('the answer in a sentence', () => {
  test.each([
    ['list', 'rises from 2.004 ± 0.017 minutes at 7.5 arrivals per hour to 10.02 ± 0.09 minutes at 13.5 arrivals'],
    ['onePoint', 'At 13.5 arrivals per hour (load 0.9), mean cycle time is 10.02 ± 0.09 minutes.'],
    ['rates', 'minutes at 13.5 arrivals per hour.'],
    ['populations', 'minutes at a population of 3.'],
    ['target', 'stays within 8 min up to 13.125 ± 0.032 arrivals per hour (load 0.8750).'],
    ['day', 'Over a day of about 4,000 arrivals, 80.0% ± 0.4% are served within 20 s and 5.00% ± 0.10% are lost.'],
    ['choice', '21 agents: 82.4% ± 0.4% are served within 20 s and 5.00% ± 0.10% are lost. With 20, 77.9%.'],
    ['nowhere', 'Nothing in the ranges given meets the target: share served within 20 s at least 90%.'],
    [
      'lines',
      'What matters most is agents: going from 18 to 24 raises the share served within 20 s by 20.0 ± 0.5 points.',
    ],
    ['unseen', 'under 0.30 per million are lost.'],
    ['unbounded', 'mean cycle time is 6.2 minutes or more.'],
    ['failed', 'There is no estimate of mean cycle time.'],
  ])('%s', (kind, sentence) => {
    expect(headline(KINDS[kind]()).answer).toContain(sentence);
  });

  const shaped = (...means) =>
    result(
      {},
      { points: means.map((mean, at) => point([0.5, 0.7, 0.9][at], { metrics: { cycleTime: around(mean, 0.5) } })) },
    );

  test('claims a slope or a turn only where the intervals are apart', () => {
    expect(headline(shaped(9, 5, 20)).answer).toMatch(
      /falls from 9.0 .* to 5.0 .* 10.5 arrivals per hour, then rises to 20.0/,
    );
    expect(headline(shaped(9, 7, 5)).answer).toMatch(/falls from 9.0 .* to 5.0 [^,]*$/);
    expect(headline(shaped(5, 4.5, 5.9)).answer).not.toMatch(/rises|falls/);
  });

  test('calls a scenario better only if its paired interval leaves out zero', () => {
    expect(headline(KINDS.scenarios()).findings).toEqual([
      'With “second welder”, mean cycle time is lower by 8.0 ± 0.4 minutes at 14.3 arrivals per hour.',
      'With “new jig”, mean cycle time is not clearly different at 14.3 arrivals per hour.',
      'The bottleneck is weld, busy 95% of the time at 14.3 arrivals per hour (load 0.95).',
    ]);
  });

  test('says what is unstable, and why a run fell short', () => {
    expect(headline(KINDS.unstable()).findings[0]).toMatch(
      /^At 13.5 arrivals per hour \(load 0.9\) the queues grow without bound/,
    );
    expect(headline(KINDS.cloud()).shortfall).toMatch(/budget ran out/);
    expect(headline(KINDS.cancelled()).shortfall).toMatch(/cancelled/);
    expect(headline(KINDS.list()).shortfall).toBeUndefined();
  });
});

test.each(Object.keys(KINDS))('no raw value leaks from a result of kind %s', (kind) => {
  for (const text of everything(KINDS[kind]())) expect(text).not.toMatch(/NaN|undefined|Infinity|null|\[object/);
});

test('any mix of estimates, gaps and unstable points can be drawn', () => {
  const size = fc.oneof(
    fc.constant(0),
    fc.integer({ min: -20, max: 20 }).map((power) => 3 * 10 ** power),
  );
  const estimate = fc
    .tuple(size, size)
    .map(([mean, halfWidth]) => ({ metrics: { cycleTime: around(mean, halfWidth) } }));
  const part = fc.oneof(
    estimate,
    fc.constant({ metrics: {}, customers: 0 }),
    fc.constant({ metrics: {}, unstable: true }),
  );
  fc.assert(
    fc.property(fc.array(part, { maxLength: 4 }), (parts) => {
      const made = result({}, { points: parts.map((changes, at) => point(0.1 + at / 5, changes)) });
      for (const text of everything(made)) expect(text).not.toMatch(/NaN|undefined|Infinity/);
    }),
    { seed: 2, numRuns: 200 },
  );
});

test.each(Object.keys(LARGE))('the report stays small with many %s', (kind) => {
  const made = LARGE[kind]();
  expect(renderFiles(made)['report.html'].length).toBeLessThan(100_000);
  expect(resultText(made, plain()).split('\n').length).toBeLessThan(70);
});

test('a narrow terminal loses minor columns, never the interval', () => {
  const [wide, narrow] = [100, 60].map((width) => resultText(KINDS.list(), plain(width)));
  expect(wide).toMatch(/13.5 +0.9 +10.02 +9.93 to 10.11 +±0.8% +10.00/);
  expect(narrow).toMatch(/0.9 +10.02 +9.93 to 10.11 +10.00/);
  expect(Math.max(...narrow.split('\n').map((line) => line.length))).toBeLessThanOrEqual(60);
});

test('the terminal leads with the answer', () => {
  expect(resultText(KINDS.choice(), plain(200)).split('\n')[0]).toBe(headline(KINDS.choice()).answer);
});

test('the day has its worst time slot, and the demand and staff of its timetables', () => {
  expect(headline(KINDS.day()).findings[0]).toMatch(/^The worst time slot is 8:00–12:00, when 60.0%/);
  const charts = daySection(viewOf(KINDS.day())).chart;
  expect(
    charts.slice(0, 3).map(({ series }) => series[0].steps.map(({ from, mean }) => [from / 60, Math.round(mean)])),
  ).toEqual([
    [
      [8, 60],
      [12, 90],
      [16, 95],
      [20, 95],
    ],
    [
      [0, 0],
      [8, 400],
      [12, 200],
    ],
    [
      [0, 0],
      [8, 26],
      [12, 17],
    ],
  ]);
});

test('the diagram has an arrow for every way between stations, and a share only where chance decides', () => {
  const { model } = KINDS.network().study;
  const name = (index) => model.stations[index]?.name ?? 'outside';
  expect(
    flowsOf(model)
      .map(({ from, to, label }) => `${name(from)} ${name(to)} ${label ?? ''}`.trim())
      .sort(),
  ).toEqual([
    'cut merge',
    'cut2 outside',
    'fast split',
    'gate fast',
    'gate slow',
    'merge cut2 20%',
    'merge outside 80%',
    'outside gate',
    'slow gate if lost',
    'slow split',
    'split cut',
    'split weld',
    'weld merge',
  ]);
});

test('the page says where the time goes, and how it spreads', () => {
  const html = renderFiles(KINDS.depth())['report.html'];
  expect(renderFiles(KINDS.network())['report.html']).not.toContain('A customer spends');
  expect(html).toContain(
    'spends 10 minutes at the stations on average, 80% of it waiting. 88% of the waiting is at weld.',
  );
  expect(html).toContain(
    'Half are through in 6.9 min; one in ten takes over 23 min, and one in a hundred over 46 min.',
  );
});

test("a warning gives places and metrics in the reader's words", () => {
  const notices = [
    { kind: 'too-little-data', metric: 'cycleTime', settings: [{ arrivalRate: 0.125 }, { arrivalRate: 0.175 }] },
  ];
  expect(warningsOf(viewOf({ ...KINDS.rates(), notices }))).toEqual([
    'At 7.5 and 10.5 arrivals per hour, there is too little data to estimate the mean cycle time.',
  ]);
  // An earlier release's result has only the words.
  expect(warningsOf(viewOf({ ...KINDS.rates(), warnings: ['As it was.'] }))).toEqual(['As it was.']);
});

describe('points.csv', () => {
  test('has a line for each time slot, and a column for each parameter', () => {
    const lines = csvOf(KINDS.day()).filter(({ metric }) => metric !== 'lossRate');
    expect(lines.slice(0, 4).map(({ from, to, mean }) => [from, to, mean].join())).toEqual([
      ',,0.8',
      '0,240,',
      '240,480,',
      '480,720,0.6',
    ]);
    expect(csvOf(KINDS.lines()).at(-1)).toMatchObject({ 'agents.servers': '24', 'agents.service.mean': '4' });
  });

  test('holds every point, with every digit', () => {
    const made = LARGE.points();
    expect(csvOf(made).map(({ load, upper }) => [Number(load), Number(upper)])).toEqual(
      made.points.map(({ load, metrics }) => [load, metrics.cycleTime.upper]),
    );
  });

  test('keeps a negative difference a number, and marks an unstable point', () => {
    expect(csvOf(KINDS.scenarios())[1]).toMatchObject({ scenario: 'second welder', difference: '-0.8' });
    expect(csvOf(KINDS.unstable())[2]).toMatchObject({ load: '0.9', mean: '', unstable: 'true' });
  });

  test.each([
    ['=1+1', "'=1+1"],
    ['@SUM(A1)', "'@SUM(A1)"],
    [' -2+3', "' -2+3"],
    ['a;=1+1', "a;'=1+1"],
    ['a, "b"\nc', 'a, "b"\\u000ac'],
    ['Größe', 'Größe'],
  ])('keeps %j text', (name, field) => {
    expect(csvOf(named(name))[1].scenario).toBe(field);
  });

  test('has a byte-order mark only when Excel needs one', () => {
    expect([KINDS.list(), named('Größe')].map((made) => renderFiles(made)['points.csv'][0])).toEqual(['l', '\ufeff']);
  });
});

test('a name cannot steer the terminal, from the table or from any file', () => {
  for (const text of everything(named('\x1b]0;title\x07\x1b[2J\x9b\r\u202e'))) {
    expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(text).toContain('\\u001b');
  }
});

test('a metric named constructor is not found on the prototype', () => {
  const made = result();
  made.study.metrics = ['constructor'];
  expect(headline(made).answer).toBe('There is no estimate of constructor.');
});

test.skipIf(process.platform === 'win32')('a quoted word comes out of a shell as it went in', () => {
  const words = [
    'runs/a',
    'my run',
    "it's",
    '$(echo x)',
    '`echo x`',
    '*',
    '~',
    '!!',
    'a\\b',
    "\x1b[31m'\\\n\u202e",
    '',
    'é',
  ];
  const command = `printf '%s\\0' ${words.map(shellQuote).join(' ')}`;
  expect(command).not.toMatch(/\p{Cc}/u);
  expect(execFileSync('bash', ['-c', command], { encoding: 'utf8' }).split('\0').slice(0, -1)).toEqual(words);
});
