// Customers who split into parts, and join again. network.ts follows the parts.
import * as z from 'zod';
import { InputError } from '../../../errors.ts';
import { LIMITS } from '../../../schema/limits.ts';
import { count } from '../../../schema/numbers.ts';
import { name } from '../../../schema/parts.ts';
import { listOf, quote } from '../../../schema/words.ts';
import { EXIT, type Network, type Step } from '../network.ts';
import { feature } from './feature.ts';

declare module '../../spec.ts' {
  interface StationSpec {
    /** After its service, one part goes to each. */
    fork?: string[];
    /** How many parts must come before the customer goes on. */
    join?: 'all' | number;
  }
}

/** Parts that one customer may have out at once. */
const MOST_PARTS = 10_000;

/** The station whose service ends in this fork step. */
const sourceOf = ({ steps }: Network, fork: number): number =>
  (steps.find(({ branches }) => branches.some(({ to }) => to === fork)) as Step).station;

/** The stations at which this fork's parts are gathered. */
function joinsOf({ steps }: Network, fork: number): number[] {
  const gathering = steps.filter((step) => step.kind === 'gather' && step.fork === fork);
  return [...new Set(gathering.map(({ branches }) => steps[branches[0].to].station))];
}

function checkFork(network: Network, fork: number): void {
  const { steps, nodes } = network;
  const station = sourceOf(network, fork);
  const nameOf = (node: number): string => quote(nodes[node].spec.name);
  const refuse = (cause: string, path = ['model', 'stations', station, 'fork']): never => {
    throw new InputError(`The fork at ${nameOf(station)} ${cause}`, path);
  };
  const joins = joinsOf(network, fork);
  const stray = steps.find((step) => step.fork === fork && step.branches.some(({ to }) => to === EXIT));
  if (stray) {
    const mend =
      joins.length > 0
        ? `Give that station next: ${nodes[joins[0]].spec.name}`
        : 'Send every part to one station with join: all';
    refuse(`has parts that can leave the network from ${nameOf(stray.station)} without reaching a join. ${mend}.`);
  }
  if (joins.length === 0) refuse('has parts that never reach a join. Send every part to one station with join: all.');
  if (joins.length > 1)
    refuse(`has parts that reach different joins: ${listOf(joins.map(nameOf), 'and')}. Send them all to one.`);
  const [parts, { join }] = [steps[fork].branches.length, nodes[joins[0]].spec];
  if (typeof join === 'number' && join > parts) {
    refuse(`makes ${parts} parts, but ${nameOf(joins[0])} waits for ${join}. Lower its join.`, [
      'model',
      'stations',
      joins[0],
      'join',
    ]);
  }
  let inAll = 1;
  for (let outer: number | undefined = fork; outer !== undefined; outer = steps[outer].fork)
    inAll *= steps[outer].branches.length;
  if (inAll > MOST_PARTS)
    refuse(`makes ${inAll} parts of one customer, with the forks around it; the limit is ${MOST_PARTS}.`);
}

export const fork = feature({
  keys: {
    station: {
      fork: z.array(name).min(1).max(LIMITS.stations).optional().describe('After its service, one part goes to each.'),
      join: z
        .union([z.literal('all'), count])
        .optional()
        .describe('How many parts must come before the customer goes on.'),
    },
  },
  references: { station: { fork: 'station' } },
  preserves: { capacity: true, stability: true, customers: true, progress: true, regeneration: true },
  completeStation(station, { findStation, path, refuse }) {
    if (station.fork && station.next)
      refuse('has both a fork and a next. Its parts go to the stations of the fork, so remove next.', 'next');
    station.fork &&= station.fork.map((typed, at) => findStation(typed, [...path, 'fork', at]));
  },
  check(network) {
    const { steps, nodes } = network;
    const forks = [...steps.keys()].filter((step) => steps[step].kind === 'fork');
    for (const step of forks) checkFork(network, step);
    const joined = new Set(forks.flatMap((step) => joinsOf(network, step)));
    const idle = nodes.findIndex(
      ({ spec, steps: own }, node) => spec.join !== undefined && own.length > 0 && !joined.has(node),
    );
    if (idle < 0) return;
    const message = `Station ${quote(nodes[idle].spec.name)} has a join, but no fork's parts reach it. Add a fork before it, or remove join.`;
    throw new InputError(message, ['model', 'stations', idle, 'join']);
  },
  build: (builder) => ({
    connect() {
      const { network, wasm } = builder;
      const node = network.nodes.findIndex(({ kind }) => kind === 'junction');
      if (node < 0) return;
      const forks = network.nodes[node].steps.map((step) => {
        const { kind, branches } = network.steps[step];
        if (kind !== 'fork') return { targets: 0, needed: 0 };
        const { join } = network.nodes[joinsOf(network, step)[0]].spec;
        const targets = builder.list([...branches.map((branch) => builder.targetOf(branch)), 0]);
        return { targets, needed: typeof join === 'number' ? join : branches.length };
      });
      const [targets, needed] = [forks.map((one) => one.targets), forks.map((one) => one.needed)];
      wasm.addForks(builder.sites[node].copies[0], builder.list(targets), builder.list(needed));
    },
  }),
});
