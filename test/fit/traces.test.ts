import { describe, expect, test } from 'vitest';
import { fitLog } from '../../core/fit/fit.ts';
import { meanAndCv } from '../../core/stats/digest.ts';
import { MONDAY, randomOf, shuffled } from './logs.ts';

/**
 * `web` calls `auth`, then `cart` and `search` at once. `cart` calls `db`, which has two servers, in 70% of requests.
 * Times are in milliseconds.
 */
function system({ count = 1000, seed = 1, network = 0, slowness = () => 1 } = {}) {
  const random = randomOf(seed);
  let now = 0;
  const requests = Array.from({ length: count }, (_, at) => {
    now += random.exponential(20);
    const slow = slowness(random);
    const spans = [];
    const span = (service, parent, start, length = 0) =>
      spans[spans.push({ trace: at + 1, id: spans.length + 1, service, parent, start, end: start + length }) - 1];
    const web = span('web', undefined, now);
    const auth = span('auth', web, now + slow * random.exponential(3) + network, slow * random.lognormal(5, 0.4));
    const search = span('search', web, auth.end + 2 * network, slow * random.lognormal(30, 0.8));
    const cart = span('cart', web, auth.end + 2 * network, slow * random.exponential(8));
    return { spans, web, search, cart, slow, db: random.uniform() < 0.7 && span('db', cart, cart.end + network) };
  });
  const free = [0, 0];
  for (const { db, cart } of requests.filter((request) => request.db).sort((a, b) => a.db.start - b.db.start)) {
    db.end = Math.max(db.start, free.sort((a, b) => a - b)[0]) + random.exponential(35);
    [free[0], cart.end] = [db.end, db.end + network];
  }
  for (const { web, cart, search, slow } of requests) web.end = Math.max(cart.end, search.end) + network + 4 * slow;
  const callers = (span) =>
    network && span.parent
      ? [
          {
            ...span,
            id: 10 + span.id,
            service: span.parent.service,
            kind: 'client',
            start: span.start - network,
            end: span.end + network,
          },
          { ...span, parent: { id: 10 + span.id } },
        ]
      : span;
  const stays = requests.map(({ web }) => web.end - web.start).sort((a, b) => a - b);
  return { spans: requests.flatMap(({ spans }) => spans.flatMap(callers)), p95: stays[Math.floor(0.95 * count)] };
}

const hex = (id, length = 16) => id.toString(16).padStart(length, '0');
const micros = (time) => Math.round(1e6 * MONDAY + 1000 * time);
const resourceOf = ({ trace, id, parent, service, kind, start, end }) => ({
  resource: { attributes: [{ key: 'service.name', value: { stringValue: service } }] },
  scopeSpans: [
    {
      spans: [
        {
          traceId: hex(trace, 32),
          spanId: hex(id),
          parentSpanId: parent ? hex(parent.id) : '',
          name: `GET /${service}/${trace}`,
          kind: kind ? 3 : 2,
          startTimeUnixNano: `${micros(start)}000`,
          endTimeUnixNano: `${micros(end)}000`,
        },
      ],
    },
  ],
});
const FORMATS = {
  OTLP: (spans) => JSON.stringify({ resourceSpans: spans.map(resourceOf) }),
  'OTLP in lines': (spans) =>
    shuffled(spans)
      .map((span) => JSON.stringify({ resourceSpans: [resourceOf(span)] }))
      .join('\n'),
  Jaeger: (spans) => {
    const traces = new Map();
    for (const { trace, id, parent, service, kind = 'server', start, end } of spans) {
      if (!traces.has(trace)) traces.set(trace, { traceID: hex(trace), spans: [], processes: {} });
      traces.get(trace).processes[`p-${service}`] = { serviceName: service };
      traces.get(trace).spans.push({
        traceID: hex(trace),
        spanID: hex(id),
        operationName: 'GET',
        references: parent ? [{ refType: 'CHILD_OF', traceID: hex(trace), spanID: hex(parent.id) }] : [],
        startTime: micros(start),
        duration: micros(end) - micros(start),
        tags: [{ key: 'span.kind', type: 'string', value: kind }],
        processID: `p-${service}`,
      });
    }
    return JSON.stringify({ data: [...traces.values()] }, undefined, 1);
  },
};
const fitted = (text) => fitLog(Buffer.from(text), 'traces.json');

