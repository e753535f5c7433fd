import type { PointResult } from '../../methods/answer.ts';
import { own } from '../../schema/parts.ts';
import { timeText } from '../../schema/units.ts';
import { around } from '../../stats/interval.ts';
import { BANDS, diagramOf } from '../diagram/diagram.ts';
import { markup } from '../markup.ts';
import { fixed, percent, significant } from '../numbers.ts';
import { tableOf } from '../table.ts';
import { timeUnitFor } from '../units.ts';
import { modelOf, type View, withLabel } from '../view.ts';
import { labelName, listed, sentences, settingName } from '../words.ts';
import { labelColumns, type Section } from './section.ts';

const MOST_STATIONS = 12;
const MOST_MODELS = 6;

/** Utilisations this close are not told apart by the figures shown. */
const AS_BUSY = 0.005;

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
const share = (part: number): string => `${fixed(100 * part, part > 0.99 && part < 1 ? 1 : 0)}%`;
const byUse = ({ stations = [] }: PointResult) => stations.toSorted((a, b) => b.utilisation - a.utilisation);

/** `At 12 arrivals per hour (load 0.9), with 3 doctors.` Nothing, if there is no other point. */
export function focusText(view: View): string | false {
  const { focus, labels, values } = view;
  if (!focus || labels.length * values.length === 1) return false;
  return `At ${settingName(view, focus)}${labels.length > 1 ? `, for ${labelName(view, focus)}` : ''}.`;
}

export function bottleneckSentence(view: View): string | undefined {
  const { focus, result } = view;
  const [busiest, ...others] = focus ? byUse(focus) : [];
  if (!focus || !busiest) return undefined;
  const busy = `busy ${share(busiest.utilisation)} of the time`;
  const where = view.values.length > 1 ? ` at ${settingName(view, focus)}` : '';
  if (others.length === 0) return `The servers at “${busiest.name}” are ${busy}${where}.`;
  const close = others.filter(({ utilisation }) => busiest.utilisation - utilisation < AS_BUSY).map(({ name }) => name);
  const limiting = withLabel(result.capacities ?? [], focus)[0]?.bottleneck ?? busiest.name;
  return sentences(
    `The ${limiting === busiest.name && busiest.utilisation >= BANDS[0] ? 'bottleneck' : 'busiest station'} is ${busiest.name}, ${busy}${where}.`,
    close.length > 0 && `It is closely followed by ${listed(close)}.`,
  );
}

export function diagramSection(view: View): Section | undefined {
  const { focus } = view;
  const model = focus && modelOf(view, focus);
  if (model?.type !== 'network' || !focus?.stations) return undefined;
  return {
    title: 'How busy each station is',
    text: sentences(focusText(view)),
    body: diagramOf(model, { stations: focus.stations }),
  };
}

export function timeSection(view: View): Section | undefined {
  const times = (view.focus?.times ?? []).filter(({ waiting, serving }) => waiting + serving > 0);
  if (times.length === 0) return undefined;
  const stay = ({ waiting, serving }: (typeof times)[number]): number => waiting + serving;
  const [total, waiting] = [sum(times.map(stay)), sum(times.map((time) => time.waiting))];
  const ranked = times.toSorted((a, b) => stay(b) - stay(a));
  const rest = ranked.slice(MOST_STATIONS - 1);
  const others = {
    name: `${rest.length} other stations`,
    waiting: sum(rest.map((time) => time.waiting)),
    serving: sum(rest.map((time) => time.serving)),
  };
  const rows = times.length <= MOST_STATIONS ? times : [...ranked.slice(0, MOST_STATIONS - 1), others];
  const longest = Math.max(...rows.map(stay));
  const { factor, unit } = timeUnitFor(view.study, total);
  const decimals = Math.max(0, 2 - Math.floor(Math.log10(longest * factor)));
  const inUnit = (heading: string): string => (unit ? `${heading} (${unit})` : heading);
  const model = view.focus && modelOf(view, view.focus);
  const hasForks = model?.type === 'network' && model.stations.some(({ fork }) => fork);
  const spent = `${significant(total * factor, 3)} ${unit}`.trim();
  const [worst] = times.toSorted((a, b) => b.waiting - a.waiting);
  return {
    title: 'Where the time goes',
    text: sentences(
      hasForks
        ? 'The mean time at each station, for one customer. Parts that go side by side count at each of theirs, so these add up to more than the whole stay.'
        : `A customer spends ${spent} at the stations on average, ${percent(waiting / total)} of it waiting.`,
      !!own(view.focus?.metrics, 'lossRate')?.mean && 'That counts those who are lost, too.',
      times.length > 1 && waiting > 0 && `${percent(worst.waiting / waiting)} of the waiting is at ${worst.name}.`,
      focusText(view),
    ),
    body: markup`<p class="key"><span><i class="waiting"></i>Waiting</span><span><i></i>Being served</span></p>`,
    table: tableOf(rows, [
      { heading: 'Station', words: true, cell: ({ name }) => name },
      { heading: inUnit('Waiting'), cell: (row) => fixed(row.waiting * factor, decimals) },
      {
        heading: inUnit('Served'),
        cell: (row) => fixed(row.serving * factor, decimals),
        bar: (row) => [row.waiting / longest, row.serving / longest],
      },
    ]),
  };
}

