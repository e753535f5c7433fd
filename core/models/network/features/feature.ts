// What a feature of the network is. docs/contributing.md walks through making one.
import type * as z from 'zod';
import type { StudyPath } from '../../../errors.ts';
import type { Distribution } from '../../../random/distribution.ts';
import type { Handle } from '../../../wasm/instance.ts';
import type { Timing } from '../../model.ts';
import type { ClassSpec, NetworkSpec, RouteStep, StationSpec } from '../../spec.ts';
import type { Builder, Site } from '../builder.ts';
import type { Network, Step } from '../network.ts';
import type { Ratio, Scope, Term } from '../terms.ts';

/** What theory and the methods may assume of a network, if every feature in it says that it preserves this. */
export type Property =
  /** The formulas of models/exact for networks that lose nobody. */
  | 'formulas'
  /** Those for one station that loses customers. */
  | 'lossFormulas'
  /** The traffic equations give the true capacity. */
  | 'capacity'
  /** A load under 1 is enough for a steady state, where it would be without the feature. */
  | 'stability'
  /** No customer is turned away or gives up. */
  | 'customers'
  /** No customer is ever stuck for good. */
  | 'progress'
  /** An open network that is empty, with every server up, has forgotten its past. */
  | 'regeneration'
  /** So has a closed one whose counts are known, as far as tours/marks.ts allows. */
  | 'marks'
  /** A station's waits follow from the Lindley recursion. */
  | 'recursion'
  /** Between the changes of its timetables, a FIFO station's starts and losses follow from the earlier ones. */
  | 'timedRecursion'
  /** A customer who meets no other takes just its services. */
  | 'freeFlow'
  /** Every customer inside takes up room at just one station, and may be put at any step to begin with. */
  | 'whereabouts';

/** Why a property does not hold, and what to do about it, as clauses of a message. */
export interface Reason {
  cause: string;
  mend: string;
}

/** `station` is missing for a key that no station owns. */
type Assurance = true | ((station: StationSpec | undefined, spec: NetworkSpec) => boolean | Reason);

type Finder = (typed: string, path: StudyPath) => string;

/** For completing one station, step, class or model. */
export interface Completion {
  spec: NetworkSpec;
  path: StudyPath;
  /** Each spells a name as it was declared, or refuses it. */
  findStation: Finder;
  findClass: Finder;
  findResource: Finder;
  /** The message follows the name of what is being completed. */
  refuse(message: string, ...keys: StudyPath): never;
}

/** A feature's part in building one engine. */
export interface Installer {
  /** For each station that uses it, before the steps exist. */
  station?(site: Site): void;
  /** Once the steps exist. */
  connect?(): void;
  /** For each stream of arrivals. */
  stream?(stream: Stream): void;
  /** Sets up a metric that the feature adds, or counts in its own way. */
  ratio?(quantity: string, scope: Scope): Ratio | undefined;
  /** As each replication of an open network begins, given the visits to a step in a unit of time. */
  start?(flowAt: (step: number) => number): void;
  /** A pair of sums with expectation zero in every time slot, for use as control variates. */
  controls?: Term[][];
}

export interface Stream {
  name: string;
  handle: Handle;
  arrivals: NetworkSpec['arrivals'];
  rate: NonNullable<NetworkSpec['arrivalRate']>;
}

/** An outage that comes once in a mean time, or once in so many of a server's customers. */
export interface Cycle {
  time?: number;
  customers?: number;
  outage: Distribution;
  /** It is spread evenly over the servers, so the station as a whole goes round sooner. */
  staggered?: boolean;
}

/** What a name in a model can stand for. */
export type Named = 'station' | 'class' | 'pool' | 'route' | 'step';

/**
 * Where names stand, by dotted path. A path ends at a name or a list of names; `*` is every entry of a map, and a final
 * `#` is the map's keys. Of several kinds, the first that has the name is meant.
 */
export type References = Record<string, Named | Named[]>;

