// Time between stations, holding no server. network.ts makes each trip a step at a node with infinite servers.
import * as z from 'zod';
import type { Distribution } from '../../../random/distribution.ts';
import { distributionSchema } from '../../../schema/distribution.ts';
import { byName, name } from '../../../schema/parts.ts';
import { nameFinder } from '../../../schema/words.ts';
import { ARRIVAL } from '../codes.ts';
import { renamed } from '../routing.ts';
import { feature, HARMLESS } from './feature.ts';

type Table = Record<string, Record<string, Distribution>>;

declare module '../../spec.ts' {
  interface NetworkSpec {
    /** One time for every move, or times from place to place. */
    travel?: Distribution | Table;
  }
  interface StationSpec {
    place?: string;
  }
}

export const travel = feature({
  keys: {
    model: {
      travel: z
        .union([distributionSchema, byName(byName(distributionSchema))])
        .optional()
        .describe('The time of every move between stations, or times from one place to another.'),
    },
    station: { place: name.optional().describe('Where it is, for travel. Default: its name.') },
  },
  // A station's name is its place, which others may share.
  references: { model: { 'travel.#': 'station', 'travel.*.#': 'station' }, station: { place: 'station' } },
  preserves: { ...HARMLESS, formulas: true, marks: true },
  completeModel({ spec, path }) {
    if (!spec.travel || typeof spec.travel.dist === 'string') return;
    const find = nameFinder('place', [...new Set(spec.stations.map(({ name, place = name }) => place))]);
    const table = renamed(spec.travel as Table, find, [...path, 'travel'], (times, at) =>
      Object.fromEntries(renamed(times, find, at, (time) => time)),
    );
    spec.travel = Object.fromEntries(table);
  },
  build: ({ wasm, network, sites }) => ({
    // Those who come at the instant that a place is freed find it free, as arrivals from outside do.
    connect() {
      for (const { node, copies } of sites)
        if (network.nodes[node].kind === 'travel') wasm.addNoQueue(copies[0], false, ARRIVAL);
    },
  }),
});
