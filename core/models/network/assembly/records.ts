// The records that the core and every feature share. A feature keeps its own in its own file.
import { clock, Timer } from './calendar';
import { Footprint } from './control';
import { Hook } from './hook';
import { CACHE_LINE, CLOCK_AT, List, NETWORK_AT } from './memory';
import { Source } from './source';

/** A count and its integral over time, which is `offset + level * now`. */
@unmanaged
export class Gauge {
  offset: f64;
  level: f64;

  @inline
  static within<T>(owner: T, field: usize): Gauge {
    return changetype<Gauge>(changetype<usize>(owner) + field);
  }

  @inline
  add(change: f64): void {
    const at = changetype<usize>(this);
    const fall = v128.load(CLOCK_AT);
    // The compiler keeps only one of these for a constant.
    if (change === -1) v128.store(at, f64x2.add(v128.load(at), fall));
    else v128.store(at, f64x2.sub(v128.load(at), change === 1 ? fall : f64x2.mul(fall, f64x2.splat(change))));
  }

  @inline
  get integral(): f64 {
    return this.offset + this.level * clock.now;
  }
}

/** Features add bytes of their own after these, with `reserveInCustomer`. */
@unmanaged
export class Customer {
  /** The next in a lane, a batch or the list of spares. */
  next: Customer;
  previous: Customer;
  /** None for a spare. */
  step: Step;
  /** The class that it came in with, or last began a cycle in. */
  origin: CustomerClass;
  born: f64;
  arrived: f64;
  visitWait: f64;
  cycleWait: f64;
  timeAtFirst: f64;
  lane: Lane;
  /** The station, or the copy of it, whose room it takes up. */
  station: Station;
  server: Server;
  /** Numbers this wait, so that a deadline can tell whether it still goes on. 0 once service has begun. */
  ticket: u32;
  /** When its service first began; negative until then. */
  began: f64;
  /** Service still needed; negative until it is drawn. */
  work: f64;
  /** The part of its service that needs no server. */
  tail: f64;
  /** Numbers the arrivals at queues. */
  order: f64;
  /** Its place in a heap, counted from 1. */
  place: u32;
  /** The copy that it will join, if one has been chosen. */
  chosen: Station;
  /** Set in a part of a forked customer. */
  family: Family;
  /** It is back in the queue, with its service interrupted. */
  resumes: bool;
  /** Its service has begun, and any set-up is over. */
  underway: bool;
  /** Its server is not free until it lets go. */
  holds: bool;
  /** It has waited too long for a batch to fill. */
  overdue: bool;
  /** Its parts are out. */
  forked: bool;
  /** Its caller has stopped waiting, so its end counts for nothing. */
  isUnwanted: bool;
  /** A time-out will take it from wherever it is stuck. */
  mayExpire: bool;
  /** It came with the `work` of its first service. */
  bringsWork: bool;
  /** Set by the search for a deadlock. */
  moving: bool;
  // A visit seldom needs more than the two cache lines above.
  /** From `born` until this attempt came in. */
  delay: f64;
  /** When it joined the queue, if that was later than `arrived`: on being interrupted, or made whole. */
  queuedAt: f64;
  /** Where it goes next, once its service has ended. */
  bound: Step;
  /** Links every record that was ever made. */
  nextRecord: Customer;
}

/** The parts of one forked customer. `whole` is none once it has gone on without the rest, or is lost. */
@unmanaged
export class Family {
  whole: Customer;
}

@unmanaged
export class CustomerClass {
  finished: f64;
  lost: f64;
  cycleTime: f64;
  cycleWait: f64;
  responseTime: f64;
  priority: f64;
  /** The time allowed. */
  due: f64;
  index: i32;
  /** The step, at no station, that its customers come from and go to. */
  outside: Step;
  /** Those who came in with this class start another cycle when they finish. */
  closed: bool;
  /** Those of other classes who finish in this one start their next cycle in it too. */
  adopts: bool;
}

/** One class at one station, or one stop on a fixed route. */
@unmanaged
export class Step {
  station: Station;
  service: Source;
  /** Where every customer goes when there is no router. */
  following: Step;
  router: Router;
  presentOffset: f64;
  presentLevel: f64;
  served: f64;
  stayed: f64;
  waited: f64;
  /** 1 at its class's first station, otherwise 0, so that it can multiply. */
  isFirst: f32;
  footprint: Footprint;
  // Travel needs only the cache line above.
  queuedOffset: f64;
  queuedLevel: f64;
  customerClass: CustomerClass;
  /** From a station's first lane to that of this step's customers. */
  laneOffset: usize;
  /** Its place among its station's steps, by which features index their tables. */
  local: i32;
  /** Those who left unserved: out of the network, and to another station. */
  lost: f64;
  diverted: f64;
  /** The mean service that a customer here still needs, this step's included. */
  workLeft: f64;
  /** Chooses where the unserved go. With none, they leave. */
  overflow: Router;

