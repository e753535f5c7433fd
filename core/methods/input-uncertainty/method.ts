// The study's method gives a rough answer, hundreds of resampled models show the data's error, and the method runs
// again only if its own error still matters. docs/guides/input-uncertainty.md describes it.
import { InputError } from '../../errors.ts';
import type { RunOutput } from '../../models/job.ts';
import { allowedHalfWidth, halfWidthOf, type Precision } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { fixesEffort } from '../../study/complete/study.ts';
import type { Answer, Estimate } from '../answer.ts';
import { periodCustomers } from '../drive.ts';
import { type Experiment, isEpisodic } from '../experiment.ts';
import type { Method, Round } from '../method.ts';
import { countText, pointsOf, requireBudget } from '../sample/points.ts';
import { inputsOf } from './resample.ts';
import { type Findings, findingsOf, jobsOf, type Site, sitesOf, targetsIn } from './runs.ts';
import { GROUPS, reachOf } from './spread.ts';
import { widenAnswer } from './widen.ts';

interface State {
  /** Of the rough run, until it has finished. */
  first?: unknown;
  /** The best finished answer, with the simulation's error alone. */
  answer?: Answer;
  sites: Site[];
  /** Rounds of resamples so far. */
  rounds: number;
  findings?: Findings;
  second?: { precision: Precision; budget: number | null; state: unknown };
  /** By the rough run and the resamples. */
  customers: number;
  finished?: true;
}

type Create = (experiment: Experiment) => Method;

const ROUGH = 0.05;
/** Beside the data's half-width, a simulation's of a third widens the interval by 5%, and one of a fifth by 2%. */
const [NEGLIGIBLE, AIM] = [1 / 3, 1 / 5];
/** Where the study names no precision. */
const FINEST = 0.001;
/** Of `budget.customers`. */
const SHARES = { first: 0.3, resamples: 0.6 };
const MOST_NOISE = 0.4;
const MOST_ROUNDS = 3;
const GROWTH = 4;
const SHORTEST_RUN = 500;
const FEWEST_RESAMPLES = 39;
/** Below this, a sample's error is usually more than the default precision. */
const SMALL_SAMPLE = 10_000;

/** Ten resamples lie beyond each end of the interval. */
const resamplesFor = (confidence: number): number =>
  Math.min(4000, Math.max(400, Math.round(20 / (1 - confidence)))) - 1;

function estimatesIn(experiment: Experiment, answer: Answer): Estimate[] {
  const figures = answer.points.flatMap(({ metrics }) => experiment.metrics.flatMap(({ name }) => metrics[name] ?? []));
  const limits = targetsIn(answer).flatMap((target) => target[experiment.axis] ?? []);
  return limits.length > 0 && !Array.isArray(experiment.values) ? limits : figures;
}

