import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { InputError } from '../../core/errors.ts';
import { importJmt } from '../../core/import/jmt/jmt.ts';
import { meanOf, varianceOf } from '../../core/random/distribution.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { answerTo } from '../methods/support.ts';
import {
  attributes,
  byClass,
  exponential,
  jmtFile,
  nodesFor,
  part,
  setting,
  strategy,
  time,
  value,
} from './jmt-files.ts';

const one = nodesFor('jobs');
const two = nodesFor('a', 'b');
const read = (model) => importJmt(jmtFile(model), 'model.jsimg');

/** Arrivals at rate 0.5 to one node, `cpu`. */
const single = (cpu = one.queue(exponential(1)), rest = {}, arrivals = exponential(0.5)) => ({
  classes: { jobs: {} },
  nodes: { in: one.source(arrivals), cpu, out: one.sink },
  paths: ['in>cpu>out'],
  ...rest,
});
const pair = (cpu, rest = {}) => ({
  classes: { a: { priority: 1 }, b: { priority: 2 } },
  nodes: { in: two.source(exponential(0.25)), cpu, out: two.sink },
  paths: ['in>cpu>out'],
  ...rest,
});
const closed = (rest = {}) => ({
  classes: { jobs: { customers: 2, referenceSource: 'think' } },
  nodes: { cpu: one.queue(exponential(1)), think: one.delay(exponential(1)) },
  paths: ['think>cpu>think'],
  ...rest,
});
const region = (nodes, maxJobs, drop) =>
  attributes(
    'blockingRegion',
    { name: 'zone' },
    [
      ...nodes.map((nodeName) => attributes('regionNode', { nodeName })),
      attributes('globalConstraint', { maxJobs }),
      attributes('dropRules', { jobClass: 'jobs', dropThisClass: drop }),
    ].join(''),
  );
const line = (more) => ({
  classes: { jobs: {} },
  nodes: {
    in: one.source(exponential(0.5)),
    x: one.queue(exponential(1)),
    y: one.queue(exponential(1)),
    out: one.sink,
  },
  paths: ['in>x>y>out'],
  more,
});
const forked = (fork, join = one.join(), rate = 0.5) => ({
  classes: { jobs: {} },
  nodes: {
    in: one.source(exponential(rate)),
    fork,
    x: one.queue(exponential(1)),
    y: one.queue(exponential(1)),
    join,
    out: one.sink,
  },
  paths: ['in>fork>x>join>out', 'fork>y>join'],
});
const balanced = (rule) => ({
  classes: { jobs: {} },
  nodes: {
    in: one.source(exponential(1.6), { jobs: rule }),
    x: one.queue(exponential(1)),
    y: one.queue(exponential(1)),
    out: one.sink,
  },
  paths: ['in>x>out', 'in>y>out'],
});

test.each([
  ['a queue with room for 2', single(one.queue(exponential(1), { size: 2 })), 'lossRate', 1 / 7],
  ['the same as a region', single(undefined, { more: region(['cpu'], 2, true) }), 'lossRate', 1 / 7],
  // Those who wait for room are at the station, so it holds as many as with no limit.
  ['a waiting queue', single(one.queue(exponential(1), { size: 1, full: 'waiting queue' })), 'inSystem@cpu', 1],
  [
    'the same, newest first',
    single(one.queue(exponential(1), { size: 2, full: 'waiting queue', order: 'HeadStrategy' })),
    'inSystem@cpu',
    1,
  ],
  [
    'the same, sharing a processor',
    single(one.queue(exponential(1), { size: 2, full: 'waiting queue', server: 'PSServer' })),
    'cycleTime@cpu',
    2,
  ],
  ['a region of two nodes that holds 2', line(region(['x', 'y'], 2, false)), 'cycleTime', 5.6],
  ['a fork', forked(one.fork()), 'cycleTime', 11.5 / 4],
  // One job at a time is served for the longer of two times: a mean of 1.5 and a mean square of 3.5.
  ['a fork that lets one job in', forked(one.fork(1, 1), undefined, 0.4), 'cycleTime', 1.5 + (0.4 * 3.5) / (2 * 0.4)],
  ['shortest queues', balanced('ShortestQueueLengthRoutingStrategy'), 'cycleTime', 2.9557],
  [
    'feedback',
    {
      ...single(one.queue(exponential(1), { routing: { jobs: { cpu: 1, out: 3 } } })),
      paths: ['in>cpu>out', 'cpu>cpu'],
    },
    'cycleTime',
    4,
  ],
  [
    'retrials',
    single(
      one.queue(exponential(1), {
        size: 1,
        full: 'retrial',
        more: byClass('retrialDistributions', one.each(exponential(0.5))),
      }),
    ),
    'cycleTime',
    4,
  ],
  // With equal rates of service and of giving up, the number inside is Poisson.
  [
    'reneging',
    single(one.queue(exponential(1), { more: byClass('Impatience', one.each(exponential(1, 'Reneging'))) })),
    'inSystem',
    0.5,
  ],
  ['a closed class', closed(), 'throughput', 0.8],
  ['a higher priority', pair(two.queue(exponential(1), { order: 'TailStrategyPriority' })), 'wait@b', 0.5 / 0.75],
  [
    'preemption',
    pair(two.queue(exponential(1), { order: 'FCFSPRStrategyPriority', server: 'PreemptiveServer' })),
    'cycleTime@b',
    1 / 0.75,
  ],
  [
    'the shortest expected time first',
    pair(two.queue({ a: exponential(2), b: exponential(1) }, { order: 'SEPTStrategy' })),
    'wait@a',
    0.3125 / 0.875,
  ],
  [
    'a class switch',
    {
      classes: { a: {}, b: { referenceSource: 'ClassSwitch' } },
      nodes: {
        in: two.source({ a: exponential(1) }),
        flip: two.switcher({ a: { a: 0.7, b: 0.3 } }),
        rest: two.delay({ a: exponential(1), b: exponential(0.1) }),
        out: two.sink,
      },
      paths: ['in>flip>rest>out'],
    },
    'cycleTime',
    3.7,
  ],
])('%s gives the exact answer', async (_, model, metric, exact) => {
  const { study, yaml } = read(model);
  expect(parse(yaml)).toEqual(study);
  const { points } = await answerTo({
    ...study,
    metrics: [metric],
    confidence: 0.9999,
    precision: { relative: 0.05 },
    budget: { customers: 2e5 },
  });
  const { lower, upper } = points[0].metrics[metric];
  expect([lower < exact, exact < upper, upper - lower < 0.2 * exact]).toEqual([true, true, true]);
});

