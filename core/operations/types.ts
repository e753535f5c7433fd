import type { CloudFlags } from '../backends/aws/deployment.ts';
import type { Rehearsal } from '../backends/aws/messages.ts';
import type { Progress } from '../run/progress.ts';
import type { Result } from '../run/result.ts';

export interface Opening {
  cloud?: CloudFlags;
  onNotice?(message: string): void;
}

/** What starting and resuming have in common. */
export interface Driving extends Opening {
  workers?: number;
  signal?: AbortSignal;
  /** On AWS: return once the run is going. */
  detach?: boolean;
  /** For the check of a deployment. */
  rehearsal?: Rehearsal;
  /** A new local run's folder, or where a cloud run's files are saved. */
  out?: string;
  onProgress?(progress: Progress): void;
  /** Called once the run can be resumed. */
  onStart?(address: string): void;
  /** The command that reruns one job alone, as this user would type it. */
  replayCommand?(address: string, job: string): string;
}

export interface Resuming extends Driving {
  /** New limits on the whole run. */
  usd?: number;
  seconds?: number;
}

export interface Outcome {
  /** Left out for a run that was kept in memory. */
  address?: string;
  /** Holds the result's files. */
  folder?: string;
  /** Left out for a detached run. */
  result?: Result;
}

export interface RunStatus {
  formatVersion: 1;
  address: string;
  name?: string;
  backend: 'local' | 'aws';
  /** `interrupted`: nothing drives it, and it did not stop in order. */
  state: Result['status'] | 'running' | 'interrupted';
  /** On AWS, while it is `running` with no orchestrator at work: for Lambda to start one, or to replace one. */
  waiting?: 'start' | 'replacement';
  /** `resume` would take it further. */
  resumable: boolean;
  progress: Progress;
  error?: string;
  capUsd?: number;
  /** On AWS. It goes on for a while after a stop if a worker could not be waited for. */
  spending?: 'stopped' | 'going';
}
