// JavaScript leaves the last bit of exp and log open. Node computes them by fdlibm's algorithms and browsers may
// not, so the workers are given those algorithms.

const [LN2_HIGH, LN2_LOW] = [0.6931471803691238, 1.9082149292705877e-10];
/** fdlibm's minimax coefficients, from the lowest power up. */
const P = [
  0.16666666666666602, -0.0027777777777015593, 6.613756321437934e-5, -1.6533902205465252e-6, 4.1381367970572385e-8,
];
const L = [
  0.6666666666666735, 0.3999999999940942, 0.2857142874366239, 0.22222198432149784, 0.1818357216161805,
  0.15313837699209373, 0.14798198605116586,
];

const native = { exp: Math.exp, log: Math.log };
const bits = new DataView(new ArrayBuffer(8));

function highWord(x: number): number {
  bits.setFloat64(0, x);
  return bits.getInt32(0);
}

function withHighWord(x: number, word: number): number {
  bits.setFloat64(0, x);
  bits.setInt32(0, word);
  return bits.getFloat64(0);
}

/** With x = k ln 2 + r, it is 2^k times a rational function of r. */
function exp(x: number): number {
  if (!(Math.abs(x) < 708) || x === 1) return native.exp(x);
  const size = highWord(Math.abs(x));
  if (size < 0x3e300000) return 1 + x;
  const k = size <= 0x3fd62e42 ? 0 : size < 0x3ff0a2b2 ? Math.sign(x) : Math.trunc(Math.LOG2E * x + Math.sign(x) / 2);
  const [high, low] = [x - k * LN2_HIGH, k * LN2_LOW];
  const r = high - low;
  const t = r * r;
  const c = r - t * (P[0] + t * (P[1] + t * (P[2] + t * (P[3] + t * P[4]))));
  if (k === 0) return 1 - ((r * c) / (c - 2) - r);
  return (1 - (low - (r * c) / (2 - c) - high)) * withHighWord(0, 0x3ff00000 + (k << 20));
}

/** With x = 2^k (1 + f), it is k ln 2 plus a series in s = f / (2 + f). */
function log(x: number): number {
  if (!(x > 1e-300 && x < Infinity)) return native.log(x);
  const fraction = highWord(x) & 0xfffff;
  const carry = (fraction + 0x95f64) & 0x100000;
  const k = (highWord(x) >> 20) - 1023 + (carry >> 20);
  const f = withHighWord(x, fraction | (carry ^ 0x3ff00000)) - 1;
  if ((0xfffff & (2 + fraction)) < 3) return k * LN2_HIGH - (f * f * (0.5 - f * (1 / 3)) - k * LN2_LOW - f);
  const s = f / (2 + f);
  const z = s * s;
  const w = z * z;
  const series = z * (L[0] + w * (L[2] + w * (L[4] + w * L[6]))) + w * (L[1] + w * (L[3] + w * L[5]));
  const half = 0.5 * f * f;
  return fraction >= 0x6147a && fraction <= 0x6b851
    ? k * LN2_HIGH - (half - (s * (half + series) + k * LN2_LOW) - f)
    : k * LN2_HIGH - (s * (f - series) - k * LN2_LOW - f);
}

export const AS_IN_NODE = { exp, log };
