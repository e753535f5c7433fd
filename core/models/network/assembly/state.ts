// The memory's layout: this header, then constants and scratch space, then everything else that a run changes.
// Copying the header and the last part therefore saves a run.
import { reach } from '../../../wasm/assembly/pages';
import { Calendar, Timer } from './calendar';
import { Customer } from './customer';
import { Probe } from './probe';
import { Source } from './source';
import { Station } from './station';
import { Router } from './step';

@unmanaged
export class Network {
  now: f64;
  /** Numbers the visits to queues, to keep equal keys in order of arrival. */
  visits: f64;
  /** Customers that the present call may still simulate. */
  quota: i32;
  inSystem: i32;
  closed: bool;
  /** A closed network that draws a new class for each cycle. */
  saturated: bool;
  controlled: bool;
  /** Customers of the arriving batch who have not come in yet. */
  arriving: i32;
  /** The state weights of the control variates. */
  weights: usize;
  calendar: Calendar;
  arrivalTimer: Timer;
  gaps: Source;
  batchSizes: Source;
  entry: Router;
  stations: Station;
  sources: Source;
  probes: Probe;
  spareCustomers: Customer;
  end: usize;
  /** Goes off after everything else at an instant, for the stations in `loading`. */
  loadingTimer: Timer;
  loading: Station;
}

export const HEADER_BYTES = 128;
export const network = changetype<Network>(memory.data(HEADER_BYTES, 16));

let constantsEnd: usize = 0;
let stateStart: usize = 0;

function aligned(bytes: usize): usize {
  return (bytes + 15) & ~15;
}

export function layOut(constantBytes: usize): void {
  constantsEnd = aligned(__heap_base);
  network.end = stateStart = aligned(constantsEnd + constantBytes);
  reach(network.end);
}

export function allocateConstant(bytes: usize): usize {
  const start = constantsEnd;
  constantsEnd += aligned(bytes);
  if (constantsEnd > stateStart) unreachable();
  return start;
}

/** Zeroed, since an earlier replication may have used the space. Nothing is ever freed but customers, who are reused. */
export function allocate(bytes: usize): usize {
  const start = network.end;
  network.end += aligned(bytes);
  reach(network.end);
  memory.fill(start, 0, aligned(bytes));
  return start;
}

export function create<T>(): T {
  return changetype<T>(allocate(offsetof<T>()));
}

/** The null of an unmanaged class. */
export function none<T>(): T {
  return changetype<T>(0);
}
