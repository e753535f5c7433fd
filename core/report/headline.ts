import type { GridPoint, TargetResult } from '../methods/answer.ts';
import { halfWidthOf } from '../stats/interval.ts';
import { dollars, duration, percent, plusMinus, relativeHalfWidth, significant, whole } from './numbers.ts';
import { verdictOf } from './sections/estimates.ts';
import { sentences } from './sections/section.ts';
import { estimatesOf, gridOf, own, type View } from './view.ts';
import {
  AXIS_NAMES,
  amount,
  confidenceName,
  customers,
  listed,
  placeName,
  precisionName,
  scenarioName,
  settingName,
} from './words.ts';

/** What a reader who stops after a few lines should know. */
export interface Headline {
  answer: string;
  /** Scenarios, capacity and unstable points. */
  findings: string[];
  /** How sure the answer is. */
  certainty: string;
  /** Why the run gave less than was asked, if it did. */
  shortfall?: string;
}

const MOST_SCENARIOS = 4;

/** Claims a rise, a fall or a turn only where the intervals do not overlap. */
function shapeSentence(view: View, series: GridPoint[]): string {
  const [measure] = view.measures;
  const at = (point: GridPoint): string => `${amount(measure, point)} at ${settingName(view.study, point)}`;
  const [first, last] = [series[0], series[series.length - 1]];
  if (series.length === 1) return `${measure.title} is ${at(first)}.`;
  const below = (a: GridPoint, b: GridPoint): boolean => a.upper < b.lower;
  const low = series.reduce((a, b) => (b.mean < a.mean ? b : a));
  const high = series.reduce((a, b) => (b.mean > a.mean ? b : a));
  if (below(low, first) && below(low, last)) {
    return `${measure.title} falls from ${at(first)} to ${at(low)}, then rises to ${at(last)}.`;
  }
  if (below(first, high) && below(last, high)) {
    return `${measure.title} rises from ${at(first)} to ${at(high)}, then falls to ${at(last)}.`;
  }
  const verb = below(first, last) ? 'rises' : below(last, first) ? 'falls' : undefined;
  return verb
    ? `${measure.title} ${verb} from ${at(first)} to ${at(last)}.`
    : `${measure.title} is ${at(first)} and ${at(last)}.`;
}

function curveSentence(view: View): string | undefined {
  const { metric } = view.measures[0];
  const [estimates, grid] = [estimatesOf(view, metric), gridOf(view, metric)];
  // An optimal design's answer is its curve, which may reach past the points; other curves only join the points up.
  const isDesigned = view.study.method.type === 'optimal-design' && !view.result.summary;
  const fitted = grid.length > 0 && (isDesigned || estimates.length === 0);
  const series = fitted ? grid : estimates;
  return series.length > 0 ? shapeSentence(view, series) : undefined;
}

function targetSentence({ study, axis, measures: [measure] }: View, target: TargetResult): string {
  const [limit, found] = [amount(measure, target.atMost ?? 0), target[axis]];
  if (target.outcome === 'everywhere') return `${measure.title} is within ${limit} up to the top of the range studied.`;
  if (target.outcome === 'nowhere') return `${measure.title} is above ${limit} throughout the range studied.`;
  if (target.outcome === 'undecided' || !found) {
    return `The run could not tell up to which ${AXIS_NAMES[axis]} ${measure.name} stays within ${limit}.`;
  }
  const rate = axis === 'load' && target.arrivalRate?.mean !== found.mean && target.arrivalRate;
  const asRate = rate ? `, which is ${placeName(study, plusMinus(rate), 'arrivalRate')}` : '';
  return `${measure.title} stays within ${limit} up to ${placeName(study, plusMinus(found))}${asRate}.`;
}

function scenarioFindings(view: View): string[] {
  const [measure] = view.measures;
  return view.scenarios.slice(1, 1 + MOST_SCENARIOS).flatMap((scenario) => {
    const target = view.targets.find((candidate) => candidate.scenario === scenario);
    const found = target?.outcome === 'found' && target[view.axis];
    if (found) return `With “${scenario}”, the target holds up to ${placeName(view.study, plusMinus(found))}.`;
    const point = view.points.findLast((at) => at.scenario === scenario && own(at.differences, measure.metric));
    const difference = own(point?.differences, measure.metric);
    if (!point || !difference) return [];
    const verdict = verdictOf(difference);
    const { mean, lower, upper } = difference;
    const size = verdict === 'lower' ? { mean: -mean, lower: -upper, upper: -lower } : difference;
    const change = verdict ? `is ${verdict} by ${amount(measure, size)}` : 'shows no clear change';
    return `With “${scenario}”, ${measure.name} ${change} at ${settingName(view.study, point)}.`;
  });
}

