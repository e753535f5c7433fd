// Points that fill the unit cube evenly however many are taken, and the part of the cube in which a model works.
import { sourceKey } from '../random/address.ts';

/** Of each parameter, how many values it has. 0 stands for any number in its range. */
export type Levels = readonly number[];

function primes(count: number): number[] {
  const found: number[] = [];
  for (let next = 2; found.length < count; next++) if (found.every((prime) => next % prime > 0)) found.push(next);
  return found;
}

/** Park and Miller's generator, which is enough to shuffle digits. */
function shuffler(name: string): (length: number) => number[] {
  let state = 1 + Number(BigInt.asUintN(30, sourceKey(name)));
  return (length) => {
    const order = Array.from({ length }, (_, at) => at);
    for (let at = length - 1; at > 0; at--) {
      state = (state * 48_271) % 2_147_483_647;
      const other = Math.floor((state / 2_147_483_647) * (at + 1));
      [order[at], order[other]] = [order[other], order[at]];
    }
    return order;
  };
}

/** Halton's sequence with its digits shuffled, so that each point is uniform. A level stands at the middle of its part. */
export function haltonDesign(levels: Levels, name: string): (index: number) => number[] {
  const shuffle = shuffler(name);
  const digits = primes(levels.length).map((base) =>
    Array.from({ length: Math.ceil(24 / Math.log2(base)) }, () => shuffle(base)),
  );
  return (index) =>
    digits.map((orders, at) => {
      let [share, rest, scale] = [0, index, 1];
      for (const order of orders) {
        scale /= order.length;
        share += scale * order[rest % order.length];
        rest = Math.floor(rest / order.length);
      }
      share += scale / 2;
      return levels[at] ? (Math.floor(share * levels[at]) + 0.5) / levels[at] : share;
    });
}

/** A parameter's range, cut into equal cells. Only a range of choices may lose cells from its middle. */
export interface Cells {
  count: number;
  isOrdered: boolean;
}

/** A cut counts as holding this many more good points, so that a thin one is not taken by chance. */
const CAUTION = 6;

/**
 * By parameter, the cells of a large box with no bad point in it, found by peeling (Friedman and Fisher's PRIM). Nothing if
 * hardly any point would be left.
 */
export function boxWithout(
  cells: readonly Cells[],
  points: readonly number[][],
  isBad: readonly boolean[],
): number[][] | undefined {
  const placed = points.map((shares, at) => ({
    isBad: isBad[at],
    cell: shares.map((share, one) => Math.floor(share * cells[one].count)),
  }));
  const whole = cells.map(({ count }) => Array.from({ length: count }, (_, at) => at));
  const within = (box: number[][]) => placed.filter(({ cell }) => cell.every((own, at) => box[at].includes(own)));
  let box = whole;
  for (let left = placed; left.some((point) => point.isBad); left = within(box)) {
    const cuts = box.flatMap((kept, at) => {
      const parts = cells[at].isOrdered
        ? kept.slice(1).flatMap((_, length) => [kept.slice(0, length + 1), kept.slice(length + 1)])
        : kept.slice(0, kept.length > 1 ? undefined : 0).map((cell) => [cell]);
      return parts.map((part) => {
        const cut = left.filter(({ cell }) => cell[at] >= part[0] && cell[at] <= part[part.length - 1]);
        return { at, part, purity: cut.filter((point) => point.isBad).length / (cut.length + CAUTION) };
      });
    });
    const [best] = cuts.sort((a, b) => b.purity - a.purity || a.part.length - b.part.length);
    if (!best?.purity) return undefined;
    box = box.with(
      best.at,
      box[best.at].filter((cell) => !best.part.includes(cell)),
    );
  }
  // A later cut may have made an earlier one needless.
  for (const at of box.keys()) {
    const wider = box.with(at, whole[at]);
    if (!within(wider).some((point) => point.isBad)) box = wider;
  }
  return within(box).length > CAUTION ? box : undefined;
}
