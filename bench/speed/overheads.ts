import { figure, judge, printHeadings, printRow } from '../support.ts';
import { bestTimes, CLI, inProject, timed, timedRun } from './command.ts';
import { MODELS, plainStudy } from './models.ts';

const TINY_REPEATS = 10_000;
const TINY = [
  { name: 'five stations, 5 runs of 1,000', model: MODELS.tandem, customers: 5000 },
  { name: 'M/M/1, 5 runs of 20,000', model: MODELS.mm1, customers: 100_000 },
];
const MOST_MEGABYTES = 300;

export function overheads(): void {
  const line = plainStudy(MODELS.tandem, 6e7, 40);
  const [one, two] = bestTimes(3, ...[1, 2].map((workers) => () => timedRun(line, { workers }).seconds));

  // Time spent simulating is taken to be what the same customers cost in a few long replications.
  const repeats = TINY.map(({ name, model, customers }) => {
    const [tiny, whole] = bestTimes(
      2,
      () => timedRun({ ...plainStudy(model, customers, 5), macroReplications: TINY_REPEATS }).seconds,
      () => timedRun(plainStudy(model, customers * TINY_REPEATS)).result.run.seconds,
    );
    return { name, tiny, whole };
  });

  const [bare, help, shortest] = bestTimes(
    10,
    ...[
      ['-e', '0'],
      [CLI, '--help'],
      [CLI, 'run', inProject('examples/shortest.yaml')],
    ].map((args) => () => timed(process.execPath, ...args).seconds),
  );

  printHeadings('Overheads', 'Measure', 'Seconds', 'Against', 'Ratio');
  printRow('One worker, against two', figure(one), figure(two), figure(one / two));
  for (const { name, tiny, whole } of repeats) {
    printRow(
      `Simulating alone, against 10,000 macro-replications: ${name}`,
      figure(whole),
      figure(tiny),
      figure(whole / tiny, 2),
    );
  }
  printRow('`--help`, against `node -e 0`', figure(help), figure(bare), figure(help / bare));
  printRow('`examples/shortest.yaml`, against `node -e 0`', figure(shortest), figure(bare), figure(shortest / bare));
  console.log();
  judge('two workers at least 1.8x one', one / two >= 1.8);
  for (const { name, tiny, whole } of repeats) judge(`${name}: at least 70% simulating`, whole / tiny >= 0.7);
  judge('--help within 3x', help / bare <= 3);
  judge('the shortest study within 50x', shortest / bare <= 50);
}

const REPORT_PEAK = "process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))";

/** One worker on one core, unless more are asked for. */
export function runWithPeak(study: object, workers?: number): { seconds: number; megabytes: number } {
  const nodeFlags = ['--import', `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`];
  const { seconds, stderr } = timedRun(study, { workers, nodeFlags });
  return { seconds, megabytes: Number(/peak (\d+)/.exec(stderr)?.[1]) / 1024 };
}

export function peakMegabytes(study: object): number {
  return runWithPeak(study, 2).megabytes;
}

export function memoryUse(): void {
  const studies: Record<string, (customers: number) => object> = {
    naive: (customers) => plainStudy(MODELS.tandem, customers),
    auto: (customers) => ({ model: MODELS.tandem, loads: [0.6, 0.7, 0.8, 0.9], budget: { customers } }),
  };
  printHeadings('Peak memory in MB, five stations on two workers', 'Method', '20 million customers', '200 million');
  const peaks = Object.entries(studies).flatMap(([name, studyOf]) => {
    const pair = [2e7, 2e8].map((customers) => peakMegabytes(studyOf(customers)));
    printRow(name, ...pair.map(Math.round));
    return pair;
  });
  console.log();
  judge(`under ${MOST_MEGABYTES} MB`, Math.max(...peaks) < MOST_MEGABYTES);
}
