// Reads a packed log, which study/files/attach-replay.ts writes, through a window that JavaScript fills.
import { Stream } from '../../assembly/arrivals';
import { clock } from '../../assembly/calendar';
import { Hook, hooked } from '../../assembly/hook';
import { stretchEpisode } from '../../assembly/measure';
import { allocateScratch, create, createConstant, List, none } from '../../assembly/memory';
import { Customer, CustomerClass, network, Router, Step } from '../../assembly/records';
import { LOG_WINDOW } from '../../codes';

declare function fillWindow(at: usize, index: i32): void;

/** Scratch space, so a restored replication finds whichever part was last read. */
@unmanaged
class Window {
  bytes: usize;
  index: i32;
}

@unmanaged
class Replay {
  /** In the study's unit: a tick, the time of the first row, and the log's own mean gap. */
  tick: f64;
  start: f64;
  meanGap: f64;
  /** That of the service times; 0 if the log has none. */
  workTick: f64;
  /** Of the row that comes next. */
  ticks: f64;
  work: f64;
  customerClass: CustomerClass;
  rowsLeft: i32;
  offset: i32;
  window: Window;
  /** None if the log has no classes. */
  classes: List<CustomerClass>;
  /** The router that would choose without the log. */
  entry: Router;
  isArriving: bool;
}

// @inline
function readByte(replay: Replay): u64 {
  const window = replay.window;
  const index = replay.offset / LOG_WINDOW;
  if (index !== window.index) {
    window.index = index;
    fillWindow(window.bytes, index);
  }
  return load<u8>(window.bytes + (replay.offset++ - index * LOG_WINDOW));
}

/** Seven bits to a byte, lowest first. */
function readNumber(replay: Replay): f64 {
  let bits: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 128; byte >= 128; shift += 7) {
    byte = readByte(replay);
    bits |= (byte & 127) << shift;
  }
  return <f64>bits;
}

function readRow(replay: Replay, stream: Stream): void {
  // Another rate plays the log faster or slower, and its horizon and slots with it.
  const pace = stream.gaps.mean / replay.meanGap;
  const stretch = abs(pace - 1) < 1e-12 ? 1 : pace;
  if (replay.offset === 0) stretchEpisode(stretch);
  stream.gap = Infinity;
  if (replay.rowsLeft-- === 0) return;
  replay.ticks += readNumber(replay);
  if (replay.workTick > 0) replay.work = readNumber(replay) * replay.workTick;
  if (replay.classes) replay.customerClass = replay.classes.at(<i32>readNumber(replay));
  stream.gap = max(0.0, (replay.start + replay.ticks * replay.tick) * stretch - clock.now);
}

function chooseEntry(replay: Replay, _: Router): Step {
  replay.isArriving = true;
  return replay.classes ? replay.customerClass.outside.chooseNext() : replay.entry.choose();
}

function giveWork(replay: Replay, customer: Customer): void {
  if (replay.isArriving) customer.work = replay.work;
  customer.bringsWork = replay.isArriving;
  replay.isArriving = false;
}

export function addReplay(
  stream: Stream,
  rows: i32,
  tick: f64,
  start: f64,
  meanGap: f64,
  classes: List<CustomerClass>,
  workTick: f64,
): void {
  const replay = create<Replay>();
  replay.rowsLeft = rows;
  replay.tick = tick;
  replay.start = start;
  replay.meanGap = meanGap;
  replay.classes = classes;
  replay.workTick = workTick;
  replay.entry = stream.entry;
  replay.window = createConstant<Window>();
  replay.window.bytes = allocateScratch(LOG_WINDOW);
  replay.window.index = -1;
  stream.entry = createConstant<Router>();
  stream.entry.rule = hooked(none<Hook>(), chooseEntry.index, replay);
  stream.warps = hooked(stream.warps, readRow.index, replay);
  if (workTick > 0) network.begins = hooked(network.begins, giveWork.index, replay);
}
