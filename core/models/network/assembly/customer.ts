import { CYCLE_TIME, CYCLE_WAIT, PLAIN, RESPONSE_TIME, STAYED, WAITED } from '../codes';
import { OUTSIDE } from './control';
import { observe } from './probe';
import { Server } from './server';
import { create, network } from './state';
import { Step } from './step';
import { enterStation } from './transfer';

@unmanaged
export class Customer {
  step: Step;
  /** The next in a queue, a batch or the list of spares. */
  next: Customer;
  born: f64;
  arrived: f64;
  visitWait: f64;
  cycleWait: f64;
  timeAtFirst: f64;

  // Plain stations use none of the rest.
  /** Service still needed; negative until it is drawn. */
  work: f64;
  queuedAt: f64;
  order: f64;
  /** Places in the station's heaps; 0 when not there. */
  queuePlace: u32;
  deadlinePlace: u32;
  server: Server;
  /** The step chosen for a customer who is blocked. */
  bound: Step;

  /** A new customer, whom no station has taken in yet. */
  @inline
  static admit(step: Step): Customer {
    let customer = network.spareCustomers;
    if (customer) network.spareCustomers = customer.next;
    else customer = create<Customer>();
    network.inSystem++;
    customer.beginCycle();
    customer.step = step;
    if (network.controlled) OUTSIDE.replaceWith(step.footprint);
    return customer;
  }

  @inline
  beginCycle(): void {
    this.born = network.now;
    this.cycleWait = 0;
    this.timeAtFirst = 0;
  }

  @inline
  beginVisit(): void {
    this.arrived = network.now;
    this.visitWait = 0;
    this.step.present.add(1);
  }

  @inline
  enter(): void {
    const station = this.step.station;
    if (station.kind === PLAIN) station.joinPlain(this);
    else enterStation(station, this);
  }

  @inline
  endVisit(): void {
    const step = this.step;
    const stay = network.now - this.arrived;
    step.present.add(-1);
    step.served += 1;
    step.stayed += stay;
    step.waited += this.visitWait;
    this.cycleWait += this.visitWait;
    this.timeAtFirst += stay * step.station.isFirst;
    if (network.probes) {
      observe(STAYED, changetype<usize>(step.station), stay);
      observe(WAITED, changetype<usize>(step.station), this.visitWait);
    }
  }

  @inline
  moveTo(step: Step): void {
    if (network.controlled) this.step.footprint.replaceWith(step.footprint);
    this.step = step;
  }

  /** Ends a visit and goes on to `step`, or out if that is none. */
  @inline
  proceed(step: Step): void {
    this.endVisit();
    if (step) this.moveTo(step);
    else if (!this.finish()) return;
    this.enter();
  }

  @inline
  finish(): bool {
    const customerClass = this.step.customerClass;
    const cycleTime = network.now - this.born;
    customerClass.finished += 1;
    customerClass.cycleTime += cycleTime;
    customerClass.cycleWait += this.cycleWait;
    customerClass.responseTime += cycleTime - this.timeAtFirst;
    if (network.probes) {
      observe(CYCLE_TIME, changetype<usize>(customerClass), cycleTime);
      observe(CYCLE_WAIT, changetype<usize>(customerClass), this.cycleWait);
      observe(RESPONSE_TIME, changetype<usize>(customerClass), cycleTime - this.timeAtFirst);
    }
    return this.leave();
  }

  /** Returns whether the customer starts another cycle, and so has still to enter the first station. */
  leave(): bool {
    if (network.closed) {
      network.quota--;
      this.beginCycle();
      this.moveTo(network.saturated ? network.entry.choose() : this.step.customerClass.firstStep);
      return true;
    }
    if (network.controlled) this.step.footprint.replaceWith(OUTSIDE);
    network.inSystem--;
    this.next = network.spareCustomers;
    network.spareCustomers = this;
    return false;
  }
}
