// Turns a script of stages into one method. The script is a generator, so it reads as a plain sequence. Only the results
// of finished stages are stored, and the script finds its place again by being given them in turn.
import type { RunJob, RunOutput } from '../models/job.ts';
import { sum } from '../stats/moments.ts';
import type { Answer } from './answer.ts';
import { effortAsked, type Method, type MethodProgress, type Output, type Round, type Stage } from './method.ts';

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

/** One round of runs, of which only a result for each group of jobs is kept. */
export function groupsStage<Result>(
  groups: RunJob[][],
  resultOf: (outputs: RunOutput[], jobs: RunJob[]) => Result,
): Stage<Result[]> {
  const jobs = groups.flat();
  const stage: Stage<Result[], Result[], RunJob, RunOutput> = {
    start: () => ({ state: [], jobs }),
    next(_, outputs) {
      const left = [...outputs];
      return { state: groups.map((group) => resultOf(left.splice(0, group.length), group)), jobs: [] };
    },
    answer: (state) => state,
    progress: (state) => ({ customers: state.length > 0 ? sum(jobs.map(effortAsked)) : 0 }),
  };
  return stage as Stage<Result[]>;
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
  const made = new Map<string, { stages: Stage<unknown>[]; isLast: boolean } | undefined>();

  function replay(results: unknown[][], isLastFinished = true): IteratorResult<Step, Answer> {
    const steps = script();
    let step = steps.next();
    for (const [at, own] of results.entries())
      step = steps.next({ results: own, isFinished: isLastFinished || at < results.length - 1 });
    while (!isLastFinished && !step.done) step = steps.next({ results: [], isFinished: false });
    return step;
  }

  function stepAfter(results: unknown[][]): { stages: Stage<unknown>[]; isLast: boolean } | undefined {
    const key = JSON.stringify(results);
    if (!made.has(key)) {
      for (const old of [...made.keys()].slice(1, -1)) made.delete(old);
      const { done, value } = replay(results);
      made.set(key, done ? undefined : { stages: value.create(), isLast: value.isLast });
    }
    return made.get(key);
  }

  const stagesAfter = (results: unknown[][]): Stage<unknown>[] => stepAfter(results)?.stages ?? [];

  const resultsOf = ({ results, parts }: StagesState): unknown[][] => [
    ...results,
    stagesAfter(results).map((stage, at) => stage.answer(parts[at].state)),
  ];

  function progress({ results, spent, parts }: StagesState): MethodProgress {
    const all = stagesAfter(results).map((stage, at) => stage.progress(parts[at].state));
    const expected = sum(all.map(({ expectedCustomers = Infinity }) => expectedCustomers));
    const widths = all.flatMap(({ precision }) => precision ?? []);
    return {
      customers: spent + sum(all.map(({ customers }) => customers)),
      ...(expected < Infinity && { expectedCustomers: spent + expected }),
      ...(widths.length > 0 && { precision: Math.max(...widths) }),
    };
  }

  function enter(results: unknown[][], spent: number): Round<StagesState> {
    const rounds = stagesAfter(results).map((stage) => stage.start());
    return proceed({ results, spent }, rounds);
  }

  function proceed({ results, spent }: Omit<StagesState, 'parts'>, rounds: Round[]): Round<StagesState> {
    const state = { results, spent, parts: rounds.map(({ state, jobs }) => ({ state, jobs: jobs.length })) };
    const jobs =
      rounds.length === 1
        ? rounds[0].jobs
        : rounds.flatMap(({ jobs }, scenario) => jobs.map((job) => ({ ...job, point: { ...job.point, scenario } })));
    if (jobs.length > 0 || stepAfter(results)?.isLast) return { state, jobs };
    // The script must see the same results now as when they are read back.
    const finished = JSON.parse(JSON.stringify(resultsOf(state)));
    const { customers } = progress(state);
    return stepAfter(finished) ? enter(finished, customers) : { state, jobs };
  }

  /** Hands each stage that has jobs out its own outputs. */
  function shareOut<T>(
    { results, parts }: StagesState,
    outputs: Output[],
    take: (stage: Stage<unknown>, state: unknown, own: Output[]) => T,
  ): (T | undefined)[] {
    let from = 0;
    return stagesAfter(results).map((stage, at) => {
      const { state, jobs } = parts[at];
      from += jobs;
      return jobs > 0 ? take(stage, state, outputs.slice(from - jobs, from)) : undefined;
    });
  }

  const withStates = (state: StagesState, states: unknown[]): StagesState => ({
    ...state,
    parts: state.parts.map((part, at) => ({ ...part, state: states[at] ?? part.state })),
  });

  return {
    start: () => enter([], 0),
    next(state, outputs) {
      const rounds = shareOut(state, outputs, (stage, own, some) => stage.next(own, some));
      return proceed(
        state,
        rounds.map((round, at) => round ?? { state: state.parts[at].state, jobs: [] }),
      );
    },
    fold(state, outputs) {
      const [only, other] = stagesAfter(state.results);
      const folded = other ? undefined : only.fold?.(state.parts[0].state, outputs);
      return folded === undefined ? undefined : withStates(state, [folded]);
    },
    salvage: (state, outputs) =>
      withStates(
        state,
        shareOut(state, outputs, (stage, own, some) => (some.length > 0 ? stage.salvage?.(own, some) : undefined)),
      ),
    answer(state) {
      const isFinished = state.parts.every(({ jobs }) => jobs === 0);
      const { done, value } = replay(resultsOf(state), isFinished);
      if (!done) throw new Error('a script went on after its last stage');
      return value;
    },
    progress,
  };
}
