// A log's rows as visits: who came to which station when, began service, and left.
import { InputError } from '../../errors.ts';
import { printable } from '../../report/quote.ts';
import { LIMITS } from '../../schema/limits.ts';
import { foldName, listOf, quote } from '../../schema/words.ts';
import { counted, linesText } from '../../study/files/account.ts';
import { DAY_SECONDS } from '../../study/files/stamps.ts';
import type { Table } from '../../study/files/table.ts';
import { labelOf } from '../../study/files/totals.ts';
import type { Options } from '../options.ts';
import { BadCell, clockOf, HOUR } from './clock.ts';
import { type Column, type Columns, columnsOf, isMissing, type Role } from './columns.ts';

/** A column for each field, since a million objects would not fit. Times are in seconds, and NaN where unknown. */
export interface Visits {
  count: number;
  arrival: Float64Array;
  start: Float64Array;
  /** When service ended, or a lost customer left. */
  end: Float64Array;
  lost: Uint8Array;
  /** Minutes to add for the local time. */
  offset: Int16Array;
  /** Places in the lists of names. -1 where the log does not say. */
  station: Int32Array;
  server: Int32Array;
  class: Int32Array;
  case: Int32Array;
}

export interface Rows {
  visits: Visits;
  names: Record<'station' | 'server' | 'class', string[]>;
  cases: number;
  roles: Columns['roles'];
  dated: boolean;
  /** What was read, in words. */
  account: string[];
  warnings: string[];
}

const FEWEST_ROWS = 10;
const MOST_STATIONS = 200;
/** Two programs' clocks may disagree by this many seconds. */
const SKEW = 3;
/** Up to this share of rows may have their times out of order before the columns are doubted. */
const MOST_DISORDERED = 0.02;
const NOBODY = /^(no.?(server|agent|one)|unassigned|nobody)$/i;

const MEANINGS: Record<Role, string> = {
  arrival: 'arrival',
  start: 'start of service',
  end: 'end',
  left: 'end of the wait',
  wait: 'wait',
  service: 'service time',
  stay: 'whole stay',
  date: 'date',
  case: 'case',
  station: 'station',
  server: 'server',
  class: 'class',
  phase: 'start or end',
};

/** Numbers a column's values in order of appearance. Spellings that hardly differ are one name, the commonest of them. */
function namer(column: Column | undefined, names: string[]): (cells: string[]) => number {
  if (!column) return () => -1;
  const spellings = new Map<string, { place: number; name: string; count: number }>();
  const places = new Map<string, number>();
  const most: number[] = [];
  return (cells) => {
    const text = cells[column.at] ?? '';
    let spelling = spellings.get(text);
    if (!spelling) {
      const name = printable(text.normalize('NFC').replace(/\s+/g, ' ')).slice(0, LIMITS.nameLength - 20);
      const key = foldName(name.normalize('NFKC'))
        .replace(/[\u2010-\u2015]/g, '-')
        .replace(/[‘’]/g, "'")
        .replace(/(?<=.)\.$/, '');
      const place = isMissing(text) || NOBODY.test(text) ? -1 : (places.get(key) ?? names.push(name) - 1);
      spelling = { place, name, count: 0 };
      places.set(key, place);
      spellings.set(text, spelling);
    }
    const { place } = spelling;
    if (place >= 0 && ++spelling.count > (most[place] ?? 0)) {
      most[place] = spelling.count;
      names[place] = spelling.name;
    }
    return place;
  };
}

/** Whether a local time is in the small hours of a Sunday in one of these months, when clocks are changed. */
function isChangeNight(local: number, months: number[]): boolean {
  if (local % DAY_SECONDS > 4 * HOUR) return false;
  const date = new Date(1000 * local);
  return date.getUTCDay() === 0 && months.includes(date.getUTCMonth() + 1);
}

