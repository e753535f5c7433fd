// A log's rows as visits: who came to which station when, began service, and left.
import { InputError } from '../../errors.ts';
import { printable } from '../../report/quote.ts';
import { LIMITS } from '../../schema/limits.ts';
import { foldName, listOf, quote } from '../../schema/words.ts';
import { counted, linesText } from '../../study/files/account.ts';
import { DAY_SECONDS } from '../../study/files/stamps.ts';
import { labelOf } from '../../study/files/totals.ts';
import type { LogTable } from '../formats/table.ts';
import type { Options } from '../options.ts';
import { BadCell, type Clock, clockOf, HOUR } from './clock.ts';
import { type Columns, columnsOf } from './columns.ts';
import { ARRIVAL, START } from './headings.ts';
import { findNamesByTimes, type Times } from './name-columns.ts';
import type { Roles } from './roles.ts';
import { type Column, isMissing } from './sample.ts';
import { mergeLegs, pairEvents, type Visits, visitsFor } from './visits.ts';

export interface Rows {
  visits: Visits;
  names: Record<'station' | 'server' | 'class', string[]>;
  cases: number;
  roles: Roles;
  /** The lost are requests that failed, not customers who gave up waiting. */
  areFailures: boolean;
  dated: boolean;
  /** What was read, in words. */
  account: string[];
  warnings: string[];
}

export const FEWEST_ROWS = 10;
const MOST_STATIONS = 200;
/** Two programs' clocks may disagree by this many seconds. */
const SKEW = 3;
/** Up to this share of rows may have their times out of order before the columns are doubted. */
const MOST_DISORDERED = 0.02;
const NOBODY = /^(no.?(server|agent|one)|unassigned|nobody)$/i;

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

interface Visit extends Times {
  lost: boolean;
  /** Seconds to add for the local time. */
  offset: number;
}

/** What was seen while the rows were read. */
interface Tally {
  /** Whether each value of the column of outcomes marks a loss. */
  outcomes: Map<string, boolean>;
  /** Visits during which the clocks seem to have been changed. */
  back: number;
  forward: number;
}