describe('times', () => {
  const vector = (name, entries) =>
    part('java.lang.Object', name, entries.map((entry) => value('entry', entry)).join(''));
  const phases = (starts, rates) => time('PhaseTypeDistr', vector('alpha', starts) + vector('T', rates));

  test.each([
    [time('Erlang', { alpha: 0.8, r: 4 }), 5, 6.25],
    [time('GammaDistr', { alpha: 4, beta: 0.5 }), 2, 1],
    [time('HyperExp', { p: 0.5, lambda1: 1, lambda2: 0.25 }), 2.5, 17 - 6.25],
    [time('CoxianDistr', { lambda0: 1, lambda1: 0.5, phi0: 0.75 }), 1.5, 2.75],
    [time('Uniform', { min: 1, max: 4 }), 2.5, 0.75],
    [time('Pareto', { alpha: 3, k: 2 }), 3, 3],
    [time('Weibull', { alpha: 1, r: 0.5 }), 2, 20],
    [time('Lognormal', { mu: -0.5, sigma: 1 }), 1, Math.E - 1],
    [time('Normal', { mean: 10, standardDeviation: 1 }), 10, 1],
    [time('DeterministicDistr', { t: 3 }), 3, 0],
    [phases([0.5, 0.5], [-1, 1, 0, -1]), 1.5, 1.75],
  ])('%# has its mean and variance', (service, mean, variance) => {
    const [station] = parseStudy(read(single(one.delay(service))).study).model.stations;
    expect([meanOf(station.service), varianceOf(station.service)]).toEqual([
      expect.closeTo(mean, 8),
      expect.closeTo(variance, 8),
    ]);
  });

  test('two Markov states are bursts', () => {
    const arrivals = time('MMPP2Distr', { lambda0: 2, lambda1: 0.1, sigma0: 0.09, sigma1: 0.01 });
    const [{ arrivalRate, arrivals: shape }] = read(single(undefined, {}, arrivals)).study.model.classes;
    expect([arrivalRate, shape.bursts]).toEqual([
      0.29,
      { share: 0.1, factor: expect.closeTo(2 / 0.29), customers: expect.closeTo(2 / 0.09) },
    ]);
  });

  test('phases that go back are refused', () =>
    expect(() => read(single(one.delay(phases([1, 0], [-1, 0.5, 0.5, -1]))))).toThrow(
      /"cpu" has a phase-type.*not in a row/,
    ));
});

test.each([
  [
    single(),
    { kind: 'ArrivalRate', 'Is single class': true, Class: 'jobs', To: 0.9, Steps: 3 },
    { arrivalRates: [0.5, 0.7, 0.9] },
  ],
  [pair(two.queue(exponential(1))), { kind: 'ArrivalRate', To: 150, Steps: 2 }, { arrivalRates: [0.5, 0.75] }],
  [
    pair(two.queue(exponential(1))),
    { kind: 'ArrivalRate', 'Is single class': true, Class: 'b', From: 0.1, To: 0.2, Steps: 2 },
    { vary: { 'b.arrivalRate': [0.1, 0.2] } },
  ],
  [
    closed(),
    { kind: 'NumberOfCustomer', 'Is single class': true, Class: 'jobs', To: 6, Steps: 3 },
    { populations: [2, 4, 6] },
  ],
  [single(), { kind: 'ServiceTimes', Station: 'cpu', To: 150, Steps: 2 }, { vary: { 'cpu.service.mean': [1, 1.5] } }],
  [
    pair(two.queue(exponential(1))),
    { kind: 'ServiceTimes', 'Is single class': true, Class: 'a', Station: 'cpu', To: 2, Steps: 2 },
    { scenarios: [{ name: 'service 2', classes: { a: { service: { cpu: { mean: 2 } } } } }] },
  ],
])('what-if %# is the axis', (model, whatIf, axis) => expect(read({ ...model, whatIf }).study).toMatchObject(axis));

