// One FIFO station needs no calendar: each wait follows from the last (Lindley 1952; Kiefer and Wolfowitz 1955).
import { BLOCK } from '../../../random/codes';
import { SERVED } from '../codes';
import { clock } from './calendar';
import { Customer, network } from './records';
import { Source } from './source';

const blockWaits = memory.data(BLOCK * 8, 16);

/** Stands for each customer before the observers of whole journeys. */
const passing = changetype<Customer>(memory.data(offsetof<Customer>(), 8));

function report(wait: f64, cycleTime: f64): void {
  passing.cycleWait = wait;
  passing.born = clock.now - cycleTime;
  network.outcome = SERVED;
  network.ends.tell(passing);
  network.spread.tell(passing);
}

/** The total of each vector's lanes, side by side. */
function totals(first: v128, second: v128): v128 {
  return f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
}

/** Adds the totals of two vectors of 32-bit floats, each times its scale, to the lanes of `sums`. */
function addScaled(sums: v128, first: v128, second: v128, scales: v128): v128 {
  const halves = f32x4.add(v128.shuffle<f32>(first, second, 0, 4, 1, 5), v128.shuffle<f32>(first, second, 2, 6, 3, 7));
  const both = f32x4.add(halves, v128.shuffle<f64>(halves, halves, 1, 0));
  return f64x2.add(sums, f64x2.mul(f64x2.promote_low_f32x4(both), scales));
}

