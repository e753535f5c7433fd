import { Footprint } from './control';
import { Gauge } from './gauge';
import { Heap } from './heap';
import { Source } from './source';
import { Station } from './station';

@unmanaged
export class CustomerClass {
  finished: f64;
  cycleTime: f64;
  cycleWait: f64;
  responseTime: f64;
  priority: f64;
  firstStep: Step;
}

/** One class at one station, or one stop on a fixed route. */
@unmanaged
export class Step {
  station: Station;
  service: Source;
  /** Where every customer goes when there is no router; none means out. */
  following: Step;
  router: Router;
  presentOffset: f64;
  presentLevel: f64;
  queuedOffset: f64;
  queuedLevel: f64;
  served: f64;
  stayed: f64;
  waited: f64;
  footprint: Footprint;
  customerClass: CustomerClass;
  lost: f64;
  /** The queue in which its customers wait, with those whom they may be batched with. */
  lane: Heap;
  /** Place in the route, which set-ups tell apart. */
  position: i32;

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

export const BRANCH_BYTES: usize = 16;

@unmanaged
export class Router {
  words: Source;
  branches: usize;
  count: u32;
  variance: f64;

  @inline
  choose(): Step {
    let at = this.branches;
    if (this.count === 1) return changetype<Branch>(at).step;
    const word = load<u32>(this.words.take());
    for (let left = this.count; left > 1; left -= left >> 1) {
      const middle = at + (left >> 1) * BRANCH_BYTES;
      at = select(middle, at, word >= changetype<Branch>(middle).from);
    }
    const branch = changetype<Branch>(at);
    if (this.words.control) this.words.control.add(branch.innovation, this.variance);
    return branch.step;
  }
}
