import { createMethod } from '../../core/methods/create.ts';
import { prepare, runJob } from '../../core/methods/drive.ts';
import { halfWidthOf } from '../../core/stats/interval.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { desk, experimentOf } from '../exact/support.ts';
import { solve } from '../support/solve.ts';

/** M/M/1 with a mean service of 1, unless the changes give another model. */
export const mm1 = (method, changes = {}) => ({ model: desk(), loads: [0.5, 0.7, 0.8], method, ...changes });

export const answerTo = (input, macroReplication = 0) => solve(parseStudy(input), macroReplication);

export const mm1CycleTime = (load) => 1 / (1 - load);

/** Whitt's asymptotic variance of the mean wait in M/M/1. */
export const mm1WaitVariance = (x) => (x * (2 + 5 * x - 4 * x ** 2 + x ** 3)) / (1 - x) ** 4;

export const halfWidths = ({ points }, metric = 'cycleTime') =>
  points.map(({ metrics }) => halfWidthOf(metrics[metric]));

export const relativeHalfWidths = ({ points }, metric = 'cycleTime') =>
  points.map(({ metrics }) => halfWidthOf(metrics[metric]) / metrics[metric].mean);

export const customersOf = ({ warmUp, batches, batchLength }) => warmUp + batches * batchLength;

/** Runs a study, and keeps each round's state, jobs and outputs. */
export const traced = async (input, mostRounds = Infinity) => tracedOn(experimentOf(input), mostRounds);

export async function tracedOn(experiment, mostRounds = Infinity, macroReplication = 0) {
  await prepare(experiment);
  const method = createMethod(experiment);
  const rounds = [];
  let { state, jobs } = method.start();
  while (jobs.length > 0 && rounds.length < mostRounds) {
    const outputs = [];
    for (const job of jobs) outputs.push(await runJob(experiment, job, { seed: 1, macroReplication }));
    rounds.push({ state, jobs, outputs });
    ({ state, jobs } = method.next(state, outputs));
  }
  return { method, rounds, jobs: rounds.flatMap((round) => round.jobs), answer: method.answer(state) };
}
