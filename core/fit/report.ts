// The page that shows a fit: the model against the log, then each part over its data.
import type { Chart, Mark, Series } from '../report/chart/chart.ts';
import { markup } from '../report/markup.ts';
import { percent, whole } from '../report/numbers.ts';
import { foldedMarkup, listMarkup, page } from '../report/page.ts';
import type { Section } from '../report/sections/section.ts';
import { type ColumnOf, maybe, type Table, tableOf } from '../report/table.ts';
import { clockOf, timeUnitFor } from '../report/units.ts';
import { capitalised } from '../report/words.ts';
import { sum } from '../stats/moments.ts';
import { type Pattern, pooled, SLOTS, valuesOf } from './calendar.ts';
import { type Check, type Comparison, FIGURES, type Part, type Quantity, TOLERANCE } from './check.ts';
import { arrivalsText, type Findings, staffingText, timeFitText } from './findings.ts';
import type { StationFit } from './station.ts';
import { cdfOf, type TimeFit } from './times.ts';

const MINUTES = { timeUnit: 'minutes' };
const QUANTITIES = Object.keys(FIGURES) as Quantity[];

const exactly = (mean: number) => ({ mean, lower: mean, upper: mean });
const markAt = (x: number, value: number): Mark => ({ x, ...exactly(value) });

function overlay(
  description: string,
  x: Chart['x'],
  y: Chart['y'],
  marks: Mark[],
  model: Pick<Series, 'curve' | 'steps'>,
): Chart {
  const series = [
    { name: 'Log', style: 0, marks },
    { name: 'Model', style: 1, marks: [], ...model },
  ];
  return { description, x, y: { include: 0, ...y }, series, rules: [], keys: {}, small: true };
}

function clockAxis(length: number): Chart['x'] {
  const { title, ticks } = clockOf(MINUTES, length / 60);
  return { title, ticks, span: [0, length / 60] };
}

export function totalsTable({ figures }: Part): Table {
  const rows = Object.entries(figures) as [Quantity, Comparison][];
  return tableOf(rows, [
    { heading: '', words: true, cell: ([quantity]) => capitalised(FIGURES[quantity].name) },
    { heading: 'Log', cell: ([quantity, { log }]) => FIGURES[quantity].text(log) },
    { heading: 'Model', cell: ([quantity, { model }]) => FIGURES[quantity].text(model.mean) },
    {
      heading: 'By chance',
      cell: ([quantity, { model }]) => [model.lower, model.upper].map(FIGURES[quantity].text).join(' to '),
    },
    { heading: 'Agree', words: true, cell: ([, { agrees }]) => (agrees ? 'yes' : 'no') },
  ]);
}

function partsTable(heading: string, parts: Part[]): Table {
  const columns = QUANTITIES.filter((quantity) => quantity !== 'stay' && quantity !== 'tail').flatMap(
    (quantity): ColumnOf<Part>[] => {
      const { name, text } = FIGURES[quantity];
      return [
        {
          heading: `${capitalised(name)}: log`,
          cell: ({ figures }) => maybe(figures[quantity], ({ log }) => text(log)),
        },
        {
          heading: 'model',
          cell: ({ figures }) =>
            maybe(figures[quantity], ({ model, agrees }) => `${text(model.mean)}${agrees ? '' : ' ≠'}`),
        },
      ];
    },
  );
  const used = parts.filter(({ customers }) => customers > 0);
  return tableOf(
    used,
    [{ heading, words: true, cell: ({ name }) => name }, ...columns],
    '≠ marks a difference that is neither small nor chance.',
  );
}

