// Adds the data's error to an answer's intervals, and says what it comes to.
import type { Setting } from '../../models/job.ts';
import { isShare } from '../../models/metric.ts';
import { bisect } from '../../stats/bisection.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { compact, groupBy, mapValues } from '../../stats/lists.ts';
import { sum } from '../../stats/moments.ts';
import { reachOf, type Spread } from '../../stats/resample-spread.ts';
import { inputsOf } from '../../study/resample.ts';
import { type Label, targetsOf } from '../../study/study.ts';
import type { Curve, Findings, InputUncertainty, Period, PointResult, TargetResult } from '../answer.ts';
import { type Experiment, labelKey, labelOf } from '../experiment.ts';
import { type MaybeNotice, type Notice, noticeList, noticeText, STUDY_WORDS } from '../notices.ts';
import { axisValueIn, labelled, type PointSpread, type Resampling } from './runs.ts';

/** The two errors are independent, so their squares add, on each side by itself. */
function widened<Own extends Interval>(estimate: Own, spread?: Spread | null, least = 0, most = Infinity): Own {
  if (!spread || 'splitting' in estimate) return estimate;
  const { mean, lower, upper } = estimate;
  const [below, above] = reachOf(spread, mean);
  return {
    ...estimate,
    lower: Math.max(Math.min(least, lower), mean - Math.hypot(below, mean - lower)),
    upper: Math.min(Math.max(most, upper), mean + Math.hypot(above, upper - mean)),
    parts: { simulation: halfWidthOf(estimate), input: (below + above) / 2 },
    ...(spread.unbounded && { unbounded: true }),
  };
}

/** The spread of a statistic at any value on the axis, in a straight line between the two nearest. */
function spreadAt(entries: PointSpread[], value: number, kind: 'spreads' | 'differences', at: number): Spread | null {
  const high = entries.find((own) => own.value >= value * (1 - 1e-9)) ?? entries.at(-1);
  const low = entries.findLast((own) => own.value <= value * (1 + 1e-9)) ?? entries[0];
  const [a, b] = [low?.[kind]?.[at], high?.[kind]?.[at]];
  if (!a || !b || a.isLog !== b.isLog || low === high || !high) return b ?? a ?? null;
  const share = (value - low.value) / (high.value - low.value);
  return { ...b, low: a.low + share * (b.low - a.low), high: a.high + share * (b.high - a.high) };
}

/** Whether some figure's interval lies on both sides of its target. */
function straddles({ study }: Experiment, point: PointResult | undefined): boolean {
  return targetsOf(study).some(({ metric, atMost, atLeast }) =>
    [point, ...(point?.periods ?? [])].some((figures) => {
      const estimate = figures && Object.hasOwn(figures.metrics, metric) ? figures.metrics[metric] : undefined;
      const limit = atMost ?? atLeast ?? 0;
      return estimate && estimate.lower < limit && (limit < estimate.upper || estimate.unbounded);
    }),
  );
}

function summaryOf(
  experiment: Experiment,
  points: PointResult[],
  resampling: Resampling,
): Omit<InputUncertainty, 'text'> {
  const { study, metrics, axis } = experiment;
  const { resamples, lead, shares } = resampling;
  const metric = metrics[0].name;
  const inputs = inputsOf(study)
    .map(({ name, sampleSize }, at) => ({ name, sampleSize, share: shares[at] }))
    .sort((a, b) => b.share - a.share);
  const { spreads, unstable, value, ...entry } = resampling.points[lead];
  const distance = (point: PointResult): number => Math.abs(axisValueIn(experiment, point) - value);
  const [nearest] = labelled(points, entry)
    .filter((point) => point.metrics[metric]?.parts)
    .sort((a, b) => distance(a) - distance(b));
  const opening: Notice = { kind: 'resampled', resamples };
  const [[spread], { mean = 0, parts }] = [spreads, nearest?.metrics[metric] ?? {}];
  if (!spread || !parts || !(parts.input > 0)) return { resamples, metric, unstable, inputs, notices: [opening] };

  const width = (more: number): number => sum(reachOf(spread, mean, more));
  // Where resamples are unstable the width is unknown, and only the square-root law is left.
  const factor = spread.unbounded ? 4 : Number(bisect(1, 4, (more) => width(more) > width(1) / 2).toPrecision(2));
  const isOneOfMany = points.some((point) => point[axis] !== nearest[axis]);
  const scope = isOneOfMany && { settings: [{ [axis]: Number(axisValueIn(experiment, nearest).toPrecision(3)) }] };
  const [{ name: input, share, sampleSize }] = inputs;
  const halves = { alone: inputs.length === 1 || share >= 0.9, whole: parts.simulation <= parts.input / 3 };
  const notices = noticeList(
    opening,
    { kind: 'error-parts', metric, mean, ...(spread.unbounded ? { simulation: parts.simulation } : parts), ...scope },
    inputs.length > 1 && share > 0 && { kind: 'main-input', input, share, sampleSize },
    { kind: 'more-data', factor, input, sampleSize: Number((factor * sampleSize).toPrecision(2)), ...halves },
  );
  return { resamples, metric, unstable, inputs, moreData: factor, notices };
}

