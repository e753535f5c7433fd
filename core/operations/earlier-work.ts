// A run that another release left unfinished. Its simulations in progress cannot be continued, since they are that
// engine's memory. But a finished replication is a sample of the model whichever engine drew it.
import * as z from 'zod';
import { MemoryStore } from '../backends/local/memory-store.ts';
import type { Answer, PointResult } from '../methods/answer.ts';
import { createMethod } from '../methods/create.ts';
import { asStored } from '../methods/drive.ts';
import type { Experiment } from '../methods/experiment.ts';
import { macroMethod } from '../methods/macro.ts';
import type { Method } from '../methods/method.ts';
import { WorkList, weightOf } from '../run/dispatch/work-list.ts';
import { ENGINE } from '../run/engine.ts';
import { Rounds } from '../run/rounds.ts';
import type { Store } from '../run/store.ts';
import { modelsOf } from '../run/stored/manifest.ts';
import { type SealedResult, sealResult } from '../run/stored/result-key.ts';
import { type Checkpoint, listResults, readCheckpoint, readTaskResult, writeCheckpoint } from '../run/stored/work.ts';
import { effortOf, type Unit, type UnitOutput } from '../run/task.ts';
import { type ParameterValues, type Study, usesEvaluator } from '../study/study.ts';
import { migrated } from './released-states.ts';

const revisionOf = (engine: string): number => Number(engine.split('-')[0]);

/** The revisions of the two releases that stored format 1 and format 2. */
const [FIRST, SECOND] = [1, 3];

/** Another build of today's revision has the same methods and states, though not the same simulations in progress. */
const isSameRevision = (engine: string): boolean => revisionOf(engine) === revisionOf(ENGINE);

const hasKnownStates = (engine: string): boolean =>
  [FIRST, SECOND].includes(revisionOf(engine)) || isSameRevision(engine);

/**
 * The first release got some of these wrong: servers that failed in turn, and ties broken by rounding. The second
 * stranded those who waited at a closing, and counted the hours before an opening.
 */
export function wasCorrected(engine: string, study: Study): boolean {
  const networks = modelsOf(study).flatMap((model) => (model.type === 'network' ? model : []));
  if (revisionOf(engine) === SECOND && networks.some(({ resources }) => resources)) return true;
  if (revisionOf(engine) === SECOND) return study.horizon !== undefined || networks.some(({ period }) => period);
  const keys = networks.flatMap(({ stations }) =>
    stations.flatMap((own) => [own.failures, own.maintenance, own.patience, own.capacity]),
  );
  return revisionOf(engine) === FIRST && keys.some((feature) => feature !== undefined);
}

/** Whether today's method can take up another engine's state. `auto` and batch means continue that engine's runs. */
function isContinuable({ study, models }: Experiment): boolean {
  const { method, inputUncertainty } = study;
  if (usesEvaluator(study) || inputUncertainty || (method.type === 'equal-precision' && method.batches)) return false;
  return !models.some(({ capacityUnknown }) => capacityUnknown);
}

/** A job that was not stored is worked out again, and must be the one that this output came from. */
function isOutputOf(unit: Unit | undefined, output: UnitOutput): boolean {
  if (unit?.kind !== ('kind' in output ? output.kind : 'macro')) return false;
  return unit?.kind !== 'run' || effortOf(output) === weightOf(unit);
}

/** Makes the finished work that today's method can go on from this engine's. Returns its customers. */
export async function carryOver(store: Store, engine: string, experiment: Experiment): Promise<number> {
  const isUsable = experiment.study.macroReplications > 1 || (hasKnownStates(engine) && isContinuable(experiment));
  return isUsable ? copyWork(store, engine, experiment, store) : 0;
}

