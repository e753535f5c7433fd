// Stations at which nobody queues: infinite servers, and processor sharing.
import { meanOf } from '../../../random/distribution.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { StationSpec } from '../../spec.ts';
import { SERVICE } from '../codes.ts';
import { feature, HARMLESS } from './feature.ts';

/** More than this at once is taken for a queue without bound. They fill about 70 MB. */
export const MOST_IN_SYSTEM = 500_000;

export const hasNoQueue = ({ servers, discipline }: StationSpec): boolean =>
  servers === 'infinite' || discipline === 'ps';

export const noQueue = feature({
  keys: {},
  stationUse: (station) =>
    !hasNoQueue(station) ? undefined : station.servers === 'infinite' ? 'servers' : 'discipline',
  preserves: { ...HARMLESS, formulas: true, lossFormulas: true, marks: true },
  build(builder) {
    const { wasm, network } = builder;
    const steady = new Map<number, Handle>();
    const words = network.spec.start === 'steady' ? builder.words('start') : 0;
    return {
      station({ node, spec, copies }) {
        const crowds = copies.map((copy) => wasm.addNoQueue(copy, spec.servers !== 'infinite', SERVICE));
        const isFree = spec.servers === 'infinite' && !spec.capacity && !spec.seize && !spec.uses && !spec.admits;
        if (words && isFree) steady.set(node, crowds[0]);
      },
      // `start: steady` begins each infinite-server station with its mean number in service.
      start(flowAt) {
        for (const [node, handle] of steady) {
          for (const step of network.nodes[node].steps.filter((one) => network.steps[one].fork === undefined)) {
            const offered = Math.round(flowAt(step) * meanOf(network.steps[step].service));
            for (let placed = 0; placed < offered && wasm.customersInSystem() <= MOST_IN_SYSTEM; placed++) {
              wasm.placeInService(handle, builder.steps[step], words);
            }
          }
        }
      },
    };
  },
});
