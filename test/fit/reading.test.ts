import { describe, expect, test } from 'vitest';
import { stampReader } from '../../core/study/files/stamps.ts';
import { callLog, csv, DAY, drafted, HOUR, iso, MONDAY, queue, timesOf, wholeSeconds } from './logs.ts';

/** From Tuesday 12 March, past two midnights. */
const ROWS = wholeSeconds(
  queue({
    span: 2.2 * DAY,
    peak: 6,
    servers: 2,
    service: (random) => 30 + random.exponential(800),
    patience: (random) => 5 + random.exponential(900),
  }),
).map(({ arrival, start, end, server }) => ({
  arrival: arrival + 8 * DAY,
  start: start && start + 8 * DAY,
  end: end + 8 * DAY,
  server,
}));
const CLEAN = callLog(ROWS);

const TIMES = ROWS.map(({ arrival, start = Number.NaN, end }) => [arrival, start, end]);
const parts = (time) => iso(time).split(/[- :]/);
const spelled = (write) => callLog(ROWS, (time) => write(parts(time), time));
const clock = (time) => iso(time).slice(11);

test.each([
  ['2024-03-05T14:07:09.250Z', 50_829.25, 0],
  ['2024/03/05 14:07', 50_820, Number.NaN],
  ['5.3.2024, 14:07:09', 50_829, Number.NaN],
  ['Tue, 05 Mar 2024 14:07:09 -0500', 50_829, -18_000],
  ['March 5th, 2024 at 2:07 p.m. EST', 50_820, -18_000],
  ['05/Mar/2024:14:07:09 +0530', 50_829, 19_800],
  ['Tue Mar  5 12:07:09 2024', 43_629, Number.NaN],
  ['5 mars 2024 12:07 AM', 420, Number.NaN],
  ['05-MAR-24 14:07:09,5', 50_829.5, Number.NaN],
  ['20240305T140709Z', 50_829, 0],
])('%s is a moment of 5 March 2024', (text, second, offset) =>
  expect(stampReader()(text)).toEqual({ day: Date.UTC(2024, 2, 5) / 864e5, second, offset }),
);

test.each(['2024-02-30 10:00', '2024-03-05 25:00', '10:61', '10:00 tomorrow', '4 min', '1.5'])(
  '%s is no moment',
  (text) => expect(stampReader()(text)).toBeUndefined(),
);

describe('the same calls', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      'day first': spelled(([y, m, d], time) => `${d}/${m}/${y} ${clock(time)}`),
      'month first, with AM and PM': spelled(
        ([y, m, d, h, i, s]) => `${+m}/${+d}/${y.slice(2)} ${h % 12 || 12}:${i}:${s} ${h < 12 ? 'AM' : 'PM'}`,
      ),
      'with a zone': spelled((_, time) => `${iso(time).replace(' ', 'T')}-05:00`),
      'in milliseconds from 1970': spelled((_, time) => 1000 * (MONDAY + time)),
      'with a title, a repeated heading and a total': `Calls\nExported 2024-03-20\n\n${CLEAN.replace('\n9,', `\n${CLEAN.split('\n')[0]}\n9,`)}Total,300\n`,
      'quoted, with semicolons': CLEAN.replace(/[^,\n]+/g, '"$&"').replaceAll(',', ';'),
      'under other headings': CLEAN.replace(/.*/, 'nr,t1,t2,t3,wer,was'),
      'with a date column, and zeros for what did not happen': csv(
        'date,ivr_entry,ivr_exit,q_time,ser_start,ser_exit,result',
        ROWS,
        ({ arrival, start, end }) => [
          iso(arrival).slice(0, 10).replaceAll('-', ''),
          clock(arrival - 9),
          clock(arrival),
          (start ?? end) - arrival,
          ...(start ? [clock(start), clock(end), 'AGENT'] : ['0:00:00', '0:00:00', 'HANG']),
        ],
      ),
      'with lengths in place of moments': csv(
        'Call Start,Wait (s),Talk Time,Abandoned',
        ROWS,
        ({ arrival, start, end }) => [
          iso(arrival),
          (start ?? end) - arrival,
          start ? clock(end - start) : '',
          start ? 'no' : 'yes',
        ],
      ),
      'as JSON lines': ROWS.map(({ arrival, start, end }) =>
        JSON.stringify({ createdAt: iso(arrival), startedAt: start ? iso(start) : null, finishedAt: iso(end) }),
      ).join('\n'),
    }),
  )('%s', async (_, text) => expect(timesOf(await drafted(text))).toEqual(TIMES));

  test('with the columns named by flags', async () => {
    const text = csv('c,b,a,x', ROWS, ({ arrival, start, end }) => [
      iso(end),
      iso(start ?? end),
      iso(arrival),
      start ? 'ok' : 'gone',
    ]);
    expect(timesOf(await drafted(text, { arrival: 'A', start: '2', end: 'c', lost: 'x=gone,left' }))).toEqual(TIMES);
  });
});

