// How stations' work can best be shared among the pools that serve them, which gives the load on each pool.

/** The work that one arrival would bring to a pool if that pool served all of a station's customers. */
export interface Offer {
  station: number;
  pool: number;
  work: number;
}

const TINY = 1e-11;

/** Maximises the first variable, subject to rows of coefficients that end with a bound of 0 or more. Bland's rule. */
function simplex(rows: number[][]): { values: number[]; prices: number[] } {
  const count = rows[0].length - 1;
  const table = rows.map((row, at) => [
    ...row.slice(0, count),
    ...rows.map((_, other) => Number(other === at)),
    row[count],
  ]);
  const costs = table[0].map((_, column): number => (column === 0 ? -1 : 0));
  const basis = rows.map((_, at) => count + at);
  for (let column = 0; column >= 0; column = costs.findIndex((cost) => cost < -TINY)) {
    const ratios = table.map((row) => (row[column] > TINY ? row[row.length - 1] / row[column] : Infinity));
    const pivot = ratios.reduce(
      (best, ratio, at) => (ratio < ratios[best] || (ratio === ratios[best] && basis[at] < basis[best]) ? at : best),
      0,
    );
    if (ratios[pivot] === Infinity) break;
    const scaled = table[pivot].map((value) => value / table[pivot][column]);
    for (const row of [...table, costs]) {
      const factor = row[column];
      if (factor !== 0) for (const [at, value] of scaled.entries()) row[at] -= factor * value;
    }
    table[pivot] = scaled;
    basis[pivot] = column;
  }
  const values = Array.from({ length: count }, (_, column) => table[basis.indexOf(column)]?.at(-1) ?? 0);
  return { values, prices: costs.slice(count, -1) };
}

/**
 * Adds to each pool's work its part of the offers, so that the highest load is least (the static planning problem of
 * Harrison and López, 1999), and then the same for the pools that are left.
 */
export function shareWork(all: Offer[], work: number[], speeds: number[]): void {
  const isFree = new Set(all.filter((offer) => offer.work === 0).map(({ station }) => station));
  for (let offers = all.filter(({ station }) => !isFree.has(station)); offers.length > 0; ) {
    const [stations, pools] = (['station', 'pool'] as const).map((key) => [
      ...new Set(offers.map((offer) => offer[key])),
    ]);
    const unit = offers.reduce((most, offer) => Math.max(most, offer.work / speeds[offer.pool]), 0);
    const loadOf = (own: number, pool: number): number => own / speeds[pool] / unit;
    // The variables are the rate of arrivals, and the rate at which each offer is taken.
    const { values, prices } = simplex([
      ...pools.map((pool) => [
        loadOf(work[pool], pool),
        ...offers.map((offer) => (offer.pool === pool ? loadOf(offer.work, pool) : 0)),
        1,
      ]),
      ...stations.map((station) => [1, ...offers.map((offer) => (offer.station === station ? -1 : 0)), 0]),
    ]);
    const full = pools.filter((_, at) => prices[at] > TINY);
    const settled = stations.filter((_, at) => prices[pools.length + at] > TINY);
    if (full.length === 0) return;
    for (const pool of full) work[pool] = (speeds[pool] * unit) / values[0];
    offers = offers.filter(({ station, pool }) => !full.includes(pool) && !settled.includes(station));
  }
}
