import fc from 'fast-check';
import { expect, it } from 'vitest';
import { countOf, HistogramBuilder, mergeHistograms } from '../../core/stats/histogram.ts';
import { quantileOf } from '../../core/stats/histogram-quantile.ts';
import { packCounts, unpackCounts } from '../../core/stats/packed-counts.ts';

const values = fc.array(fc.oneof(fc.constant(0), fc.double({ min: 0.01, max: 1e6, noNaN: true })), {
  minLength: 1,
  size: 'medium',
});

function histogramOf(list) {
  const builder = new HistogramBuilder();
  for (const value of list) builder.add(value);
  return builder.take();
}

it('packs any counts into text that JSON and a split at spaces leave alone', () => {
  const property = fc.property(fc.array(fc.oneof(fc.nat(40), fc.maxSafeNat())), (counts) => {
    const packed = packCounts(counts);
    expect([...unpackCounts(packed)]).toEqual(counts);
    expect(packed).not.toMatch(/[^!-~]|["\\]/);
  });
  fc.assert(property, { seed: 1 });
});

it('merges into the histogram of all the values', () => {
  const property = fc.property(values, values, fc.nat(16_000), (first, second, floor) => {
    const parts = [first, second].map(histogramOf);
    expect(countOf(mergeHistograms(parts, floor))).toBe(first.length + second.length);
    expect(quantileOf(mergeHistograms(parts), 0.7)).toEqual(quantileOf(histogramOf([...first, ...second]), 0.7));
  });
  fc.assert(property, { seed: 1 });
});

it("finds a quantile to within a bin's width", () => {
  const property = fc.property(values, fc.integer({ min: 1, max: 99 }), (list, percent) => {
    const exact = list.toSorted((a, b) => a - b)[Math.ceil((percent / 100) * list.length) - 1];
    expect(Math.abs(quantileOf(histogramOf(list), percent / 100).mean - exact)).toBeLessThanOrEqual(exact / 63);
  });
  fc.assert(property, { seed: 1 });
});
