// Customers who are inside when a run begins.
import * as z from 'zod';
import { InputError } from '../../../errors.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { byName } from '../../../schema/parts.ts';
import { nameFinder, quote } from '../../../schema/words.ts';
import { type Network, routeOf } from '../network.ts';
import { renamed } from '../routing.ts';
import { feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface ClassSpec {
    /** By the name of a step or a station: how many are about to join its queue. */
    stock?: Record<string, number>;
  }
}

/** A station stands for the class's first step there. */
export function stockOf({ steps, nodes, classes }: Network): { step: number; count: number; classIndex: number }[] {
  return classes.flatMap(({ spec: { stock, name } }, classIndex) => {
    if (!stock) return [];
    const indices = new Map<string, number>();
    steps.forEach(({ classIndex: own, kind, fork, station, stop }, at) => {
      if (own !== classIndex || kind !== 'visit' || fork !== undefined) return;
      if (!indices.has(nodes[station].spec.name)) indices.set(nodes[station].spec.name, at);
      if (stop?.name) indices.set(stop.name, at);
    });
    return Object.entries(stock).map(([place, count]) => {
      const step = indices.get(place);
      if (step !== undefined) return { step, count, classIndex };
      const message = `No whole customer of class ${quote(name)} is ever at ${quote(place)}. Put this stock at a step that the class reaches outside any fork.`;
      throw new InputError(message, ['model', 'classes', classIndex, 'stock', place]);
    });
  });
}

export const stock = feature({
  keys: {
    class: {
      stock: byName(z.int().min(0).max(LIMITS.population))
        .optional()
        .describe('Inside at the start, by the name of a step or a station.'),
    },
  },
  references: { class: { 'stock.#': ['step', 'station'] } },
  // Tours start from empty, and the long run forgets the stock.
  preserves: { ...HARMLESS, formulas: true, lossFormulas: true },
  completeClass(customerClass, { spec, path, refuse }) {
    if (customerClass.population !== undefined)
      refuse('is closed, so all of it is inside from the start. Remove stock.', 'stock');
    const names = [
      ...(routeOf(spec, customerClass) ?? []).flatMap(({ name }) => name ?? []),
      ...spec.stations.map(({ name }) => name),
    ];
    const counts = renamed(
      customerClass.stock ?? {},
      nameFinder('step or station', names),
      [...path, 'stock'],
      (count) => count,
    );
    customerClass.stock = Object.fromEntries(counts);
  },
  check(network) {
    const total = stockOf(network).reduce((sum, { count }) => sum + count, 0);
    if (total <= LIMITS.population) return;
    const limit = LIMITS.population.toLocaleString('en');
    throw new InputError(`The classes have a stock of ${total} in all; the limit is ${limit}.`, ['model', 'classes']);
  },
  build(builder) {
    const { network, workLeft } = builder;
    // Each is as old as its share of the work done, out of the time allowed or else of the work itself.
    const places = stockOf(network).map(({ step, count, classIndex }) => {
      const { entry, spec } = network.classes[classIndex];
      const whole = entry.reduce((sum, { to, probability }) => sum + probability * workLeft[to], 0);
      return { step, count, age: Math.max(0, 1 - workLeft[step] / whole || 0) * (spec.due ?? whole) };
    });
    return {
      start() {
        for (const { step, count, age } of places)
          for (let left = count; left > 0; left--) builder.wasm.place(builder.steps[step], age);
      },
    };
  },
});
