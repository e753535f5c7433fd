// Summaries of a large sample of times.

export function meanAndCv(values: ArrayLike<number>): { mean: number; cv: number } {
  let [sum, squares] = [0, 0];
  for (let at = 0; at < values.length; at++) sum += values[at];
  const mean = sum / values.length;
  for (let at = 0; at < values.length; at++) squares += (values[at] - mean) ** 2;
  return { mean, cv: Math.sqrt(squares / Math.max(1, values.length - 1)) / mean || 0 };
}

/** At most `size` values with the same mean: those of equal slices. The top ones are then spread out, to give back the variance lost. */
export function digestOf(sorted: Float64Array, size: number): number[] {
  const count = sorted.length;
  if (count <= size) return [...sorted];
  const values = new Array<number>(size).fill(0);
  let squares = 0;
  for (let at = 0; at < count; at++) {
    const [from, to] = [(at * size) / count, ((at + 1) * size) / count];
    const slice = Math.floor(from);
    values[slice] += sorted[at] * (Math.min(to, slice + 1) - from);
    if (to > slice + 1) values[slice + 1] += sorted[at] * (to - slice - 1);
    squares += (sorted[at] ** 2 * size) / count;
  }
  const lost = squares - values.reduce((sum, value) => sum + value ** 2, 0);
  const top = values.splice(-10);
  const centre = top.reduce((sum, value) => sum + value) / top.length;
  const spread = top.reduce((sum, value) => sum + (value - centre) ** 2, 0);
  const stretch =
    spread > 1e-9 * squares ? Math.min(Math.sqrt(1 + Math.max(0, lost) / spread), centre / (centre - top[0])) : 1;
  return [...values, ...top.map((value) => Math.max(0, centre + stretch * (value - centre)))].sort((a, b) => a - b);
}

/** Of two lists, as far as the shorter goes. */
export function correlation(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [x, y, xx, yy, xy] = [0, 0, 0, 0, 0];
  const count = Math.min(a.length, b.length);
  for (let at = 0; at < count; at++) {
    const [u, v] = [a[at] - a[0], b[at] - b[0]];
    x += u;
    y += v;
    xx += u * u;
    yy += v * v;
    xy += u * v;
  }
  return (xy - (x * y) / count) / Math.sqrt((xx - (x * x) / count) * (yy - (y * y) / count)) || 0;
}
