// Copies or servers that follow the load, by the rule of Kubernetes's horizontal autoscaler.
import * as z from 'zod';
import { InputError } from '../../../errors.ts';
import { positiveTime, time } from '../../../schema/distribution.ts';
import { count, positive, share } from '../../../schema/numbers.ts';
import { lengthOf } from '../../../schema/units.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { StationSpec } from '../../spec.ts';
import { GAUGE } from '../codes.ts';
import { CLOCK, terms } from '../terms.ts';
import { inSeconds } from '../timetable.ts';
import { MOST_COPIES } from './balance.ts';
import { feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    autoscale?: {
      min: number;
      max: number;
      utilisation: number;
      tolerance: number;
      every?: number;
      startUp: number;
      coolDown?: number;
    };
  }
}

/** Kubernetes's defaults, in seconds. */
const EVERY = 15;
const COOL_DOWN = 300;

/** Full servers are beyond the tolerance, so under a lasting load it comes to its most. */
const reachesMost = (station: StationSpec | undefined): boolean =>
  !!station?.autoscale && station.autoscale.utilisation * (1 + station.autoscale.tolerance) < 1 - 1e-9;

export const autoscale = feature({
  keys: {
    station: {
      autoscale: z
        .strictObject({
          min: count.max(MOST_COPIES).default(1),
          max: count.max(MOST_COPIES),
          utilisation: positive
            .max(1, 'A utilisation is at most 100%. For a percentage, add %.')
            .describe('The utilisation that it aims at.'),
          tolerance: share
            .default(0.1)
            .describe('It does nothing while the utilisation is within this share of its aim.'),
          every: positiveTime.optional().describe('How often it decides. Default: 15 s.'),
          startUp: time.default(0).describe('How long a new one takes to be ready.'),
          coolDown: time.optional().describe('It keeps the most that it wanted within this time. Default: 5 min.'),
        })
        .optional()
        .describe('Changes the copies, or the servers if there are no copies, with the load.'),
    },
  },
  preserves: {
    ...HARMLESS,
    stability: reachesMost,
    regeneration: () => ({ cause: 'an autoscaler goes by the clock', mend: 'remove autoscale' }),
  },
  completeStation({ autoscale, servers, shrinkage }, { refuse }) {
    if (typeof servers !== 'number' || shrinkage)
      refuse(
        'has autoscale, which needs one number of servers, with no timetable or shrinkage. Remove one of them.',
        'autoscale',
      );
    if (autoscale && autoscale.min > autoscale.max)
      refuse(`scales from ${autoscale.min} to ${autoscale.max}. Swap min and max.`, 'autoscale', 'min');
  },
  checkTiming({ stations }, { timeUnit }) {
    const at = stations.findIndex(
      ({ autoscale }) => autoscale && (autoscale.every === undefined || autoscale.coolDown === undefined),
    );
    if (at < 0 || lengthOf(timeUnit) !== undefined) return;
    throw new InputError(
      "The autoscaler's defaults are in seconds, and the study has no unit of time. Set timeUnit, or give every and coolDown.",
      ['model', 'stations', at, 'autoscale'],
    );
  },
  build(builder) {
    const { wasm, timing } = builder;
    const paid = new Map<number | undefined, Handle>();
    return {
      station(site) {
        const { spec, copies, copiesInUse = 0, node } = site;
        if (!spec.autoscale) return;
        const { min, max, utilisation, tolerance, startUp } = spec.autoscale;
        const { every = inSeconds(EVERY, timing), coolDown = inSeconds(COOL_DOWN, timing) } = spec.autoscale;
        const first = Math.min(max, Math.max(min, spec.copies ?? Number(spec.servers)));
        // One copy at the most leaves nothing to decide.
        if (max === 1) return;
        const scaler = wasm.addAutoscaler(
          builder.list(builder.staffingOf(site)),
          copies.length,
          copiesInUse,
          min,
          first,
          max,
        );
        paid.set(node, wasm.tuneAutoscaler(scaler, utilisation, tolerance, every, startUp, coolDown));
        builder.noteConstant();
      },
      ratio: (quantity, { station }) =>
        quantity === 'servers' && paid.has(station)
          ? { total: terms(GAUGE, [paid.get(station) as Handle]), count: CLOCK }
          : undefined,
    };
  },
});
