import type { Axis } from '../methods/experiment.ts';
import type { Setting } from '../models/job.ts';
import { isOwnModel } from '../models/spec.ts';
import type { Timetable } from '../schema/timetable.ts';
import { type Dimension, timeText } from '../schema/units.ts';
import type { Interval, Precision } from '../stats/interval.ts';
import { callsAreReplications, type Label, type ParameterValues, type Study } from '../study/study.ts';
import { capitalised, phraseOf } from './labels.ts';
import { counted, digitsFor, percent, plural, plusMinus, scaled, significant } from './numbers.ts';
import { rateUnitFor, type Unit } from './units.ts';

/** What is needed to say where a figure stands. */
export interface Frame {
  study: Study;
  axis: Axis;
  rate: Unit;
  /** The arrival rate means something to the reader, so it goes before the load. */
  byRate: boolean;
}

export function frameOf(study: Study, settings: Setting[]): Frame {
  const rates = settings.flatMap(({ arrivalRate }) => arrivalRate ?? []);
  const closed =
    study.populations || (!study.arrivalRates && settings.some(({ population }) => population) && !rates.length);
  const axis = study.loads ? 'load' : closed ? 'population' : 'arrivalRate';
  const rate = rateUnitFor(
    study,
    rates.reduce((a, b) => Math.max(a, b), 0),
  );
  return {
    study,
    axis,
    rate,
    byRate: axis === 'arrivalRate' || (axis === 'load' && !!study.timeUnit && rates.length > 0),
  };
}

export { capitalised };

export const sentences = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

