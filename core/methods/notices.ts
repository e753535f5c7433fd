import type { Setting } from '../models/job.ts';
import type { Interval } from '../stats/interval.ts';
import { groupBy } from '../stats/lists.ts';
import { sum } from '../stats/moments.ts';
import { type Ranges, rangeText } from '../study/explored.ts';
import { parametersText } from '../study/parameters.ts';
import { hasAxis, type Label } from '../study/study.ts';
import { type Axis, type Experiment, labelKey, labelOf } from './experiment.ts';

/** Where a notice applies. A key is left out where it applies to all. */
export interface Scope {
  /** Values on the study's axis. */
  settings?: Setting[];
  labels?: Label[];
  /** Of so many macro-replications, `count` gave it. */
  macroReplications?: { count: number; total: number };
}

export const countText = (count: number): string => Math.round(count).toLocaleString('en-US');
const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;
const margin = (halfWidth: number, mean: number): string =>
  `±${mean > 0 ? percent(halfWidth / mean) : Number(halfWidth.toPrecision(2))}`;

const SPLITTING_DOUBTS = {
  unreached: 'the event was not reached, even so',
  explosion: 'a run made far more copies than the levels allow for',
  dominated: 'a few runs go on dominating its estimate',
  'outside-levels': 'the percentile lies outside the delays that the levels pointed to',
  unfinished: 'the run ended too soon',
};
export type SplittingDoubt = keyof typeof SPLITTING_DOUBTS;

const OBSTACLES = {
  unstable: 'the queues grow without bound, or nearly so',
  unreached: 'the queues take too long to reach their steady state',
  failed: 'the model fails or gives no value',
  invalid: 'the values make no model',
  close: 'a target is too close to call',
};
type Obstacle = keyof typeof OBSTACLES;

const UNWIDENED = {
  choice: "the other candidates' figures",
  effects: "the parameters' effects",
  capacities: 'the measured capacity',
};

const fitAdvice = (saturation?: number): string =>
  saturation === undefined
    ? 'Raise method.degree, narrow the range or change method.meanShape.'
    : `The model saturates at ${saturation}: give that as method.pole.`;

type About<Figures = object> = { metric: string } & Figures;
type Share = { count: number; total: number };

