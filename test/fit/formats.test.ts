import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { fitLog } from '../../core/fit/fit.ts';
import { csv, drafted, iso, MONDAY, queue, shuffled, timesOf, wholeSeconds } from './logs.ts';

const fixture = (name) => readFileSync(new URL(`../fixtures/logs/${name}`, import.meta.url));
const CALLS = wholeSeconds(
  queue({
    span: 20_000,
    peak: 30,
    servers: 2,
    service: (random) => 20 + random.exponential(200),
    patience: (random) => 5 + random.exponential(200),
  }),
);
const SERVED = CALLS.filter(({ start }) => start);
const expected = (rows) => rows.map(({ arrival, start = Number.NaN, end }) => [arrival, start, end]).sort();
const read = async (...given) => timesOf(await drafted(...given)).sort();
/** Arrivals and ends alone. */
const stays = (times) => times.map(([arrival, , end]) => [arrival, end]).sort();

describe('Slurm', () => {
  test("a job's steps are no jobs", async () => {
    const { check, verdict, study } = await fitLog(fixture('slurm-steps.txt'), 'jobs.txt');
    expect([check.whole.customers, check.whole.figures.wait.log, study.model.stations[0].servers]).toEqual([12, 10, 1]);
    expect(verdict.outcome).toBe('differs');
  });

  const jobs = CALLS.flatMap(({ arrival, start, end }, at) => {
    const [submit, begun, ended] = [arrival, start ?? end, end].map((time) => iso(time).replace(' ', 'T'));
    const job = [
      `${at}_1`,
      submit,
      start || at % 2 ? begun : 'None',
      ended,
      start ? ['TIMEOUT', 'CANCELLED by 7'][at % 2] : 'CANCELLED by 7',
    ];
    return start ? [job, [`${at}_1.0`, begun, begun, ended, 'COMPLETED']] : [job];
  });
  const heading = ['JobID', 'Submit', 'Start', 'End', 'State'];

  test.each([
    ['parsable', [heading, ...jobs].map((cells) => `${cells.join('|')}|`)],
    [
      'in columns',
      [heading, heading.map(() => '-'.repeat(19)), ...jobs].map((cells) =>
        cells.map((cell) => cell.padStart(19)).join(' '),
      ),
    ],
  ])('%s: only a job that never ran is lost', async (_, lines) =>
    expect(await read(lines.join('\n'))).toEqual(expected(CALLS)),
  );
});

describe('JMeter', () => {
  test('failed requests are counted, and are no part of the service time', async () => {
    const { study, findings, check } = await fitLog(fixture('failed-requests.jtl'), 'a.jtl');
    expect(60 * study.model.stations[0].service).toBeCloseTo(0.9, 6);
    expect(findings.join()).toMatch(/20 of 30 requests failed/);
    expect(study.model.stations[0].baulk).toEqual({ 0: '66.7%' });
    expect(check.whole.figures.lost.log).toBeCloseTo(2 / 3, 9);
  });

  test.each([
    ['JMeter', (text) => text],
    ['any program', (text) => text.replace(/.*/, 'time,duration_ms,page,code,ok')],
  ])('two tests by %s are not averaged with the days between them', async (_, change) => {
    const text = change(String(fixture('two-runs.jtl')));
    const [second, first] = [await drafted(text), await drafted(text, { to: '2031-03-10' })];
    expect(second.warnings).toMatch(/2 separate tests.*113\/h.*1210\/h/);
    expect(Math.abs((60 * second.model.arrivalRate) / 1200 - 1)).toBeLessThan(0.05);
    expect(Math.abs((60 * first.model.arrivalRate) / 113 - 1)).toBeLessThan(0.05);
  });

  const samples = SERVED.map(({ arrival, end }) => [1000 * (MONDAY + arrival), 1000 * (end - arrival)]);

  test.each([
    [
      'with no headings, transactions and sub-samples',
      samples
        .flatMap((times) => [
          `${times},home,200,OK,users 1-1,text,true,,512`,
          `${times},home-0,302,Found,users 1-1,text,true,,512`,
          `${times},visit,200,"Number of samples in transaction : 1, number of failing samples : 0",users 1-1,,true,,512`,
        ])
        .join('\n'),
    ],
    [
      'as XML',
      `<?xml version="1.0"?><testResults>${samples.map(([ts, t]) => `<httpSample t="${t}" ts="${ts}" s="true" lb="a&amp;b"><httpSample t="1" ts="${ts}"/></httpSample>`).join('\n')}</testResults>`,
    ],
  ])('%s', async (_, text) => expect(stays(await read(text))).toEqual(stays(expected(SERVED))));

  test('the stages of a test become a timetable', async () => {
    const rows = queue({
      span: 600,
      peak: 36_000,
      rate: (time) => (time < 300 ? 7200 : 36_000),
      servers: 50,
      service: () => 0.1,
    });
    const text = csv('timeStamp,elapsed,label', rows, ({ arrival }) => [
      Math.round(1000 * (MONDAY + 5000 + arrival)),
      100,
      'a',
    ]);
    const rates = Object.values((await drafted(text)).model.arrivalRate).map(Number.parseFloat);
    expect([rates[0] / 7200, rates.at(-1) / 36_000]).toEqual([expect.closeTo(1, 0.5), expect.closeTo(1, 0.8)]);
  });
});

