// Results of every kind, made up around the M/M/1 curve 1 / (1 - load), so that a report can be tested without a run.
import { around } from '../../core/stats/interval.ts';
import { parseStudy } from '../../core/study/parse.ts';

const service = { dist: 'exponential', mean: 1 };
const within = (mean, share = 0.008) => around(mean, Math.abs(mean) * share);
const steps = (from, to, count) =>
  Array.from({ length: count }, (_, index) => Number((from + ((to - from) * index) / (count - 1)).toFixed(9)));

export function point(load, changes = {}) {
  const exact = 1 / (1 - load);
  return {
    load,
    arrivalRate: load / 4,
    replications: 20,
    customers: Math.round(4e4 * exact ** 2),
    metrics: { cycleTime: { ...within(exact * 1.002), exact } },
    stations: [
      { name: 'cut', utilisation: load * 0.6 },
      { name: 'weld', utilisation: load },
    ],
    ...changes,
  };
}

export function result(study = {}, changes = {}) {
  const points = changes.points ?? [0.5, 0.7, 0.9].map((load) => point(load));
  return {
    formatVersion: 1,
    status: 'precision-met',
    customers: points.reduce((sum, { customers }) => sum + customers, 0),
    warnings: [],
    run: { backend: 'local', seconds: 1.234, usd: 0 },
    study: parseStudy({
      timeUnit: 'minutes',
      model: { stations: ['cut', 'weld'].map((name) => ({ name, service })) },
      loads: [0.5, 0.7, 0.9],
      ...study,
    }),
    points,
    ...changes,
  };
}

const range = { from: 0.5, to: 0.95 };
const curve = (scale = 1, scenario = undefined) => ({
  metric: 'cycleTime',
  scenario,
  degree: 2,
  coefficients: [1, 0, 0],
  grid: steps(0.5, 0.95, 46).map((load) => ({ load, arrivalRate: load / 4, ...within(scale / (1 - load), 0.04) })),
});

const scenarioPoint = (load, scenario, scale) =>
  point(load, {
    scenario,
    metrics: { cycleTime: within(scale / (1 - load)) },
    differences: { cycleTime: around((scale - 1) / (1 - load), 0.02 / (1 - load)) },
  });

const target = (load, scenario = undefined) => ({
  metric: 'cycleTime',
  atMost: 8,
  outcome: 'found',
  scenario,
  load: around(load, 0.0021),
  arrivalRate: around(load / 4, 0.00052),
});

function repeated(count) {
  const single = result({ loads: range, macroReplications: count }, { curve: curve(), status: 'completed' });
  const coverage = { mean: 0.945, lower: 0.904, upper: 0.969 };
  const spread = (exact) => ({
    count,
    mean: exact,
    variance: 0.0123 * exact,
    meanHalfWidth: exact / 9,
    exact,
    bias: around(-0.004, 0.011),
    coverage,
  });
  return {
    ...single,
    replicates: Array(count).fill({ status: 'completed', customers: 1000, points: single.points, warnings: [] }),
    summary: {
      macroReplications: count,
      customers: around(3e6, 0),
      points: single.points.map(({ load }) => ({ load, metrics: { cycleTime: spread(1 / (1 - load)) } })),
      curve: {
        degrees: [
          { degree: 1, count: count * 0.9 },
          { degree: 2, count: count * 0.1 },
        ],
        limit: spread(1),
        coverage,
        envelope: curve().grid.map(({ load, mean }) => ({ load, ...within(mean, mean / 70) })),
      },
    },
  };
}

/** Every place where a user's words can stand holds `name`. */
export function named(name) {
  const metric = `wait@${name}`;
  const stations = [{ name, utilisation: 0.9 }, ...point(0.5).stations];
  const points = [0.5, 0.9].flatMap((load) => {
    const metrics = { [metric]: within(load * 10) };
    return [
      point(load, { metrics, stations }),
      point(load, { scenario: name, metrics, differences: metrics, stations }),
    ];
  });
  const plain = result({}, { points, status: 'failed', error: name, warnings: [name] });
  const model = { ...plain.study.model, stations: [{ ...plain.study.model.stations[0], name }] };
  return {
    ...plain,
    capacities: [{ load: within(0.95), arrivalRate: within(0.2), bottleneck: name }],
    study: { ...plain.study, name, timeUnit: name, model, metrics: [metric], scenarios: [{ name, model }] },
  };
}