describe.each([
  ['OTLP', 0],
  ['OTLP in lines', 0],
  ['Jaeger', 1],
])('five services, in %s', (format, network) => {
  test('give back their shape and their own times', async () => {
    const { spans } = system({ network });
    const { study, verdict, findings } = await fitted(FORMATS[format](spans));
    const station = (name) => study.model.stations.find((other) => other.name === name);
    const first = (name) => (network ? `to ${name} and back` : name);
    expect(findings.join()).toMatch(/It calls auth, then (cart and search|search and cart) in parallel/);
    expect([station('web').next, station('auth').next, station('db').next]).toEqual([
      first('auth'),
      'web forks',
      'web joins',
    ]);
    expect(station('web forks').fork.toSorted()).toEqual(['cart', 'search'].map(first));
    expect(Math.abs(station('cart').next[first('db')] - 0.7)).toBeLessThan(3.5 * Math.sqrt(0.21 / 1000));
    for (const [name, mean] of Object.entries({ web: 7, auth: 5, cart: 8, search: 30, db: 35 })) {
      const { service, servers } = station(name);
      expect(Math.abs((service.mean ?? meanAndCv(service.values).mean) / mean - 1)).toBeLessThan(
        3.5 / Math.sqrt(service.sampleSize),
      );
      expect(servers).toBe(name === 'db' ? 2 : 'infinite');
    }
    expect(verdict.outcome).toBe('matches');
  });
});

test("the model's 95th percentile is within 10% of the system's", async () => {
  const { check } = await fitted(FORMATS.OTLP(system({ count: 6000 }).spans));
  const { p95 } = system({ count: 100_000, seed: 99 });
  expect(Math.abs((60_000 * check.whole.figures.tail.model.mean) / p95 - 1)).toBeLessThan(0.1);
});

test('broken traces are counted and skipped', async () => {
  const spans = system({ count: 200 }).spans.flatMap((span) => {
    if (span.trace <= 5 && span.service === 'web') return [];
    if (span.trace === 6 && span.service === 'auth') return { ...span, end: span.start - 1 };
    if (span.trace === 7 && span.service === 'auth') return { ...span, parent: span };
    return span.trace === 8 ? [span, span] : span;
  });
  const { warnings, check } = await fitted(`${FORMATS['OTLP in lines'](spans)}\n{"resourceSpans":[{"reso`);
  expect(check.whole.customers).toBe(193);
  for (const part of [
    /Skipped 7 broken traces/,
    /5 with a missing parent/,
    /1 with parents that go round/,
    /1 line or span/,
  ])
    expect(warnings.join()).toMatch(part);
});

test('requests that are slow everywhere at once are not called a match', async () => {
  const { spans } = system({ count: 1000, slowness: (random) => (random.uniform() < 0.04 ? 300 : 1) });
  const { verdict, study } = await fitted(FORMATS.OTLP(spans));
  expect([verdict.outcome, study.caveat]).toEqual(['differs', expect.stringContaining(verdict.text)]);
});

test('a sequence beside a slow call is one branch, a loop is one station, and a call nobody waits for is left out', async () => {
  const random = randomOf(3);
  const spans = Array.from({ length: 300 }, (_, at) => {
    const root = { trace: at + 1, id: 1, service: 'api', start: 1000 * at, end: 1000 * at };
    const own = [root];
    const call = (service, start, length) =>
      own[own.push({ trace: at + 1, id: own.length + 1, parent: root, service, start, end: start + length }) - 1].end;
    root.end = Math.max(
      call('b', call('a', root.start, random.exponential(10)), 10),
      call('c', root.start, random.exponential(20)),
    );
    for (let query = 0; query <= at % 5; query++) root.end = call('sql', root.end, 2);
    call('mail', root.end - 1, 200);
    return own;
  }).flat();
  const { findings, warnings, verdict } = await fitted(FORMATS.Jaeger(spans));
  expect(findings.join()).toMatch(
    /It calls \(a, then b\) and c in parallel, then sql\..*sql: Own time: \w+, mean 6 ms/,
  );
  expect([verdict.outcome, warnings.join()]).toEqual([
    'matches',
    expect.stringMatching(/Nobody waited for 300 calls to mail/),
  ]);
});