function resamplingMethod(experiment: Experiment, create: Create): Method<State> {
  const { study, budget } = experiment;
  const { precision, method: options } = study;
  const resamples = resamplesFor(study.confidence);
  const runs = GROUPS + resamples;
  const shortest = ({ point }: Pick<Site, 'point'>) =>
    Math.max(SHORTEST_RUN, (isEpisodic(experiment) ? 2 : 3) * periodCustomers(experiment, point));
  const needed = runs * shortest({ point: pointsOf(experiment)[0] }) * experiment.variants.length;
  requireBudget(
    experiment,
    needed / SHARES.resamples,
    `${resamples} resamples and the study itself`,
    'remove inputUncertainty',
  );

  // A choice rests on close calls, and some methods' options fix their effort: those run once, as they are.
  const isStaged = !study.choose && !fixesEffort(options) && (precision !== undefined || options.type === 'auto');
  const rough =
    precision && 'absolute' in precision
      ? { absolute: 5 * precision.absolute }
      : { relative: Math.max(ROUGH, precision?.relative ?? 0) };
  const methodWith = (own: Precision | undefined, customers: number) =>
    create({ ...experiment, study: { ...study, precision: own }, budget: Math.floor(customers) });
  const first = methodWith(isStaged ? rough : precision, SHARES.first * budget);
  let latest: { key: string; method: Method } | undefined;

  function secondOf({ precision: own, budget: customers }: NonNullable<State['second']>): Method {
    const key = JSON.stringify([own, customers]);
    if (latest?.key !== key) latest = { key, method: methodWith(own, customers ?? Infinity) };
    return latest.method;
  }

  const costOf = (sites: Site[]) => runs * sum(sites.map(({ length }) => length));
  const allowed = (mean: number) => allowedHalfWidth(precision ?? { relative: FINEST }, mean);

  function resample(state: State): Round<State> {
    const jobs = jobsOf(experiment, state.sites, resamples);
    return jobs.length > 0 ? { state, jobs } : afterResamples(state, []);
  }

  function afterFirst(answer: Answer): Round<State> {
    const wanted = sitesOf(experiment, answer);
    const cut = Math.min(1, (SHARES.resamples * budget) / costOf(wanted));
    const sites = wanted.map((site) => ({ ...site, length: Math.floor(site.length * cut) }));
    const state = { answer, sites, rounds: 0, customers: answer.customers };
    const isAffordable = sites.length > 0 && sites.every((site) => site.length === 0 || site.length >= shortest(site));
    return isAffordable ? resample(state) : { state: { ...state, finished: true }, jobs: [] };
  }

  function withOutputs(state: State, outputs: RunOutput[]): State & { findings: Findings; answer: Answer } {
    const answer = state.answer as Answer;
    const customers = state.customers + sum(outputs.map((output) => output.customers));
    return {
      ...state,
      answer,
      customers,
      rounds: state.rounds + 1,
      findings: findingsOf(experiment, answer, state.sites, outputs),
    };
  }

  function afterResamples(before: State, outputs: RunOutput[]): Round<State> {
    const state = withOutputs(before, outputs);
    const { findings, sites, answer } = state;
    // Noise is taken out of the spread, but much of it blurs what is left. It is harmless where all is within the precision.
    const isBlurred = findings.sites.some(({ spreads }) =>
      experiment.metrics.some(({ name }, at) => {
        const spread = spreads[at];
        const mean = Math.max(0, ...answer.points.map(({ metrics }) => metrics[name]?.mean ?? 0));
        return at === 0 && spread && spread.noise > MOST_NOISE && sum(reachOf(spread, mean)) / 2 > allowed(mean);
      }),
    );
    const longer = sites.map((site) => ({ ...site, length: GROWTH * site.length }));
    const left = budget - state.customers;
    if (isBlurred && state.rounds < MOST_ROUNDS && costOf(longer) <= SHARES.resamples * left)
      return resample({ ...state, sites: longer });

    const owed = estimatesIn(experiment, widenAnswer(experiment, answer, sites, findings)).flatMap((estimate) => {
      const { mean, parts: { simulation, input } = { simulation: halfWidthOf(estimate), input: 0 } } = estimate;
      return simulation > Math.max(allowed(mean), NEGLIGIBLE * input) && mean !== 0
        ? [{ mean, halfWidth: Math.max(allowed(mean), AIM * input) }]
        : [];
    });
    if (
      !isStaged ||
      owed.length === 0 ||
      left < Math.max(2 * answer.customers, budget < Infinity ? SHARES.first * budget : 0)
    )
      return { state: { ...state, finished: true }, jobs: [] };
    const own =
      'absolute' in rough
        ? { absolute: Math.min(...owed.map(({ halfWidth }) => halfWidth)) }
        : { relative: Math.min(...owed.map(({ mean, halfWidth }) => halfWidth / Math.abs(mean))) };
    const second = { precision: own, budget: left < Infinity ? left : null, state: undefined };
    return inSecond({ ...state, second }, secondOf(second).start());
  }

  function inSecond(state: State, round: Round): Round<State> {
    const second = { ...(state.second as NonNullable<State['second']>), state: round.state };
    if (round.jobs.length > 0) return { state: { ...state, second }, jobs: round.jobs };
    const answer = secondOf(second).answer(round.state);
    return {
      state: { ...state, second: undefined, answer, customers: state.customers + answer.customers, finished: true },
      jobs: [],
    };
  }

  const inFirst = ({ state, jobs }: Round): Round<State> =>
    jobs.length > 0
      ? { state: { first: state, sites: [], rounds: 0, customers: 0 }, jobs }
      : afterFirst(first.answer(state));

  function statusOf(state: State, answer: Answer, wide: Answer): Answer['status'] {
    if (!state.finished) return 'budget-spent';
    const estimates = estimatesIn(experiment, wide);
    const isMet = precision && estimates.length > 0 && estimates.every((one) => halfWidthOf(one) <= allowed(one.mean));
    if (isMet && answer.status === 'precision-met') return 'precision-met';
    const isOwed = estimates.some(
      ({ mean, parts }) => !parts || parts.simulation > Math.max(allowed(mean), NEGLIGIBLE * parts.input),
    );
    const isCut = answer.status === 'budget-spent' || (isStaged && budget < Infinity && precision !== undefined);
    return isCut && precision && (isOwed || estimates.length === 0) ? 'budget-spent' : 'completed';
  }

  return {
    start: () => inFirst(first.start()),
    next(state, outputs) {
      if (!state.answer) return inFirst(first.next(state.first, outputs));
      if (state.second) return inSecond(state, secondOf(state.second).next(state.second.state, outputs));
      return afterResamples(state, outputs as RunOutput[]);
    },
    fold(state, outputs) {
      const own = state.answer ? undefined : first.fold?.(state.first, outputs);
      return own === undefined ? undefined : { ...state, first: own };
    },
    salvage(state, outputs) {
      if (!state.answer) return { ...state, first: first.salvage?.(state.first, outputs) ?? state.first };
      const done = outputs.length / state.sites.filter(({ length }) => length > 0).length - GROUPS;
      return state.findings || done < FEWEST_RESAMPLES ? state : withOutputs(state, outputs as RunOutput[]);
    },
    answer(state) {
      const answer = state.answer ?? first.answer(state.first);
      const customers =
        (state.answer ? state.customers : answer.customers) +
        (state.second ? secondOf(state.second).progress(state.second.state).customers : 0);
      if (!state.findings) {
        const warning =
          'The budget ended before the data were resampled, so these intervals leave out the error of having measured only a sample.';
        return { ...answer, customers, status: 'budget-spent', warnings: [warning, ...answer.warnings] };
      }
      const wide = widenAnswer(experiment, answer, state.sites, state.findings);
      return { ...wide, customers, status: statusOf(state, answer, wide) };
    },
    progress(state) {
      if (!state.answer) return { customers: first.progress(state.first).customers };
      const { customers } = state;
      if (!state.second)
        return { customers, expectedCustomers: customers + (state.finished ? 0 : costOf(state.sites)) };
      const own = secondOf(state.second).progress(state.second.state);
      return {
        customers: customers + own.customers,
        ...(own.expectedCustomers && { expectedCustomers: customers + own.expectedCustomers }),
      };
    },
  };
}