describe('k6', () => {
  const points = CALLS.flatMap(({ arrival, start, end }) =>
    ['http_reqs', 'http_req_duration', 'http_req_waiting'].map((metric) => ({
      metric,
      end,
      value: metric === 'http_req_duration' ? 1000 * (end - arrival) : 1,
      tags: { name: 'home', status: start ? '200' : '503', expected_response: String(Boolean(start)) },
    })),
  );
  const table = csv(
    'metric_name,timestamp,metric_value,check,expected_response,name,status',
    points,
    ({ metric, end, value, tags }) => [
      metric,
      MONDAY + end,
      value.toFixed(6),
      '',
      tags.expected_response,
      tags.name,
      tags.status,
    ],
  );
  const lines = [
    { type: 'Metric', data: { name: 'http_req_duration', type: 'trend' }, metric: 'http_req_duration' },
    ...points.map(({ metric, end, value, tags }) => ({
      metric,
      type: 'Point',
      data: { time: `${iso(end).replace(' ', 'T')}.000000000Z`, value, tags },
    })),
  ];

  test.each([
    ['CSV', table],
    ['gzipped CSV', gzipSync(table)],
    ['JSON', lines.map((line) => JSON.stringify(line)).join('\n')],
  ])('%s is stamped as each request ends', async (_, text) => {
    const fitted = await drafted(text);
    expect(stays(timesOf(fitted))).toEqual(stays(expected(CALLS)));
    expect(fitted.log.visits.lost.slice(0, CALLS.length).filter(Boolean).length).toBe(CALLS.length - SERVED.length);
  });
});

describe('Asterisk', () => {
  test('the legs of a call are one call', async () => {
    const legs = CALLS.flatMap(({ arrival, start, end, server }, at) => {
      const leg = (phone, from, answer, to) =>
        `"","555","600","in","""Lee"" <555>","SIP/trunk-${at}","SIP/${phone}-0000${at}a","Queue","help","${iso(from)}","${iso(answer)}","${iso(to)}",${to - from},${answer ? to - answer : 0},"${answer ? 'ANSWERED' : 'NO ANSWER'}","DOCUMENTATION","${MONDAY + arrival}.${at}",""`;
      return [leg(9, arrival, undefined, start ?? end), leg(server ?? 8, arrival, start, end)];
    });
    const fitted = await drafted(shuffled(legs).join('\n'));
    expect(timesOf(fitted).sort()).toEqual(expected(CALLS));
    expect(fitted.station.servers).toBe(2);
  });

  test('its queue log has a row for each event', async () => {
    const events = CALLS.flatMap(({ arrival, start, end, server }, at) => {
      const event = (time, member, rest) => `${MONDAY + time}|${MONDAY + arrival}.${at}|help|${member}|${rest}`;
      const after = start
        ? [
            event(start, `SIP/${server}`, `CONNECT|${start - arrival}|1.2|1`),
            event(end, `SIP/${server}`, 'COMPLETECALLER|1|2|1'),
          ]
        : [event(end, 'NONE', 'ABANDON|1|1|5')];
      return [event(arrival, 'NONE', 'ENTERQUEUE||555|1'), event(arrival, 'SIP/9', 'RINGNOANSWER|1000'), ...after];
    });
    expect(await read([`${MONDAY}|NONE|NONE|NONE|QUEUESTART|`, ...events.sort()].join('\n'))).toEqual(expected(CALLS));
  });
});

