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

const LEVEL = 'wait.within(20 s)';
const HANDLING = { dist: 'exponential', mean: '4 min' };
const calls = (level, changes = {}) => ({
  arrivalRate: 5,
  load: 0.95,
  replications: 8,
  customers: 1e6,
  metrics: { [LEVEL]: around(level, 0.004), lossRate: around(0.05, 0.001) },
  stations: [{ name: 'agents', utilisation: 0.9 }],
  ...changes,
});
const centre = (study, model = {}, agents = {}) => ({
  loads: undefined,
  model: {
    arrivalRate: '300/h',
    stations: [{ name: 'agents', servers: 20, service: HANDLING, patience: 1, ...agents }],
    ...model,
  },
  metrics: [LEVEL],
  ...study,
});

/** Closed until 8:00, with twice the calls before noon as after. */
function day() {
  const arrivalRate = { '0:00': 0, '8:00': '400/h', '12:00': '200/h' };
  const periods = [undefined, undefined, 0.6, 0.9, 0.95, 0.95].map((level, at) => ({
    from: 240 * at,
    to: 240 * (at + 1),
    metrics: level ? calls(level).metrics : {},
  }));
  const study = centre({ by: '4 h' }, { arrivalRate }, { servers: { '0:00': 0, '8:00': 26, '12:00': 17 } });
  return result(study, { points: [calls(0.8, { arrivalRate: 4000 / 1440, periods })] });
}

function varied(servers, means) {
  const points = servers.flatMap((count) =>
    means.map((mean) =>
      calls(count / 30 - mean / 40, {
        parameters: { 'agents.servers': count, 'agents.service.mean': mean },
        ...(count <= 5 * mean - 4 && { unstable: true, metrics: {} }),
      }),
    ),
  );
  const effects = [
    {
      metric: LEVEL,
      parameter: 'agents.servers',
      lowestAt: servers[0],
      highestAt: servers.at(-1),
      change: around(0.2, 0.005),
    },
    {
      metric: LEVEL,
      parameter: 'agents.service.mean',
      lowestAt: means.at(-1),
      highestAt: means[0],
      change: around(0.05, 0.005),
    },
  ];
  return result(centre({ vary: { 'agents.servers': servers, 'agents.service.mean': means } }), { points, effects });
}

function chosen(outcome) {
  const tried = (count, level, verdict) => ({
    parameters: { 'agents.servers': count },
    cost: 25 * count,
    metrics: calls(level).metrics,
    verdict,
  });
  const frontier = [tried(19, 0.728, 'misses'), tried(20, 0.779, 'misses'), tried(21, 0.824, 'meets')];
  const { verdict: _, ...best } = frontier[2];
  const study = centre({
    target: { metric: LEVEL, atLeast: outcome === 'found' ? 0.8 : 0.9 },
    choose: { 'agents.servers': { from: 1, to: 21, cost: 25 } },
  });
  const filled = result(centre({}, {}, { servers: 21 })).study;
  const choice = {
    ...best,
    outcome,
    neighbours: [frontier[1]],
    frontier,
    tried: 3,
    study: filled,
    reason: outcome === 'found' ? undefined : 'Widen the range.',
  };
  return result(study, { points: [calls(0.824, best)], choice });
}

export const NETWORK = {
  resources: { operator: 2 },
  travel: 0.1,
  stations: [
    { name: 'gate', servers: 'infinite', next: ['fast', 'slow'], pick: 'first-free' },
    { name: 'fast', service, next: 'split', uses: 'operator' },
    { name: 'slow', copies: 2, balance: 'shortest-queue', capacity: 3, whenLost: 'gate', service, next: 'split' },
    { name: 'split', fork: ['cut', 'weld'] },
    { name: 'cut', service, next: 'merge' },
    { name: 'weld', service, next: 'merge' },
    { name: 'merge', join: 'all', next: { cut2: 0.2 } },
    { name: 'cut2', service, batch: { size: 4, min: 2 } },
  ],
};

const DEPTH = {
  times: [
    { name: 'cut', waiting: 1, serving: 1 },
    { name: 'weld', waiting: 7, serving: 1 },
  ],
  spread: [
    {
      metric: 'cycleTime',
      quantiles: [0.1, 0.5, 0.9, 0.99].map((share) => ({ share, value: -10 * Math.log(1 - share) })),
    },
  ],
};

const alone = (estimate, metric = 'cycleTime', changes = {}) =>
  result(
    { loads: [0.9], metrics: [metric] },
    { points: [point(0.9, { metrics: { [metric]: estimate } })], ...changes },
  );

export const KINDS = {
  day,
  lines: () => varied([18, 20, 22, 24], [3, 4]),
  heat: () => varied(steps(16, 28, 13), steps(3, 5, 9)),
  choice: () => chosen('found'),
  nowhere: () => chosen('nowhere'),
  network: () => result({ model: NETWORK, loads: [0.9] }, { points: [point(0.9, DEPTH)] }),
  depth: () => result({ loads: [0.9] }, { points: [point(0.9, DEPTH)] }),
  unseen: () => alone({ mean: 0, lower: 0, upper: 2.93e-7, unseen: true }, 'lossRate'),
  unbounded: () =>
    alone({ mean: 10, lower: 6.2, upper: 30, unbounded: true, parts: { simulation: 0.1, input: 12 } }, 'cycleTime', {
      inputUncertainty: {
        resamples: 399,
        metric: 'cycleTime',
        unstable: 0.1,
        inputs: ['weld', 'cut'].map((name) => ({ name, sampleSize: 50, share: 0.5 })),
        text: ['For cycleTime, the data leave no upper limit.'],
      },
    }),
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
