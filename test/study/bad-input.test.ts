import { describe, expect, test } from 'vitest';
import { InputError } from '../../core/errors.ts';
import { resolveStudy } from '../../core/study/load.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { loadText, oneStation } from './support.ts';

const STUDY = `model:
  stations:
    - name: cpu
      service: { dist: exponential, mean: 1 }
      next: { disk: 0.5 }
    - name: disk
      service: 0.5
      servers: 2
  classes:
    - { name: small, share: 0.4 }
    - { name: large, share: 0.6 }
loads:
  - 0.5
  - 0.9
seed: 1
`;
const atDisk = (keys) => ['servers: 2', keys.replaceAll('; ', '\n      ')];
const atTop = (keys) => ['seed: 1', keys];

test.each([
  [['- 0.9', '- 1'], 14, /load of 1 .*"cpu".*without bound/],
  [['loads:\n  - 0.5\n  - 0.9', 'loads: { from: 0.5, to: 1.2 }'], 12, /load of 1.2/],
  [['loads:\n  - 0.5\n  - 0.9', 'arrivalRates: [0.5, 1.5]'], 12, /"cpu".*below 1\b/],
  [['- 0.5', '- 0'], 13, /nobody arrives/],
  [['- 0.5', '- 0.9'], 14, /listed twice/],
  [['loads:\n  - 0.5\n  - 0.9', ''], 1, /Add loads/],
  [atTop('populations: [3]'), 15, /either loads or populations/],
  [atDisk('sevrers: 2'), 8, /Unknown key "sevrers". Did you mean "servers"/],
  [atTop('precison: { relative: 0.1 }'), 15, /Did you mean "precision"/],
  [atTop('method: { type: naive, runLenght: 5 }'), 15, /Did you mean "runLength"/],
  [atTop('method: regenrative'), 15, /Did you mean "regenerative"/],
  [['exponential', 'exponental'], 4, /Unknown distribution "exponental". Did you mean "exponential"/],
  [['exponential', 'normal'], 4, /needs one of sd and cv/],
  [['exponential', 'pareto, shape: 1'], 4, /the mean is infinite/],
  [['exponential, mean: 1', 'coxian, means: [1, 2], chances: []'], 4, /Give 1 chances/],
  [['exponential, mean: 1', 'mixture, of: [{ share: 0.5, dist: exponential, mean: 1 }]'], 4, /add up to 0.5/],
  [['exponential, mean: 1', 'mixture, of: [{ share: 1, dist: exponential }]'], 4, /of\[0\]: exponential needs a mean/],
  [
    ['  classes:', '  arrivals: { bursts: { share: 0.5, factor: 3, customers: 9 } }\n  classes:'],
    9,
    /factor of at most 2/,
  ],
  [['exponential', 'poisson'], 4, /a count, not a time/],
  [atDisk('mean: 2'), 8, /belongs under service/],
  [atTop('method: { type: auto, pilot: 9 }'), 15, /goes with type: equal-precision or optimal-design/],
  [atTop('precision: 1%'), 15, /For example, precision: \{ relative: 0.01 \}/],
  [atTop('scenarios: { busy: { loads: 0.9 } }'), 15, /Every scenario meets/],
  [atTop('metrics: [wait.p0.95]'), 15, /such as .p95/],
  [['share: 0.6', 'service: { dist: exponential, mean: 2 }'], 11, /at which station/],
  [['share: 0.6', 'route: cpu -> disk'], 11, /route: \[cpu, disk, cpu\]/],
  [['service: 0.5', 'service: { dist: empirical, values: [1], column: 2 }'], 7, /column goes with file/],
  [['dist: exponential, ', ''], 4, /dist is missing/],
  [[', mean: 1', ''], 4, /needs a mean/],
  [['mean: 1', 'mean: 1, rate: 1'], 4, /given twice/],
  [['exponential', 'gamma'], 4, /service.cv: This key is missing/],
  [['exponential', 'hyperexponential, cv: 0.5'], 4, /cv of 1 or more/],
  [['disk: 0.5', 'disc: 0.5'], 5, /no station named "disc". Did you mean "disk"/],
  [['disk: 0.5', 'exit: 0.5'], 5, /next: \{\} makes everyone leave/],
  [['disk: 0.5', 'disk: 0.7, cpu: 0.5'], 5, /add up to 1.2/],
  [['disk: 0.5', 'disk: 1.5'], 5, /at most 1, not 1.5/],
  [['disk: 0.5 }', 'cpu: 1 }'], 5, /exit|leave/],
  [['mean: 1', 'mean: -1'], 4, /cannot be negative/],
  [['service: 0.5', 'service: -0.5'], 7, /cannot be negative/],
  [['      service: 0.5\n', ''], 6, /service/],
  [atDisk('servers: 1.5'), 8, /whole number/],
  [atDisk('servers: many'), 8, /a number(, a timetable)? or infinite|infinite or a timetable/],
  [atDisk('servers: infinite; patience: 3'), 9, /infinite servers.*patience/],
  [atDisk('discipline: ps; setup: 3'), 9, /processor sharing.*setup/],
  [atDisk('discipline: preemptive-priority; batch: 3'), 9, /preemptive priority.*batch/],
  [atDisk('capacity: 2; batch: 3'), 9, /batch of 3 but holds only 2/],
  [atDisk('servers: 4; capacity: 2'), 9, /write 6/],
  [atDisk('whenFull: block'), 8, /Add a capacity/],
  [atDisk('maintenance: { every: 5, duration: 6 }'), 8, /down all the time/],
  [['name: large', 'name: disk'], 11, /station is already named "disk"/],
  [['share: 0.6', 'share: 0.5'], 11, /add up to 0.9/],
  [['share: 0.6', 'population: 3'], 10, /open classes' shares add up to 0.4/],
  [['share: 0.6', 'route: [cpu, dsk]'], 11, /Did you mean "disk"/],
  [atTop('metrics: [cycleTim]'), 15, /Did you mean "cycleTime"/],
  [atTop('metrics: [wait@larg]'), 15, /Did you mean "large"/],
  [atTop('metrics: [inSystem.p95]'), 15, /have quantiles/],
  [atTop('metrics: [wait.p100]'), 15, /percentile/],
  [atTop('metrics: [responseTime]'), 15, /Only a closed network/],
  [['loads:\n  - 0.5\n  - 0.9', 'populations: 3\nmetrics: responseTime@cpu'], 13, /use cycleTime@cpu/],
  [atTop('confidence: 95'), 15, /write 0.95 or 95%/],
  [atTop('precision: { relative: 0.1, absolute: 1 }'), 15, /exactly one/],
  [atTop('method: naive\ntarget: { metric: wait, atMost: 1 }'), 16, /Only the auto method/],
  [atTop('method: naive\nscenarios: { a: {} }'), 16, /Only the auto method/],
  [atTop('scenarios:\n  a:\n    stations:\n      dsk: { servers: 3 }'), 18, /Did you mean "disk"/],
  [atTop('scenarios:\n  a:\n    stations:\n      disk: { capacity: 1 }'), 18, /In scenario "a".*capacity of 1/],
  [atTop('scenarios:\n  a:\n    stations:\n      disk: { servers: -1 }'), 18, /at least 1/],
  [atTop('scenarios:\n  - name: a\n    model:\n      stations: [{ name: x, service: -1 }]'), 18, /negative/],
  [['- 0.5\n  - 0.9\nseed: 1', '- 0.9\n  - 0.5\nmethod: { type: equal-precision, pilot: [9, 5] }'], 14, /rising order/],
])('%j is refused at line %i', async ([from, to], line, message) => {
  const error = await loadText(STUDY.replace(from, to)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.message).toMatch(new RegExp(`study.yaml, line ${line}\\b`));
});

test('a shell line is refused with the list to write', () => {
  expect(() => parseStudy({ model: { type: 'command', run: 'python3 m.py' }, loads: 0.5 })).toThrow(/No shell/);
});

test('explain places a later error once', async () => {
  const { explain } = await resolveStudy(oneStation());
  expect(explain(explain(new InputError('Too small.', ['budget', 'customers']))).message).toBe(
    'budget.customers: Too small.',
  );
});

describe('a load of 1 or more', () => {
  const line = (first, second, rest = {}) => ({
    model: {
      stations: [
        { name: 'a', service: 1, ...first },
        { name: 'b', service: 0.5, ...second },
      ],
    },
    loads: [1.5],
    ...rest,
  });

  test.each([
    line({ capacity: 5 }, {}),
    line({ patience: 5 }, {}),
    line({ capacity: 5 }, { service: 2 }),
    line({ service: 0.5 }, { service: 1, capacity: 5 }),
    line({}, {}, { loads: [0.9], scenarios: { slow: { stations: { a: { service: 2 } } } } }),
    { model: { type: 'command', run: ['x'], terminating: true }, loads: [1.5] },
  ])('is fine in %j', (study) => expect(parseStudy(study).loads).toEqual(study.loads));

  test.each([
    [line({ service: 0.8 }, { service: 1, capacity: 5 }), /"a".*below 1.25/],
    [line({ service: 0.1 }, { capacity: 5, whenFull: 'block' }), /blocking holds back from "b".*below 1,/],
    [line({ servers: 'infinite' }, { servers: 'infinite' }), /no load. Use arrivalRates/],
    [line({}, {}, { loads: [80] }), /write 80%/],
    [{ model: { type: 'pad' }, loads: [0.97] }, /below 0.959/],
    [{ model: { type: 'command', run: ['x'] }, loads: [1] }, /terminating/],
  ])('is refused in %j', (study, message) => expect(() => parseStudy(study)).toThrow(message));
});
