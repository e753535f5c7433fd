// Lets `auto` run until a loss, a lateness or a far quantile proves too rare for it, and then takes that metric over.
// docs/background/methods/splitting.md describes it.
import type { RunOutput } from '../../models/job.ts';
import { isShare } from '../../models/metric.ts';
import { allowedHalfWidth, halfWidthOf } from '../../stats/interval.ts';
import { sum } from '../../stats/moments.ts';
import { targetsOf } from '../../study/study.ts';
import type { Answer, Estimate, PointResult } from '../answer.ts';
import type { Column } from '../columns.ts';
import { type Experiment, labelKey, settingAt } from '../experiment.ts';
import type { Method, Output, Round } from '../method.ts';
import { countText } from '../sample/points.ts';
import { warningsOf } from '../sample/warnings.ts';
import { isFar, isLate, isLoss, mirrored, obstacleTo, RARE } from './rarity.ts';
import { absorbAll, advance, findingOf, jobsOf, newSearch, type Search, STREAM } from './search.ts';

interface State {
  inner?: unknown;
  /** The metrics that splitting takes over. */
  taken: number[];
  /** Customers of an inner run that was given up for them. */
  dropped?: number;
  /** Once the inner method has finished. */
  plain?: Answer;
  searches: Search[];
  /** By search, its place among the points. */
  places?: number[];
}

type Handover = Pick<State, 'taken' | 'dropped'>;

/** Plain simulation is left to finish what it can within this many customers for each point. */
const CHEAP = 5e6;
/** It gets this many before a figure is judged to be rare. */
const TRIAL = 1e5;
/** A share that is nearly 1 meets any relative precision at once, so what it lacks of 1 is held to this, at best. */
const LATE_PRECISION = 0.1;

const estimateAt = ({ metrics }: PointResult, { name }: Column): Estimate | undefined =>
  Object.hasOwn(metrics, name) ? metrics[name] : undefined;

const withDropped = <Own extends { customers: number }>({ dropped = 0 }: State, own: Own): Own => ({
  ...own,
  customers: own.customers + dropped,
});

