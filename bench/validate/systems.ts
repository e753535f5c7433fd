// Systems whose answers theory gives, as the study files that a user would write.
import { centreTruth } from './truth.ts';

export interface Case {
  name: string;
  study: Record<string, unknown>;
  /** Where the product has no formula of its own. */
  exact?: number;
  /** Relative. Default: ±10% and ±1%. */
  precisions?: number[];
  /** The share of the macro-replications that a slow case gets. */
  share?: number;
}

const exponential = (mean: number): object => ({ dist: 'exponential', mean });
const shaped = (dist: string, cv: number): object => ({ dist, mean: 1, cv });
const queue = (service: object, rest: object = {}): object => ({ stations: [{ name: 'queue', service, ...rest }] });

export const MM1: object = queue(exponential(1));

export const fiveStations = (last: object = {}): object => ({
  stations: [
    { name: 's1', servers: 1, service: exponential(1 / 1.01) },
    { name: 's2', servers: 5, service: exponential(1 / 0.21) },
    { name: 's3', servers: 4, service: exponential(1 / 0.25) },
    { name: 's4', servers: 4, service: exponential(1 / 0.2525) },
    { name: 's5', servers: 3, service: exponential(1 / 0.35), ...last },
  ],
});
const FIVE_STATIONS = fiveStations();

const TWO_WITH_FEEDBACK = {
  stations: [
    { name: 'make', service: exponential(1) },
    { name: 'test', service: exponential(0.8), next: { make: 0.2 } },
  ],
};
const CENTRAL_SERVER = {
  stations: [
    { name: 'cpu', discipline: 'ps', service: exponential(0.5), next: { fast: 0.4, slow: 0.2 } },
    { name: 'fast', service: exponential(1), next: { cpu: 1 } },
    { name: 'slow', service: exponential(2), next: { cpu: 1 } },
  ],
};
const RE_ENTRANT = {
  stations: [
    { name: 'a', service: exponential(1) },
    { name: 'b', service: exponential(1.5) },
  ],
  classes: [{ name: 'lot', share: 1, route: [{ station: 'a' }, { station: 'b' }, { station: 'a' }] }],
};
const twoClasses = (discipline: string): object => ({
  ...queue(exponential(1), { discipline }),
  classes: [
    { name: 'urgent', share: 0.3, priority: 1, service: { queue: exponential(0.5) } },
    { name: 'routine', share: 0.7, priority: 2 },
  ],
});
const terminals = (stations: object[]): object[] => [
  { name: 'think', servers: 'infinite', service: exponential(10) },
  ...stations,
];

const at = (name: string, model: object, load: number, metric = 'cycleTime'): Case => ({
  name: `${name} at ${load}, ${metric}`,
  study: { model, loads: [load], metrics: [metric] },
});

