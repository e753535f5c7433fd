// How often the optimal-design method's intervals and band hold the exact answer.
// npm run validate:design [-- MACRO_REPLICATIONS [WORD]] runs the cases whose names hold the word.
import { exactLookup } from '../core/methods/exact.ts';
import { createExperiment } from '../core/methods/experiment.ts';
import type { Interval } from '../core/stats/interval.ts';
import { sum } from '../core/stats/moments.ts';
import { printHeadings, printRow, run } from './support.ts';

interface Case {
  name: string;
  /** The limit of (1 - load) times the first metric, where a polynomial is right. */
  theta?: number;
  station?: object;
  method?: object;
  study: object;
}

const exponential = (mean: number): object => ({ dist: 'exponential', mean });
const budget = (customers: number): object => ({ budget: { customers } });
const relative = (share: number): object => ({ precision: { relative: share } });
const upTo = (to: number): object => ({ loads: { from: 0.5, to } });
const line = { stations: [1, 0.8, 0.6].map((mean, at) => ({ name: `s${at}`, service: exponential(mean) })) };

// biome-ignore format: one case a line
const CASES: Case[] = [
  { name: 'M/M/1 to 0.95', theta: 1, study: { ...upTo(0.95), ...budget(3e4) } },
  { name: 'M/M/1 to 0.95', theta: 1, study: { ...upTo(0.95), ...budget(3e5) } },
  { name: 'M/M/1 to 0.95', theta: 1, study: { ...upTo(0.95), ...budget(3e6) } },
  { name: 'M/M/1, band to ±10%', theta: 1, study: relative(0.1) },
  { name: 'M/M/1, theta to ±10%, free ends', theta: 1, method: { degree: 2, criterion: 'limit', endpoints: 'free' }, study: relative(0.1) },
  { name: 'M/M/1, degree 6', theta: 1, method: { degree: 6, criterion: 'limit' }, study: budget(1e6) },
  { name: 'M/M/1, nine given loads', theta: 1, method: { degree: 2 }, study: { loads: { from: 0.5, to: 0.9, step: 0.05 }, ...budget(1e6) } },
  { name: 'M/M/1, 95th percentile', theta: Math.log(20), study: { metrics: ['cycleTime.p95'], ...budget(5e5) } },
  { name: 'M/G/1, cv 3, to 0.8', theta: 5, station: { service: { dist: 'hyperexponential', mean: 1, cv: 3 } }, study: { ...upTo(0.8), ...budget(1e6) } },
  { name: 'M/M/10', station: { servers: 10 }, study: budget(3e5) },
  { name: 'SPT, degree 2', station: { discipline: 'spt' }, method: { degree: 2 }, study: budget(3e5) },
  { name: 'LPT', station: { discipline: 'lpt' }, study: budget(5e5) },
  { name: 'Closed line of three, 1 to 12 customers', study: { model: line, metrics: ['cycleTime'], loads: undefined, populations: { from: 1, to: 12 }, ...budget(5e4) } },
];

const holds = ({ lower, upper }: Interval, truth = Number.NaN): boolean =>
  lower <= truth + 1e-9 && truth - 1e-9 <= upper;

async function rowOf({ name, theta, station, method, study: changes }: Case, repeats: number): Promise<string[]> {
  const { study, replicates: answers = [] } = await run({
    model: { stations: [{ name: 'server', service: exponential(1), ...station }] },
    metrics: ['wait'],
    ...upTo(0.9),
    method: { type: 'optimal-design', ...method },
    ...changes,
    macroReplications: repeats,
  });
  const exactAt = exactLookup(createExperiment(study));
  const [metric] = study.metrics;
  const share = (count: number): string => (count / repeats).toFixed(3);

  const byPoint = answers[0].points.flatMap(({ replications }, at) =>
    replications === 0
      ? []
      : answers.filter(({ points }) => holds(points[at].metrics[metric], exactAt(metric, points[at]))).length,
  );
  const bands = answers.filter(({ curve }) => curve?.grid.every((place) => holds(place, exactAt(metric, place))));
  const limits = answers.filter(({ curve }) => curve?.limit && holds(curve.limit, theta));
  const warned = answers.filter(({ warnings }) => warnings.length > 0);
  return [
    name,
    (sum(answers.map(({ customers }) => customers)) / repeats / 1e6).toPrecision(2),
    share(sum(byPoint) / byPoint.length),
    share(Math.min(...byPoint)),
    share(bands.length),
    theta === undefined ? '' : share(limits.length),
    share(warned.length),
  ];
}

const [repeats = '500', word = ''] = process.argv.slice(2);
printHeadings('Optimal design', 'Study', 'Million customers', 'Points', 'Worst point', 'Band', 'Theta', 'Warned');
for (const one of CASES.filter(({ name }) => name.includes(word))) printRow(...(await rowOf(one, Number(repeats))));
