// Describes a network to the engine.
import { BLOCK } from '../../random/codes.ts';
import type { Distribution } from '../../random/distribution.ts';
import type { Handle } from '../../wasm/exports.ts';
import type { Instance } from '../../wasm/instance.ts';
import type { Metric } from '../metric.ts';
import type { Discipline, NetworkSpec, StationSpec } from '../spec.ts';
import * as code from './codes.ts';
import { type ControlPlan, planControls } from './control-plan.ts';
import { type Control, SourceBuilder } from './sources.ts';
import { blocks } from './stability.ts';
import { EXIT, type Step, type Topology } from './topology.ts';

export interface Assembly {
  /** The state weights; everything that a run changes lies after them. */
  weights: Handle;
  /** How many of them are used, the constant one included. */
  weightCount: number;
  controls: Control[];
  stations: Handle[];
  classes: Handle[];
  steps: Handle[];
  /** By step. */
  services: Handle[];
}

const ORDERS: Record<Discipline, number> = {
  fifo: code.FIFO,
  ps: code.FIFO,
  lifo: code.LIFO,
  spt: code.SHORTEST,
  lpt: code.LONGEST,
  priority: code.PRIORITY,
  'preemptive-priority': code.PREEMPTIVE,
};
const UNLIMITED = 2 ** 31 - 1;
/** Past this many of a kind, sources share controls by station, and the least busy stations share one. */
const MOST_SERVICE_CONTROLS = 8;
const MOST_ROUTING_CONTROLS = 4;
const MOST_OUTAGE_CONTROLS = 2;

export function kindOf(spec: NetworkSpec, station: StationSpec): number {
  if (station.servers === 'infinite') return code.DELAY;
  if (station.discipline === 'ps') return code.SHARED;
  const { discipline, capacity, patience, failures, maintenance, setup, batch } = station;
  const featured = capacity !== undefined || patience || failures || maintenance || setup || batch;
  return discipline !== 'fifo' || featured || spec.stations.some(blocks) ? code.QUEUEING : code.PLAIN;
}

function serversOf({ servers }: StationSpec): number {
  return servers === 'infinite' ? 0 : servers;
}

function timersOf(station: StationSpec): number {
  const perServer = 1 + Number(!!station.failures) + Number(!!station.maintenance);
  const pooled = station.servers === 'infinite' || station.discipline === 'ps';
  return serversOf(station) * perServer + Number(!!station.patience) + Number(pooled);
}

function timesOf({ patience, failures, maintenance, setup }: StationSpec): (Distribution | undefined)[] {
  const both = setup?.both ?? setup?.step ?? setup?.class;
  return [patience, failures?.after, failures?.repair, maintenance?.duration, setup?.class, setup?.step, both];
}

/** Steps at one station with the same distribution draw from one stream; the later ones are numbered. */
function serviceNames(spec: NetworkSpec, steps: Step[]): string[] {
  const texts = new Map<Distribution, string>();
  const seen = spec.stations.map(() => new Map<string, number>());
  return steps.map(({ station, service }) => {
    const text = texts.get(service) ?? JSON.stringify(service);
    const number = seen[station].get(text) ?? seen[station].size;
    texts.set(service, text);
    seen[station].set(text, number);
    return `service ${number} ${spec.stations[station].name}`;
  });
}

/** Room for every block of variates, table, branch, footprint, histogram and term of a measure. */
function constantBytes(spec: NetworkSpec, { steps, classes }: Topology, names: string[], metrics: number): number {
  const services = new Map(names.map((name, step) => [name, steps[step].service]));
  const batch =
    typeof spec.arrivals.batch === 'object' && spec.arrivals.batch.dist === 'empirical'
      ? spec.arrivals.batch
      : undefined;
  const times = [spec.arrivals, batch, ...services.values(), ...spec.stations.flatMap(timesOf)].filter(
    (time) => !!time,
  );
  const tableValues = times.reduce((sum, time) => sum + (time.dist === 'empirical' ? time.values.length + 4 : 0), 0);
  const routers = steps.filter(({ branches }) => branches.length > 1);
  const branches = routers.reduce((sum, step) => sum + step.branches.length + 2, classes.length + 2);
  const terms = (4 * metrics + 4) * (steps.length + spec.stations.length + classes.length + 1);
  const blockCount = times.length + routers.length + 2;
  return (
    4 * (blockCount * BLOCK + tableValues) +
    16 * branches +
    32 * terms +
    8 * (steps.length * code.WEIGHTS + metrics * (code.HISTOGRAM_CELLS + 4))
  );
}

