// Where a class comes in.
import { name } from '../../../schema/parts.ts';
import { feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface ClassSpec {
    entry?: string;
  }
}

export const entry = feature({
  keys: { class: { entry: name.optional().describe('Its first station. Default: the first listed.') } },
  references: { class: { entry: 'station' } },
  preserves: { ...HARMLESS, formulas: true, marks: true },
  completeClass(customerClass, { findStation, path, refuse }) {
    if (customerClass.route) refuse("enters at its route's first step. Remove entry, or the route.", 'entry');
    customerClass.entry = findStation(customerClass.entry as string, [...path, 'entry']);
  },
});