const SPREAD_NAMES: Record<string, string> = { wait: 'Wait', cycleTime: 'Whole stay' };

export function spreadSection(view: View): Section | undefined {
  const spreads = (view.focus?.spread ?? []).filter(({ quantiles }) => quantiles.some(({ value }) => value > 0));
  if (spreads.length === 0 || view.focus?.convergence) return undefined;
  const { study } = view;
  const roughly = (time: number): string => timeText(time, study.timeUnit, 2);
  const told = spreads.flatMap(({ metric, quantiles }) => {
    const [half, most, nearlyAll] = [0.5, 0.9, 0.99].map(
      (at) => quantiles.find((one) => Math.abs(one.share - at) < 1e-9)?.value,
    );
    if (half === undefined || most === undefined || nearlyAll === undefined) return [];
    const [within, beyond] = metric === 'wait' ? ['wait at most', 'waits'] : ['are through in', 'takes'];
    const never = quantiles.findLast(({ value }) => value === 0)?.share ?? 0;
    const first =
      half > 0
        ? `Half ${within} ${roughly(half)}`
        : `At least ${percent(never)} ${metric === 'wait' ? 'do not wait' : 'take no time'}`;
    return `${first}; ${most > 0 ? `one in ten ${beyond} over ${roughly(most)}, and one in a hundred` : `one in a hundred ${beyond}`} over ${roughly(nearlyAll)}.`;
  });
  const { factor, unit } = timeUnitFor(
    study,
    Math.max(...spreads.flatMap(({ quantiles }) => quantiles.map(({ value }) => value))),
  );
  return {
    title: 'The spread of delays',
    text: sentences(
      ...told,
      'These count those who were served, and are rough: ask for a percentile as a metric to get its interval.',
      focusText(view),
    ),
    chart: {
      description: 'The share of customers whose delay is within each length of time',
      x: { title: unit ? `Time (${unit})` : 'Time', include: 0 },
      y: { title: 'Customers within that time (%)', include: 0, most: 100 },
      series: spreads.map(({ metric, quantiles }, style) => ({
        name: SPREAD_NAMES[metric],
        style,
        marks: [],
        curve: quantiles.map((one) => ({ x: one.value * factor, ...around(100 * one.share, 0) })),
      })),
      rules: [],
      keys: {},
      small: true,
    },
  };
}

/** The diagram shows one model, and this sets the others beside it. */
export function utilisationSection(view: View): Section | undefined {
  const { focus } = view;
  if (!focus?.stations?.length) return undefined;
  const points = view.points
    .filter((point) => view.at(point) === view.at(focus) && point.stations?.length && !point.unstable)
    .slice(0, MOST_MODELS);
  const ranked = points.map((point) =>
    byUse(point).map((station) => ({ ...station, scenario: point.scenario, parameters: point.parameters })),
  );
  const rows = ranked.flatMap((stations) => stations.slice(0, Math.floor((2 * MOST_STATIONS) / points.length)));
  if (rows.length < 2) return undefined;
  return {
    title: `Utilisation at ${settingName(view, focus)}`,
    text: 'The share of its available time that each station works.',
    table: tableOf<(typeof rows)[number]>(
      rows,
      [
        ...labelColumns(view),
        { heading: 'Station', words: true, cell: ({ name }) => name },
        { heading: 'Utilisation', cell: (row) => `${fixed(100 * row.utilisation, 1)}%`, bar: (row) => row.utilisation },
      ],
      rows.length < ranked.flat().length ? 'Only the busiest are shown; result.json has them all.' : undefined,
    ),
  };
}
