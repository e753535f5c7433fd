// How often the best of many is a good choice, and how often Sobol' indices and predictions hold the truth.
import normalCdf from '@stdlib/stats-base-dists-normal-cdf';
import type { Sensitivity } from '../../core/methods/answer.ts';
import { predictAt } from '../../core/operations/predict.ts';
import type { Result } from '../../core/run/result.ts';
import { bisect } from '../../core/stats/bisection.ts';
import { halfWidthOf, type Interval } from '../../core/stats/interval.ts';
import { parametersAt } from '../../core/study/explored.ts';
import { combinationsOf } from '../../core/study/grid.ts';
import { SELECTION, SENSITIVITY } from '../../test/experiments/problems.ts';
import { Random, solveOver } from '../../test/experiments/support.ts';
import { average, figure, judge, percent, printHeadings, printRow, runHere } from '../support.ts';

type Values = Record<string, number>;

const only = <T>(problems: Record<string, T>, pattern = ''): [string, T][] =>
  Object.entries(problems).filter(([name]) => new RegExp(pattern).test(name));

/** Bechhofer's replications in all, for 95%, with the deviation known. */
function equalAllocation(points: number, deviation: number, precision: number): number {
  function chance(lead: number): number {
    let total = 0;
    for (let z = -8; z < 8; z += 0.01) total += normalCdf(z + lead, 0, 1) ** (points - 1) * Math.exp((-z * z) / 2);
    return (0.01 * total) / Math.sqrt(2 * Math.PI);
  }
  return points * Math.ceil(((bisect(0, 10, (lead) => chance(lead) < 0.95) * deviation) / precision) ** 2);
}

const holds = ({ lower, upper }: Interval, truth: number): number => Number(lower <= truth && truth <= upper);

/** M/M/c/K with an offered load of 4. */
function lossQueue(servers: number, capacity: number): { wait: number; lossRate: number } {
  const weights = [1];
  for (let held = 1; held <= capacity; held++) weights.push((weights[held - 1] * 4) / Math.min(held, servers));
  const total = weights.reduce((a, b) => a + b);
  const waiting = weights.reduce((sum, own, held) => sum + own * Math.max(0, held - servers), 0) / total;
  const lossRate = weights[capacity] / total;
  return { wait: waiting / (4 * (1 - lossRate)), lossRate };
}

async function networkRow(repeats: number): Promise<number> {
  const [capacities, limit, precision] = [[7, 8, 9, 10, 11, 12], 0.05, 0.02];
  const study = {
    model: { arrivalRate: 4, stations: [{ name: 'desk', servers: 5, service: { dist: 'exponential', mean: 1 } }] },
    vary: { 'desk.servers': [4, 5], 'desk.capacity': capacities },
    minimise: 'wait',
    target: { metric: 'lossRate', atMost: limit },
    precision: { absolute: precision },
  };
  const lossOf = (servers: number, capacity: number): number => {
    const { wait, lossRate } = lossQueue(servers, capacity);
    return lossRate <= limit ? wait : Infinity;
  };
  const least = Math.min(...[4, 5].flatMap((servers) => capacities.map((own) => lossOf(servers, own))));
  const [good, held]: number[][] = [[], []];
  for (let seed = 1; seed <= repeats; seed++) {
    const { best } = await runHere({ ...study, seed });
    const [servers, capacity] = Object.values(best?.parameters ?? {}) as number[];
    good.push(Number(best?.outcome === 'found' && lossOf(servers, capacity) <= least + precision));
    held.push(best?.metrics.wait ? holds(best.metrics.wait, lossQueue(servers, capacity).wait) : 0);
  }
  printRow('M/M/c/K with a target, 12 networks', percent(average(good)), percent(average(held)), '', '', '');
  return average(good);
}

