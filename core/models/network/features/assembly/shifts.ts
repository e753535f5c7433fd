import { clock, enrol, Timer } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { create, List } from '../../assembly/memory';
import { network } from '../../assembly/records';
import { Roster } from '../../assembly/roster';
import { Source } from '../../assembly/source';
import { Staffing, setPaid, setPlanned } from '../../assembly/staffing';
import { FIRST } from '../../codes';

@unmanaged
class Shifts {
  staffing: Staffing;
  /** Under a horizon: from this time on nothing changes, so that the last on duty stay. */
  until: f64;
}

function changeShift(shifts: Shifts, roster: Roster): void {
  const staffing = shifts.staffing;
  const wanted = <i32>roster.value;
  if (clock.now + clock.slack >= shifts.until * (1 - 1e-12)) {
    roster.reset(Infinity);
    if (wanted === 0) setPaid(staffing, 0);
    return;
  }
  staffing.station.shut = roster.end === Infinity && (wanted === 0 || (!!staffing.pool && !staffing.absent));
  setPaid(staffing, wanted);
  setPlanned(staffing, wanted);
}

export function addShifts(staffing: Staffing, roster: Roster, until: f64): void {
  const shifts = create<Shifts>();
  shifts.staffing = staffing;
  shifts.until = until;
  network.starts = roster.follow(network.starts, changeShift.index, shifts);
}

/** As a timer, it goes off when the absences are drawn afresh. */
@unmanaged
class Shrinkage extends Timer {
  share: f64;
  every: f64;
  draws: f64;
  staffing: Staffing;
  words: Source;
}

/** For all who are ever on the timetable, so that a change of shift leaves the others as they were. */
function drawAbsences(shrinkage: Shrinkage): void {
  const staffing = shrinkage.staffing;
  for (let index = 0; index < staffing.most; index++)
    staffing.absent.set(index, shrinkage.words.uniform() < shrinkage.share);
  shrinkage.draws += 1;
  shrinkage.reset(shrinkage.draws * shrinkage.every);
  setPlanned(staffing, staffing.planned);
}

function startAbsences(shrinkage: Shrinkage, _: usize): void {
  drawAbsences(shrinkage);
}

export function addShrinkage(staffing: Staffing, share: f64, every: f64, words: Source): void {
  const shrinkage = create<Shrinkage>();
  enrol(shrinkage, drawAbsences.index, 0, FIRST);
  shrinkage.staffing = staffing;
  shrinkage.share = share;
  shrinkage.every = every;
  shrinkage.words = words;
  staffing.absent = List.create<bool>(staffing.most);
  network.starts = hooked(network.starts, startAbsences.index, shrinkage);
}
