// Every feature of the model language, as a change to one small model: a feeds b, which feeds c, in two classes.
// The numbers have no common measure, so that events seldom coincide.

export const TIMES = {
  exponential: (mean) => ({ dist: 'exponential', mean }),
  'nearly constant': (mean) => ({ dist: 'uniform', min: 0.98 * mean, max: 1.02 * mean }),
  constant: (mean) => mean,
};

const base = (time) => ({
  stations: [
    { name: 'a', servers: 2, service: time(0.4137) },
    { name: 'b', servers: 2, service: time(1.1071) },
    { name: 'c', servers: 2, service: time(0.5309), next: {} },
  ],
  classes: [
    { name: 'x', arrivalRate: 0.37, priority: 1, due: 5.03 },
    { name: 'y', arrivalRate: 0.53, priority: 2, due: 3.71, service: { b: time(0.7919) } },
  ],
});

/** Two features that set the same key cannot be tried together. */
export class Clash extends Error {}

function tools(model, time) {
  const claimed = new Set();
  const set = (owner, keys) => {
    for (const key of Object.keys(keys)) {
      const place = `${owner.name}.${key}`;
      if (claimed.has(place)) throw new Clash(place);
      claimed.add(place);
    }
    return Object.assign(owner, keys);
  };
  const [[a, b, c], [x, y]] = [model.stations, model.classes];
  const add = (station) => set(model, { [station.name]: undefined }) && model.stations.push({ next: {}, ...station });
  const resource = (name, units) => Object.assign(model, { resources: { ...model.resources, [name]: units } });
  /** Class x comes to b twice, by a route. */
  const steps = () => {
    x.route ??= set(x, {
      route: [
        'a',
        { name: 'first', station: 'b' },
        { name: 'between', station: 'c' },
        { name: 'second', station: 'b', service: time(0.3617) },
      ],
    }).route;
    return x.route;
  };
  return { model, time, set, a, b, c, x, y, add, resource, steps };
}

const PERIOD = 23.17;
const shifts =
  (atShiftEnd) =>
  ({ model, set, b }) => {
    model.period = PERIOD;
    set(b, { servers: { 0: 2, 7.31: 4, 14.93: 1, 19.77: 0 }, atShiftEnd });
  };
const order =
  (discipline) =>
  ({ set, b }) =>
    set(b, { discipline });
const routed =
  (discipline) =>
  ({ set, b, y, steps }) => {
    steps();
    set(y, { route: ['a', 'b', 'c'] });
    set(b, { discipline });
  };
const copies =
  (balance) =>
  ({ set, b }) =>
    set(b, { copies: 3, servers: 1, balance });
const pick =
  (rule) =>
  ({ set, add, a, time }) => {
    add({ name: 'd', service: time(0.9533), next: 'c' });
    set(a, { next: ['d', 'b'], pick: rule });
  };
const fork =
  (join) =>
  ({ set, add, a, b, c, time }) => {
    add({ name: 'd', service: time(0.6173), next: 'c' });
    set(a, { fork: ['b', 'd'], next: undefined });
    set(b, { next: 'c' });
    set(c, { join });
  };
const skills =
  (order) =>
  ({ set, resource, b, c }) => {
    resource('own', 1);
    resource('flexible', { units: 2, order });
    set(b, { servers: undefined, servedBy: ['own', 'flexible'] });
    set(c, { servers: undefined, servedBy: 'flexible' });
  };
const SCALING = { min: 1, max: 4, utilisation: 0.55, every: 2.9311, startUp: 4.1017, coolDown: 7.3019 };
const named = (time) => ({ to: { x: time(0.2713), y: time(0.1931) }, from: { x: { y: time(0.3541) } } });

