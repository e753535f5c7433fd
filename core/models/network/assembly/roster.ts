// Walks through a timetable. Servers, resources and arrival rates each follow one.
import { FIRST } from '../codes';
import { clock, enrol, Timer } from './calendar';
import { Hook, hooked } from './hook';
import { create, List } from './memory';

@unmanaged
export class Roster extends Timer {
  /** Infinity if it does not repeat. */
  period: f64;
  round: f64;
  /** When the present entry ends. */
  end: f64;
  /** By entry: when in the period it ends, and its value. The first starts at 0. */
  ends: List<f64>;
  values: List<f64>;
  length: i32;
  entry: i32;
  /** Roster, that has a new value. */
  changes: Hook;

  @inline
  get value(): f64 {
    return this.values.at(this.entry);
  }

  turn(): void {
    if (++this.entry === this.length) {
      this.entry = 0;
      this.round += 1;
    }
    this.end = (this.round > 0 ? this.round * this.period : 0) + this.ends.at(this.entry);
  }

  /** For a time that has passed. */
  valueAt(time: f64): f64 {
    let entry = this.entry;
    for (let round = this.round; ; entry--) {
      if (entry < 0) {
        entry = this.length - 1;
        round -= 1;
      }
      const start = (round > 0 ? round * this.period : 0) + (entry > 0 ? this.ends.at(entry - 1) : 0);
      if (start <= max(time, 0.0) + clock.slack) break;
    }
    return this.values.at(entry);
  }

  /** Makes it go off at the start and at each change. Returns the network's `starts` with its own hook added. */
  follow<T>(starts: Hook, action: u32, self: T): Hook {
    this.changes = hooked(this.changes, action, self);
    enrol(this, change.index, 0, FIRST);
    return hooked(starts, announce.index, this);
  }
}

function announce(roster: Roster, _: usize): void {
  roster.reset(max(roster.end, clock.now));
  roster.changes.tell(roster);
}

function change(roster: Roster): void {
  roster.turn();
  announce(roster, 0);
}

export function addRoster(ends: List<f64>, values: List<f64>, length: i32, period: f64): Roster {
  const roster = create<Roster>();
  roster.ends = ends;
  roster.values = values;
  roster.length = length;
  roster.period = period;
  roster.end = ends.at(0);
  return roster;
}
