// Where the dropped and the impatient go, instead of leaving.
import { InputError } from '../../../errors.ts';
import { meanOf } from '../../../random/distribution.ts';
import { quote } from '../../../schema/words.ts';
import type { Routing } from '../../spec.ts';
import { type Branch, EXIT, reachedFrom, type Step } from '../network.ts';
import { completeRouting, routingSchema } from '../routing.ts';
import { feature } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    whenLost?: Routing;
  }
}

export const whenLost = feature({
  keys: {
    station: { whenLost: routingSchema.optional().describe('Where the dropped and the impatient go. Default: out.') },
  },
  references: { station: { whenLost: 'station', 'whenLost.#': 'station' } },
  preserves: { customers: true, progress: true, regeneration: true, freeFlow: true, capacity: true },
  completeStation(station, { findStation, path, refuse }) {
    if (station.capacity === undefined && !station.patience && !station.baulk) {
      refuse('never loses anyone. Add a capacity, patience or baulk, or remove whenLost.', 'whenLost');
    }
    station.whenLost = completeRouting(station.whenLost as Routing, findStation, [...path, 'whenLost']);
  },
  /** Refuses a loop that a customer could go round for ever at one instant. */
  check({ steps, nodes }) {
    const atOnce = (step: Step): Branch[] => {
      const { capacity, patience, baulk } = nodes[step.station].spec;
      const isRefusedAtOnce = capacity !== undefined || baulk || (patience && meanOf(patience) === 0);
      return [...(meanOf(step.service) === 0 ? step.branches : []), ...((isRefusedAtOnce && step.overflow) || [])];
    };
    for (const [index, step] of steps.entries()) {
      const first = step.overflow ? atOnce({ ...step, branches: [] }).flatMap(({ to }) => (to === EXIT ? [] : to)) : [];
      if (!reachedFrom(steps, first, atOnce).has(index)) continue;
      const message = `Those whom ${quote(nodes[step.station].spec.name)} turns away can come straight back, with no time passing, and be turned away for ever. Send them through a station with infinite servers whose service is the time until they try again.`;
      throw new InputError(message, ['model', 'stations', step.station, 'whenLost']);
    }
  },
  build: (builder) => ({
    connect() {
      const { network, wasm } = builder;
      for (const [index, { overflow, station }] of network.steps.entries()) {
        const { spec } = network.nodes[station];
        if (overflow)
          wasm.setOverflow(
            builder.steps[index],
            builder.router(`lost ${builder.nameOf(index)}`, overflow, undefined, spec),
          );
      }
    },
  }),
});
