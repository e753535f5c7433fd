import { type Branch, EXIT, networkOf } from '../../models/network/network.ts';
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

/** One arrow for each pair of stations. It has a label if every class that leaves the first agrees on it. */
export function flowsOf(spec: NetworkSpec): Flow[] {
  const { steps, classes } = networkOf(spec);
  const arrows = new Map<string, Flow & { count: number }>();
  const add = (flow: Flow): void => {
    const key = `${flow.from} ${flow.to} ${flow.lost}`;
    const known = arrows.get(key);
    arrows.set(key, {
      ...flow,
      label: known && known.label !== flow.label ? undefined : flow.label,
      count: (known?.count ?? 0) + 1,
    });
  };
  const visits = spec.stations.map(() => 0);
  const onward = (branch: Branch): Branch[] =>
    branch.to === EXIT || steps[branch.to].kind === 'visit'
      ? [branch]
      : steps[branch.to].branches.flatMap(({ to }) => onward({ ...branch, to }));
  for (const { to } of classes.flatMap(({ entry }) => entry)) add({ from: OUTSIDE, to: steps[to].station });
  for (const { station, branches } of steps.filter(({ kind }) => kind === 'visit')) {
    visits[station]++;
    for (const { to, probability } of branches.flatMap(onward)) {
      add({
        from: station,
        to: to === EXIT ? OUTSIDE : steps[to].station,
        label: probability < 1 ? percent(probability) : undefined,
      });
    }
  }
  return [...arrows.values()].map(({ count, ...flow }) =>
    count === visits[flow.from] ? flow : { ...flow, label: undefined },
  );
}
