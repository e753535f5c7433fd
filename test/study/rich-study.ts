/** Uses nearly every key and shorthand. */
export const RICH_STUDY = {
  name: 'Bakery',
  timeUnit: 'minutes',
  seed: 7,
  model: {
    arrivals: { dist: 'erlang', k: 2, batch: { dist: 'empirical', values: [1, 2] } },
    stations: [
      {
        name: 'mixer',
        servers: 2,
        discipline: 'priority',
        service: { dist: 'triangular', min: 1, mode: 2, max: 4 },
        failures: { after: { dist: 'weibull', mean: 500, cv: 0.5 }, repair: { dist: 'uniform', min: 5, max: 9 } },
        setup: { class: 0.2 },
      },
      { name: 'oven', service: 3, batch: { size: 4, min: 2 }, maintenance: { every: 480, duration: 10 }, next: 'till' },
      {
        name: 'till',
        service: { dist: 'hyperexponential', rate: 2, cv: 2 },
        capacity: 9,
        whenFull: 'block',
        patience: { dist: 'empirical', values: [3, 8] },
        next: { mixer: 0.1 },
      },
    ],
    classes: [
      { name: 'bread', share: 0.7, service: { till: 1 }, next: { till: {} } },
      { name: 'cake', priority: 1, route: ['mixer', { station: 'oven', service: 5 }, 'mixer'] },
    ],
  },
  loads: { from: 0.4, to: 0.8 },
  metrics: ['cycleTime', 'wait.p90@cake', 'utilisation@oven'],
  method: { type: 'auto', varianceReduction: false },
  precision: { absolute: 0.5 },
  budget: { customers: 1e6, seconds: 60 },
  target: { metric: 'cycleTime', atMost: 30 },
  scenarios: {
    staffed: { stations: { mixer: { servers: 3, failures: null } }, classes: { bread: { share: 0.5 } } },
    smooth: { model: { arrivals: 'deterministic' } },
  },
};
