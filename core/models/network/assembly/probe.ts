import { HISTOGRAM_CELLS } from '../codes';
import { network } from './state';

/** Fills the histogram behind one quantile metric. core/stats/histogram.ts defines the bins. */
@unmanaged
export class Probe {
  counter: i32;
  /** The class or station to watch, or 0 for all. */
  subject: usize;
  firstBin: i32;
  cells: usize;
  nextProbe: Probe;

  @inline
  add(value: f64): void {
    const bin = reinterpret<i32>(<f32>value) >> 17;
    const cell = select(min(max(bin - this.firstBin + 2, 1), HISTOGRAM_CELLS - 1), 0, bin > 0);
    const at = this.cells + <usize>cell * 8;
    store<f64>(at, load<f64>(at) + 1);
  }
}

export function observe(counter: i32, subject: usize, value: f64): void {
  for (let probe = network.probes; probe; probe = probe.nextProbe) {
    if (probe.counter === counter && (probe.subject === 0 || probe.subject === subject)) probe.add(value);
  }
}
