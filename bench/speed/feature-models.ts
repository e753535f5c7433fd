// The five stations with 20% rework, with one feature at every station.
import { MODELS } from './models.ts';

type Station = { name: string; servers?: number; service: { mean?: number; rate?: number }; next?: object };

export interface FeatureCase {
  name: string;
  /** Of the plain model's visits a second. */
  goal: number;
  model: object;
}

const { stations } = MODELS.rework as { stations: Station[] };

const exponential = (mean: number): object => ({ dist: 'exponential', mean });
const meanOf = ({ service }: Station): number => service.mean ?? 1 / (service.rate ?? 1);
const nextOf = (station: Station, at: number): object => station.next ?? { [stations[at + 1].name]: 1 };
const everywhere = (keys: (station: Station) => object, rest: object = {}): object => ({
  stations: stations.map((station) => ({ ...station, ...keys(station) })),
  ...rest,
});
/** Each station is replaced by these, of which the first keeps its name and the last goes on. */
const replaced = (by: (station: Station, next: object) => object[]): object => ({
  stations: stations.flatMap((station, at) => by(station, nextOf(station, at))),
});
const twins = ({ name, servers, service }: Station, next: object | string): object[] =>
  ['a', 'b'].map((twin) => ({ name: name + twin, servers, service, next }));

const TWO_CLASSES = [
  { name: 'urgent', share: 0.3, priority: 1 },
  { name: 'routine', share: 0.7, priority: 2 },
];

export const STATION_FEATURES: FeatureCase[] = [
  { name: 'A capacity that is never reached', goal: 0.85, model: everywhere(() => ({ capacity: 1e5 })) },
  { name: 'The same, blocking', goal: 0.85, model: everywhere(() => ({ capacity: 1e5, whenFull: 'block' })) },
  {
    name: 'Failures',
    goal: 0.7,
    model: everywhere(() => ({ failures: { after: exponential(2000), repair: exponential(5) } })),
  },
  {
    name: 'Two priority classes',
    goal: 0.7,
    model: everywhere(() => ({ discipline: 'priority' }), { classes: TWO_CLASSES }),
  },
  { name: 'Patience', goal: 0.6, model: everywhere(() => ({ patience: exponential(500) })) },
];

const SHAPES: Record<string, (mean: number) => object> = {
  normal: (mean) => ({ mean, cv: 0.3 }),
  pareto: (mean) => ({ mean, shape: 4 }),
  pert: (mean) => ({ min: 0, mode: mean / 2, max: 4 * mean }),
  coxian: (mean) => ({ means: [mean / 2, mean], chances: [0.5] }),
  mixture: (mean) => ({ of: [0.5, 1.5].map((part) => ({ share: 0.5, ...exponential(part * mean) })) }),
};

export const DISTRIBUTIONS: FeatureCase[] = [
  ...Object.entries(SHAPES).map(([dist, keys]) => ({
    name: `Service times that are ${dist}`,
    goal: 0.6,
    model: everywhere((station) => ({ service: { dist, ...keys(meanOf(station)) } })),
  })),
  {
    name: 'Arrivals in bursts',
    goal: 0.6,
    model: { stations, arrivals: { dist: 'exponential', bursts: { share: 0.2, factor: 2, customers: 20 } } },
  },
];

const copies = (balance: string): FeatureCase => ({
  name: `Three copies, ${balance}`,
  goal: 0.6,
  model: everywhere(() => ({ copies: 3, balance })),
});

