// Where each class goes in a JMT model. Only what some class reaches has to have a counterpart.
import * as z from 'zod';
import { probability } from '../../schema/numbers.ts';
import { quote } from '../../schema/words.ts';
import { sum } from '../../stats/moments.ts';
import {
  fieldOf,
  type JmtModel,
  type JobClass,
  kindOf,
  type Node,
  nodeNamed,
  numberAt,
  partsOf,
  refuseAt,
  textOf,
} from './model.ts';
import { isNull } from './times.ts';
import { descendantsOf, type Element } from './xml.ts';

/** How a class leaves a node: by chance, by a rule, or in parts to all. */
export type Move = { shares: Map<Node, number> } | { pick: string; targets: Node[] } | { fork: Node[] };

export interface Flows {
  /** The classes that come to each node. */
  comers: Map<Node, JobClass[]>;
  /** By the class that they leave in, which at a class switch may be another. */
  moves: Map<Node, Map<JobClass, Move>>;
  /** Where the classes that have arrivals or a population start. */
  starts: Map<JobClass, Node>;
}

const PICKS: Record<string, string> = {
  RoundRobinStrategy: 'round-robin',
  ShortestQueueLengthRoutingStrategy: 'shortest-queue',
};

const ROUTINGS: Record<string, string> = {
  ShortestResponseTimeRoutingStrategy: 'by the shortest response time so far',
  FastestServiceRoutingStrategy: 'by the fastest service so far',
  LeastUtilizationRoutingStrategy: 'by the least utilisation so far',
  LoadDependentRoutingStrategy: 'by its own load',
  WeightedRoundRobinStrategy: 'by weighted round robin',
  PowerOfKRoutingStrategy: 'by the best of some of its queues, with memory or a k other than 2',
  ClassSwitchRoutingStrategy: 'with a change of class on the way',
};

export const SERVICE = /^(ServiceStrategy|ServerStrategy)$/;

export function flowsOf(model: JmtModel): Flows {
  const flows: Flows = { comers: new Map(), moves: new Map(), starts: new Map() };
  const pending: [Node, JobClass][] = [];
  for (const jobClass of model.classes) {
    const start = model.nodes.get(jobClass.reference);
    if (jobClass.population) flows.starts.set(jobClass, nodeNamed(model.nodes, jobClass.reference, jobClass.element));
    if (jobClass.population === undefined && start?.kind === 'source' && !isNull(start.entry(SERVICE, jobClass))) {
      flows.starts.set(jobClass, start);
    }
    // Only a class that others become may have no source.
    if (
      jobClass.population === undefined &&
      !start &&
      !/^(ClassSwitch|StatelessClassSwitcher|Fork|Scaler|Transition)$/.test(jobClass.reference)
    ) {
      nodeNamed(model.nodes, jobClass.reference, jobClass.element);
    }
  }
  for (const [jobClass, node] of flows.starts) pending.push([node, jobClass]);
  for (const [node, comer] of pending) {
    if (node.kind === 'sink' || flows.comers.get(node)?.includes(comer)) continue;
    flows.comers.set(node, [...(flows.comers.get(node) ?? []), comer]);
    const moves = flows.moves.get(node) ?? new Map<JobClass, Move>();
    flows.moves.set(node, moves);
    for (const leaver of node.kind === 'switch' ? switchesOf(node, comer, model).keys() : [comer]) {
      if (moves.has(leaver)) continue;
      const move = node.kind === 'fork' ? forkOf(node, leaver, model) : routingOf(node, leaver, model);
      moves.set(leaver, move);
      for (const target of targetsOf(move)) pending.push([target, leaver]);
    }
  }
  return flows;
}

export const targetsOf = (move: Move): Node[] =>
  'shares' in move ? [...move.shares.keys()] : 'pick' in move ? move.targets : move.fork;

/** JMT scales weights to add up to 1. */
function normalised<Key>(weights: [Key, number][]): Map<Key, number> {
  const total = sum(weights.map(([, weight]) => weight));
  return new Map(weights.flatMap(([key, weight]) => (weight > 0 ? [[key, weight / total]] : [])));
}

