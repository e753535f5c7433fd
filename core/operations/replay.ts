import { sourcesOf } from '../backends/local/sources.ts';
import { InputError } from '../errors.ts';
import { createMethod } from '../methods/create.ts';
import { drive, firstPosition, runJob } from '../methods/drive.ts';
import { closeExperiment, createExperiment, type Experiment, headingOf } from '../methods/experiment.ts';
import type { Job, Output } from '../methods/method.ts';
import { STUDY_WORDS } from '../methods/notices.ts';
import type { JobContext } from '../models/model.ts';
import { ENGINE } from '../run/engine.ts';
import { columnsIn } from '../run/replication-rows.ts';
import { readLock } from '../run/stored/environment.ts';
import { storedBundles } from '../run/stored/manifest.ts';
import { fetchStates } from '../run/stored/saved-states.ts';
import { readCheckpoint } from '../run/stored/work.ts';
import { parseStudy } from '../study/parse.ts';
import { presentCode } from './code.ts';
import { openRun, type StoredRun } from './open.ts';
import { environmentHere, programsOf } from './sources.ts';
import type { Opening } from './types.ts';

export interface Replayed {
  job: string;
  description: string;
  customers: number;
  /** Each metric's value in this job alone. */
  metrics: Record<string, number>;
}

interface JobName {
  macroReplication: number;
  round: number;
  position: number;
  /** Of one replication, in a job of several. */
  offset: number;
}

function parseJobName(text: string): JobName {
  const [macroReplication, round, position, offset = 0] = /^\d+(\.\d+){2,3}$/.test(text.trim())
    ? text.split('.').map(Number)
    : [];
  if (position !== undefined) return { macroReplication, round, position, offset };
  throw new InputError(`${JSON.stringify(text)} names no job. Write macro-replication.round.position, such as 0.2.17.`);
}

/** A round's jobs follow from the rounds before it, so unless they are stored, those are simulated first. */
async function jobsOf(run: StoredRun, experiment: Experiment, name: JobName, { onNotice }: Opening): Promise<Job[]> {
  const { seed, macroReplications } = experiment.study;
  if (name.macroReplication >= macroReplications) return [];
  const saved = macroReplications === 1 ? await readCheckpoint(run.store, ENGINE) : undefined;
  const stored = saved?.round === name.round && saved.jobs[name.position];
  const whole = stored && (await fetchStates(run.store, stored));
  if (whole && !('missing' in whole)) return saved.jobs.with(name.position, whole) as Job[];

  if (name.round > 0) onNotice?.('Simulating the earlier rounds, which decide what this job is.');
  const method = createMethod(experiment);
  const place = firstPosition(method);
  const isThere = (): boolean => place.round === name.round;
  const context = { seed, macroReplication: name.macroReplication, shouldPause: isThere };
  if (!isThere()) await drive(experiment, method, place, context);
  return place.jobs;
}

function describe(experiment: Experiment, { kind, point, replication }: Job): string {
  const { axis } = experiment;
  const heading = headingOf(experiment, point);
  const setting = `${axis === 'arrivalRate' ? 'arrival rate' : axis} ${heading[axis] ?? 'of its own'}`;
  const label = `${heading.scenario === undefined ? '' : 'scenario '}${STUDY_WORDS.label(heading)}`;
  return [kind !== 'replications' && setting, `replication ${replication}`, label].filter(Boolean).join(', ');
}

function meansOf({ metrics }: Experiment, output: Output): Replayed['metrics'] {
  const columns = columnsIn(output, metrics).map(([name, [value]]) => [name, value]);
  return Object.fromEntries(columns.filter(([, value]) => value !== null));
}

/** One replication of a job of several. */
function alone(job: Job | undefined, offset: number): Job | undefined {
  if (job?.kind !== 'replications') return offset === 0 ? job : undefined;
  return offset < job.count ? { ...job, replication: job.replication + offset, count: 1 } : undefined;
}

/** A trace follows a replication from its start, since a saved one has not numbered its customers. */
function traceable({ study }: Experiment, job: Job, { onNotice }: Opening): Job {
  if (study.model.type !== 'network') {
    throw new InputError(
      `Only a network has visits to trace, and this is a ${study.model.type} model. Leave out --trace.`,
    );
  }
  if (job.kind !== 'run') {
    throw new InputError(
      'A block of tours cannot be traced. Run the study with the auto method, and trace one of its jobs.',
    );
  }
  if (job.saturated)
    onNotice?.('This job measures the capacity, so it keeps the network full. Round 1 has the ordinary runs.');
  if (job.from !== undefined)
    onNotice?.("This job continues a replication. The trace is of that one's start, for as long as this job.");
  return { ...job, from: undefined, keep: false };
}

/** Runs one job of a run in this process. It uses the user's code as it is now, so that a mend can be tried. */
export async function replayJob(
  address: string,
  text: string,
  options: Opening & Pick<JobContext, 'onVisit'> = {},
): Promise<Replayed> {
  const name = parseJobName(text);
  const run = await openRun(address, options);
  const { bundles, changed } = await presentCode(run.manifest);
  for (const file of changed) options.onNotice?.(`${file} has changed since the run began. The new code is used.`);
  if (run.found && run.found.state.engine !== ENGINE) {
    options.onNotice?.(`This release simulates differently from ${run.manifest.version}, which made the run.`);
  }
  const sources = sourcesOf({
    directory: run.manifest.directory,
    bundles: { ...(await storedBundles(run.store, run.manifest)), ...bundles },
    logTo: 'stderr',
    environment: await environmentHere(
      programsOf(run.manifest.study)[0]?.environment ? await readLock(run.store) : undefined,
      options,
    ),
  });
  const experiment = createExperiment(parseStudy(run.manifest.study), sources);
  try {
    const job = alone((await jobsOf(run, experiment, name, options))[name.position], name.offset);
    if (!job) throw new InputError(`The run has no job ${text}. Each of its numbers counts from 0.`);
    const { onVisit } = options;
    const context = { seed: experiment.study.seed, macroReplication: name.macroReplication, onVisit };
    const output = (await runJob(experiment, onVisit ? traceable(experiment, job, options) : job, context)) as Output;
    const customers = 'customers' in output ? output.customers : 0;
    return { job: text, description: describe(experiment, job), customers, metrics: meansOf(experiment, output) };
  } finally {
    await closeExperiment(experiment);
  }
}
