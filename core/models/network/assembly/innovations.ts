// The desk's control variates. A draw's excess over its mean has expectation zero under any weight that is fixed before it.
import { create } from './memory';
import { Source } from './source';

const MOST = memory.data<f32>([1, 1, 1, 1e6], 16);

/**
 * Four sums over the gaps, or over the services: of the excess; of it and of its square where the station is full; and
 * of it times the wait. A queue answers late, so each counts at first only in part. The rest fades in over one mean
 * service, which hands the end of one time slot to the next.
 */
@unmanaged
export class Innovations {
  /** What JavaScript reads: the four sums of all that has counted, and the part of the first that faded in. */
  counted: v128;
  countedToo: v128;
  fadedIn: f64;
  until: f64;
  /** As floats: what has counted since `flush`, and what is still to count at `until`. */
  recent: v128;
  fading: v128;
  /** A weight is an offset plus a slope times the wait on offer, kept within bounds. */
  offsets: v128;
  slopes: v128;
  perService: f64;
  /** One over the unit in which draws are counted. */
  perUnit: f64;
  isEarly: bool;

  /** `isEarly`: a draw lasts, so it matters well before the station is full. */
  static create(meanService: f64, isEarly: bool): Innovations {
    const own = create<Innovations>();
    own.perService = 1 / meanService;
    own.offsets = f32x4(1, <f32>isEarly, <f32>isEarly, 0);
    own.isEarly = isEarly;
    return own;
  }

  /**
   * `offered` is the wait on offer as the value was drawn, or less the longest idle time. A constant source has no
   * control, and its rounding must not pass for an excess.
   */
  @inline
  add(source: Source, value: f64, isDrawn: bool, offered: f64, time: f64): void {
    if (!source.control) return;
    const excess = value - source.mean;
    const square = (excess * excess - source.variance) * this.perUnit;
    const draws = f32x4.replace_lane(f32x4.splat(<f32>(excess * this.perUnit)), 2, <f32>(square * this.perUnit));
    const line = f32x4.add(this.offsets, f32x4.mul(this.slopes, f32x4.splat(<f32>offered)));
    const weights = f32x4.pmin(f32x4.pmax(line, f32x4.splat(0)), v128.load(MOST));
    const weighted = v128.and(f32x4.mul(weights, draws), i32x4.splat(-(<i32>isDrawn)));
    // Its square is close to exp(-t), for t mean services.
    const root = f32x4.pmax(f32x4.splat(<f32>(1 - 0.4 * (this.until - time) * this.perService)), f32x4.splat(0));
    const late = f32x4.mul(weighted, f32x4.mul(root, root));
    this.recent = f32x4.add(this.recent, f32x4.sub(weighted, late));
    this.fading = f32x4.add(this.fading, late);
  }

  /** Before the customers who come until this time. A nearly full station's waits go as one over the root of its servers. */
  open(until: f64, servers: i32, unit: f64): void {
    const perWait = <f32>(sqrt(<f64>max(servers, 1)) * this.perService);
    const slope = perWait * (this.isEarly ? 0.7 : 2);
    this.slopes = f32x4(0, slope, slope, perWait);
    this.perUnit = 1 / unit;
    if (!(until > this.until)) return;
    const root = max(0.0, 1 - 0.4 * (until - this.until) * this.perService);
    const fading = f32x4.mul(this.fading, f32x4.splat(<f32>(root * root)));
    const gained = f32x4.sub(this.fading, fading);
    this.recent = f32x4.add(this.recent, gained);
    this.fadedIn += f32x4.extract_lane(gained, 0);
    this.fading = fading;
    this.until = until;
  }

  flush(): void {
    const recent = this.recent;
    this.counted = f64x2.add(this.counted, f64x2.promote_low_f32x4(recent));
    this.countedToo = f64x2.add(this.countedToo, f64x2.promote_low_f32x4(i64x2.shuffle(recent, recent, 1, 1)));
    this.recent = f32x4.splat(0);
  }
}