test('measures become metrics, and what is left out is listed in the study too', () => {
  const measure = (type, referenceNode = '', referenceUserClass = '') =>
    attributes('measure', { type, referenceNode, referenceUserClass, alpha: 0.01, precision: 0.02 });
  const more =
    measure('Queue Time', 'cpu', 'jobs') + measure('System Response Time') + measure('Residence Time', 'cpu');
  const { study, notes, yaml } = read(single(undefined, { more, whatIf: { kind: 'Seed', Type: 'Seed' } }));
  expect(study).toMatchObject({
    metrics: ['wait@jobs@cpu', 'cycleTime'],
    confidence: 0.99,
    precision: { relative: 0.02 },
  });
  expect(notes).toEqual([
    expect.stringMatching(/what-if on "Seed" is left out/),
    expect.stringMatching(/left out: Residence Time/),
  ]);
  expect(yaml).toContain('# - These measures');
});

test('names stay text, and a class may be named like a node', () => {
  const name = 'R&amp;D: #1, &quot;[x]&quot; &#233;';
  const { study, yaml } = importJmt(
    jmtFile(single()).replaceAll('"cpu"', `"${name}"`).replaceAll('jobs', name),
    'model.jsimg',
  );
  expect([study.model.stations[0].name, study.model.classes[0].name]).toEqual([
    'R&D: #1, "[x]" é',
    'R&D: #1, "[x]" é (class)',
  ]);
  expect(parse(yaml)).toEqual(study);
});

const FILE = jmtFile(single());

test.each([
  [single('<section className="Storage"/>'), /line \d+: Node "cpu" is a place of a Petri net/],
  [single(one.queue(strategy('LoadDependentStrategy'))), /"cpu" has a time that depends on the load/],
  [single(one.queue(exponential(1), { order: 'SRPTStrategy' })), /"cpu" orders its queue by SRPT/],
  [single(one.queue(exponential(1), { serving: setting('maxRunning', 3) })), /"cpu" sets "maxRunning"/],
  [
    single(one.queue(exponential(1), { serving: byClass('setUpTime', one.each(exponential(1))) })),
    /"cpu" sets "setUpTime"/,
  ],
  [single(one.queue(exponential(-1))), /lambda of ExponentialPar cannot be "-1"/],
  [single(one.queue(exponential(0.4))), /cannot run.*"cpu"/],
  [single(undefined, { paths: ['in>cpu'] }), /comes to node "cpu", but has no way on/],
  [single(undefined, { paths: ['in>gpu'] }), /no node named "gpu"/],
  [single(one.queue(exponential(1), { size: 2, full: 'BAS blocking' })), /"cpu" blocks its source.*waiting queue/],
  [balanced('FastestServiceRoutingStrategy'), /"in" routes class "jobs" by the fastest service/],
  [line(region(['x', 'y'], 2, true)), /Region "zone" drops jobs when several nodes together are full/],
  [forked(one.fork(), one.join(strategy('GuardJoin'))), /"join" joins by GuardJoin/],
  [
    closed({ nodes: { cpu: one.queue(exponential(1), { size: 1 }), think: one.delay(exponential(1)) } }),
    /"cpu" loses the jobs of a closed class/,
  ],
  [
    pair(
      two.queue(exponential(1), {
        server: 'PSServer',
        serving: byClass('PSStrategy', two.each(strategy('GPSStrategy'))),
      }),
    ),
    /"cpu" shares its processor unequally/,
  ],
  [FILE.slice(0, 900), /not well-formed XML/],
  [
    FILE.replace('<archive>', '<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]><archive>'),
    /line 2: JMT writes no DOCTYPE/,
  ],
  [`${'<a>'.repeat(5000)}${'</a>'.repeat(5000)}`, /nested more than 50 levels/],
  [`<a>${'<b/>'.repeat(300_001)}</a>`, /300,000 elements/],
  ['<model/>', /JMVA/],
])('fault %# is refused by name', (model, message) => {
  const attempt = () => importJmt(typeof model === 'string' ? model : jmtFile(model), 'model.jsimg');
  expect(attempt).toThrow(InputError);
  expect(attempt).toThrow(message);
});

test.each([
  [2, 'two-choices', /JMT's engine looks at all/],
  [3, 'shortest-queue', /^$/],
])('the best of %i among three queues', (k, pick, note) => {
  const model = balanced('Power');
  const file = jmtFile({ ...model, nodes: { ...model.nodes, z: model.nodes.x }, paths: [...model.paths, 'in>z>out'] });
  const rule = strategy('PowerOfKRoutingStrategy', value('k', k) + value('withMemory', false));
  const { study, notes } = importJmt(file.replace(strategy('Power'), rule), 'model.jsimg');
  expect([study.model.stations[0].pick, notes.join()]).toEqual([pick, expect.stringMatching(note)]);
});