/** Of one variant's points: the first that may be unstable, and any that may be stable after all. */
function stabilityNotices({ study, axis }: Experiment, entries: PointSpread[]): MaybeNotice[] {
  const tail = (1 - study.confidence) / 2;
  const first = entries.find(({ length, unstable }) => length > 0 && unstable >= tail);
  return entries.map((entry) => {
    const { value, length, unstable } = entry;
    const labels = STUDY_WORDS.label(entry) && { labels: [labelOf(entry)] };
    const scope = { settings: [{ [axis]: Number(value.toPrecision(3)) }], ...labels };
    if (entry === first) return { kind: 'maybe-unstable', share: unstable, ...scope };
    return (
      length === 0 && unstable > 0 && unstable < 1 - tail && { kind: 'maybe-stable', share: 1 - unstable, ...scope }
    );
  });
}

export function widenAnswer(experiment: Experiment, answer: Findings, resampling: Resampling): Findings {
  const { statistics, metrics, study } = experiment;
  const rare = metrics.flatMap(({ name }) => (answer.points.some((own) => own.metrics[name]?.splitting) ? name : []));
  const notices = noticeList(
    ...groupBy(resampling.points, labelKey).flatMap((own) => stabilityNotices(experiment, own)),
    ...rare.map((metric): Notice => ({ kind: 'too-rare-to-resample', metric })),
  );
  const positions = new Map(statistics.map(({ name, stretch: slot }, at) => [`${slot} ${name}`, at]));
  const running = resampling.points.filter(({ length }) => length > 0);

  /** Widens the figures of one variant at one setting. */
  function widenerAt(label: Label, setting: Setting, kind: 'spreads' | 'differences', slot?: number) {
    const entries = labelled(running, label);
    return <Own extends Interval>(interval: Own, name: string): Own => {
      const at = positions.get(`${slot} ${name}`);
      if (at === undefined) return interval;
      const spread = spreadAt(entries, axisValueIn(experiment, setting), kind, at);
      return kind === 'spreads'
        ? widened(interval, spread, 0, isShare(statistics[at]) ? 1 : Infinity)
        : widened(interval, spread, -Infinity);
    };
  }

  const points = answer.points.map((point): PointResult => {
    const widen = <Own extends Period | PointResult>({ differences, ...own }: Own, slot?: number) => ({
      ...own,
      metrics: mapValues(own.metrics, widenerAt(point, point, 'spreads', slot)),
      ...(differences && { differences: mapValues(differences, widenerAt(point, point, 'differences', slot)) }),
    });
    return { ...widen(point), ...(point.periods && { periods: point.periods.map(widen) }) };
  });

  const widenCurve = (curve: Curve): Curve => ({
    ...curve,
    grid: curve.grid.map((own) => widenerAt(curve, own, 'spreads')(own, curve.metric)),
  });

  function widenTarget(target: TargetResult): TargetResult {
    if (rare.includes(target.metric)) return target;
    const [crossing] = labelled(resampling.crossings, target);
    if (crossing) {
      const widen = (own: Interval | undefined, spread = crossing.onAxis) => own && widened(own, spread);
      const { load, arrivalRate, population } = target;
      return compact({
        ...target,
        load: widen(load),
        arrivalRate: widen(arrivalRate, crossing.rate),
        population: widen(population),
      });
    }
    const own = labelled(points, target).sort((a, b) => axisValueIn(experiment, a) - axisValueIn(experiment, b));
    const met = target.outcome !== 'nowhere';
    if (target.outcome === 'undecided' || !straddles(experiment, own.at(met ? -1 : 0))) return target;
    notices.push({ kind: 'unsure-target', met });
    return { ...target, outcome: 'undecided' };
  }

  const { curve, otherCurves, target, scenarioTargets, choice, capacities } = answer;
  const { notices: told = [], ...summary } = summaryOf(experiment, points, resampling);
  const effects = study.vary && !study.target;
  const parts = (['choice', 'effects', 'capacities'] as const).filter((key) => ({ choice, effects, capacities })[key]);
  if (parts.length > 0) told.push({ kind: 'not-widened', parts });
  const guarantee = choice?.guarantee && `For the data as measured: ${choice.guarantee}`;
  const figures = points[0] && { guarantee, metrics: points[0].metrics, periods: choice?.periods && points[0].periods };
  const wide = compact({
    ...answer,
    points,
    curve: curve && widenCurve(curve),
    otherCurves: otherCurves?.map(widenCurve),
    target: target && widenTarget(target),
    scenarioTargets: scenarioTargets?.map(widenTarget),
    choice: choice && compact({ ...choice, ...figures }),
    inputUncertainty: { ...summary, notices: told, text: told.map((notice) => noticeText(notice)) },
  });
  if (choice?.outcome === 'found' && straddles(experiment, points[0])) notices.push({ kind: 'unsure-choice' });
  return { ...wide, notices: [...notices, ...answer.notices] };
}