/** The chance of leaving a class switch in each class. */
export function switchesOf(node: Node, comer: JobClass, { classes }: JmtModel): Map<JobClass, number> {
  const row = node.requiredEntry(/^matrix$/, comer, 'row');
  const chances = normalised(
    classes.map((other): [JobClass, number] => {
      const cell = node.entry(/^cell$/, other, row);
      return [other, cell ? numberAt(cell, textOf(cell), 'A chance of switching', z.number().min(0)) : 0];
    }),
  );
  const odd = [...chances.keys()].find(
    (other) => (other.population === undefined) !== (comer.population === undefined),
  );
  if (odd) node.refuse(`switches between an open and a closed class, ${quote(comer.name)} and ${quote(odd.name)}`, row);
  return chances.size > 0 ? chances : new Map([[comer, 1]]);
}

const entriesIn = (element: Element | undefined): Element[] =>
  element
    ? descendantsOf(element).filter((each) => kindOf(each) === 'EmpiricalEntry' && each.attributes.array !== 'true')
    : [];

function routingOf(node: Node, leaver: JobClass, { nodes }: JmtModel): Move {
  const strategy = node.requiredEntry(/^RoutingStrategy$/, leaver, 'routing');
  const kind = kindOf(strategy);
  // JMT keeps a closed class away from sinks.
  const targets = node.targets.filter((target) => target.kind !== 'sink' || leaver.population === undefined);
  if (targets.length === 0 || kind === 'DisabledRoutingStrategy') {
    refuseAt(
      strategy,
      `Class ${quote(leaver.name)} comes to node ${quote(node.name)}, but has no way on. Connect it in JMT.`,
    );
  }
  const evenly = { shares: normalised(targets.map((target): [Node, number] => [target, 1])) };
  if (kind === 'RandomStrategy' || (targets.length === 1 && kind !== 'ClassSwitchRoutingStrategy')) return evenly;
  if (kind === 'EmpiricalStrategy') {
    const weights = entriesIn(strategy).map((entry): [Node, number] => [
      nodeNamed(nodes, textOf(partsOf(entry)[0]), entry),
      fieldOf(entry, 'probability', z.number().min(0)),
    ]);
    const shares = normalised(weights.filter(([target]) => targets.includes(target)));
    return shares.size > 0 ? { shares } : evenly;
  }
  if (Object.hasOwn(PICKS, kind)) return { pick: PICKS[kind], targets };
  if (kind === 'PowerOfKRoutingStrategy') {
    const [k, memory] = partsOf(strategy).map(textOf);
    if (Number(k) >= targets.length) return { pick: 'shortest-queue', targets };
    if (k === '2' && memory === 'false') return { pick: 'two-choices', targets };
  }
  return node.refuse(
    `routes class ${quote(leaver.name)} ${Object.hasOwn(ROUTINGS, kind) ? ROUTINGS[kind] : `by ${kind}`}`,
    strategy,
  );
}

const tasks = z.int().min(0).max(1000);

function forkOf(node: Node, leaver: JobClass, { nodes }: JmtModel): Move {
  const perLink = node.number('jobsPerLink', 1, tasks);
  const strategy = node.entry(/^ForkStrategy$/, leaver);
  if (textOf(node.parameter(/^isSimplifiedFork$/)) !== 'false' || !strategy) {
    return { fork: node.targets.flatMap((target) => Array<Node>(perLink).fill(target)) };
  }
  if (kindOf(strategy) !== 'ProbabilitiesFork') node.refuse(`forks by ${kindOf(strategy)}`, strategy);
  const paths = descendantsOf(strategy).filter(
    (each) => kindOf(each) === 'OutPath' && each.attributes.array !== 'true',
  );
  const fork = paths.flatMap((path) => {
    const [link, ...counts] = entriesIn(path);
    const chance = fieldOf(link ?? path, 'probability', probability);
    const possible = counts.filter((count) => fieldOf(count, 'probability', probability) > 0);
    if (chance === 0) return [];
    if (chance < 1 || possible.length !== 1) node.refuse('forks into a random number of tasks', path);
    return Array<Node>(fieldOf(possible[0], 'numbers', tasks)).fill(nodeNamed(nodes, textOf(partsOf(link)[0]), link));
  });
  return { fork };
}
