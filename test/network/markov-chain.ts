/**
 * Solves a finite continuous-time Markov chain by Gauss-Seidel. `moves(state)` lists `[rate, next state]`, and states
 * are plain data. Returns the function that gives a quantity's stationary mean.
 */
export function solveChain(start, moves) {
  const states = [start];
  const indices = new Map([[JSON.stringify(start), 0]]);
  const inflows = [[]];
  const outRates = [];
  for (const [from, state] of states.entries()) {
    outRates[from] = 0;
    for (const [rate, next] of moves(state).filter(([rate]) => rate > 0)) {
      const key = JSON.stringify(next);
      if (!indices.has(key)) {
        indices.set(key, states.push(next) - 1);
        inflows.push([]);
      }
      inflows[indices.get(key)].push({ from, rate });
      outRates[from] += rate;
    }
  }

  let weights = new Float64Array(states.length).fill(1 / states.length);
  for (let change = 1; change > 1e-11; ) {
    const before = weights.slice();
    for (let to = 0; to < states.length; to++) {
      let inflow = 0;
      for (const { from, rate } of inflows[to]) inflow += rate * weights[from];
      // Damped, since the plain iteration can go round in circles.
      weights[to] += 0.9 * (inflow / outRates[to] - weights[to]);
    }
    const total = weights.reduce((a, b) => a + b);
    weights = weights.map((weight) => weight / total);
    change = weights.reduce((sum, weight, index) => sum + Math.abs(weight - before[index]), 0);
  }
  return (quantity) => states.reduce((sum, state, index) => sum + weights[index] * Number(quantity(state)), 0);
}
