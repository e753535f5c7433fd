import { SHARED } from '../codes';
import { Timer } from './calendar';
import { Customer } from './customer';
import { updatePool } from './pool';
import { dispatch } from './queueing';
import { network } from './state';
import { Station } from './station';
import { Step } from './step';

// What a server is doing. A failure pauses it without changing it.
export const IDLE = 0;
export const SETTING_UP = 1;
export const SERVING = 2;
export const BLOCKED = 3;
export const IN_MAINTENANCE = 4;

/** As a timer, it goes off when its present activity ends. */
@unmanaged
export class Server extends Timer {
  /** The first of its batch. */
  customer: Customer;
  nextIdle: Server;
  nextServer: Server;
  activity: i32;
  /** Customers of its batch who have not left yet. */
  holding: u32;
  maintenanceOwed: i32;
  setUpFor: Step;
  failed: bool;
  listedIdle: bool;
  /** What was left of its activity when it failed. */
  remaining: f64;
  failureTimer: Timer;
  maintenanceTimer: Timer;

  @inline
  get station(): Station {
    return changetype<Station>(this.owner);
  }

  @inline
  get isAvailable(): bool {
    return this.activity === IDLE && !this.failed;
  }

  @inline
  private get isWorking(): bool {
    return !this.failed && (this.activity === SETTING_UP || this.activity === SERVING);
  }

  @inline
  private get isDown(): bool {
    return this.failed || this.activity === IN_MAINTENANCE;
  }

  become(activity: i32, failed: bool): void {
    const wasWorking = <i32>this.isWorking;
    const wasDown = <i32>this.isDown;
    this.activity = activity;
    this.failed = failed;
    this.station.busy.add(<f64>(<i32>this.isWorking - wasWorking));
    this.station.down.add(<f64>(<i32>this.isDown - wasDown));
    if (this.station.kind === SHARED) updatePool(this.station);
  }

  begin(activity: i32, duration: f64): void {
    this.become(activity, false);
    this.set(network.now + duration);
  }

  /** Ends its activity. Owed maintenance comes before any waiting customer. */
  free(): void {
    const station = this.station;
    this.become(IDLE, this.failed);
    if (this.failed) return;
    if (this.maintenanceOwed > 0) {
      this.maintenanceOwed--;
      this.begin(IN_MAINTENANCE, station.maintenance.sample());
    } else if (!this.listedIdle) {
      this.listedIdle = true;
      this.nextIdle = station.idle;
      station.idle = this;
    }
  }

  release(): void {
    this.free();
    if (this.station.kind !== SHARED) dispatch(this.station);
  }

  failOrRecover(): void {
    const station = this.station;
    if (!this.failed) {
      this.remaining = this.due - network.now;
      this.reset(Infinity);
      this.become(this.activity, true);
      this.failureTimer.reset(network.now + station.repair.sample());
      return;
    }
    this.become(this.activity, false);
    this.reset(network.now + this.remaining);
    this.failureTimer.reset(network.now + station.uptime.sample());
    if (this.activity === IDLE) this.release();
    else if (station.kind !== SHARED) dispatch(station);
  }

  oweMaintenance(): void {
    this.maintenanceOwed++;
    this.maintenanceTimer.reset(network.now + this.station.maintenanceEvery);
    if (this.isAvailable) this.release();
  }
}
