import { turnAway } from '../../assembly/flow';
import { hooked } from '../../assembly/hook';
import { createConstant, List } from '../../assembly/memory';
import { Customer, Station, Step } from '../../assembly/records';
import { Source } from '../../assembly/source';
import { BAULKED } from '../../codes';

@unmanaged
class Baulk {
  /** Ends with none. */
  steps: List<Step>;
  /** Rising numbers present, ending with Infinity, and the share who leave from each. */
  counts: List<f64>;
  shares: List<f64>;
  words: Source;
}

function stays(baulk: Baulk, customer: Customer): bool {
  // One of a closed class has nowhere else to start its cycle.
  if (customer.origin.closed && customer.step.isFirst > 0) return true;
  let others = -1.0;
  for (let at = 0, step = baulk.steps.at(0); step; step = baulk.steps.at(++at)) others += step.present.level;
  let share = 0.0;
  for (let at = 0; others >= baulk.counts.at(at); at++) share = baulk.shares.at(at);
  if (share === 0 || baulk.words.uniform() >= share) return true;
  turnAway(customer, BAULKED);
  return false;
}

export function addBaulk(
  station: Station,
  steps: List<Step>,
  counts: List<f64>,
  shares: List<f64>,
  words: Source,
): void {
  const baulk = createConstant<Baulk>();
  baulk.steps = steps;
  baulk.counts = counts;
  baulk.shares = shares;
  baulk.words = words;
  station.doors = hooked(station.doors, stays.index, baulk);
}
