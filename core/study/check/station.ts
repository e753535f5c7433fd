import { InputError, type StudyPath } from '../../errors.ts';
import { availabilityOf } from '../../models/network/topology.ts';
import type { StationSpec } from '../../models/spec.ts';
import { meanOf } from '../../random/distribution.ts';
import { quote } from '../../schema/words.ts';

/** Refuses keys that contradict each other, and combinations that the engine does not have. */
export function checkStation(station: StationSpec, path: StudyPath): void {
  const { servers, discipline, capacity, batch, failures, maintenance } = station;
  const refuse = (message: string, ...keys: string[]): never => {
    throw new InputError(`Station ${quote(station.name)} ${message}`, [...path, ...keys]);
  };
  const exclude = (feature: string, keys: (keyof StationSpec)[], mend: string): void => {
    const key = keys.find((key) => station[key] !== undefined);
    if (key) refuse(`has ${feature}, which cannot be combined with ${key}. Remove ${key}, or ${mend}.`, key);
  };

  if (servers === 'infinite') {
    exclude('infinite servers', ['failures', 'maintenance', 'setup', 'batch', 'patience'], 'give a number of servers');
  }
  if (discipline === 'ps') exclude('processor sharing', ['setup', 'batch', 'patience'], 'use another discipline');
  if (discipline === 'preemptive-priority') exclude('preemptive priority', ['batch'], 'use priority');
  if (capacity === undefined && station.whenFull)
    refuse('is never full. Add a capacity, or remove whenFull.', 'whenFull');
  if (capacity !== undefined && servers !== 'infinite' && capacity < servers) {
    const mend = `Capacity counts those in service too: for ${capacity} waiting places, write ${servers + capacity}.`;
    refuse(`has ${servers} servers but a capacity of ${capacity}. ${mend}`, 'capacity');
  }
  if (batch && batch.min > batch.size) {
    refuse(`waits for ${batch.min} customers but serves at most ${batch.size}. Lower min.`, 'batch', 'min');
  }
  if (batch && capacity !== undefined && batch.min > capacity) {
    refuse(
      `waits for a batch of ${batch.min} but holds only ${capacity}. Raise capacity, or lower the batch's min.`,
      'batch',
    );
  }
  if (failures && meanOf(failures.after) === 0)
    refuse('would fail at once, always. Use a time above 0.', 'failures', 'after');
  if (maintenance && availabilityOf(station) <= 0) {
    refuse('would be down all the time. Shorten the duration, or lengthen every.', 'maintenance');
  }
}
