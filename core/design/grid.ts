const MOST_STEPS = 60;

/** The two ends, and round values between them at least `finest` apart. */
export function roundGrid(from: number, to: number, finest = 0): number[] {
  const least = Math.max((to - from) / MOST_STEPS, finest);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= least) ?? 10);
  const values = [from];
  for (let steps = Math.floor(from / step + 1e-6) + 1; steps < to / step - 1e-6; steps++) {
    values.push(Number((steps * step).toPrecision(12)));
  }
  return [...values, to];
}
