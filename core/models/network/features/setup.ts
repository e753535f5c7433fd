// Time to change a server over: between classes and steps, or between named set-ups.
import * as z from 'zod';
import type { Distribution } from '../../../random/distribution.ts';
import { distributionSchema } from '../../../schema/distribution.ts';
import { count } from '../../../schema/numbers.ts';
import { byName, name, own } from '../../../schema/parts.ts';
import { nameFinder } from '../../../schema/words.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { StationSpec } from '../../spec.ts';
import type { Builder, Site } from '../builder.ts';
import { mostServers, type Network, routeOf, type Step } from '../network.ts';
import { rulesOf } from './discipline.ts';
import { feature, type Reason, requireQueue } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    setup?: {
      /** Time to change over to another class, to another step of a route, or to both at once. */
      class?: Distribution;
      step?: Distribution;
      both?: Distribution;
      /** Or by name: to a set-up from any other, and from one to another. */
      to?: Record<string, Distribution>;
      from?: Record<string, Record<string, Distribution>>;
      /** Customers that a server takes after a change before it changes again, while any wait for it. */
      leastRun?: number | Record<string, number>;
    };
  }
  interface RouteStep {
    setup?: string;
  }
}

const MOST_NAMES = 1000;

const isNamed = ({ setup }: StationSpec): boolean => !!(setup?.to || setup?.from);

function namesAt({ setup: { to = {}, from = {} } = {} }: StationSpec): string[] {
  return [...new Set([to, from, ...Object.values(from)].flatMap((table) => Object.keys(table)))];
}

/** The step's own set-up, or else its class's name. */
const needOf = ({ stop, classIndex }: Step, { classes }: Network): string => stop?.setup ?? classes[classIndex].name;

function addNamed(builder: Builder, { spec, lanes, copies }: Site): void {
  const { to, from, leastRun } = spec.setup ?? {};
  const names = namesAt(spec);
  // The first row is from no set-up, and the first column to none.
  const times = [undefined, ...names].flatMap((old) => [
    0,
    ...names.map((wanted) => {
      if (old === wanted) return 0;
      const pair = old === undefined ? undefined : own(own(from, old), wanted);
      return builder.times(
        `setup ${JSON.stringify([spec.name, pair && old, wanted])}`,
        pair ?? own(to, wanted),
        'setups',
      );
    }),
  ]);
  const needs = builder.list(
    lanes.flatMap(({ step, perServer }) =>
      new Array(perServer ? 1 + mostServers(spec) : 1).fill(1 + names.indexOf(needOf(step, builder.network))),
    ),
  );
  const runs = builder.list([
    0,
    ...names.map((one) => (typeof leastRun === 'object' ? own(leastRun, one) : leastRun) ?? 0),
  ]);
  const table = builder.list(times);
  for (const copy of copies) builder.wasm.addNamedSetups(copy, needs, table, names.length, runs);
}

/** Returns where the first copy keeps the step that each server is set up for. */
function addUnnamed(builder: Builder, { spec: { name, setup }, steps, copies }: Site): Handle {
  const kinds = [setup?.class, setup?.step, setup?.both ?? setup?.step ?? setup?.class];
  const times = builder.list([0, ...kinds.map((time, kind) => builder.times(`setup ${kind} ${name}`, time, 'setups'))]);
  const positions = builder.list(steps.map(({ position }) => position));
  return copies.map((copy) => builder.wasm.addSetups(copy, positions, times))[0];
}

const forgets = (station: StationSpec | undefined): true | Reason =>
  (!!station && !isNamed(station) && !station.copies) || {
    cause: "the servers' set-ups carry over from one tour to the next",
    mend: 'remove setup',
  };

export const setup = feature({
  keys: {
    station: {
      setup: z
        .union([
          z.strictObject({
            class: distributionSchema.optional(),
            step: distributionSchema.optional(),
            both: distributionSchema.optional(),
            to: byName(distributionSchema).optional().describe('By name: the time to change to it from any other.'),
            from: byName(byName(distributionSchema))
              .optional()
              .describe('From one name to another, where that differs.'),
            leastRun: z
              .union([count.max(1e9), byName(count.max(1e9))])
              .optional()
              .describe('Customers to serve before changing again, while any wait for the set-up.'),
          }),
          distributionSchema.transform((time) => ({ class: time, step: time, both: time })),
        ])
        .optional()
        .describe('The time to change over to another class or step, or a table of named set-ups.'),
    },
    step: { setup: name.optional().describe("The set-up that it needs, of those in its station's table.") },
  },
  // A set-up that has a class's name is that class's.
  references: {
    station: { 'setup.to.#': 'class', 'setup.from.#': 'class', 'setup.from.*.#': 'class', 'setup.leastRun.#': 'class' },
    step: { setup: 'class' },
  },
  preserves: { customers: true, progress: true, whereabouts: true, regeneration: forgets, marks: forgets },
  completeStation(station, completion) {
    const { refuse, path, spec } = completion;
    const { setup } = station;
    if (!setup) return;
    requireQueue(station, 'setup', completion);
    if (isNamed(station) && (setup.class || setup.step || setup.both)) {
      refuse(
        'has set-ups both by name and by class or step. Keep either to and from, or class, step and both.',
        'setup',
      );
    }
    const names = namesAt(station);
    if (names.length > MOST_NAMES) refuse(`has ${names.length} set-ups; the limit is ${MOST_NAMES}.`, 'setup');
    const classes = spec.classes ?? [];
    const isNeeded =
      classes.some((one) => names.includes(one.name)) ||
      classes.some((one) => routeOf(spec, one)?.some((stop) => stop.station === station.name && stop.setup));
    if (isNamed(station) && !isNeeded) {
      refuse("has set-ups that nobody needs. Name each after a class, or give a route's steps a setup.", 'setup');
    }
    if (setup.leastRun === undefined) return;
    if (!isNamed(station))
      refuse('has a leastRun, which needs set-ups by name. Add to: { NAME: time }.', 'setup', 'leastRun');
    if (station.discipline === 'preemptive-priority') {
      refuse('has preemptive priority, which cannot keep to a leastRun. Remove one of them.', 'setup', 'leastRun');
    }
    if (typeof setup.leastRun !== 'object') return;
    const find = nameFinder('set-up', names);
    const runs = Object.entries(setup.leastRun).map(([typed, run]) => [
      find(typed, [...path, 'setup', 'leastRun', typed]),
      run,
    ]);
    station.setup = { ...setup, leastRun: Object.fromEntries(runs) };
  },
  completeStep(step, _, { spec, path, refuse }) {
    const station = spec.stations.find(({ name }) => name === step.station) as StationSpec;
    if (!isNamed(station))
      refuse(
        `needs a set-up, but its station has no table of them. Give that one setup: { to: { NAME: time } }.`,
        'setup',
      );
    step.setup = nameFinder('set-up', namesAt(station))(step.setup as string, [...path, 'setup']);
  },
  separates(step, station, network) {
    if (isNamed(station)) return namesAt(station).indexOf(needOf(step, network));
    return !station.batch && rulesOf(station).includes('least-setup') && [step.classIndex, step.position];
  },
  build: (builder) => ({
    station(site) {
      if (isNamed(site.spec)) addNamed(builder, site);
      else site.setUpFor = addUnnamed(builder, site);
    },
  }),
});

declare module '../builder.ts' {
  interface Site {
    /** By server, the step that it is set up for, which a tour-defining state may name. */
    setUpFor?: Handle;
  }
}
