// Retry storms: whether a system has two lasting states, and how long it takes to recover from a spike.
import type { PointResult } from '../../methods/answer.ts';
import { timeText } from '../../schema/units.ts';
import { axisFactor, loadAxis } from '../chart/curve.ts';
import { percent, scaled, whole } from '../numbers.ts';
import { maybe, tableOf } from '../table.ts';
import { type View, withLabel } from '../view.ts';
import { capitalised, inLabel, labelName, sentences, settingName } from '../words.ts';
import { fewRows, placeColumns, type Section } from './section.ts';

const MOST_MODELS = 3;

const shareText = (share: number): string => (share < 0.0005 ? 'hardly any' : percent(share));

/** It comes before any figure, since those describe only the healthy state. */
export function metastableSentences(view: View): string[] {
  const all = view.points.filter(({ metastable }) => metastable);
  const [point] = all;
  if (!point?.branches) return [];
  const { fromEmpty, fromBacklog, tippingBacklog, recoversBelow } = point.branches;
  const within = inLabel(view, point);
  const where = view.values.length > 1 ? `from ${settingName(view, point)}, ` : '';
  const hasFigures = all.some(({ metrics }) => Object.keys(metrics).length > 0);
  return [
    sentences(
      capitalised(`${within}${where}the system is metastable: once it falls behind, retries keep it there.`),
      `Then ${shareText(fromBacklog.mean)} of requests fail, against ${shareText(fromEmpty.mean)} while it is healthy.`,
    ),
    sentences(
      maybe(tippingBacklog, (size) => `A backlog of about ${whole(size)} requests tips it.`),
      maybe(recoversBelow, (setting) => `It always recovers below ${settingName(view, setting)}.`),
      hasFigures ? 'The figures that follow are of the healthy state alone.' : undefined,
    ),
  ].filter(Boolean);
}

function recoveryText({ study }: View, { time }: NonNullable<PointResult['timeToRecover']>): string {
  if (time === undefined) return 'not by the end';
  return time > 0 ? timeText(time, study.timeUnit, 3) : 'at once';
}

export function recoverySentence(view: View): string | undefined {
  const point = view.points.find(({ timeToRecover }) => timeToRecover);
  if (!point?.timeToRecover) return undefined;
  const { after, time } = point.timeToRecover;
  const within = inLabel(view, point);
  const spike = `the spike ends at ${timeText(after, view.study.timeUnit, 3)}`;
  if (time === undefined)
    return capitalised(`${within}the system has not recovered by the end of the horizon, though ${spike}.`);
  return capitalised(
    `${within}failures are back to their usual level ${time > 0 ? `within ${recoveryText(view, { after, time })} after` : 'as soon as'} ${spike}.`,
  );
}

export function recoverySection(view: View): Section | undefined {
  const timed = view.points.filter(({ timeToRecover }) => timeToRecover);
  if (timed.length > 1) {
    const { rows, note } = fewRows(view, timed);
    const cell = ({ timeToRecover }: PointResult): string | undefined =>
      maybe(timeToRecover, (own) => recoveryText(view, own));
    return {
      title: 'Time to recover',
      text: 'From the end of the spike until the share of requests that fail is within 2 points of what it was before.',
      table: tableOf(rows, [...placeColumns(view, rows), { heading: 'Recovers', words: true, cell }], note),
    };
  }
  if (!view.points.some(({ metastable }) => metastable)) return undefined;
  const probed = view.points.filter(({ branches }) => branches);
  const series = view.labels.slice(0, MOST_MODELS).flatMap((label, at) =>
    (['fromEmpty', 'fromBacklog'] as const).map((key, branch) => ({
      name: `${view.labels.length > 1 ? `${labelName(view, label)}: ` : ''}${['From empty', 'From a backlog'][branch]}`,
      style: 2 * at + branch,
      marks: withLabel(probed, label).flatMap((point) =>
        point.branches ? { x: view.at(point) * axisFactor(view), ...scaled(point.branches[key], 100) } : [],
      ),
    })),
  );
  const y = { title: 'Requests that fail (%)', include: 0, most: 100 };
  const { rows, note } = fewRows(view, probed);
  return {
    title: 'Two lasting states',
    text: 'Each point was run from empty and from a large backlog. Where the two stay apart, a spike can leave the system failing for good.',
    chart:
      view.values.length > 1
        ? { description: 'Failures from empty and from a backlog', x: loadAxis(view), y, series, rules: [], keys: {} }
        : undefined,
    table: tableOf<PointResult>(
      rows,
      [
        ...placeColumns(view, rows),
        { heading: 'Fail, from empty', cell: ({ branches }) => maybe(branches, (own) => percent(own.fromEmpty.mean)) },
        { heading: 'From a backlog', cell: ({ branches }) => maybe(branches, (own) => percent(own.fromBacklog.mean)) },
        { heading: 'Backlog that tips it', cell: ({ branches }) => maybe(branches?.tippingBacklog, whole) },
      ],
      note,
    ),
  };
}
