import { WEIGHTS } from '../codes';
import { WEIGHTS_AT } from './memory';

const SQUARES: usize = WEIGHTS * 8;

/**
 * Sums of weight x innovation for one group of sources. The weights are fixed before each draw, so every sum has
 * expectation zero (Henderson and Glynn 2002).
 */
@unmanaged
export class Control {
  @inline
  add(innovation: f64, variance: f64): void {
    const sums = changetype<usize>(this);
    const weights = WEIGHTS_AT;
    const both = f64x2.splat(innovation);
    v128.store(sums, f64x2.add(v128.load(sums), f64x2.mul(v128.load(weights), both)));
    v128.store(sums, f64x2.add(v128.load(sums, 16), f64x2.mul(v128.load(weights, 16), both)), 16);
    v128.store(sums, f64x2.add(v128.load(sums, 32), f64x2.mul(v128.load(weights, 32), both)), 32);
    v128.store(sums, f64x2.add(v128.load(sums, 48), f64x2.mul(v128.load(weights, 48), both)), 48);
    store<f64>(sums, load<f64>(sums, SQUARES) + (innovation * innovation - variance), SQUARES);
  }
}

/** What one customer at a step adds to the state weights. */
@unmanaged
export class Footprint {
  @inline
  replaceWith(next: Footprint): void {
    const weights = WEIGHTS_AT;
    const from = changetype<usize>(this);
    const to = changetype<usize>(next);
    v128.store(weights, f64x2.add(v128.load(weights), f64x2.sub(v128.load(to), v128.load(from))));
    v128.store(weights, f64x2.add(v128.load(weights, 16), f64x2.sub(v128.load(to, 16), v128.load(from, 16))), 16);
    v128.store(weights, f64x2.add(v128.load(weights, 32), f64x2.sub(v128.load(to, 32), v128.load(from, 32))), 32);
    v128.store(weights, f64x2.add(v128.load(weights, 48), f64x2.sub(v128.load(to, 48), v128.load(from, 48))), 48);
  }
}

export const OUTSIDE = changetype<Footprint>(memory.data(WEIGHTS * 8, 16));