/** Takes another engine's rounds through today's method for as long as they fit it, and stores where that leads. */
async function copyWork(store: Store, engine: string, experiment: Experiment, target: Store): Promise<number> {
  const { macroReplications, method: options } = experiment.study;
  const isRepeated = macroReplications > 1;
  const method: Method<unknown, Unit, UnitOutput> = isRepeated ? macroMethod(experiment) : createMethod(experiment);
  const [saved, entries] = await Promise.all([readCheckpoint(store, engine), listResults(store, engine)]);
  // The first round of this method follows from formulas that have changed, so its jobs cannot be worked out again.
  const isUnknown = !isRepeated && options.type === 'equal-precision' && options.variances === 'asymptotic';
  if (!saved && isUnknown) return 0;

  let checkpoint: Checkpoint = saved ?? { round: 0, ...asStored(method.start()), rounds: [] };
  if (saved && !isRepeated && !isSameRevision(engine))
    checkpoint.state = migrated(experiment, saved.state, saved.jobs.length);
  for (;;) {
    const { round, state, jobs, rounds } = checkpoint;
    let list = new WorkList(round, jobs);
    let copies: SealedResult[] = [];
    for (const { key, from, count } of entries.filter((entry) => entry.round === round && entry.count > 0)) {
      const { outputs, seconds = 0 } = (await readTaskResult(store, key)) ?? {};
      if (outputs?.length !== count) continue;
      if (!outputs.every((output, at) => isOutputOf(jobs[from + at], output))) {
        [list, copies] = [new WorkList(round, jobs), []];
        break;
      }
      list.record(from, key, { outputs, seconds });
      copies.push(sealResult({ engine: ENGINE, round, from, id: 'earlier' }, { outputs, seconds }));
    }
    if (list.isComplete) {
      const parts = [];
      for await (const part of list.outputs(store)) parts.push(part);
      const next = asStored(method.next(state, parts.flat()));
      const { customers, precision } = method.progress(next.state);
      // A last round is left for the orchestrator to fold, which then concludes the run.
      if (next.jobs.length > 0) {
        const record = { customers, precision: Number.isFinite(precision) ? precision : undefined };
        checkpoint = { round: round + 1, ...next, rounds: [...rounds, record] };
        continue;
      }
    }
    if (round > 0) await writeCheckpoint(target, ENGINE, checkpoint);
    for (const { key, text } of copies) await target.write(key, text);
    return Math.round(method.progress(state).customers + list.customers);
  }
}

const intervalSchema = z.object({ mean: z.number(), lower: z.number(), upper: z.number() });

/** What the releases' `auto` kept of its estimates. */
const autoSchema = z.object({
  places: z.array(
    z.object({
      value: z.number(),
      setting: z.object({ load: z.number(), arrivalRate: z.number(), population: z.number() }).partial(),
      parameters: z.custom<ParameterValues>().optional(),
      replications: z.number(),
      arms: z.array(
        z.object({
          scenario: z.int(),
          customers: z.number(),
          unstable: z.boolean(),
          measures: z.array(intervalSchema.extend({ unseen: z.literal(true).optional() }).nullable()),
        }),
      ),
    }),
  ),
});

/** The releases nested a method's state in those of capacity, splitting and input uncertainty. */
const wrapperSchema = z.looseObject({ answer: z.custom<Answer>().optional(), plain: z.custom<Answer>().optional() });

function releasedAnswer(experiment: Experiment, state: unknown): Answer | undefined {
  const { answer, plain, inner, first, listed, fresh } = wrapperSchema.safeParse(state).data ?? {};
  const nested = inner ?? first ?? listed ?? fresh;
  if (answer ?? plain ?? nested) return answer ?? plain ?? releasedAnswer(experiment, nested);
  if (usesEvaluator(experiment.study)) return autoAnswerOf(experiment, state);
  const models = experiment.models.map((model) => Object.create(model, { capacityUnknown: { value: false } }));
  const study = { ...experiment.study, inputUncertainty: undefined };
  return createMethod({ ...experiment, study, models }).answer(migrated(experiment, state, 1));
}

function autoAnswerOf({ study, variants }: Experiment, state: unknown): Answer | undefined {
  const places = autoSchema.safeParse(state).data?.places.toSorted((a, b) => a.value - b.value);
  if (!places) return undefined;
  const arms = places.flatMap(({ arms, ...place }) => arms.map((arm) => ({ ...arm, ...place })));
  const points = arms
    .toSorted((a, b) => a.scenario - b.scenario)
    .map(
      ({ scenario, parameters, setting, replications, customers, unstable, measures }): PointResult => ({
        ...variants[scenario].label,
        ...(parameters && { parameters }),
        ...setting,
        replications,
        customers,
        ...(unstable && { unstable }),
        metrics: Object.fromEntries(
          study.metrics.flatMap((name, at) => (measures[at] && !unstable ? [[name, measures[at]]] : [])),
        ),
      }),
    );
  const customers = points.reduce((sum, point) => sum + point.customers, 0);
  return { status: 'budget-spent', customers, points, warnings: [] };
}

/** What another engine's finished work shows, if it can be read. It writes nothing. */
export async function earlierAnswer(store: Store, engine: string, experiment: Experiment): Promise<Answer | undefined> {
  // The first release tallied only the metrics that were asked for.
  const { statistics, metrics } = experiment;
  const asked =
    revisionOf(engine) === FIRST ? { ...experiment, statistics: statistics.slice(0, metrics.length) } : experiment;
  const isRepeated = asked.study.macroReplications > 1;
  if (!isRepeated && !hasKnownStates(engine)) return undefined;
  const saved = (await readCheckpoint(store, engine))?.state;
  if (saved !== undefined && !isRepeated && !isContinuable(asked)) {
    return isSameRevision(engine) ? createMethod(asked).answer(saved) : releasedAnswer(asked, saved);
  }
  const copy = new MemoryStore();
  if ((await copyWork(store, engine, asked, copy)) === 0) return undefined;
  return (await Rounds.open(copy, ENGINE, asked)).answer();
}