describe('an access log', () => {
  const line = (time, tail) =>
    `10.0.0.1 - - [04/Mar/2024:${iso(time).slice(11)} +0000] "GET /a?b=1 HTTP/1.1" 200 512 "-" "curl/8.1 (x; 1.000)" ${tail}`;
  const log = (write) => SERVED.map(({ arrival, end }, at) => write(arrival, end, end - arrival, at)).join('\n');

  test.each([
    ['nginx', log((_, end, stay) => line(end, stay.toFixed(3)))],
    [
      'nginx, with other numbers first',
      log((_, end, stay, at) => line(end, `${300 + at} 0.001 ${(stay - 1).toFixed(3)} ${stay.toFixed(3)}`)),
    ],
    ['nginx, with names', log((_, end, stay) => line(end, `uct="0.001, 0.002" urt="1.000" rt=${stay.toFixed(3)}`))],
    [
      'nginx, as JSON',
      log((_, end, stay) =>
        JSON.stringify({ time_iso8601: iso(end), upstream_connect_time: '0.001', request_time: stay, status: 200 }),
      ),
    ],
    ['Apache', log((arrival, _, stay) => line(arrival, 1e6 * stay))],
    ['Apache, with %I %O %T %D', log((arrival, _, stay, at) => line(arrival, `${300 + at} 790 ${stay} ${1e6 * stay}`))],
  ])('of %s', async (_, text) => expect(stays(await read(text))).toEqual(stays(expected(SERVED))));

  test.each(['nginx', 'Apache'])(
    'of %s shows one server of 20 s, though its stamps are whole seconds',
    async (server) => {
      const rows = queue({ span: 60_000, peak: 110, servers: 1, service: (random) => random.exponential(20) });
      const lines = rows.map(({ arrival, end }) =>
        server === 'nginx'
          ? line(Math.floor(end), (end - arrival).toFixed(3))
          : line(Math.floor(arrival), Math.round(1e6 * (end - arrival))),
      );
      const { station } = await drafted(shuffled(lines).join('\n'));
      expect(station.servers).toBe(1);
      expect(Math.abs(3 * station.service.mean - 1)).toBeLessThan(3.5 / Math.sqrt(rows.length));
    },
  );

  test('with small whole numbers gets a question', async () => {
    const text = log((arrival, _, stay) => line(arrival, stay));
    await expect(drafted(text)).rejects.toThrow(/what unit/);
    expect(stays(await read(text, { unit: 's' }))).toEqual(stays(expected(SERVED)));
  });
});

describe('XES', () => {
  const event = (phase, time) =>
    `<event><string key="concept:name" value="X &amp; ray"/><string key="lifecycle:transition" value="${phase}"/><date key="time:timestamp" value="${iso(time).replace(' ', 'T')}.000+00:00"/><list key="x"><string key="concept:name" value="inner"/></list></event>`;
  const traces = CALLS.map(
    ({ arrival, start, end }) =>
      `<trace>${event('schedule', arrival)}${start ? event('START', start) + event('COMPLETE', end) : event('withdraw', end)}</trace>`,
  );
  const xes = `<?xml version="1.0"?><!-- <trace> -->\n<log><global scope="event"><string key="concept:name" value="none"/></global>${traces.join('\n')}</log>`;

  test.each([xes, gzipSync(xes)])('is read, plain or gzipped (%#)', async (text) => {
    const fitted = await drafted(text);
    expect(timesOf(fitted).sort()).toEqual(expected(CALLS));
    expect([fitted.station.name, fitted.station.servers]).toEqual(['X & ray', 2]);
  });

  test.each([
    [fixture('tiny.xes'), /has 1 usable row/],
    [xes.slice(0, 5000), /not well-formed XML/],
    [gzipSync(xes).subarray(0, 500), /unfinished gzip/],
    ['<html><p>1</p></html>', /neither XES nor/],
  ])('refusal %#', (text, message) => expect(drafted(text)).rejects.toThrow(message));
});

test.each([
  ['end-taken-as-start.csv', { wait: 0.25, stay: 3.75 }],
  ['start-complete-as-class.csv', { wait: 0, stay: 5 }],
])('%s', async (name, figures) => {
  const { wait, stay } = (await fitLog(fixture(name), name)).check.whole.figures;
  expect({ wait: wait.log, stay: stay.log }).toEqual(figures);
});
