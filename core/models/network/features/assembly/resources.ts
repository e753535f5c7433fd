// A resource is used by a server while it works, or held by a customer from one station to another. Both kinds of
// request are met in the order that they were made.
import { passDoors } from '../../assembly/flow';
import { Hook, hooked } from '../../assembly/hook';
import { create, List, none } from '../../assembly/memory';
import { createLane, dequeue, waitOutside } from '../../assembly/queue';
import { Customer, defer, Lane, network, reserveInCustomer, Server, Station, Task } from '../../assembly/records';
import { Roster } from '../../assembly/roster';
import { dispatch } from '../../assembly/servers';

/** As a task, it gives out its free units. */
@unmanaged
class Resource extends Task {
  units: i32;
  busy: i32;
  /** The most units that it ever has. */
  most: i32;
  varies: bool;
  /** A record with no servers, whose gauges count the units that are busy and those that are away. */
  gauges: Station;
  /** The customers and the stations that wait for it. */
  customers: Lane;
  firstUse: Use;
  lastUse: Use;
  /** The byte of a customer that says whether it holds a unit; 0 if none ever does. */
  heldAt: usize;
  /** In a search for a deadlock: the units that those who cannot yet move hold. */
  stuck: i32;
  nextHeld: Resource;

  @inline
  get hasWaiters(): bool {
    return (changetype<usize>(this.customers.head) | changetype<usize>(this.firstUse)) !== 0;
  }

  @inline
  change(busy: i32): void {
    this.busy += busy;
    this.gauges.busy.add(<f64>busy);
    if (this.varies) this.gauges.down.add(<f64>(this.most - max(this.units, this.busy)) - this.gauges.down.level);
  }

  @inline
  giveBack(): void {
    this.change(-1);
    if (this.hasWaiters) defer(this);
  }

  @inline
  isHeldBy(customer: Customer): bool {
    return load<bool>(changetype<usize>(customer) + this.heldAt);
  }

  @inline
  setHeld(customer: Customer, isHeld: bool): void {
    store<bool>(changetype<usize>(customer) + this.heldAt, isHeld);
  }
}

/** A station's need of resources for each piece of work. */
@unmanaged
class Use {
  /** When it asked, on the count of `Customer.order`; 0 while it is not waiting. */
  order: f64;
  station: Station;
  /** Ends with none. */
  resources: List<Resource>;
  nextUse: Use;
  /** Its turn has come. */
  isOffered: bool;
}

function giveOut(resource: Resource): void {
  while (resource.busy < resource.units && resource.hasWaiters) {
    const use = resource.firstUse;
    const customer = resource.customers.head;
    if (use && (!customer || use.order < customer.order)) {
      resource.firstUse = use.nextUse;
      use.order = 0;
      use.isOffered = true;
      dispatch(use.station);
      use.isOffered = false;
    } else {
      dequeue(customer);
      resource.change(1);
      resource.setHeld(customer, true);
      // It passes the doors of what it holds already.
      passDoors(customer, customer.step.station.doors);
    }
  }
}

function changeUnits(resource: Resource, roster: Roster): void {
  resource.units = <i32>roster.value;
  resource.gauges.shut = roster.end === Infinity;
  resource.change(0);
  if (resource.hasWaiters) defer(resource);
}

function canBeHad(resource: Resource, _: usize): bool {
  return resource.stuck < resource.most;
}

export function addResource(gauges: Station, most: i32, roster: Roster): Resource {
  const resource = create<Resource>();
  resource.action = giveOut.index;
  resource.gauges = gauges;
  resource.varies = !!roster;
  resource.units = resource.most = most;
  resource.customers = createLane();
  resource.customers.opens = hooked(none<Hook>(), canBeHad.index, resource);
  if (roster) roster.follow(hooked(none<Hook>(), changeUnits.index, resource));
  network.searches = hooked(network.searches, beginSearch.index, resource);
  return resource;
}