/** By kind. Each is given the metric in the reader's words. */
const TEXTS = {
  /** Written elsewhere: by the study's author, by a check of the study, or by an earlier release. */
  text: ({ text }: { text: string }) => text,
  caveat: ({ text }: { text: string }) => text,

  // Any estimate.
  unstable: () => 'The queues grow without bound, so there is no estimate.',
  metastable: ({ count, total }: Share) =>
    `${total > 1 ? `${count} of the ${total} points are` : 'The system is'} metastable: once behind, retries keep it there. Its figures are of the healthy state alone.`,
  'metastable-refused': () =>
    'Where retries could keep the system in a storm, it was not accepted, however well it does while healthy. To accept that risk, add allowMetastable: true.',
  'no-backlog-runs': () =>
    'The model has retries, but was not also run from a backlog, so a storm that lasts may have been missed. To check, run the values in question with a larger budget.',
  'not-reached': ({ station, customers }: { station: string; customers?: number }) =>
    `The queue at ${station} was still growing, so the long run was not reached, and there is no estimate. ${customers === undefined ? 'It may be overloaded. To find out, allow longer runs with a larger budget.' : `It is overloaded, and full only after about ${countText(customers)} customers. Allow runs several times that long, or ask about a set time with horizon.`}`,
  'infinite-variance': ({ metric }: About) => `There is no estimate of ${metric}, as a time has infinite variance.`,
  'too-little-data': ({ metric }: About) => `There is too little data to estimate ${metric}.`,
  unseen: ({ metric, value, unitEvents, relative }: About<{ value: number; unitEvents?: true; relative?: true }>) =>
    `${metric} was ${value === 0 ? 'zero' : '100%'} in every replication, so its interval is a bound on what is too rare to have been seen${unitEvents ? ', for events of size 1' : ''}.${relative ? ' A bound meets only an absolute precision.' : ''}`,
  'near-zero': ({ metric }: About) =>
    `${metric} cannot be told from zero, so no relative precision can be met. Ask for an absolute one.`,
  'quiet-slots': () => 'Hardly anyone comes in some time slots, so their figures are less precise than asked.',
  'short-warm-up': () =>
    'The runs ended before the queues had clearly settled, so the start-up bias may exceed the interval.',
  'short-runs': () =>
    'The runs are too short for the queues to settle, so the start-up bias may exceed the interval. Use longer runs or a longer warm-up, or the auto method.',
  skewed: ({ metric }: About) =>
    `A few extreme spells dominate ${metric}, as with heavy tails or rare events, so its interval may be too narrow.`,
  'quantile-at-jump': ({ metric }: About) =>
    `${metric} sits on a jump in the distribution, which the histogram locates only to about 1%.`,
  'wide-bins': ({ metric }: About) =>
    `${metric} is known as closely as its histogram's bins allow, so more runs would not meet the precision.`,
  'held-over': ({ station }: { station: string }) =>
    `Some customers wait for ${JSON.stringify(station)} while it is closed, and that time counts in their delays. If the last servers really stay until everyone has left, give a horizon.`,
  replayed: ({ file }: { file: string }) =>
    `The intervals hold for the arrivals in ${file} alone. They say nothing of how another day's traffic would differ.`,
  deadlock: () =>
    'The capacity could not be measured, because the network deadlocks when it is kept full. It may do so at a high load too.',

  // A user's own model.
  missing: ({ metric, count, total }: About<Share>) =>
    `${metric} was missing in ${countText(count)} of ${countText(total)} replications. They are left out of it, which may bias it.`,
  failed: ({ count, total }: Share) =>
    `The model failed in ${countText(count)} of ${countText(total)} replications. They are left out, which may bias the figures. replications.csv has their errors.`,
  'seed-ignored': () =>
    'Every seed gave the same values, which usually means that the model ignores its seed. Unless nothing in it is random, pass the seed to its random number generators.',
  constant: ({ metric }: About) =>
    `${metric} had the same value in every replication, so its interval has no width. A rare exception would not show.`,

  // Curves and targets.
  'poor-curve': ({ metric }: About) =>
    `No smooth curve fits ${metric} closely, so its band has been widened and is less sure than the points.`,
  'partial-curve': ({ metric }: About) =>
    `The curve of ${metric} leaves out the points where it cannot be told from zero.`,
  'unproven-target': ({ metric }: About) =>
    `No load is shown to meet the target on ${metric}, which is too rare for the customers simulated. Splitting reaches rarer events, in the models that it covers. Otherwise ease the target, or set a larger budget.customers.`,

  // Splitting.
  split: ({ metric, late }: About<{ late?: Interval }>) =>
    `${metric}${late ? ` falls short of 1 by ${late.mean.toExponential(2)} (${late.lower.toExponential(2)} to ${late.upper.toExponential(2)}). It` : ''} was estimated by splitting, in which runs are copied as they near the event.`,
  'splitting-failed': ({ metric, cause }: About<{ cause: SplittingDoubt }>) =>
    `Splitting cannot be trusted with ${metric}, since ${SPLITTING_DOUBTS[cause]}. The figure is that of plain simulation.`,
  'not-split': ({ metric, obstacle }: About<{ obstacle: string }>) =>
    `Splitting, which reaches rarer events, was not used for ${metric}: ${obstacle}.`,
  'rare-target': ({ metric, relative }: About<{ relative: number }>) =>
    `The target on ${metric} is too rare for plain simulation, so it was judged by splitting, and only to ±${percent(relative)}.`,

  // Input uncertainty.
  'sample-error-left-out': ({ input, sampleSize }: { input: string; sampleSize: number }) =>
    `The intervals leave out the error of having measured only a sample (${countText(sampleSize)} for ${input}): add inputUncertainty: true to cover it.`,
  'not-resampled': () =>
    'The budget ended before the data were resampled, so these intervals leave out the error of having measured only a sample.',
  'maybe-stable': ({ share }: { share: number }) =>
    `The model is unstable as measured, but stable in ${percent(share)} of the resamples. More data would tell.`,
  'maybe-unstable': ({ share }: { share: number }) =>
    `${percent(share)} of the resamples are unstable: the data cannot rule out a queue that grows without bound. Delays have no upper limit; the one shown is only the highest among the stable resamples.`,
  'too-rare-to-resample': ({ metric }: About) =>
    `The data's error is left out of ${metric}, which is too rare for the resamples to show. So rare a figure may be off many times over.`,
  'unsure-target': ({ met }: { met: boolean }) =>
    `The target is ${met ? 'met' : 'missed'} with the data as measured, but they are too few to be sure of it.`,
  'unsure-choice': () =>
    'The choice meets the targets with the data as measured, but they are too few to be sure that it will. Allow a margin, or measure more.',
  resampled: ({ resamples }: { resamples: number }) =>
    `The intervals cover the error of having measured only a sample, from ${countText(resamples)} resamples of the data.`,
  'error-parts': ({ metric, mean, input, simulation }: About<{ mean: number; input?: number; simulation: number }>) =>
    `For ${metric}, the data ${input === undefined ? 'leave no upper limit' : `account for ${margin(input, mean)}`}, and the simulation accounts for ${margin(simulation, mean)}.${simulation <= (input ?? Infinity) / 3 ? ' More simulation would not narrow that.' : ''}`,
  'main-input': ({ input, share, sampleSize }: { input: string; share: number; sampleSize: number }) =>
    `${input} matters most: ${percent(share)} of the data's variance, from a sample of ${countText(sampleSize)}.`,
  'more-data': (own: { factor: number; input: string; sampleSize: number; alone: boolean; whole: boolean }) =>
    `About ${own.factor} times as much data would halve ${own.whole ? 'the interval' : "the data's part"}: ${countText(own.sampleSize)} measurements for ${own.input}${own.alone ? '' : ', and the others in proportion'}.`,
  'not-widened': ({ parts }: { parts: (keyof typeof UNWIDENED)[] }) =>
    `The data's error is left out of ${parts.map((part) => UNWIDENED[part]).join(' and ')}.`,

  // The best of many, and what matters.
  'points-set-aside': ({ cause, count, total }: Share & { cause: Obstacle }) =>
    `At ${countText(count)} of ${countText(total)} points ${OBSTACLES[cause]}, so they are left out.${cause === 'close' ? ' They may be better than the choice, and are among its contenders.' : ''}`,
  'not-fresh': () =>
    'The run ended before the best point had fresh replications, so it has no figures that can be trusted.',
  'not-confirmed': () => 'Fresh replications did not confirm that the best point is stable and meets the targets.',
  'region-left-out': ({ cause, share, ranges }: { cause: Obstacle; share: number; ranges?: Ranges }) => {
    const kept = Object.entries(ranges ?? {}).map(([name, range]) => `${name} ${rangeText(range)}`);
    const found = `In about ${percent(share)} of the ranges ${cause === 'unstable' ? 'the model is unstable: ' : ''}${OBSTACLES[cause]}.`;
    return ranges
      ? `${found} That part is left out, so the indices and predictions are only for ${kept.join(', ')}.`
      : `${found} No narrower ranges were found that avoid it, so there are no indices. Narrow them, or explore other parameters.`;
  },
  'no-indices': ({ metric }: About) =>
    `${metric} has no value in part of the ranges, or at too few points, so it has no indices.`,
  'no-effect': ({ metric }: About) =>
    `${metric} moves little with the parameters, or not at all, beside its noise. Its indices are not held to the precision.`,
  'indices-imprecise': () =>
    'The indices had not reached the precision after two million replications. Look for a small region in which a metric soars.',
  'mean-of-percentiles': ({ metric }: About) =>
    `${metric} is taken in each replication and then averaged, which can differ a little from the long-run percentile.`,
  'metrics-left-out': ({ most }: { most: number }) =>
    `Only the first ${most} metrics that the model returns are explored. List others under metrics.`,

  // The papers' methods.
  'short-batches': () =>
    'The batches are too short to be independent, so the interval may be too narrow. Use fewer batches or more customers.',
  'few-customers': () =>
    'So few customers were simulated that the intervals and the band miss, on the low side, more often than stated. Simulate more customers.',
  'binned-curve': ({ metric }: About) =>
    `The curve of ${metric} misses the precision, for a quantile is read from bins that are too wide for it.`,
  'lack-of-fit': ({ metric, degree, saturation }: About<{ degree: number; saturation?: number }>) =>
    `Lack of fit: a polynomial of degree ${degree} misses the points of ${metric} by more than sampling error, so the band is widened to follow them, and theta is not to be trusted. ${fitAdvice(saturation)}`,
  'possible-lack-of-fit': ({ metric, saturation }: About<{ saturation?: number }>) =>
    `Possible lack of fit: the curve of ${metric} needs every term that the points can show, and may need more. Between the points the band is widened for that, beyond sampling error; theta's interval is not. ${fitAdvice(saturation)}`,
  extrapolated: () =>
    'The simulated points end. Above that the curve is extrapolated, and holds only if the polynomial and meanShape are right. With endpoints: fixed, the whole range is simulated.',
  'no-tours': () =>
    'The budget ran out before the model had come back to a regeneration point often enough for an estimate. Raise the budget, or use the auto method.',
  'max-tours': () => 'The run reached maxTours before its stopping rule was met. Raise method.maxTours.',
  'few-tours': ({ rule }: { rule: string }) =>
    `The estimate rests on too few tours, or on a few long ones, so its interval may be too narrow. ${rule === 'published' ? 'Use rule: guarded, or run more tours.' : 'Run more tours.'}`,
  'first-metric-only': ({ metric }: About) =>
    `${metric} is short of the precision, since the published rule looks at the first metric only. List it first, or use rule: guarded.`,

  // Macro-replications.
  'unfinished-macro-replications': ({ count, total }: Share) =>
    `Only ${count} of the ${total} macro-replications have finished.`,
  'rarer-notices': ({ count }: { count: number }) =>
    `${countText(count)} rarer warnings are in the result's replicates.`,
  'points-left-out': () =>
    "Points that fewer than half of the macro-replications visited are only in the result's replicates.",
  'outcomes-differ': ({ outcomes, total }: { outcomes: Record<string, number>; total: number }) =>
    `The target's outcome was ${Object.entries(outcomes)
      .map(([outcome, count]) => `"${outcome}" in ${countText(count)} of ${countText(total)} macro-replications`)
      .join(', ')}. The pooled target rests on the commonest alone.`,
  biased: ({ metric }: About) =>
    `The estimates of ${metric} are biased. Pooling narrows their interval but keeps the bias.`,
  'under-coverage': ({ metric }: About) =>
    `The intervals for ${metric} held the exact value less often than their confidence says.`,

  // The run.
  'unfinished-run': ({ going }: { going: boolean }) =>
    `The run ${going ? 'is still going' : 'was interrupted'}: these figures are from its work so far.`,
  'unfinished-work': ({ count, total, unit }: Share & { unit: string }) =>
    `Of the ${countText(total)} ${unit} simulated, ${countText(count)} are in these figures. The rest are in work that had not finished.`,
  'earlier-release': ({ count }: { count: number }) =>
    `${countText(count)} of the customers were simulated by an earlier release, so a new run with this seed may give other figures.`,
};