export const MEANS: Case[] = [
  at('M/M/1', MM1, 0.3, 'wait'),
  at('M/M/1', MM1, 0.7),
  at('M/M/1', MM1, 0.9, 'inSystem'),
  at('M/M/1', MM1, 0.98),
  at('M/D/1', queue({ dist: 'deterministic', value: 1 }), 0.5, 'wait'),
  at('M/D/1', queue({ dist: 'deterministic', value: 1 }), 0.95),
  at('M/E4/1', queue({ dist: 'erlang', mean: 1, k: 4 }), 0.8),
  at('M/H2/1, cv 2,', queue(shaped('hyperexponential', 2)), 0.9),
  at('M/H2/1, cv 4,', queue(shaped('hyperexponential', 4)), 0.3),
  at('M/H2/1, cv 4,', queue(shaped('hyperexponential', 4)), 0.8),
  at('M/gamma/1, cv 3,', queue(shaped('gamma', 3)), 0.7),
  at('M/Weibull/1, cv 2,', queue(shaped('weibull', 2)), 0.6, 'wait'),
  at('M/lognormal/1, cv 1,', queue(shaped('lognormal', 1)), 0.95),
  at('M/lognormal/1, cv 2,', queue(shaped('lognormal', 2)), 0.7),
  at('M/M/5', queue(exponential(1), { servers: 5 }), 0.9, 'wait'),
  at('M/M/20', queue(exponential(1), { servers: 20 }), 0.8),
  at('M/M/1, SPT,', queue(exponential(1), { discipline: 'spt' }), 0.8),
  at('M/M/1, LPT,', queue(exponential(1), { discipline: 'lpt' }), 0.7),
  at('M/M/1, LIFO,', queue(exponential(1), { discipline: 'lifo' }), 0.8),
  at('M/H2/1, cv 2, PS,', queue(shaped('hyperexponential', 2), { discipline: 'ps' }), 0.7),
  at('Two priority classes', twoClasses('priority'), 0.8, 'wait@urgent'),
  at('Two preemptive classes', twoClasses('preemptive-priority'), 0.8, 'cycleTime@routine'),
  at('M/M/2/6', queue(exponential(1), { servers: 2, capacity: 6 }), 0.95, 'lossRate'),
  at('Erlang A, 10 servers,', queue(exponential(1), { servers: 10, patience: exponential(2) }), 0.98, 'lossRate'),
  {
    name: 'M/H2/∞, cv 2, at rate 50, inSystem',
    study: {
      model: queue(shaped('hyperexponential', 2), { servers: 'infinite' }),
      arrivalRates: [50],
      metrics: ['inSystem'],
    },
  },
  at('Five stations', FIVE_STATIONS, 0.8),
  at('Five stations, 20% rework,', fiveStations({ next: { s2: 0.2 } }), 0.6),
  at('Two stations with feedback', TWO_WITH_FEEDBACK, 0.9),
  at('Open central server', CENTRAL_SERVER, 0.7),
  at('Re-entrant line', RE_ENTRANT, 0.7),
  { name: 'Closed central server, 6 jobs, cycleTime', study: { model: CENTRAL_SERVER, populations: [6] } },
  {
    name: 'Closed, 12 terminals, responseTime',
    study: {
      model: { stations: terminals([{ name: 'cpu', service: exponential(1) }]) },
      populations: [12],
      metrics: ['responseTime'],
    },
  },
  {
    name: 'Closed, two classes, responseTime@long',
    study: {
      model: {
        stations: terminals([{ name: 'cpu', discipline: 'ps', service: exponential(0.5) }]),
        classes: [
          { name: 'short', population: 8 },
          { name: 'long', population: 2, service: { cpu: exponential(4) } },
        ],
      },
      metrics: ['responseTime@long'],
    },
  },
];

const over = (name: string, model: object, from: number, to: number, metric = 'cycleTime'): Case => ({
  name: `${name} from ${from} to ${to}, ${metric}`,
  study: { model, loads: { from, to }, metrics: [metric] },
});

export const BANDS: Case[] = [
  over('M/M/1', MM1, 0.3, 0.9),
  over('M/H2/1, cv 2,', queue(shaped('hyperexponential', 2)), 0.2, 0.8),
  over('M/M/4', queue(exponential(1), { servers: 4 }), 0.3, 0.9),
  over('M/M/1, SPT,', queue(exponential(1), { discipline: 'spt' }), 0.3, 0.7),
  over('M/M/1/5', queue(exponential(1), { capacity: 5 }), 0.3, 2),
];

export const QUANTILES: Case[] = [
  at('M/M/1', MM1, 0.5, 'cycleTime.p99'),
  at('M/M/1', MM1, 0.8, 'cycleTime.p95'),
  at('M/M/1', MM1, 0.9, 'cycleTime.p50'),
  at('M/M/3', queue(exponential(1), { servers: 3 }), 0.7, 'wait.p90'),
];

const under = (name: string, model: object, metric: string, atMost: number): Case => ({
  name: `${name}, ${metric} at most ${atMost}`,
  study: { model, target: { metric, atMost } },
});

export const TARGETS: Case[] = [
  under('M/M/1', MM1, 'cycleTime', 7),
  under('M/M/1', MM1, 'cycleTime.p95', 13),
  under('M/M/4', queue(exponential(1), { servers: 4 }), 'wait', 0.5),
];

const against = (name: string, model: object, load: number, changed: object): Case => ({
  name: `${name}, at ${load}`,
  study: { model, loads: [load], scenarios: [{ name: 'changed', model: changed }] },
});

export const DIFFERENCES: Case[] = [
  against('M/M/1 with 5% faster service', MM1, 0.9, queue(exponential(0.95))),
  against('M/M/1 against two servers half as fast', MM1, 0.8, queue(exponential(2), { servers: 2 })),
  against('M/M/1 against SPT', MM1, 0.7, queue(exponential(1), { discipline: 'spt' })),
];

const CENTRE = { rate: 5, servers: 21, service: 4, patience: 1 };

