// Adds the data's error to an answer's intervals, and says what it comes to.
import { isShare } from '../../models/metric.ts';
import { bisect } from '../../stats/bisection.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { inputsOf } from '../../study/resample.ts';
import { type Label, targetsOf } from '../../study/study.ts';
import type { Curve, Estimate, Findings, InputUncertainty, Period, PointResult, TargetResult } from '../answer.ts';
import { type Experiment, labelKey, labelText } from '../experiment.ts';
import { type Notice, noticeText } from '../notices.ts';
import { axisValueIn, type PointSpread, type ResampledPoint, type Resampling } from './runs.ts';
import { reachOf, type Spread } from './spread.ts';

type Figures = Pick<Period, 'metrics' | 'differences'>;

/** The two errors are independent, so their squares add, on each side by itself. */
function widened<Own extends Interval>(
  estimate: Own,
  spread: Spread | undefined,
  least = 0,
  most = Infinity,
): Own & Estimate {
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

/** Reads the spreads at any value on the axis, in a straight line between the two nearest. */
function readerOf({ statistics }: Experiment, entries: ResampledPoint[], resampling: Resampling) {
  const positions = new Map(statistics.map(({ name, stretch }, at) => [`${stretch} ${name}`, at]));
  return (label: Label, value: number) => {
    const key = labelKey(label);
    const own = [...entries.keys()].filter((at) => labelKey(entries[at].label) === key && entries[at].length > 0);
    const high = own.find((at) => entries[at].value >= value * (1 - 1e-9)) ?? own.at(-1);
    const low = own.findLast((at) => entries[at].value <= value * (1 + 1e-9)) ?? own[0];
    return (
      kind: keyof Omit<PointSpread, 'unstable'>,
      name: string,
      stretch?: number,
    ): { spread?: Spread; most: number } => {
      const statistic = positions.get(`${stretch} ${name}`);
      if (statistic === undefined || high === undefined) return { most: Infinity };
      const most = isShare(statistics[statistic]) ? 1 : Infinity;
      const [a, b] = [low, high].map((at) => resampling.entries[at][kind]?.[statistic] ?? undefined);
      if (!a || !b || a.isLog !== b.isLog || low === high) return { spread: b ?? a, most };
      const share = (value - entries[low].value) / (entries[high].value - entries[low].value);
      return { spread: { ...b, low: a.low + share * (b.low - a.low), high: a.high + share * (b.high - a.high) }, most };
    };
  };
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
  entries: ResampledPoint[],
  resampling: Resampling,
): Omit<InputUncertainty, 'text'> & { notices: Notice[] } {
  const { study, metrics } = experiment;
  const { resamples, lead, shares } = resampling;
  const metric = metrics[0].name;
  const inputs = inputsOf(study)
    .map(({ name, sampleSize }, at) => ({ name, sampleSize, share: shares[at] }))
    .sort((a, b) => b.share - a.share);
  const entry = entries[lead];
  const {
    spreads: [spread],
    unstable,
  } = resampling.entries[lead];
  const distance = (point: PointResult) => Math.abs(axisValueIn(experiment, point) - entry.value);
  const [nearest] = points
    .filter((point) => labelKey(point) === labelKey(entry.label) && point.metrics[metric]?.parts)
    .sort((a, b) => distance(a) - distance(b));
  const opening: Notice = { kind: 'resampled', resamples };
  const { mean = 0, parts } = nearest?.metrics[metric] ?? {};
  if (!spread || !parts || !(parts.input > 0)) return { resamples, metric, unstable, inputs, notices: [opening] };

  const width = (more: number) => reachOf(spread, mean, more).reduce((below, above) => below + above);
  // Where resamples are unstable the width is unknown, and only the square-root law is left.
  const moreData = spread.unbounded ? 4 : Number(bisect(1, 4, (more) => width(more) > width(1) / 2).toPrecision(2));
  const isOneOfMany = points.some((point) => axisValueIn(experiment, point) !== axisValueIn(experiment, nearest));
  const [{ name: input, share, sampleSize }] = inputs;
  const notices: Notice[] = [
    opening,
    {
      kind: 'error-parts',
      metric,
      mean,
      simulation: parts.simulation,
      ...(!spread.unbounded && { input: parts.input }),
      ...(isOneOfMany && {
        settings: [{ [experiment.axis]: Number(axisValueIn(experiment, nearest).toPrecision(3)) }],
      }),
    },
    ...(inputs.length > 1 && share > 0 ? [{ kind: 'main-input' as const, input, share, sampleSize }] : []),
    {
      kind: 'more-data',
      factor: moreData,
      input,
      sampleSize: Number((moreData * sampleSize).toPrecision(2)),
      alone: inputs.length === 1 || share >= 0.9,
      whole: parts.simulation <= parts.input / 3,
    },
  ];
  return { resamples, metric, unstable, inputs, moreData, notices };
}

function stabilityNotices({ study, axis }: Experiment, entries: ResampledPoint[], resampling: Resampling): Notice[] {
  const told = new Set<string>();
  return entries.flatMap(({ label, value, length }, at): Notice[] => {
    const { unstable } = resampling.entries[at];
    const scope = {
      settings: [{ [axis]: Number(value.toPrecision(3)) }],
      ...(labelText(label) && { labels: [label] }),
    };
    const tail = (1 - study.confidence) / 2;
    if (length === 0 && unstable > 0 && unstable < 1 - tail)
      return [{ kind: 'maybe-stable', share: 1 - unstable, ...scope }];
    if (length === 0 || unstable < tail || told.has(labelKey(label))) return [];
    told.add(labelKey(label));
    return [{ kind: 'maybe-unstable', share: unstable, ...scope }];
  });
}

export function widenAnswer(
  experiment: Experiment,
  answer: Findings,
  entries: ResampledPoint[],
  resampling: Resampling,
): Findings {
  const read = readerOf(experiment, entries, resampling);
  const notices = stabilityNotices(experiment, entries, resampling);
  const rare = experiment.metrics.flatMap(({ name }) =>
    answer.points.some(({ metrics }) => metrics[name]?.splitting) ? name : [],
  );
  for (const metric of rare) notices.push({ kind: 'too-rare-to-resample', metric });

  function widenPoint(point: PointResult): PointResult {
    const at = read(point, axisValueIn(experiment, point));
    const widenFigures = <Own extends Figures>(figures: Own, stretch?: number): Own => {
      const each = (kind: 'spreads' | 'differences', intervals: Record<string, Interval>) =>
        Object.fromEntries(
          Object.entries(intervals).map(([name, interval]) => {
            const { spread, most } = at(kind, name, stretch);
            return [
              name,
              kind === 'spreads' ? widened(interval, spread, 0, most) : widened(interval, spread, -Infinity),
            ];
          }),
        );
      return {
        ...figures,
        metrics: each('spreads', figures.metrics),
        ...(figures.differences && { differences: each('differences', figures.differences) }),
      };
    };
    return { ...widenFigures(point), ...(point.periods && { periods: point.periods.map(widenFigures) }) };
  }
  const points = answer.points.map(widenPoint);

  const widenCurve = (curve: Curve): Curve => ({
    ...curve,
    grid: curve.grid.map((place) => {
      const { spread, most } = read(curve, axisValueIn(experiment, place))('spreads', curve.metric);
      return widened(place, spread, 0, most);
    }),
  });

  function widenTarget(target: TargetResult): TargetResult {
    if (rare.includes(target.metric)) return target;
    const own = points
      .filter((point) => labelKey(point) === labelKey(target))
      .sort((a, b) => axisValueIn(experiment, a) - axisValueIn(experiment, b));
    const crossing = resampling.crossings.find(({ key }) => key === labelKey(target));
    if (crossing) {
      const limits = (['load', 'arrivalRate', 'population'] as const).flatMap((key) =>
        target[key] ? [[key, widened(target[key], key === 'arrivalRate' ? crossing.rate : crossing.onAxis)]] : [],
      );
      return { ...target, ...Object.fromEntries(limits) };
    }
    if (target.outcome === 'undecided' || !straddles(experiment, target.outcome === 'nowhere' ? own[0] : own.at(-1)))
      return target;
    notices.push({ kind: 'unsure-target', met: target.outcome !== 'nowhere' });
    return { ...target, outcome: 'undecided' };
  }

  const { curve, otherCurves, target, scenarioTargets, choice, capacities } = answer;
  const summary = summaryOf(experiment, points, entries, resampling);
  const effects = experiment.study.vary && !experiment.study.target;
  const parts = (['choice', 'effects', 'capacities'] as const).filter((key) => ({ choice, effects, capacities })[key]);
  if (parts.length > 0) summary.notices.push({ kind: 'not-widened', parts });
  const wide: Findings = {
    ...answer,
    points,
    ...(curve && { curve: widenCurve(curve) }),
    ...(otherCurves && { otherCurves: otherCurves.map(widenCurve) }),
    ...(target && { target: widenTarget(target) }),
    ...(scenarioTargets && { scenarioTargets: scenarioTargets.map(widenTarget) }),
    ...(choice &&
      points[0] && {
        choice: {
          ...choice,
          ...(choice.guarantee && { guarantee: `For the data as measured: ${choice.guarantee}` }),
          metrics: points[0].metrics,
          ...(choice.periods && { periods: points[0].periods }),
        },
      }),
    inputUncertainty: { ...summary, text: summary.notices.map((notice) => noticeText(notice)) },
  };
  if (choice?.outcome === 'found' && straddles(experiment, points[0])) notices.push({ kind: 'unsure-choice' });
  return { ...wide, notices: [...notices, ...answer.notices] };
}
