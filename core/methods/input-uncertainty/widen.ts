// Adds the data's error to an answer's intervals, and says what it comes to.
import { isShare } from '../../models/metric.ts';
import { bisect } from '../../stats/bisection.ts';
import { halfWidthOf, type Interval } from '../../stats/interval.ts';
import { targetsOf } from '../../study/study.ts';
import type { Answer, Curve, Estimate, InputUncertainty, Label, Period, PointResult, TargetResult } from '../answer.ts';
import { type Experiment, labelKey, labelText } from '../experiment.ts';
import { countText } from '../sample/points.ts';
import { inputsOf } from './resample.ts';
import { type Findings, placeOf, type Site, type SiteFinding } from './runs.ts';
import { reachOf, type Spread } from './spread.ts';

type Figures = Pick<Period, 'metrics' | 'differences'>;

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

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

/** Reads the sites' findings at any value on the axis, in a straight line between the two nearest. */
function readerOf({ columns }: Experiment, sites: Site[], findings: Findings) {
  const places = new Map(columns.map(({ name, stretch }, at) => [`${stretch} ${name}`, at]));
  return (label: Label, value: number) => {
    const key = labelKey(label);
    const own = [...sites.keys()].filter((at) => labelKey(sites[at].label) === key && sites[at].length > 0);
    const high = own.find((at) => sites[at].value >= value * (1 - 1e-9)) ?? own.at(-1);
    const low = own.findLast((at) => sites[at].value <= value * (1 + 1e-9)) ?? own[0];
    return (
      kind: keyof Omit<SiteFinding, 'unstable'>,
      name: string,
      stretch?: number,
    ): { spread?: Spread; most: number } => {
      const column = places.get(`${stretch} ${name}`);
      if (column === undefined || high === undefined) return { most: Infinity };
      const most = isShare(columns[column]) ? 1 : Infinity;
      const [a, b] = [low, high].map((at) => findings.sites[at][kind]?.[column] ?? undefined);
      if (!a || !b || a.isLog !== b.isLog || low === high) return { spread: b ?? a, most };
      const share = (value - sites[low].value) / (sites[high].value - sites[low].value);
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

function summaryOf(experiment: Experiment, points: PointResult[], sites: Site[], findings: Findings): InputUncertainty {
  const { study, metrics } = experiment;
  const { resamples, lead, shares } = findings;
  const metric = metrics[0].name;
  const inputs = inputsOf(study)
    .map(({ name, sampleSize }, at) => ({ name, sampleSize, share: shares[at] }))
    .sort((a, b) => b.share - a.share);
  const site = sites[lead];
  const {
    spreads: [spread],
    unstable,
  } = findings.sites[lead];
  const distance = (point: PointResult) => Math.abs(placeOf(experiment, point) - site.value);
  const [nearest] = points
    .filter((point) => labelKey(point) === labelKey(site.label) && point.metrics[metric]?.parts)
    .sort((a, b) => distance(a) - distance(b));
  const opening = `The intervals cover the error of having measured only a sample, from ${countText(resamples)} resamples of the data.`;
  const { mean = 0, parts } = nearest?.metrics[metric] ?? {};
  if (!spread || !parts || !(parts.input > 0)) return { resamples, metric, unstable, inputs, text: [opening] };

  const width = (more: number) => reachOf(spread, mean, more).reduce((below, above) => below + above);
  // Where resamples are unstable the width is unknown, and only the square-root law is left.
  const moreData = spread.unbounded ? 4 : Number(bisect(1, 4, (more) => width(more) > width(1) / 2).toPrecision(2));
  const where = points.some((point) => placeOf(experiment, point) !== placeOf(experiment, nearest))
    ? ` at ${experiment.axis === 'arrivalRate' ? 'rate' : experiment.axis} ${Number(placeOf(experiment, nearest).toPrecision(3))}`
    : '';
  const [data, simulation] = [parts.input, parts.simulation].map((part) =>
    mean > 0 ? `±${percent(part / mean)}` : `±${Number(part.toPrecision(2))}`,
  );
  const [top] = inputs;
  const isSettled = parts.simulation <= parts.input / 3;
  const text = [
    opening,
    `For ${metric}${where}, the data ${spread.unbounded ? 'leave no upper limit' : `account for ${data}`}, and the simulation accounts for ${simulation}.${isSettled ? ' More simulation would not narrow that.' : ''}`,
    ...(inputs.length > 1 && top.share > 0
      ? [
          `${top.name} matters most: ${percent(top.share)} of the data's variance, from a sample of ${countText(top.sampleSize)}.`,
        ]
      : []),
    `About ${moreData} times as much data would halve ${isSettled ? 'the interval' : "the data's part"}: ${countText(Number((moreData * top.sampleSize).toPrecision(2)))} measurements for ${top.name}${inputs.length > 1 && top.share < 0.9 ? ', and the others in proportion' : ''}.`,
  ];
  return { resamples, metric, unstable, inputs, moreData, text };
}

function stabilityWarnings({ study, axis }: Experiment, sites: Site[], findings: Findings): string[] {
  const told = new Set<string>();
  return sites.flatMap(({ label, value, length }, at) => {
    const { unstable } = findings.sites[at];
    const where = `At ${axis === 'arrivalRate' ? 'rate' : axis} ${Number(value.toPrecision(3))}${labelText(label) && ` with ${labelText(label)}`}`;
    const tail = (1 - study.confidence) / 2;
    if (length === 0 && unstable > 0 && unstable < 1 - tail) {
      return `${where} the model is unstable as measured, but stable in ${percent(1 - unstable)} of the resamples. More data would tell.`;
    }
    if (length === 0 || unstable < tail || told.has(labelKey(label))) return [];
    told.add(labelKey(label));
    return `${where}, ${percent(unstable)} of the resamples are unstable: the data cannot rule out a queue that grows without bound. Delays have no upper limit; the one shown is only the highest among the stable resamples.`;
  });
}

export function widenAnswer(experiment: Experiment, answer: Answer, sites: Site[], findings: Findings): Answer {
  const read = readerOf(experiment, sites, findings);
  const warnings = stabilityWarnings(experiment, sites, findings);
  const rare = experiment.metrics.flatMap(({ name }) =>
    answer.points.some(({ metrics }) => metrics[name]?.splitting) ? name : [],
  );
  for (const name of rare) {
    warnings.push(
      `The data's error is left out of ${name}, which is too rare for the resamples to show. So rare a figure may be off many times over.`,
    );
  }

  function widenPoint(point: PointResult): PointResult {
    const at = read(point, placeOf(experiment, point));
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
      const { spread, most } = read(curve, placeOf(experiment, place))('spreads', curve.metric);
      return widened(place, spread, 0, most);
    }),
  });

  function widenTarget(target: TargetResult): TargetResult {
    if (rare.includes(target.metric)) return target;
    const own = points
      .filter((point) => labelKey(point) === labelKey(target))
      .sort((a, b) => placeOf(experiment, a) - placeOf(experiment, b));
    const crossing = findings.crossings.find(({ key }) => key === labelKey(target));
    if (crossing) {
      const limits = (['load', 'arrivalRate', 'population'] as const).flatMap((key) =>
        target[key] ? [[key, widened(target[key], key === 'arrivalRate' ? crossing.rate : crossing.onAxis)]] : [],
      );
      return { ...target, ...Object.fromEntries(limits) };
    }
    if (target.outcome === 'undecided' || !straddles(experiment, target.outcome === 'nowhere' ? own[0] : own.at(-1)))
      return target;
    warnings.push(
      `The target is ${target.outcome === 'nowhere' ? 'missed' : 'met'} with the data as measured, but they are too few to be sure of it.`,
    );
    return { ...target, outcome: 'undecided' };
  }

  const { curve, otherCurves, target, scenarioTargets, choice, effects, capacities } = answer;
  const wide: Answer = {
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
    inputUncertainty: summaryOf(experiment, points, sites, findings),
  };
  if (choice?.outcome === 'found' && straddles(experiment, points[0])) {
    warnings.push(
      'The choice meets the targets with the data as measured, but they are too few to be sure that it will. Allow a margin, or measure more.',
    );
  }
  const narrow = [
    choice && "the other candidates' figures",
    effects && "the parameters' effects",
    capacities && 'the measured capacity',
  ].filter(Boolean);
  if (narrow.length > 0) wide.inputUncertainty?.text.push(`The data's error is left out of ${narrow.join(' and ')}.`);
  return { ...wide, warnings: [...warnings, ...answer.warnings] };
}
