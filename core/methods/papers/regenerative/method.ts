import type { ToursJob, ToursOutput } from '../../../models/tour-job.ts';
import { sum } from '../../../stats/moments.ts';
import type { RegenerativeOptions } from '../../../study/methods/regenerative.ts';
import type { Findings } from '../../answer.ts';
import { widestOf } from '../../estimators/estimates.ts';
import { isOverloaded } from '../../estimators/stability.ts';
import type { Experiment } from '../../experiment.ts';
import type { MethodProgress, Round, Stage } from '../../method.ts';
import { answerOf, estimatesOf } from './answer.ts';
import { type Block, type Done, foldBlocks, jobsOf, planBlocks } from './blocks.ts';
import { FIXED_TOURS_RULE, guardedRule, publishedRule, type StoppingRule, spendingRule } from './rules.ts';
import { type Setup, setupOf } from './setup.ts';
import { emptySample, reportedSample, shortfallsOf, type Track, tourLength } from './track.ts';

interface State {
  tracks: Track[];
  /** One for each job now out. */
  blocks: Block[];
}

const spentBy = (done: readonly { customers: number }[]): number => sum(done.map(({ customers }) => customers));
const isLive = ({ end }: Track): boolean => end === undefined;

function ruleOf(setup: Setup): StoppingRule {
  const { rule, minTours, maxTours } = setup.options;
  const { precision } = setup.experiment.study;
  if (minTours === maxTours) return FIXED_TOURS_RULE;
  if (!precision) return spendingRule(setup);
  return rule === 'published' ? publishedRule(setup, precision) : guardedRule(setup, precision);
}

function progressOf(setup: Setup, tracks: Track[]): MethodProgress {
  const { study, budget } = setup.experiment;
  const { minTours, maxTours, rule } = setup.options;
  const stillOwed = (track: Track): number => {
    const sample = reportedSample(track);
    const shortfalls = study.precision ? shortfallsOf(setup, sample, study.precision) : [Infinity];
    const forPrecision = (rule === 'published' ? shortfalls[0] : Math.max(...shortfalls)) * sample.customers;
    const length = tourLength(track);
    const needed = Math.min(Math.max(forPrecision, track.goal, minTours * length), maxTours * length);
    return Math.max(0, needed - track.sample.customers);
  };
  const customers = spentBy(tracks);
  const isOpenEnded = !study.precision && minTours < maxTours;
  const expected = Math.min(budget, isOpenEnded ? Infinity : customers + sum(tracks.filter(isLive).map(stillOwed)));
  return {
    customers,
    expectedCustomers: Number.isFinite(expected) && expected > 0 ? expected : undefined,
    precision: widestOf(
      setup.experiment,
      tracks.map((track) => (track.end === 'unstable' ? [] : estimatesOf(setup, track))),
    ),
  };
}

/** Estimates from independent tours between regeneration points, so there is no warm-up (Lavenberg and Sauer 1977). */
export function regenerativeMethod(
  experiment: Experiment,
  options: RegenerativeOptions,
): Stage<Findings, State, ToursJob, ToursOutput> {
  const setup = setupOf(experiment, options);
  const rule = ruleOf(setup);

  function roundOf(folded: Track[]): Round<State, ToursJob> {
    const left = experiment.budget - spentBy(folded);
    let tracks = [...folded];
    for (const track of rule.review(folded.filter(isLive), left)) tracks[track.at] = track;
    const blocks = planBlocks(setup, rule, tracks.filter(isLive), left);
    if (blocks.length === 0) tracks = tracks.map((track) => ({ ...track, end: track.end ?? 'out-of-budget' }));
    return { state: { tracks, blocks }, jobs: jobsOf(setup, rule, tracks, blocks) };
  }

  function fold({ tracks, blocks }: State, outputs: ToursOutput[]): Track[] {
    const done = tracks.map((): Done[] => []);
    for (const [job, output] of outputs.entries()) done[blocks[job].at].push({ block: blocks[job], output });
    const room = (experiment.budget - spentBy(tracks) - spentBy(outputs)) / tracks.filter(isLive).length;
    return tracks.map((track, at) => (done[at].length > 0 ? foldBlocks(setup, rule, track, done[at], room) : track));
  }

  return {
    start: () =>
      roundOf(
        setup.points.map((point, at) => ({
          at,
          customers: 0,
          state: setup.states[at],
          nextBlock: 0,
          sample: emptySample(experiment.statistics.length),
          goal: 0,
          longest: 0,
          end: isOverloaded(experiment, point) ? 'unstable' : undefined,
        })),
      ),
    next: (state, outputs) => roundOf(fold(state, outputs)),
    salvage: (state, outputs) => ({ ...state, tracks: fold(state, outputs) }),
    answer: ({ tracks }) => answerOf(setup, tracks),
    progress: ({ tracks }) => progressOf(setup, tracks),
  };
}
