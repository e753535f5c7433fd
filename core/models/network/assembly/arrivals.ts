import { ARRIVAL } from '../codes';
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

  @inline
  schedule(gap: f64): void {
    let plain = gap;
    if (this.warps) {
      this.gap = gap;
      this.warps.tell(this);
      plain = this.gap;
    }
    this.set(clock.now + plain);
  }

  /** Each customer of a batch is an event of its own, so that a run can stop at any count. */
  @inline
  arrive(hooked: bool): void {
    network.quota--;
    arriveAtStep(bear(this.entry.choose(), hooked), hooked);
    if (this.batchSizes) {
      if (this.arriving === 0) this.arriving = <i32>this.batchSizes.sample();
      if (--this.arriving > 0) return;
    }
    this.schedule(this.gaps.draw());
  }
}

export function arrive(stream: Stream): void {
  if (network.hooked) stream.arrive(true);
  else stream.arrive(false);
}

function close(stream: Stream, _: usize): void {
  stream.reset(Infinity);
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
  gaps.scale *= stretch;
  gaps.mean *= stretch;
  gaps.variance *= stretch * stretch;
  network.hasArrivals = true;
  stream.schedule(atOnce ? 0 : gaps.sample());
}
