import { meanOf } from '../../random/distribution.ts';
import type { Setting } from '../job.ts';
import type { Metric } from '../metric.ts';
import { preserves } from '../network/features/table.ts';
import { isProvenStable } from '../network/stability.ts';
import { populationsOf } from '../network/start.ts';
import type { ModelSpec } from '../spec.ts';
import { lossValues } from './birth-death.ts';
import { closedWaits } from './closed.ts';
import { meanValue } from './means.ts';
import { type Flow, isProductForm, type Network, queuesOf } from './network.ts';
import { openQuantile, openWaits } from './open.ts';

/** NaN for a metric that has no formula. */
export type ExactAnswers = (metric: Metric) => number;

const isMean = ({ quantile, within }: Metric): boolean => quantile === undefined && within === undefined;

function solveOpen(network: Network, arrivalRate: number): ExactAnswers | undefined {
  const { spec, nodes, classes, busiest } = network;
  if (!preserves(spec, 'formulas'))
    return preserves(spec, 'lossFormulas') ? lossValues(network, arrivalRate) : undefined;
  const load = (arrivalRate * busiest.work) / busiest.servers;
  const isSeparable = network.isPoisson && nodes.every(isProductForm);
  if (load >= 1 || !(isSeparable || isProvenStable(spec, load))) return undefined;
  const throughputs = classes.map(({ share }) => share);
  const solution = { throughputs, pace: arrivalRate, waits: openWaits(network, arrivalRate) };
  return (metric) =>
    isMean(metric) ? meanValue(network, solution, metric) : openQuantile(network, arrivalRate, metric);
}

function solveClosed(network: Network, population: number): ExactAnswers | undefined {
  const { spec, nodes, classes } = network;
  if (!preserves(spec, 'formulas') || nodes.some((node) => !(isProductForm(node) || node.servers >= population)))
    return undefined;
  const populations = populationsOf(spec, population);
  const chains = classes.filter(({ index }) => populations[index] > 0);
  const stations = nodes.map(({ servers, flows }) => {
    const demands = chains.map(() => 0);
    for (const { customerClass, visits, service } of flows) {
      if (chains.includes(customerClass)) demands[chains.indexOf(customerClass)] += visits * meanOf(service);
    }
    return { servers, demands };
  });
  const perService = closedWaits(
    stations,
    chains.map(({ index }) => populations[index]),
  );
  if (!perService) return undefined;

  const waits = new Map<Flow, number>();
  const cycles = classes.map(() => 0);
  for (const flow of nodes.flatMap(({ flows }) => flows)) {
    const service = meanOf(flow.service);
    const wait = service * (perService[flow.station][chains.indexOf(flow.customerClass)] ?? 0);
    waits.set(flow, wait);
    cycles[flow.customerClass.index] += flow.visits * (service + wait);
  }
  const solution = { throughputs: cycles.map((cycle, at) => populations[at] / cycle), pace: 1, waits };
  return (metric) => (isMean(metric) ? meanValue(network, solution, metric) : Number.NaN);
}

/** What theory says of a model at a completed setting. Nothing where it has no steady state or no formula. */
export function exactSolver(spec: ModelSpec): (setting: Setting) => ExactAnswers | undefined {
  if (spec.type !== 'network') return () => undefined;
  const network = queuesOf(spec);
  return ({ arrivalRate, population }) => {
    if (arrivalRate !== undefined) return solveOpen(network, arrivalRate);
    return population === undefined ? undefined : solveClosed(network, population);
  };
}
