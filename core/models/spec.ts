// A model as a checked study holds it. Each file of network/features adds its own keys to these interfaces.
import type { Arrivals, Distribution } from '../random/distribution.ts';
import type { Timetable } from '../schema/timetable.ts';

export const RULES = [
  'fifo',
  'lifo',
  'spt',
  'lpt',
  'priority',
  'least-setup',
  'earliest-due',
  'critical-ratio',
  'least-work-left',
  'random',
] as const;
export type Rule = (typeof RULES)[number];

/** A list of rules is ranked: each decides only among those whom the earlier ones leave tied. */
export type Discipline = Rule | Rule[] | 'ps' | 'preemptive-priority';

/** Probabilities by station name, and what they leave of 1 is the chance of leaving; or stations to pick from. */
export type Routing = Record<string, number> | string[];

export interface StationSpec {
  name: string;
  servers: number | 'infinite' | Timetable;
  discipline: Discipline;
  /** May be left out when every class that comes here brings its own. */
  service?: Distribution;
  /** Left out: the following station, or the exit after the last. */
  next?: Routing;
}

/** The chance that each one on the timetable is away, which is drawn afresh every half hour unless it says otherwise. */
export type Shrinkage = number | { share: number; every?: number };

export interface PoolSpec {
  units: number | Timetable;
  /** Whom a freed unit takes. A list is of stations, by preference. */
  order?: 'longest-wait' | 'priority' | string[];
  shrinkage?: Shrinkage;
}

export interface RouteStep {
  station: string;
  name?: string;
  service?: Distribution;
}

export interface ClassSpec {
  name: string;
  share?: number;
  population?: number;
  priority: number;
  service?: Record<string, Distribution>;
  next?: Record<string, Routing>;
  /** Its steps, or the name of one of the model's `routes`. */
  route?: RouteStep[] | string;
}

export interface NetworkSpec {
  type: 'network';
  arrivals: Arrivals;
  /** `steady` starts each infinite-server station with its mean number of servers busy. */
  start: 'empty' | 'steady';
  /** After which its timetables repeat. */
  period?: number;
  stations: StationSpec[];
  classes?: ClassSpec[];
  routes?: Record<string, RouteStep[]>;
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
  /** `skip` leaves out a replication that fails, and counts it. Default: `stop`. */
  onError?: 'stop' | 'skip';
}

/** A model that runs as a process of its own. */
interface ProgramSpec extends UserModelSpec {
  /** A file in conda's format. */
  environment?: string;
  /** Files, folders and patterns that travel with it. Default: the study's folder, less what git ignores. */
  files?: string[];
}

export interface ModuleSpec extends UserModelSpec {
  type: 'module';
  path: string;
  /** SHA-256 of the bundled code, filled in when the study is loaded. */
  hash?: string;
}

export interface CommandSpec extends ProgramSpec {
  type: 'command';
  run: string[];
}

export interface PythonSpec extends ProgramSpec {
  type: 'python';
  /** `model.py:simulate`, or `package.module:name`. */
  function: string;
}

export type OwnModelSpec = ModuleSpec | CommandSpec | PythonSpec;
export type ModelSpec = NetworkSpec | PadSpec | OwnModelSpec;

/** The user's own code, of whose insides we know nothing. */
export const isOwnModel = (spec: { type?: string } | undefined): spec is OwnModelSpec =>
  spec?.type === 'python' || spec?.type === 'module' || spec?.type === 'command';