type Kind = keyof typeof TEXTS;
type FiguresOf<K extends Kind> = Parameters<(typeof TEXTS)[K]> extends [infer Figures] ? Figures : unknown;

export type Notice = { [K in Kind]: { kind: K } & FiguresOf<K> }[Kind] & Scope;

export type MaybeNotice = Notice | false | undefined;

/** For lists of `condition && notice`. */
export const noticeList = (...notices: MaybeNotice[]): Notice[] => notices.filter((notice) => !!notice);

/** What to call the things that a notice names. */
export interface Vocabulary {
  metric(name: string): string;
  /** Such as "loads 0.9, 0.95". Empty where they need not be named. */
  settings(settings: readonly Setting[]): string;
  label(label: Label): string;
}

const AXIS_WORDS = { load: 'load', arrivalRate: 'arrival rate', population: 'population' };
const MOST_LABELS = 3;

/** Those of the study file. */
export const STUDY_WORDS: Vocabulary = {
  metric: (name) => name,
  settings(settings) {
    const [axis] = Object.keys(settings[0]) as (keyof Setting)[];
    const values = settings.map((setting) => Number(setting[axis]?.toPrecision(6)));
    return `${AXIS_WORDS[axis]}${values.length > 1 ? 's' : ''} ${values.join(', ')}`;
  },
  label: ({ scenario, parameters }) => [scenario, parameters && parametersText(parameters)].filter(Boolean).join(', '),
};

