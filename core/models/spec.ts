import type { Arrivals, Distribution } from '../random/distribution.ts';

export type Discipline = 'fifo' | 'lifo' | 'spt' | 'lpt' | 'ps' | 'priority' | 'preemptive-priority';

/** Probabilities by station name. What they leave of 1 is the chance of leaving. */
export type Routing = Record<string, number>;

export interface StationSpec {
  name: string;
  servers: number | 'infinite';
  discipline: Discipline;
  /** May be left out when every class that comes here brings its own. */
  service?: Distribution;
  /** Left out: the following station, or the exit after the last. */
  next?: Routing;
  /** Most customers here, those in service included. */
  capacity?: number;
  whenFull?: 'drop' | 'block';
  patience?: Distribution;
  failures?: { after: Distribution; repair: Distribution };
  /** Due on each server once in `every` time units; it waits for the work in hand. */
  maintenance?: { every: number; duration: Distribution };
  /** Time to change over to another class, to another step of a route, or to both at once. */
  setup?: { class?: Distribution; step?: Distribution; both?: Distribution };
  /** Serves `min` to `size` customers at once, who must share their step, their class and step, or nothing. */
  batch?: { size: number; min: number; by: 'step' | 'class' | 'any' };
}

export interface ClassSpec {
  name: string;
  share?: number;
  population?: number;
  priority: number;
  service?: Record<string, Distribution>;
  next?: Record<string, Routing>;
  route?: { station: string; service?: Distribution }[];
}

export interface NetworkSpec {
  type: 'network';
  arrivals: Arrivals;
  /** `steady` starts each infinite-server station with its mean number of servers busy. */
  start: 'empty' | 'steady';
  stations: StationSpec[];
  classes?: ClassSpec[];
}

/** The packet assembler/disassembler of Cheng and Kleijnen. */
export interface PadSpec {
  type: 'pad';
  terminals: number;
  packetSize: number;
  controlProbability: number;
  overhead: number;
  lineRate: number;
}

interface UserModelSpec {
  /** Each replication is one whole episode, with no warm-up and no steady state. */
  terminating: boolean;
  parameters?: Record<string, unknown>;
  /** Seconds that one replication may take. */
  timeLimit: number;
}

export interface ModuleSpec extends UserModelSpec {
  type: 'module';
  path: string;
  /** SHA-256 of the bundled code, filled in when the study is loaded. */
  hash?: string;
}

export interface CommandSpec extends UserModelSpec {
  type: 'command';
  run: string[];
}

export type ModelSpec = NetworkSpec | PadSpec | ModuleSpec | CommandSpec;
