// Seeded random networks with any features wanted, written in any unit of time.
import { InputError } from '../../core/errors.ts';
import { specOf } from './support.ts';

/** Mulberry32: enough for choosing models. */
function randomOf(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), 1 | state);
    bits = (bits + Math.imul(bits ^ (bits >>> 7), 61 | bits)) ^ bits;
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
}

const timetable = (unit, values) => Object.fromEntries(values.map((value, at) => [at * 4 * unit, value]));

/**
 * Each changes a line of three stations, a, b and c, mostly at b so that any two meet there. One class is routed by
 * chance and the other has a fixed route. `t` gives a random kind of time, and `one` a choice.
 */
export const FEATURES = {
  drop: ({ b }) => Object.assign(b, { capacity: 4, whenFull: 'drop' }),
  block: ({ b, c, one }) => Object.assign(one([b, b, c]), { capacity: 4, whenFull: 'block' }),
  'push-out': ({ b }) => Object.assign(b, { capacity: 4, whenFull: 'push-out' }),
  patience: ({ b, t }) => Object.assign(b, { patience: t(1.5) }),
  whenLost({ b, model, t, one }) {
    Object.assign(b, { capacity: b.capacity ?? 4, whenLost: one([{ orbit: 0.7 }, 'c', ['orbit', 'c']]) });
    model.stations.push({ name: 'orbit', servers: 'infinite', service: t(2), next: 'b' });
  },
  failures: ({ b, t }) => Object.assign(b, { failures: { after: t(12), repair: t(1.5) } }),
  maintenance({ b, t, unit }) {
    b.maintenance = [{ every: 15 * unit, duration: t(1) }, ...(b.maintenance ?? [])];
  },
  'maintenance by count'({ b, t }) {
    b.maintenance = [...(b.maintenance ?? []), { everyCustomers: 6.5, duration: t(0.8) }];
  },
  'set-ups': ({ b, t }) => Object.assign(b, { setup: b.setup ?? t(0.2) }),
  'named set-ups'({ b, route, t }) {
    b.setup = { to: { free: t(0.2), red: t(0.3), blue: t(0.1) }, from: { red: { blue: t(0.4) } }, leastRun: 2 };
    route[1].setup = 'red';
    route[3].setup = 'blue';
  },
  batch: ({ b, one }) => Object.assign(b, { batch: { size: 3, min: one([1, 2]), by: one(['step', 'class', 'any']) } }),
  'batch time-out': ({ b, unit }) => Object.assign(b, { batch: { size: 3, ...b.batch, min: 3, timeout: 2 * unit } }),
  'batch by step': ({ route }) => Object.assign(route[1], { batch: { size: 2, min: 2 } }),
  'free early': ({ b, t }) => Object.assign(b, { freeAfter: t(0.6) }),
  'same server': ({ route }) => Object.assign(route[3], { sameServerAs: 'first' }),
  'sampling and rework'({ route }) {
    route[1].chance = 0.7;
    route[2].rework = { chance: 0.2, to: 'first' };
  },
  order: ({ b, one }) => Object.assign(b, { discipline: one(['lifo', 'spt', 'lpt', 'priority', 'random']) }),
  'ranked rules'({ b, model, one, unit }) {
    const middle = one(['earliest-due', 'critical-ratio', 'least-work-left', 'spt']);
    b.discipline = [...one([[], ['priority']]), ...one([[], ['least-setup']]), middle, one(['fifo', 'lifo', 'random'])];
    for (const [at, each] of model.classes.entries()) each.due = (6 + 5 * at) * unit;
  },
  preemption: ({ b }) => Object.assign(b, { discipline: 'preemptive-priority' }),
  sharing: ({ b }) => Object.assign(b, { discipline: 'ps' }),
  'infinite servers': ({ b }) => Object.assign(b, { servers: 'infinite' }),
  'shifts that finish'({ b, model, unit }) {
    Object.assign(b, { servers: timetable(unit, [3, 1, 0, 4]), atShiftEnd: 'finish' });
    model.period = 16 * unit;
  },
  'shifts that pause'({ b, model, unit }) {
    Object.assign(b, { servers: timetable(unit, [4, 0, 3, 1]), atShiftEnd: 'pause' });
    model.period = 16 * unit;
  },
  'changing rate'({ model, unit }) {
    Object.assign(model, { arrivalRate: timetable(unit, [2 / unit, 0, 1 / unit, 1 / unit]), period: 16 * unit });
  },
  'arrival batches': ({ model, one }) =>
    Object.assign(model.arrivals, { batch: one([2, { dist: 'geometric', mean: 2 }]) }),
  bursts: ({ model }) => Object.assign(model.arrivals, { bursts: { share: 0.2, factor: 3, customers: 6 } }),
  'own streams and entry'({ free, routed }) {
    Object.assign(free, { entry: 'b', arrivals: 'deterministic' });
    routed.arrivals = { dist: 'erlang', k: 2 };
  },
  stock: ({ routed }) => Object.assign(routed, { stock: { first: 3, c: 2 } }),
  travel: ({ model, t, one }) =>
    Object.assign(model, { travel: one([t(0.3), { a: { b: t(0.2) }, b: { c: t(0.4) } }]) }),
  copies({ b, one }) {
    const balance = one(['random', 'round-robin', 'shortest-queue', 'least-work', 'two-choices', 'first-free']);
    Object.assign(b, { copies: one([2, 3]), balance });
  },
  pick({ a, one }) {
    const pick = one(['random', 'round-robin', 'shortest-queue', 'least-work', 'two-choices', 'first-free']);
    Object.assign(a, { next: ['b', 'c'], pick });
  },
  fork({ a, b, c, model, t, one }) {
    a.fork = ['b', 'side', ...one([[], ['b']])];
    c.join = one(['all', 2, 1]);
    model.stations.push({ name: 'side', service: t(0.5), next: 'c' });
    b.next = 'c';
  },
  'nested fork'({ a, b, c, model, t }) {
    Object.assign(a, { fork: ['inner', 'side2'] });
    Object.assign(b, { next: 'gathered' });
    c.join = 'all';
    model.stations.push(
      { name: 'inner', fork: ['b', 'side1'] },
      { name: 'side1', service: t(0.4), next: 'gathered' },
      { name: 'gathered', join: 'all', next: 'c' },
      { name: 'side2', service: t(0.6), next: 'c' },
    );
  },
  uses({ b, c, model }) {
    model.resources = { ...model.resources, operator: 2 };
    b.uses = c.uses = ['operator'];
  },
  'uses on a timetable'({ a, b, model, unit }) {
    model.resources = { ...model.resources, fitter: timetable(unit, [3, 1, 0, 3]) };
    model.period = 16 * unit;
    for (const station of [a, b]) station.uses = [...(station.uses ?? []), 'fitter'];
  },
  seize({ a, b, c, model, one }) {
    model.resources = { ...model.resources, cards: 6 };
    one([a, b]).seize = 'cards';
    c.release = 'cards';
  },
  skills({ b, c, model, one, t, unit }) {
    const order = one(['longest-wait', 'priority', ['c', 'b']]);
    model.resources = { ...model.resources, own: 1, flexible: { units: 3, order } };
    const second = one(['flexible', { pool: 'flexible', after: 0.5 * unit, service: t(1.5) }]);
    Object.assign(b, { servers: undefined, servedBy: ['own', second] });
    Object.assign(c, { servers: undefined, servedBy: 'flexible' });
  },
  shrinkage: ({ b, unit }) => Object.assign(b, { shrinkage: { share: 0.2, every: 3 * unit } }),
  baulking: ({ b }) => Object.assign(b, { baulk: { 2: 0.3, 5: 1 } }),
  busyness: ({ model, unit }) =>
    Object.assign(model, { busyness: { dist: 'gamma', mean: 1, cv: 0.3 }, period: 16 * unit }),
  'a changing mean'({ b, model, unit, one }) {
    b.service = { dist: one(['exponential', 'deterministic']), mean: timetable(unit, [unit, 1.5 * unit, 0.5 * unit]) };
    model.period = 16 * unit;
  },
  appointments({ model, unit, t }) {
    model.arrivals = { appointments: unit, noShow: 0.2, lateness: t(1.5) };
  },
  'time-outs'({ model, routed, unit, one }) {
    Object.assign(one([model, model, routed]), {
      timeout: one([1.5, 3]) * unit,
      cancel: one([false, true, true, 'waiting']),
    });
  },
  retries({ model, unit, one }) {
    const retries = { times: 2, after: one([0, unit]), factor: 2, jitter: one([false, true]), budget: one([0.2, 1]) };
    Object.assign(model, { timeout: 2.5 * unit, cancel: one([false, true]), retries });
  },
  autoscale({ b, unit }) {
    b.autoscale = { max: 4, utilisation: 0.47, every: 2 * unit, startUp: 3 * unit, coolDown: 6 * unit };
  },
  becomes({ model, free, routed }) {
    model.classes.push({ name: 'changed', priority: 0 });
    free.becomes = { b: { changed: 0.3 } };
    routed.becomes = { c: { free: 0.2 } };
  },
  'a closed class too': ({ model }) => model.classes.push({ name: 'staff', population: 1, priority: 3 }),
};

