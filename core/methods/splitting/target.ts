// The highest load at which a rare loss or lateness meets its target. The logarithm of such a share is nearly straight
// in that of the load, so a few secant steps find it. The other metrics are then estimated there.
import type { RunOutput } from '../../models/job.ts';
import { allowedHalfWidth, halfWidthOf, type Interval } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { type Range, type Target, targetsOf } from '../../study/study.ts';
import type { Answer, TargetResult } from '../answer.ts';
import { type Experiment, settingAt } from '../experiment.ts';
import type { Method, Round } from '../method.ts';
import { finalFor, isRareTarget, limitOf, obstacleTo, roughFor, UNREACHED, wasUnreached } from './rarity.ts';
import { absorbAll, advance, findingOf, jobsOf, newSearch, type Search, STREAM } from './search.ts';

/** One value tried. `miss` is the logarithm of the figure over the limit, and `error` its half-width. */
interface Trial {
  value: number;
  miss: number;
  error: number;
}

/** One variant's way to its limit. */
interface Hunt {
  trials: Trial[];
  /** The trial in hand, its value on the axis, and the relative half-width wanted of it. */
  search: Search;
  value: number;
  wanted: number;
  outcome?: TargetResult['outcome'];
  found?: Interval;
  doubt?: string;
}

interface State {
  hunts: Hunt[];
  /** By finished trials. */
  customers: number;
  /** Of the method at the limits, once they are known. */
  listed?: unknown;
}

const MOST_VARIANTS = 8;
const MOST_TRIALS = 16;
/** A trial whose figure is within this many rough half-widths of the limit is near enough to step from. */
const NEAR = 2;
const MOST_OF_THE_POLE = 0.98;

