type Objective = (position: readonly number[]) => number;

interface Vertex {
  position: number[];
  value: number;
}

const TOLERANCE = 1e-11;
const STEPS_A_DIMENSION = 400;
const MOST_RESTARTS = 8;

/** Nelder and Mead's simplex search. A simplex can collapse short of a minimum, so it restarts until nothing is gained. */
export function minimise(objective: Objective, start: readonly number[], step: number): number[] {
  const vertexAt = (position: number[]): Vertex => {
    const value = objective(position);
    return { position, value: Number.isNaN(value) ? Infinity : value };
  };
  let best = vertexAt([...start]);
  for (let restart = 0; restart < MOST_RESTARTS && start.length > 0; restart++) {
    const reach = restart % 2 === 0 ? step : -step;
    const around = start.map((_, axis) => vertexAt(best.position.with(axis, best.position[axis] + reach)));
    const found = descend([best, ...around], vertexAt);
    const gained = best.value - found.value > 100 * TOLERANCE * found.value;
    best = found;
    if (!gained && restart > 0) break;
  }
  return best.position;
}

function descend(simplex: Vertex[], vertexAt: (position: number[]) => Vertex): Vertex {
  const last = simplex.length - 1;
  const byValue = (left: Vertex, right: Vertex): number =>
    left.value < right.value ? -1 : +(left.value > right.value);
  const along = (from: readonly number[], to: readonly number[], share: number): Vertex =>
    vertexAt(from.map((value, axis) => value + share * (to[axis] - value)));

  for (let step = 0; step < STEPS_A_DIMENSION * last; step++) {
    simplex.sort(byValue);
    const [best, worst] = [simplex[0], simplex[last]];
    if (worst.value - best.value <= TOLERANCE * best.value) break;
    const centre = best.position.map(
      (_, axis) => (simplex.reduce((sum, { position }) => sum + position[axis], 0) - worst.position[axis]) / last,
    );
    const reflected = along(centre, worst.position, -1);
    if (reflected.value < best.value) {
      const expanded = along(centre, worst.position, -2);
      simplex[last] = expanded.value < reflected.value ? expanded : reflected;
    } else if (reflected.value < simplex[last - 1].value) {
      simplex[last] = reflected;
    } else {
      const contracted = along(centre, worst.position, reflected.value < worst.value ? -0.5 : 0.5);
      if (contracted.value < Math.min(worst.value, reflected.value)) simplex[last] = contracted;
      else for (let at = 1; at <= last; at++) simplex[at] = along(best.position, simplex[at].position, 0.5);
    }
  }
  return simplex.sort(byValue)[0];
}