/**
 * Running sums, for service times in the first lane and for gaps between arrivals in the second; recursion-kernel.ts
 * reads them by position. The servers' sorted workloads follow, then infinity.
 */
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

  /** Any number of servers. A customer's service time and the gap to the next arrival are the lanes of one vector. */
  @inline
  runSingly(bytes: usize, service: Source, gaps: Source, servers: i32, probed: bool): void {
    const zero = f64x2.splat(0);
    const scales = f64x2(service.scale, gaps.scale);
    const means = f64x2(service.mean, gaps.mean);
    const short = f64x2.splat(service.mean / <f64>servers);
    const gapOffset = gaps.cursor - service.cursor;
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
      const wait = v128.load64_splat(this.workloads);
      draws = f64x2.add(draws, drawn);
      waits = f64x2.add(waits, wait);
      if (probed) {
        report(f64x2.extract_lane(wait, 0), f64x2.extract_lane(f64x2.add(wait, drawn), 0));
      }
      const work = this.shareOut(servers, wait, drawn);
      const innovations = f64x2.sub(drawn, means);
      squares = f64x2.add(squares, f64x2.mul(innovations, innovations));
      products = f64x2.add(products, f64x2.mul(innovations, v128.shuffle<f64>(innovations, innovations, 1, 0)));
      byWork = f64x2.add(byWork, f64x2.mul(innovations, work));
      byShortWait = f64x2.add(byShortWait, f64x2.mul(innovations, f64x2.pmin(wait, short)));
      byWait = f64x2.add(byWait, f64x2.mul(innovations, wait));
    }
    this.draws = f64x2.add(this.draws, draws);
    this.waits = f64x2.add(this.waits, f64x2.replace_lane(waits, 1, <f64>(bytes >> 2)));
    this.squares = f64x2.add(this.squares, squares);
    this.products = f64x2.add(this.products, products);
    this.byWork = f64x2.add(this.byWork, byWork);
    this.byShortWait = f64x2.add(this.byShortWait, byShortWait);
    this.byWait = f64x2.add(this.byWait, byWait);
  }

  /**
   * One server, with two customers as the lanes of a vector. With x as service less gap, two steps of the recursion are
   * w[i] = max(w[i-2] + x[i-2] + x[i-1], x[i-1], 0), which halves the chain of operations that wait for each other.
   */
  runInPairs(bytes: usize, service: Source, gaps: Source): void {
    const zero = f64x2.splat(0);
    const serviceScale = v128.load64_splat(changetype<usize>(service), offsetof<Source>('scale'));
    const gapScale = v128.load64_splat(changetype<usize>(gaps), offsetof<Source>('scale'));
    const serviceAt = service.cursor;
    const gapAt = gaps.cursor;
    let wait = v128.load64_splat(this.workloads);
    let excess = zero;
    let services = zero;
    let times = zero;
    let waits = zero;
    for (let at: usize = 0; at < bytes; at += 8) {
      const work = f64x2.mul(f64x2.promote_low_f32x4(v128.load64_zero(serviceAt + at)), serviceScale);
      const gap = f64x2.mul(f64x2.promote_low_f32x4(v128.load64_zero(gapAt + at)), gapScale);
      const earlier = excess;
      excess = f64x2.sub(work, gap);
      const between = v128.shuffle<f64>(earlier, excess, 1, 2);
      wait = f64x2.pmax(f64x2.add(wait, f64x2.add(earlier, between)), f64x2.pmax(between, zero));
      services = f64x2.add(services, work);
      times = f64x2.add(times, gap);
      waits = f64x2.add(waits, wait);
      v128.store(at * 2, wait, blockWaits);
    }
    v128.store64_lane(this.workloads, f64x2.pmax(f64x2.add(wait, excess), zero), 1);
    this.draws = f64x2.add(this.draws, totals(services, times));
    this.waits = f64x2.add(this.waits, totals(waits, f64x2(<f64>(bytes >> 2), 0)));
  }

  /** The controls of what `runInPairs` has just run, four customers at a time: 32 bits are enough for one block's sums. */
  addControls(bytes: usize, service: Source, gaps: Source): void {
    const serviceAt = service.cursor;
    const gapAt = gaps.cursor;
    const serviceMean = f32x4.splat(<f32>(service.mean / service.scale));
    const gapMean = f32x4.splat(<f32>(gaps.mean / gaps.scale));
    const shortest = f32x4.splat(<f32>service.mean);
    let serviceSquares = f32x4.splat(0);
    let gapSquares = serviceSquares;
    let products = serviceSquares;
    let serviceByWait = serviceSquares;
    let gapByWait = serviceSquares;
    let serviceByShort = serviceSquares;
    let gapByShort = serviceSquares;
    for (let at: usize = 0; at < bytes; at += 16) {
      const low = f32x4.demote_f64x2_zero(v128.load(at * 2, blockWaits));
      const wait = v128.shuffle<f64>(low, f32x4.demote_f64x2_zero(v128.load(at * 2, blockWaits + 16)), 0, 2);
      const short = f32x4.pmin(wait, shortest);
      const ofService = f32x4.sub(v128.load(serviceAt + at), serviceMean);
      const ofGap = f32x4.sub(v128.load(gapAt + at), gapMean);
      serviceSquares = f32x4.add(serviceSquares, f32x4.mul(ofService, ofService));
      gapSquares = f32x4.add(gapSquares, f32x4.mul(ofGap, ofGap));
      products = f32x4.add(products, f32x4.mul(ofService, ofGap));
      serviceByWait = f32x4.add(serviceByWait, f32x4.mul(ofService, wait));
      gapByWait = f32x4.add(gapByWait, f32x4.mul(ofGap, wait));
      serviceByShort = f32x4.add(serviceByShort, f32x4.mul(ofService, short));
      gapByShort = f32x4.add(gapByShort, f32x4.mul(ofGap, short));
    }
    const scales = f64x2(service.scale, gaps.scale);
    this.squares = addScaled(this.squares, serviceSquares, gapSquares, f64x2.mul(scales, scales));
    this.products = addScaled(this.products, products, products, f64x2.splat(service.scale * gaps.scale));
    this.byWork = addScaled(this.byWork, serviceByWait, gapByWait, scales);
    this.byShortWait = addScaled(this.byShortWait, serviceByShort, gapByShort, scales);
  }
}

export function runRecursion(state: usize, service: Source, gaps: Source, servers: i32, customers: i32): void {
  const sums = changetype<Sums>(state);
  for (let left = <usize>customers * 4; left > 0; ) {
    if (service.cursor === service.blockEnd) service.refill();
    if (gaps.cursor === gaps.blockEnd) gaps.refill();
    let bytes = min(left, min(service.blockEnd - service.cursor, gaps.blockEnd - gaps.cursor));
    // The flag is a constant, so each call compiles to a loop of its own.
    if (network.ends || network.spread) sums.runSingly(bytes, service, gaps, servers, true);
    else if (servers > 1 || bytes < 16) sums.runSingly(bytes, service, gaps, servers, false);
    else {
      bytes &= ~15;
      sums.runInPairs(bytes, service, gaps);
      if (network.controlled) sums.addControls(bytes, service, gaps);
    }
    service.cursor += bytes;
    gaps.cursor += bytes;
    left -= bytes;
  }
}