export function noticeText(notice: Notice, words = STUDY_WORDS): string {
  const { settings, labels = [], macroReplications: repeats } = notice;
  const metric = 'metric' in notice ? words.metric(notice.metric) : undefined;
  const sentence = (TEXTS[notice.kind] as (figures: object) => string)({ ...notice, metric });
  const at = settings && words.settings(settings);
  const named = labels.slice(0, MOST_LABELS).map((label) => words.label(label) || 'the model itself');
  const more = labels.length > MOST_LABELS ? ` and ${labels.length - MOST_LABELS} more` : '';
  const scope = [at && `at ${at}`, named.length > 0 && `with ${named.join('; ')}${more},`].filter(Boolean).join(' ');

  // A key keeps its case wherever it stands.
  const isKey = 'metric' in notice && sentence.startsWith(notice.metric);
  const opening = scope || sentence;
  const start = !scope && (isKey || metric === undefined) ? opening : opening[0].toUpperCase() + opening.slice(1);
  const scoped = scope ? `${start} ${isKey ? sentence : sentence[0].toLowerCase() + sentence.slice(1)}` : start;
  return repeats
    ? `${scoped} (In ${countText(repeats.count)} of ${countText(repeats.total)} macro-replications.)`
    : scoped;
}

/** The same for notices that differ only in their counts. */
export const noticeKey = (notice: Notice): string =>
  JSON.stringify('count' in notice && 'total' in notice ? { ...notice, count: 0, total: 0 } : notice);

