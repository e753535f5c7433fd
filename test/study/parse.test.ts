import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../core/errors.ts';
import { parseStudy, studySchema } from '../../core/study/parse.ts';
import { RICH_STUDY } from './rich-study.ts';
import { exponential, oneStation } from './support.ts';

const fixed = (value) => ({ dist: 'deterministic', value });
const stationOf = (station) => parseStudy(oneStation(station)).model.stations[0];
const withModel = (keys, rest = {}) => ({ ...oneStation(), model: { ...oneStation().model, ...keys }, ...rest });

test('the least study gets every default', () => {
  expect(parseStudy(oneStation())).toStrictEqual({
    seed: 1,
    model: {
      type: 'network',
      arrivals: exponential(1),
      start: 'empty',
      stations: [{ name: 'desk', servers: 1, discipline: 'fifo', service: exponential(1) }],
    },
    loads: [0.5],
    metrics: ['cycleTime'],
    method: { type: 'auto', varianceReduction: true },
    confidence: 0.95,
    precision: { relative: 0.01 },
    macroReplications: 1,
  });
});

test.each([
  ['service', 2, fixed(2)],
  ['service', { dist: 'exponential', rate: 4 }, exponential(0.25)],
  ['service', { dist: 'gamma', mean: 3, cv: 0 }, fixed(3)],
  ['batch', 3, { size: 3, min: 3, by: 'step' }],
  ['setup', 5, { class: fixed(5), step: fixed(5), both: fixed(5) }],
  ['setup', exponential(2), { class: exponential(2), step: exponential(2), both: exponential(2) }],
  ['setup', { class: 5 }, { class: fixed(5) }],
  ['discipline', 'FCFS', 'fifo'],
])('%s: %j is spelled out', (key, short, full) => expect(stationOf({ [key]: short })[key]).toEqual(full));

test.each([
  ['deterministic', fixed(1)],
  [{ dist: 'deterministic' }, fixed(1)],
  [
    { dist: 'erlang', k: 2 },
    { dist: 'erlang', mean: 1, k: 2 },
  ],
  [
    { dist: 'gamma', mean: 7, cv: 2 },
    { dist: 'gamma', mean: 1, cv: 2 },
  ],
  [{ batch: { dist: 'geometric', mean: 3 } }, { ...exponential(1), batch: { dist: 'geometric', mean: 3 } }],
])('arrivals %j keep only their shape', (arrivals, full) => {
  expect(parseStudy(withModel({ arrivals })).model.arrivals).toEqual(full);
});

test.each([
  [
    [undefined, undefined],
    [0.5, 0.5],
  ],
  [
    [0.25, undefined],
    [0.25, 0.75],
  ],
  [
    [3, 1],
    [0.75, 0.25],
  ],
])('shares %j become %j', (shares, expected) => {
  const classes = shares.map((share, at) => ({ name: `c${at}`, share }));
  expect(parseStudy(withModel({ classes })).model.classes.map(({ share }) => share)).toEqual(expected);
});

test('a class with no priority goes after those that have one', () => {
  const [plain, urgent] = parseStudy(withModel({ classes: [{ name: 'a' }, { name: 'b', priority: 1 }] })).model.classes;
  expect(urgent.priority).toBeLessThan(plain.priority);
});

test('axes', () => {
  expect(parseStudy(oneStation({}, { loads: [0.9, 0.5] })).loads).toEqual([0.5, 0.9]);
  expect(parseStudy(oneStation({}, { loads: { from: 0.1, to: 0.3, step: 0.1 } })).loads).toEqual([0.1, 0.2, 0.3]);
  expect(parseStudy(oneStation({}, { loads: undefined, populations: { from: 2, to: 4 } })).populations).toEqual([
    2, 3, 4,
  ]);
});

test('a target brings its metric and a span to search', () => {
  const target = { metric: 'wait.p95', atMost: 3 };
  expect(parseStudy(oneStation({}, { loads: undefined, target }))).toMatchObject({
    metrics: ['wait.p95'],
    loads: { from: 0.05, to: 0.98 },
  });
  expect(parseStudy(oneStation({}, { loads: [0.3, 0.5, 0.8], metrics: 'wait', target }))).toMatchObject({
    metrics: ['wait', 'wait.p95'],
    loads: { from: 0.3, to: 0.8 },
  });
});

test.each([
  [{ method: 'naive' }, { relative: 0.01 }],
  [{ budget: {} }, { relative: 0.01 }],
  [{ budget: { customers: 1e6 } }, undefined],
  [{ method: { type: 'naive', replications: 5 } }, undefined],
  [{ method: { type: 'regenerative', minTours: 50, maxTours: 50 } }, undefined],
])('the default precision with %j', (rest, precision) =>
  expect(parseStudy(oneStation({}, rest)).precision).toEqual(precision),
);

describe('scenarios', () => {
  const change = { stations: { desk: { servers: 2, patience: null } } };
  const whole = { stations: [{ name: 'desk', servers: 2, service: exponential(1) }] };

  test.each([
    [[{ name: 'two', ...change }]],
    [[{ name: 'two', model: change }]],
    [{ two: change }],
    [{ two: { model: whole } }],
  ])('%j', (scenarios) => {
    const study = parseStudy(oneStation({ patience: 5 }, { scenarios }));
    expect(study.scenarios).toEqual([{ name: 'two', model: parseStudy(oneStation({ servers: 2 })).model }]);
    expect(study.model.stations[0]).toMatchObject({ servers: 1, patience: fixed(5) });
  });

  test('parameters change key by key', () => {
    const model = { type: 'command', run: ['x'], parameters: { a: 1, b: 2 } };
    const { scenarios } = parseStudy({ model, loads: 0.5, scenarios: { more: { parameters: { b: 3 } } } });
    expect(scenarios[0].model.parameters).toEqual({ a: 1, b: 3 });
  });
});

test('studySchema reports a fault as a zod issue', () => {
  expect(studySchema.parse(RICH_STUDY)).toEqual(parseStudy(RICH_STUDY));
  expect(studySchema.safeParse(oneStation({ servers: 0 })).error.issues[0].path).toEqual([
    'model',
    'stations',
    0,
    'servers',
  ]);
});

test('whatever is changed in a study, it is refused in words or parses again to itself', () => {
  const pathsIn = (value) =>
    value && typeof value === 'object'
      ? Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])])
      : [];
  const odd = fc.constantFrom(
    undefined,
    null,
    0,
    -1,
    0.5,
    2,
    1e300,
    Number.NaN,
    '',
    'oven',
    'constructor',
    true,
    [],
    {},
    [1],
  );
  const edits = fc.array(fc.tuple(fc.constantFrom(...pathsIn(RICH_STUDY)), fc.oneof(odd, odd, fc.jsonValue())), {
    maxLength: 2,
  });
  let accepted = 0;
  const property = fc.property(edits, (changes) => {
    const written = structuredClone(RICH_STUDY);
    for (const [path, value] of changes) {
      const parent = path.slice(0, -1).reduce((here, key) => here?.[key], written);
      if (parent && typeof parent === 'object') parent[path.at(-1)] = structuredClone(value);
    }
    const study = attempt(written);
    if (study instanceof InputError) return void expect(study.message).not.toMatch(/Invalid |undefined|\[object/);
    accepted++;
    expect(parseStudy(JSON.parse(JSON.stringify(study)))).toEqual(study);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(accepted).toBeGreaterThan(300);
});

function attempt(written) {
  try {
    return parseStudy(written);
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
