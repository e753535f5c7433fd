import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { bestTimes, CLI, inProject, ONE_CORE, scratch, timed, timedRun } from './command.ts';
import { MODELS } from './models.ts';
import { peakMegabytes } from './overheads.ts';

const CURVES = [
  { name: 'M/M/1', model: MODELS.mm1, loads: [0.7, 0.8, 0.9, 0.97], runLength: 250_000 },
  { name: 'Five stations', model: MODELS.tandem, loads: [0.7, 0.8, 0.9, 0.95], runLength: 100_000 },
];

export function methodSpeed(): void {
  printHeadings('Seconds (million customers) to a ±1% curve, on one core', 'Curve', 'naive', 'equal-precision', 'auto');
  for (const { name, model, loads, runLength } of CURVES) {
    const methods = [
      { type: 'naive', runLength },
      { type: 'equal-precision', goal: 'relative', runLength },
      { type: 'auto' },
    ];
    const cells = methods.map((method) => {
      const { seconds, result } = timedRun({ model, loads, method, precision: { relative: 0.01 } });
      return `${figure(seconds, 2)} (${figure(result.customers / 1e6, 2)})`;
    });
    printRow(`${name} at ${loads.join(', ')}`, ...cells);
  }
}

const SERVICE_LEVEL = 'wait.within(20 s)';

/** Open round the clock, with 50 agents at the weekday peak, and about 80% answered in time in every half hour. */
function weekOfCalls(): object {
  const rates = Array.from({ length: 336 }, (_, at) => {
    const peak = (middle: number, width: number): number => Math.exp(-((((at % 48) - middle) / width) ** 2));
    return 1 + (at < 240 ? 1 : 0.4) * (10.5 * peak(21, 5) + 7 * peak(31, 5));
  });
  const timetable = (values: number[]): object => Object.fromEntries(values.map((value, at) => [30 * at, value]));
  const servers = timetable(rates.map((rate) => Math.min(50, Math.round(4 * rate + 0.9 * Math.sqrt(rate) + 0.7))));
  const [service, patience] = [4, 3].map((mean) => ({ dist: 'exponential', mean }));
  const model = {
    period: 10_080,
    arrivalRate: timetable(rates),
    stations: [{ name: 'desk', servers, service, patience }],
  };
  return { model, metrics: [SERVICE_LEVEL], by: 30 };
}

/** The third argument may be a built checkout of release 69f3382, to compare with. */
export function weekSpeed(): void {
  const study = weekOfCalls();
  const precise = { ...study, precision: { absolute: 0.01 } };
  const { result } = timedRun(precise);
  const release = resolve(process.env.INIT_CWD ?? '.', process.argv[3] ?? '', 'dist/cli.js');
  const builds = [CLI, ...(release !== CLI && existsSync(release) ? [release] : [])];
  const [seconds, before] = bestTimes(3, ...builds.map((cli) => () => timedRun(precise, { cli }).seconds));
  const [short, long] = [2e7, 1e8].map((customers) => peakMegabytes({ ...study, budget: { customers } }));
  printHeadings('A week of a 50-agent centre, by the half hour', 'Measure', 'Figure');
  printRow('Seconds to ±1 point of service level in all 336, on one core', figure(seconds));
  if (before) printRow('The release takes this many times as long', figure(before / seconds));
  printRow('Million calls simulated for that', figure(result.customers / 1e6));
  printRow('Peak MB on two workers, for 20 and for 100 million calls', `${Math.round(short)}, ${Math.round(long)}`);
  console.log();
  judge('every half hour is within the precision', result.status === 'precision-met' && result.warnings.length === 0);
  if (before) judge('10 times as fast as the release', before >= 10 * seconds);
  judge('five times the days take at most a quarter more memory', long <= 1.25 * short);
}

export function decisionSpeed(): void {
  printHeadings('Decisions, on one core', 'Example', 'Seconds', 'Million customers');
  for (const name of ['what-matters', 'staffing', 'staffing-plan', 'roster', 'retry-storm']) {
    const flags = ['--json', '--workers', '1', '--out', join(scratch, name)];
    const { seconds, stdout } = timed(
      ...ONE_CORE,
      process.execPath,
      CLI,
      'run',
      inProject(`examples/${name}.yaml`),
      ...flags,
    );
    printRow(name, figure(seconds, 2), figure(JSON.parse(stdout).customers / 1e6, 2));
  }
}
