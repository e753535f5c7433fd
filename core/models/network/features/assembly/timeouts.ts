// A customer's record is one attempt of a request. When the attempt fails, the request may make another after a pause.
import { clock, enrol, Timer } from '../../assembly/calendar';
import { countOut, createCustomer, enter, expel, letIn, releaseServer, turnAway } from '../../assembly/flow';
import { Heap } from '../../assembly/heap';
import { hooked } from '../../assembly/hook';
import { allocate, create, List, none } from '../../assembly/memory';
import { unlink } from '../../assembly/queue';
import { Customer, CustomerClass, Gauge, network, reserveInCustomer, Station } from '../../assembly/records';
import { free, stop } from '../../assembly/servers';
import { Source } from '../../assembly/source';
import * as code from '../../codes';

/** A retry budget is a bucket of tokens, which holds the share of this many first attempts. */
const RECENT = 100.0;

/** In every customer. Those whose time is running form a list, in which the deadlines come in order. */
@unmanaged
class Attempt {
  deadline: f64;
  /** The service that it has had. */
  work: f64;
  earlier: Attempt;
  later: Attempt;
  /** None once its time has stopped running. */
  listed: Policy;
  /** From 1. */
  number: i32;
}

/** As a timer, it goes off no later than the first deadline. */
@unmanaged
class Policy extends Timer {
  timeout: f64;
  cancel: i32;
  retries: i32;
  pause: f64;
  factor: f64;
  /** None without jitter. */
  words: Source;
  /** Infinity without a budget. */
  budget: f64;
  tokens: f64;
  /** Stands before the first attempt and after the last. */
  ends: Attempt;
}

/** A request between two attempts. */
@unmanaged
class Retry {
  born: f64;
  origin: CustomerClass;
  number: i32;
  nextSpare: Retry;
}

/** By class: ratios of a total to a count, and a gauge of the requests that are open. */
@unmanaged
class Counts {
  attempts: f64;
  requests: f64;
  wasted: f64;
  work: f64;
  openOffset: f64;
  openLevel: f64;
  policy: Policy;

  @inline
  get open(): Gauge {
    return Gauge.within(this, offsetof<Counts>('openOffset'));
  }
}

/** As a timer, it goes off at the next retry. */
@unmanaged
class Requests extends Timer {
  classes: List<Counts>;
  retries: Heap;
  made: f64;
  spares: Retry;
  /** The one whose attempt is being made. */
  current: Retry;
}

let attemptAt: usize = 0;

// @inline
function attemptOf(customer: Customer): Attempt {
  return changetype<Attempt>(changetype<usize>(customer) + attemptAt);
}

// @inline
function listAfter(earlier: Attempt, attempt: Attempt, policy: Policy): void {
  attempt.earlier = earlier;
  attempt.later = earlier.later;
  earlier.later.earlier = attempt;
  earlier.later = attempt;
  attempt.listed = policy;
}

// @inline
function unlist(customer: Customer): void {
  const attempt = attemptOf(customer);
  if (!attempt.listed) return;
  attempt.earlier.later = attempt.later;
  attempt.later.earlier = attempt.earlier;
  attempt.listed = none<Policy>();
  customer.mayExpire = false;
}

/** A part has its whole's deadline, which matters to it only if work is cancelled. */
function beginPart(part: Customer): void {
  const whole = part.family.whole;
  const own = attemptOf(whole);
  part.isUnwanted = whole.isUnwanted;
  part.mayExpire = whole.mayExpire;
  attemptOf(part).deadline = own.deadline;
  if (whole.mayExpire) listAfter(own, attemptOf(part), own.listed);
}

