// Newcomers who see how many are there, and leave at once.
import { probability } from '../../../schema/numbers.ts';
import { byName } from '../../../schema/parts.ts';
import { entriesOf } from '../../../schema/timetable.ts';
import { quote } from '../../../schema/words.ts';
import type { StationSpec } from '../../spec.ts';
import { feature, HARMLESS } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    /** From this many present, the share of newcomers who are lost. */
    baulk?: Record<string, number>;
  }
}

const MOST_ENTRIES = 1000;

/** From some number present, nobody joins. */
export const allBaulk = ({ baulk = {} }: StationSpec): boolean => Object.values(baulk).includes(1);

const { customers: _, ...preserved } = HARMLESS;

export const baulk = feature({
  keys: {
    station: {
      baulk: byName(probability)
        .optional()
        .describe('From this many present, the share of newcomers who leave: { 5: 20%, 10: 100% }.'),
    },
  },
  preserves: { ...preserved, marks: true },
  completeStation({ baulk = {} }, { refuse }) {
    const counts = Object.keys(baulk);
    if (counts.length === 0 || counts.length > MOST_ENTRIES)
      refuse(`needs from 1 to ${MOST_ENTRIES} entries under baulk, such as { 5: 20%, 10: 100% }.`, 'baulk');
    const odd = counts.find((count) => !/^(0|[1-9]\d{0,8})$/.test(count));
    if (odd !== undefined)
      refuse(`baulks from ${quote(odd)} present, which is no whole number. Write one, as in { 5: 20% }.`, 'baulk', odd);
    if (baulk[0] === 1)
      refuse('turns everyone away, even when it is empty. Start baulk from 1 or more present.', 'baulk', '0');
  },
  build: (builder) => ({
    // Before any resource is seized.
    connect() {
      for (const { spec, node, copies } of builder.sites) {
        if (!spec.baulk) continue;
        const entries = entriesOf(spec.baulk);
        builder.wasm.addBaulk(
          copies[0],
          builder.list([...builder.network.nodes[node].steps.map((step) => builder.steps[step]), 0]),
          builder.floats([...entries.map(([count]) => count), Infinity]),
          builder.floats(entries.map(([, share]) => share)),
          builder.words(`baulk ${spec.name}`),
        );
      }
    },
  }),
});
