/** Cuts `length` cells into the runs with the highest total score, less a penalty for each, by dynamic programming. */
export function bestRuns(
  length: number,
  score: (from: number, to: number) => number,
  penalty: number,
): [from: number, to: number][] {
  const best = [{ total: 0, from: 0 }];
  for (let to = 1; to <= length; to++) {
    best[to] = { total: -Infinity, from: 0 };
    for (let from = to - 1; from >= 0; from--) {
      const total = best[from].total + score(from, to) - penalty;
      if (total > best[to].total) best[to] = { total, from };
    }
  }
  const runs: [number, number][] = [];
  for (let to = length; to > 0; to = best[to].from) runs.unshift([best[to].from, to]);
  return runs;
}

/** Gives the sum of any run of these values. */
export function summer(values: ArrayLike<number>): (from: number, to: number) => number {
  const before = [0];
  for (let at = 0; at < values.length; at++) before.push(before[at] + values[at]);
  return (from, to) => before[to] - before[from];
}
