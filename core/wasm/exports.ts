/** The address of an object in the module's memory; 0 is none. */
export type Handle = number;

type Flag = boolean | number;

/** The functions of models/network/assembly/index.ts, each explained where it is defined. */
export interface Exports {
  memory: { buffer: ArrayBuffer };

  benchGenerator: { value: number };
  benchBlock: { value: number };
  seedBench(seed: number, macroReplication: number, point: number, replication: number, source: bigint): void;
  fillBench(family: number, first: number, second: number): void;
  negativeLog(block: Handle): void;
  exponentiate(block: Handle, factor: number): void;
  halfTurnSine(block: Handle): void;

  allocate(bytes: number): Handle;
  allocateConstant(bytes: number): Handle;
  beginNetwork(constantBytes: number, timers: number, partBatches: Flag): Handle;
  addSource(key: bigint, family: number, first: number, second: number, scale: number): Handle;
  controlSource(source: Handle, control: Handle, mean: number, variance: number): void;
  setArrivals(gaps: Handle, batchSizes: Handle, entry: Handle): void;
  addStation(kind: number, order: number, capacity: number, blocks: Flag): Handle;
  setBatches(station: Handle, size: number, least: number): void;
  setPatience(station: Handle, patience: Handle): void;
  setSetups(station: Handle, forClass: Handle, forStep: Handle, forBoth: Handle): void;
  setOutages(station: Handle, uptime: Handle, repair: Handle, maintenance: Handle, every: number): void;
  addServers(station: Handle, count: number): void;
  addLane(station: Handle): Handle;
  addClass(priority: number): Handle;
  addStep(station: Handle, ofClass: Handle, position: number, service: Handle, lane: Handle, footprint: Handle): Handle;
  setNext(step: Handle, following: Handle, router: Handle): void;
  addRouter(words: Handle, branches: number, variance: number): Handle;
  addBranch(router: Handle, from: number, step: Handle, innovation: number): void;
  addProbe(counter: number, subject: Handle, firstBin: number): Handle;
  addMeasure(nextMeasure: Handle): Handle;
  addTerm(measure: Handle, counter: number, owner: Handle, coefficient: number): void;

  seedSources(seed: number, macroReplication: number, point: number, replication: number): void;
  switchOffControls(): void;
  startOutages(age: number): void;
  openDoors(stretch: number): void;
  closeDoors(saturated: Flag): void;
  place(step: Handle): void;
  placeInService(step: Handle, elapsed: number, remaining: number): void;
  makeRoom(end: number): void;
  recoverSources(): void;
  addQuota(customers: number): number;
  runEvents(most: number): Flag;
  findDeadlock(): Flag;
  runRecursion(state: Handle, service: Handle, servers: number, customers: number): void;

  addMark(nextMark: Handle, step: Handle, customers: number, condition: number): Handle;
  holdsAt(step: Handle, condition: number): Flag;
  isUnhindered(): Flag;
  startTours(): void;
  runTours(marks: Handle, measures: Handle, tours: number, lastQuota: number, events: number, out: Handle): number;

  headerStart: { value: number };
  headerBytes: { value: number };
  stateEnd(): number;
  customersInSystem(): number;
  readMeasure(measure: Handle): number;
  takeMeasure(measure: Handle): number;
  presentAt(step: Handle): number;
  queuedAt(step: Handle): number;
  isLive(station: Handle): Flag;
}