/**
 * The same seed gives the same model in every unit. Half of the models have only constant times, on a coarse grid, so
 * that events often fall together. Undefined if the features cannot be combined, as the study's rules say.
 */
export function modelWith(features, seed, unit = 1) {
  const random = randomOf(seed);
  const one = (choices) => choices[Math.floor(random() * choices.length)];
  const isConstant = random() < 0.5;
  function t(size) {
    const mean = size * unit;
    if (isConstant) return mean;
    return one([
      mean,
      { dist: 'exponential', mean },
      { dist: 'uniform', min: 0.99 * mean, max: 1.01 * mean },
      { dist: 'hyperexponential', mean, cv: 1.5 },
    ]);
  }
  const [a, b, c] = [
    { name: 'a', service: t(0.3) },
    { name: 'b', servers: one([2, 3]), service: t(1.2) },
    { name: 'c', servers: 2, service: t(0.6), next: { a: 0.1 } },
  ];
  const route = [{ station: 'a' }, { station: 'b', name: 'first' }, { station: 'c' }, { station: 'b' }];
  const free = { name: 'free', share: 0.6, priority: 2 };
  const routed = { name: 'routed', share: 0.4, priority: 1, route };
  const arrivals = { dist: one(['exponential', 'deterministic']) };
  const model = { arrivals, stations: [a, b, c], classes: [free, routed] };
  for (const name of features) FEATURES[name]({ model, a, b, c, route, free, routed, t, one, unit });
  try {
    specOf(model);
    return model;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export const NAMES = Object.keys(FEATURES);

export const PAIRS = NAMES.flatMap((first, at) => NAMES.slice(at + 1).map((second) => [first, second]));

/** Several features at once. */
export function mixOf(seed, count = 5) {
  const random = randomOf(~seed);
  return [...new Set(Array.from({ length: count }, () => NAMES[Math.floor(random() * NAMES.length)]))];
}
