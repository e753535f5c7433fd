// Columns are known by their values, whatever their headings and their order.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../core/errors.ts';
import { csv, DAY, drafted, HOUR, iso, MONDAY, queue, shuffled, timesOf, wholeSeconds } from './logs.ts';

const CALLS = wholeSeconds(
  queue({
    span: 2 * DAY,
    peak: 45,
    rate: (time) => (time % DAY > 8 * HOUR && time % DAY < 13 * HOUR ? 45 : 0),
    servers: 3,
    service: (random, at) => 10 + random.lognormal(at % 3 ? 150 : 320, 0.5),
    patience: (random) => 5 + random.exponential(400),
  }),
).map((call, at) => ({ ...call, at }));
const TIMES = CALLS.map(({ arrival, start = Number.NaN, end }) => [arrival, start, end]).sort();
const clock = (time) => iso(time).slice(11);
const served = (write) => (call) => (call.start ? write(call) : '');

/** Each with its heading in English, Portuguese and Finnish, and its cell. */
const COLUMNS = {
  id: [['call id', 'Chamada', 'puhelu'], ({ at }) => 7000 + at],
  date: [['date', 'Data', 'päivä'], ({ arrival }) => iso(arrival).slice(0, 10)],
  arrival: [['arrived', 'Hora de Início', 'saapui'], ({ arrival }, stamp) => stamp(arrival)],
  start: [['answered', 'Atendida', 'vastattu'], ({ start }, stamp) => (start ? stamp(start) : '')],
  end: [['ended', 'Hora de Fim', 'päättyi'], ({ end }, stamp) => stamp(end)],
  wait: [['wait', 'Toque', 'odotus'], ({ arrival, start, end }, _, length) => length((start ?? end) - arrival)],
  service: [['talk time', 'Conversa', 'puheaika'], ({ start, end }, _, length) => length(start ? end - start : 0)],
  stay: [['total time', 'Duração', 'kesto'], ({ arrival, end }, _, length) => length(end - arrival)],
  agent: [['agent', 'Operador', 'hoitaja'], served(({ server }) => `A${server}`)],
  kind: [['type', 'Assunto', 'aihe'], ({ at }) => (at % 3 ? 'short' : 'long')],
  price: [['price', 'Preço', 'hinta'], ({ at }) => (at * 37) % 101],
};
const LAYOUTS = [
  'arrival start end',
  'arrival start end wait service stay',
  'arrival end wait service',
  'arrival end service',
  'arrival wait service',
  'arrival wait service stay',
  'arrival service stay',
];
const STAMPS = [
  iso,
  clock,
  (time) => MONDAY + time,
  (time) => clock(time).replaceAll(':', '.'),
  (time) => ((time % DAY) / DAY).toFixed(9),
];

function written(keys, language, stamp, length, rows = CALLS) {
  const heading = keys.map((key, at) => COLUMNS[key][0][language] ?? `c${at}`);
  return csv(heading.join(), rows, (call) => keys.map((key) => COLUMNS[key][1](call, stamp, length)));
}

