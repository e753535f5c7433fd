// The points of `vary` by number, so that they need not be listed.
import type { ParameterValues, Study } from './study.ts';

type Varied = Pick<Study, 'vary' | 'together'>;

export interface Grid {
  size: number;
  /** The last parameter changes fastest. Those that go together change as one, and slowest. */
  at(index: number): ParameterValues;
}

export function gridOf({ vary = {}, together = [] }: Varied): Grid {
  const strides = new Map<string, number>();
  let size = 1;
  for (const name of Object.keys(vary).reverse()) {
    if (together.includes(name)) continue;
    strides.set(name, size);
    size *= vary[name].length;
  }
  const columns = Object.entries(vary).map(([name, values]) => ({ name, values, stride: strides.get(name) ?? size }));
  return {
    size: size * (together.length > 0 ? vary[together[0]].length : 1),
    at: (index) =>
      Object.fromEntries(
        columns.map(({ name, values, stride }) => [name, values[Math.floor(index / stride) % values.length]]),
      ),
  };
}

export function combinationsOf(study: Varied): ParameterValues[] {
  const { size, at } = gridOf(study);
  return Array.from({ length: size }, (_, index) => at(index));
}