  @inline
  get present(): Gauge {
    return Gauge.within(this, offsetof<Step>('presentOffset'));
  }

  @inline
  get queued(): Gauge {
    return Gauge.within(this, offsetof<Step>('queuedOffset'));
  }

  @inline
  chooseNext(): Step {
    return this.router ? this.router.choose() : this.following;
  }
}

@unmanaged
export class Branch {
  /** Taken by random words from this one up to the next branch's. */
  from: u32;
  step: Step;
  innovation: f64;
}

@unmanaged
export class Router {
  /** None if there is one branch, or a rule. */
  words: Source;
  branches: usize;
  count: u32;
  /** Asked for the step, instead of chance. */
  rule: Hook;
  variance: f64;

  @inline
  choose(): Step {
    if (!this.words) return this.rule ? this.rule.ask<Step, Router>(this) : changetype<Branch>(this.branches).step;
    const branch = this.branchFor(this.words.word());
    if (this.words.control) this.words.control.add(branch.innovation, this.variance);
    return branch.step;
  }

  @inline
  branchFor(word: u32): Branch {
    let at = this.branches;
    for (let left = this.count; left > 1; left -= left >> 1) {
      const middle = at + (left >> 1) * offsetof<Branch>();
      at = select(middle, at, word >= changetype<Branch>(middle).from);
    }
    return changetype<Branch>(at);
  }
}

/** Waiting customers whom a choice need not tell apart, but for their order. It is a list, or else a heap. */
@unmanaged
export class Lane {
  /** First, as `next` is in a customer, so that an empty lane can be its own tail. */
  head: Customer;
  tail: Customer;
  size: i32;
  index: i32;
  /** The station whose queue this is part of. None for those who wait outside one. */
  station: Station;
  heap: usize;
  /** The fewest and the most that a server starts with. */
  least: i32;
  most: i32;
  /** How many here have waited too long for `least`. */
  overdue: i32;
  /** The one server that may take them, if there is one. */
  only: Server;
  /** Outside a station: asked whether those here can ever go on. */
  opens: Hook;
  /** While it has customers, its place among the station's standings. */
  standingAt: usize;
  /** Room for its heap's own record, which so shares its cache line. */
  heapRecord: v128;
}

// What a server is doing. A failure pauses it without changing it.
export const IDLE: u8 = 0;
export const SETTING_UP: u8 = 1;
export const SERVING: u8 = 2;
export const BLOCKED: u8 = 3;
export const IN_MAINTENANCE: u8 = 4;

// Why it is away; both may hold.
export const FAILED: u8 = 1;
export const OFF_SHIFT: u8 = 2;

/** As a timer, it goes off when its present activity ends. */
@unmanaged
export class Server extends Timer {
  /** The first of its batch. */
  customer: Customer;
  /** Its place among the idle, while it is one of them. */
  slot: i32;
  index: i32;
  activity: u8;
  away: u8;
  /** Customers of its batch who have not left yet. */
  holding: u16;
  /** What was left of its activity when it failed. */
  remaining: f64;
  /** Where pools serve, a server is only a place to work: this is whose unit is there. */
  skill: Skill;
  /** Its station's, which is then found without waiting for the customer's record. */
  service: Source;

  @inline
  get station(): Station {
    return changetype<Station>(this.owner);
  }

  @inline
  get isIdle(): bool {
    return (this.activity | this.away) === 0;
  }
}

/** Its lanes follow its fields. Each hook's comment gives its subject, and its answer if it has one. */
@unmanaged
export class Station {
  /** Reasons, lasting or passing, why the short path does not serve here. */
  detours: i32;
  count: i32;
  capacity: i32;
  /** With this many here, one who comes from another station may be held back there. */
  blocksAt: i32;
  busyOffset: f64;
  busyLevel: f64;
  idle: List<Server>;
  idleCount: i32;
  laneCount: i32;
  needs: Needs;
  /** A bit for each lane that has customers, where there are several lanes. */
  occupied: List<u32>;

