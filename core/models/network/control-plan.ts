// Chooses the state weights, and which sources pool their innovations, so that any network has few controls.
import type { Metric } from '../metric.ts';
import { WEIGHTS } from './codes.ts';
import type { Network } from './network.ts';
import type { Traffic } from './traffic.ts';

const STATE_WEIGHTS = WEIGHTS - 1;
const MOST_WORKLOADS = 5;
/** Footprints are multiples of this, so that adding and removing them never leaves a rounding error behind. */
const GRAIN = 2 ** -10;

export interface ControlPlan {
  /** By step, what a customer there adds to each state weight after the first. */
  footprints: number[][];
  /** By node, its place in the order of falling demand. */
  ranks: number[];
  /** By step, the work still to come, counting most at the busiest stations. A choice is scored by it. */
  scores: number[];
}

/**
 * A small network is weighted by the number at each step. A large one is weighted by the work in the whole network
 * that each of its busiest stations has yet to do, which is the state that matters in heavy traffic.
 */
export function planControls(
  { steps, nodes, classes }: Network,
  traffic: Traffic,
  metrics: readonly Metric[],
): ControlPlan {
  const { demands, stepDemands, equations } = traffic;
  const byDemand = [...demands.keys()].sort((a, b) => demands[b] - demands[a]);
  const stations = byDemand.filter((node) => nodes[node].steps.length > 0);
  const heaviest = demands[stations[0]] || 1;
  const workAhead = (weightOf: (station: number) => number): number[] =>
    equations.ahead(steps.map(({ station }, step) => (stepDemands[step] / heaviest) * weightOf(station)));
  const busiest = stations.slice(0, MOST_WORKLOADS).filter((station) => demands[station] > 0);
  const workloads = busiest.map((own) => workAhead((station) => Number(station === own)));
  const subjects = new Set(metrics.map(({ subject }) => subject));
  const watched = classes.flatMap(({ name }, index) => (subjects.has(name) ? [index] : [])).slice(0, STATE_WEIGHTS);

  const footprints = steps.map((step, index) => {
    if (steps.length <= STATE_WEIGHTS) return steps.map((_, other) => Number(other === index));
    return [
      // A forked customer's work is ahead of its parts.
      ...workloads.map((work) => (step.kind === 'fork' ? 0 : Math.round(work[index] / GRAIN) * GRAIN)),
      1,
      ...watched.map((classIndex) => Number(step.classIndex === classIndex)),
      ...stations.slice(0, STATE_WEIGHTS).map((station) => Number(step.station === station)),
    ].slice(0, STATE_WEIGHTS);
  });
  const ranks = demands.map(() => 0);
  for (const [rank, node] of byDemand.entries()) ranks[node] = rank;
  return { footprints, ranks, scores: workAhead((station) => (demands[station] / heaviest) ** 4) };
}
