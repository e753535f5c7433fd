// Turns a script of stages into one method. The script is a generator, so it reads as a plain sequence. Only the results
// of finished stages are stored, and the script finds its place again by being given them in turn.
import { storedForm } from '../json.ts';
import type { RunJob, RunOutput } from '../models/job.ts';
import { sum } from '../stats/moments.ts';
import type { Answer } from './answer.ts';
import type { Method, MethodProgress, Output, Round, Stage } from './method.ts';
import { effortOfJobs, effortSpent } from './method.ts';

interface Step {
  /** Stages that run side by side. With several, the jobs of each go to the variant of its number. */
  create(): Stage<unknown>[];
  /** The script will ask for nothing after this, which saves asking it. */
  isLast: boolean;
}

export interface Outcome<Result> {
  results: Result[];
  /** False if the run was stopped first. Stages that had not begun then have no results. */
  isFinished: boolean;
}

export type Script<Result> = Generator<Step, Result, Outcome<unknown>>;

/** In a script: `const { results } = yield* runStages(...)`. */
export function* runStages<Result>(create: () => Stage<Result>[], isLast = false): Script<Outcome<Result>> {
  return (yield { create, isLast }) as Outcome<Result>;
}

interface Done<Result> {
  /** Nothing if the run was stopped first. */
  result?: Result;
  customers: number;
}

/**
 * One round of runs, of which only a result is kept. If the round is long enough to be a study's main work, `fewest`
 * outputs of it are still of use when it is stopped.
 */
export function* runRound<Result>(
  jobsOf: () => RunJob[],
  resultOf: (outputs: RunOutput[]) => Result,
  fewest = Infinity,
): Script<Done<Result> & { isFinished: boolean }> {
  const done = (outputs: RunOutput[]) => ({ result: resultOf(outputs), customers: sum(outputs.map(effortSpent)) });
  const stageOf = (jobs: RunJob[]): Stage<Done<Result>, Done<Result>, RunJob, RunOutput> => ({
    start: () => ({ state: jobs.length > 0 ? { customers: 0 } : done([]), jobs }),
    next: (_, outputs) => ({ state: done(outputs), jobs: [] }),
    salvage: (state, outputs) => (outputs.length < fewest ? state : done(outputs)),
    answer: (state) => state,
    progress: ({ customers }) => ({ customers, ...(fewest < Infinity && { expectedCustomers: effortOfJobs(jobs) }) }),
  });
  const { results, isFinished } = yield* runStages(() => [stageOf(jobsOf())]);
  return { ...(results[0] ?? { customers: 0 }), isFinished };
}

/** The same, with a result for each group of jobs. */
export function runGroups<Result>(groups: RunJob[][], resultOf: (outputs: RunOutput[], first: RunJob) => Result) {
  const resultsOf = ([...outputs]: RunOutput[]) => groups.map((own) => resultOf(outputs.splice(0, own.length), own[0]));
  return runRound(() => groups.flat(), resultsOf);
}

export interface StagesState {
  /** Of the steps that have finished, and their effort. */
  results: unknown[][];
  spent: number;
  /** By stage of the step in hand: its state, and how many jobs it has out. */
  parts: { state: unknown; jobs: number }[];
}

export function scriptedMethod(script: () => Script<Answer>): Method<StagesState> {
  /** Making a stage can be costly, so the first step's are kept for every macro-replication, and the latest's. */
  const made = new Map<string, { stages: Stage<unknown>[]; isLast: boolean }>();

  function replay(results: unknown[][], isLastFinished = true): IteratorResult<Step, Answer> {
    const steps = script();
    let step = steps.next();
    for (const [at, own] of results.entries())
      step = steps.next({ results: own, isFinished: isLastFinished || at < results.length - 1 });
    while (!isLastFinished && !step.done) step = steps.next({ results: [], isFinished: false });
    return step;
  }

  /** No stages once the script has ended. */
  function stepAfter(results: unknown[][]): { stages: Stage<unknown>[]; isLast: boolean } {
    const key = JSON.stringify(results);
    const known = made.get(key);
    if (known) return known;
    for (const old of [...made.keys()].slice(1, -1)) made.delete(old);
    const { done, value } = replay(results);
    const step = done ? { stages: [], isLast: true } : { stages: value.create(), isLast: value.isLast };
    made.set(key, step);
    return step;
  }

  /** The stages in hand, each with its own state, and its own share of the outputs. */
  function inHand({ results, parts }: StagesState, outputs: Output[] = []) {
    let end = 0;
    return stepAfter(results).stages.map((stage, at) => {
      const { state, jobs } = parts[at];
      end += jobs;
      return { stage, state, isOut: jobs > 0, own: outputs.slice(end - jobs, end) };
    });
  }

  const resultsOf = (whole: StagesState): unknown[][] => [
    ...whole.results,
    inHand(whole).map(({ stage, state }) => stage.answer(state)),
  ];

  function progress(whole: StagesState): MethodProgress {
    const all = inHand(whole).map(({ stage, state }) => stage.progress(state));
    const expected = sum(all.map(({ expectedCustomers = Infinity }) => expectedCustomers));
    const widths = all.flatMap(({ precision }) => precision ?? []);
    return {
      customers: whole.spent + sum(all.map(({ customers }) => customers)),
      ...(expected < Infinity && { expectedCustomers: whole.spent + expected }),
      ...(widths.length > 0 && { precision: Math.max(...widths) }),
    };
  }

  /** `given` are the stages' next rounds. Without them, the stages start. */
  function proceed(results: unknown[][], spent: number, given?: Round[]): Round<StagesState> {
    const rounds = given ?? stepAfter(results).stages.map((stage) => stage.start());
    const state = { results, spent, parts: rounds.map(({ state, jobs }) => ({ state, jobs: jobs.length })) };
    const jobs =
      rounds.length === 1
        ? rounds[0].jobs
        : rounds.flatMap(({ jobs }, scenario) => jobs.map((job) => ({ ...job, point: { ...job.point, scenario } })));
    if (jobs.length > 0 || stepAfter(results).isLast) return { state, jobs };
    // The script must see the same results now as when they are read back.
    const finished = storedForm(resultsOf(state)) as unknown[][];
    return stepAfter(finished).stages.length > 0 ? proceed(finished, progress(state).customers) : { state, jobs };
  }

  const withStates = (state: StagesState, states: unknown[]): StagesState => ({
    ...state,
    parts: state.parts.map((part, at) => ({ ...part, state: states[at] ?? part.state })),
  });

  return {
    start: () => proceed([], 0),
    next(whole, outputs) {
      const rounds = inHand(whole, outputs).map(({ stage, state, isOut, own }) =>
        isOut ? stage.next(state, own) : { state, jobs: [] },
      );
      return proceed(whole.results, whole.spent, rounds);
    },
    fold(state, outputs) {
      const [only, other] = stepAfter(state.results).stages;
      const folded = other ? undefined : only.fold?.(state.parts[0].state, outputs);
      return folded === undefined ? undefined : withStates(state, [folded]);
    },
    salvage(whole, outputs) {
      const states = inHand(whole, outputs).map(({ stage, state, own }) => own[0] && stage.salvage?.(state, own));
      return withStates(whole, states);
    },
    answer(state) {
      const isFinished = state.parts.every(({ jobs }) => jobs === 0);
      const { done, value } = replay(resultsOf(state), isFinished);
      if (!done) throw new Error('a script went on after its last stage');
      return value;
    },
    progress,
  };
}