function begin(requests: Requests, customer: Customer): void {
  const attempt = attemptOf(customer);
  attempt.work = 0;
  if (customer.family) {
    beginPart(customer);
    return;
  }
  const counts = requests.classes.at(customer.origin.index);
  const policy = customer.origin.closed ? none<Policy>() : counts.policy;
  const retry = requests.current;
  customer.isUnwanted = false;
  attempt.number = retry ? retry.number : 1;
  if (retry) customer.born = retry.born;
  else counts.open.add(1);
  customer.delay = clock.now - customer.born;
  if (!policy) return;
  if (!retry && policy.budget < Infinity)
    policy.tokens = min(policy.tokens + policy.budget, 1 + policy.budget * RECENT);
  if (policy.timeout === Infinity) return;
  attempt.deadline = clock.now + policy.timeout;
  customer.mayExpire = policy.cancel !== code.CANCEL_NOTHING;
  listAfter(policy.ends.earlier, attempt, policy);
  if (policy.due === Infinity) policy.set(attempt.deadline);
}

/** The request has succeeded, or has failed for good. */
function end(requests: Requests, customer: Customer): void {
  const attempt = attemptOf(customer);
  const counts = requests.classes.at(customer.origin.index);
  counts.open.add(-1);
  counts.attempts += <f64>attempt.number;
  counts.requests += 1;
  if (network.outcome !== code.SERVED) return;
  counts.work += attempt.work;
  attempt.work = 0;
}

function retire(requests: Requests, customer: Customer): void {
  const work = attemptOf(customer).work;
  unlist(customer);
  if (work === 0) return;
  const counts = requests.classes.at(customer.origin.index);
  counts.wasted += work;
  counts.work += work;
}

/** Whether the request of this failed attempt will make another. */
function planRetry(requests: Requests, customer: Customer): bool {
  const policy = requests.classes.at(customer.origin.index).policy;
  const number = attemptOf(customer).number;
  if (!policy || customer.origin.closed || number > policy.retries || policy.tokens < 1 - 1e-9) return false;
  policy.tokens -= 1;
  const retry = requests.spares ? requests.spares : create<Retry>();
  requests.spares = retry.nextSpare;
  retry.born = customer.born;
  retry.origin = customer.origin;
  retry.number = number + 1;
  let pause = policy.words ? policy.pause * policy.words.uniform() : policy.pause;
  for (let earlier = 1; earlier < number; earlier++) pause *= policy.factor;
  requests.made += 1;
  // The second keys all differ, so the heap never looks into what it holds.
  requests.retries.push(clock.now + pause, requests.made, changetype<Customer>(retry));
  requests.set(requests.retries.firstKey);
  network.expected++;
  return true;
}

function fail(requests: Requests, customer: Customer): bool {
  return customer.isUnwanted || planRetry(requests, customer);
}

function tryAgain(requests: Requests): void {
  const heap = requests.retries;
  const retry = changetype<Retry>(heap.remove(1));
  requests.set(heap.firstKey);
  network.expected--;
  requests.current = retry;
  const customer = createCustomer(retry.origin.outside.chooseNext());
  requests.current = none<Retry>();
  retry.nextSpare = requests.spares;
  requests.spares = retry;
  enter(customer);
}

/** The rest of a batch goes on. */
function leaveServer(customer: Customer): void {
  const server = customer.server;
  customer.holds = false;
  if (!server.station.batches || --server.holding === 0) {
    server.reset(Infinity);
    stop(server);
    free(server);
    return;
  }
  if (server.customer === customer) {
    server.customer = customer.next;
    customer.next.work = customer.work;
    customer.next.underway = customer.underway;
    return;
  }
  let before = server.customer;
  while (before.next !== customer) before = before.next;
  before.next = customer.next;
}

function isDropped(station: Station, customer: Customer): bool {
  for (let hook = station.drops; hook; hook = hook.next) if (hook.agrees(customer)) return true;
  return false;
}

