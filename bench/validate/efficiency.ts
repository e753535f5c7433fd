// The auto method, pilots and warm-up included, against plain replications that are given every advantage.
import { halfWidthOf } from '../../core/stats/interval.ts';
import { tCritical, zCritical } from '../../core/stats/quantiles.ts';
import { timedRun } from '../speed/command.ts';
import { average, figure, judge, printHeadings, printRow } from '../support.ts';
import { EFFICIENCY, type EfficiencyCase } from './systems.ts';

const PLAIN = { replications: 400, warmUp: 0.1, settlingTimes: 600, shortest: 30_000 };
const AUTO_SEEDS = 10;

interface Effort {
  customers: number;
  seconds: number;
}

/** Each load gets just the customers that its measured variance needs. No pilot, warm-up or start-up is charged. */
function plainEffort({ model, loads, relative }: EfficiencyCase): Effort {
  const { replications, warmUp } = PLAIN;
  let [customers, speed] = [0, 0];
  for (const load of loads) {
    const runLength = Math.round(Math.max(PLAIN.shortest, PLAIN.settlingTimes / (1 - load) ** 2));
    const { result } = timedRun({ model, loads: [load], method: { type: 'naive', runLength, replications, warmUp } });
    const estimate = result.points[0].metrics.cycleTime;
    const error = halfWidthOf(estimate) / tCritical(0.95, replications - 1) / estimate.mean;
    customers += result.customers * (1 - warmUp) * ((zCritical(0.95) * error) / relative) ** 2;
    speed = Math.max(speed, result.customers / result.run.seconds);
  }
  return { customers, seconds: customers / speed };
}

/** Each run is a fresh process on one core, so its time includes compiling the code. */
function autoEffort({ model, loads, relative }: EfficiencyCase): Effort {
  const efforts: Effort[] = [];
  for (let seed = 1; seed <= AUTO_SEEDS; seed++) {
    const { result } = timedRun({ model, loads, precision: { relative }, seed });
    if (result.status !== 'precision-met') throw new Error(`seed ${seed} ended as ${result.status}`);
    efforts.push({ customers: result.customers, seconds: result.run.seconds });
  }
  return {
    customers: average(efforts.map((one) => one.customers)),
    seconds: average(efforts.map((one) => one.seconds)),
  };
}

export function efficiencyStudy(): void {
  const headings = ['Plain, million customers', 'auto', 'Gain', 'Plain, seconds', 'auto', 'Gain'];
  printHeadings('Efficiency', 'Study', ...headings);
  const goals: [string, boolean][] = [];
  for (const one of EFFICIENCY) {
    const [plain, auto] = [plainEffort(one), autoEffort(one)];
    const [gain, timeGain] = [plain.customers / auto.customers, plain.seconds / auto.seconds];
    printRow(
      `${one.name} at ${one.loads.join(', ')}, to ±${100 * one.relative}%`,
      ...[plain.customers / 1e6, auto.customers / 1e6, gain, plain.seconds, auto.seconds, timeGain].map((value) =>
        figure(value),
      ),
    );
    if (!one.goal) continue;
    goals.push([`${one.name}: ${one.goal}x fewer customers`, gain >= one.goal]);
    goals.push([`${one.name}: ${one.goal / 2}x less time`, timeGain >= one.goal / 2]);
  }
  console.log();
  for (const goal of goals) judge(...goal);
}