function addStation(wasm: Instance, sources: SourceBuilder, spec: NetworkSpec, index: number, rank: number): Handle {
  const station = spec.stations[index];
  const { name, batch, setup, failures, maintenance } = station;
  const handle = wasm.addStation(
    kindOf(spec, station),
    ORDERS[station.discipline],
    station.capacity ?? UNLIMITED,
    blocks(station),
  );
  const [patience, uptime, repair, upkeep, ...setups] = timesOf(station);
  const outages = Math.min(rank, MOST_OUTAGE_CONTROLS - 1);
  if (batch) wasm.setBatches(handle, batch.size, batch.min);
  if (patience) wasm.setPatience(handle, sources.times(`patience ${name}`, patience));
  if (setup) {
    const [forClass, forStep, forBoth] = setups.map((time, kind) =>
      sources.times(`setup ${kind} ${name}`, time, 'setups'),
    );
    wasm.setSetups(handle, forClass, forStep, forBoth);
  }
  if (failures || maintenance) {
    wasm.setOutages(
      handle,
      sources.times(`uptime ${name}`, uptime, `uptime ${outages}`),
      sources.times(`repair ${name}`, repair, `downtime ${outages}`),
      sources.times(`maintenance ${name}`, upkeep, `downtime ${outages}`),
      maintenance?.every ?? 0,
    );
  }
  wasm.addServers(handle, serversOf(station));
  return handle;
}

function laneName({ batch }: StationSpec, { station, position, classIndex }: Step): string {
  if (!batch || batch.by === 'any') return `${station}`;
  return batch.by === 'step' ? `${station} ${position}` : `${station} ${position} ${classIndex}`;
}

function shared(made: Map<string, Handle>, name: string, make: () => Handle): Handle {
  const handle = made.get(name) ?? make();
  made.set(name, handle);
  return handle;
}

export function assemble(wasm: Instance, spec: NetworkSpec, topology: Topology, metrics: readonly Metric[]): Assembly {
  const plan = planControls(spec, topology, metrics);
  const names = serviceNames(spec, topology.steps);
  const partBatches = spec.stations.some(({ batch }) => batch && batch.min < batch.size);
  const timers = spec.stations.reduce((sum, station) => sum + timersOf(station), 1 + Number(partBatches));
  const weights = wasm.beginNetwork(constantBytes(spec, topology, names, metrics.length), timers, partBatches);
  const sources = new SourceBuilder(wasm);
  const stations = spec.stations.map((_, index) => addStation(wasm, sources, spec, index, plan.ranks[index]));
  const classes = topology.classes.map(({ priority }) => wasm.addClass(priority));

  const made = new Map<string, Handle>();
  const fewServices = new Set(names).size <= MOST_SERVICE_CONTROLS;
  const services = topology.steps.map(({ station, service }, index) => {
    const control = fewServices ? names[index] : `service ${Math.min(plan.ranks[station], MOST_SERVICE_CONTROLS - 1)}`;
    return shared(made, names[index], () => sources.times(names[index], service, control));
  });
  const steps = topology.steps.map((step, index) => {
    const station = stations[step.station];
    const lane = shared(made, laneName(spec.stations[step.station], step), () => wasm.addLane(station));
    const footprint = wasm.allocateConstant(code.WEIGHTS * 8);
    new Float64Array(wasm.memory.buffer, footprint, code.WEIGHTS).set(plan.footprints[index], 1);
    return wasm.addStep(station, classes[step.classIndex], step.position, services[index], lane, footprint);
  });
  connect(wasm, sources, { spec, topology, plan, steps });
  const weightCount = plan.footprints[0].length + 1;
  return { weights, weightCount, controls: [...sources.controls.values()], stations, classes, steps, services };
}

interface Routes {
  spec: NetworkSpec;
  topology: Topology;
  plan: ControlPlan;
  steps: Handle[];
}

function connect(wasm: Instance, sources: SourceBuilder, { spec, topology, plan, steps }: Routes): void {
  const choice = (to: number, probability: number) =>
    to === EXIT ? { step: 0, probability, score: 0 } : { step: steps[to], probability, score: plan.scores[to] };
  const fewRouters = topology.steps.filter(({ branches }) => branches.length > 1).length <= MOST_ROUTING_CONTROLS;
  for (const [index, { branches, station, classIndex }] of topology.steps.entries()) {
    const choices = branches.map(({ to, probability }) => choice(to, probability));
    const name = `routing ${JSON.stringify([spec.stations[station].name, topology.classes[classIndex].name])}`;
    const control = fewRouters ? name : `routing ${Math.min(plan.ranks[station], MOST_ROUTING_CONTROLS - 1)}`;
    wasm.setNext(steps[index], choices[0].step, choices.length > 1 ? sources.router(name, choices, control) : 0);
  }
  const entries = topology.classes.map(({ firstStep, share }) => choice(firstStep, share));
  wasm.setArrivals(
    sources.times('arrivals', spec.arrivals, 'arrivals'),
    sources.batchSizes(spec.arrivals.batch),
    sources.router('classes', entries, 'classes'),
  );
}