function withScenarios(scales, study, changes) {
  const points = [0.5, 0.7, 0.85, 0.95].flatMap((load) => [
    point(load, { metrics: { cycleTime: within(1 / (1 - load)) } }),
    ...Object.entries(scales).map(([name, scale]) => scenarioPoint(load, name, scale)),
  ]);
  const made = result(study, { points, ...changes });
  made.study.scenarios = Object.keys(scales).map((name) => ({ name, model: made.study.model }));
  return made;
}

export const KINDS = {
  list: () =>
    result(
      { name: 'Welding line' },
      { rounds: [0.2, 0.03, 0.008].map((precision) => ({ customers: 300 / precision ** 2, precision })) },
    ),
  range: () => result({ loads: range }, { curve: curve(), points: [0.5, 0.8, 0.95].map((load) => point(load)) }),
  rates: () => result({ loads: undefined, arrivalRates: [0.125, 0.175, 0.225] }),
  populations: () =>
    result(
      { loads: undefined, populations: [1, 2, 3] },
      {
        points: [1, 2, 3].map((population) =>
          point(population / 4, { population, load: undefined, arrivalRate: undefined }),
        ),
      },
    ),
  onePoint: () => result({ loads: [0.9] }, { points: [point(0.9, { tours: 51_200 })] }),
  metrics: () =>
    result(
      { metrics: ['cycleTime.p95', 'lossRate', 'utilisation@weld'] },
      {
        points: [0.5, 0.7, 0.9].map((load) =>
          point(load, {
            metrics: {
              'cycleTime.p95': { mean: 3 / (1 - load), lower: 2.97 / (1 - load), upper: 3.1 / (1 - load) },
              lossRate: within(0),
              'utilisation@weld': within(load),
            },
          }),
        ),
      },
    ),
  scenarios: () => withScenarios({ 'second welder': 0.6, 'new jig': 0.99 }, {}, {}),
  target: () =>
    withScenarios(
      { 'second welder': 0.6 },
      { loads: range, target: { metric: 'cycleTime', atMost: 8 } },
      {
        curve: curve(),
        otherCurves: [curve(0.6, 'second welder')],
        target: target(0.875),
        scenarioTargets: [target(0.925, 'second welder')],
      },
    ),
  unstable: () =>
    result(
      {},
      {
        points: [point(0.5), point(0.7), point(0.9, { unstable: true, metrics: {} })],
        capacities: [{ load: around(0.8412, 0.0013), arrivalRate: around(0.2103, 0.00033), bottleneck: 'weld' }],
        warnings: ['At load 0.7 the tails are heavy, so the interval is doubtful.'],
      },
    ),
  repeats: () => repeated(200),
  cloud: () =>
    result(
      { budget: { usd: 2 } },
      {
        status: 'budget-spent',
        run: {
          backend: 'aws',
          seconds: 200,
          usd: 1.97,
          capUsd: 2,
          cost: { workers: 1.9, orchestrator: 0.06, requests: 0.01 },
        },
      },
    ),
  cancelled: () => result({}, { status: 'cancelled', points: [point(0.5), point(0.9, { metrics: {} })] }),
  failed: () => result({}, { status: 'failed', error: 'The model failed at load 0.5, replication 0: no', points: [] }),
};

export const LARGE = {
  replicates: () => repeated(10_000),
  stations: () => {
    const stations = steps(0.01, 1, 100).map((utilisation, index) => ({ name: `machine ${index}`, utilisation }));
    return result(
      { model: { stations: stations.map(({ name }) => ({ name, service })) } },
      { points: [0.5, 0.7, 0.9].map((load) => point(load, { stations })) },
    );
  },
  points: () => {
    const loads = steps(0.1, 0.896, 200);
    return result({ loads }, { points: loads.map((load) => point(load)) });
  },
  data: () =>
    result({ model: { stations: [{ name: 'desk', service: { dist: 'empirical', values: steps(1, 2, 1e5) } }] } }),
};