/** Reads a row's times. It throws a `BadCell` if it cannot. */
function visitReader(
  { roles, lost: outcome }: Columns,
  clock: Clock,
  options: Options,
  tally: Tally,
): (cells: string[]) => Visit | 'empty' | 'disordered' {
  const [arrivalOf, startOf, endOf, leftOf] = [roles.arrival, roles.start, roles.end, roles.left].map(clock.moment);
  const [waitOf, serviceOf, stayOf] = [roles.wait, roles.service, roles.stay].map(clock.length);
  const knowsWaits = roles.start !== undefined || roles.wait !== undefined;
  const countsBack = !roles.arrival && !roles.start && (roles.stay ?? roles.service) !== undefined;
  const slack = clock.dated || roles.arrival?.kind !== 'number' ? SKEW : 1e-6;

  function isLost(cells: string[]): boolean {
    if (!outcome) return false;
    const value = cells[outcome.column.at] ?? '';
    let lost = tally.outcomes.get(value);
    if (lost === undefined) {
      lost = outcome.holds(value);
      if (tally.outcomes.size < 1000) tally.outcomes.set(value, lost);
    }
    return lost;
  }

  /** Where the clocks went back and the log names no zone, a later moment reads as an earlier one. */
  function inOrder(moment: number, after: number): number {
    if (!(moment < after - slack && moment >= after - HOUR) || clock.zoned || !isChangeNight(after, [4, 10, 11]))
      return moment;
    tally.back++;
    return moment + HOUR;
  }

  return (cells) => {
    let arrival = arrivalOf(cells, Number.NaN);
    let offset = clock.offset;
    let start = inOrder(startOf(cells, arrival), arrival);
    if (Number.isNaN(arrival)) offset = clock.offset;
    const before = Number.isNaN(start) ? arrival : start;
    let end = inOrder(endOf(cells, before), before);
    if (Number.isNaN(before)) offset = clock.offset;
    const [wait, service, stay] = [waitOf(cells), serviceOf(cells), stayOf(cells)];
    if (countsBack) arrival = end - (roles.stay ? stay : (service || 0) + (wait || 0));
    const wasNeverServed = roles.start
      ? Number.isNaN(start)
      : roles.service !== undefined && (roles.wait ?? roles.stay ?? roles.end) !== undefined && !(service > 0);
    const left = wasNeverServed || outcome ? leftOf(cells, arrival) : Number.NaN;
    const hasLeft = end >= 0 || left >= 0 || wait > 0 || stay > 0;
    const isUnsaid = options.lost === undefined && (!outcome || (end >= 0 && roles.start !== undefined));
    const lost =
      isLost(cells) || (wasNeverServed && hasLeft && (roles.arrival !== undefined || countsBack) && isUnsaid);
    if (wait >= 0 && roles.start && (!roles.arrival || start < arrival - slack)) arrival = start - wait;
    if (Number.isNaN(arrival) && (!roles.case || (Number.isNaN(start) && Number.isNaN(end)))) {
      if (roles.arrival || Number.isNaN(start)) return 'empty';
      arrival = start;
    }
    if (lost) {
      end = [arrival + wait, left, start, end, arrival + stay].find((moment) => !Number.isNaN(moment)) ?? Number.NaN;
      start = Number.NaN;
    } else {
      if (!roles.start && roles.wait) start = arrival + wait;
      if (!roles.end) end = roles.stay ? arrival + stay : (knowsWaits ? start : arrival) + service;
      if (!knowsWaits && (roles.stay || (roles.end && !countsBack))) start = end - service;
    }
    if (start < arrival - slack || end < (Number.isNaN(start) ? arrival : start) - slack) return 'disordered';
    if (start < arrival) arrival = start;
    if (end < start || end < arrival) end = Number.isNaN(start) ? arrival : start;
    const isHourLong = end - arrival >= HOUR && end - arrival < 1.5 * HOUR;
    if (isHourLong && !clock.zoned && clock.dated && isChangeNight(arrival, [3])) tally.forward++;
    return { arrival, start, end, lost, offset };
  };
}

const newTally = (): Tally => ({ outcomes: new Map(), back: 0, forward: 0 });

/** The times of the sample's rows, NaN where they cannot be read. */
function sampleTimes(columns: Columns, clock: Clock, options: Options): Times[] {
  const read = visitReader(columns, clock, options, newTally());
  const unknown = { arrival: Number.NaN, start: Number.NaN, end: Number.NaN };
  const times = columns.rows.map(({ cells }) => {
    try {
      const visit = read(cells);
      return typeof visit === 'string' ? unknown : visit;
    } catch (error) {
      if (error instanceof BadCell) return unknown;
      throw error;
    }
  });
  clock.rewind();
  return times;
}