/** Notices of one key as one, whose counts are their sums. */
export function mergeNotices(alike: readonly Notice[]): Notice {
  const [first] = alike;
  if (!('count' in first && 'total' in first)) return first;
  const added = (key: keyof Share): number => sum((alike as readonly Share[]).map((notice) => notice[key]));
  return { ...first, count: added('count'), total: added('total') };
}

const distinctOn = (axis: Axis, settings: readonly Setting[]): Setting[] =>
  [...new Set(settings.map((setting) => setting[axis] ?? 0))].map((value) => ({ [axis]: value }));

/** Such as "loads 0.9, 0.95". */
export const settingsText = ({ axis }: Experiment, settings: readonly Setting[]): string =>
  STUDY_WORDS.settings(distinctOn(axis, settings));

/** `lists` go by point. Notices that are alike become one, which names its points and adds up their counts. */
export function gatherNotices({ study, axis }: Experiment, points: (Label & Setting)[], lists: Notice[][]): Notice[] {
  const labelsIn = (some: Label[]): Label[] => groupBy(some, labelKey).map(([own]) => labelOf(own));
  const all = lists.flatMap((notices, at) => notices.map((notice) => ({ notice, point: points[at] })));
  return groupBy(all, ({ notice }) => noticeKey(notice)).map((alike) => {
    const own = alike.map(({ point }) => point);
    return {
      ...mergeNotices(alike.map(({ notice }) => notice)),
      ...(hasAxis(study) && { settings: distinctOn(axis, own) }),
      ...(labelsIn(own).length < labelsIn(points).length && { labels: labelsIn(own) }),
    };
  });
}

export interface Noticed {
  /** The notices in words. */
  warnings: string[];
  notices?: Notice[];
}

/** Those of an earlier release's answer are only text. */
export const noticesIn = ({ notices, warnings }: Noticed): Notice[] =>
  notices ?? warnings.map((text) => ({ kind: 'text', text }));

export const withNotices = <A extends object>(answer: A, notices: Notice[]): A & Required<Noticed> => ({
  ...answer,
  warnings: notices.map((notice) => noticeText(notice)),
  notices,
});