/** What a metric measures. */
export interface Quantity {
  /** To stand inside a sentence. */
  noun: string;
  kind: 'time' | 'squared' | 'number' | 'rate' | 'share';
  /** For a share of the customers, what they do: `are lost`. */
  fate?: string;
  moreIsBetter?: boolean;
  /** What may follow its `@`. By default a class, a station or both; `place` is a station or a pool, and is needed. */
  of?: 'nothing' | 'class' | 'place';
  /** It is summed as customers leave, and not over time, so under a horizon it follows everyone to the end. */
  ofCustomers?: true;
  /** What it needs that the study lacks, as a sentence. */
  lacks?(spec: NetworkSpec, timing: Timing): string | undefined;
  /** Sets up its instruments. Without this, the feature's installer or the core measures it. */
  ratio?(builder: Builder, scope: Scope): Ratio;
}

export interface Feature {
  /** Its keys in the study file, by where they are written. */
  keys: { station?: z.ZodRawShape; step?: z.ZodRawShape; class?: z.ZodRawShape; model?: z.ZodRawShape };
  references?: Partial<Record<keyof Feature['keys'], References>>;
  /** The metrics that it adds, by name. */
  metrics?: Record<string, Quantity>;
  /** It is in use wherever one of its keys is. These name more places, by the core key whose value calls for it. */
  stationUse?(station: StationSpec): keyof StationSpec | undefined;
  modelUse?(spec: NetworkSpec): StudyPath | undefined;
  /** By default, nothing. */
  preserves?: Partial<Record<Property, Assurance>>;

  // These fill in defaults, respell names and refuse what is wrong, wherever the feature is in use.
  completeStation?(station: StationSpec, completion: Completion): void;
  completeStep?(step: RouteStep, route: RouteStep[], completion: Completion): void;
  completeClass?(customerClass: ClassSpec, completion: Completion): void;
  completeModel?(completion: Completion): void;
  /** Refuses what only the routing graph shows. */
  check?(network: Network): void;

  /** Refuses what only the study's horizon and unit of time show. */
  checkTiming?(spec: NetworkSpec, timing: Timing): void;

  // For the traffic equations.
  /** The share of a server's time that it takes away. */
  downtime?(station: StationSpec): number;
  /** The mean time for which one visit keeps a server, given what the earlier rows of the table make it. */
  serverTime?(time: number, step: Step, station: StationSpec): number;
  /** Changes the work that one arrival brings to each node. `speeds` are the servers that each has on average. */
  addWork?(network: Network, visits: number[], serverTimes: number[], work: number[], speeds: number[]): void;
  /** The outages that it gives each server, for judging how long a run must be. */
  cycles?(station: StationSpec): Cycle[];

  /** Keys whose times pass without holding a customer up. */
  idleTimes?: string[];
  /** Its outages are so regular that a run hardly forgets where in their cycle it began. */
  keepsPhase?(station: StationSpec): boolean;

  // For the engine.
  /** Customers wait in one lane only if this is the same for their steps. */
  separates?(step: Step, station: StationSpec, network: Network): unknown;
  /** It serves a lane's customers together, so the discipline may not part them into more lanes. */
  servesTogether?: true;
  /** Whether this step's customers need a lane for each server. */
  bindsToServer?(step: Step): boolean;
  build?(builder: Builder): Installer;
}

/** Keeps the types of a feature's keys, from which the study's schema is made. */
export const feature = <Given extends Feature>(given: Given): Given & Feature => given;

/** For a feature that changes only who goes where, or what is counted. */
export const HARMLESS = {
  capacity: true,
  stability: true,
  customers: true,
  progress: true,
  regeneration: true,
  freeFlow: true,
  whereabouts: true,
} as const;

/** Refuses a station whose servers take no one customer at a time. */
export function requireQueue(station: StationSpec, key: string, { refuse }: Completion, sharingAllowed = false): void {
  const combined = `which cannot be combined with ${key}. Remove ${key}`;
  if (station.servers === 'infinite') refuse(`has infinite servers, ${combined}, or give a number of servers.`, key);
  if (station.discipline === 'ps' && !sharingAllowed)
    refuse(`has processor sharing, ${combined}, or use another discipline.`, key);
}

export const BY_TIMETABLE = (): Reason => ({
  cause: 'a timetable goes by the clock',
  mend: 'give one number in its place',
});
