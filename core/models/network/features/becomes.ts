// Customers who change class on leaving a station. network.ts follows them.
import { byName } from '../../../schema/parts.ts';
import { chancesSchema, completeChances, renamed } from '../routing.ts';
import { feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface ClassSpec {
    /** By station, the chance of becoming each other class. */
    becomes?: Record<string, Record<string, number>>;
  }
}

export const becomes = feature({
  keys: {
    class: {
      becomes: byName(chancesSchema).optional().describe('By station: its chances of changing class on leaving.'),
    },
  },
  references: { class: { 'becomes.#': 'station', 'becomes.*': 'class', 'becomes.*.#': 'class' } },
  preserves: HARMLESS,
  completeClass(customerClass, { findStation, findClass, path }) {
    const changes = renamed(customerClass.becomes ?? {}, findStation, [...path, 'becomes'], (chances, at) =>
      completeChances(chances, findClass, at, 'the rest keep their class'),
    );
    customerClass.becomes = Object.fromEntries(changes);
  },
});
