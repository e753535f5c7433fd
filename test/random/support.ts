import { expect } from 'vitest';
import { Stream } from '../../core/random/stream.ts';
import { chiSquaredQuantile } from '../../core/stats/quantiles.ts';

export const ADDRESS = { seed: 1, macroReplication: 0, point: 0, replication: 0 };

/** A normal deviate passes this once in 150,000 times. */
export const DEVIATIONS = 4.5;

export function draw(distribution, count, source = 'test', address = ADDRESS) {
  const stream = new Stream(address, source, distribution);
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) values[i] = stream.next();
  return values;
}

/** Uniforms, or tuples of them, fill equal cells neither too unevenly nor too evenly. */
export function expectUniform(columns, cellsPerAxis) {
  const counts = new Float64Array(cellsPerAxis ** columns.length);
  const { length } = columns[0];
  for (let i = 0; i < length; i++) {
    let cell = 0;
    for (const column of columns)
      cell = cell * cellsPerAxis + Math.min(cellsPerAxis - 1, Math.floor(column[i] * cellsPerAxis));
    counts[cell]++;
  }
  const expected = length / counts.length;
  const statistic = counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
  expect(statistic).toBeGreaterThan(chiSquaredQuantile(1e-5, counts.length - 1));
  expect(statistic).toBeLessThan(chiSquaredQuantile(1 - 1e-5, counts.length - 1));
}

export function expectShare(count, trials, probability) {
  const deviation = Math.sqrt(trials * probability * (1 - probability));
  expect(Math.abs(count - trials * probability)).toBeLessThan(DEVIATIONS * deviation);
}
