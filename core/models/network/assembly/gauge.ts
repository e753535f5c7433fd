import { network } from './state';

/** A count and its integral over time, which is `offset + level * now`. */
@unmanaged
export class Gauge {
  offset: f64;
  level: f64;

  @inline
  static within<T>(owner: T, field: usize): Gauge {
    return changetype<Gauge>(changetype<usize>(owner) + field);
  }

  @inline
  add(change: f64): void {
    this.offset -= change * network.now;
    this.level += change;
  }
}
