// The calls with which JavaScript describes a network, once. Objects are passed back and forth as addresses.
import * as code from '../codes';
import { clock, enrol } from './calendar';
import { Control, Footprint, OUTSIDE } from './control';
import { Heap } from './heap';
import { allocate, allocateScratch, create, HEADER_BYTES, header, List, NETWORK_AT, none, WEIGHTS_AT } from './memory';
import { openLane } from './queue';
import { Standings } from './ranking';
import {
  Branch,
  CustomerClass,
  Lane,
  Network,
  network,
  Pool,
  Router,
  Server,
  STATION_BYTES,
  Station,
  Step,
} from './records';
import { Source } from './source';

/** The short path has one word for the lanes that have customers. */
const MOST_SHORT_LANES = 32;

export function headerStart(): usize {
  return header;
}

export function headerBytes(): usize {
  return HEADER_BYTES;
}

export function heapStart(): usize {
  return (__heap_base + 15) & ~15;
}

/** Returns the address of the state weights. */
export function beginNetwork(): usize {
  if (NETWORK_AT + offsetof<Network>() > header + HEADER_BYTES) unreachable();
  network.controlled = true;
  clock.minusOne = -1;
  store<f64>(WEIGHTS_AT, 1);
  return WEIGHTS_AT;
}

export function addSource(key: u64, family: i32, first: f64, second: f64, scale: f64): Source {
  const source = Source.create();
  source.key = key;
  source.family = family;
  source.first = first;
  source.second = second;
  source.scale = scale;
  source.nextSource = network.sources;
  network.sources = source;
  return source;
}

export function controlSource(source: Source, control: Control, mean: f64, variance: f64): void {
  source.control = control;
  source.mean = mean;
  source.variance = variance;
}

export function addStation(lanes: i32, servers: i32, earlierCopy: Station): Station {
  const station = changetype<Station>(allocate(STATION_BYTES + lanes * offsetof<Lane>()));
  station.capacity = station.blocksAt = i32.MAX_VALUE;
  station.laneCount = lanes;
  station.occupied = List.create<u32>((lanes + 31) >> 5);
  for (let index = 0; index < lanes; index++) {
    const lane = openLane(station.laneAt(index));
    lane.index = index;
    lane.station = station;
  }
  station.serverCount = station.idleCount = servers;
  station.servers = List.create<Server>(servers);
  station.idle = List.create<Server>(servers);
  for (let index = 0; index < servers; index++) {
    const server = create<Server>();
    enrol(server, 0, station, code.SERVICE);
    server.index = server.slot = index;
    station.servers.set(index, server);
    station.idle.set(index, server);
  }
  if (earlierCopy) earlierCopy.nextCopy = station;
  station.nextStation = network.stations;
  network.stations = station;
  return station;
}

/** `rules` rank the lanes' first customers, and the two keys order each lane. A lane in order of arrival is a list. */
export function setOrder(station: Station, rules: List<i32>, firstKey: i32, secondKey: i32, lots: Source): void {
  station.rules = rules;
  station.firstKey = firstKey;
  station.secondKey = secondKey;
  station.lots = lots;
  if (firstKey === code.FIFO) return;
  for (let index = 0; index < station.laneCount; index++) {
    const lane = station.laneAt(index);
    lane.heap = changetype<usize>(lane) + offsetof<Lane>('heapRecord');
    changetype<Heap>(lane.heap).tellsPlaces = true;
  }
}

export function compareLanesAt(station: Station): void {
  station.compares = true;
}

export function drawOnArrival(station: Station): void {
  station.sizes = true;
}

export function addClass(index: i32, priority: f64): CustomerClass {
  const customerClass = create<CustomerClass>();
  customerClass.index = index;
  customerClass.priority = priority;
  customerClass.due = Infinity;
  customerClass.outside = addStep(none<Station>(), customerClass, none<Source>(), OUTSIDE, 0, 0);
  return customerClass;
}

export function outsideOf(customerClass: CustomerClass): Step {
  return customerClass.outside;
}

export function addStep(
  station: Station,
  ofClass: CustomerClass,
  service: Source,
  footprint: Footprint,
  local: i32,
  lane: i32,
): Step {
  const step = create<Step>();
  step.station = station;
  step.customerClass = ofClass;
  step.service = service;
  step.footprint = footprint;
  step.local = local;
  step.laneOffset = lane * offsetof<Lane>();
  for (let copy = station; copy; copy = copy.nextCopy)
    copy.service = local === 0 || copy.service === service ? service : none<Source>();
  return step;
}

export function describeStep(step: Step, isFirst: bool, workLeft: f64): void {
  step.isFirst = <f32>isFirst;
  step.workLeft = workLeft;
}

export function setNext(step: Step, following: Step, router: Router): void {
  step.following = following;
  step.router = router;
}

export function addRouter(words: Source, branches: i32, variance: f64): Router {
  const router = changetype<Router>(allocateScratch(offsetof<Router>() + branches * offsetof<Branch>()));
  router.words = words;
  router.variance = variance;
  router.branches = changetype<usize>(router) + offsetof<Router>();
  return router;
}

export function addBranch(router: Router, from: f64, step: Step, innovation: f64): void {
  const branch = changetype<Branch>(router.branches + router.count++ * offsetof<Branch>());
  branch.from = <u32>from;
  branch.step = step;
  branch.innovation = innovation;
}

function needsCare(station: Station): bool {
  if (station.compares || station.firstLane.heap || station.laneCount > MOST_SHORT_LANES) return true;
  if (station.takes || station.sorts || station.claims || station.stalls) return true;
  return !!station.starts || !!station.lingers;
}

function extrasOf(station: Station): i32 {
  let extras = 0;
  if (station.doors || station.leaves) extras |= code.DOORS;
  if (station.waits) extras |= code.WAITS;
  if (station.balance) extras |= code.COPIES;
  if (station.needs) extras |= code.POOLS;
  if (needsCare(station)) return extras;
  if (station.laneCount > 1) extras |= code.LANES;
  if (station.counted || station.sizes) extras |= code.COPIES;
  return extras;
}

/** Sends each station down the shortest path that its hooks allow. */
export function finishNetwork(): void {
  if (clock.drawsConstants) network.extras |= code.CONSTANTS;
  if (network.begins || network.ends || network.retires) network.extras |= code.JOURNEYS;
  for (let station = network.stations; station; station = station.nextStation) {
    for (let index = 0; index < station.serverCount; index++) station.servers.at(index).service = station.service;
    if (station.seizes && station.doors.next) station.seizes = none<Pool>();
    if (station.releases && station.leaves.next) station.releases = none<Pool>();
    if (station.compares && (station.laneCount > 1 || station.matches)) Standings.addTo(station);
    station.hasOneList = station.laneCount === 1 && !station.firstLane.heap && !station.standings && !station.sizes;
    if (needsCare(station)) {
      station.detours++;
      station.bypasses = !station.batches && !station.sorts;
    }
    network.extras |= extrasOf(station);
  }
}
