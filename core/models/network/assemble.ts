// Describes a network to the engine: the core's part here, and each feature's through its row of the table.
import { meanOf } from '../../random/distribution.ts';
import { sum } from '../../stats/moments.ts';
import type { Handle, Instance } from '../../wasm/instance.ts';
import type { Metric } from '../metric.ts';
import type { Timing } from '../model.ts';
import type { NetworkSpec } from '../spec.ts';
import { Builder, type Site } from './builder.ts';
import { WEIGHTS } from './codes.ts';
import { planControls } from './control-plan.ts';
import type { Feature, Installer, Stream } from './features/feature.ts';
import { usesOf } from './features/table.ts';
import { addHours } from './hours.ts';
import { orderLanes, planLanes } from './lanes.ts';
import { type Branch, mostCopies, mostServers, networkOf, serversOf } from './network.ts';
import { streamsOf } from './streams.ts';
import { trafficOf } from './traffic.ts';

export interface Assembly {
  builder: Builder;
  /** The state weights, and how many of them are used, the constant one included. */
  weights: Handle;
  weightCount: number;
  /** By step. */
  services: Handle[];
  streams: (Stream & { gaps: Handle })[];
  /** Chooses a class and its first step, for a network that is kept full. */
  saturation: Handle;
  installers: Installer[];
}

/** Past this many of a kind, sources share controls by station, and the least busy stations share one. */
const MOST_SERVICE_CONTROLS = 8;
const MOST_ROUTING_CONTROLS = 4;
const MOST_ARRIVAL_CONTROLS = 4;
/** Past this many steps that choose the next, a station's share one stream, which then stays in the cache. */
const MOST_ROUTING_STREAMS = 256;

export function assemble(wasm: Instance, spec: NetworkSpec, metrics: readonly Metric[], timing: Timing): Assembly {
  const network = networkOf(spec);
  const traffic = trafficOf(spec);
  const { nodes, steps, classes } = network;
  const plan = planControls(network, traffic, metrics);
  const weights = wasm.beginNetwork();
  const builder = new Builder(
    wasm,
    network,
    timing,
    traffic.equations.ahead(steps.map(({ service }) => meanOf(service))),
    plan.scores,
  );
  const installers = new Map<Feature, Installer>();
  for (const { feature } of usesOf(spec))
    if (!installers.has(feature)) installers.set(feature, feature.build?.(builder) ?? {});
  for (const [at, { priority }] of classes.entries()) builder.classes.push(wasm.addClass(at, priority));

  const places = steps.map(() => ({ local: 0, lane: 0 }));
  for (const [index, node] of nodes.entries()) {
    const { lanes, count, indices } = planLanes(network, node);
    for (const [local, step] of node.steps.entries()) places[step] = { local, lane: indices[local] };
    const copies: Handle[] = [];
    // Where pools serve, a server is a place for one of their units to work.
    const teams = node.spec.servedBy ? serversOf(network, node.spec).map((pool) => nodes[pool]) : [node];
    const servers = node.kind === 'station' ? sum(teams.map((team) => mostServers(team.spec))) : 0;
    while (copies.length < mostCopies(node.spec)) copies.push(wasm.addStation(count, servers, copies.at(-1) ?? 0));
    const site: Site = {
      node: index,
      spec: node.spec,
      rank: plan.ranks[index],
      copies,
      steps: node.steps.map((step) => steps[step]),
      lanes,
    };
    builder.sites.push(site);
    orderLanes(builder, site);
    for (const { feature } of usesOf(spec, node.spec)) installers.get(feature)?.station?.(site);
  }

  const names = steps.map(({ station, service }) => builder.sharedName('service', nodes[station].spec.name, service));
  const fewServices = new Set(names).size <= MOST_SERVICE_CONTROLS;
  const services = steps.map(({ kind, station, service }, index) => {
    const control = fewServices ? names[index] : `service ${Math.min(plan.ranks[station], MOST_SERVICE_CONTROLS - 1)}`;
    return kind === 'fork' || kind === 'gather' ? 0 : builder.times(names[index], service, control);
  });
  const entrances = classes.map(({ entry }) => steps[entry[0]?.to]?.station ?? 0);
  const footprints = new Map<string, Handle>();
  for (const [index, { station, classIndex }] of steps.entries()) {
    const own = plan.footprints[index];
    const footprint =
      footprints.get(String(own)) ?? builder.floats([0, ...own, ...new Array(WEIGHTS - 1 - own.length).fill(0)]);
    footprints.set(String(own), footprint);
    const { local, lane } = places[index];
    const step = wasm.addStep(
      builder.sites[station].copies[0],
      builder.classes[classIndex],
      services[index],
      footprint,
      local,
      lane,
    );
    wasm.describeStep(step, station === entrances[classIndex], Math.max(builder.workLeft[index], Number.MIN_VALUE));
    builder.steps.push(step);
  }
  connect(builder, plan.ranks);

  const entriesOf = (shares: { classIndex: number; share: number }[]): Branch[] =>
    shares.flatMap(({ classIndex, share }) =>
      share > 0
        ? classes[classIndex].entry.map((branch) => ({ ...branch, probability: share * branch.probability }))
        : [],
    );
  const streams = streamsOf(spec).map(({ name, arrivals, rate, classes: shares }, at) => {
    const gaps = builder.times(`arrivals${name}`, arrivals, `arrivals ${Math.min(at, MOST_ARRIVAL_CONTROLS - 1)}`);
    const sizes = builder.batchSizes(`arrival batches${name}`, arrivals.batch);
    const handle = wasm.addStream(
      gaps,
      sizes,
      builder.router(`classes${name}`, entriesOf(shares), at === 0 ? 'classes' : undefined),
    );
    return { name, arrivals, rate, gaps, handle };
  });
  for (const installer of installers.values()) {
    installer.connect?.();
    for (const stream of streams) installer.stream?.(stream);
  }
  addHours(builder);
  const { isRandom } = builder;
  const saturation = builder.router(
    'saturation',
    entriesOf(traffic.shares.map((share, classIndex) => ({ classIndex, share }))),
  );
  builder.isRandom = isRandom;
  return {
    builder,
    weights,
    weightCount: plan.footprints[0].length + 1,
    services,
    streams,
    saturation,
    installers: [...installers.values()],
  };
}

function connect(builder: Builder, ranks: number[]): void {
  const { wasm, network } = builder;
  const link = (step: Handle, branches: Branch[], router: () => Handle): void => {
    const isPlain = branches.length === 1;
    wasm.setNext(step, isPlain ? builder.targetOf(branches[0]) : 0, isPlain ? 0 : router());
  };
  const choosing = network.steps.filter(({ kind, branches }) => kind === 'visit' && branches.length > 1);
  for (const [index, { kind, branches, station }] of network.steps.entries()) {
    if (kind === 'fork') continue;
    link(builder.steps[index], branches, () => {
      const { spec } = network.nodes[station];
      const name = `routing ${choosing.length <= MOST_ROUTING_STREAMS ? builder.nameOf(index) : spec.name}`;
      const control =
        choosing.length <= MOST_ROUTING_CONTROLS
          ? name
          : `routing ${Math.min(ranks[station], MOST_ROUTING_CONTROLS - 1)}`;
      return builder.router(name, branches, control, spec);
    });
  }
  for (const [at, { entry, name }] of network.classes.entries()) {
    if (entry.length > 0)
      link(wasm.outsideOf(builder.classes[at]), entry, () => builder.router(`entry ${name}`, entry));
  }
}
