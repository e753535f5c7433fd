import { figure, judge, printHeadings, printRow } from '../support.ts';
import { bestTimes, CLI, inProject, timed, timedRun } from './command.ts';
import { MODELS, plainStudy } from './models.ts';

const TINY = { macroReplications: 10_000, customers: 100_000, replications: 5 };
const MOST_MEGABYTES = 300;

export function overheads(): void {
  const line = plainStudy(MODELS.tandem, 6e7, 40);
  const [one, two] = bestTimes(3, ...[1, 2].map((workers) => () => timedRun(line, { workers }).seconds));

  // Time spent simulating is taken to be what the same customers cost in a few long replications.
  const { macroReplications, customers, replications } = TINY;
  const [tiny, whole] = bestTimes(
    2,
    () => timedRun({ ...plainStudy(MODELS.mm1, customers, replications), macroReplications }).seconds,
    () => timedRun(plainStudy(MODELS.mm1, customers * macroReplications)).result.run.seconds,
  );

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
  printRow(
    'Simulating alone, against 10,000 tiny macro-replications',
    figure(whole),
    figure(tiny),
    figure(whole / tiny, 2),
  );
  printRow('`--help`, against `node -e 0`', figure(help), figure(bare), figure(help / bare));
  printRow('`examples/shortest.yaml`, against `node -e 0`', figure(shortest), figure(bare), figure(shortest / bare));
  console.log();
  judge('two workers at least 1.8x one', one / two >= 1.8);
  judge('tiny macro-replications at least 70% simulating', whole / tiny >= 0.7);
  judge('--help within 3x', help / bare <= 3);
  judge('the shortest study within 50x', shortest / bare <= 50);
}

function peakMegabytes(study: object): number {
  const report = "process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))";
  const { stderr } = timedRun(study, { workers: 2, nodeFlags: ['--import', `data:text/javascript,${report}`] });
  return Number(/peak (\d+)/.exec(stderr)?.[1]) / 1024;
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
