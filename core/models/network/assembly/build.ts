// The calls with which JavaScript describes a network, once. Objects are passed back and forth as addresses.
import { BLOCK_BYTES } from '../../../random/assembly/block';
import { GENERATOR_BYTES } from '../../../random/assembly/generator';
import * as code from '../codes';
import {
  ARRIVAL,
  Calendar,
  FAILURE,
  LOADING,
  MAINTENANCE_DUE,
  PATIENCE,
  PLAIN_SERVICE,
  POOL_SERVICE,
  SERVER_WORK,
  Timer,
} from './calendar';
import { Control, Footprint, OUTSIDE } from './control';
import { Customer } from './customer';
import { Heap } from './heap';
import { Measure, Term } from './measure';
import { Probe } from './probe';
import { Server } from './server';
import { Source } from './source';
import { allocate, allocateConstant, create, layOut, network } from './state';
import { Station } from './station';
import { BRANCH_BYTES, Branch, CustomerClass, Router, Step } from './step';

export { allocate, allocateConstant } from './state';

function addTimer(kind: i32, owner: usize): Timer {
  return network.calendar.enrol(create<Timer>(), kind, owner);
}

/** Returns the address of the state weights, with which the state begins. */
export function beginNetwork(constantBytes: usize, timers: i32, partBatches: bool): usize {
  layOut(constantBytes);
  network.controlled = true;
  network.weights = allocate(code.WEIGHTS * 8);
  store<f64>(network.weights, 1);
  network.calendar = Calendar.create(timers);
  if (partBatches) network.loadingTimer = addTimer(LOADING, 0);
  network.arrivalTimer = addTimer(ARRIVAL, 0);
  return network.weights;
}

