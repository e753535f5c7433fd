import { Document, isCollection, isPair, visit } from 'yaml';
import { clockText } from '../schema/timetable.ts';
import { DAY, type Dimension, inTimeUnit, lengthOf, rateText, SECOND, timeText, WEEK } from '../schema/units.ts';
import type { Study } from '../study/study.ts';
import { whole } from './numbers.ts';
import { printable } from './quote.ts';
import { dimensionOf } from './words.ts';

/** Measured data past this many values would swamp the page. */
const MOST_VALUES = 1000;

const TIMETABLE = /model\.(.*\.)?(servers|arrivalRate|units|mean|resources\.\*)$/;

/** `55/h` for 0.91666…, and `20 s` for 0.3333…, provided that it reads back as the very same number. */
function numberText({ timeUnit }: Study, value: number, dimension: Dimension): number | string {
  if (dimension === 'plain' || Number(value.toPrecision(6)) === value || !lengthOf(timeUnit)) return value;
  const text = (dimension === 'rate' ? rateText : timeText)(value, timeUnit, 6);
  return !/e[+-]/.test(text) && inTimeUnit(text, dimension, timeUnit) === value ? text : value;
}

/** A timetable's starts as the clock tells them, in a day or a week. */
function clockStarts({ timeUnit, model }: Study, starts: string[]): string[] | undefined {
  const [unit = 0, period = 0] = [lengthOf(timeUnit), model.type === 'network' ? model.period : 0];
  const isExact = (start: string): boolean => (Math.round((Number(start) * unit) / SECOND) * SECOND) / unit === +start;
  const isClock = (period * unit === DAY || period * unit === WEEK) && starts.every(isExact);
  return isClock ? starts.map((start) => clockText(Number(start), timeUnit, period)) : undefined;
}

/** A network's study with its times, rates and timetables as people write them. */
function withUnits(study: Study, value: unknown, path: string): unknown {
  if (study.model.type !== 'network') return value;
  if (typeof value === 'number') return numberText(study, value, dimensionOf(path));
  if (Array.isArray(value)) return value.map((item) => withUnits(study, item, path));
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value);
  const isTimetable = TIMETABLE.test(path) && entries.every(([start, level]) => +start >= 0 && Number.isFinite(level));
  if (isTimetable) entries.sort(([a], [b]) => Number(a) - Number(b));
  const starts = isTimetable
    ? clockStarts(
        study,
        entries.map(([start]) => start),
      )
    : undefined;
  // Under these keys stand users' names, which may be spelled like any key.
  const isNamed = /\.(next|whenLost|becomes|stock|resources)$/.test(path);
  return Object.fromEntries(
    entries.map(([key, item], at) => [
      starts?.[at] ?? key,
      withUnits(study, item, isTimetable || /^(from|to|step)$/.test(key) ? path : `${path}.${isNamed ? '*' : key}`),
    ]),
  );
}

/** The study as YAML. Unless long lists of data were `cut`, it is a study file that gives the same result. */
export function studyText(study: Study): { text: string; cut: boolean } {
  let cut = false;
  const shorten = (_key: unknown, value: unknown): unknown => {
    if (!Array.isArray(value) || value.length <= MOST_VALUES || typeof value[0] !== 'number') return value;
    cut = true;
    return [...value.slice(0, 5), `and ${whole(value.length - 5)} more`];
  };
  const document = new Document(withUnits(study, JSON.parse(JSON.stringify(study, shorten)), ''));
  visit(document, {
    // The innermost collections read best on one line, as people write them.
    Collection(_key, node) {
      node.flow = !node.items.some((item) => isCollection(isPair(item) ? item.value : item));
    },
    // Between double quotes, YAML reads the escapes that the page shows for unprintable characters.
    Scalar(_key, node) {
      if (typeof node.value === 'string' && printable(node.value) !== node.value) node.type = 'QUOTE_DOUBLE';
    },
  });
  return { text: document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }), cut };
}