function hourChart({ calendar }: Findings, { hours, whole: all }: Check, quantity: Quantity): Chart {
  const { name } = FIGURES[quantity];
  const { factor, unit } =
    { volume: { factor: 1, unit: 'per hour' }, lost: { factor: 100, unit: '%' } }[quantity as string] ??
    timeUnitFor(MINUTES, all?.figures[quantity]?.log ?? 1);
  const width = calendar.cycle / 60 / hours.length;
  // An hour with a handful of customers would set the scale for all the others.
  const isShown = ({ customers }: Part) =>
    quantity === 'volume' || customers >= Math.min(20, (all?.customers ?? 0) / 100);
  const shown = hours.flatMap((hour, at) =>
    hour.figures[quantity] && isShown(hour) ? { from: at * width, ...hour.figures[quantity] } : [],
  );
  const steps = shown.map(({ from, model: { mean, lower, upper } }) => ({
    from,
    to: from + width,
    mean: factor * mean,
    lower: factor * lower,
    upper: factor * upper,
  }));
  const marks = shown.map(({ from, log }) => markAt(from + width / 2, factor * log));
  return overlay(
    `The ${name} by hour, in the log and in the model`,
    clockAxis(calendar.cycle),
    { title: `${capitalised(name)} (${unit})` },
    marks,
    { steps },
  );
}

function checkSections(findings: Findings, check: Check): (Section | undefined)[] {
  const { whole: all, hours, days, stations } = check;
  if (!all) return [];
  const small = `${percent(TOLERANCE.volume)} of the arrivals, ${percent(TOLERANCE.wait)} of the wait, ${percent(TOLERANCE.stay)} of the stay, or ${100 * TOLERANCE.lost} points of the share lost`;
  const text = `The model was run many times over. “By chance” is where it puts a log of this length 99 times in 100, as do the bands below. A figure agrees if it lies there, or within ${small}. Waits and stays are those of the served.`;
  const drawn = QUANTITIES.filter((quantity) => all.figures[quantity] && (quantity !== 'stay' || !all.figures.wait));
  return [
    { title: 'The model against the log', text, table: totalsTable(all) },
    hours.length > 0
      ? {
          title: 'Hour by hour',
          chart: drawn.map((quantity) => hourChart(findings, check, quantity)),
          body: foldedMarkup({ title: 'The figures', table: partsTable('From', hours) }),
        }
      : undefined,
    days.length > 0 ? { title: 'Day by day', table: partsTable('Day', days) } : undefined,
    stations.length > 0 ? { title: 'Station by station', table: partsTable('Station', stations) } : undefined,
  ];
}

/** A timetable over the hourly means that it was fitted to. */
function patternChart(
  { calendar }: Findings,
  title: string,
  pattern: Pattern,
  factor: number,
  totals: ArrayLike<number>,
  weights: ArrayLike<number>,
): Chart {
  const groups =
    pattern.length > 1
      ? [0, 1, 2, 3, 4, 5, 6].map((day) => [day])
      : [Array.from({ length: calendar.days }, (_, day) => day)];
  const slot = calendar.slot / 60;
  const marks = groups.flatMap((days, day) => {
    const [total, weight] = [totals, weights].map((bySlot) => pooled(bySlot, days, 4));
    return total.flatMap((value, hour) =>
      weight[hour] > 0 ? markAt((day * SLOTS + 4 * hour + 2) * slot, (factor * value) / weight[hour]) : [],
    );
  });
  const steps = valuesOf(pattern, groups.length).map((value, at) => ({
    from: at * slot,
    to: (at + 1) * slot,
    ...exactly(factor * value),
  }));
  return overlay(
    `${title}: the timetable over the log's hourly means`,
    clockAxis(groups.length * calendar.cycle),
    { title },
    marks,
    { steps },
  );
}

export function timeChart(title: string, { distribution, steps }: TimeFit): Chart[] {
  const shown = steps.filter(({ share }, at) => at < 0.97 * steps.length && share <= 0.99);
  if (shown.length < 2) return [];
  const longest = shown[shown.length - 1].time;
  const { factor, unit } = timeUnitFor(MINUTES, longest / 120);
  const scale = factor / 60;
  const cdf = cdfOf(distribution);
  const curve = Array.from({ length: 121 }, (_, at) =>
    markAt((scale * longest * at) / 120, 100 * cdf((longest * at) / 120)),
  );
  const stride = Math.ceil(shown.length / 40);
  const marks = shown.filter((_, at) => at % stride === 0).map(({ time, share }) => markAt(scale * time, 100 * share));
  return [
    overlay(
      `${title}: the fitted distribution over the log's`,
      { title: `${title} (${unit})`, include: 0 },
      { title: 'Share that is no longer (%)', most: 100 },
      marks,
      { curve },
    ),
  ];
}