/** With constant times, these leave nothing to chance but the arrivals. */
export const CERTAIN = {
  plain: () => {},
  'infinite servers': ({ set, b }) => set(b, { servers: 'infinite' }),
  ...Object.fromEntries(
    ['lifo', 'spt', 'lpt', 'priority', 'preemptive-priority', 'ps', 'earliest-due'].map((rule) => [rule, order(rule)]),
  ),
  'ranked rules': order(['priority', 'lifo']),
  'critical-ratio': routed('critical-ratio'),
  'least-work-left': routed('least-work-left'),
  drop: ({ set, b }) => set(b, { capacity: 4 }),
  block: ({ set, b }) => set(b, { capacity: 4, whenFull: 'block' }),
  'blocked by the next': ({ set, c }) => set(c, { servers: 1, capacity: 1, whenFull: 'block' }),
  'push-out': ({ set, b }) => set(b, { capacity: 4, whenFull: 'push-out' }),
  patience: ({ set, b, time }) => set(b, { patience: time(0.6701) }),
  retrial({ set, add, b, time }) {
    add({ name: 'orbit', servers: 'infinite', service: time(2.0389), next: 'b' });
    set(b, { capacity: 4, whenLost: 'orbit' });
  },
  overflow({ set, add, b, time }) {
    add({ name: 'spare', service: time(0.8447), next: 'c' });
    set(b, { patience: time(0.4513), whenLost: 'spare' });
  },
  'set-up by class': ({ set, b, time }) =>
    set(b, { setup: { class: time(0.2713), step: time(0.1103), both: time(0.3541) } }),
  'set-up by name': ({ set, b, time }) => set(b, { setup: named(time) }),
  'least-setup': ({ set, b, time }) => set(b, { setup: named(time), discipline: ['least-setup', 'fifo'] }),
  'least run': ({ set, b, time }) => set(b, { setup: { ...named(time), leastRun: 3 } }),
  'set-up by step'({ set, b, steps, time }) {
    set(steps()[1], { setup: 'rough' });
    set(steps()[3], { setup: 'fine' });
    set(b, { setup: { to: { rough: time(0.2713), fine: time(0.1931) } } });
  },
  batch: ({ set, b }) => set(b, { batch: { size: 3, min: 2, by: 'class' } }),
  'batch time-out': ({ set, b }) => set(b, { batch: { size: 3, by: 'any', timeout: 1.3721 } }),
  'batch by step': ({ set, steps }) => set(steps()[1], { batch: { size: 3, min: 2 } }),
  freeAfter: ({ set, b, time }) => set(b, { freeAfter: time(0.6329) }),
  travel: ({ set, model, time }) => set(model, { travel: time(0.2903) }),
  'travel by place'({ set, model, a, c, time }) {
    for (const station of [a, c]) set(station, { place: 'hall' });
    set(model, { travel: { b: { hall: time(0.7703) } } });
  },
  route: ({ steps }) => steps(),
  'same server': ({ set, steps }) => set(steps()[3], { sameServerAs: 'first' }),
  entry: ({ set, y }) => set(y, { entry: 'b' }),
  'own routing': ({ set, y }) => set(y, { next: { a: 'c', c: 'b', b: {} } }),
  stock: ({ set, y }) => set(y, { stock: { c: 3 } }),
  'a closed class': ({ model, time }) =>
    model.classes.push({ name: 'z', population: 1, priority: 3, due: 9.13, service: { a: time(2.9347) } }),
  'shifts that finish': shifts('finish'),
  'shifts that pause': shifts('pause'),
  'rates by the hour'({ set, model, y }) {
    model.period = PERIOD;
    set(y, { arrivalRate: { 2.11: 1.1, 9.43: 0, 15.01: 0.4 } });
  },
  uses({ set, resource, b, c }) {
    resource('operator', 2);
    for (const station of [b, c]) set(station, { uses: 'operator' });
  },
  'a resource in shifts'({ set, resource, model, b }) {
    model.period = PERIOD;
    resource('crew', { 0: 2, 11.39: 1, 16.07: 0, 17.53: 3 });
    set(b, { uses: 'crew' });
  },
  seize({ set, resource, b, c }) {
    resource('cards', 5);
    set(b, { seize: 'cards' });
    set(c, { release: 'cards' });
  },
  'seize by priority'({ set, resource, b, c }) {
    resource('beds', { units: 3, order: 'priority' });
    set(b, { seize: 'beds' });
    set(c, { release: 'beds' });
  },
  skills: skills(undefined),
  'skills by priority': skills('priority'),
  'skills by preference': skills(['c', 'b']),
  'a second line'({ set, resource, b, time }) {
    resource('front', 1);
    resource('back', 2);
    set(b, { servers: undefined, servedBy: ['front', { pool: 'back', after: 0.4721, service: time(1.2917) }] });
  },
  'baulking for certain': ({ set, b }) => set(b, { baulk: { 4: 1 } }),
  'a mean by the hour'({ set, model, b }) {
    model.period = PERIOD;
    const time = typeof b.service === 'number' ? { dist: 'deterministic', value: b.service } : b.service;
    set(b, { service: { ...time, profile: { 3.19: 1.4, 12.73: 0.6 } } });
  },
  'a time-out': ({ set, model }) => set(model, { timeout: 3.1709 }),
  'a time-out that cancels': ({ set, model }) => set(model, { timeout: 2.1313, cancel: true }),
  'dropping late work': ({ set, y }) => set(y, { timeout: 1.6301, cancel: 'waiting' }),
  'autoscaled servers': ({ set, b }) => set(b, { servers: 2, autoscale: SCALING }),
  'autoscaled copies': ({ set, b }) => set(b, { servers: 1, copies: 2, balance: 'round-robin', autoscale: SCALING }),
  'copies in turn': copies('round-robin'),
  'the first free copy': copies('first-free'),
  'pick in turn': pick('round-robin'),
  'pick the first free': pick('first-free'),
  fork: fork('all'),
  quorum: fork(1),
  'nested forks'({ set, add, a, b, c, time }) {
    add({ name: 'd', servers: 'infinite', service: time(0.1319), fork: ['e', 'e'], next: undefined });
    add({ name: 'e', service: time(0.3067), next: 'f' });
    add({ name: 'f', join: 'all', service: time(0.0911), next: 'c' });
    set(a, { fork: ['b', 'd'], next: undefined });
    set(b, { next: 'c' });
    set(c, { join: 'all' });
  },
};

