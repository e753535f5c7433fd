// What each feature costs, and what size costs. Visits are timed in this process, without a run's start-up.
import { parseMetric } from '../../core/models/metric.ts';
import { createNetworkModel } from '../../core/models/network/model.ts';
import type { NetworkSpec } from '../../core/models/spec.ts';
import { sum } from '../../core/stats/moments.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { compileBaseline, secondsEach } from './engine.ts';
import {
  CALL_CENTRE,
  DISTRIBUTIONS,
  type FeatureCase,
  MIXED_LINE,
  NETWORK_FEATURES,
  STATION_FEATURES,
  shortestOf,
  TIMED_LINE,
  TIMETABLES,
} from './feature-models.ts';
import { MODELS } from './models.ts';
import { runWithPeak } from './overheads.ts';

const TURNS = 5;
const VISITS = 3e6;

type Timer = () => Promise<number>;

/** Gives the seconds that one served visit takes. */
export function timerOf(spec: NetworkSpec, load: number | undefined, visits = VISITS): Timer {
  const model = createNetworkModel(spec, [parseMetric('cycleTime')]);
  const point = { scenario: 0, stream: 0, setting: model.complete({ load }) };
  const job = {
    kind: 'run',
    point,
    replication: 0,
    warmUp: 0,
    batches: 1,
    batchLength: Math.ceil(visits / (model.visits ?? 1)),
  } as const;
  return async () => {
    const start = performance.now();
    const output = await model.run(job, { seed: 1, macroReplication: 0 });
    return (performance.now() - start) / 1000 / sum((output.kind === 'run' && output.stations?.visits) || []);
  };
}

const timerFor = (model: object): Timer => timerOf(parseStudy({ model, loads: [0.9] }).model as NetworkSpec, 0.9);

/** Rivals take turns, and each keeps its best. */
export async function bestOf(timers: Timer[]): Promise<number[]> {
  const best = timers.map(() => Infinity);
  for (let turn = 0; turn < TURNS; turn++)
    for (const [at, timer] of timers.entries()) best[at] = Math.min(best[at], await timer());
  return best;
}

async function compare(title: string, plain: FeatureCase['model'], cases: FeatureCase[]): Promise<void> {
  const [base, ...times] = await bestOf([plain, ...cases.map(({ model }) => model)].map(timerFor));
  printHeadings(
    `${title}, against ${figure(1e-6 / base)} million visits a second`,
    'Feature',
    'Share of that speed',
    'Goal',
  );
  for (const [at, { name, goal }] of cases.entries()) printRow(name, (base / times[at]).toFixed(2), goal);
  console.log();
  for (const [at, { name, goal }] of cases.entries()) judge(`${name}: at least ${goal}`, base / times[at] >= goal);
}

export async function featureSpeed(): Promise<void> {
  await compare('At each of five stations with rework', MODELS.rework, [
    ...STATION_FEATURES,
    ...TIMETABLES,
    ...DISTRIBUTIONS,
    ...NETWORK_FEATURES,
  ]);
  await compare('A line of five stations', MODELS.tandem, [{ name: 'Three classes', goal: 0.3, model: MIXED_LINE }]);
  await compare('A steady call centre of 50 agents', CALL_CENTRE.steady, [
    { name: 'Calls and agents by the hour', goal: 0.8, model: CALL_CENTRE.hourly },
    { name: 'Three skills in two pools', goal: 0.6, model: CALL_CENTRE.skills },
    { name: 'Busyness, shrinkage and a changing mean', goal: 0.6, model: CALL_CENTRE.uncertain },
  ]);
  await compare('Ten shortest-queue copies', shortestOf(10), [
    { name: '1,000 copies', goal: 0.5, model: shortestOf(1000) },
  ]);
}

/** Gives the seconds that one customer takes, in a run of whole periods if the model has them. */
function periodTimer(written: object, metrics: string[], customers: number): Timer {
  const study = parseStudy({ model: written, metrics });
  const model = createNetworkModel(
    study.model as NetworkSpec,
    study.metrics.map((name) => parseMetric(name, study)),
  );
  const { period, ownRate = 1 } = model;
  const length = period
    ? { inPeriods: true, batchLength: Math.ceil(customers / ownRate / period) }
    : { batchLength: customers };
  const point = { scenario: 0, stream: 0, setting: model.complete({}) };
  return async () => {
    const start = performance.now();
    const output = await model.run(
      { kind: 'run', point, replication: 0, warmUp: 0, batches: 1, ...length },
      { seed: 1, macroReplication: 0 },
    );
    return (performance.now() - start) / 1000 / (output.customers ?? Number.NaN);
  };
}

export async function timetableSpeed(): Promise<void> {
  const baseline = compileBaseline();
  const limited = { ...CALL_CENTRE.day, stations: [{ ...CALL_CENTRE.day.stations[0], capacity: 75 }] };
  const [steady, timed, ours, withRoom, c] = await bestOf([
    ...[{ ...MODELS.tandem, arrivalRate: 0.9 }, TIMED_LINE].map((line) => periodTimer(line, ['cycleTime'], 4e6)),
    ...[CALL_CENTRE.day, limited].map((day) => periodTimer(day, ['wait.within(1/3)', 'lossRate'], 4e6)),
    async () => secondsEach(baseline, 'centre', '2e6'),
  ]);
  printHeadings('Million customers a second, on one core', 'Model', 'queuecurve', 'Against', 'Ratio');
  printRow(
    'A line with a timetable, against the steady line',
    figure(1e-6 / timed),
    figure(1e-6 / steady),
    figure(steady / timed, 2),
  );
  printRow("A call centre's day, against C", figure(1e-6 / ours), figure(1e-6 / c), figure(c / ours, 2));
  printRow(
    'The same with 75 lines, against no limit',
    figure(1e-6 / withRoom),
    figure(1e-6 / ours),
    figure(ours / withRoom, 2),
  );
  console.log();
  judge('a line with a timetable at least 0.6 of the steady line', steady / timed >= 0.6);
  judge("a call centre's day at least 3x C", c / ours >= 3);
}

const exponential = { dist: 'exponential', mean: 1 };

/** Whole runs under auto, to ±1%. */
export function sizeSpeed(): void {
  const line = (length: number): object => ({
    stations: Array.from({ length }, (_, at) => ({ name: `s${at}`, service: exponential })),
  });
  const cases: [string, object][] = [
    ...[10, 100, 1000].map((length): [string, object] => [`A line of ${figure(length)} stations`, line(length)]),
    ['100,000 servers', { stations: [{ name: 'pool', servers: 100_000, service: exponential }] }],
  ];
  printHeadings('One point at load 0.8, on one core', 'Model', 'Seconds', 'Peak MB');
  for (const [name, model] of cases) {
    const run = runWithPeak({ model, loads: [0.8] });
    printRow(name, figure(run.seconds, 2), figure(run.megabytes));
  }
}
