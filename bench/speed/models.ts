import { fiveStations, MM1 } from '../validate/systems.ts';

/** By the names that baseline.c and baseline.py know them by. */
export const MODELS = {
  mm1: MM1,
  tandem: fiveStations(),
  rework: fiveStations({ next: { s1: 0.2 } }),
};

const STATIONS = 100;
const LAYERS = 5;

/** Each lot passes every station five times, in a different order each time. */
export const LARGE_FACTORY = {
  stations: Array.from({ length: STATIONS }, (_, at) => ({
    name: `s${at}`,
    servers: 1 + (at % 3),
    service: { dist: 'exponential', mean: (1 + (at % 3)) * (1 - (at % 7) / 20) },
  })),
  classes: [
    {
      name: 'lot',
      share: 1,
      route: [1, 3, 7, 9, 11].flatMap((stride) =>
        Array.from({ length: STATIONS }, (_, step) => ({ station: `s${(step * stride) % STATIONS}` })),
      ),
    },
  ],
};
export const LARGE_FACTORY_STEPS: number = STATIONS * LAYERS;

/** Plain replications at load 0.9, with no warm-up, as the baselines run. */
export function plainStudy(model: object, customers: number, replications = 20): object {
  return {
    model,
    loads: [0.9],
    method: { type: 'naive', runLength: customers / replications, replications, warmUp: 0 },
  };
}
