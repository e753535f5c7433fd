import { clock, enrol, Timer } from '../../assembly/calendar';
import { hooked } from '../../assembly/hook';
import { allocate, create } from '../../assembly/memory';
import { choice } from '../../assembly/queue';
import { Customer, network, Station } from '../../assembly/records';
import { dispatch } from '../../assembly/servers';
import { DEADLINE, LAST } from '../../codes';

/** Goes off after everything else at an instant, so that all who come together get into a batch that is part full. */
@unmanaged
class Loading extends Timer {
  isNow: bool;
}

function mayStart(loading: Loading, _: Station): bool {
  // A resource that is offered would go elsewhere if it were not taken at once.
  if (loading.isNow || network.settling || choice.lane.size >= choice.lane.most) return true;
  loading.reset(clock.now);
  return false;
}

function loadBatch(loading: Loading): void {
  loading.reset(Infinity);
  loading.isNow = true;
  dispatch(changetype<Station>(loading.owner));
  loading.isNow = false;
}

/** After the horizon nobody more is coming. */
function waiveLeast(station: Station, _: usize): void {
  for (let index = 0; index < station.laneCount; index++) station.laneAt(index).least = 1;
}

export function addBatches(station: Station): void {
  const loading = create<Loading>();
  enrol(loading, loadBatch.index, station, LAST);
  station.batches = station.compares = true;
  station.claims = hooked(station.claims, mayStart.index, loading);
  network.closes = hooked(network.closes, waiveLeast.index, station);
}

export function setBatchLimits(station: Station, lane: i32, least: i32, most: i32): void {
  station.laneAt(lane).least = least;
  station.laneAt(lane).most = most;
}

@unmanaged
class Note {
  time: f64;
  customer: Customer;
  ticket: u32;
}

/** Everyone has the same time, so the deadlines come in order. As a timer, it goes off at the first. */
@unmanaged
class Timeout extends Timer {
  time: f64;
  /** A ring, whose room is a power of 2. */
  notes: usize;
  room: u32;
  first: u32;
  end: u32;

  @inline
  noteAt(place: u32): Note {
    return changetype<Note>(this.notes + (place & (this.room - 1)) * offsetof<Note>());
  }

  grow(): void {
    const room = max<u32>(16, 2 * this.room);
    const notes = allocate(room * offsetof<Note>());
    for (let place = this.first; place !== this.end; place++) {
      memory.copy(
        notes + (place & (room - 1)) * offsetof<Note>(),
        changetype<usize>(this.noteAt(place)),
        offsetof<Note>(),
      );
    }
    this.notes = notes;
    this.room = room;
  }
}

function beginWaiting(timeout: Timeout, customer: Customer): void {
  if (timeout.end - timeout.first === timeout.room) timeout.grow();
  const note = timeout.noteAt(timeout.end++);
  note.time = clock.now + timeout.time;
  note.customer = customer;
  note.ticket = customer.ticket;
  if (timeout.due === Infinity) timeout.set(note.time);
}

function expire(timeout: Timeout): void {
  for (; timeout.first !== timeout.end; timeout.first++) {
    const note = timeout.noteAt(timeout.first);
    const customer = note.customer;
    if (customer.ticket !== note.ticket) continue;
    if (note.time > clock.now + clock.slack) {
      timeout.set(note.time);
      return;
    }
    const lane = customer.lane;
    customer.overdue = true;
    if (!lane.station) continue;
    lane.overdue++;
    if (lane.station.hasFreeServer) dispatch(lane.station);
  }
  timeout.set(Infinity);
}

export function addBatchTimeout(station: Station, time: f64): void {
  const timeout = create<Timeout>();
  enrol(timeout, expire.index, 0, DEADLINE);
  timeout.time = time;
  station.waits = hooked(station.waits, beginWaiting.index, timeout);
  for (let copy = station; copy; copy = copy.nextCopy) copy.timesOut = true;
}