function stationSection(findings: Findings, station: StationFit): Section {
  const {
    service,
    patience,
    classService = [],
    staffing: { pattern, seen },
  } = station;
  const described = (title: string, fit: TimeFit) => ({
    title,
    text: `${title}: ${timeFitText(fit)}. ${fit.why}`,
    chart: timeChart(title, fit),
  });
  const classes = classService.flatMap((fit, kind) =>
    fit ? described(`Service of ${findings.log.classes[kind]}`, fit) : [],
  );
  const parts = [described('Service', service), ...(patience ? [described('Patience', patience)] : [])];
  const rota =
    seen && pattern !== 'infinite' && findings.calendar.showsPattern
      ? [
          patternChart(
            findings,
            'Servers on duty',
            pattern,
            1,
            seen.map((mean) => mean || 0),
            seen.map((mean) => Number(mean > 0)),
          ),
        ]
      : [];
  return {
    title: findings.stations.length > 1 ? station.name : 'Servers, service and patience',
    text: [staffingText(station), ...parts.map(({ text }) => text)].join(' '),
    chart: [...rota, ...parts.flatMap(({ chart }) => chart)],
    body: classes.map(foldedMarkup),
  };
}

function flowSections({ log, routing }: Findings): (Section | undefined)[] {
  const places = [...log.stations, 'leaves'];
  const moves = [
    { from: 'arrives', ...routing.entry },
    ...routing.next.map((own, at) => ({ from: log.stations[at], ...own })),
  ].flatMap(({ from, all }) =>
    all.flatMap((count, to) => (count > 0 ? { from, to: places[to], count, share: count / sum(all) } : [])),
  );
  const classes = tableOf(
    [...log.classes.keys()],
    [
      { heading: 'Class', words: true, cell: (kind) => log.classes[kind] },
      { heading: 'Customers', cell: (kind) => whole(routing.customers[kind]) },
      { heading: 'Share', cell: (kind) => percent(routing.customers[kind] / log.firsts.length, 3) },
    ],
  );
  const routes = tableOf(moves, [
    { heading: 'From', words: true, cell: ({ from }) => from },
    { heading: 'To', words: true, cell: ({ to }) => to },
    { heading: 'Customers', cell: ({ count }) => whole(count) },
    { heading: 'Share', cell: ({ share }) => percent(share, 3) },
  ]);
  return [
    log.classes.length > 0 ? { title: 'Classes', table: classes } : undefined,
    moves.length > 2 ? { title: 'Routing', table: routes } : undefined,
  ];
}

export function fitReport(
  title: string,
  findings: Findings,
  check: Check,
  told: { read: string[]; warnings: string[]; yaml: string },
): string {
  const { arrivals, stations, calendar } = findings;
  const { verdict } = check;
  const header = [
    markup`<p class="answer">${verdict.text}</p>`,
    told.warnings.length > 0 &&
      markup`<div class="notice"><h2>What the model leaves out</h2>${listMarkup(told.warnings)}</div>`,
  ];
  const timed = stations.filter(({ service }) => service.mean > 0).map((station) => stationSection(findings, station));
  return page(title, header, [
    ...checkSections(findings, check),
    {
      title: 'Arrivals',
      text: arrivalsText(findings),
      chart: calendar.showsPattern
        ? patternChart(findings, 'Arrivals per hour', arrivals.pattern, 3600, arrivals.counts, arrivals.watched)
        : [],
    },
    ...(timed.length > 3 ? [{ title: 'Stations', body: timed.map(foldedMarkup) }] : timed),
    ...flowSections(findings),
    { title: 'What was read', body: listMarkup(told.read) },
    { title: '', body: foldedMarkup({ title: 'The study', body: markup`<pre id="study">${told.yaml}</pre>` }) },
  ]);
}