test('one log, however it is shuffled, renamed and reordered, gives the same model or a question', async () => {
  const { model } = await drafted(written(['arrival', 'start', 'end', 'agent', 'kind'], 0, iso));
  expect([model.stations[0].servers, model.classes.length]).toEqual([3, 2]);
  const outcomes = { same: 0, asked: 0 };
  const forms = fc.record({
    layout: fc.constantFrom(...LAYOUTS),
    language: fc.nat(3),
    stamp: fc.nat(STAMPS.length - 1),
    length: fc.constantFrom(clock, String),
    extras: fc.subarray(['id', 'price']),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(forms, async ({ layout, language, stamp, length, extras, seed }) => {
    const keys = shuffled(
      [...layout.split(' '), 'agent', 'kind', ...extras, ...(stamp % 2 || stamp > 3 ? ['date'] : [])],
      seed,
    );
    const fitted = await drafted(written(keys, language, STAMPS[stamp], length, shuffled(CALLS, seed))).catch(
      (error) => {
        if (!(error instanceof InputError && error.path)) throw error;
      },
    );
    outcomes[fitted ? 'same' : 'asked']++;
    if (fitted) expect(fitted.model).toEqual(model);
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 60), seed: 21 });
  if (process.env.RUNS) console.log(outcomes);
  expect(outcomes.same).toBeGreaterThan(outcomes.asked);
});

test.each([
  ['fractions of a day', STAMPS[4], { unit: 'days' }],
  ['fractions of a day, unasked', STAMPS[4]],
  ['dotted', STAMPS[3]],
  ['dotted, after the date', (time) => iso(time).replaceAll(':', '.')],
  ['hhmmss', (time) => Number(clock(time).replaceAll(':', ''))],
  ['seconds from midnight', (time) => time % DAY, { unit: 's' }],
])('times of day beside a date: %s', async (_, stamp, options) =>
  expect(timesOf(await drafted(written(['date', 'arrival', 'start', 'end'], 0, stamp), options)).sort()).toEqual(TIMES),
);

test('a start and a length of service are not taken for an end', async () => {
  const text = written(
    ['service', 'start', 'arrival'],
    2,
    iso,
    clock,
    CALLS.filter(({ start }) => start),
  );
  expect(timesOf(await drafted(text)).sort()).toEqual(TIMES.filter(([, start]) => start));
});

test.each([
  [
    'which part is the wait',
    csv('a,b,c,d', CALLS, ({ arrival, at }) => [
      iso(arrival),
      clock(10 + (at % 9)),
      clock(100 + at),
      iso(arrival + 110 + (at % 9) + at),
    ]),
    'wait',
  ],
  [
    'which moment is the start',
    csv('a,b,c,d', CALLS, ({ arrival, at }) => [0, 5, 20 + (at % 9), 100].map((late) => iso(arrival + late))),
    'start',
  ],
  ['what the numbers count', written(['date', 'arrival', 'end'], 0, (time) => ((time % DAY) / 60).toFixed(3)), 'unit'],
  ['whether rows out of order are of one day', written(['arrival', 'end'], 0, clock, clock, shuffled(CALLS)), 'date'],
])('it asks %s', (_, text, option) => expect(drafted(text)).rejects.toMatchObject({ path: [option] }));

test('rows of one id that overlap are one customer, and those that do not are two', async () => {
  const legs = CALLS.flatMap((call) => [{ ...call, start: undefined, end: call.start ?? call.end }, call]);
  for (const language of [0, 2]) {
    const fitted = await drafted(written(['id', 'arrival', 'start', 'end'], language, iso, clock, shuffled(legs)));
    expect(timesOf(fitted).sort()).toEqual(TIMES);
  }
  const again = CALLS.map((call) => ({ ...call, at: call.at % 150 }));
  expect(timesOf(await drafted(written(['id', 'arrival', 'start', 'end'], 0, iso, clock, again))).sort()).toEqual(
    TIMES,
  );
});

describe('an event log of 900 visits to two stations', () => {
  const visits = Array.from({ length: 900 }, (_, id) => 1800 * id + ((id * 7919) % 600)).flatMap((time, id) => [
    { id, step: 'scan', start: time, end: time + 300 },
    { id, step: 'read', start: time + 300, end: time + 420 },
  ]);
  const events = (words) =>
    ['start', 'end'].flatMap((key, at) => visits.map((visit) => [visit.id, visit.step, words[at], iso(visit[key])]));

  test.each([
    [
      'with every start before every end',
      csv('case,activity,lifecycle:transition,timestamp', events(['start', 'complete']), (row) => row),
    ],
    ['shuffled, in unknown words', csv('tapaus,vaihe,laji,aika', shuffled(events(['alku', 'loppu'])), (row) => row)],
    [
      'with a row for each visit, in unknown words',
      csv('loppu,vaihe,alku,tapaus', shuffled(visits), ({ id, step, start, end }) => [iso(end), step, iso(start), id]),
    ],
  ])('%s', async (_, text) =>
    expect((await drafted(text)).model.stations.map(({ name, service }) => [name, service])).toEqual([
      ['scan', 5],
      ['read', 2],
    ]),
  );
});

test('a job that failed after it had started was served', async () => {
  const jobs = CALLS.filter(({ start }) => start);
  const text = csv('queued,started,finished,success', jobs, ({ arrival, start, end, at }) => [
    ...[arrival, start, end].map(iso),
    at % 4 > 0,
  ]);
  expect(timesOf(await drafted(text)).sort()).toEqual(TIMES.filter(([, start]) => start));
});
