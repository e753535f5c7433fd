import { InputError, ModelError } from '../../errors.ts';
import type { RunJob, Setting } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { Model } from '../model.ts';
import { runSimulation } from '../simulation.ts';
import type { NetworkSpec } from '../spec.ts';
import { EventKernel } from './event-kernel.ts';
import type { Kernel } from './kernel.ts';
import { ratioOf } from './measures.ts';
import { RecursionKernel, suitsRecursion } from './recursion-kernel.ts';
import { distortsCapacity, isProvenStable, losesCustomers, saturationOf } from './stability.ts';
import { MOST_IN_SYSTEM, placesOf } from './start.ts';
import { topologyOf } from './topology.ts';
import { networkTours } from './tours/run.ts';

/** Drops the last digits' noise, so that a load of 0.9 on a rate of 1 shows as 0.9. */
function tidy(value: number): number {
  return Number(value.toPrecision(15));
}

export function createNetworkModel(spec: NetworkSpec, metrics: readonly Metric[]): Model {
  const topology = topologyOf(spec);
  const demand = Math.max(...topology.demands);
  const recursive = suitsRecursion(spec, topology);
  for (const metric of metrics) ratioOf(spec, topology, metric);
  let events: Kernel | undefined;
  let recursion: Kernel | undefined;

  function kernelFor({ point, saturated }: RunJob): Kernel {
    if (recursive && point.setting.arrivalRate !== undefined && !saturated) {
      recursion ??= new RecursionKernel(spec, metrics);
      return recursion;
    }
    events ??= new EventKernel(spec, metrics);
    return events;
  }

  function complete({ load, arrivalRate, population = topology.population }: Setting): Setting {
    if (arrivalRate !== undefined)
      return demand > 0 ? { load: tidy(arrivalRate * demand), arrivalRate } : { arrivalRate };
    if (load !== undefined) return demand > 0 ? { load, arrivalRate: tidy(load / demand) } : { load };
    if (population !== undefined && !placesOf({ spec, topology }, population)) {
      throw new InputError(
        `The stations have no room for a population of ${population}. Lower it, or raise a capacity.`,
        ['populations'],
      );
    }
    return { population };
  }

  function provenStable({ arrivalRate }: Setting): boolean {
    return arrivalRate === undefined || isProvenStable(spec, topology, arrivalRate * demand);
  }

  return {
    continuable: true,
    terminating: false,
    stations: spec.stations.map(({ name }) => name),
    saturation: saturationOf(spec, topology),
    capacityUnknown: demand > 0 && distortsCapacity(spec) && !losesCustomers(spec, topology),
    complete,
    provenStable,
    tours: networkTours(spec, metrics),
    async run(job, context) {
      const { point, replication } = job;
      const kernel = kernelFor(job);
      const address = {
        seed: context.seed,
        macroReplication: context.macroReplication,
        point: point.stream,
        replication,
      };
      const output = runSimulation(job, context, (state) => {
        kernel.open(job, address, state);
        return kernel;
      });
      if (output.kind === 'run' && output.overflow && provenStable(point.setting)) {
        throw new ModelError(
          `More than ${MOST_IN_SYSTEM.toLocaleString('en')} customers were in the network at once, which is the limit. Lower the load or the largest capacity.`,
        );
      }
      return output;
    },
  };
}
