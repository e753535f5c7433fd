// What seeded models give, to the last digit. A change to any of it needs a new REVISION, and so a new file.
import { expect, it } from 'vitest';
import { ROWS, usesOf } from '../../core/models/network/features/table.ts';
import { ENGINE } from '../../core/run/engine.ts';
import { daysOf, exponential, modelOf, runOnce, specOf, withLog } from './support.ts';

const [REVISION] = ENGINE.split('-');
const METRICS = ['cycleTime', 'wait', 'inSystem', 'lossRate', 'utilisation'];

const desk = (keys = {}, name = 'desk') => ({ name, service: exponential(1), ...keys });
const TWO_CLASSES = [
  { name: 'urgent', share: 0.3, priority: 1 },
  { name: 'routine', share: 0.7, priority: 2 },
];

const MODELS = {
  'one station': { stations: [desk({ servers: 3, service: { dist: 'lognormal', mean: 2, cv: 1.5 } })] },
  rework: { stations: [desk({ servers: 2 }, 'make'), desk({ next: { make: 0.2 } }, 'check')] },
  're-entrant route': {
    stations: [desk({ discipline: 'lifo' }, 'a'), desk({ discipline: 'spt' }, 'b')],
    classes: [{ name: 'lot', route: ['a', 'b', 'a'] }],
  },
  'room and patience': { stations: [desk({ servers: 2, capacity: 5, patience: exponential(2) })] },
  blocking: { stations: [desk({}, 'a'), desk({ capacity: 2, whenFull: 'block', service: exponential(0.5) }, 'b')] },
  priority: { stations: [desk({ discipline: 'priority', servers: 2 })], classes: TWO_CLASSES },
  preemption: { stations: [desk({ discipline: 'preemptive-priority' })], classes: TWO_CLASSES },
  sharing: { stations: [desk({ discipline: 'ps' }, 'cpu'), desk({ servers: 'infinite' }, 'think')] },
  failures: { stations: [desk({ servers: 2, failures: { after: exponential(50), repair: exponential(3) } })] },
  maintenance: { stations: [desk({ servers: 2, maintenance: { every: 40, duration: exponential(2) } })] },
  'set-ups': { stations: [desk({ setup: exponential(0.2) })], classes: TWO_CLASSES },
  batches: { arrivals: { batch: 2 }, stations: [desk({ batch: { size: 3, min: 2 } })] },
  forks: {
    stations: [
      { name: 'split', fork: ['a', 'b', 'b'] },
      desk({ next: 'join' }, 'a'),
      desk({ servers: 2 }, 'b'),
      { name: 'join', join: 2 },
    ],
  },
  operators: { resources: { crew: 3 }, stations: ['a', 'b'].map((name) => desk({ servers: 2, uses: 'crew' }, name)) },
  cards: {
    period: 20,
    resources: { cards: { 0: 5, 12: 3 } },
    stations: [desk({ seize: 'cards' }, 'a'), desk({ release: 'cards', servers: 2 }, 'b')],
  },
  timetables: {
    period: 24,
    arrivalRate: { 0: 1, 8: 3, 16: 0 },
    stations: [
      desk({ servers: { 0: 1, 9: 3, 20: 0 } }, 'a'),
      desk({ servers: { 0: 3, 7: 1 }, atShiftEnd: 'pause' }, 'b'),
    ],
  },
  balancing: {
    stations: [
      desk({ copies: 8, balance: 'shortest-queue', next: ['b', 'c'], pick: 'least-work' }, 'a'),
      desk({ copies: 4, balance: 'two-choices', next: {} }, 'b'),
      desk({ copies: 4, balance: 'least-work' }, 'c'),
    ],
  },
  travel: { travel: exponential(0.5), stations: [desk({}, 'a'), desk({ freeAfter: 0.8 }, 'b')] },
  overflow: { stations: [desk({ capacity: 2, whenLost: 'b', next: {} }, 'a'), desk({}, 'b')] },
  'dedicated tools': {
    stations: [desk({ servers: 3, discipline: 'earliest-due' }, 'a'), desk({ servers: 2 }, 'b')],
    classes: [
      {
        name: 'lot',
        due: 9,
        stock: { b: 4 },
        route: [
          { station: 'a', name: 'first' },
          { station: 'b', chance: 0.6 },
          { station: 'a', sameServerAs: 'first' },
        ],
      },
    ],
  },
  skills: {
    period: 50,
    busyness: { dist: 'gamma', mean: 1, cv: 0.2 },
    resources: { own: 2, flexible: { units: 3, order: ['b', 'a'], shrinkage: { share: 0.2, every: 5 } } },
    stations: [
      desk({ servedBy: ['own', { pool: 'flexible', after: 0.3 }], baulk: { 4: 0.5 } }, 'a'),
      { name: 'b', servedBy: 'flexible', service: { dist: 'exponential', mean: { 0: 0.4, 25: 0.8 } } },
    ],
  },
  appointments: { arrivals: { appointments: 1, noShow: 0.1, lateness: exponential(1) }, stations: [desk()] },
  retries: {
    timeout: 5,
    retries: { times: 2, after: 1, jitter: true, budget: 0.2 },
    stations: [desk({ copies: 2, autoscale: { max: 4, utilisation: 0.8, every: 5, startUp: 7, coolDown: 20 } })],
    classes: [{ name: 'kept' }, { name: 'cancelled', cancel: true }],
  },
  'changing class': {
    stations: [desk({}, 'a'), desk({ discipline: 'priority' }, 'b')],
    classes: [
      { ...TWO_CLASSES[0], entry: 'b' },
      { ...TWO_CLASSES[1], becomes: { a: { urgent: 0.2 } } },
    ],
  },
};

async function replayed() {
  const log = Array.from({ length: 200 }, (_, at) => ((at * at) % 211) + at / 8).join('\n');
  return (await withLog({ model: { arrivals: { replay: 'log.csv' }, stations: [desk()] }, metrics: METRICS }, log))
    .study;
}

it('seeded models give what they gave when this revision began', async () => {
  const lines = [];
  for (const [name, written] of Object.entries(MODELS)) {
    const { tallies } = await runOnce(modelOf(written, METRICS), { load: 0.7 }, { warmUp: 100, batchLength: 5000 });
    const [{ totals, counts }] = tallies;
    lines.push(`${name}: ${totals.map((total, at) => (total / counts[at]).toPrecision(10)).join(' ')}\n`);
  }
  lines.push(`replay: ${(await daysOf(await replayed())).means.join(' ')}\n`);
  await expect(lines.join('')).toMatchFileSnapshot(`golden/revision-${REVISION}.txt`);
});

it('every feature is in some golden model', async () => {
  const specs = [...Object.values(MODELS).map(specOf), (await replayed()).model];
  const used = new Set(specs.flatMap((spec) => usesOf(spec).map(({ feature }) => feature)));
  expect(
    ROWS.filter((feature) => !used.has(feature)).map(({ keys }) => Object.values(keys).flatMap(Object.keys)),
  ).toEqual([]);
});
