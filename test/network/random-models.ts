import fc from 'fast-check';
import { InputError } from '../../core/errors.ts';
import { specOf } from './support.ts';

const between = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((value) => value / 100);
const sometimes = (arbitrary) => fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });

const time = (min, max) =>
  between(min, max).chain((mean) =>
    fc.constantFrom(
      mean,
      { dist: 'exponential', mean },
      { dist: 'uniform', min: mean / 2, max: 1.5 * mean },
      { dist: 'gamma', mean, cv: 0.5 },
      { dist: 'hyperexponential', mean, cv: 1.5 },
    ),
  );

const station = fc.record({
  servers: fc.constantFrom(1, 1, 2, 3, 'infinite'),
  discipline: fc.constantFrom('fifo', 'fifo', 'lifo', 'spt', 'lpt', 'ps', 'priority', 'preemptive-priority'),
  service: time(0.5, 2),
  capacity: sometimes(fc.integer({ min: 4, max: 9 })),
  whenFull: fc.constantFrom('drop', 'block'),
  patience: sometimes(time(1, 5)),
  failures: sometimes(fc.record({ after: time(20, 40), repair: time(1, 3) })),
  maintenance: sometimes(fc.record({ every: between(20, 50), duration: time(1, 2) })),
  setup: sometimes(time(0.05, 0.2)),
  batch: sometimes(fc.record({ size: fc.constantFrom(2, 3), min: fc.constantFrom(1, 2) })),
});

/** Drops what the study's rules do not let a station combine. */
function allowed({ capacity, whenFull, patience, failures, maintenance, setup, batch, ...rest }) {
  const room = capacity && { capacity, whenFull };
  if (rest.servers === 'infinite') return { ...rest, ...room, discipline: 'fifo' };
  if (rest.discipline === 'ps') return { ...rest, ...room, failures, maintenance };
  const batches = rest.discipline !== 'preemptive-priority' && { batch };
  return { ...rest, ...room, patience, failures, maintenance, setup, ...batches };
}

function isValid(model) {
  try {
    return specOf(model) && model.stations.some(({ servers }) => servers !== 'infinite');
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Open networks that mix every feature: one class is routed by chance, with feedback, and one has a fixed route. */
export const randomModels = fc
  .record({
    stations: fc.array(station, { minLength: 1, maxLength: 4 }),
    feedback: between(0, 0.3),
    route: fc.array(fc.nat(3), { minLength: 1, maxLength: 5 }),
    batch: sometimes(fc.constantFrom(2, { dist: 'geometric', mean: 2 })),
  })
  .map(({ stations, feedback, route, batch }) => ({
    arrivals: { dist: 'exponential', batch },
    stations: stations.map((one, at) => ({
      name: `s${at}`,
      ...allowed(one),
      next: at === stations.length - 1 ? { s0: feedback } : undefined,
    })),
    classes: [
      { name: 'free', share: 0.6, priority: 2 },
      { name: 'routed', share: 0.4, priority: 1, route: route.map((at) => `s${at % stations.length}`) },
    ],
  }))
  .map((model) => JSON.parse(JSON.stringify(model)))
  .filter(isValid);
