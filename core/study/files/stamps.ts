// Dates and times of day, as logs spell them.

/** Which of day, month and year comes first, where the numbers alone do not say. */
export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface Stamp {
  /** Since 1 January 1970; NaN for a time of day alone. */
  day: number;
  /** Since midnight; NaN for a date alone. */
  second: number;
  /** Seconds ahead of UTC; NaN if it names no zone. */
  offset: number;
}

export const DAY_SECONDS = 86_400;

/** The starts of the months' names in English, German, French, Spanish, Italian, Portuguese and Dutch. */
const MONTHS =
  'jan|jän|ene|gen f[eé][bv] m[aä]r|mrz|mrt a[pvb]r ma[yig]|mei jun|juin|giu jul|juil|lug aug|ago|ao[uû] se[pt] o[cku]t|ott nov d[eéi][cz]'
    .split(' ')
    .map((starts) => new RegExp(`^(${starts})`, 'i'));
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i;

/** In hours. Only differences between rows matter, so a name that several zones share does no harm. */
const ZONES: Record<string, number> = {
  Z: 0,
  UT: 0,
  UTC: 0,
  GMT: 0,
  WET: 0,
  WEST: 1,
  BST: 1,
  CET: 1,
  CEST: 2,
  MEZ: 1,
  MESZ: 2,
  EET: 2,
  EEST: 3,
  IST: 5.5,
  JST: 9,
  AEST: 10,
  AEDT: 11,
  NZST: 12,
  NZDT: 13,
  EST: -5,
  EDT: -4,
  CST: -6,
  CDT: -5,
  MST: -7,
  MDT: -6,
  PST: -8,
  PDT: -7,
};
const AFTER_CLOCK =
  /^\s*(?:([ap])\.?\s?m\.?|uhr|h)?\s*([a-z]{1,4})?\s*(?:([+-])(\d\d?):?(\d\d)?)?\s*(?:\(.*\)|\[.*\]|[A-Z]{3,4})?\s*(\d{4})?\]?$/i;

function dayOf(year: number, month: number, day: number): number {
  const time = Date.UTC(year < 70 ? 2000 + year : year, month - 1, day);
  const isReal =
    month >= 1 && month <= 12 && new Date(time).getUTCDate() === day && (year < 100 || (year > 1800 && year < 2200));
  return isReal ? time / 1000 / DAY_SECONDS : Number.NaN;
}