/** Wraps the method that `create` makes: to cover the data's error if the study asks, or else to say that it is left out. */
export function withInputUncertainty(experiment: Experiment, create: Create): Method {
  const { study } = experiment;
  const inputs = study.inputUncertainty === false ? [] : inputsOf(study);
  if (study.inputUncertainty) {
    if (inputs.length === 0) {
      const mend = 'Give measured times as an empirical distribution, or add sampleSize to a fitted one.';
      throw new InputError(`Nothing in this model comes from a sample, so there is nothing to resample. ${mend}`, [
        'inputUncertainty',
      ]);
    }
    if (study.macroReplications > 1) {
      throw new InputError(
        'Macro-replications all share the same data, so they cannot show its error. Remove one of the two keys.',
        ['inputUncertainty'],
      );
    }
    return resamplingMethod(experiment, create) as Method;
  }
  const method = create(experiment);
  const [smallest] = inputs.sort((a, b) => a.sampleSize - b.sampleSize);
  if (!smallest || smallest.sampleSize >= SMALL_SAMPLE) return method;
  const warning = `The intervals leave out the error of having measured only a sample (${countText(smallest.sampleSize)} for ${smallest.name}): add inputUncertainty: true to cover it.`;
  return {
    ...method,
    answer(state) {
      const answer = method.answer(state);
      return { ...answer, warnings: [...answer.warnings, warning] };
    },
  };
}
