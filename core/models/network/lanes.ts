// Divides a station's queue into lanes, so that a choice need only look at the first customer of each.
import type { Rule } from '../spec.ts';
import type { Builder, Lane, Site } from './builder.ts';
import * as code from './codes.ts';
import { FINAL_RULES, rulesOf } from './features/discipline.ts';
import { hasNoQueue } from './features/no-queue.ts';
import { usesOf } from './features/table.ts';
import { mostServers, type Network, type Node, type Step } from './network.ts';

const CODES: Record<Rule, number> = {
  fifo: code.FIFO,
  lifo: code.LIFO,
  spt: code.SHORTEST,
  lpt: code.LONGEST,
  priority: code.PRIORITY,
  'least-setup': code.LEAST_SETUP,
  'earliest-due': code.EARLIEST_DUE,
  'critical-ratio': code.CRITICAL_RATIO,
  'least-work-left': code.LEAST_WORK_LEFT,
  random: code.RANDOM,
};

export interface LanePlan {
  lanes: Lane[];
  /** With the lanes for single servers. */
  count: number;
  /** By the node's steps. */
  indices: number[];
}

/** Lanes are in order of priority. Those who may be batched together must share one, whatever the rules. */
export function planLanes(network: Network, { spec: station, steps: own }: Node): LanePlan {
  const { spec, classes } = network;
  const features = usesOf(spec, station).map(({ feature }) => feature);
  const rules = hasNoQueue(station) || features.some(({ servesTogether }) => servesTogether) ? [] : rulesOf(station);
  const priorityOf = ({ classIndex }: Step): number => classes[classIndex].priority;
  const keys = own.map((index) => {
    const step = network.steps[index];
    const ranks = rules.map((rule) => {
      if (rule === 'priority') return priorityOf(step);
      return rule === 'earliest-due'
        ? step.classIndex
        : (rule === 'critical-ratio' || rule === 'least-work-left') && index;
    });
    return JSON.stringify([ranks, features.map((feature) => feature.separates?.(step, station, network))]);
  });
  const firsts = new Map(keys.map((key, at) => [key, network.steps[own[at]]]));
  const byKey = new Map<string, Lane>();
  let count = 0;
  for (const [key, step] of [...firsts].sort(([, a], [, b]) => priorityOf(a) - priorityOf(b))) {
    const perServer = features.some((feature) => feature.bindsToServer?.(step));
    byKey.set(key, { index: count, step, perServer });
    count += 1 + (perServer ? mostServers(station) : 0);
  }
  return {
    lanes: [...byKey.values()],
    count: Math.max(1, count),
    indices: keys.map((key) => (byKey.get(key) as Lane).index),
  };
}

/** Gives a station's copies its rules: all of them for choosing among lanes, and two for the order within one. */
export function orderLanes(builder: Builder, { spec: station, copies, lanes, steps }: Site): void {
  const { wasm, network } = builder;
  if (hasNoQueue(station)) return;
  const rules = rulesOf(station);
  const isMixed = usesOf(network.spec, station).some(({ feature }) => feature.servesTogether);
  const priorities = new Set(steps.map(({ classIndex }) => network.classes[classIndex].priority));
  const within = [...rules, 'fifo' as const].flatMap((rule): Rule[] => {
    if (rule === 'least-setup' || (rule === 'priority' && (!isMixed || priorities.size < 2))) return [];
    if (rule === 'least-work-left' && !isMixed) return [];
    // Among customers at one step, the lowest critical ratio is the earliest due date.
    return [rule === 'critical-ratio' ? 'earliest-due' : rule];
  });
  const [first, second] = within;
  const secondKey = FINAL_RULES.includes(first) ? 0 : second === 'random' ? code.LOT : CODES[second];
  const lots = rules.includes('random') ? builder.words(`lots ${station.name}`) : 0;
  const list = builder.list([...rules.map((rule) => CODES[rule]), 0]);
  const isInOrder = lanes.length <= 1 || (rules[0] === 'priority' && lanes.length === priorities.size);
  for (const copy of copies) {
    wasm.setOrder(copy, list, CODES[first], secondKey, lots);
    if (!isInOrder) wasm.compareLanesAt(copy);
    if (rules.includes('spt') || rules.includes('lpt')) wasm.drawOnArrival(copy);
  }
}
