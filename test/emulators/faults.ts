export const FAULTS = [
  /** Lambda answers 429. */
  'throttle',
  /** A conditional write answers 409. */
  'conflict',
  /** S3 or Lambda answers 503. */
  'slow-down',
  /** Lambda answers 409 or 502, because it could not set the function up. */
  'not-ready',
  /** The connection breaks, before the request takes effect or after. */
  'reset',
  /** A worker dies, before it does its work or after. */
  'crash',
  /** A worker does nothing until its function's timeout, and is billed for all of it. */
  'hang',
  /** A worker's invocation runs twice. */
  'duplicate',
  /** An asynchronous invocation runs twice: the only duplicate that Lambda makes by itself. */
  'duplicate-event',
  /** An object is stored cut short. */
  'corrupt',
] as const;

export type Fault = (typeof FAULTS)[number];

export interface Conditions {
  seed?: number;
  /** The share of calls that meet a fault. */
  faultRate?: number;
  /** Default: all. */
  faults?: readonly Fault[];
  /** The objects that `corrupt` may touch. Default: workers' results. */
  corruptKeys?: RegExp;
  /** So many of the first events for the orchestrator expire unrun. */
  expiredEvents?: number;
  /** Invocations of other functions, beyond `concurrencyLimit`. The limit that the account states counts them too. */
  otherFunctions?: number;
  /** The account's limit on invocations in flight. Default: 1,000. */
  concurrencyLimit?: number;
  /** Keeps each worker in flight for longer, without using a processor. */
  workerDelayMs?: number;
  /** Takes every permission away from the user. */
  denyAccess?: boolean;
  /** Takes away the permissions that match, written as `role action resource`. */
  denied?: RegExp;
}

/** Uniform numbers from a 32-bit Weyl sequence through MurmurHash3's finaliser. */
export function seededUniform(seed: number) {
  let state = Math.imul(seed, 0x2c1b3c6d);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  };
}
