// Chooses a closed network's tour-defining state: the one that a short run enters most often.
import type { TourState } from '../../tour-job.ts';
import type { Engine } from '../engine.ts';
import { type Mark, marksOf } from './marks.ts';

const FIRST_WINDOW = 1024;
/** Events times steps in the last window: a few tenths of a second. */
const MOST_WORK = 2e7;
/** Enough entries to tell a common state from a lucky one, and the fewest that show a state to recur. */
const ENTRIES = { ample: 32, fewest: 4 };

interface Candidate {
  state: TourState;
  /** Undefined for a state in which the network does not regenerate. */
  marks: Mark[] | undefined;
  entries: number;
}

/** States are told apart by a hash. The odd clash only miscounts a candidate. */
function hashOf({ wasm, builder }: Engine): number {
  let hash = 0;
  for (const step of builder.steps) {
    hash = Math.imul(hash + wasm.presentAt(step) + 1, 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash >> 2;
}

function commonestIn(engine: Engine, events: number): Candidate | undefined {
  const { wasm, builder, spec } = engine;
  // Most states of a large network are seen once, so only a second sight is worth a closer look.
  const seen = new Map<number, Candidate | null>();
  let best: Candidate | undefined;
  for (let left = events; left > 0 && wasm.addQuota(0) > 0 && wasm.runEvents(1); left--) {
    if (!wasm.isUnhindered()) continue;
    const hash = hashOf(engine);
    let candidate = seen.get(hash);
    if (candidate === undefined) {
      seen.set(hash, null);
      continue;
    }
    if (candidate === null) {
      const state = builder.steps.map((step) => wasm.presentAt(step));
      const marks = marksOf(spec, state);
      candidate = { state, marks: typeof marks === 'string' ? undefined : marks, entries: 0 };
      seen.set(hash, candidate);
    }
    const holds = ({ step, customers, condition }: Mark): boolean =>
      wasm.presentAt(builder.steps[step]) === customers &&
      !!wasm.holdsAt(builder.steps[step], condition, builder.sites[builder.network.steps[step].station].setUpFor ?? 0);
    if (candidate.marks?.every(holds) && ++candidate.entries > (best?.entries ?? 0)) best = candidate;
  }
  return best;
}

/** Runs a started replication over windows that double. Only the last counts, so that the start is forgotten. */
export function chooseState(engine: Engine): TourState | undefined {
  const longest = MOST_WORK / (engine.builder.steps.length + 20);
  let chosen: TourState | undefined;
  for (let events = FIRST_WINDOW; events < 2 * longest && engine.wasm.addQuota(0) > 0; events *= 2) {
    const best = commonestIn(engine, events);
    if (best && best.entries >= ENTRIES.fewest) chosen = best.state;
    if (best && best.entries >= ENTRIES.ample && events > FIRST_WINDOW) break;
  }
  return chosen;
}
