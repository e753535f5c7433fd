// Servers that take several customers at once.
import * as z from 'zod';
import { positiveTime } from '../../../schema/distribution.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { count } from '../../../schema/numbers.ts';
import type { StationSpec } from '../../spec.ts';
import { mostServers, type Step } from '../network.ts';
import { type Completion, feature, requireQueue } from './feature.ts';

export interface Limits {
  size: number;
  min: number;
}

declare module '../../spec.ts' {
  interface StationSpec {
    /** Serves `min` to `size` customers at once, who must share their step, their class and step, or nothing. */
    batch?: Limits & { by: 'step' | 'class' | 'any'; timeout?: number };
  }
  interface RouteStep {
    batch?: Limits;
  }
}

const size = count.max(LIMITS.batchSize);
const limits = { size, min: size.optional().describe('The fewest that a server starts with. Default: size.') };

const ALONE: Limits = { size: 1, min: 1 };

const limitsOf = ({ stop }: Step, station: StationSpec): Limits => stop?.batch ?? station.batch ?? ALONE;

function checkLimits({ size, min }: Limits, { capacity = Infinity, batch }: StationSpec, { refuse }: Completion): void {
  if (min > size) refuse(`waits for ${min} customers but serves at most ${size}. Lower min.`, 'batch', 'min');
  if (min > capacity && !batch?.timeout) {
    refuse(
      `waits for a batch of ${min} but holds only ${capacity}. Raise capacity, or lower the batch's min.`,
      'batch',
    );
  }
}

export const batch = feature({
  keys: {
    station: {
      batch: z
        .union([
          size.transform((size): NonNullable<StationSpec['batch']> => ({ size, min: size, by: 'step' })),
          z
            .strictObject({
              ...limits,
              by: z.enum(['step', 'class', 'any']).default('step').describe('What those in one batch must share.'),
              timeout: positiveTime
                .optional()
                .describe('Once a customer has waited this long, fewer than min may start.'),
            })
            .transform(({ size, min = size, ...rest }) => ({ size, min, ...rest })),
        ])
        .optional()
        .describe('How many customers a server takes at once.'),
    },
    step: {
      batch: z
        .union([
          size.transform((size): Limits => ({ size, min: size })),
          z.strictObject(limits).transform(({ size, min = size }) => ({ size, min })),
        ])
        .optional()
        .describe("This step's own limits, instead of its station's."),
    },
  },
  preserves: { customers: true, regeneration: true, marks: true, whereabouts: true },
  completeStation(station, completion) {
    requireQueue(station, 'batch', completion);
    if (station.discipline === 'preemptive-priority') {
      completion.refuse(
        'has preemptive priority, which cannot be combined with batch. Remove batch, or use priority.',
        'batch',
      );
    }
    // Such batches come from one lane, whose order cannot change as time passes, and critical ratios do.
    if (station.batch?.by === 'any' && [station.discipline].flat().includes('critical-ratio')) {
      completion.refuse(
        'serves by critical-ratio, which cannot be combined with a batch by any. Use earliest-due, or batch by class.',
        'batch',
      );
    }
    // A station whose steps alone have limits serves any other step's customers one at a time.
    station.batch ??= { ...ALONE, by: 'step' };
    checkLimits(station.batch, station, completion);
  },
  completeStep(step, _, completion) {
    const station = completion.spec.stations.find(({ name }) => name === step.station) as StationSpec;
    checkLimits(step.batch ?? ALONE, station, completion);
  },
  serverTime: (time, step, station) => time / limitsOf(step, station).size,
  servesTogether: true,
  separates(step, station, { classes }) {
    const { size, min } = limitsOf(step, station);
    const { route } = classes[step.classIndex].spec;
    const by = station.batch?.by;
    const place = by === 'any' ? [] : [step.position, typeof route === 'string' && route];
    return [size, min, ...place, by === 'class' && step.classIndex];
  },
  build: (builder) => ({
    station({ spec, copies, lanes }) {
      const { wasm } = builder;
      for (const copy of copies) {
        wasm.addBatches(copy);
        for (const { index, step, perServer } of lanes) {
          const { min, size } = limitsOf(step, spec);
          for (let lane = index; lane <= index + (perServer ? mostServers(spec) : 0); lane++)
            wasm.setBatchLimits(copy, lane, min, size);
        }
      }
      if (!spec.batch?.timeout) return;
      builder.noteConstant();
      for (const copy of copies) wasm.addBatchTimeout(copy, spec.batch.timeout);
    },
  }),
});
