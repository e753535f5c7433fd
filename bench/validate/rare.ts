// Splitting on systems whose rare figures are known exactly: the work to ±10%, and how often the interval holds.
import { slowPhaseProbability } from '../../core/random/distribution.ts';
import { sum } from '../../core/stats/moments.ts';
import { average, figure, judge, printHeadings, printRow, runHere } from '../support.ts';

const exponential = (mean: number) => ({ dist: 'exponential', mean });
const upTo = (count: number): number[] => Array.from({ length: count }, (_, at) => at);

/** M/M/c/K, as a birth and death process with service rate 1. */
function markovLoss(rate: number, servers: number, capacity: number): number {
  const weights = [1];
  for (let count = 1; count <= capacity; count++) weights.push((weights[count - 1] * rate) / Math.min(count, servers));
  return weights[capacity] / sum(weights);
}

/** M/G/1/K from the tail of M/G/1's queue. `beyond(k)` is the chance of more than k arrivals in one service. */
function generalLoss(load: number, capacity: number, beyond: (count: number) => number): number {
  const more = upTo(8 * capacity).map(beyond);
  const shares = [1 - load];
  for (let count = 1; count < more.length; count++) {
    shares.push(sum(shares.map((share, from) => share * more[count - Math.max(1, from)])) / (1 - more[0]));
  }
  const tail = sum(shares.slice(capacity));
  return ((1 - load) * tail) / (1 - load * tail);
}

function poissonBeyond(mean: number): (count: number) => number {
  const terms = [Math.exp(-mean)];
  for (let count = 1; count < 400; count++) terms.push((terms[count - 1] * mean) / count);
  return (count) => sum(terms.slice(count + 1));
}

const SLOW = slowPhaseProbability(1.5);
const mixedBeyond = (rate: number) => (count: number) =>
  sum([SLOW, 1 - SLOW].map((share) => share * (rate / (rate + 2 * share)) ** (count + 1)));

const desk = (keys: object = {}) => ({ name: 'desk', service: exponential(1), ...keys });
const line = (first: number, keys: object) => [{ name: 'first', service: exponential(first) }, desk(keys)];
const TWO_CLASSES = [
  { name: 'urgent', share: 0.6, priority: 0 },
  { name: 'routine', share: 0.4, priority: 1 },
];

/** The model, the metric, and its exact lost or late share, or its value. What leaves an M/M/1 is Poisson. */
export const RARE_SYSTEMS: Record<string, [model: object, metric: string, exact: number]> = {
  'M/M/1/60 at 0.8': [{ arrivalRate: 0.8, stations: [desk({ capacity: 60 })] }, 'lossRate', markovLoss(0.8, 1, 60)],
  'M/M/5/42 at 0.5': [
    { arrivalRate: 2.5, stations: [desk({ servers: 5, capacity: 42 })] },
    'lossRate',
    markovLoss(2.5, 5, 42),
  ],
  'Two stations, the second tighter': [
    { arrivalRate: 0.5, stations: line(0.5, { capacity: 25 }) },
    'lossRate',
    markovLoss(0.5, 1, 25),
  ],
  'Two stations, the first tighter': [
    { arrivalRate: 0.4, stations: line(1.5, { capacity: 18 }) },
    'lossRate',
    markovLoss(0.4, 1, 18),
  ],
  "Priorities, the urgent's wait": [
    { arrivalRate: 0.7, stations: [desk({ discipline: 'priority' })], classes: TWO_CLASSES },
    'wait.within(28)@urgent',
    0.7 * Math.exp(-0.58 * 28),
  ],
  'M/M/1 at 0.5, the wait': [{ arrivalRate: 0.5, stations: [desk()] }, 'wait.within(40)', 0.5 * Math.exp(-20)],
  'M/D/1/20 at 0.6': [
    { arrivalRate: 0.6, stations: [desk({ service: 1, capacity: 20 })] },
    'lossRate',
    generalLoss(0.6, 20, poissonBeyond(0.6)),
  ],
  'M/H2/1/35 at 0.5': [
    { arrivalRate: 0.5, stations: [desk({ service: { dist: 'hyperexponential', mean: 1, cv: 1.5 }, capacity: 35 })] },
    'lossRate',
    generalLoss(0.5, 35, mixedBeyond(0.5)),
  ],
  'Two stations, the cycle time': [
    { arrivalRate: 0.5, stations: line(0.5, {}) },
    'cycleTime.within(32)',
    1.5 * Math.exp(-16) - 0.5 * Math.exp(-48),
  ],
  'M/M/1 at 0.5, a far percentile': [
    { arrivalRate: 0.5, stations: [desk()] },
    'cycleTime.p99.999999',
    2 * Math.log(1e8),
  ],
};

export async function rareFigure(name: string, seed: number, relative = 0.1) {
  const [model, metric, exact] = RARE_SYSTEMS[name];
  // At these chances, a hundredth of a percentile is about a fifth of the share beyond it.
  const precision = { relative: metric.includes('.p') ? relative / 20 : relative };
  const { points, customers, status, warnings } = await runHere({ model, metrics: [metric], precision, seed });
  const [{ mean, lower, upper, splitting } = { mean: 0, lower: 0, upper: 0 }] = Object.values(points[0].metrics);
  const interval = metric.includes('within')
    ? { mean: 1 - mean, lower: 1 - upper, upper: 1 - lower }
    : { mean, lower, upper };
  return { ...interval, exact, customers, status, warnings, splitting };
}

export async function rareStudy(repeats: number, wanted = ''): Promise<void> {
  printHeadings(
    `Rare events to ±10%, ${repeats} times each`,
    'System',
    'Exact',
    'Mean over exact',
    'Coverage',
    'Million customers, mean',
    'Most',
  );
  const rows: { coverage: number; most: number }[] = [];
  for (const [name, [, , exact]] of Object.entries(RARE_SYSTEMS)) {
    if (!name.includes(wanted)) continue;
    const runs = [];
    for (let seed = 1; seed <= repeats; seed++) runs.push(await rareFigure(name, seed));
    const coverage = average(
      runs.map(({ lower, upper, status }) => Number(status === 'precision-met' && lower <= exact && exact <= upper)),
    );
    const work = runs.map(({ customers }) => customers / 1e6);
    printRow(
      name,
      exact.toPrecision(3),
      figure(average(runs.map(({ mean }) => mean / exact)), 4),
      `${figure(100 * coverage)}%`,
      figure(average(work), 2),
      figure(Math.max(...work), 2),
    );
    rows.push({ coverage, most: Math.max(...work) });
  }
  console.log();
  judge(
    'at most 100 million customers',
    rows.every(({ most }) => most <= 100),
  );
  judge(
    'coverage of at least 92%',
    rows.every(({ coverage }) => coverage >= 0.92),
  );
}