export async function selectionStudy(repeats: number, pattern?: string): Promise<void> {
  const headings = [
    'Good choices (%)',
    "Winner's coverage (%)",
    'Replications',
    'Rounds',
    'Equal allocation, times as many',
  ];
  printHeadings(`The best of many, ${repeats} runs each`, 'Problem', ...headings);
  const [shares, savings]: number[][] = [[], []];
  for (const [name, { keys, simulate, loss, deviation }] of only(SELECTION, pattern)) {
    // With macro-replications, a point's replications go in one job.
    const runs = Array.from({ length: repeats }, (_, at) =>
      solveOver({ ...keys, macroReplications: 2, seed: at + 1 }, simulate),
    );
    const losses = new Map(combinationsOf(runs[0].study).map((own) => [JSON.stringify(own), loss(own as Values)]));
    const [least, precision] = [Math.min(...losses.values()), keys.precision.absolute];
    const lossIn = ({ best }: (typeof runs)[0]): number => losses.get(JSON.stringify(best?.parameters)) ?? Infinity;
    const good = average(runs.map((run) => Number(run.best?.outcome === 'found' && lossIn(run) <= least + precision)));
    const held = runs.map((run) => {
      const { minimise, maximise = '' } = run.study;
      const estimate = run.best?.metrics[minimise ?? maximise];
      return estimate ? holds(estimate, lossIn(run) * (minimise ? 1 : -1)) : 0;
    });
    const [effort, rounds] = (['replications', 'rounds'] as const).map((key) =>
      average(runs.map((run) => run[key] ?? 0)),
    );
    const saving = deviation && equalAllocation(losses.size, deviation, precision) / effort;
    printRow(
      name,
      percent(good),
      percent(average(held)),
      figure(effort),
      figure(rounds, 2),
      saving ? figure(saving, 2) : '',
    );
    shares.push(good);
    if (saving && name.startsWith('1,000')) savings.push(saving);
  }
  if (new RegExp(pattern ?? '').test('networks')) shares.push(await networkRow(repeats));
  console.log();
  judge('at least 94% of the choices are good, on every problem', Math.min(...shares) >= 0.94);
  if (savings.length > 0)
    judge('a fifth of the replications of equal allocation, where the means are spread out', Math.min(...savings) >= 5);
}

const PREDICTIONS = 40;

export function sensitivityStudy(repeats: number, pattern?: string): void {
  const headings = [
    'Precision',
    'Calls',
    'Direct (%)',
    'Indices (%)',
    'The worst index (%)',
    'Predictions (%)',
    'Their half-width, in deviations of the mean',
  ];
  printHeadings(`What matters, ${repeats} runs each`, 'Function', ...headings);
  const least: number[] = [];
  for (const [name, { explore, mean, noisy, truth }] of only(SENSITIVITY, pattern)) {
    const [exact, names, absolute] = [truth(), Object.keys(explore), name === 'Ishigami' ? 0.03 : 0.05];
    const [calls, direct, predictions, widths]: number[][] = [[], [], [], []];
    const indices: number[][] = [];
    for (let seed = 1; seed <= repeats; seed++) {
      const run = solveOver({ explore, precision: { absolute }, seed }, (x, random) => ({ y: noisy(mean(x), random) }));
      const { sensitivity = [], surface, status, replications = 0 } = run;
      if (status !== 'precision-met' || !surface) throw new Error(`${name}, seed ${seed}: ${status}`);
      const indexOf = (at: number) => sensitivity.find(({ parameter }) => parameter === names[at]) as Sensitivity;
      indices.push(
        (['first', 'total'] as const).flatMap((key) =>
          exact[key].map((own, at) => holds(indexOf(at)[key], Math.abs(own))),
        ),
      );
      calls.push(replications);
      direct.push(Number(surface.models[0].method === 'direct'));
      const random = new Random(seed);
      const points = Array.from({ length: PREDICTIONS }, () =>
        parametersAt(
          surface.ranges,
          names.map(() => random.uniform()),
        ),
      );
      for (const { parameters, metrics } of predictAt(run as unknown as Result, points).points) {
        predictions.push(holds(metrics.y, mean(parameters as Values)));
        widths.push(halfWidthOf(metrics.y) / Math.sqrt(surface.models[0].variance.mean));
      }
    }
    const worst = Math.min(...indices[0].map((_, at) => average(indices.map((own) => own[at]))));
    const shares = [average(direct), average(indices.flat()), worst, average(predictions)];
    printRow(name, absolute, figure(average(calls)), ...shares.map(percent), figure(average(widths), 2));
    least.push(shares[1], shares[3]);
  }
  console.log();
  judge('indices and predictions cover at least 92%, on every function', Math.min(...least) >= 0.92);
}