/** Days since 1970, or NaN. */
export function readDate(text: string, order: DateOrder): number {
  const bare = text.replace(WEEKDAY, '').replace(/(?<=\d)(st|nd|rd|th)\b|\s(de|at|um|à)(?=\s|$)|[年月日]|T$/gi, ' ');
  if (/[^\p{L}\d\s,./:_[-]|^-/u.test(bare)) return Number.NaN;
  const words = bare.match(/\p{L}+/gu) ?? [];
  let parts: string[] = bare.match(/\d+/g) ?? [];
  if (words.length > 0) {
    const month = MONTHS.findIndex((name) => name.test(words.at(-1) ?? '')) + 1;
    if (parts.length !== 2 || words.length > 2) return Number.NaN;
    const [day, year] = parts[0].length === 4 ? parts.toReversed() : parts;
    return dayOf(Number(year), month, Number(day));
  }
  if (parts.length === 1) {
    const compact = /^(?:19|20)\d{6}$/.test(parts[0]) ? /^(\d{4})(\d\d)(\d\d)$/ : /^(\d\d)(\d\d)(\d\d|\d{4})$/;
    parts = compact.exec(parts[0])?.slice(1) ?? [];
  }
  if (parts.length !== 3) return Number.NaN;
  const [first, second, third] = parts.map(Number);
  if (parts[0].length === 4) return dayOf(first, second, third);
  // Those who write dates with points put the day first.
  if (/^\d\d?\. ?\d\d?\. ?\d{4}/.test(bare) && second <= 12) return dayOf(third, second, first);
  if (order === 'ymd') return parts[2].length > 2 ? Number.NaN : dayOf(first, second, third);
  return order === 'dmy' ? dayOf(third, second, first) : dayOf(third, first, second);
}

function afterClock(text: string): { half?: string; offset: number; year: string } | undefined {
  const [whole, half, zone, sign, hours, minutes = 0, year = ''] = AFTER_CLOCK.exec(text) ?? [];
  if (whole === undefined || (zone && ZONES[zone.toUpperCase()] === undefined)) return undefined;
  const ahead = sign ? Number(`${sign}1`) * (Number(hours) + Number(minutes) / 60) : ZONES[zone?.toUpperCase()];
  return { half: half?.toLowerCase(), offset: 3600 * ahead, year };
}

const digitAt = (text: string, at: number): number => {
  const digit = text.charCodeAt(at) - 48;
  return digit >= 0 && digit <= 9 ? digit : Number.NaN;
};

/** Remembers the last answer and all earlier ones, since a log spells few dates and zones many times each. */
function remembered<Value>(read: (text: string) => Value): (text: string) => Value {
  const known = new Map<string, Value>();
  let lastText: string | undefined;
  let last: Value;
  return (text) => {
    if (text === lastText) return last;
    if (known.size > 50_000) known.clear();
    if (!known.has(text)) known.set(text, read(text));
    lastText = text;
    last = known.get(text) as Value;
    return last;
  };
}

/** Reads a date, a time of day, or both, with or without a zone. */
export function stampReader(order: DateOrder = 'ymd'): (text: string) => Stamp | undefined {
  const dateOf = remembered((text) => readDate(text.trim(), order));
  const restOf = remembered(afterClock);
  return function read(text): Stamp | undefined {
    let colon = text.indexOf(':');
    if (colon < 0) {
      const compact = /^(\d{8})[T _-]?(\d\d)(\d\d)(\d\d)(\D.*)?$/.exec(text);
      if (compact) return read(`${compact[1]} ${compact[2]}:${compact[3]}:${compact[4]}${compact[5] ?? ''}`);
      // After a date, 8.02.29 and 8h02 can only be times of day.
      const dotted = /^(.{6,}?\d)(?:,? (?:klo |kl\. )?|T|-)(\d\d?)[.h](\d\d)(?:\.(\d\d))?(?!\d)(.*)$/.exec(text);
      if (dotted && dateOf(dotted[1]) >= 0)
        return read(`${dotted[1]} ${dotted[2]}:${dotted[3]}:${dotted[4] ?? '00'}${dotted[5]}`);
      const day = dateOf(text);
      return Number.isNaN(day) ? undefined : { day, second: Number.NaN, offset: Number.NaN };
    }
    // Web servers put a colon between the year and the hour.
    if (digitAt(text, colon - 3) + digitAt(text, colon - 2) >= 0) colon += 3;
    const tens = digitAt(text, colon - 2);
    let hour = (tens || 0) * 10 + digitAt(text, colon - 1);
    const minute = digitAt(text, colon + 1) * 10 + digitAt(text, colon + 2);
    let second = 0;
    let end = colon + 3;
    if (text[end] === ':') {
      second = digitAt(text, end + 1) * 10 + digitAt(text, end + 2);
      end += 3;
      if ((text[end] === '.' || text[end] === ',' || text[end] === ':') && digitAt(text, end + 1) >= 0) {
        for (let place = 0.1; digitAt(text, ++end) >= 0; place /= 10) second += place * digitAt(text, end);
      }
    }
    const rest = restOf(text.slice(end));
    if (!rest || text[colon] !== ':' || !(minute < 60 && second < 61 && hour <= (rest.half ? 12 : 24)))
      return undefined;
    if (rest.half) hour = (hour % 12) + (rest.half === 'p' ? 12 : 0);
    const date = text.slice(0, colon - (tens >= 0 ? 2 : 1));
    const day = date === '' ? Number.NaN : dateOf(date + rest.year);
    if (date !== '' && Number.isNaN(day)) return undefined;
    return { day, second: 3600 * hour + 60 * minute + second, offset: rest.offset };
  };
}

const READERS = (['ymd', 'dmy', 'mdy'] as const).map(stampReader);

/** As a date or a time of day in any order of day and month. A bare number is not taken for one. */
export function anyStamp(text = ''): Stamp | undefined {
  if (/^\d+$/.test(text) || text.length > 60) return undefined;
  for (const read of READERS) {
    const stamp = read(text);
    if (stamp) return stamp;
  }
  return undefined;
}

/** The unit in which these numbers count from 1970, if they can. */
export const epochUnitOf = (least: number, most: number): number | undefined =>
  [1, 1e-3, 1e-6, 1e-9].find((unit) => least * unit > 5e8 && most * unit < 5e9);