  // Admit. Doors and `leaves` are those of the first copy, which every step names.
  /** Customer: whether it passes. A door that keeps it calls `passDoors` later. */
  doors: Hook;
  /** Where that is all that the doors do, or that `leaves` does, the pool that is seized or released. */
  seizes: Pool;
  releases: Pool;
  /** Customer: the copy that it joins. */
  balance: Hook;
  /** Where that is all that it does, the `Copies` that it has choose. */
  copies: usize;
  /** Customer, who finds no room. With none, the customer is dropped. */
  full: Hook;
  /** Station, whose count has changed. */
  counted: Hook;
  /** Customer, who begins to wait. */
  waits: Hook;
  /** Customer, in a lane that has too few for a batch. It may mark the customer overdue. */
  lacks: Hook;
  /** Customer, served or not. */
  leaves: Hook;
  /** Customer, who leaves unserved. */
  refuses: Hook;
  /** Customer, to be served without a queue. */
  takes: Hook;

  // Choose.
  /** Customer: its lane. */
  sorts: Hook;
  /** Lane: the idle server that should take it, if any may. It sets `choice.setup`. */
  matches: Hook;
  /** Station: whether the chosen work may start now, pools aside. */
  claims: Hook;

  // Serve.
  /** Server, whose service begins or resumes. It may shorten the customer's `work`. */
  starts: Hook;
  /** Customer, whose server has finished: whether it stays on. If so, the hook calls `depart` later. */
  lingers: Hook;

  // Interrupt.
  /** Customer, who is cancelled in service: whether it was with this feature, and not on a server. */
  drops: Hook;
  /** Station, with customers waiting and no server: whether one was freed. */
  stalls: Hook;
  /** Server, that has nothing to do: whether it was given something. */
  frees: Hook;
  /** Station, whose servers have come or gone. */
  staffed: Hook;
  /** Station, whose shift has changed. */
  shifts: Hook;

  // For rules and searches.
  /** Station: sets `choice.work` to the work that it holds, where that is not on servers. */
  weighs: Hook;

  /** The rules that rank customers, ending with 0, and the two that order a heap. */
  rules: List<i32>;
  /** Where a choice compares several lanes or servers, their `Standings`. */
  standings: usize;
  firstKey: i32;
  secondKey: i32;
  /** Words for the rule `random`. */
  lots: Source;
  /** Those who wait for room here. */
  blocked: Lane;
  servers: List<Server>;
  serverCount: i32;
  /** Servers who work on past their shift. As many idle ones must stand by. */
  overtime: i32;
  /** Those who do, and so are not available. */
  standingBy: i32;
  /** Those in its lanes, counted only where it `bypasses`. */
  waiting: i32;
  /** The times that `frees` has something to give a server. */
  owing: i32;
  /** If all its steps draw from one. */
  service: Source;
  nextCopy: Station;
  nextStation: Station;
  /** A choice must compare the lanes. Otherwise the first that has customers wins. */
  compares: bool;
  /** Its queue is a single list, of which nothing else is kept. */
  hasOneList: bool;
  /** Service times are drawn on arrival. */
  sizes: bool;
  batches: bool;
  /** It never takes the short path, and one who finds a free server and no queue may start at once. */
  bypasses: bool;
  /** Waits here end by themselves, with the customer gone. */
  expels: bool;
  /** A copy that the balancer no longer chooses. */
  isRemoved: bool;
  /** No server will ever be on shift again. */
  shut: bool;
  /** Set by the search for a deadlock: room will come, a server will come, and someone is stuck here. */
  clears: bool;
  serves: bool;
  stuck: bool;
  downOffset: f64;
  downLevel: f64;
  /** Of the waiting customers whose service times are known. */
  queuedWork: f64;
  /** Less the integral of `busy`, it is the work still to do, if all who come are simply served. */
  workTaken: f64;
  /** Those who were found waiting when it opened again. */
  heldOver: f64;

  @inline
  get busy(): Gauge {
    return Gauge.within(this, offsetof<Station>('busyOffset'));
  }

  /** Servers that are failed, in maintenance, gone home or standing by. */
  @inline
  get down(): Gauge {
    return Gauge.within(this, offsetof<Station>('downOffset'));
  }

  /** So far, of this many servers or units. */
  idleTime(servers: f64): f64 {
    return servers * clock.now - this.down.integral - this.busy.integral;
  }

  @inline
  get firstLane(): Lane {
    return changetype<Lane>(changetype<usize>(this) + STATION_BYTES);
  }

  @inline
  laneAt(index: i32): Lane {
    return changetype<Lane>(changetype<usize>(this.firstLane) + <usize>index * offsetof<Lane>());
  }

  @inline
  laneFor(step: Step): Lane {
    return changetype<Lane>(changetype<usize>(this.firstLane) + step.laneOffset);
  }

  @inline
  get hasFreeServer(): bool {
    return this.idleCount > this.overtime;
  }
}

