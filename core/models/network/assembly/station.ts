import { Timer } from './calendar';
import { Customer } from './customer';
import { Gauge } from './gauge';
import { Heap } from './heap';
import { Server } from './server';
import { Source } from './source';
import { network, none } from './state';

@unmanaged
export class Station {
  kind: i32;
  /** A stack of servers. At a station that is not plain, some may no longer be idle. */
  idle: Server;
  /** A plain station's queue; at any other, the customers blocked on their way here. */
  head: Customer;
  /** The address of the link to which the next of them is joined. */
  tailLink: usize;
  /** 1 or 0, so that it can multiply. */
  isFirst: f64;
  busyOffset: f64;
  busyLevel: f64;

  // Plain stations use none of the rest but the lists of servers and stations.
  downOffset: f64;
  downLevel: f64;
  nextStation: Station;
  servers: Server;
  serverCount: i32;
  order: i32;
  count: i32;
  capacity: i32;
  blocks: bool;
  /** Set by the search for a deadlock. */
  live: bool;
  lanes: Heap;
  batchSize: u32;
  batchMin: u32;
  /** In the network's list of stations that load a batch at the end of this instant. */
  isLoading: bool;
  nextLoading: Station;
  patience: Source;
  deadlines: Heap;
  patienceTimer: Timer;
  hasSetups: bool;
  classSetup: Source;
  stepSetup: Source;
  bothSetup: Source;
  uptime: Source;
  repair: Source;
  maintenance: Source;
  maintenanceEvery: f64;
  // Infinite servers and processor sharing: each customer's progress, how fast it grows and when it was updated.
  poolTimer: Timer;
  progress: f64;
  rate: f64;
  updated: f64;

  @inline
  get busy(): Gauge {
    return Gauge.within(this, offsetof<Station>('busyOffset'));
  }

  @inline
  get down(): Gauge {
    return Gauge.within(this, offsetof<Station>('downOffset'));
  }

  @inline
  get headLink(): usize {
    return changetype<usize>(this) + offsetof<Station>('head');
  }

  /** Whether there is room for a customer who is blocked on the way here. */
  @inline
  get unblocks(): bool {
    return !!this.head && this.count < this.capacity;
  }

  @inline
  append(customer: Customer): void {
    customer.next = none<Customer>();
    store<Customer>(this.tailLink, customer);
    this.tailLink = changetype<usize>(customer) + offsetof<Customer>('next');
  }

  @inline
  removeHead(): Customer {
    const customer = this.head;
    this.head = customer.next;
    this.tailLink = select(this.tailLink, this.headLink, changetype<usize>(customer.next));
    return customer;
  }

  @inline
  joinPlain(customer: Customer): void {
    customer.beginVisit();
    const server = this.idle;
    if (server) {
      this.idle = server.nextIdle;
      this.busy.add(1);
      server.customer = customer;
      server.set(network.now + customer.step.service.draw());
    } else {
      customer.step.queued.add(1);
      this.append(customer);
    }
  }

  @inline
  finishPlain(server: Server): void {
    const done = server.customer;
    let due = Infinity;
    if (this.head) {
      const customer = this.removeHead();
      customer.step.queued.add(-1);
      customer.visitWait = network.now - customer.arrived;
      server.customer = customer;
      due = network.now + customer.step.service.draw();
    } else {
      server.nextIdle = this.idle;
      this.idle = server;
      this.busy.add(-1);
    }
    server.set(due);
    done.proceed(done.step.chooseNext());
  }
}
