// The numbers of a study that are worth a slider, and how moving one rewrites its text.
import { isMap } from 'yaml';
import { applied, type Edit, keysAt, nodeAt, type Path, quoted, scalarAt, setting, stationNames } from './edit.ts';

export interface Slider {
  id: string;
  label: string;
  min: number;
  max: number;
  step: number;
  /** Where it stands in the text that it was made from. */
  start: number;
  show(value: number): string;
  edits(value: number): (Edit | undefined)[];
}

/** A model with more stations has sliders for the selected one alone. */
const MOST_STATIONS = 3;
const MOST_CLASSES = 4;

/** A number, and the unit or other words after it. A comma could mean two things, and a clock time is no number. */
const NUMBER = /^(\d+(?:\.\d+)?|\.\d+)((?:\s*[\p{L}/%](?![\d+-]).*)?)$/u;

interface Written {
  path: Path;
  value: number;
  unit: string;
}

const rounded = (value: number, digits = 3): number => Number(value.toPrecision(digits));

function writtenAt(text: string, path: Path): Written | undefined {
  const [, digits, unit] = NUMBER.exec(scalarAt(text, path) ?? '') ?? [];
  return digits === undefined ? undefined : { path, value: Number(digits), unit };
}

/** The entries of a timetable, if it is written out and all of them are numbers. */
function entriesAt(text: string, path: Path): Written[] {
  const entries = isMap(nodeAt(text, path)) ? keysAt(text, path).map((key) => writtenAt(text, [...path, key])) : [];
  return entries.length <= 400 && entries.every((entry) => entry !== undefined) ? entries : [];
}

const rewritten = (text: string, { path, unit }: Written, value: number): Edit | undefined =>
  setting(text, path, quoted(`${value}${unit}`));

const baseOf = (path: Path, label: string): Pick<Slider, 'id' | 'label'> => ({ id: path.join('/'), label });

function amountSlider(text: string, written: Written | undefined, label: string, most = Infinity): Slider | undefined {
  if (!written || written.value <= 0) return undefined;
  const { value: start, unit, path } = written;
  const size = 10 ** Math.floor(Math.log10(start / 25));
  const round = [5, 2, 1]
    .map((multiple) => rounded(multiple * size))
    .find((step) => step <= start / 25 && Number.isInteger(rounded(start / step, 9)));
  const step = most < Infinity ? Math.min(round ?? size, most / 100) : (round ?? rounded(size));
  // The steps are counted from the start, so that it is one of them.
  const min = rounded(start - step * Math.floor((0.75 * start) / step), 9);
  return {
    ...baseOf(path, label),
    min,
    max: Math.max(start, Math.min(rounded(2 * start, 9), most - step)),
    step,
    start,
    show: (value) => `${value}${unit}`,
    edits: (value) => [rewritten(text, written, value)],
  };
}

function countSlider(text: string, path: Path, label: string, absent?: number): Slider | undefined {
  const entries = entriesAt(text, path);
  if (entries.length > 0) {
    const peak = Math.max(...entries.map(({ value }) => value));
    const reach = Math.max(3, Math.round(peak / 2));
    // A closed hour stays closed.
    const moved = (value: number, by: number): number => (value === 0 ? 0 : Math.max(1, value + by));
    return {
      ...baseOf(path, label),
      min: -Math.min(reach, Math.max(0, peak - 1)),
      max: reach,
      step: 1,
      start: 0,
      show: (by) => `${by === 0 ? '' : `${by > 0 ? '+' : '−'}${Math.abs(by)}, `}${moved(peak, by)} at most`,
      edits: (by) => entries.map((entry) => rewritten(text, entry, moved(entry.value, by))),
    };
  }
  const start = nodeAt(text, path) ? writtenAt(text, path)?.value : absent;
  if (!start) return undefined;
  return {
    ...baseOf(path, label),
    min: 1,
    max: Math.max(2 * start, start + 4),
    step: 1,
    start,
    show: String,
    edits: (value) => [setting(text, path, String(value))],
  };
}

/** Scales several numbers together. */
function factorSlider(text: string, path: Path, label: string, entries: Written[]): Slider | undefined {
  if (entries.length === 0) return undefined;
  return {
    ...baseOf(path, label),
    min: 40,
    max: 200,
    step: 2,
    start: 100,
    show: (percent) => `${percent}%`,
    edits: (percent) => entries.map((entry) => rewritten(text, entry, rounded((entry.value * percent) / 100, 4))),
  };
}

