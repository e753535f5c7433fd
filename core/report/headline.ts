import type { GridPoint, TargetResult } from '../methods/answer.ts';
import { own } from '../schema/parts.ts';
import { halfWidthOf } from '../stats/interval.ts';
import { callsAreReplications, picksPoints, targetsOf } from '../study/study.ts';
import { amount, changeText, clause, limitText, promiseText, standing } from './measure.ts';
import { counted, dollars, duration, percent, plural, relativeHalfWidth, significant, whole } from './numbers.ts';
import { bestSentences } from './sections/best.ts';
import { choiceSentences } from './sections/choice.ts';
import { clockFor, worstPeriod } from './sections/day.ts';
import { promisesText } from './sections/limits.ts';
import { metastableSentences, recoverySentence } from './sections/recovery.ts';
import { sensitivityCertainty, sensitivitySentences } from './sections/sensitivity.ts';
import { bottleneckSentence } from './sections/stations.ts';
import { effectSentence, interactionSentence } from './sections/vary.ts';
import { slotText } from './units.ts';
import { estimatesOf, gridOf, hasFigures, lossClause, measureFor, type View, withLabel } from './view.ts';
import { inPlainWords } from './warnings.ts';
import {
  axisName,
  briefSettingName,
  capitalised,
  confidenceName,
  effortText,
  inLabel,
  labelName,
  listed,
  precisionName,
  sentences,
  settingName,
} from './words.ts';

/** What a reader who stops after a few lines should know. */
export interface Headline {
  answer: string;
  /** Losses, the bottleneck, scenarios, capacity and unstable points. */
  findings: string[];
  /** How sure the answer is. */
  certainty: string;
  /** Why the run gave less than was asked, if it did. */
  shortfall?: string;
}

const MOST_MODELS = 4;

function pointSentence(view: View, point: GridPoint): string {
  const [measure] = view.measures;
  const clock = clockFor(view);
  const figures = listed([clause(measure, point), lossClause(view, measure, view.focus) ?? []].flat());
  if (callsAreReplications(view.study))
    return `Over ${plural(view.focus?.replications ?? 0, 'replication')}, ${figures}.`;
  if (!clock || point.arrivalRate === undefined) return `At ${settingName(view, point)}, ${figures}.`;
  const arrivals = significant(point.arrivalRate * clock.length, 3);
  return `Over a ${clock.noun} of about ${counted(arrivals, 'arrival')}, ${figures}.`;
}

/** Claims a rise, a fall or a turn only where the intervals do not overlap. */
function shapeSentence(view: View, series: GridPoint[]): string {
  const [measure] = view.measures;
  const at = (point: GridPoint): string => `${amount(measure, point)} at ${briefSettingName(view, point)}`;
  const [first, last] = [series[0], series[series.length - 1]];
  if (series.length === 1) return pointSentence(view, first);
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
  const label = view.study.vary ? view.focus : undefined;
  const [estimates, grid] = [estimatesOf(view, metric, label), gridOf(view, metric, label)];
  // An optimal design's answer is its curve, which may reach past the points; other curves only join the points up.
  const isDesigned = view.study.method.type === 'optimal-design' && !view.result.summary;
  const fitted = grid.length > 0 && (isDesigned || estimates.length === 0);
  const series = fitted ? grid : estimates;
  if (series.length === 0) return undefined;
  return (label ? `With ${labelName(view, label)}: ` : '') + shapeSentence(view, series);
}

/** Under `vary` at one load, the best and the worst say more than the first. */
function rangeSentence(view: View): string | undefined {
  const [measure] = view.measures;
  const estimates = view.points
    .flatMap((point) => {
      const estimate = own(point.metrics, measure.metric);
      return estimate ? [{ point, estimate }] : [];
    })
    .sort((a, b) => a.estimate.mean - b.estimate.mean);
  if (estimates.length < 2) return curveSentence(view);
  const [low, high] = [estimates[0], estimates[estimates.length - 1]].map(({ point, estimate }) => {
    const loss = lossClause(view, measure, point);
    return `${amount(measure, estimate)} with ${labelName(view, point)}${loss ? ` (${loss})` : ''}`;
  });
  return `${measure.title} runs from ${low} to ${high}.`;
}