function unstableFindings(view: View): string[] {
  const { study, axis } = view;
  const findings = view.scenarios.flatMap((scenario) => {
    const values = view.points.filter((point) => point.unstable && point.scenario === scenario).map(view.at);
    if (values.length === 0) return [];
    const places = placeName(study, listed(values.map((value) => significant(value))), axis);
    const within = view.scenarios.length > 1 ? ` in “${scenarioName(study, scenario)}”` : '';
    return `At ${places} the queues${within} grow without bound, so there is no long-run estimate.`;
  });
  return findings.slice(0, MOST_SCENARIOS);
}

function capacityFindings({ result, study }: View): string[] {
  const capacity = result.capacities?.find(({ scenario }) => scenario === undefined);
  if (!capacity) return [];
  const rate = placeName(study, plusMinus(capacity.arrivalRate), 'arrivalRate');
  return [
    `The system can carry at most ${rate} (load ${plusMinus(capacity.load)}), limited by ${capacity.bottleneck}.`,
  ];
}

function coverageFindings({ result: { summary }, measures: [{ metric }], study }: View): string[] {
  const shares = (summary?.points ?? []).flatMap((point) => own(point.metrics, metric)?.coverage?.mean ?? []);
  if (!summary || shares.length === 0) return [];
  const [least, most] = [Math.min(...shares), Math.max(...shares)].map((share) => percent(share, 3));
  const held = least === most ? least : `${least} to ${most}`;
  return [
    `In ${whole(summary.macroReplications)} repeats, ${held} of the ${confidenceName(study)} intervals held the exact value.`,
  ];
}

function certaintySentence({ study, points, result }: View): string {
  const estimates = points.flatMap((point) => Object.values(point.metrics));
  if (estimates.length === 0) return '';
  const { precision } = study;
  const absolute = precision !== undefined && 'absolute' in precision;
  const widths = estimates.map((estimate) => (absolute ? halfWidthOf(estimate) : (relativeHalfWidth(estimate) ?? 0)));
  const widest = widths.reduce((a, b) => Math.max(a, b));
  const write = (width: number): string => `±${absolute ? significant(width, 2) : percent(width)}`;
  const asked = precision && precisionName(precision);
  const repeats = result.summary && `They pool ${whole(result.summary.macroReplications)} repeats of the study.`;
  const reached = estimates.length > 1 ? `the widest is ${write(widest)}` : `this one is ${write(widest)}`;
  // A search for a target refines only the points near it, so the widest of the rest would mislead.
  const detail = study.target ? '' : `; ${reached}${asked && !repeats ? ` (${asked} was asked for)` : ''}`;
  return sentences(`Intervals are at ${confidenceName(study)} confidence${detail}.`, repeats);
}

function shortfallSentence({ result, points }: View): string | undefined {
  const partial = points.some((point) => Object.keys(point.metrics).length > 0);
  const rest = partial && 'The figures come from the work that was finished.';
  if (result.status === 'failed') return sentences('The run failed.', rest) + (result.error ? `\n${result.error}` : '');
  if (result.status === 'cancelled') return sentences('The run was cancelled before it finished.', rest);
  if (result.status === 'budget-spent') return sentences('The budget ran out with work or precision still owed.', rest);
  return undefined;
}

export function headlineOf(view: View): Headline {
  const { target } = view.result;
  const leading = [target && targetSentence(view, target), curveSentence(view)].filter((text) => text !== undefined);
  const unstable = unstableFindings(view);
  const none = leading.length + unstable.length === 0 ? [`There is no estimate of ${view.measures[0].name}.`] : [];
  const [answer, ...findings] = [
    ...none,
    ...leading,
    ...unstable,
    ...scenarioFindings(view),
    ...capacityFindings(view),
    ...coverageFindings(view),
  ];
  return { answer, findings, certainty: certaintySentence(view), shortfall: shortfallSentence(view) };
}

/** How the answer was come by, in a few words each. */
export function factsOf({ result: { run, customers: simulated }, study }: View): string[] {
  const where = run.backend === 'local' ? '' : ` on AWS for ${dollars(run.usd)}`;
  return [
    `${customers(simulated)} in ${duration(run.seconds)}${where}`,
    `method ${study.method.type}`,
    `seed ${study.seed}`,
  ];
}