export function listed(items: string[], most = 4): string {
  const shown = items.length > most ? [...items.slice(0, most - 1), `${items.length - most + 1} more`] : items;
  return shown.length < 2 ? shown.join('') : `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}

export const AXIS_NAMES: Record<Axis, string> = {
  load: 'load',
  arrivalRate: 'arrival rate',
  population: 'population',
};

export const axisName = ({ axis, byRate }: Frame): string => AXIS_NAMES[byRate ? 'arrivalRate' : axis];

/** `12 arrivals per hour (load 0.9)`, `load 0.9` or `a population of 40`. */
export function settingName(
  { study, axis, rate, byRate }: Frame,
  setting: Partial<Record<Axis, number | Interval>>,
): string {
  const text = (value: number | Interval = Number.NaN, factor = 1, digits = 4): string =>
    typeof value === 'number' ? significant(value * factor, digits) : plusMinus(scaled(value, factor));
  if (axis === 'population') return `a population of ${text(setting.population)}`;
  const load = `load ${text(setting.load)}`;
  if (!byRate || setting.arrivalRate === undefined) return setting.load === undefined ? "the model's own rates" : load;
  const arrivals = `${counted(text(setting.arrivalRate, rate.factor, study.loads ? 3 : 4), 'arrival')} ${rate.unit}`;
  return axis === 'load'
    ? `${arrivals} (load ${typeof setting.load === 'object' ? digitsFor(setting.load) : text(setting.load)})`
    : arrivals;
}

/** The same without the load, for a sentence that is long already. */
export const briefSettingName = (frame: Frame, setting: Setting): string =>
  settingName(frame.byRate && setting.arrivalRate ? { ...frame, axis: 'arrivalRate' } : frame, setting);

export function scenarioName(study: Study, scenario: string | undefined): string {
  return scenario ?? (study.scenarios?.some(({ name }) => name === 'baseline') ? 'the model itself' : 'baseline');
}

type Value = ParameterValues[string];

const TIME_KEY =
  /(^|\.)(mean|sd|min|max|mode|value|service|patience|due|timeout|duration|repair|after|every|startUp|coolDown|appointments)$/;
const COUNT_KEY = /(^|\.)(batch\.min|autoscale\.(min|max)|busyness\..*)$/;

/** What a network's parameter measures, by its path. */
export function dimensionOf(path: string): Dimension {
  if (/(^|\.)arrivalRates?$/.test(path)) return 'rate';
  return TIME_KEY.test(path) && !COUNT_KEY.test(path) ? 'time' : 'plain';
}

/** `4 to 21`. */
export function rangeText(timetable: Timetable): string {
  const values = Object.values(timetable);
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  return least === most ? significant(least) : `${significant(least)} to ${significant(most)}`;
}

/** A parameter's value with its unit, or the range of a timetable. */
export function valueText({ study, rate }: Frame, path: string, value: Value): string {
  if (typeof value === 'object') return rangeText(value);
  if (typeof value !== 'number') return String(value);
  if (study.model.type !== 'network') return significant(value, 6);
  const dimension = dimensionOf(path);
  if (dimension === 'rate') return `${significant(value * rate.factor)} ${rate.unit}`;
  return dimension === 'time' ? timeText(value, study.timeUnit) : significant(value, 6);
}

/** The station, class or pool that a network's parameter belongs to, and the keys after its name. */
function partsOf({ model }: Study, path: string): { owner?: string; whose: string; keys: string[] } | undefined {
  if (model.type !== 'network') return undefined;
  const stations = model.stations.map(({ name }) => name);
  const [owner] = [...stations, ...(model.classes ?? []).map(({ name }) => name), ...Object.keys(model.resources ?? {})]
    .filter((name) => `${path}.`.startsWith(`${name}.`))
    .sort((a, b) => b.length - a.length);
  if (owner === undefined) return { whose: '', keys: path.split('.') };
  const keys = path.slice(owner.length).split('.').slice(1);
  return { owner, whose: ` ${stations.includes(owner) ? 'at' : 'of'} ${owner}`, keys };
}

/** A station that is named for its servers reads best as their name. */
const isPlural = (name: string): boolean => /^\p{L}+[^sui\P{L}]s$/u.test(name);

/** `servers at desk`, `mean service time at mill`. A parameter of a user's own model keeps its name. */
export function parameterName({ study }: Pick<Frame, 'study'>, path: string, isTitle = false): string {
  const parts = partsOf(study, path);
  if (!parts) return path;
  const { owner = '', whose, keys } = parts;
  const isCount = ['', 'units'].includes(keys.join()) || (keys.join() === 'servers' && isPlural(owner));
  const name = isCount ? owner : phraseOf(keys) + whose;
  return isTitle ? capitalised(name) : name;
}

/** `21 agents`, `3 servers at mill` or `mean service time 4 min at mill`. */
export function parameterText(frame: Frame, path: string, value: Value): string {
  const text = valueText(frame, path, value);
  const parts = partsOf(frame.study, path);
  if (!parts) return `${path} = ${text}`;
  const { owner = '', whose, keys } = parts;
  const key = keys.join();
  if (key === 'capacity') return `room for ${text}${whose}`;
  if (key === 'copies') return `${counted(text, 'copy')} of ${owner}`;
  if (key === 'arrivalRate' && typeof value === 'number')
    return `${counted(significant(value * frame.rate.factor), 'arrival')} ${frame.rate.unit}${whose}`;
  if (!['', 'units', 'servers'].includes(key)) return `${phraseOf(keys)} ${text}${whose}`;
  if (isPlural(owner) && text !== '1') return `${text} ${owner}`;
  return key === 'servers' ? counted(text, 'server') + whose : `${counted(text, 'unit')} of ${owner}`;
}

export function labelName(frame: Frame, { scenario, parameters = {} }: Label): string {
  const values = Object.entries(parameters).map(([path, value]) => parameterText(frame, path, value));
  const named = values.length === 0 || frame.study.scenarios?.length;
  return [...(named ? [scenarioName(frame.study, scenario)] : []), ...values].join(', ');
}

export const confidenceName = ({ confidence }: Study): string => `${significant(100 * confidence, 6)}%`;

export const customers = (simulated: number): string => plural(simulated, 'customer');

/** What a reader counts: nothing is known of the customers in a whole replication of a user's model. */
export const effortUnit = (study: Study): 'customer' | 'replication' =>
  callsAreReplications(study) || (isOwnModel(study.model) && study.model.terminating) ? 'replication' : 'customer';

export function effortText(study: Study, effort: { customers: number; replications?: number }): string {
  const { customers: simulated, replications } = effort;
  return effortUnit(study) === 'replication' && replications !== undefined
    ? plural(replications, 'replication')
    : customers(simulated);
}

export function precisionName(precision: Precision): string {
  return `±${'absolute' in precision ? significant(precision.absolute) : percent(precision.relative, 4)}`;
}

/** Opens a sentence about one of several models. */
export const inLabel = (frame: Frame & { labels: readonly Label[] }, label: Label): string =>
  frame.labels.length > 1 ? `in “${labelName(frame, label)}”, ` : '';