export const NETWORK_FEATURES: FeatureCase[] = [
  ...['random', 'round-robin', 'shortest-queue', 'least-work', 'two-choices'].map(copies),
  {
    name: 'A pick of the shorter queue',
    goal: 0.6,
    model: replaced((station, next) => [
      { name: station.name, next: [`${station.name}a`, `${station.name}b`], pick: 'shortest-queue' },
      ...twins(station, next),
    ]),
  },
  {
    name: 'Fork and join',
    goal: 0.6,
    model: replaced((station, next) => [
      { name: station.name, fork: [`${station.name}a`, `${station.name}b`] },
      ...twins(station, `${station.name}j`),
      { name: `${station.name}j`, join: 'all', next },
    ]),
  },
  {
    name: 'Sixteen operators for 17 servers',
    goal: 0.6,
    model: everywhere(() => ({ uses: 'operator' }), { resources: { operator: 16 } }),
  },
  {
    name: 'A resource seized and released',
    goal: 0.6,
    model: everywhere(({ name }) => ({ seize: `${name} cards`, release: `${name} cards` }), {
      resources: Object.fromEntries(stations.map(({ name }) => [`${name} cards`, 12])),
    }),
  },
  {
    name: 'Time-outs and retries',
    goal: 0.6,
    model: { stations, timeout: 300, cancel: true, retries: { times: 2, after: 5 } },
  },
  {
    name: 'An autoscaler',
    goal: 0.85,
    model: everywhere(({ servers = 1 }) => ({
      autoscale: { max: servers, utilisation: 0.6, every: 150, startUp: 600, coolDown: 3000 },
    })),
  },
  { name: 'Baulking', goal: 0.6, model: everywhere(() => ({ baulk: { 12: 0.2, 30: 1 } })) },
  {
    name: 'Appointments',
    goal: 0.6,
    model: { stations, arrivals: { appointments: 1, noShow: 0.1, lateness: exponential(2) } },
  },
  {
    name: 'The lost go on',
    goal: 0.6,
    model: replaced((station, next) => [{ ...station, next, capacity: 12, whenLost: station.next ? {} : next }]),
  },
  {
    name: 'Push-out',
    goal: 0.6,
    model: everywhere(() => ({ capacity: 12, whenFull: 'push-out' }), { classes: TWO_CLASSES }),
  },
  {
    name: 'Changing class',
    goal: 0.6,
    model: {
      stations,
      classes: [
        ['odd', 'even'],
        ['even', 'odd'],
      ].map(([name, other]) => ({
        name,
        becomes: Object.fromEntries(stations.map((station) => [station.name, { [other]: 0.3 }])),
      })),
    },
  },
  {
    name: 'Batches with a time-out',
    goal: 0.6,
    model: everywhere((station) => ({ batch: { size: 4, min: 3, timeout: meanOf(station) } })),
  },
  {
    name: 'Open and closed classes',
    goal: 0.6,
    model: {
      stations,
      classes: [
        { name: 'open', share: 1 },
        { name: 'closed', population: 3 },
      ],
    },
  },
];

export const shortestOf = (count: number): object => ({
  stations: [{ name: 'web', copies: count, balance: 'shortest-queue', service: exponential(1) }],
});

/** A day whose hours, of 60 time units, have the two values in turn. */
const hourly = (first: number, second: number): object =>
  Object.fromEntries(Array.from({ length: 24 }, (_, hour) => [60 * hour, hour % 2 ? second : first]));

export const TIMETABLES: FeatureCase[] = [
  {
    name: 'An arrival rate that changes every 60',
    goal: 0.8,
    model: { stations, period: 1440, arrivalRate: hourly(0.4, 0.6) },
  },
  {
    name: 'Servers that change every 60',
    goal: 0.8,
    model: everywhere(({ servers = 1 }) => ({ servers: hourly(servers + 1, servers) }), { period: 1440 }),
  },
];

export const TIMED_LINE = { ...MODELS.tandem, period: 1440, arrivalRate: hourly(0.8, 1) };

/** Three classes whose times at each station are a half, once and twice the plain line's. */
export const MIXED_LINE = {
  ...MODELS.tandem,
  classes: [0.5, 1, 2].map((factor) => ({
    name: `times ${factor}`,
    service: Object.fromEntries(stations.map((station) => [station.name, exponential(factor * meanOf(station))])),
  })),
};

const agents = (servers: unknown): object[] => [
  { name: 'agents', servers, service: exponential(4), patience: exponential(2) },
];

const skill = (name: string, servedBy: string[]): object => ({ ...agents(undefined)[0], name, servedBy, next: {} });

export const CALL_CENTRE = {
  skills: {
    resources: { first: 25, second: 25 },
    stations: [skill('A', ['first']), skill('B', ['first', 'second']), skill('C', ['second'])],
    classes: ['A', 'B', 'C'].map((entry) => ({ name: `to ${entry}`, entry })),
  },
  uncertain: {
    period: 1440,
    busyness: { dist: 'gamma', mean: 1, cv: 0.1 },
    stations: [
      {
        ...agents(70)[0],
        shrinkage: { share: 0.3, every: 30 },
        service: { dist: 'exponential', mean: hourly(3.8, 4.2) },
      },
    ],
  },
  steady: { stations: agents(50) },
  /** As in baseline.c. */
  day: { stations: agents(hourly(40, 50)), period: 1440, arrivalRate: hourly(8, 12) },
  hourly: { stations: agents(hourly(40, 60)), period: 1440, arrivalRate: hourly(8, 12) },
};
