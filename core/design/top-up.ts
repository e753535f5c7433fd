export interface Holding {
  runs: number;
  /** Of one run. */
  cost: number;
  /** Of the whole effort, on any scale. Zero gets nothing more. */
  share: number;
}

/** How many runs to add at each point so that effort comes as near to the shares as `extra` more allows. */
export function topUp(holdings: readonly Holding[], extra: number): number[] {
  const open = holdings.filter(({ share }) => share > 0);
  // Points already past their share keep what they have; the level is what the others are raised to.
  let level = Infinity;
  let [effort, shares] = [extra, 0];
  for (const { runs, cost, share } of open.toSorted((left, right) => fill(left, 0) - fill(right, 0))) {
    if ((runs * cost) / share >= level) break;
    effort += runs * cost;
    shares += share;
    level = effort / shares;
  }
  const added = holdings.map(({ runs, cost, share }) =>
    share > 0 ? Math.max(0, Math.floor((level * share) / cost) - runs) : 0,
  );

  // Rounding down leaves a little, which goes one run a point to those furthest behind.
  let left = extra - added.reduce((sum, runs, at) => sum + runs * holdings[at].cost, 0);
  const behind = [...holdings.keys()].filter((at) => holdings[at].share > 0);
  behind.sort(
    (first, second) => fill(holdings[first], added[first] + 0.5) - fill(holdings[second], added[second] + 0.5),
  );
  for (const at of behind) {
    if (holdings[at].cost > left) continue;
    added[at]++;
    left -= holdings[at].cost;
  }
  return added;
}

function fill({ runs, cost, share }: Holding, added: number): number {
  return ((runs + added) * cost) / share;
}
