// Chooses the state weights, and which sources pool their innovations, so that any network has few controls.
import type { Metric } from '../metric.ts';
import type { NetworkSpec } from '../spec.ts';
import { WEIGHTS } from './codes.ts';
import { demandOf, sumsUntilExit, type Topology } from './topology.ts';

const STATE_WEIGHTS = WEIGHTS - 1;
const MOST_WORKLOADS = 5;
/** Footprints are multiples of this, so that adding and removing them never leaves a rounding error behind. */
const GRAIN = 2 ** -10;

export interface ControlPlan {
  /** By step, what a customer there adds to each state weight after the first. */
  footprints: number[][];
  /** By station, its place in the order of falling demand. */
  ranks: number[];
  /** By step, the work still to come, counting most at the busiest stations. A choice is scored by it. */
  scores: number[];
}

/**
 * A small network is weighted by the number at each step. A large one is weighted by the work in the whole network
 * that each of its busiest stations has yet to do, which is the state that matters in heavy traffic.
 */
export function planControls(spec: NetworkSpec, topology: Topology, metrics: readonly Metric[]): ControlPlan {
  const { steps, demands, classes } = topology;
  const byDemand = demands.map((_, station) => station).sort((a, b) => demands[b] - demands[a]);
  const busiest = byDemand.slice(0, MOST_WORKLOADS).filter((station) => demands[station] > 0);
  const heaviest = demands[byDemand[0]] || 1;
  const ahead = sumsUntilExit(
    topology,
    steps.map((step) => {
      const work = demandOf(spec, step) / heaviest;
      return [
        work * (demands[step.station] / heaviest) ** 4,
        ...busiest.map((station) => (step.station === station ? work : 0)),
      ];
    }),
  );
  const watched = classes.flatMap(({ name }, index) =>
    metrics.some(({ subject }) => subject === name) ? [index] : [],
  );

  const footprints = steps.map((step, index) => {
    if (steps.length <= STATE_WEIGHTS) return steps.map((_, other) => Number(other === index));
    return [
      ...ahead[index].slice(1).map((work) => Math.round(work / GRAIN) * GRAIN),
      1,
      ...watched.map((classIndex) => Number(step.classIndex === classIndex)),
      ...byDemand.map((station) => Number(step.station === station)),
    ].slice(0, STATE_WEIGHTS);
  });
  return {
    footprints,
    ranks: demands.map((_, station) => byDemand.indexOf(station)),
    scores: ahead.map(([score]) => score),
  };
}