function targetSentence(view: View, target: TargetResult): string {
  const measure = measureFor(view, target.metric);
  const limit = limitText(view.study, measure, target);
  const [keeps, breaks] =
    target.atLeast === undefined ? [`within ${limit}`, `above ${limit}`] : [`at ${limit} or more`, `below ${limit}`];
  const several = targetsOf(view.study).length > 1;
  const [always, ever] = view.study.by ? [' in every time slot', ' in some time slot'] : ['', ''];
  const clock = clockFor(view);
  const when = target.period && clock && slotText(clock, target.period);
  const holds = several ? `Every target holds${always}` : `${measure.title} stays ${keeps}${always}`;
  if (target.outcome === 'everywhere') return `${holds} up to the top of the range studied.`;
  if (target.outcome === 'nowhere') return `${measure.title} is ${breaks}${ever} throughout the range studied.`;
  if (target.outcome === 'undecided' || !target[view.axis]) {
    return `The run could not tell up to which ${axisName(view)} ${measure.name} stays ${keeps}.`;
  }
  const first = [several && measure.name, when].filter(Boolean).join(', at ');
  return sentences(`${holds} up to ${settingName(view, target)}.`, first && `The first to fail is ${first}.`);
}

/** Where there is one point, a target is simply met or not. */
function promiseFindings(view: View): string[] {
  const { focus, result, study } = view;
  if (!focus || result.target || result.choice || result.best || view.points.length > 1) return [];
  return targetsOf(study).flatMap((target) => {
    const measure = measureFor(view, target.metric);
    const standings = (focus.periods ?? [focus]).flatMap(({ metrics }) => {
      const estimate = own(metrics, target.metric);
      return estimate ? [standing(target, estimate)] : [];
    });
    if (standings.length === 0) return [];
    const [missed, close] = ['misses', 'close'].map((kind) => standings.filter((one) => one === kind).length);
    const part = (count: number): string =>
      focus.periods ? ` in ${count} of ${plural(standings.length, 'time slot')}` : '';
    const verdict = missed
      ? `missed${part(missed)}`
      : close
        ? `too close to call${part(close)}`
        : `met${focus.periods ? ' in every time slot' : ''}`;
    return `The target, ${measure.name} ${promiseText(study, measure, target)}, is ${verdict}.`;
  });
}

function worstSentence(view: View): string | undefined {
  const [measure] = view.measures;
  const [clock, worst] = [clockFor(view), worstPeriod(view, measure, view.focus?.periods)];
  if (!clock || !worst) return undefined;
  const loss = lossClause(view, measure, worst.period);
  return `The worst time slot is ${slotText(clock, worst.period)}, when ${clause(measure, worst.estimate)}${loss ? ` and ${loss}` : ''}.`;
}

function lossSentence(view: View, told: string): string | undefined {
  const { focus, measures } = view;
  const loss = measures.map((measure) => lossClause(view, measure, focus)).find(Boolean);
  if (
    !focus ||
    !loss ||
    (view.study.vary && view.values.length === 1) ||
    told.includes(loss) ||
    measures[0].metric === 'lossRate'
  )
    return undefined;
  const which = view.study.vary ? ` with ${labelName(view, focus)}` : '';
  const where = view.values.length > 1 ? `At ${settingName(view, focus)}${which}, ` : '';
  return `${capitalised(where + loss)}.`;
}

function scenarioFindings(view: View): string[] {
  const [measure] = view.measures;
  return view.labels.slice(1, 1 + MOST_MODELS).flatMap((label) => {
    const name = label.parameters ? labelName(view, label) : `“${label.scenario}”`;
    const [target] = withLabel(view.targets, label);
    if (target?.outcome === 'found') return `With ${name}, the target holds up to ${settingName(view, target)}.`;
    const point = withLabel(view.points, label).findLast((at) => own(at.differences, measure.metric));
    const difference = own(point?.differences, measure.metric);
    if (!point || !difference) return [];
    const change = `is ${changeText(measure, difference)}`;
    return `With ${name}, ${measure.name} ${change}${view.values.length > 1 ? ` at ${briefSettingName(view, point)}` : ''}.`;
  });
}

function unstableFindings(view: View): string[] {
  const unstable = view.points.filter((point) => point.unstable);
  const ending = 'the queues grow without bound, so there is no long-run estimate.';
  if (unstable.length === 0 || view.result.choice) return [];
  if (view.study.vary) return [`At ${unstable.length} of the ${view.points.length} points ${ending}`];
  const findings = view.labels.flatMap((label) => {
    const [first, ...more] = withLabel(unstable, label);
    if (!first) return [];
    const within = inLabel(view, label);
    return capitalised(
      `${within}at ${settingName(view, first)}${more.length > 0 ? ` and at ${more.length} more` : ''} ${ending}`,
    );
  });
  return findings.slice(0, MOST_MODELS);
}

function capacityFindings(view: View): string[] {
  const [capacity] = withLabel(view.result.capacities ?? [], view.labels[0]);
  if (!capacity) return [];
  const most = settingName({ ...view, axis: 'load', byRate: true }, capacity);
  const which = view.study.vary ? `With ${labelName(view, capacity)}, the` : 'The';
  return [`${which} system can carry at most ${most}, limited by ${capacity.bottleneck}.`];
}

