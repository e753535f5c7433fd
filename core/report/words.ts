import type { Label } from '../methods/answer.ts';
import type { Axis } from '../methods/experiment.ts';
import type { Setting } from '../models/job.ts';
import type { Timetable } from '../schema/timetable.ts';
import { timeText } from '../schema/units.ts';
import type { Interval, Precision } from '../stats/interval.ts';
import type { ParameterValues, Study } from '../study/study.ts';
import { digitsFor, percent, plural, plusMinus, scaled, significant } from './numbers.ts';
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

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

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
  const arrivals = `${text(setting.arrivalRate, rate.factor, study.loads ? 3 : 4)} arrivals ${rate.unit}`;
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

const TIME_KEY = /\.(mean|sd|min|max|mode|value|service|patience|due|timeout|duration|repair|after|every)$/;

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
  if (/(^|\.)arrivalRate$/.test(path)) return `${significant(value * rate.factor)} ${rate.unit}`;
  return TIME_KEY.test(path) && !path.includes('.batch.min') ? timeText(value, study.timeUnit) : significant(value, 6);
}

/** `21 agents`, `3 servers at mill` or `mill.service.mean = 4 min`. */
export function parameterText(frame: Frame, path: string, value: Value): string {
  const text = valueText(frame, path, value);
  const [, owner, key] = /^(.*)\.(servers|capacity|copies)$/.exec(path) ?? [];
  if (!owner || frame.study.model.type !== 'network') return `${path} = ${text}`;
  if (key === 'capacity') return `room for ${text} at ${owner}`;
  if (key === 'copies') return `${text} ${value === 1 ? 'copy' : 'copies'} of ${owner}`;
  // A station that is named for its servers reads best as their name.
  const isPlural = /^\p{L}+[^sui\P{L}]s$/u.test(owner) && value !== 1;
  return isPlural ? `${text} ${owner}` : `${text} server${value === 1 ? '' : 's'} at ${owner}`;
}

export function labelName(frame: Frame, { scenario, parameters = {} }: Label): string {
  const values = Object.entries(parameters).map(([path, value]) => parameterText(frame, path, value));
  const named = values.length === 0 || frame.study.scenarios?.length;
  return [...(named ? [scenarioName(frame.study, scenario)] : []), ...values].join(', ');
}

export const confidenceName = ({ confidence }: Study): string => `${significant(100 * confidence, 6)}%`;

export const customers = (simulated: number): string => plural(simulated, 'customer');

export function precisionName(precision: Precision): string {
  return `±${'absolute' in precision ? significant(precision.absolute) : percent(precision.relative, 4)}`;
}