export const SHARES: Case[] = [
  { ...at('M/M/1/20', queue(exponential(1), { capacity: 20 }), 0.8, 'lossRate'), precisions: [0.3, 0.1] },
  {
    name: 'M/M/1/40 at 0.8, lossRate, from about two losses',
    study: {
      model: queue(exponential(1), { capacity: 40 }),
      loads: [0.8],
      metrics: ['lossRate'],
      budget: { customers: 1e5 },
    },
    precisions: [0.1],
  },
  {
    name: 'Erlang A, 21 agents, wait.within(20 s)',
    study: {
      model: queue(exponential(4), { servers: 21, patience: exponential(1) }),
      arrivalRates: [5],
      metrics: ['wait.within(20 s)'],
    },
    exact: centreTruth(CENTRE, 1 / 3)?.within,
  },
];

/** M/M/1 at rate 0.6, whose server fails by the clock (Avi-Itzhak and Naor 1963). */
function failing(after: number, repair: number, share: number): Case {
  const model = queue(exponential(1), { failures: { after: exponential(after), repair: exponential(repair) } });
  const up = after / (after + repair);
  const exact = (1 + repair * up * (1 - up)) / (up - 0.6);
  return {
    name: `Failures after ${after}, repaired in ${repair}`,
    study: { model, arrivalRates: [0.6] },
    exact,
    precisions: [0.1],
    share,
  };
}

/** Each of three servers is down for 8 in 24. With instant service, one who finds all down waits a quarter of 8. */
const phased = (name: string, after: unknown): Case => ({
  name,
  study: {
    model: queue({ dist: 'deterministic', value: 1e-6 }, { servers: 3, failures: { after, repair: 8 } }),
    arrivalRates: [5],
    metrics: ['wait'],
  },
  exact: 2 / 27,
  precisions: [0.15],
  share: 0.4,
});

export const HARD: Case[] = [
  failing(1000, 60, 1),
  failing(20_000, 300, 0.2),
  phased('Three servers, up for exactly 16', 16),
  phased('Three servers, up for 15.9 to 16.1', { dist: 'uniform', min: 15.9, max: 16.1 }),
  {
    name: 'M/M/1 at 0.5, no controls, with runs added',
    study: { model: MM1, loads: [0.5], method: { type: 'auto', varianceReduction: false } },
    precisions: [4e-4],
    share: 0.2,
  },
];

export const OTHER_METHODS: Case[] = ['naive', 'equal-precision', { type: 'equal-precision', batches: 20 }].map(
  (method) => ({
    name: `M/M/1 at 0.8, ${typeof method === 'string' ? method : 'batch means'}`,
    study: { model: MM1, loads: [0.8], method },
    precisions: [0.1, 0.02],
  }),
);

export interface EfficiencyCase {
  name: string;
  model: object;
  loads: number[];
  relative: number;
  /** The least gain in customers. The cases without one played no part in tuning the method. */
  goal?: number;
}

const MIXED_LINE = {
  arrivals: { dist: 'gamma', mean: 1, cv: 1.5 },
  stations: [
    { name: 'cut', servers: 2, service: { dist: 'weibull', mean: 1.7, cv: 0.7 } },
    { name: 'weld', service: { dist: 'triangular', min: 0.2, mode: 0.7, max: 1.8 } },
    { name: 'check', servers: 3, service: { dist: 'lognormal', mean: 2, cv: 1.2 }, next: { weld: 0.1 } },
  ],
};
const FAILING = queue(
  { dist: 'uniform', min: 0.5, max: 1.5 },
  { failures: { after: exponential(50), repair: exponential(5) } },
);

export const EFFICIENCY: EfficiencyCase[] = [
  { name: 'Five stations', model: FIVE_STATIONS, loads: [0.6, 0.7, 0.8, 0.9], relative: 0.002, goal: 5 },
  { name: 'Three stations, mixed distributions, rework,', model: MIXED_LINE, loads: [0.8, 0.9], relative: 0.003 },
  { name: 'One machine that fails', model: FAILING, loads: [0.8, 0.9], relative: 0.003 },
  { name: 'Two priority classes', model: twoClasses('priority'), loads: [0.8, 0.9], relative: 0.003 },
  { name: 'M/M/1', model: MM1, loads: [0.7, 0.8, 0.9, 0.97], relative: 0.005, goal: 20 },
];