export function readRows(table: Table, options: Options): Rows {
  const { file, lines: most } = table;
  const columns = columnsOf(table, options);
  const { roles, heading } = columns;
  const clock = clockOf(table, columns, options);
  const [arrivalOf, startOf, endOf, leftOf] = [roles.arrival, roles.start, roles.end, roles.left].map(clock.moment);
  if (roles.end) delete roles.stay;
  if (roles.end && (roles.start || roles.wait)) delete roles.service;
  const [waitOf, serviceOf, stayOf] = [roles.wait, roles.service, roles.stay].map(clock.length);
  const names: Rows['names'] = { station: [], server: [], class: [] };
  const [stationOf, serverOf, classOf] = (['station', 'server', 'class'] as const).map((role) =>
    namer(roles[role], names[role]),
  );
  const cases = new Map<string, number>();
  const caseOf = (cells: string[]): number => {
    const id = roles.case && cells[roles.case.at];
    if (id && !cases.has(id)) cases.set(id, cases.size);
    return id ? (cases.get(id) as number) : -1;
  };
  const visits: Visits = {
    count: 0,
    arrival: new Float64Array(most),
    start: new Float64Array(most),
    end: new Float64Array(most),
    lost: new Uint8Array(most),
    offset: new Int16Array(most),
    station: new Int32Array(most),
    server: new Int32Array(most),
    class: new Int32Array(most),
    case: new Int32Array(most),
  };
  const passed = { note: [] as number[], empty: [] as number[], bad: [] as number[], disordered: [] as number[] };
  const outcomes = new Map<string, boolean>();
  /** Activities that have begun and not yet been completed, in a log with a row for each. */
  const begun = new Map<string, number[]>();
  const changes = { back: 0, forward: 0 };
  const knowsWaits = roles.start !== undefined || roles.wait !== undefined;
  const slack = clock.dated || roles.arrival?.kind !== 'number' ? SKEW : 1e-6;

  function isLost(cells: string[]): boolean {
    if (!columns.lost) return false;
    const value = cells[columns.lost.column.at] ?? '';
    let lost = outcomes.get(value);
    if (lost === undefined) {
      lost = columns.lost.holds(value);
      if (outcomes.size < 1000) outcomes.set(value, lost);
    }
    return lost;
  }

  /** Where the clocks went back and the log names no zone, a later moment reads as an earlier one. */
  function inOrder(moment: number, after: number): number {
    if (!(moment < after - slack && moment >= after - HOUR) || clock.zoned || !isChangeNight(after, [4, 10, 11]))
      return moment;
    changes.back++;
    return moment + HOUR;
  }

  function take(cells: string[], line: number): void {
    let arrival = arrivalOf(cells, Number.NaN);
    let offset = clock.offset;
    let start = inOrder(startOf(cells, arrival), arrival);
    if (Number.isNaN(arrival)) offset = clock.offset;
    const before = Number.isNaN(start) ? arrival : start;
    let end = inOrder(endOf(cells, before), before);
    if (Number.isNaN(before)) offset = clock.offset;
    const [wait, service, stay] = [waitOf(cells), serviceOf(cells), stayOf(cells)];
    const wasNeverServed = roles.start
      ? Number.isNaN(start)
      : roles.wait !== undefined && roles.service !== undefined && !(service > 0);
    const left = wasNeverServed || columns.lost ? leftOf(cells, arrival) : Number.NaN;
    const hasLeft = end >= 0 || left >= 0 || wait > 0;
    const lost =
      isLost(cells) ||
      (wasNeverServed &&
        hasLeft &&
        roles.arrival !== undefined &&
        options.lost === undefined &&
        (!columns.lost || end >= 0));
    if (wait >= 0 && (!roles.arrival || start < arrival - slack)) arrival = start - wait;
    if (Number.isNaN(arrival) && (!roles.case || (Number.isNaN(start) && Number.isNaN(end)))) {
      if (roles.arrival || Number.isNaN(start)) return void passed.empty.push(line);
      arrival = start;
    }
    if (lost) {
      end = [arrival + wait, left, start, end, arrival + stay].find((moment) => !Number.isNaN(moment)) ?? Number.NaN;
      start = Number.NaN;
    } else {
      if (!roles.start) start = knowsWaits ? arrival + wait : end - service;
      if (!roles.end) end = roles.service ? (knowsWaits ? start : arrival) + service : arrival + stay;
    }
    if (start < arrival - slack || end < (Number.isNaN(start) ? arrival : start) - slack)
      return void passed.disordered.push(line);
    if (start < arrival) arrival = start;
    if (end < start || end < arrival) end = Number.isNaN(start) ? arrival : start;
    if (
      !clock.zoned &&
      clock.dated &&
      end - arrival >= HOUR &&
      end - arrival < 1.5 * HOUR &&
      isChangeNight(arrival, [3])
    )
      changes.forward++;

    const [station, id] = [stationOf(cells), caseOf(cells)];
    if (roles.station && station < 0) return void passed.empty.push(line);
    if (roles.phase) {
      const [phase = '', key] = [cells[roles.phase.at], `${id} ${station}`];
      if (/^start/i.test(phase)) begun.set(key, [...(begun.get(key) ?? []), end]);
      if (!/^complete/i.test(phase)) return;
      start = begun.get(key)?.shift() ?? Number.NaN;
      if (begun.get(key)?.length === 0) begun.delete(key);
    }
    const at = visits.count++;
    visits.arrival[at] = arrival;
    visits.start[at] = start;
    visits.end[at] = end;
    visits.lost[at] = Number(lost);
    visits.offset[at] = offset / 60;
    visits.station[at] = Math.max(0, station);
    visits.server[at] = serverOf(cells);
    visits.class[at] = classOf(cells);
    visits.case[at] = id;
  }

  const key = (roles.arrival ?? roles.start ?? roles.end) as Column;
  const width = heading?.cells.length ?? Infinity;
  table.eachRow(({ cells, line }) => {
    if (line <= (heading?.line ?? 0) || cells[key.at] === key.name) return;
    if (cells[0][0] === '#' && /^#(\s|$)/.test(cells[0])) return;
    try {
      if (cells.length > width && table.delimiter === ',' && key.at < width) {
        throw new BadCell(
          `there are ${cells.length} cells under ${width} headings, so a cell with a comma needs quotes`,
        );
      }
      take(cells, line);
    } catch (error) {
      if (!(error instanceof BadCell)) throw error;
      const isUnitsRow = visits.count === 0 && !cells.some((cell) => /\d/.test(cell));
      const isNote = isUnitsRow || labelOf(cells) !== undefined || (cells.length === 1 && !/^\d/.test(cells[0]));
      if (!isNote && !options.skipBadRows) {
        throw new InputError(`${file}, line ${line}: ${error.cause}. Correct it, or add --skip-bad-rows.`, [
          'skipBadRows',
        ]);
      }
      passed[isNote ? 'note' : 'bad'].push(line);
    }
  });

  const used = (Object.keys(MEANINGS) as Role[]).flatMap((role) =>
    roles[role] ? `${MEANINGS[role]} ${quote(roles[role].name)}` : [],
  );
  const lostValues = [...outcomes].flatMap(([value, lost]) => (lost ? quote(value) : []));
  if (columns.lost && lostValues.length > 0)
    used.push(`lost where ${quote(columns.lost.column.name)} is ${listOf(lostValues)}`);
  if (options.lost !== undefined && lostValues.length === 0) {
    throw new InputError(
      `${file} has no row where ${options.lost}. That column holds ${listOf([...outcomes.keys()].map(quote), 'and')}.`,
      ['lost'],
    );
  }
  if (passed.disordered.length > Math.max(1, MOST_DISORDERED * visits.count) && !options.skipBadRows) {
    const cause = `${counted(passed.disordered.length, 'row')} end before they begin (${linesText(passed.disordered)})`;
    throw new InputError(
      `${file}: ${cause}. The columns were taken as: ${used.join(', ')}. Name the right ones with --arrival, --start and --end, or add --skip-bad-rows.`,
    );
  }
  if (visits.count < FEWEST_ROWS) {
    throw new InputError(
      `${file} has ${counted(visits.count, 'usable row')}, and a model needs at least ${FEWEST_ROWS}. Give a longer log.`,
    );
  }
  if (names.station.length > MOST_STATIONS) {
    const mend = 'Name another column with --station, or give --station none.';
    throw new InputError(
      `${file} has more than the limit of ${MOST_STATIONS} stations under ${quote(`${roles.station?.name}`)}. ${mend}`,
      ['station'],
    );
  }
  const reasons = {
    note: 'of totals or notes',
    empty: 'with no arrival or no station',
    bad: 'that cannot be read',
    disordered: 'with times out of order',
  };
  const skipped = Object.entries(passed).flatMap(([reason, lines]) =>
    lines.length > 0
      ? `${counted(lines.length, 'row')} ${reasons[reason as keyof typeof reasons]} (${linesText(lines)})`
      : [],
  );
  const account = [
    `Columns: ${used.join(', ')}.`,
    skipped.length > 0 ? `Passed over ${skipped.join('; ')}.` : 'No rows were passed over.',
    ...clock.notes,
  ];
  const zone = 'Give the time zone, such as --zone Europe/Berlin';
  const warnings = [
    changes.back > 0 &&
      `The clocks seem to have gone back during ${counted(changes.back, 'visit')}, so an hour was added. ${zone}, to be sure.`,
    changes.forward > 0 &&
      `The clocks may have gone forward during ${counted(changes.forward, 'visit')}, which would then be an hour too long. ${zone}.`,
  ].filter((warning) => warning !== false);
  return { visits, names, cases: cases.size, roles, dated: clock.dated, account, warnings };
}
