import { ALL_EXTRAS, ARRIVAL } from '../codes';
import { clock, enrol, Timer } from './calendar';
import { arriveAtStep, bear } from './flow';
import { Hook, hooked } from './hook';
import { create } from './memory';
import { network, Router } from './records';
import { Source } from './source';

/** One process of arrivals. As a timer, it goes off at the next. */
@unmanaged
export class Stream extends Timer {
  gaps: Source;
  batchSizes: Source;
  entry: Router;
  /** Customers of the arriving batch who have not come in yet. */
  arriving: i32;
  /** Stream: turns `gap` from the time of a clock that runs at a changing rate into plainer time. */
  warps: Hook;
  gap: f64;
  /** Until `steadyUntil` that clock only stretches each gap by this factor, so no hook need be asked. */
  stretch: f64;
  steadyUntil: f64;
  /** Its hook knows the horizon, after which some may still come. */
  outlasts: bool;

  @inline
  schedule(gap: f64): void {
    let time = clock.now + gap * this.stretch;
    if (time > this.steadyUntil) {
      this.gap = gap;
      this.warps.tell(this);
      time = clock.now + this.gap;
    }
    this.set(time);
  }

  /** For a kernel that keeps the clock behind its arrivals: the time that is this gap after `time`. */
  warpedAfter(time: f64, gap: f64): f64 {
    const now = clock.now;
    clock.now = time;
    this.gap = gap;
    this.warps.tell(this);
    clock.now = now;
    return time + this.gap;
  }

  /** Each customer of a batch is an event of its own, so that a run can stop at any count. */
  @inline
  arrive(extras: i32): void {
    network.quota--;
    const step = this.entry.choose();
    arriveAtStep(bear(step, extras), step, extras);
    if (this.batchSizes) {
      if (this.arriving === 0) this.arriving = <i32>this.batchSizes.sample();
      if (--this.arriving > 0) return;
    }
    this.schedule(this.gaps.draw());
  }
}

/** The event loop knows a stream by this action, and has the same code in line. */
export function arrive(stream: Stream): void {
  stream.arrive(ALL_EXTRAS);
}

function close(stream: Stream, _: usize): void {
  if (!stream.outlasts) stream.reset(Infinity);
}

export function addStream(gaps: Source, batchSizes: Source, entry: Router): Stream {
  const stream = create<Stream>();
  enrol(stream, arrive.index, 0, ARRIVAL);
  stream.gaps = gaps;
  stream.batchSizes = batchSizes;
  stream.entry = entry;
  network.closes = hooked(network.closes, close.index, stream);
  return stream;
}

/** Stretches the gaps by this factor, and schedules the first arrival. */
export function startStream(stream: Stream, stretch: f64, atOnce: bool): void {
  const gaps = stream.gaps;
  gaps.rescale(stretch);
  network.hasArrivals = true;
  stream.stretch = 1;
  stream.steadyUntil = stream.warps ? -1 : Infinity;
  stream.schedule(atOnce ? 0 : gaps.sample());
}