export const STATION_BYTES: usize = (offsetof<Station>() + CACHE_LINE - 1) & -CACHE_LINE;

/** Work for the end of the present event, when no customer is half way through a move. */
@unmanaged
export class Task {
  action: u32;
  nextTask: Task;
  isListed: bool;
}

/** Units that stations share. As a task, it gives out those that are free. */
@unmanaged
export class Pool extends Task {
  /** Negative while more are busy than are on duty. */
  free: i32;
  /** Someone may be waiting for a unit. */
  isWanted: bool;
  /** A record with no servers, whose gauges count the units that are busy and those that are away. */
  gauges: Station;
  size: i32;
  most: i32;
  /** In a search for a deadlock: the units that have gone for good, or are held by those who cannot yet move. */
  stuck: i32;
  /** Where a customer notes that it holds a unit: the offset of a word, and a bit of it. The bit is 0 if none ever does. */
  heldAt: usize;
  bit: u32;

  @inline
  isHeldBy(customer: Customer): bool {
    return (load<u32>(changetype<usize>(customer) + this.heldAt) & this.bit) !== 0;
  }

  @inline
  toggle(customer: Customer): void {
    const at = changetype<usize>(customer) + this.heldAt;
    store<u32>(at, load<u32>(at) ^ this.bit);
  }
}

/** One pool that can serve at one station. */
@unmanaged
export class Skill {
  pool: Pool;
  /** How long a customer must have waited for this pool. */
  after: f64;
  /** None for the step's own. */
  service: Source;
  nextSkill: Skill;
  /** Its units take the most urgent lane, though the station itself serves in order of arrival. */
  byPriority: bool;
}

/** The units that a station needs to start any work. As a timer, it goes off when a wait reaches a skill's `after`. */
@unmanaged
export class Needs extends Timer {
  /** One of each of these, ending with none, and one of any skill if there are some. */
  uses: List<Pool>;
  skills: Skill;
  /** The one pool that it uses, if it needs nothing else. */
  sole: Pool;
  /** Some skill has an `after`, so a later lane may start when the first may not. */
  delays: bool;
}

@unmanaged
export class Network {
  /** Customers that the present call may still simulate. */
  quota: i32;
  /** Customers and parts inside. */
  alive: i32;
  /** Reasons why someone may yet come in after the horizon: a booking, or a retry. */
  expected: i32;
  agenda: Task;
  spareCustomers: Customer;
  spareEntries: usize;
  controlled: bool;
  /** Fills the histograms of every delay, when a job asks for them. */
  spread: Hook;
  extras: i32;
  /** Some station holds customers back when it is full. */
  blocks: bool;
  /** It does, or some choice of the next step depends on the state. */
  looksAhead: bool;
  /** The agenda is being worked through. */
  settling: bool;
  /** Nobody more will come, or start another cycle. */
  closing: bool;
  tickets: u32;
  visits: f64;
  /** Why the visit or journey that hooks are being told of has ended, and whether the customer leaves the network. */
  outcome: i32;
  isLeaving: bool;
  hasArrivals: bool;
  /** Customers may be taken out of service. */
  cancels: bool;

  /** Customer, who is new or starts another cycle. */
  begins: Hook;
  /** Customer, whose journey has ended. Not for parts. */
  ends: Hook;
  /** Customer or part, who is gone or has ended a cycle, and must give back what it holds. */
  retires: Hook;
  /** Customer, who is lost: whether that is not the end of its request. */
  fails: Hook;
  /** Part, that is lost. */
  losesPart: Hook;
  /** Part, that has reached its join in time. */
  merges: Hook;
  /** Network: a search for a deadlock begins. Then customer: found able to move. */
  searches: Hook;
  unsticks: Hook;
  /** Network: a replication begins, its horizon comes, and the last customer after that has left. */
  starts: Hook;
  closes: Hook;
  finishes: Hook;
  /** Network: time averages are about to be read. */
  samples: Hook;

  /** Draws a new class for each cycle, in a network that is kept full. */
  saturation: Router;
  stations: Station;
  sources: Source;
  records: Customer;
  customerBytes: usize;
}

export const network = changetype<Network>(NETWORK_AT);

/** Returns the offset of a feature's own bytes in every customer. They are zero in a new record. */
export function reserveInCustomer(bytes: usize): usize {
  const offset = (max(network.customerBytes, offsetof<Customer>()) + 7) & ~7;
  network.customerBytes = offset + bytes;
  return offset;
}

export function defer(task: Task): void {
  if (task.isListed) return;
  task.isListed = true;
  task.nextTask = network.agenda;
  network.agenda = task;
}