/** One line for the metrics that rest on an event that never happened. */
function unseenFindings(view: View): string[] {
  const names = view.measures
    .filter(({ metric }) => view.points.some((point) => own(point.metrics, metric)?.unseen))
    .map(({ name }) => name);
  if (names.length === 0) return [];
  return [
    `For ${listed(names)}, “under” or “over” marks an event too rare to have been seen. The figure is a bound, and the truth may lie far inside it.`,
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
  const estimates = points.flatMap((point) => Object.values(point.metrics)).filter(({ unseen }) => !unseen);
  if (!points.some(hasFigures)) return '';
  const { precision } = study;
  const absolute = precision !== undefined && 'absolute' in precision;
  const widths = estimates.map((estimate) => (absolute ? halfWidthOf(estimate) : (relativeHalfWidth(estimate) ?? 0)));
  const widest = widths.reduce((a, b) => Math.max(a, b), 0);
  const write = (width: number): string => `±${absolute ? significant(width, 2) : percent(width)}`;
  const asked = precision && precisionName(precision);
  const repeats = result.summary && `They pool ${whole(result.summary.macroReplications)} repeats of the study.`;
  const reached = estimates.length > 1 ? `the widest is ${write(widest)}` : `this one is ${write(widest)}`;
  // A search refines only what is in doubt, and time slots have widths of their own, so the widest here would mislead.
  const isPlain = !study.target && !picksPoints(study) && !study.by && !result.inputUncertainty && estimates.length > 0;
  const detail = isPlain ? `; ${reached}${asked && !repeats ? ` (${asked} was asked for)` : ''}` : '';
  return sentences(`Intervals are at ${confidenceName(study)} confidence${detail}.`, repeats);
}

function shortfallSentence({ result, points }: View): string | undefined {
  const rest = (points.some(hasFigures) || !!result.surface) && 'The figures come from the work that was finished.';
  if (result.status === 'failed') return sentences('The run failed.', rest) + (result.error ? `\n${result.error}` : '');
  if (result.status === 'cancelled') return sentences('The run was cancelled before it finished.', rest);
  if (result.status === 'budget-spent') return sentences('The budget ran out with work or precision still owed.', rest);
  return undefined;
}

function leadingSentences(view: View): (string | undefined)[] {
  const { study, result, values } = view;
  if (result.best) return bestSentences(view, result.best);
  if (study.explore) return sensitivitySentences(view);
  if (result.choice) return choiceSentences(view, result.choice);
  if (study.choose) return [`No choice has been made yet${study.target ? ` for ${promisesText(view)}` : ''}.`];
  const named = study.vary && result.target ? `With ${labelName(view, result.target)}: ` : '';
  const target = result.target && named + targetSentence(view, result.target);
  if (study.vary)
    return [
      target,
      effectSentence(view),
      interactionSentence(view),
      values.length > 1 ? curveSentence(view) : rangeSentence(view),
    ];
  if (view.points.length > 1 || target)
    return [target, curveSentence(view), !result.target?.period ? worstSentence(view) : undefined];
  return [curveSentence(view), worstSentence(view)];
}

export function headlineOf(view: View): Headline {
  const leading = leadingSentences(view).filter((text) => text !== undefined);
  const [unstable, storm] = [unstableFindings(view), metastableSentences(view)];
  const uncertainty = view.result.inputUncertainty;
  const none =
    leading.length + unstable.length + storm.length === 0 ? [`There is no estimate of ${view.measures[0].name}.`] : [];
  const [answer, ...findings] = [
    ...storm,
    ...none,
    ...leading.slice(0, 1),
    recoverySentence(view),
    view.study.caveat,
    lossSentence(view, leading.join()),
    ...leading.slice(1),
    ...promiseFindings(view),
    ...(uncertainty?.notices?.map((notice) => inPlainWords(view, notice)) ?? uncertainty?.text ?? []),
    ...unstable,
    ...scenarioFindings(view),
    view.study.vary ? undefined : bottleneckSentence(view),
    ...capacityFindings(view),
    ...unseenFindings(view),
    ...coverageFindings(view),
  ].filter((text) => text !== undefined);
  return {
    answer,
    findings,
    certainty: view.result.surface ? sensitivityCertainty(view) : certaintySentence(view),
    shortfall: shortfallSentence(view),
  };
}

/** How the answer was come by, in a few words each. */
export function factsOf({ result, study }: View): string[] {
  const { run } = result;
  const where = run.backend === 'local' ? '' : ` on AWS for ${dollars(run.usd)}`;
  return [
    `${effortText(study, result)} in ${duration(run.seconds)}${where}`,
    `method ${study.method.type}`,
    `seed ${study.seed}`,
  ];
}
