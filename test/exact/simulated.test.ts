// The formulas and the engine share no code but the traffic equations, so each checks the other.
import { expect, it } from 'vitest';
import { parseStudy } from '../../core/study/parse.ts';
import { solve } from '../support/solve.ts';
import { axisOf, desk, errorsFrom, exactOf, exponential } from './support.ts';

const MEANS = ['cycleTime', 'wait', 'inSystem', 'throughput', 'utilisation', 'lossRate'];
const BY_CLASS = ['wait@a', 'wait@b', 'cycleTime@b', 'inSystem@a', 'throughput@b'];
const gamma = (mean, cv) => ({ dist: 'gamma', mean, cv });
const ranked = (service = undefined) => [
  { name: 'a', share: 0.3, priority: 1, service },
  { name: 'b', share: 0.7, priority: 2 },
];
const unlike = { classes: ranked({ desk: gamma(2, 0.5) }) };

const mixed = [
  { name: 'think', servers: 'infinite', service: gamma(3, 0.5) },
  { name: 'cpu', discipline: 'ps', servers: 2, service: gamma(1, 2) },
  { name: 'disk', servers: 2, discipline: 'lifo', service: exponential(0.8), next: { cpu: 0.3 } },
];
const kelly = {
  stations: [
    { name: 'x', service: exponential(1) },
    { name: 'y', service: exponential(0.7) },
  ],
  classes: [
    { name: 'a', share: 0.3, route: ['x', 'y', 'x', 'y'].map((station) => ({ station })) },
    { name: 'b', share: 0.7, route: ['y', 'x'].map((station) => ({ station })) },
  ],
};
const endsInGeneral = {
  stations: [
    { name: 'x', servers: 2, service: exponential(1), next: { x: 0.3, y: 0.5 } },
    { name: 'y', service: gamma(1, 0.3) },
  ],
};
const open = { load: 0.7 };

it.each([
  ['M/M/3', desk({ servers: 3 }), open, ['cycleTime.p95', 'wait.p90']],
  ['M/G/∞', desk({ servers: 'infinite', service: gamma(2, 2) }), { arrivalRate: 5 }, []],
  ['classes, first come first served', desk({}, unlike), open, BY_CLASS],
  ['classes, last come first served', desk({ discipline: 'lifo' }, unlike), open, BY_CLASS],
  ['priorities', desk({ discipline: 'priority' }, unlike), open, BY_CLASS],
  ['priorities on three servers', desk({ discipline: 'priority', servers: 3 }, { classes: ranked() }), open, BY_CLASS],
  ['preemption', desk({ discipline: 'preemptive-priority' }, unlike), open, BY_CLASS],
  ['shortest first', desk({ discipline: 'spt' }), open, []],
  ['an open network', { stations: mixed, classes: ranked({ cpu: gamma(0.5, 1) }) }, open, [...BY_CLASS, 'wait@disk']],
  ['re-entrant routes', kelly, open, [...BY_CLASS, 'cycleTime.p90@x']],
  ['a general station at the end', endsInGeneral, open, ['wait@y', 'utilisation@y', 'throughput@x']],
  ['M/M/2/5', desk({ servers: 2, capacity: 5 }, { classes: ranked() }), { load: 1.1 }, BY_CLASS],
  ['Erlang A with limited room', desk({ servers: 3, capacity: 8, patience: exponential(2) }), { load: 1.2 }, []],
  ['Erlang A', desk({ servers: 5, service: exponential(2), patience: exponential(3) }), { load: 1 }, []],
  [
    'a closed network',
    { stations: mixed, classes: ranked({ cpu: gamma(3, 1) }) },
    { population: 7 },
    [...BY_CLASS, 'responseTime', 'responseTime@a', 'wait@disk'],
  ],
])('%s', async (_, model, setting, more) => {
  const metrics = [...MEANS, ...more];
  const method = { type: 'naive', runLength: 20_000, replications: 30 };
  const { points } = await solve(parseStudy({ model, ...axisOf(setting), metrics, method }));
  const exact = exactOf(model, setting);
  for (const metric of metrics) expect(errorsFrom(points[0], metric, exact(metric)), metric).toBeLessThan(4.5);
});