export function readRows(table: LogTable, options: Options): Rows {
  const { file, heading, producer } = table;
  const columns = columnsOf(table, options);
  const { roles } = columns;
  if (roles.end && (roles.arrival || roles.start)) roles.stay = undefined;
  if ((roles.end || roles.stay) && roles.start) roles.service = undefined;
  const clock = clockOf(table, columns, options);
  if (!producer?.roles) findNamesByTimes(columns, roles, sampleTimes(columns, clock, options), options);
  const tally = newTally();
  const { outcomes } = tally;
  const visitOf = visitReader(columns, clock, options, tally);
  const names: Rows['names'] = { station: [], server: [], class: [] };
  const [stationOf, serverOf, classOf] = (['station', 'server', 'class'] as const).map((role) =>
    namer(roles[role], names[role]),
  );
  const phases: string[] = [];
  const [phaseOf, phase] = [namer(roles.phase, phases), new Int32Array(roles.phase ? table.lines : 0)];
  const cases = new Map<string, number>();
  const ids = roles.case ?? roles.legs;
  const caseOf = (cells: string[]): number => {
    const id = ids && cells[ids.at]?.normalize('NFKC');
    if (id && !cases.has(id)) cases.set(id, cases.size);
    return id ? (cases.get(id) as number) : -1;
  };
  const visits = visitsFor(table.lines);
  const passed = { note: [] as number[], empty: [] as number[], bad: [] as number[], disordered: [] as number[] };
  const respelled = columns.all.filter(({ respell }) => respell);

  function take(row: string[], line: number): void {
    const cells = respelled.length > 0 ? [...row] : row;
    for (const { at, respell } of respelled) cells[at] &&= respell?.(cells[at]) ?? '';
    const visit = visitOf(cells);
    if (typeof visit === 'string') return void passed[visit].push(line);
    const station = stationOf(cells);
    if (roles.station && station < 0) return void passed.empty.push(line);
    const at = visits.count++;
    visits.arrival[at] = visit.arrival;
    visits.start[at] = visit.start;
    visits.end[at] = visit.end;
    visits.lost[at] = Number(visit.lost);
    visits.offset[at] = visit.offset / 60;
    visits.station[at] = Math.max(0, station);
    visits.server[at] = serverOf(cells);
    visits.class[at] = classOf(cells);
    visits.case[at] = caseOf(cells);
    if (roles.phase) phase[at] = phaseOf(cells);
  }

  const key = (roles.arrival ?? roles.start ?? roles.end) as Column;
  const width = heading?.length ?? Infinity;
  table.eachRow(({ cells, line }) => {
    if (heading && cells[key.at] === key.name) return;
    if (cells[0]?.[0] === '#' && /^#(\s|$)/.test(cells[0])) return;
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

  const unstarted = roles.phase ? pairEvents(visits, phase, phases) : 0;
  const legs =
    ids && !roles.phase && (roles.legs || !roles.station) && (roles.arrival || !roles.case) ? mergeLegs(visits) : 0;
  if (legs === 0) roles.legs = undefined;
  if (!roles.case) visits.case.fill(-1);
  const used = roles.texts;
  const areFailures = columns.lost?.areFailures === true;
  const lostValues = [...outcomes].flatMap(([value, lost]) => (lost ? quote(value) : []));
  if (columns.lost && lostValues.length > 0)
    used.push(`${areFailures ? 'failed' : 'lost'} where ${quote(columns.lost.column.name)} is ${listOf(lostValues)}`);
  else if (visits.lost.subarray(0, visits.count).includes(1)) used.push('lost where there was no service');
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
  const unused = producer?.roles ? [] : roles.free.flatMap(({ name, kind }) => (kind === 'empty' ? [] : quote(name)));
  const isStampGuessed =
    !producer?.roles &&
    !options.arrival &&
    !roles.start &&
    !roles.end &&
    ![ARRIVAL, START].some((name) => name.test(key.words));
  const account = [
    `Columns: ${used.join(', ')}.`,
    skipped.length > 0 ? `Passed over ${skipped.join('; ')}.` : 'No rows were passed over.',
    legs > 0 &&
      `${counted(legs, 'row')} overlap others of the same ${quote(`${ids?.name}`)}, and were joined with them. If they are customers of their own, add --case none.`,
    isStampGuessed &&
      `${quote(key.name)} is taken as the arrival. If the log is stamped as each one ends, name it with --end.`,
    unused.length > 0 && `Not used: ${listOf(unused, 'and')}.`,
    ...(producer?.notes ?? []),
    ...clock.notes,
  ].filter((sentence) => sentence !== false);
  const zone = 'Give the time zone, such as --zone Europe/Berlin';
  const warnings = [
    ...(producer?.warnings ?? []),
    unstarted > 0.02 * visits.count &&
      `${counted(unstarted, 'completion')} have no start, so their times are left out.`,
    tally.back > 0 &&
      `The clocks seem to have gone back during ${counted(tally.back, 'visit')}, so an hour was added. ${zone}, to be sure.`,
    tally.forward > 0 &&
      `The clocks may have gone forward during ${counted(tally.forward, 'visit')}, which would then be an hour too long. ${zone}.`,
  ].filter((warning) => warning !== false);
  return {
    visits,
    names,
    cases: roles.case ? cases.size : 0,
    roles,
    areFailures,
    dated: clock.dated,
    account,
    warnings,
  };
}
