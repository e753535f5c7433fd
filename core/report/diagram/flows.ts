import { type Branch, EXIT, networkOf, type Step } from '../../models/network/network.ts';
import type { NetworkSpec } from '../../models/spec.ts';
import { percent } from '../numbers.ts';

/** Where customers come from, or go when they are done. */
export const OUTSIDE = -1;

/** An arrow between stations, by their places in the model. */
export interface Flow {
  from: number;
  to: number;
  label?: string;
  /** Taken by those who are turned away or give up. */
  lost?: boolean;
}

/** One arrow for each pair of stations. It shows its share if that is the same for every visit to the first. */
export function flowsOf(spec: NetworkSpec): Flow[] {
  const { steps, classes } = networkOf(spec);
  // Travel, forking and gathering are steps too, but no stations.
  const stationsAfter = ({ to }: Branch): number[] => {
    if (to === EXIT) return [OUTSIDE];
    return steps[to].kind === 'visit' ? [steps[to].station] : steps[to].branches.flatMap(stationsAfter);
  };
  const arrows = new Map<string, { flow: Flow; shares: number[] }>();
  const add = (from: number, branches: Branch[], lost?: true): void => {
    const shares = new Map<number, number>();
    for (const branch of branches) {
      // Where a rule picks, the share is only a guess.
      const share = branch.watches === undefined ? branch.probability : Number.NaN;
      for (const to of stationsAfter(branch)) shares.set(to, (shares.get(to) ?? 0) + share);
    }
    for (const [to, share] of shares) {
      if (lost && to === OUTSIDE) continue;
      const key = `${from} ${to} ${lost}`;
      const arrow = arrows.get(key) ?? { flow: { from, to, lost }, shares: [] };
      arrow.shares.push(share);
      arrows.set(key, arrow);
    }
  };
  const visits: Step[][] = spec.stations.map(() => []);
  for (const { entry } of classes) add(OUTSIDE, entry);
  for (const step of steps.filter(({ kind }) => kind === 'visit')) {
    visits[step.station].push(step);
    add(step.station, step.branches);
    add(step.station, step.overflow ?? [], true);
  }
  return [...arrows.values()].map(({ flow, shares: [first, ...others] }) => {
    const isAgreed =
      others.length + 1 === visits[flow.from]?.length && others.every((share) => Math.abs(share - first) < 1e-9);
    const share = isAgreed && first < 1 - 1e-9 ? percent(first) : undefined;
    return { ...flow, label: flow.lost ? `${share ?? ''} if lost`.trim() : share };
  });
}
