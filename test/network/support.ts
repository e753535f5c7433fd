import { expect } from 'vitest';
import { parseMetric } from '../../core/models/metric.ts';
import { createNetworkModel } from '../../core/models/network/model.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { checkStudy } from '../../core/study/read.ts';

export const CONTEXT = { seed: 1, macroReplication: 0 };
export const ADDRESS = { ...CONTEXT, point: 0, replication: 0 };

const REPLICATIONS = 32;
/** Student's t with 31 degrees of freedom passes this once in 11,000 times. */
const STANDARD_ERRORS = 4.5;

export const exponential = (mean) => ({ dist: 'exponential', mean });
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** The checked form of a model written as in a study file. */
export function specOf(written) {
  const axis = written.classes?.every((one) => one.population !== undefined) ? {} : { arrivalRates: [1e-9] };
  return parseStudy({ model: written, ...axis }).model;
}

export const modelOf = (written, metrics = ['cycleTime']) =>
  createNetworkModel(specOf(written), metrics.map(parseMetric));

export function jobOf(model, setting, job) {
  const point = { scenario: 0, stream: 0, setting: model.complete(setting) };
  return { kind: 'run', point, replication: 0, warmUp: 0, batches: 1, ...job };
}

export const runOnce = (model, setting, job) => model.run(jobOf(model, setting, job), CONTEXT);

/** The pooled ratio of independent pairs, with its standard error. */
export function ratioEstimate(totals, counts) {
  const mean = sum(totals) / sum(counts);
  const squares = sum(totals.map((total, index) => (total - mean * counts[index]) ** 2));
  return { mean, error: Math.sqrt((squares * totals.length) / (totals.length - 1)) / sum(counts) };
}

export async function replicate(model, setting, job, replications = REPLICATIONS) {
  const outputs = [];
  for (let replication = 0; replication < replications; replication++) {
    outputs.push(await runOnce(model, setting, { ...job, replication }));
  }
  return outputs;
}

/** Also insists on an error small enough that the comparison could fail. */
export function expectAgreement({ mean, error }, exact, label, largestError = 0.02) {
  expect(error, `standard error of ${label}`).toBeLessThanOrEqual(largestError * exact);
  // Reference values have seven digits.
  expect(Math.abs(mean - exact), `${label}: ${mean} against ${exact}`).toBeLessThanOrEqual(
    STANDARD_ERRORS * error + 1e-6 * exact,
  );
}

/** Simulates a model and compares each metric named in `exact` with its value there. */
export async function expectMetrics(written, setting, exact, { batchLength = 10_000, warmUp = 1000, ...job } = {}) {
  const names = Object.keys(exact);
  const outputs = await replicate(modelOf(written, names), setting, { warmUp, batchLength, ...job });
  for (const [metric, name] of names.entries()) {
    const column = (key) => outputs.map(({ tallies }) => tallies[0][key][metric]);
    expectAgreement(ratioEstimate(column('totals'), column('counts')), exact[name], name);
  }
}

/** The waiting time in an M/M/c queue, by Erlang's formulas. */
export function erlangWait(arrivalRate, mean, servers) {
  const offered = arrivalRate * mean;
  let lost = 1;
  for (let count = 1; count <= servers; count++) lost = (offered * lost) / (count + offered * lost);
  const delayed = lost / (1 - (offered / servers) * (1 - lost));
  return (delayed * mean) / (servers - offered);
}

/** Each metric's mean in one run, by name. */
export async function meansOf(written, setting, names, job) {
  const { tallies } = await runOnce(modelOf(written, names), setting, job);
  return Object.fromEntries(names.map((name, at) => [name, tallies[0].totals[at] / tallies[0].counts[at]]));
}

/** Every visit of one run, as the trace gives them. */
export async function visitsOf(written, setting, batchLength) {
  const model = modelOf(written);
  const visits = [];
  await model.run(jobOf(model, setting, { batchLength }), { ...CONTEXT, onVisit: (visit) => visits.push(visit) });
  return visits;
}

/** Each metric of a study over so many of its days, in 32 batches. */
export async function daysOf(written, days = 1) {
  const study = parseStudy(written);
  const model = createNetworkModel(
    study.model,
    study.metrics.map((name) => parseMetric(name, study)),
    study,
  );
  const output = await model.run(jobOf(model, {}, { inPeriods: true, batches: 32, batchLength: days }), CONTEXT);
  const column = (key, at) => output.tallies.map((tally) => tally[key][at]);
  const estimates = study.metrics.map((_, at) => ratioEstimate(column('totals', at), column('counts', at)));
  return { output, estimates, means: estimates.map(({ mean }) => Number(mean.toFixed(6))) };
}

/** Loads a study whose one data file has this text. */
export const withLog = (written, text) => checkStudy(written, { read: async () => new TextEncoder().encode(text) });
