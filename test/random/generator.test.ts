import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BITS, BLOCK, EXPONENTIAL, UNIFORM } from '../../core/random/codes.ts';
import { UNIT } from '../../core/random/distribution.ts';
import { Stream } from '../../core/random/stream.ts';
import { instantiate } from '../../core/wasm/instance.ts';
import { ADDRESS, DEVIATIONS, draw, expectShare, expectUniform } from './support.ts';

const wasm = instantiate();
const state = new Uint32Array(wasm.memory.buffer, wasm.benchGenerator.value, 16);
const words = new Uint32Array(wasm.memory.buffer, wasm.benchBlock.value, BLOCK);
const floats = new Float32Array(wasm.memory.buffer, wasm.benchBlock.value, BLOCK);

const rotate = (x, bits) => (x << bits) | (x >>> (32 - bits));

/** One lane of xoshiro128++, as Blackman and Vigna define it. */
function nextWord(s) {
  const word = (rotate(s[0] + s[3], 7) + s[0]) >>> 0;
  const [a, b, c, d] = s;
  s.splice(0, 4, a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 9), rotate(d ^ b, 11));
  return word;
}

describe('the generator', () => {
  it('is xoshiro128++ in each of four lanes', () => {
    wasm.seedBench(1, 2, 3, 4, 5n);
    const lanes = [0, 1, 2, 3].map((lane) => [0, 4, 8, 12].map((word) => state[word + lane]));
    for (let block = 0; block < 4; block++) {
      wasm.fillBench(BITS, 0, 0);
      expect([...words]).toEqual(Array.from(words, (_, index) => nextWord(lanes[index % 4])));
    }
  });

  it.each([1, 2, 3, 4, 5, BLOCK])('fills the unit cube evenly with values %i apart', (lag) => {
    const values = draw(UNIT, 300_000, `lag ${lag}`);
    const column = (place) =>
      Array.from({ length: 90_000 }, (_, i) => values[(i - (i % lag)) * 3 + (i % lag) + place * lag]);
    expectUniform([column(0), column(1), column(2)], 10);
  });
});

describe('streams', () => {
  const first = draw(UNIT, 100_000);

  it.each(Object.keys(ADDRESS))('are independent when only the %s differs', (part) => {
    expectUniform([first, draw(UNIT, first.length, 'test', { ...ADDRESS, [part]: ADDRESS[part] + 1 })], 30);
  });

  it('are independent when only the source differs', () => {
    expectUniform([first, draw(UNIT, first.length, 'tesu')], 30);
  });

  it('begin independently over a grid of neighbouring addresses', () => {
    const start = (index) => {
      const [seed, macroReplication, point, replication] = [0, 4, 8, 12].map((shift) => (index >> shift) & 15);
      return draw(UNIT, 2, 'test', { seed, macroReplication, point, replication });
    };
    const starts = Array.from({ length: 20_000 }, (_, index) => start(index));
    expect(new Set(starts.map(String)).size).toBe(starts.length);
    const half = (parity) => starts.filter((_, index) => index % 2 === parity).map(([value]) => value);
    expectUniform([half(0), half(1)], 15);
  });

  it('depend on their address alone, whatever is drawn in between', () => {
    const [stream, other] = ['test', 'other'].map((source) => new Stream(ADDRESS, source, UNIT));
    const interleaved = Array.from({ length: 1000 }, () => [other.next(), stream.next()][1]);
    expect(interleaved).toEqual([...first.subarray(0, 1000)]);
  });

  it('go on from a saved place', () => {
    const distribution = { dist: 'gamma', mean: 1, cv: 1.3 };
    const whole = draw(distribution, 1200);
    fc.assert(
      fc.property(fc.oneof(fc.nat(600), fc.constantFrom(0, BLOCK, 2 * BLOCK)), (cut) => {
        const [stream, restored] = [0, 1].map(() => new Stream(ADDRESS, 'test', distribution));
        for (let i = 0; i < cut; i++) stream.next();
        restored.restore(stream.save());
        expect(Array.from({ length: 600 }, () => restored.next())).toEqual([...whole.subarray(cut, cut + 600)]);
      }),
      { seed: 1, numRuns: 30 },
    );
  });
});

describe('the elementary functions', () => {
  /** The largest error over 100,000 inputs, as a share of `size`. */
  function worstError(apply, input, exact, size = exact) {
    let worst = 0;
    for (let block = 0; block < 400; block++) {
      const inputs = Float32Array.from(floats, (_, i) => input((block * BLOCK + i + 0.5) / (400 * BLOCK)));
      floats.set(inputs);
      apply(floats.byteOffset);
      for (const [i, x] of inputs.entries()) worst = Math.max(worst, Math.abs((floats[i] - exact(x)) / size(x)));
    }
    return worst;
  }
  const negativeLog = (x) => -Math.log(x);

  it.each([
    ['over the unit interval', (u) => u],
    ['down to the least uniform', (u) => 2 ** (-48 * u)],
    ['next to 1', (u) => 1 - 2 ** (-1 - 23 * u)],
  ])('give logarithms to a part in a million %s', (_, input) => {
    expect(worstError(wasm.negativeLog, input, negativeLog)).toBeLessThan(1e-6);
  });

  it('give powers of e to a part in a million', () => {
    expect(
      worstError(
        (block) => wasm.exponentiate(block, 1),
        (u) => 160 * u - 80,
        Math.exp,
      ),
    ).toBeLessThan(1e-6);
  });

  it('give sines to a part in a million', () => {
    expect(
      worstError(
        wasm.halfTurnSine,
        (u) => u,
        (u) => Math.sin(Math.PI * (u - 0.5)),
      ),
    ).toBeLessThan(1e-6);
  });

  it('leave the mean of an exponential within a part in ten million', () => {
    wasm.seedBench(1, 0, 0, 0, 0n);
    let error = 0;
    for (let block = 0; block < 2000; block++) {
      const before = state.slice();
      wasm.fillBench(UNIFORM, 0, 0);
      const exact = Array.from(floats, negativeLog);
      state.set(before);
      wasm.fillBench(EXPONENTIAL, 0, 0);
      for (let i = 0; i < BLOCK; i++) error += floats[i] - exact[i];
    }
    expect(Math.abs(error) / (2000 * BLOCK)).toBeLessThan(1e-7);
  });
});

describe("the exponential's tail", () => {
  // The top 16 bits of the first word are then 0, as they are once in 65,536 draws.
  function drawFromTail(key) {
    wasm.seedBench(key, 0, 0, 0, 0n);
    state[12] = rotate((key % 65_536) - state[0], 25) - state[0];
    wasm.fillBench(EXPONENTIAL, 0, 0);
    return floats[0];
  }

  it('is true out to a probability of 1e-9, and beyond', () => {
    const trials = 1_500_000;
    const levels = [1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 3e-10];
    const bars = levels.map((level) => -Math.log(level));
    const counts = levels.map(() => 0);
    const farthest = [];
    for (let key = 0; key < trials; key++) {
      const value = drawFromTail(key);
      for (let level = 0; value > bars[level]; level++) counts[level]++;
      if (value > bars[4]) farthest.push(value);
    }
    for (const [level, count] of counts.entries()) expectShare(count, trials, levels[level] * 65_536);
    // A 32-bit uniform would give only four values there.
    expect(new Set(farthest).size).toBe(farthest.length);
    const excess = farthest.reduce((sum, value) => sum + value - bars[4], 0) / farthest.length;
    expect(Math.abs(excess - 1)).toBeLessThan(DEVIATIONS / Math.sqrt(farthest.length));
  });
});
