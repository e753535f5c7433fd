// How fast a study will run: usual speeds, and a second or so of real simulation, since formulas know neither this
// machine's speed on this model, nor what time slots, losses or control variates do to the effort.
import { ModelError } from '../../errors.ts';
import type { RunJob } from '../../models/job.ts';
import { preserves } from '../../models/network/features/table.ts';
import { suitsRecursion } from '../../models/network/recursion-kernel.ts';
import { visitsOf } from '../../models/network/traffic.ts';
import { createMethod } from '../create.ts';
import { asStored, runJob } from '../drive.ts';
import type { Experiment } from '../experiment.ts';
import { effortOfJobs, type Method, type Output } from '../method.ts';

/** Round figures for one core of a cloud machine, in seconds. */
const RECURSION_VISIT = 9e-9;
const STATION_VISIT = 4e-8;
/** A visit costs this much more where a station does more than queue and serve, and for each tenfold of stations. */
const DEARER = { features: 2.5, stations: 1.5 };
const PAD_CHARACTER = 5e-8;

/** Nothing for a user's own model. */
export function secondsPerCustomer({ study: { model }, axis }: Experiment): number | undefined {
  if (model.type === 'pad') return PAD_CHARACTER;
  if (model.type !== 'network') return undefined;
  if (axis !== 'population' && suitsRecursion(model, [])) return RECURSION_VISIT * model.stations.length;
  const features = preserves(model, 'formulas') ? 1 : DEARER.features;
  return STATION_VISIT * features * DEARER.stations ** Math.log10(model.stations.length) * (1 + visitsOf(model));
}

export interface PilotRun {
  secondsPerCustomer?: number;
  /** What the method itself expects to need, after its first rounds. */
  customers?: number;
  isFinished?: boolean;
}

/** The first rounds are run while they fit in this many seconds at the usual pace, so every machine runs the same. */
const ROUND_SECONDS = 0.6;
/** The first half lets the code be optimised and the queues fill, and the second is timed. */
const PROBE = { seconds: 0.5, looks: 6 };
/** So long that it is always paused. */
const ENDLESS = 1e12;

async function timedPace(experiment: Experiment, like: RunJob, now: () => number): Promise<number | undefined> {
  const job: RunJob = { ...like, warmUp: 0, batches: 1, batchLength: ENDLESS, keep: false, spread: false };
  // A model looks at its deadline after every so many customers.
  const looks: number[] = [];
  const shouldPause = (): boolean => looks.push(now()) >= PROBE.looks && now() - looks[0] >= PROBE.seconds;
  const output = await runJob(experiment, job, { seed: experiment.study.seed, macroReplication: 0, shouldPause });
  if (output.kind !== 'paused' || !output.customers) return undefined;
  const timed = looks.slice(looks.length >> 1);
  return (timed[timed.length - 1] - timed[0]) / (timed.length - 1) / (output.customers / looks.length);
}

async function firstRounds(experiment: Experiment, method: Method, affordable: number): Promise<PilotRun> {
  let { state, jobs } = asStored(method.start());
  const context = { seed: experiment.study.seed, macroReplication: 0 };
  while (jobs.length > 0 && method.progress(state).customers + effortOfJobs(jobs) <= affordable) {
    const outputs: Output[] = [];
    for (const job of jobs) outputs.push((await runJob(experiment, job, context)) as Output);
    ({ state, jobs } = asStored(method.next(state, outputs)));
  }
  const { customers, expectedCustomers = 0, precision } = method.progress(state);
  if (jobs.length === 0) return { customers, isFinished: true };
  return expectedCustomers > customers && precision !== undefined ? { customers: expectedCustomers } : {};
}

/** A user's own model is never run, and one that fails is left for the run to report. `now` gives processor seconds. */
export async function tryOut(experiment: Experiment, now: () => number): Promise<PilotRun> {
  const usual = secondsPerCustomer(experiment);
  if (usual === undefined) return {};
  const { method: options, precision, inputUncertainty } = experiment.study;
  const method = createMethod(experiment);
  const last = method.start().jobs.at(-1);
  try {
    const pace = last?.kind === 'run' ? await timedPace(experiment, last, now) : undefined;
    const isOpen = options.type === 'auto' && precision !== undefined && !inputUncertainty;
    return { secondsPerCustomer: pace, ...(isOpen && (await firstRounds(experiment, method, ROUND_SECONDS / usual))) };
  } catch (error) {
    if (error instanceof ModelError) return {};
    throw error;
  }
}
