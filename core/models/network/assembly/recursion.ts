// One FIFO station needs no calendar: each wait follows from the last (Lindley 1952; Kiefer and Wolfowitz 1955).
// A customer's service time and the gap to the next arrival travel together, as the two lanes of a vector.
import { CYCLE_TIME, CYCLE_WAIT } from '../codes';
import { observe } from './probe';
import { Source } from './source';
import { network } from './state';

/** Running sums; recursion-kernel.ts reads them by position. The servers' sorted workloads follow, then infinity. */
@unmanaged
class Sums {
  draws: v128;
  waits: v128;
  // The rest are sums of innovations: squared, times each other, and times three state weights.
  squares: v128;
  products: v128;
  byWork: v128;
  byShortWait: v128;
  byWait: v128;

  @inline
  get workloads(): usize {
    return changetype<usize>(this) + offsetof<Sums>();
  }

  /** Moves the workloads on by one customer, keeping them sorted with no branch, and returns their old total. */
  @inline
  shareOut(servers: i32, wait: v128, drawn: v128): v128 {
    const zero = f64x2.splat(0);
    const joined = f64x2.add(wait, drawn);
    const gap = v128.shuffle<f64>(drawn, drawn, 1, 0);
    let total = zero;
    let own = wait;
    for (let at = this.workloads, end = at + <usize>servers * 8; at < end; at += 8) {
      const above = v128.load64_splat(at, 8);
      total = f64x2.add(total, own);
      v128.store64_lane(at, f64x2.pmax(f64x2.sub(f64x2.pmin(f64x2.pmax(own, joined), above), gap), zero), 0);
      own = above;
    }
    return total;
  }

  /** The flags are constants at each call, so every combination compiles to a loop of its own. */
  @inline
  run(service: Source, bytes: usize, servers: i32, several: bool, controlled: bool, probed: bool): void {
    const gaps = network.gaps;
    const zero = f64x2.splat(0);
    const scales = f64x2(service.scale, gaps.scale);
    const means = f64x2(service.mean, gaps.mean);
    const short = f64x2.splat(service.mean / <f64>servers);
    const gapOffset = gaps.cursor - service.cursor;
    let wait = v128.load64_splat(this.workloads);
    let draws = zero;
    let waits = zero;
    let squares = zero;
    let products = zero;
    let byWork = zero;
    let byShortWait = zero;
    let byWait = zero;
    for (let at = service.cursor, end = at + bytes; at < end; at += 4) {
      const drawn = f64x2.mul(
        f64x2.promote_low_f32x4(v128.load32_lane(at + gapOffset, v128.load32_zero(at), 1)),
        scales,
      );
      const own = v128.shuffle<f64>(wait, wait, 0, 0);
      let work = own;
      draws = f64x2.add(draws, drawn);
      waits = f64x2.add(waits, wait);
      if (probed) {
        observe(CYCLE_WAIT, 0, f64x2.extract_lane(wait, 0));
        observe(CYCLE_TIME, 0, f64x2.extract_lane(f64x2.add(wait, drawn), 0));
      }
      if (several) {
        work = this.shareOut(servers, wait, drawn);
        wait = v128.load64_splat(this.workloads);
      } else {
        wait = f64x2.pmax(f64x2.add(wait, f64x2.sub(drawn, v128.shuffle<f64>(drawn, drawn, 1, 0))), zero);
      }
      if (controlled) {
        const innovations = f64x2.sub(drawn, means);
        squares = f64x2.add(squares, f64x2.mul(innovations, innovations));
        products = f64x2.add(products, f64x2.mul(innovations, v128.shuffle<f64>(innovations, innovations, 1, 0)));
        byWork = f64x2.add(byWork, f64x2.mul(innovations, work));
        byShortWait = f64x2.add(byShortWait, f64x2.mul(innovations, f64x2.pmin(own, short)));
        if (several) byWait = f64x2.add(byWait, f64x2.mul(innovations, own));
      }
    }
    v128.store64_lane(this.workloads, wait, 0);
    this.draws = f64x2.add(this.draws, draws);
    this.waits = f64x2.add(this.waits, f64x2.replace_lane(waits, 1, <f64>(bytes >> 2)));
    this.squares = f64x2.add(this.squares, squares);
    this.products = f64x2.add(this.products, products);
    this.byWork = f64x2.add(this.byWork, byWork);
    this.byShortWait = f64x2.add(this.byShortWait, byShortWait);
    this.byWait = f64x2.add(this.byWait, byWait);
  }
}

export function runRecursion(state: usize, service: Source, servers: i32, customers: i32): void {
  const sums = changetype<Sums>(state);
  const gaps = network.gaps;
  for (let left = <usize>customers * 4; left > 0; ) {
    if (service.cursor === service.blockEnd) service.refill();
    if (gaps.cursor === gaps.blockEnd) gaps.refill();
    const bytes = min(left, min(service.blockEnd - service.cursor, gaps.blockEnd - gaps.cursor));
    if (network.probes) sums.run(service, bytes, servers, true, true, true);
    else if (servers > 1) sums.run(service, bytes, servers, true, true, false);
    else if (network.controlled) sums.run(service, bytes, 1, false, true, false);
    else sums.run(service, bytes, 1, false, false, false);
    service.cursor += bytes;
    gaps.cursor += bytes;
    left -= bytes;
  }
}
