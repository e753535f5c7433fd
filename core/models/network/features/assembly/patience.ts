import { clock } from '../../assembly/calendar';
import { Deadlines } from '../../assembly/deadlines';
import { expel, letIn } from '../../assembly/flow';
import { Hook, hooked } from '../../assembly/hook';
import { createConstant, none } from '../../assembly/memory';
import { Customer, Station } from '../../assembly/records';
import { Source } from '../../assembly/source';
import { ABANDONED } from '../../codes';

@unmanaged
class Patience {
  times: Source;
  deadlines: Deadlines;
}

function beginWaiting(patience: Patience, customer: Customer): void {
  patience.deadlines.add(customer, clock.now + patience.times.draw());
}

function giveUp(_: usize, customer: Customer): void {
  const station = customer.lane.station;
  expel(customer, ABANDONED);
  if (station && station.blocked) letIn(station);
}

export function addPatience(station: Station, times: Source): void {
  const patience = createConstant<Patience>();
  patience.times = times;
  patience.deadlines = Deadlines.create(hooked(none<Hook>(), giveUp.index, 0));
  station.waits = hooked(station.waits, beginWaiting.index, patience);
  station.expels = true;
}
