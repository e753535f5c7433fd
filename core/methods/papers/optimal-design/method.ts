import type { RunJob, RunOutput } from '../../../models/job.ts';
import { sum } from '../../../stats/moments.ts';
import type { OptimalDesignOptions } from '../../../study/methods/optimal-design.ts';
import type { Findings } from '../../answer.ts';
import type { Experiment } from '../../experiment.ts';
import type { Round, Stage } from '../../method.ts';
import { type ReplicationState, replicationMethod } from '../rounds.ts';
import { EMPTY_SAMPLE, type Sample } from '../sample.ts';
import { answerOf } from './answer.ts';
import { gridOf } from './curve.ts';
import { createDesign, type Setup } from './design.ts';
import { type Attempt, firstStageOf, foreseenRelaxation, longerPilots } from './pilots.ts';
import { nextStage, owedExcess } from './stages.ts';

interface State {
  attempt: Attempt;
  runs: ReplicationState;
}

/** Cheng and Kleijnen's multistage design for a regression metamodel. */
export function optimalDesignMethod(
  experiment: Experiment,
  options: OptimalDesignOptions,
): Stage<Findings, State, RunJob, RunOutput> {
  const design = createDesign(experiment, options);
  const setup: Setup = { experiment, options, design, grid: gridOf(experiment, design) };
  const { support } = design;
  const relaxation = foreseenRelaxation(experiment, design);
  const opening: Attempt = {
    number: 0,
    relaxation,
    first: firstStageOf(experiment, options, design, relaxation),
    discarded: support.map(() => 0),
  };

  // Only the first entry can be known, and it has no runs.
  const skipped = support[0].known ? 1 : 0;
  const samplesOf = ({ samples }: ReplicationState): Sample[] => (skipped ? [EMPTY_SAMPLE, ...samples] : samples);
  const runner = ({ number, first, discarded }: Attempt): Stage<Findings, ReplicationState, RunJob, RunOutput> =>
    replicationMethod(
      { ...experiment, budget: experiment.budget - sum(discarded) },
      {
        points: support
          .slice(skipped)
          .map(({ point }) => ({ ...point, stream: point.stream + number * support.length })),
        shapes: first.slice(skipped).map(({ runLength, warmUpCustomers }) => ({ runLength, warmUpCustomers })),
        first: first.slice(skipped).map(({ count }) => count),
        fixed: options.replications,
        wanted: (live, budget) => nextStage(setup, live, budget),
      },
    );
  const roundOf = (attempt: Attempt, { state, jobs }: Round<ReplicationState, RunJob>): Round<State, RunJob> => ({
    state: { attempt, runs: state },
    jobs,
  });

  return {
    start: () => roundOf(opening, runner(opening).start()),

    next({ attempt, runs }, outputs) {
      const round = runner(attempt).next(runs, outputs);
      const pilotsDone = runs.step === 0 && round.state.step === 1;
      const retry = pilotsDone ? longerPilots(setup, attempt, samplesOf(round.state)) : undefined;
      return retry ? roundOf(retry, runner(retry).start()) : roundOf(attempt, round);
    },

    fold: ({ attempt, runs }, outputs) => {
      const folded = runner(attempt).fold?.(runs, outputs);
      return folded && { attempt, runs: folded };
    },
    salvage: ({ attempt, runs }, outputs) => ({ attempt, runs: runner(attempt).salvage?.(runs, outputs) ?? runs }),

    answer: ({ attempt, runs }) => answerOf(setup, attempt, samplesOf(runs), runs.order.length === 0),

    progress({ attempt, runs }) {
      const { customers, expectedCustomers, precision } = runner(attempt).progress(runs);
      const discarded = sum(attempt.discarded);
      const wanted = experiment.study.precision;
      const excess = wanted && !options.replications ? owedExcess(setup, samplesOf(runs), wanted) : 0;
      const expected =
        expectedCustomers && Math.max(expectedCustomers, Math.round(customers * excess ** 2)) + discarded;
      const allowed = wanted && ('relative' in wanted ? wanted.relative : wanted.absolute);
      return {
        customers: customers + discarded,
        expectedCustomers: expected && Math.min(expected, experiment.budget),
        precision: precision && Math.max(precision, excess * (allowed ?? 0)),
      };
    },
  };
}
