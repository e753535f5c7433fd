import { InputError } from '../../errors.ts';
import type { Setting } from '../job.ts';
import type { Metric } from '../metric.ts';
import type { Model } from '../model.ts';
import { runSimulation } from '../simulation.ts';
import type { PadSpec } from '../spec.ts';
import { PadSimulation } from './simulation.ts';

/** A quantile needs the arrival time of every character that is still in a terminal. */
const MOST_REMEMBERED_CHARACTERS = 1e6;

/** Characters in a packet: a geometric number, cut off at the packet's size. */
function meanPacketLength({ packetSize, controlProbability }: PadSpec): number {
  if (controlProbability === 0) return packetSize;
  return -Math.expm1(packetSize * Math.log1p(-controlProbability)) / controlProbability;
}

/** The load is the characters' rate over the line's. Overhead fills the line before that reaches 1. */
export function createPadModel(spec: PadSpec, metrics: readonly Metric[]): Model {
  const quantileAt = metrics.findIndex(({ quantile }) => quantile !== undefined);
  if (quantileAt >= 0 && spec.terminals * spec.packetSize > MOST_REMEMBERED_CHARACTERS) {
    const message = 'For a quantile, terminals x packetSize may be a million at most. Lower one, or ask for the mean.';
    throw new InputError(message, ['metrics', quantileAt]);
  }
  const length = meanPacketLength(spec);
  const saturation = length / (length + spec.overhead);

  function complete({ load, arrivalRate }: Setting): Required<Pick<Setting, 'load' | 'arrivalRate'>> {
    if (load !== undefined) return { load, arrivalRate: arrivalRate ?? load * spec.lineRate };
    if (arrivalRate !== undefined) return { load: arrivalRate / spec.lineRate, arrivalRate };
    throw new InputError('The pad model is open. Give loads or arrivalRates.', ['populations']);
  }

  return {
    continuable: true,
    terminating: false,
    stations: ['line'],
    saturation,
    capacityUnknown: false,
    complete,
    provenStable: (setting) => complete(setting).load < saturation,
    async run(job, context) {
      const { seed, macroReplication } = context;
      const address = { seed, macroReplication, point: job.point.stream, replication: job.replication };
      const { arrivalRate } = complete(job.point.setting);
      return runSimulation(job, context, (state) => new PadSimulation(spec, metrics, arrivalRate, address, state));
    },
  };
}