/** A unit that a server uses comes back when the work ends. One that has gone for good never does. */
function beginSearch(resource: Resource, _: usize): void {
  resource.stuck = resource.gauges.shut ? resource.most - resource.units : 0;
  if (resource.heldAt === 0) return;
  for (let customer = network.records; customer; customer = customer.nextRecord)
    resource.stuck += <i32>resource.isHeldBy(customer);
}

function unstick(resource: Resource, customer: Customer): void {
  resource.stuck -= <i32>resource.isHeldBy(customer);
}

export function isExhausted(resource: Resource): bool {
  return !canBeHad(resource, 0);
}

/** Takes all of them, or else waits for the first that it lacks. */
function claim(use: Use, _: Station): bool {
  if (use.order > 0) return false;
  for (let at = 0, resource = use.resources.at(0); resource; resource = use.resources.at(++at)) {
    if (resource.busy < resource.units && (use.isOffered || !resource.hasWaiters)) continue;
    use.order = ++network.visits;
    use.nextUse = none<Use>();
    if (resource.firstUse) resource.lastUse.nextUse = use;
    else resource.firstUse = use;
    resource.lastUse = use;
    return false;
  }
  use.isOffered = false;
  for (let at = 0, resource = use.resources.at(0); resource; resource = use.resources.at(++at)) resource.change(1);
  return true;
}

function stopUsing(use: Use, _: Server): void {
  for (let at = 0, resource = use.resources.at(0); resource; resource = use.resources.at(++at)) resource.giveBack();
}

function canAllBeHad(use: Use, _: Station): bool {
  for (let at = 0; use.resources.at(at); at++) if (!canBeHad(use.resources.at(at), 0)) return false;
  return true;
}

export function addUse(station: Station, resources: List<Resource>): void {
  const use = create<Use>();
  use.station = station;
  use.resources = resources;
  station.claims = hooked(station.claims, claim.index, use);
  station.stops = hooked(station.stops, stopUsing.index, use);
  station.equips = hooked(station.equips, canAllBeHad.index, use);
}

/** One who comes round again with the unit that it took before does not take another. */
function seize(resource: Resource, customer: Customer): bool {
  if (resource.isHeldBy(customer)) return true;
  if (<i32>(resource.busy < resource.units) & <i32>!resource.hasWaiters) {
    resource.change(1);
    resource.setHeld(customer, true);
    return true;
  }
  customer.order = ++network.visits;
  waitOutside(resource.customers, customer);
  return false;
}

// @inline
function releaseOwn(resource: Resource, customer: Customer): void {
  if (!resource.isHeldBy(customer)) return;
  resource.setHeld(customer, false);
  resource.giveBack();
}

/** A part gives back what its whole took before the fork, if it has none of its own. */
function release(resource: Resource, customer: Customer): void {
  let holder = customer;
  while (holder.family && !resource.isHeldBy(holder) && holder.family.whole) holder = holder.family.whole;
  releaseOwn(resource, holder);
}

/** Links the resources that customers hold. */
let held = none<Resource>();

function releaseAll(_: usize, customer: Customer): void {
  for (let resource = held; resource; resource = resource.nextHeld)
    if (resource.isHeldBy(customer)) releaseOwn(resource, customer);
}

function handToWhole(resource: Resource, part: Customer): void {
  const whole = part.family.whole;
  if (!resource.isHeldBy(part) || resource.isHeldBy(whole)) return;
  resource.setHeld(part, false);
  resource.setHeld(whole, true);
}

export function addSeize(station: Station, resource: Resource): void {
  if (resource.heldAt === 0) {
    resource.heldAt = reserveInCustomer(1);
    resource.nextHeld = held;
    held = resource;
    if (!resource.nextHeld) network.retires = hooked(network.retires, releaseAll.index, 0);
    network.merges = hooked(network.merges, handToWhole.index, resource);
    network.unsticks = hooked(network.unsticks, unstick.index, resource);
  }
  station.doors = hooked(station.doors, seize.index, resource);
  station.refuses = hooked(station.refuses, releaseOwn.index, resource);
}

export function addRelease(station: Station, resource: Resource): void {
  station.leaves = hooked(station.leaves, release.index, resource);
}