function splittingMethod(
  experiment: Experiment,
  create: (experiment: Experiment) => Method,
  candidates: number[],
): Method<State> {
  const { study, columns, variants, models, budget, axis } = experiment;
  const { precision, confidence } = study;
  let latest: { key: string; method: Method } | undefined;

  function innerOf({ taken, dropped = 0 }: Handover): Method {
    const key = JSON.stringify([taken, dropped]);
    if (latest?.key !== key) {
      const own = columns.map((column, at): Column => (taken.includes(at) ? { ...column, aside: true } : column));
      // With only a budget, the other metrics must leave some of it.
      const modest = { ...study, precision: precision ?? { relative: 0.01 } };
      latest = {
        key,
        method: create(
          taken.length > 0 ? { ...experiment, study: modest, columns: own, budget: budget - dropped } : experiment,
        ),
      };
    }
    return latest.method;
  }

  const variantOf = (point: PointResult): number =>
    variants.findIndex(({ label }) => labelKey(label) === labelKey(point));
  const obstacleAt = (variant: number, at: number) => obstacleTo(experiment, variants[variant].spec, at);
  const isCovered = (at: number) => variants.every((_, variant) => !obstacleAt(variant, at));

  /** For the lost or late share, or the quantile. */
  function allowedFor(at: number, mean: number): number {
    if (!precision) return 0;
    return allowedHalfWidth(
      isLate(columns[at]) && 'relative' in precision
        ? { relative: mean < RARE.late ? Math.max(LATE_PRECISION, precision.relative) : precision.relative / mean }
        : precision,
      mean,
    );
  }

  /** The plain estimate of the lost or late share, or of the quantile, is missing or too rough. */
  function isOwed(point: PointResult, at: number): boolean {
    const estimate = estimateAt(point, columns[at]);
    if (point.unstable || models[variantOf(point)].certainZeros?.[at]) return false;
    if (!estimate) return isFar(columns[at]) || point.customers > 0;
    const own = isLate(columns[at]) ? mirrored(estimate) : estimate;
    return halfWidthOf(own) * (estimate.unseen ? 2 : 1) > allowedFor(at, own.mean);
  }

  function isRare(point: PointResult, at: number): boolean {
    const column = columns[at];
    const mean = estimateAt(point, column)?.mean ?? Number.NaN;
    return (isFar(column) || (isLoss(column) ? mean < RARE.lost : 1 - mean < RARE.late)) && isOwed(point, at);
  }

  function send(state: State): Round<State> {
    const spent = (state.plain?.customers ?? 0) + sum(state.searches.map(({ customers }) => customers));
    const room = (budget - spent) / state.searches.filter(({ stage }) => stage !== 'done').length;
    const searches = state.searches.map((search) =>
      advance(search, (mean) => allowedFor(search.column, mean), confidence, room),
    );
    return { state: { ...state, searches }, jobs: searches.flatMap(jobsOf) };
  }

  function afterInner({ taken: before, dropped = 0 }: Handover, { state: inner, jobs }: Round): Round<State> {
    const method = innerOf({ taken: before, dropped });
    const { customers, expectedCustomers = Infinity } = method.progress(inner);
    const points = variants.length * (experiment.values as number[]).length;
    const open = candidates.filter((at) => !before.includes(at) && isCovered(at));
    const isTried = customers >= Math.min(TRIAL * points, budget / 20);
    if (jobs.length > 0 && !(isTried && open.length > 0))
      return { state: { inner, taken: before, dropped, searches: [] }, jobs };
    const isDear = jobs.length === 0 || expectedCustomers >= Math.min(CHEAP * points, budget);
    const plain = method.answer(inner);
    const rare = open.filter((at) =>
      plain.points.some((point) => isRare(point, at) && (isDear || estimateAt(point, columns[at])?.unseen)),
    );
    const taken = [...before, ...rare];
    if (jobs.length > 0 && rare.length > 0 && dropped + customers < budget / 4) {
      // The next jobs were sized for the rare metric, so it is cheaper to begin again without it.
      const handover = { taken, dropped: dropped + customers };
      return afterInner(handover, innerOf(handover).start());
    }
    if (jobs.length > 0) return { state: { inner, taken, dropped, searches: [] }, jobs };
    const owed = plain.points.flatMap((result, place) =>
      taken
        .filter((at) => isOwed(result, at))
        .map((at): [number, Search] => {
          const point = {
            scenario: variantOf(result),
            stream: STREAM + place * columns.length + at,
            setting: settingAt(experiment, result[axis] ?? 0),
          };
          return [place, newSearch(experiment, point, at)];
        }),
    );
    return send({
      taken,
      plain: { ...plain, customers: plain.customers + dropped },
      places: owed.map(([place]) => place),
      searches: owed.map(([, search]) => search),
    });
  }

  const withOutputs = (state: State, outputs: Output[]): State => ({
    ...state,
    searches: absorbAll(state.searches, outputs as RunOutput[]),
  });

  function answerOf({ searches, places = [], taken }: State, plain: Answer): Answer {
    const points = plain.points.map((point) => ({ ...point, metrics: { ...point.metrics } }));
    const remarks = points.map((): string[] => []);
    let isMet = true;
    let isCut = false;
    for (const [at, search] of searches.entries()) {
      const place = places[at];
      const column = columns[search.column];
      const { name } = column;
      const found = findingOf(search, confidence);
      points[place].customers += search.customers;
      const isPrecise =
        found !== undefined && halfWidthOf(found) <= allowedFor(search.column, found.mean) && found.trust <= 1;
      isMet &&= isPrecise;
      isCut ||= !isPrecise && !search.doubt && precision !== undefined;
      if (!found || found.trust > 3) {
        const cause = search.doubt ?? 'the run ended too soon';
        remarks[place].push(
          `splitting cannot be trusted with ${name}, since ${cause}. The figure is that of plain simulation.`,
        );
        continue;
      }
      const { trust: _, ...interval } = found;
      const splitting = { runs: search.runs, customers: search.customers };
      points[place].metrics[name] = { ...(isLate(column) ? mirrored(interval) : interval), splitting };
      const lack = isLate(column)
        ? ` falls short of 1 by ${interval.mean.toExponential(2)} (${interval.lower.toExponential(2)} to ${interval.upper.toExponential(2)}). It`
        : '';
      remarks[place].push(
        `${name}${lack} was estimated by splitting: ${countText(search.runs)} runs were each copied as they neared the event.`,
      );
    }
    for (const [place, point] of points.entries()) {
      const base = points.find(
        (other) =>
          other.scenario === undefined &&
          other[axis] === point[axis] &&
          labelKey({ parameters: other.parameters }) === labelKey({ parameters: point.parameters }),
      );
      for (const at of candidates) {
        const [own, other] = [point, base].map((one) => one && estimateAt(one, columns[at]));
        if (point.differences && own && other && (own.splitting || other.splitting)) {
          const [mean, halfWidth] = [own.mean - other.mean, Math.hypot(halfWidthOf(own), halfWidthOf(other))];
          point.differences = {
            ...point.differences,
            [columns[at].name]: { mean, lower: mean - halfWidth, upper: mean + halfWidth },
          };
        }
        const obstacle =
          (own?.unseen || (!own && isFar(columns[at]))) &&
          !point.unstable &&
          !taken.includes(at) &&
          obstacleAt(variantOf(point), at);
        if (obstacle)
          remarks[place].push(
            `splitting, which reaches rarer events, was not used for ${columns[at].name}: ${obstacle}.`,
          );
      }
    }
    // The inner method's words on a metric that it only glanced at no longer hold.
    const replaced = taken.filter(
      (at) => !points.some((point) => estimateAt(point, columns[at])?.unseen || !estimateAt(point, columns[at])),
    );
    const kept = plain.warnings.filter((warning) => !replaced.some((at) => warning.includes(columns[at].name)));
    const isOver = searches.every(({ stage }) => stage === 'done');
    return {
      ...plain,
      status:
        !isOver || isCut || plain.status === 'budget-spent'
          ? 'budget-spent'
          : isMet && (precision || taken.length === 0)
            ? plain.status
            : 'completed',
      customers: plain.customers + sum(searches.map(({ customers }) => customers)),
      points,
      warnings: [...warningsOf(experiment, points, remarks), ...kept],
    };
  }

  return {
    start() {
      const taken = candidates.filter((at) => isFar(columns[at]) && isCovered(at));
      return afterInner({ taken }, innerOf({ taken }).start());
    },
    next: (state, outputs) =>
      state.plain ? send(withOutputs(state, outputs)) : afterInner(state, innerOf(state).next(state.inner, outputs)),
    salvage: (state, outputs) =>
      state.plain
        ? withOutputs(state, outputs)
        : { ...state, inner: innerOf(state).salvage?.(state.inner, outputs) ?? state.inner },
    answer: (state) =>
      state.plain ? answerOf(state, state.plain) : withDropped(state, innerOf(state).answer(state.inner)),
    progress(state) {
      if (!state.plain) return withDropped(state, innerOf(state).progress(state.inner));
      const widths = state.searches
        .flatMap((search) => findingOf(search, confidence) ?? [])
        .map((found) => halfWidthOf(found) / (precision && 'absolute' in precision ? 1 : found.mean));
      return {
        customers: state.plain.customers + sum(state.searches.map(({ customers }) => customers)),
        ...(widths.length > 0 && { precision: Math.max(...widths) }),
      };
    },
  };
}

/** For listed points. */
export function withSplitting(experiment: Experiment, create: (experiment: Experiment) => Method): Method {
  const { study, metrics, values } = experiment;
  const candidates = [...metrics.keys()].filter((at) => isShare(metrics[at]) || isFar(metrics[at]));
  const isListed = Array.isArray(values) && !study.choose && targetsOf(study).length === 0;
  const applies = study.method.type === 'auto' && study.model.type === 'network' && isListed && candidates.length > 0;
  return applies ? (splittingMethod(experiment, create, candidates) as Method) : create(experiment);
}