test('a day and a month that could be either get a question, unless a late row settles it', async () => {
  const dmy = (time) => `${parts(time).slice(0, 3).reverse().join('/')} ${clock(time)}`;
  const rows = queue({ span: 2 * DAY, peak: 15, servers: 2, service: () => 300 });
  await expect(drafted(callLog(rows, dmy))).rejects.toThrow(/line 2: "04\/03\/2024.*--dates dmy.*--dates mdy/);
  const days = async (...given) => (({ log }) => Math.round((log.to - log.from) / DAY))(await drafted(...given));
  expect(await days(callLog(rows, dmy), { dates: 'dmy' })).toBe(2);
  expect(await days(callLog([...rows, { arrival: 9 * DAY, end: 9 * DAY }], dmy))).toBe(9);
});

describe('over a change of the clocks in Berlin', () => {
  const local = new Intl.DateTimeFormat('sv', { timeZone: 'Europe/Berlin', dateStyle: 'short', timeStyle: 'medium' });
  const around = (day) => {
    const from = Date.parse(`${day}T00:00Z`) / 1000 - MONDAY - 2 * HOUR;
    const rows = Array.from({ length: 40 }, (_, at) => ({
      arrival: from + 540 * at + 30,
      start: from + 540 * at + 90,
      end: from + 540 * at + 690,
    }));
    return callLog(rows, (time) => local.format(1000 * (MONDAY + time)));
  };

  test.each(['2024-03-31', '2024-10-27'])('on %s a zone keeps every length right', async (day) =>
    expect((await drafted(around(day), { zone: 'Europe/Berlin' })).station.service).toBe(10),
  );

  test('without one, the user is told', async () => {
    const back = await drafted(around('2024-10-27'));
    expect([back.station.service, back.warnings]).toEqual([10, expect.stringMatching(/gone back.*--zone/)]);
    expect((await drafted(around('2024-03-31'))).warnings).toMatch(/gone forward.*--zone/);
  });
});

test('a bad row stops the fit, unless it is skipped on purpose', async () => {
  const text = CLEAN.replace(iso(ROWS[4].arrival), '2024-03-12 soon');
  await expect(drafted(text)).rejects.toThrow(/line 6: "2024-03-12 soon" under "arrived".*--skip-bad-rows/);
  expect((await drafted(text, { skipBadRows: true })).log.account[1]).toBe(
    'Passed over 1 row that cannot be read (line 6).',
  );
});

test.each([
  [CLEAN, { arrival: 'arived' }, /no column "arived" for --arrival. Did you mean "arrived"/],
  [CLEAN, { lost: 'outcome=HANG' }, /no row where outcome=HANG.*"served"/],
  [CLEAN, { start: 'ended', end: 'answered' }, /end before they begin/],
  [CLEAN, { servers: '0' }, /--servers must be a whole number/],
  [CLEAN, { zone: 'Mars' }, /--zone must be a time zone/],
  [CLEAN.split('\n').slice(0, 5).join('\n'), {}, /4 usable rows/],
  [csv('arrived,who', ROWS, ({ arrival }) => [iso(arrival), 'x']), {}, /how long service took/],
  [csv('time,duration', ROWS, ({ arrival }) => [iso(arrival), 12]), {}, /what unit.*--unit/],
  ['a,b\nx,y\n', {}, /no rows with a time/],
  ['10.0.0.1 - - [05/Mar/2024:14:07:09 +0000] "GET / HTTP/1.1" 200 512\n', {}, /how long each request took/],
])('refusal %#', (text, options, message) => expect(drafted(text, options)).rejects.toThrow(message));
