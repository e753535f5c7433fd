// The 35 test systems of Lavenberg and Sauer 1977, Tables 2a to 5a, as changes to the study files.
import type { RegenerativeOptions } from '../../study/methods/regenerative.ts';
import type { StudyChanges } from '../table.ts';

export interface System {
  name: string;
  /** Relative to examples/papers. */
  file: string;
  changes: StudyChanges;
  /** The paper's tour-defining state, where it is not the file's. */
  state?: RegenerativeOptions['state'];
  /** The true value of the study's metric, to more digits than the paper prints. */
  exact: number;
}

const fileOf = (name: string): string => `lavenberg-sauer/${name}.yaml`;

function service(mean: number, cv = 1): object {
  if (cv < 1) return { dist: 'erlang', mean, k: 1 / cv ** 2 };
  return cv > 1 ? { dist: 'hyperexponential', mean, cv } : { dist: 'exponential', mean };
}

export const QUEUES: System[] = [0.5, 1, 2].flatMap((cv) =>
  [0.25, 0.5, 0.75].map((load) => ({
    name: `M/G/1, cv ${cv}, load ${load}`,
    file: fileOf('mg1'),
    changes: { model: { stations: [{ name: 'server', service: service(1, cv) }] }, loads: [load] },
    // Pollaczek and Khinchine.
    exact: 1 + (load * (1 + cv ** 2)) / (2 * (1 - load)),
  })),
);

type Cyclic = [first: number, second: number, cv: number, population: number, exact: number];

/** Mean services; the printed rates 0.667 and 1.333 are 2/3 and 4/3. */
// biome-ignore format: a table
const CYCLIC_ROWS: Cyclic[] = [
  [1, 1, 2, 5, 6.958696], [1, 1, 2, 10, 12.58543],
  [1, 1, 4, 5, 7.643582], [1, 1, 4, 10, 14.30804],
  [1, 1, 8, 5, 7.901865], [1, 1, 8, 10, 15.14752],
  [1.5, 0.75, 2, 5, 8.275946], [1.5, 0.75, 2, 10, 15.54295],
  [1.5, 0.75, 4, 5, 8.983808], [1.5, 0.75, 4, 10, 17.07948],
  [1.5, 0.75, 8, 5, 9.30428], [1.5, 0.75, 8, 10, 18.18572],
];

export const CYCLIC: System[] = CYCLIC_ROWS.map(([first, second, cv, population, exact], at) => ({
  name: `Cyclic ${at + 1}`,
  file: fileOf('cyclic'),
  changes: {
    model: {
      stations: [
        { name: 'first', service: service(first, cv) },
        { name: 'second', service: service(second, cv) },
      ],
    },
    populations: [population],
  },
  exact,
}));

type Central = [diskRate: number, drumRate: number, toDisk: number, state: number[], exact: number];

// biome-ignore format: a table
const CENTRAL_ROWS: Central[] = [
  [0.5, 0.5, 0.5, [1, 1, 2], 6], [0.5, 0.5, 0.5, [1, 1, 6], 10],
  [0.9, 0.1, 0.9, [1, 1, 2], 6], [0.9, 0.1, 0.9, [1, 1, 6], 10],
  [0.25, 0.25, 0.5, [1, 1, 2], 10.53061], [0.25, 0.25, 0.5, [1, 1, 6], 18.27998],
  [0.45, 0.05, 0.9, [1, 1, 2], 10.53061], [0.45, 0.05, 0.9, [5, 1, 2], 18.27998],
  [1, 1, 0.5, [3, 0, 1], 4.384615], [1, 1, 0.5, [7, 0, 1], 8.071713],
  [1.8, 0.2, 0.9, [3, 1, 0], 4.384615], [1.8, 0.2, 0.9, [7, 1, 0], 8.071713],
];

export const CENTRAL: System[] = CENTRAL_ROWS.map(([diskRate, drumRate, toDisk, counts, exact], at) => ({
  name: `Central server ${at + 1}`,
  file: fileOf('central-server'),
  changes: {
    model: {
      stations: [
        { name: 'cpu', service: service(1), next: { disk: toDisk, drum: 1 - toDisk } },
        { name: 'disk', service: service(1 / diskRate), next: {} },
        { name: 'drum', service: service(1 / drumRate) },
      ],
    },
    populations: [counts[0] + counts[1] + counts[2]],
  },
  state: ['cpu', 'disk', 'drum'].map((station, place) => ({ station, customers: counts[place] })),
  exact,
}));

export const TWO_CLASSES: System[] = [2.389782, 1.810415].map((exact, at) => ({
  name: `Two classes ${at + 1}`,
  file: fileOf(`two-classes-${at + 1}`),
  changes: {},
  exact,
}));

export const SYSTEMS: System[] = [...QUEUES, ...CYCLIC, ...CENTRAL, ...TWO_CLASSES];
