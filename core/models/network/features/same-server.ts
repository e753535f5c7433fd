// A step that must be done on the very server that did an earlier one.
import * as z from 'zod';
import { name } from '../../../schema/parts.ts';
import { quote } from '../../../schema/words.ts';
import type { RouteStep } from '../../spec.ts';
import { feature, requireQueue } from './feature.ts';
import { findStep } from './sampling.ts';

declare module '../../spec.ts' {
  interface RouteStep {
    sameServerAs?: string;
  }
  interface StationSpec {
    handOver?: boolean;
  }
}

/** The names of the steps whose server a customer must remember. */
const rememberedIn = (route: RouteStep[] = []): string[] => [
  ...new Set(route.flatMap(({ sameServerAs }) => sameServerAs ?? [])),
];

export const sameServer = feature({
  keys: {
    step: { sameServerAs: name.optional().describe('The name of an earlier step, whose server this one must use.') },
    station: {
      handOver: z
        .boolean()
        .optional()
        .describe('Another server takes one whose own server is off shift. Default: true.'),
    },
  },
  references: { step: { sameServerAs: ['step', 'station'] } },
  preserves: { customers: true, regeneration: true, freeFlow: true, whereabouts: true, progress: true },
  completeStation(station, completion) {
    requireQueue(station, 'sameServerAs', completion);
    const clash = station.copies ? 'copies' : station.discipline === 'preemptive-priority' && 'preemptive priority';
    if (clash) completion.refuse(`has ${clash}, so no step there can have sameServerAs. Remove one of them.`);
  },
  completeStep(step, route, { path, refuse }) {
    const earlier = findStep(route, step.sameServerAs as string, [...path, 'sameServerAs']);
    if (route.indexOf(earlier) >= route.indexOf(step) || earlier.station !== step.station) {
      refuse(
        `must use the server of ${quote(earlier.name ?? '')}, which is not an earlier step at the same station. Name one that is.`,
        'sameServerAs',
      );
    }
    step.sameServerAs = earlier.name;
  },
  separates: ({ stop }) => stop?.sameServerAs !== undefined,
  bindsToServer: ({ stop }) => stop?.sameServerAs !== undefined,
  build(builder) {
    const { wasm, network } = builder;
    const slots = network.classes.map(({ route }) => rememberedIn(route));
    wasm.reserveServerSlots(Math.max(0, ...slots.map(({ length }) => length)));
    return {
      station({ spec, steps, lanes, copies: [station] }) {
        const slotsOf = (key: 'name' | 'sameServerAs'): number =>
          builder.list(steps.map(({ stop, classIndex }) => 1 + slots[classIndex].indexOf(stop?.[key] ?? '')));
        wasm.addDedication(station, slotsOf('name'), slotsOf('sameServerAs'));
        for (const { index, perServer } of lanes)
          if (perServer) wasm.dedicateLanes(station, index, spec.handOver ?? true);
      },
    };
  },
});