function rateSlider(text: string, path: Path, label: string): Slider | undefined {
  return amountSlider(text, writtenAt(text, path), label) ?? factorSlider(text, path, label, entriesAt(text, path));
}

function timeSlider(text: string, path: Path, label: string): Slider | undefined {
  const ends = ['min', 'mode', 'max'].flatMap((key) => writtenAt(text, [...path, key]) ?? []);
  const written = [path, [...path, 'mean'], [...path, 'value']].map((at) => writtenAt(text, at)).find(Boolean);
  const slider = amountSlider(text, written, label);
  if (!slider) return factorSlider(text, path, label, ends);
  return written?.unit
    ? slider
    : { ...slider, show: (value) => `${value} ${scalarAt(text, ['timeUnit']) ?? ''}`.trim() };
}

function targetSliders(text: string): (Slider | undefined)[] {
  const paths = isMap(nodeAt(text, ['target']))
    ? [['target']]
    : keysAt(text, ['target']).map((index) => ['target', index]);
  return paths.flatMap((path) =>
    ['atMost', 'atLeast'].map((key) => {
      const [written, metric = ''] = [writtenAt(text, [...path, key]), scalarAt(text, [...path, 'metric'])];
      const isShare = /within|lossRate|onTime|utilisation/i.test(metric);
      return amountSlider(
        text,
        written,
        `Target: ${metric}`,
        isShare ? (written?.unit.includes('%') ? 100 : 1) : Infinity,
      );
    }),
  );
}

/** The rates of many classes move together. */
function classSliders(text: string, classes: Path[]): (Slider | undefined)[] {
  const rates = classes.map((path) => [...path, 'arrivalRate']);
  if (classes.length > MOST_CLASSES) {
    return [
      factorSlider(
        text,
        ['model', 'classes'],
        'Arrivals',
        rates.flatMap((path) => writtenAt(text, path) ?? entriesAt(text, path)),
      ),
    ];
  }
  return classes.flatMap((path, index) => {
    const name = scalarAt(text, [...path, 'name']);
    return [
      rateSlider(text, rates[index], `${name}: arrivals`),
      countSlider(text, [...path, 'population'], `${name}: population`),
    ];
  });
}

export function slidersOf(text: string, selected: number): Slider[] {
  const names = stationNames(text);
  const decided = [...keysAt(text, ['vary']), ...keysAt(text, ['choose'])];
  const free = (parameter: string): boolean => !decided.includes(parameter);
  const axes = ['loads', 'arrivalRates', 'populations'].filter((axis) => nodeAt(text, [axis]));
  const classes = keysAt(text, ['model', 'classes']).map((index) => ['model', 'classes', index]);
  const demand =
    axes.length > 0
      ? axes.map((axis) => {
          const path = keysAt(text, [axis]).length === 1 ? [axis, 0] : [axis];
          return axis === 'populations'
            ? writtenAt(text, path) && countSlider(text, path, 'Population')
            : amountSlider(text, writtenAt(text, path), axis === 'loads' ? 'Load' : 'Arrivals');
        })
      : [free('arrivalRate') && rateSlider(text, ['model', 'arrivalRate'], 'Arrivals'), ...classSliders(text, classes)];
  const stations = names.flatMap((name, index) => {
    const at = (key: string): Path => ['model', 'stations', index, key];
    if (names.length > MOST_STATIONS && index !== selected) return [];
    return [
      free(`${name}.copies`) && countSlider(text, at('copies'), `${name}: copies`),
      free(`${name}.servers`) && countSlider(text, at('servers'), `${name}: servers`, 1),
      free(`${name}.service.mean`) && timeSlider(text, at('service'), `${name}: service time`),
      timeSlider(text, at('patience'), `${name}: patience`),
    ];
  });
  const resources = keysAt(text, ['model', 'resources'])
    .slice(0, MOST_CLASSES)
    .map((name) => free(String(name)) && countSlider(text, ['model', 'resources', name], String(name)));
  return [...demand, ...stations, ...resources, ...targetSliders(text)].filter((slider) => !!slider);
}

/** Each move starts from the same text, so rounding never builds up. */
export function withSliders(text: string, sliders: Slider[], values: Record<string, number>): string {
  const moved = sliders.filter(({ id, start }) => Object.hasOwn(values, id) && values[id] !== start);
  return applied(
    text,
    moved.flatMap((slider) => slider.edits(values[slider.id])).filter((edit) => edit !== undefined),
  );
}
