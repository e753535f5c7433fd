import { join } from 'node:path';
import { figure, judge, printHeadings, printRow } from '../support.ts';
import { bestTimes, inProject, ONE_CORE, scratch, timed, timedRun, works } from './command.ts';
import { LARGE_FACTORY, LARGE_FACTORY_STEPS, MODELS, plainStudy } from './models.ts';

const TURNS = 3;
const CASES = [
  { name: 'M/M/1', key: 'mm1', customers: 3e9, goal: 3.5 },
  { name: 'Five stations', key: 'tandem', customers: 2e8, goal: 6 },
  { name: 'Five stations, 20% rework', key: 'rework', customers: 2.4e7, goal: 2 },
] as const;
/** The baselines time their own loops, so a shorter run serves them. */
const BASELINE_CUSTOMERS = { mm1: 2e8, tandem: 4e6, rework: 3.5e6 };
const SIMPY_CUSTOMERS = { mm1: 3e5, tandem: 5e4, rework: 4e4 };
const LARGE_FACTORY_LOTS = 200_000;
/** An arrival, and the end of each service. */
const EVENTS = { rework: 1 + 5 / 0.8, large: LARGE_FACTORY_STEPS + 1 };

export const secondsEach = (...command: string[]): number =>
  1 / JSON.parse(timed(...ONE_CORE, ...command).stdout).customersPerSecond;

export function compileBaseline(): string {
  const baseline = join(scratch, 'baseline');
  timed('cc', '-O3', '-march=native', '-o', baseline, inProject('bench/baseline.c'), '-lm');
  return baseline;
}

export function engineSpeed(): void {
  const baseline = compileBaseline();
  const python = ['python3', '/usr/bin/python3'].find((program) => works(program, '-c', 'import simpy'));

  printHeadings('Million customers a second, on one core', 'Model', 'queuecurve', 'C', 'Ratio', 'SimPy', 'Ratio');
  const goals: [string, boolean][] = [];
  for (const { name, key, customers, goal } of CASES) {
    const [ours, c] = bestTimes(
      TURNS,
      () => timedRun(plainStudy(MODELS[key], customers)).seconds / customers,
      () => secondsEach(baseline, key, String(BASELINE_CUSTOMERS[key])),
    );
    const few = String(SIMPY_CUSTOMERS[key]);
    const simpy = python && secondsEach(python, inProject('bench/baseline.py'), key, few);
    const againstSimpy = simpy ? [figure(1e-6 / simpy, 2), figure(simpy / ours, 2)] : ['not installed', ''];
    printRow(name, figure(1e-6 / ours), figure(1e-6 / c), figure(c / ours), ...againstSimpy);
    goals.push([`${name} at least ${goal}x C`, c / ours >= goal]);
  }

  const [small, large] = bestTimes(
    2,
    () => timedRun(plainStudy(MODELS.rework, 2e7)).seconds / (2e7 * EVENTS.rework),
    () => timedRun(plainStudy(LARGE_FACTORY, LARGE_FACTORY_LOTS, 2)).seconds / (LARGE_FACTORY_LOTS * EVENTS.large),
  );
  printHeadings(
    'Million events a second, on one core',
    'Five stations, 20% rework',
    '100 stations, 500 steps',
    'Ratio',
  );
  printRow(figure(1e-6 / small), figure(1e-6 / large), figure(small / large, 2));
  console.log();
  for (const goal of goals) judge(...goal);
  judge('the large model at least half as fast', small / large >= 0.5);
}