export function addSource(key: u64, family: i32, first: f64, second: f64, scale: f64): Source {
  const source = changetype<Source>(allocate(offsetof<Source>() + 2 * GENERATOR_BYTES));
  source.cursor = source.blockEnd = allocateConstant(BLOCK_BYTES) + BLOCK_BYTES;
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

export function setArrivals(gaps: Source, batchSizes: Source, entry: Router): void {
  network.gaps = gaps;
  network.batchSizes = batchSizes;
  network.entry = entry;
}

export function addStation(kind: i32, order: i32, capacity: i32, blocks: bool): Station {
  const station = create<Station>();
  station.kind = kind;
  station.order = order;
  station.capacity = capacity;
  station.blocks = blocks;
  station.batchSize = station.batchMin = 1;
  station.tailLink = station.headLink;
  station.isFirst = network.stations ? 0 : 1;
  station.nextStation = network.stations;
  network.stations = station;
  return station;
}

export function setBatches(station: Station, size: i32, least: i32): void {
  station.batchSize = size;
  station.batchMin = least;
}

export function setPatience(station: Station, patience: Source): void {
  station.patience = patience;
  station.deadlines = Heap.create(offsetof<Customer>('deadlinePlace'));
  station.patienceTimer = addTimer(PATIENCE, changetype<usize>(station));
}

export function setSetups(station: Station, forClass: Source, forStep: Source, forBoth: Source): void {
  station.hasSetups = true;
  station.classSetup = forClass;
  station.stepSetup = forStep;
  station.bothSetup = forBoth;
}

export function setOutages(station: Station, uptime: Source, repair: Source, maintenance: Source, every: f64): void {
  station.uptime = uptime;
  station.repair = repair;
  station.maintenance = maintenance;
  station.maintenanceEvery = every;
}

/** The last call for a station, so that its services end before anything else that is due there at the same time. */
export function addServers(station: Station, count: i32): void {
  station.serverCount = count;
  for (let index = 0; index < count; index++) {
    const server = create<Server>();
    if (station.uptime) server.failureTimer = addTimer(FAILURE, changetype<usize>(server));
    if (station.maintenance) server.maintenanceTimer = addTimer(MAINTENANCE_DUE, changetype<usize>(server));
    network.calendar.enrol(
      server,
      station.kind === code.PLAIN ? PLAIN_SERVICE : SERVER_WORK,
      changetype<usize>(station),
    );
    server.listedIdle = true;
    server.nextIdle = server.nextServer = station.servers;
    station.idle = station.servers = server;
  }
  if (station.kind === code.DELAY || station.kind === code.SHARED) {
    station.poolTimer = addTimer(POOL_SERVICE, changetype<usize>(station));
  }
}

export function addLane(station: Station): Heap {
  const lane = Heap.create(offsetof<Customer>('queuePlace'));
  lane.nextLane = station.lanes;
  station.lanes = lane;
  return lane;
}

export function addClass(priority: f64): CustomerClass {
  const customerClass = create<CustomerClass>();
  customerClass.priority = priority;
  return customerClass;
}

/** A class's first step must be added before its others. */
export function addStep(
  station: Station,
  customerClass: CustomerClass,
  position: i32,
  service: Source,
  lane: Heap,
  footprint: Footprint,
): Step {
  const step = create<Step>();
  step.station = station;
  step.customerClass = customerClass;
  step.position = position;
  step.service = service;
  step.lane = lane;
  step.footprint = footprint;
  if (!customerClass.firstStep) customerClass.firstStep = step;
  return step;
}

export function setNext(step: Step, following: Step, router: Router): void {
  step.following = following;
  step.router = router;
}

export function addRouter(words: Source, branches: i32, variance: f64): Router {
  const router = changetype<Router>(allocateConstant(offsetof<Router>()));
  router.words = words;
  router.variance = variance;
  router.branches = allocateConstant(branches * BRANCH_BYTES);
  return router;
}

export function addBranch(router: Router, from: f64, step: Step, innovation: f64): void {
  const branch = changetype<Branch>(router.branches + router.count++ * BRANCH_BYTES);
  branch.from = <u32>from;
  branch.step = step;
  branch.innovation = innovation;
}

/** Returns the address of the histogram's cells. */
export function addProbe(counter: i32, subject: usize, firstBin: i32): usize {
  const probe = changetype<Probe>(allocateConstant(offsetof<Probe>()));
  probe.counter = counter;
  probe.subject = subject;
  probe.firstBin = firstBin;
  probe.cells = allocateConstant(code.HISTOGRAM_CELLS * 8);
  probe.nextProbe = network.probes;
  network.probes = probe;
  return probe.cells;
}

export function addMeasure(nextMeasure: Measure): Measure {
  const measure = create<Measure>();
  measure.nextMeasure = nextMeasure;
  return measure;
}

/** `owner` is the step, class or station that keeps this counter. */
export function addTerm(measure: Measure, counter: i32, owner: usize, coefficient: f64): void {
  const term = changetype<Term>(allocateConstant(offsetof<Term>()));
  const isGauge = counter === code.PRESENT || counter === code.QUEUED || counter === code.BUSY || counter === code.DOWN;
  term.coefficient = coefficient;
  term.value = counter === code.CLOCK ? changetype<usize>(network) : owner + fieldOf(counter);
  term.level = isGauge ? term.value + 8 : changetype<usize>(OUTSIDE);
  term.nextTerm = measure.terms;
  measure.terms = term;
}

function fieldOf(counter: i32): usize {
  if (counter === code.SERVED) return offsetof<Step>('served');
  if (counter === code.LOST) return offsetof<Step>('lost');
  if (counter === code.STAYED) return offsetof<Step>('stayed');
  if (counter === code.WAITED) return offsetof<Step>('waited');
  if (counter === code.PRESENT) return offsetof<Step>('presentOffset');
  if (counter === code.QUEUED) return offsetof<Step>('queuedOffset');
  if (counter === code.FINISHED) return offsetof<CustomerClass>('finished');
  if (counter === code.CYCLE_TIME) return offsetof<CustomerClass>('cycleTime');
  if (counter === code.CYCLE_WAIT) return offsetof<CustomerClass>('cycleWait');
  if (counter === code.RESPONSE_TIME) return offsetof<CustomerClass>('responseTime');
  return counter === code.BUSY ? offsetof<Station>('busyOffset') : offsetof<Station>('downOffset');
}
