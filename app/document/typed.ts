// What someone types into a box, checked before it reaches the study.
import * as z from 'zod';
import { InputError } from '../../core/errors.ts';
import { dimensionOf as metricDimension, parseMetric } from '../../core/models/metric.ts';
import { dimensionOf } from '../../core/report/words.ts';
import { readingsOf } from '../../core/schema/number-text.ts';
import {
  DEFAULT_TIME_UNIT,
  type Dimension,
  hasUnit,
  inTimeUnit,
  lengthOf,
  lengthText,
} from '../../core/schema/units.ts';
import { errorOf, issueMessage } from '../../core/study/schema/issues.ts';
import { formOf, formsOf } from '../../core/study/spelling/forms.ts';
import { tidy } from '../../core/study/spelling/tidy.ts';
import { clockIn } from '../../core/study/spelling/timetable.ts';
import { type Data, type Path, STATIONS, scalarsIn, textAt, valueAt } from './data.ts';
import { keyOf, type Schema } from './schema.ts';

const units = new WeakMap<object, string | undefined>();

function isMeasure(text: string): boolean {
  return (['time', 'rate'] as const).some((dimension) => {
    try {
      return hasUnit(text) && inTimeUnit(text, dimension) >= 0;
    } catch {
      return false;
    }
  });
}

/** The study's unit of time, whether it names one or only uses units. */
export function timeUnitOf(data: Data): string | undefined {
  if (typeof data === 'string') return undefined;
  if (!units.has(data)) {
    let unit = textAt(data, ['timeUnit']);
    for (const [path, text] of unit ? [] : scalarsIn(data)) {
      if (path.at(-1) === 'name' || !(isMeasure(text) || clockIn(String(path.at(-1))) !== undefined)) continue;
      unit = DEFAULT_TIME_UNIT;
      break;
    }
    units.set(data, unit);
  }
  return units.get(data);
}

/** `min`, for a study in minutes. Nothing for one whose times have no unit. */
export function symbolOf(data: Data): string | undefined {
  const length = lengthOf(timeUnitOf(data));
  return length === undefined ? undefined : lengthText(length).replace(/^1 /, '');
}

export function dimensionOfMetric(metric: string): Dimension {
  try {
    return metricDimension(parseMetric(metric, { timeUnit: DEFAULT_TIME_UNIT }));
  } catch {
    return 'plain';
  }
}

/** What a number at this place measures. A target's follows from its metric, and a range's from its parameter. */
export function dimensionAt(data: Data, path: Path, schema: Schema): Dimension {
  const dimension = formOf(formsOf(schema), 'number')?.dimension ?? 'plain';
  if (path.includes('busyness') || (path.includes('arrivals') && !/appointments|lateness/.test(String(path))))
    return 'plain';
  if (dimension !== 'any') return dimension;
  if (!valueAt(data, STATIONS)) return 'plain';
  if (path[0] === 'target') return dimensionOfMetric(textAt(data, [...path.slice(0, -1), 'metric']) ?? '');
  return path[0] === 'precision' ? 'plain' : dimensionOf(String(path[1]));
}

export const isBare = (text: string): boolean => !text.endsWith('%') && readingsOf(text).length > 0;

/** A value as a box shows it: a bare time or rate has the study's unit. */
export function shown(data: Data, text: string, dimension: Dimension): string {
  const symbol = symbolOf(data);
  if (!symbol || dimension === 'plain' || !isBare(text) || Number(text) === 0) return text;
  return dimension === 'time' ? `${text} ${symbol}` : `${text}/${symbol}`;
}

/** The text to store. It throws an `InputError` if no study could hold it there. */
export function accepted(data: Data, path: Path, schema: Schema, typed: string): string {
  const forms = formsOf(schema);
  // `12,5` has one meaning, and `1,500` is left for the check to refuse.
  const text = formOf(forms, 'number')
    ? typed.trim().replace(/(?<=^[+-]?\d+),(?=\d{1,2}(?![\d,.]))/, '.')
    : typed.trim();
  const dimension = dimensionAt(data, path, schema);
  const symbol = symbolOf(data);
  if (symbol && dimension !== 'plain' && isBare(text) && Number(text) !== 0) {
    const examples = dimension === 'time' ? [`${text} min`, `${text} s`] : [`${text}/h`, `${text}/min`];
    throw new InputError(`Add a unit, as in ${examples.join(' or ')}.`);
  }
  const key = keyOf(path) === 'timeUnit' ? 'value' : keyOf(path);
  const box = z.object({ timeUnit: z.string().optional(), [key]: schema });
  const { value } = tidy({ timeUnit: timeUnitOf(data), [key]: text }, box);
  const { error } = box.safeParse(value, { error: issueMessage });
  if (error) throw errorOf(error.issues);
  return text;
}
