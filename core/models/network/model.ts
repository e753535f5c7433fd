import { InputError, ModelError } from '../../errors.ts';
import type { Address } from '../../random/address.ts';
import type { Visited } from '../../wasm/instance.ts';
import type { Paused, RunJob, RunOutput, Setting } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { JobContext, Model, ModelSources, Timing, Visit } from '../model.ts';
import { runSimulation } from '../simulation.ts';
import type { NetworkSpec } from '../spec.ts';
import { suitsDesk } from './desk.ts';
import { Deadlock } from './engine.ts';
import { EpisodeKernel, EventKernel } from './event-kernel.ts';
import { MOST_IN_SYSTEM } from './features/no-queue.ts';
import { loadLog } from './features/replay.ts';
import { preserves } from './features/table.ts';
import { hasPolicies } from './features/timeouts.ts';
import type { Kernel } from './kernel.ts';
import { LineKernel } from './line-kernel.ts';
import { isCounted, ratioOf, scopeOf } from './measures.ts';
import { type Network, networkOf, reportedNodes } from './network.ts';
import { RecursionKernel, suitsRecursion, suitsTimedLine } from './recursion-kernel.ts';
import { SplittingKernel } from './splitting.ts';
import { isProvenStable, losesCustomers, needsCapacityMeasured, saturationOf } from './stability.ts';
import { ownPopulations, placesOf, populationsOf } from './start.ts';
import { TourKernel } from './tours/kernel.ts';
import { trafficOf, visitsOf } from './traffic.ts';

/** In the order of their codes. */
const OUTCOMES = ['served', 'dropped', 'abandoned', 'pushed-out', 'baulked', 'cancelled'] as const;

/** Drops the last digits' noise, so that a load of 0.9 on a rate of 1 shows as 0.9. */
function tidy(value: number): number {
  return Number(value.toPrecision(15));
}

/** The model leaves no way for this metric to be anything but zero. */
function isCertainZero(network: Network, metric: Metric): boolean {
  const { spec, nodes } = network;
  const { station } = scopeOf(network, metric);
  if (metric.quantity === 'lossRate') return !losesCustomers(spec, station);
  if (!metric.quantity.startsWith('wait') || metric.within !== undefined) return false;
  const inScope = nodes.filter(({ steps }, node) => (station ?? node) === node && steps.length > 0);
  return preserves(spec, 'whereabouts') && inScope.every((node) => node.spec.servers === 'infinite');
}

function addressOf(
  { point, replication }: Pick<RunJob, 'point' | 'replication'>,
  { seed, macroReplication }: JobContext,
): Address {
  return { seed, macroReplication, point: point.stream, replication };
}

