// The states that the releases stored for the papers' methods, as today's methods store them.
import { type RunShape, shapeOf } from '../methods/estimators/run-length.ts';
import type { Experiment } from '../methods/experiment.ts';
import { partsOf, ruleOf } from '../methods/papers/method.ts';
import type { Rule, RuleState, Series } from '../methods/papers/rounds.ts';
import type { Sample } from '../methods/papers/sample.ts';
import type { StagesState } from '../methods/stages.ts';
import type { Tally } from '../models/job.ts';
import type { EqualPrecisionOptions } from '../study/methods/equal-precision.ts';

/** The releases had one state for rules of a fixed length, one around it for an optimal design, and one for lengths. */
interface ReleasedState extends Omit<RuleState, 'series'> {
  samples?: Sample[];
  wanted: number[];
  step: number;
  attempt?: { number: number; settling: number[]; first: RunShape[]; discarded: number[] };
  runs: ReleasedState | ReleasedRun[];
}

type ReleasedRun = Pick<Series, 'sample' | 'wanted' | 'earlier' | 'lost'> & {
  length: number;
  fallback?: ReleasedRun;
  /** Of batch means. */
  pieces?: { customers: number; tally: Tally }[];
  effort: Sample;
  warmUp: number;
};

function migratedRule(experiment: Experiment, state: ReleasedState): RuleState {
  const { first } = ruleOf(experiment) as Rule;
  const { attempt, runs } = state;
  const { samples, wanted, step, order, folded } = attempt ? (runs as ReleasedState) : state;
  const runOf = ({ length, fallback, pieces, effort, warmUp, ...rest }: ReleasedRun): object => {
    if (pieces) {
      const batches = pieces.map(({ customers, tally }) => ({ ...tally, size: customers }));
      return { runLength: length, warmUpCustomers: warmUp, sample: effort, pieces: batches };
    }
    const shape = shapeOf(experiment, length, (experiment.study.method as EqualPrecisionOptions).warmUp);
    return { ...rest, ...shape, fallback: fallback && runOf(fallback) };
  };
  const series = first.map((own, at) => {
    const isPilot = own.isPilot && step === 0;
    if (!samples) return { ...own, isPilot, ...runOf((runs as ReleasedRun[])[at]) };
    const present = { ...own, isPilot, sample: samples[at], wanted: wanted[at] };
    if (!attempt) return present;
    // Its lists have an entry for a point whose value is known, as the streams do.
    const { number, settling, discarded } = attempt;
    const { stream } = own.point;
    const { runLength, warmUpCustomers } = attempt.first[stream];
    const point = { ...own.point, stream: stream + number * settling.length };
    const learnt = { attempt: number, relaxation: settling[stream], lost: discarded[stream] };
    return { ...present, point, runLength, warmUpCustomers, ...learnt };
  });
  return { series, order, folded };
}

/** `jobs` is how many were out. */
export function migrated(experiment: Experiment, state: unknown, jobs: number): StagesState {
  const { vary, method } = experiment.study;
  const parts = vary ? (state as StagesState['parts']) : [{ state, jobs }];
  if (method.type === 'regenerative') return { results: [], spent: 0, parts };
  const states = partsOf(experiment).map((own, at) => migratedRule(own, parts[at].state as ReleasedState));
  return { results: [], spent: 0, parts: parts.map((part, at) => ({ ...part, state: states[at] })) };
}
