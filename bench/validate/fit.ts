// Whether `fit` finds a model again in the engine's own trace of it, and how well a fit to one log predicts another.
import { readFile } from 'node:fs/promises';
import { fitLog } from '../../core/fit/fit.ts';
import { createModel } from '../../core/models/create.ts';
import type { NetworkSpec } from '../../core/models/spec.ts';
import { type Distribution, meanOf, varianceOf } from '../../core/random/distribution.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { average, figure, judge, printHeadings, printRow } from '../support.ts';

const exponential = (mean: number) => ({ dist: 'exponential', mean });
const lognormal = (mean: number, cv: number) => ({ dist: 'lognormal', mean, cv });

/** Each with the customers, or the days, that its log holds. */
export const TRACED: Record<string, [model: object, length: number]> = {
  'M/M/1': [{ arrivalRate: 0.7, stations: [{ name: 'desk', service: exponential(1) }] }, 5000],
  'M/D/2 with room for 5': [
    { arrivalRate: 0.6, stations: [{ name: 'desk', servers: 2, service: 3, capacity: 5 }] },
    5000,
  ],
  'M/G/10 with patience': [
    {
      arrivalRate: 2.4,
      stations: [{ name: 'desk', servers: 10, service: lognormal(4, 0.8), patience: exponential(3) }],
    },
    10_000,
  ],
  'A day of shifts': [
    {
      arrivalRate: { '0:00': '20/h', '8:00': '120/h', '17:00': '50/h' },
      stations: [
        {
          name: 'desk',
          servers: { '0:00': 2, '8:00': 9, '17:00': 4 },
          service: exponential(4),
          patience: exponential(5),
        },
      ],
    },
    7,
  ],
  'A clinic with two classes': [
    {
      arrivalRate: 0.25,
      stations: [
        { name: 'triage', service: { dist: 'gamma', mean: 2.5, cv: 0.05 } },
        { name: 'doctor', servers: 3, discipline: 'priority', service: lognormal(7, 0.5), next: { lab: 0.3 } },
        { name: 'lab', servers: 2, service: exponential(12), next: { doctor: 1 } },
      ],
      classes: [
        { name: 'urgent', share: 0.2, priority: 0 },
        { name: 'routine', share: 0.8, priority: 1 },
      ],
    },
    5000,
  ],
};

const specOf = (study: object): NetworkSpec => parseStudy({ timeUnit: 'minutes', ...study }).model as NetworkSpec;
const modelOf = (spec: NetworkSpec) => createModel(spec, [], { directory: '.', bundle: async () => '' });

/** As `replay --trace` writes it. */
async function traceOf(spec: NetworkSpec, length: number, seed: number): Promise<Uint8Array> {
  const model = modelOf(spec);
  const lines = ['customer,class,station,server,arrival,start,end,outcome'];
  const point = { scenario: 0, stream: 0, setting: model.complete({}) };
  const inPeriods = model.period !== undefined;
  await model.run(
    { kind: 'run', point, replication: 0, warmUp: 0, batches: 1, batchLength: length, inPeriods },
    {
      seed,
      macroReplication: 0,
      onVisit: (visit) =>
        lines.push(
          [
            visit.customer,
            visit.class,
            visit.station,
            visit.server,
            visit.arrival,
            visit.start,
            visit.end,
            visit.outcome,
          ].join(),
        ),
    },
  );
  return new TextEncoder().encode(lines.join('\n'));
}

export interface Recovery {
  /** The fitted rate and means less the true ones, in standard errors. */
  errors: number[];
  /** Servers, capacity and discipline are the true ones at every station. */
  isExact: boolean;
  matches: boolean;
}

export async function recoveryOf([model, length]: [object, number], seed: number): Promise<Recovery> {
  const truth = specOf({ model });
  const { study, verdict } = await fitLog(await traceOf(truth, length, seed), 'trace.csv');
  const found = specOf(study);
  const error = (own: Distribution | undefined, real: Distribution | undefined): number[] => {
    if (!real || !own) return own === real ? [] : [Infinity];
    // A study has four digits.
    return [
      (meanOf(own) - meanOf(real)) / Math.max(5e-4 * meanOf(real), Math.sqrt(varianceOf(real) / (own.sampleSize ?? 1))),
    ];
  };
  const [rate, trueRate] = [found, truth].map((spec) => modelOf(spec).ownRate as number);
  const times = truth.stations.flatMap(({ service, patience }, at) => {
    const own = found.stations[at];
    return [...error(own.service ?? found.classes?.[0].service?.[own.name], service), ...error(own.patience, patience)];
  });
  const shapeOf = ({ stations }: NetworkSpec) =>
    JSON.stringify(stations.map(({ name, servers, capacity, discipline }) => [name, servers, capacity, discipline]));
  return {
    errors: [(rate / trueRate - 1) * Math.sqrt(found.arrivals.sampleSize as number), ...times],
    isExact: shapeOf(found) === shapeOf(truth),
    matches: verdict.outcome === 'matches',
  };
}

export async function fitRecovery(repeats: number): Promise<void> {
  printHeadings(
    `Fits to ${repeats} traces of each model`,
    'Model',
    'Rates and means within 1.96 standard errors',
    'Largest error',
    'Servers, room and order exact',
    'Verdict: matches',
  );
  const all: Recovery[] = [];
  const percent = (holds: boolean[]) => `${figure(100 * average(holds.map(Number)))}%`;
  for (const [name, traced] of Object.entries(TRACED)) {
    const own: Recovery[] = [];
    for (let seed = 1; seed <= repeats; seed++) own.push(await recoveryOf(traced, seed));
    const errors = own.flatMap((one) => one.errors.map(Math.abs));
    printRow(
      name,
      percent(errors.map((error) => error <= 1.96)),
      figure(Math.max(...errors), 2),
      percent(own.map(({ isExact }) => isExact)),
      percent(own.map(({ matches }) => matches)),
    );
    all.push(...own);
  }
  console.log();
  judge(
    'at least 92% of rates and means within 1.96 standard errors',
    average(all.flatMap(({ errors }) => errors.map((error) => Number(Math.abs(error) <= 1.96)))) >= 0.92,
  );
  judge(
    'servers, room and order exact in at least 95% of fits',
    average(all.map(({ isExact }) => Number(isExact))) >= 0.95,
  );
}

/** A model fitted to the first log, against the totals of the second. */
export async function fitPrediction(...files: string[]): Promise<void> {
  const [fitted, later] = await Promise.all(
    files.map(async (file) => (await fitLog(await readFile(file), file)).check.whole?.figures ?? {}),
  );
  printHeadings('A fit to one log against the next', 'Figure', 'Model', 'Next log');
  const [volume, lost, wait] = (['volume', 'lost', 'wait'] as const).map((key) => [
    fitted[key]?.model.mean ?? 0,
    later[key]?.log ?? 0,
  ]);
  printRow('Arrivals an hour', ...volume.map((value) => figure(value)));
  printRow('Share lost', ...lost.map((share) => `${figure(100 * share)}%`));
  printRow('Mean wait in minutes', ...wait.map((value) => figure(value)));
  console.log();
  judge('volume within 10%', Math.abs(volume[0] / volume[1] - 1) <= 0.1);
  judge('mean wait within 20%', Math.abs(wait[0] / wait[1] - 1) <= 0.2);
  judge('share lost within 2 points', Math.abs(lost[0] - lost[1]) <= 0.02);
}
