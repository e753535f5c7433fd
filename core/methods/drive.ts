import { loadSolver } from '../design/integer-program.ts';
import { storedForm } from '../json.ts';
import type { Paused, Point, RunJob } from '../models/job.ts';
import type { JobContext } from '../models/model.ts';
import { traitsOf } from '../models/traits.ts';
import { hasShifts } from '../study/roster.ts';
import { type Experiment, isEpisodic, runnerAt, systemAt } from './experiment.ts';
import { effortSpent, type Job, type Method, type Output, type Round } from './method.ts';

/** The customers in one period of the point's model, or in its horizon; 1 if it has neither. */
export function periodCustomers(experiment: Experiment, point: Point): number {
  const { spec, model, setting } = systemAt(experiment, point);
  if (model.period === undefined) return 1;
  const rate = setting.arrivalRate ?? (setting.population ?? 1) / traitsOf(spec).longestTime;
  return Math.max(1, Math.ceil(rate * model.period));
}

/** Methods count in customers. A part of a period would tilt every figure toward its hours, so whole ones are run. */
function inWholePeriods(experiment: Experiment, job: RunJob): RunJob {
  const size = periodCustomers(experiment, job.point);
  const warmUp = isEpisodic(experiment) ? 0 : Math.ceil(job.warmUp / size);
  const periods = Math.floor((job.warmUp + job.batches * job.batchLength) / size);
  return { ...job, inPeriods: true, warmUp, batchLength: Math.max(1, Math.floor((periods - warmUp) / job.batches)) };
}

/** Hands a job to the model of its point. */
export function runJob(experiment: Experiment, job: Job, context: JobContext): Promise<Output | Paused> {
  const model = runnerAt(experiment, job.point);
  // Node 20 takes several times as long over a literal that begins with a spread, and tiny jobs show it.
  const point = Object.assign({}, job.point, { setting: systemAt(experiment, job.point).setting });
  const own = Object.assign({}, job, { point }) as Job;
  if (own.kind === 'run') {
    const isPeriodic = model.period !== undefined && !own.saturated && !own.inPeriods;
    return model.run(isPeriodic ? { ...inWholePeriods(experiment, job as RunJob), point } : own, context);
  }
  const output = own.kind === 'tours' ? model.tours?.(own, context) : model.replicate?.(own, context);
  if (!output) throw new Error(`a method asked for ${job.kind} from a model that has none`);
  return output;
}

/** Where a method stands in one macro-replication. It is plain JSON. */
export interface Position extends Round {
  round: number;
  /** Of this round's first jobs. */
  outputs: Output[];
  /** Of the job after those, if it was paused. */
  carry?: Paused;
  /** Simulated in earlier rounds and in `outputs`. */
  customers: number;
}

/** A method sees its state only as it would come back from storage, so a run that was never stored acts alike. */
export function asStored<J>({ state, jobs }: Round<unknown, J>): Round<unknown, J> {
  return { state: storedForm(state), jobs };
}

export function firstPosition(method: Method): Position {
  return { ...asStored(method.start()), round: 0, outputs: [], customers: 0 };
}

/**
 * Runs a method's jobs one after another in this thread, moving `position` on, until the method has finished or is told
 * to pause. If a job throws, `position` is left at that job.
 */
export async function drive(
  experiment: Experiment,
  method: Method,
  position: Position,
  context: JobContext,
): Promise<void> {
  const { seed, macroReplication, shouldPause } = context;
  await prepare(experiment);
  while (position.jobs.length > 0) {
    const job = position.jobs[position.outputs.length];
    const output = await runJob(experiment, job, { seed, macroReplication, shouldPause, carry: position.carry?.carry });
    position.carry = output.kind === 'paused' ? output : undefined;
    if (output.kind === 'paused') return;
    position.outputs.push(output);
    position.customers += effortSpent(output);
    if (position.outputs.length === position.jobs.length) {
      Object.assign(position, asStored(method.next(position.state, position.outputs)), {
        round: position.round + 1,
        outputs: [],
      });
    }
    if (shouldPause?.()) return;
  }
}

/** Loads what the study's method needs after its first round. */
export async function prepare({ study }: Experiment): Promise<void> {
  if (hasShifts(study)) await loadSolver();
}