function targetMethod(
  experiment: Experiment,
  create: (experiment: Experiment) => Method,
  target: Target,
  column: number,
): Method<State> {
  const { study, columns, variants, budget, axis, poles } = experiment;
  const { confidence, precision = { relative: 0.01 } } = study;
  const { quantile } = columns[column];
  const limit = limitOf(target);
  const rough = roughFor(columns[column]);
  const { from: bottom, to } = experiment.values as Range;
  const from = Math.max(bottom, to / 1000);
  const topOf = (scenario: number) => Math.min(to, MOST_OF_THE_POLE * poles[scenario]);

  function tryAt(scenario: number, trials: Trial[], value: number, wanted: number): Hunt {
    const point = { scenario, stream: STREAM + 1e6 + trials.length, setting: settingAt(experiment, value) };
    return {
      trials,
      value,
      wanted,
      search: newSearch(experiment, point, column),
    };
  }

  /** Through the latest trial and the nearest other that is far enough from it to show the slope. */
  function crossingOf(trials: Trial[]): (Interval & { slope: number }) | undefined {
    const last = trials[trials.length - 1];
    const [other] = trials
      .filter(({ miss, error }) => Math.abs(miss - last.miss) > 3 * Math.hypot(error, last.error))
      .sort((a, b) => Math.abs(a.miss) - Math.abs(b.miss));
    const slope = other && (other.miss - last.miss) / Math.log(other.value / last.value);
    if (!(slope > 0)) return undefined;
    const step = -last.miss / slope;
    const lever = last.miss / (last.miss - other.miss);
    // The line bends a little between the two trials, so a quarter of the step is added to the doubt.
    const error = Math.hypot(((1 - lever) * last.error) / slope, (lever * other.error) / slope, step / 4);
    const [mean, lower, upper] = [0, -error, error].map((shift) => last.value * Math.exp(step + shift));
    return { mean, lower, upper, slope };
  }

  function afterTrial(hunt: Hunt, scenario: number): Hunt {
    const { search, value } = hunt;
    const figure = findingOf(search, confidence);
    if (!figure && !wasUnreached(search)) return { ...hunt, outcome: 'undecided', doubt: search.doubt };
    const last = {
      value,
      miss: Math.log((figure?.mean ?? UNREACHED) / limit),
      error: figure ? Math.log(figure.upper / figure.mean) : 1,
    };
    const trials = [...hunt.trials, last];
    const top = topOf(scenario);
    if (value >= top && last.miss < -last.error)
      return { ...hunt, trials, outcome: top < to ? 'undecided' : 'everywhere' };
    if (value <= from && last.miss > last.error) return { ...hunt, trials, outcome: 'nowhere' };
    const crossing = crossingOf(trials);
    const isNear = Math.abs(last.miss) <= NEAR * rough;
    const allowed = allowedHalfWidth(precision, value);
    if (crossing && isNear && halfWidthOf(crossing) <= allowed) {
      const { mean, lower, upper } = crossing;
      return { ...hunt, trials, outcome: 'found', found: { mean, lower, upper } };
    }
    if (trials.length >= MOST_TRIALS)
      return { ...hunt, trials, outcome: 'undecided', doubt: 'its figures do not rise steadily with the load' };
    // With no slope yet, a share is taken to be a power of the load, as in M/M/1/K.
    const load = Math.min(0.9, settingAt(experiment, value).load ?? 0.5);
    const power = figure && !quantile ? Math.max(1, Math.log(figure.mean) / Math.log(load)) : 3;
    const blind = -Math.sign(last.miss || 1) * Math.max(Math.abs(last.miss), 6 * rough);
    const below = Math.max(0, ...trials.filter(({ miss, error }) => miss < -error).map((trial) => trial.value));
    const above = Math.min(...trials.filter(({ miss, error }) => miss > error).map((trial) => trial.value));
    const guess = crossing?.mean ?? value * Math.exp(Math.max(-1, Math.min(1, blind / power)));
    const next =
      (guess > below && guess < above) || below === 0 || above === Infinity ? guess : Math.sqrt(below * above);
    const wanted =
      crossing && Math.abs(last.miss) < 5 * NEAR * rough
        ? Math.min(rough, (0.7 * crossing.slope * allowed) / value)
        : rough;
    return tryAt(scenario, trials, Math.min(top, Math.max(from, next)), wanted);
  }

  const spentIn = ({ hunts, customers }: State): number => customers + sum(hunts.map(({ search }) => search.customers));

  function listedOf(state: State): Method {
    const limits = state.hunts.map(({ found, value }) => Number((found?.mean ?? value).toPrecision(4)));
    const values = [...new Set(limits)].sort((a, b) => a - b);
    return create({
      ...experiment,
      values,
      budget: Math.floor(budget - spentIn(state)),
      study: { ...study, target: undefined, precision: { relative: finalFor(columns[column], precision) } },
    });
  }

  function send(before: State): Round<State> {
    let { customers } = before;
    // A fifth of a budget is kept for the figures at the limits.
    const room = (0.8 * budget - spentIn(before)) / before.hunts.filter(({ outcome }) => !outcome).length;
    const hunts = before.hunts.map(function moveOn(hunt: Hunt, scenario: number): Hunt {
      if (hunt.outcome) return hunt;
      const search = advance(hunt.search, (mean) => hunt.wanted * mean, confidence, room);
      if (search.stage !== 'done') return { ...hunt, search };
      const next = afterTrial({ ...hunt, search }, scenario);
      if (!next.outcome) customers += search.customers;
      return moveOn(next, scenario);
    });
    const state = { hunts, customers };
    const jobs = hunts.flatMap(({ search }) => jobsOf(search));
    if (jobs.length > 0) return { state, jobs };
    const round = listedOf(state).start();
    return { state: { ...state, listed: round.state }, jobs: round.jobs };
  }

  function resultOf({ outcome = 'undecided', found }: Hunt, scenario: number): TargetResult {
    const limits = (found ? [...new Set([axis, 'load', 'arrivalRate'] as const)] : []).flatMap((key) => {
      const [mean, lower, upper] = [found?.mean, found?.lower, found?.upper].map(
        (value = 0) => settingAt(experiment, value)[key],
      );
      return mean === undefined ? [] : [[key, { mean, lower, upper }]];
    });
    return { ...target, ...variants[scenario].label, outcome, ...Object.fromEntries(limits) };
  }

  return {
    start: () =>
      send({
        customers: 0,
        hunts: variants.map((_, scenario) =>
          tryAt(scenario, [], Math.max(from, 0.6 * Math.min(topOf(scenario), to)), rough),
        ),
      }),
    next(state, outputs) {
      if (state.listed !== undefined) {
        const round = listedOf(state).next(state.listed, outputs);
        return { state: { ...state, listed: round.state }, jobs: round.jobs };
      }
      const searches = absorbAll(
        state.hunts.map(({ search }) => search),
        outputs as RunOutput[],
      );
      return send({ ...state, hunts: state.hunts.map((hunt, at) => ({ ...hunt, search: searches[at] })) });
    },
    answer(state) {
      const { hunts, listed } = state;
      const blank: Answer = { status: 'budget-spent', customers: 0, points: [], warnings: [] };
      const at = listed === undefined ? blank : listedOf(state).answer(listed);
      const [own, ...others] = hunts.map(resultOf);
      const isCut = hunts.some(
        ({ outcome = 'undecided', doubt, search }) =>
          outcome === 'undecided' && !doubt && !findingOf(search, confidence),
      );
      const isMet = study.precision && hunts.every(({ outcome }) => outcome !== 'undecided');
      const warnings = hunts.flatMap(({ doubt }) =>
        doubt ? `The limit is undecided: splitting cannot be trusted with ${target.metric}, since ${doubt}.` : [],
      );
      return {
        ...at,
        status: isCut || at.status === 'budget-spent' ? 'budget-spent' : isMet ? 'precision-met' : 'completed',
        customers: at.customers + spentIn(state),
        target: own,
        ...(others.length > 0 && { scenarioTargets: others }),
        warnings: [
          ...new Set(warnings),
          `The target is too rare for plain simulation, so its limit was searched for by splitting. The figures at the limit are rough.`,
          ...at.warnings,
        ],
      };
    },
    progress: (state) => ({
      customers: spentIn(state) + (state.listed === undefined ? 0 : listedOf(state).progress(state.listed).customers),
    }),
  };
}

/** For one target over a range. `create` makes a method for listed points, or for any study that this does not take. */
export function withRareTarget(experiment: Experiment, create: (experiment: Experiment) => Method): Method {
  const { study, columns, variants, values, axis } = experiment;
  const [target, ...others] = targetsOf(study);
  const at = columns.findIndex(({ name }) => name === target?.metric);
  if (at < 0 || others.length > 0 || study.method.type !== 'auto' || Array.isArray(values)) return create(experiment);
  const column = columns[at];
  const isCovered =
    axis !== 'population' &&
    variants.length <= MOST_VARIANTS &&
    variants.every(({ spec }) => !obstacleTo(experiment, spec, at));
  return isRareTarget(target, column) && isCovered
    ? (targetMethod(experiment, create, target, at) as Method)
    : create(experiment);
}