export function createNetworkModel(
  spec: NetworkSpec,
  metrics: readonly Metric[],
  timing: Timing = {},
  sources?: ModelSources,
): Model {
  const network = networkOf(spec);
  const { demand, ownRate, population: ownPopulation } = trafficOf(spec, timing.horizon);
  const hasHorizon = timing.horizon !== undefined;
  const General = hasHorizon ? EpisodeKernel : EventKernel;
  const recursive = !hasHorizon && suitsRecursion(spec, metrics);
  const isTimedLine = !hasHorizon && suitsTimedLine(spec, metrics);
  const isDesk = suitsDesk(spec, metrics, timing);
  const zeros = new Map<string, boolean>();
  for (const metric of metrics) {
    if (zeros.has(metric.name)) continue;
    if (isCounted(metric)) ratioOf(network, metric);
    zeros.set(metric.name, isCertainZero(network, metric));
  }
  let events: EventKernel | undefined;
  let desk: EventKernel | undefined;
  let timedLine: Kernel | undefined;
  let recursion: Kernel | undefined;
  let splitter: { key: string; kernel: SplittingKernel } | undefined;
  const tourKernels = new Map<boolean, TourKernel>();

  function kernelFor({ point, saturated, inPeriods, startBacklog }: RunJob): Kernel {
    const isPlain = point.setting.arrivalRate !== undefined && !saturated && !startBacklog;
    if (isPlain && inPeriods && isTimedLine) {
      timedLine ??= new LineKernel(spec, metrics);
      return timedLine;
    }
    if (isPlain && inPeriods && isDesk) {
      desk ??= new General(spec, metrics, timing, undefined, true);
      return desk;
    }
    if (isPlain && recursive && !inPeriods) {
      recursion ??= new (network.steps.length > 1 ? LineKernel : RecursionKernel)(spec, metrics);
      return recursion;
    }
    events ??= new General(spec, metrics, timing);
    return events;
  }

  function tracingKernel(onVisit: (visit: Visit) => void): Kernel {
    const visited: Visited = (customer, handle, server, arrival, start, end, outcome) => {
      const { classIndex, station } = network.steps[indices.get(handle) as number];
      const where = { class: network.classes[classIndex].name, station: network.nodes[station].spec.name };
      const service = { ...(server >= 0 && { server: server + 1 }), ...(start >= 0 && { start }) };
      onVisit({ customer, ...where, ...service, arrival, end, outcome: OUTCOMES[outcome] });
    };
    const kernel = new General(spec, metrics, timing, visited);
    const indices = new Map(kernel.engine.builder.steps.map((handle, index) => [handle, index]));
    return kernel;
  }

  function requireRoom(populations: number[], population: number): void {
    if (placesOf(spec, populations)) return;
    const message = `The stations have no room for a population of ${population}. Lower it, or raise a capacity.`;
    throw new InputError(message, ['populations']);
  }

  function complete({ load, arrivalRate, population }: Setting): Setting {
    if (load !== undefined && arrivalRate === undefined)
      return demand > 0 ? { load, arrivalRate: tidy(load / demand) } : { load };
    const rate = arrivalRate ?? (population === undefined ? ownRate : undefined);
    if (rate !== undefined)
      return demand > 0 ? { load: tidy(rate * demand), arrivalRate: rate } : { arrivalRate: rate };
    const inside = population ?? ownPopulation;
    if (inside !== undefined && hasPolicies(spec))
      throw new InputError(
        'Time-outs and retries are for customers who arrive, and these never leave. Use an arrivalRate.',
        ['model'],
      );
    if (inside !== undefined) requireRoom(populationsOf(spec, inside), inside);
    return { population: inside };
  }

  let proven: { arrivalRate: number; isStable: boolean } | undefined;
  function provenStable({ arrivalRate }: Setting): boolean {
    if (hasHorizon || arrivalRate === undefined) return true;
    if (proven?.arrivalRate !== arrivalRate)
      proven = { arrivalRate, isStable: isProvenStable(spec, arrivalRate * demand) };
    return proven.isStable;
  }

  if (ownPopulation === undefined) requireRoom(ownPopulations(spec), Math.max(...ownPopulations(spec)));
  return {
    continuable: true,
    terminating: false,
    stations: reportedNodes(network).map((node) => node.spec.name),
    saturation: hasHorizon ? Infinity : saturationOf(spec),
    capacityUnknown: !hasHorizon && needsCapacityMeasured(spec),
    period: timing.horizon ?? spec.period,
    ownRate,
    certainZeros: metrics.map(({ name }) => zeros.get(name) === true),
    losesCustomers: losesCustomers(spec),
    visits: visitsOf(spec),
    get isDeterministic(): boolean {
      events ??= new General(spec, metrics, timing);
      return !events.engine.builder.isRandom;
    },
    complete,
    provenStable,
    async tours(job, context) {
      const closed = job.point.setting.arrivalRate === undefined;
      const kernel = tourKernels.get(closed) ?? new TourKernel(spec, metrics, closed);
      tourKernels.set(closed, kernel);
      return kernel.run(job, addressOf(job, context));
    },
    async run(job, context) {
      if (job.splitting) {
        const { metric, limits } = job.splitting;
        const key = JSON.stringify([metric, limits]);
        if (splitter?.key !== key) splitter = { key, kernel: new SplittingKernel(spec, metrics[metric], limits) };
        return splitter.kernel.run(job, job.splitting, addressOf(job, context));
      }
      if (spec.arrivals.replay) await loadLog(spec, sources);
      const kernel = context.onVisit ? tracingKernel(context.onVisit) : kernelFor(job);
      let output: RunOutput | Paused;
      try {
        output = runSimulation(job, context, (state) => {
          kernel.open(job, addressOf(job, context), state);
          return kernel;
        });
      } catch (error) {
        // Keeping a network full can jam one that would never jam at the study's own loads.
        if (!(job.saturated && error instanceof Deadlock)) throw error;
        return { kind: 'run', customers: 0, tallies: [], backlog: { middle: 0, end: 0 }, overflow: true };
      }
      if (output.kind === 'run' && output.overflow && provenStable(job.point.setting)) {
        throw new ModelError(
          `More than ${MOST_IN_SYSTEM.toLocaleString('en')} customers were in the network at once, which is the limit. Lower the load or the largest capacity.`,
        );
      }
      return output;
    },
  };
}