/** A forked customer goes when its parts have. */
function cancel(customer: Customer, how: i32): void {
  const lane = customer.lane;
  const station = customer.station;
  if (customer.forked) return;
  if (lane && (!!lane.station || !station)) expel(customer, code.TIMED_OUT);
  else if (how === code.CANCEL_WAITING) return;
  else {
    if (lane) {
      unlink(lane, customer);
      (customer.chosen ? customer.chosen : customer.bound.station).detours--;
      releaseServer(customer);
    } else if (!isDropped(station, customer)) leaveServer(customer);
    if (station.serverCount > 0) addWork(customer);
    countOut(station);
    turnAway(customer, code.TIMED_OUT);
  }
  if (station) letIn(station);
}

function expire(policy: Policy): void {
  const attempt = policy.ends.later;
  const customer = changetype<Customer>(changetype<usize>(attempt) - attemptAt);
  if (attempt.deadline <= clock.now + clock.slack) {
    unlist(customer);
    if (!customer.family && !planRetry(changetype<Requests>(policy.owner), customer)) {
      customer.step.customerClass.lost += 1;
      network.outcome = code.TIMED_OUT;
      network.ends.tell(customer);
    }
    customer.isUnwanted = true;
    if (policy.cancel !== code.CANCEL_NOTHING) cancel(customer, policy.cancel);
  }
  policy.set(policy.ends.later.deadline);
}

/** One who was in service at its deadline is dropped at the next station. */
function isInTime(requests: Requests, customer: Customer): bool {
  if (!customer.isUnwanted || requests.classes.at(customer.origin.index).policy.cancel === code.CANCEL_NOTHING)
    return true;
  turnAway(customer, code.TIMED_OUT);
  return false;
}

export function addRequests(classes: i32, cancels: bool): Requests {
  const requests = create<Requests>();
  enrol(requests, tryAgain.index, 0, code.ARRIVAL);
  attemptAt = reserveInCustomer(offsetof<Attempt>());
  requests.retries = Heap.create(false);
  requests.classes = List.create<Counts>(classes);
  for (let index = 0; index < classes; index++) requests.classes.set(index, create<Counts>());
  network.cancels = cancels;
  network.begins = hooked(network.begins, begin.index, requests);
  network.ends = hooked(network.ends, end.index, requests);
  network.retires = hooked(network.retires, retire.index, requests);
  network.fails = hooked(network.fails, fail.index, requests);
  return requests;
}

export function addPolicy(requests: Requests, timeout: f64, cancel: i32): Policy {
  const policy = create<Policy>();
  enrol(policy, expire.index, requests, code.DEADLINE);
  policy.timeout = timeout;
  policy.cancel = cancel;
  policy.ends = changetype<Attempt>(allocate(offsetof<Attempt>()));
  policy.ends.earlier = policy.ends.later = policy.ends;
  policy.ends.deadline = policy.budget = Infinity;
  return policy;
}

export function allowRetries(policy: Policy, times: i32, pause: f64, factor: f64, words: Source, budget: f64): void {
  policy.retries = times;
  policy.pause = pause;
  policy.factor = factor;
  policy.words = words;
  policy.budget = budget;
  policy.tokens = 1 + budget * RECENT;
}

/** Returns the class's counts. */
export function setPolicy(requests: Requests, index: i32, policy: Policy): Counts {
  requests.classes.at(index).policy = policy;
  return requests.classes.at(index);
}

export function dropLateAt(requests: Requests, station: Station): void {
  station.doors = hooked(station.doors, isInTime.index, requests);
}

function addWork(customer: Customer): void {
  attemptOf(customer).work += clock.now - customer.arrived - customer.visitWait;
}

function noteWork(_: usize, customer: Customer): void {
  if (network.outcome === code.SERVED) addWork(customer);
}

function mergeWork(_: usize, part: Customer): void {
  attemptOf(part.family.whole).work += attemptOf(part).work;
  attemptOf(part).work = 0;
}

/** Only for the metric `wasted`. With no station, it follows the parts of forks. */
export function countWork(station: Station): void {
  if (station) station.leaves = hooked(station.leaves, noteWork.index, 0);
  else network.merges = hooked(network.merges, mergeWork.index, 0);
}
