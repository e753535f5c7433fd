// The time that a class is allowed, for `onTime` and the rules that serve by it.
import { positiveTime } from '../../../schema/distribution.ts';
import { feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface ClassSpec {
    due?: number;
  }
}

export const due = feature({
  keys: { class: { due: positiveTime.optional().describe('The time allowed, from arriving to finishing.') } },
  metrics: { onTime: { noun: 'share on time', kind: 'share', fate: 'are on time', moreIsBetter: true } },
  preserves: { ...HARMLESS, formulas: true, lossFormulas: true, marks: true, recursion: true, timedRecursion: true },
  build: (builder) => ({
    connect() {
      builder.noteConstant();
      for (const [at, { spec }] of builder.network.classes.entries())
        builder.wasm.setDue(builder.classes[at], spec.due ?? Infinity);
    },
  }),
});