export const CHANCY = {
  random: order('random'),
  feedback: ({ set, b }) => set(b, { next: { c: 0.7, a: 0.15 } }),
  'a sampled step': ({ set, steps }) => set(steps()[1], { chance: 0.6 }),
  rework: ({ set, steps }) => set(steps()[2], { rework: { chance: 0.2, to: 'first' } }),
  becomes: ({ set, y }) => set(y, { becomes: { b: { x: 0.4 } } }),
  failures: ({ set, b, time }) => set(b, { failures: { after: TIMES.exponential(11.3), repair: time(2.1133) } }),
  maintenance: ({ set, b, time }) => set(b, { maintenance: { every: 9.7711, duration: time(1.7203) } }),
  'several calendars': ({ set, b, time }) =>
    set(b, {
      maintenance: [
        { everyCustomers: 6.5, duration: time(1.3109) },
        { every: 30.9713, duration: time(2.6417) },
      ],
    }),
  baulking: ({ set, b }) => set(b, { baulk: { 2: 0.3, 4: 0.7 } }),
  shrinkage: ({ set, b }) => set(b, { servers: 3, shrinkage: { share: 0.3, every: 3.1307 } }),
  'absent operators'({ set, resource, b }) {
    resource('temps', { units: 3, shrinkage: { share: 0.3, every: 2.7109 } });
    set(b, { uses: 'temps' });
  },
  busyness({ set, model }) {
    model.period = PERIOD;
    set(model, { busyness: { dist: 'uniform', min: 0.4, max: 1.5 } });
  },
  appointments: ({ set, y, time }) => set(y, { arrivals: { appointments: 1.5101, noShow: 0.2, lateness: time(2.3) } }),
  retries: ({ set, model }) =>
    set(model, { timeout: 2.9123, cancel: true, retries: { times: 2, after: 0.7103, factor: 2, jitter: true } }),
  'a retry budget': ({ set, model }) =>
    set(model, { timeout: 3.3107, retries: { times: 3, after: 0.4231, budget: 0.1 } }),
  'even arrivals': ({ set, y }) => set(y, { arrivals: { dist: 'uniform', min: 0.9, max: 1.1 } }),
  'batch arrivals': ({ set, y }) => set(y, { arrivals: { batch: 2 } }),
  bursts: ({ set, y }) => set(y, { arrivals: { bursts: { share: 0.2, factor: 3, customers: 8 } } }),
  ...Object.fromEntries(
    ['random', 'shortest-queue', 'least-work', 'two-choices'].map((rule) => [`copies by ${rule}`, copies(rule)]),
  ),
  ...Object.fromEntries(['random', 'shortest-queue', 'least-work'].map((rule) => [`pick by ${rule}`, pick(rule)])),
};

export const FEATURES = { ...CERTAIN, ...CHANCY };

export function modelWith(names, times) {
  const model = base(TIMES[times]);
  const kit = tools(model, TIMES[times]);
  for (const name of names) FEATURES[name](kit);
  return JSON.parse(JSON.stringify(model));
}
