// Which moment is the arrival, the start and the end, and which length the wait and the service. Headings go first, then
// the arithmetic between columns. Where two readings remain, the user is asked.
import { InputError } from '../../errors.ts';
import { listOf, quote } from '../../schema/words.ts';
import { secondsIn, unitInHeading } from '../../study/files/numbers.ts';
import type { Options, Role } from '../options.ts';
import {
  ANSWER,
  ARRIVAL,
  DURATION,
  END,
  ID,
  OTHER_LENGTH,
  QUEUE,
  SERVICE,
  START,
  WAIT,
  WHOLE_STAY,
} from './headings.ts';
import { byOrder, namesLength, spanOf, timelineOf } from './moments.ts';
import type { Roles } from './roles.ts';
import { type Column, distinct, finite, quantileOf, type Sample, shareOf } from './sample.ts';

/** Lengths of time, row by row. */
type Lengths = number[];

const UNITS = [1, 60, 1e-3, 3600, 1e-6, 86_400];
const MOST_LENGTHS = 12;

const plus = (a: Lengths, b: Lengths): Lengths => a.map((value, row) => (value || 0) + (b[row] || 0) || value);
const minus = (a: Lengths, b: Lengths): Lengths => a.map((value, row) => value - b[row]);
const names = (columns: Column[], joint?: string): string =>
  listOf(
    columns.map(({ name }) => quote(name)),
    joint,
  );

function stepOf(values: Lengths): number {
  const some = finite(values).slice(0, 200);
  return (
    [60, 1].find((step) => some.every((value) => Math.abs(value - step * Math.round(value / step)) < 1e-4)) ?? 0.002
  );
}

/** Whether two lengths are equal, but for rounding, in nearly all the rows that are long enough to tell. */
function areEqual(a: Lengths, b: Lengths): boolean {
  const slack = 2 * Math.max(stepOf(a), stepOf(b));
  const rows = [...a.keys()].filter((row) => a[row] >= 0 && b[row] >= 0 && a[row] + b[row] > 0);
  const telling = rows.filter((row) => Math.max(a[row], b[row]) > 3 * slack);
  if (telling.length < Math.min(5, a.length)) return rows.length >= 5 && rows.every((row) => a[row] === b[row]);
  const gaps = telling.map((row) => Math.abs(a[row] - b[row]));
  return shareOf(gaps, (gap, at) => gap <= slack + 0.002 * a[telling[at]]) >= 0.9 && quantileOf(gaps, 0.5) <= slack / 2;
}

/** The share of rows in which a length is longer than another. */
function excessOf(part: Lengths, whole: Lengths): number {
  const slack = Math.max(stepOf(part), stepOf(whole));
  return shareOf(minus(part, whole), (gap) => (Number.isNaN(gap) ? undefined : gap > slack));
}

/** Whether one length includes another. If they were unrelated, a long part would often pass a short whole. */
function includes(whole: Lengths, part: Lengths): boolean {
  const short = quantileOf(whole, 0.25);
  return excessOf(part, whole) < 0.002 && part.filter((value) => value > short).length >= 20;
}

/** In a queue, a wait ends as someone else's service does. The share of these waits that do. */
function handOversOf(arrivals: number[], waits: Lengths, stays: Lengths): number {
  const slack = Math.min(1, stepOf(waits)) + 1e-4;
  const ends = Float64Array.from(finite(plus(arrivals, stays))).sort();
  const starts = arrivals.flatMap((arrival, row) =>
    waits[row] > slack && stays[row] > waits[row] + slack ? arrival + waits[row] : [],
  );
  let at = 0;
  const handed = Float64Array.from(finite(starts))
    .sort()
    .filter((start) => {
      while (ends[at] < start - slack) at++;
      return ends[at] <= start + slack;
    });
  return handed.length >= 8 ? handed.length / starts.length : 0;
}

class TimeFinder {
  private readonly roles: Roles;
  private readonly moments: Column[];
  private readonly options: Options;
  private readonly file: string;
  /** The columns that may hold lengths of time. */
  private readonly lengths: Column[];

  constructor({ all }: Sample, roles: Roles, moments: Column[], options: Options, file: string) {
    this.roles = roles;
    this.moments = moments;
    this.options = options;
    this.file = file;
    const given = [roles.wait, roles.service, roles.stay];
    const isPlausible = (column: Column) =>
      column.kind === 'number'
        ? namesLength(column) || !(ID.test(column.words) || distinct(column) < 2)
        : column.kind === 'length' || column.kind === 'clock';
    this.lengths = all
      .filter((column) => given.includes(column) || (roles.free.includes(column) && isPlausible(column)))
      .filter((column) => !moments.includes(column))
      .sort((a, b) => Number(namesLength(b)) - Number(namesLength(a)));
  }

  find(): void {
    const { roles, moments } = this;
    this.findUnits();
    this.lengthNamed('wait', WAIT);
    this.lengthNamed('service', SERVICE);
    this.momentsByHeading();
    this.momentsByOrder();
    if (!roles.phase && (roles.arrival || roles.start || roles.end)) this.findParts();
    if (moments.length > 1) roles.phase = undefined;
  }

  /** Its values in the moments' unit, if that is known. */
  private lengthsOf(column: Column | undefined): Lengths | undefined {
    if (column?.kind !== 'number') return column?.values;
    const [first] = this.moments;
    const isCounted = first?.kind === 'number' && quantileOf(first.values, 0.5) < 5e8;
    const unit = isCounted ? 1 : (column.unit ?? secondsIn(unitInHeading(column.name) ?? this.options.unit));
    return unit ? column.values.map((value) => value * unit) : undefined;
  }

  /** A bare number's unit is the one in which it, alone or with another, equals the time between two moments. */
  private findUnits(): void {
    const moments = this.moments.slice(0, 8);
    const few = (values: Lengths) => values.slice(0, 300);
    const spans = moments.flatMap((from, at) => moments.slice(at + 1).map((to) => few(spanOf(from, to))));
    const lengths = this.lengths.slice(0, MOST_LENGTHS);
    const pairs = lengths.flatMap((column, at) => lengths.slice(at + 1).map((other) => [column, other]));
    for (const columns of [...lengths.map((column) => [column]), ...pairs]) {
      const bare = columns.filter(({ kind, unit, name }) => kind === 'number' && !unit && !unitInHeading(name));
      const partsIn = (unit: number) =>
        columns.map((column) =>
          bare.includes(column) ? few(column.values).map((value) => value * unit) : few(this.lengthsOf(column) ?? []),
        );
      // A sum tells nothing of a part that is too small to matter.
      const fits = (parts: Lengths[], span: Lengths) =>
        areEqual(parts.reduce(plus), span) && (parts.length === 1 || !parts.some((part) => areEqual(part, span)));
      const unit = bare.length > 0 && UNITS.find((one) => spans.some((span) => fits(partsIn(one), span)));
      if (unit) for (const column of bare) column.unit = unit;
    }
  }

  private lengthNamed(role: Role, name: RegExp): void {
    this.roles.assign(
      role,
      (column) =>
        this.lengths.includes(column) &&
        namesLength(column) &&
        name.test(column.words) &&
        !OTHER_LENGTH.test(column.words.replace(/^hold/, role === 'wait' ? '' : '$&')) &&
        // Of several, the longest holds the others.
        2 + Math.atan(quantileOf(this.lengthsOf(column) ?? column.values, 0.75) || 0) / 2,
    );
  }

  private momentsByHeading(): void {
    const { roles, moments } = this;
    const moment = (role: Role, score: (words: string) => number | boolean) =>
      roles.assign(role, (column) => moments.includes(column) && score(column.words));
    moment('left', (words) => /abandon/.test(words) || (/^(q|queue) /.test(words) && END.test(words)));
    moment(
      'end',
      (words) => END.test(words) && !QUEUE.test(words) && 1 + Number(SERVICE.test(words) || /resol/.test(words)),
    );
    moment(
      'start',
      (words) =>
        !QUEUE.test(words) && (ANSWER.test(words) ? 2 : START.test(words) && 1 + 2 * Number(SERVICE.test(words))),
    );
    const { start } = roles;
    const waits = this.lengthsOf(roles.wait);
    if (start && waits) {
      // Of several moments before the service, the wait runs from the one that matters.
      const waitedFrom = (from: Column) => minus(spanOf(from, start), waits).filter((gap) => Math.abs(gap) <= 2).length;
      roles.assign(
        'arrival',
        (column) => moments.includes(column) && waitedFrom(column) > waits.length / 2 && waitedFrom(column),
      );
    }
    moment('arrival', (words) => ARRIVAL.test(words) && 1 + Number(/arriv|queue/.test(words)));
    if (start && start === moments[0] && !roles.arrival && !roles.case && this.isStartOfCall(start)) {
      roles.start = undefined;
      roles.give('arrival', start);
    }
  }

  /** A call's start is its arrival, unless it says that it is the service's, or the wait does not fit after it. */
  private isStartOfCall(start: Column): boolean {
    const { end, wait, service } = this.roles;
    if (this.options.start || ANSWER.test(start.words) || SERVICE.test(start.words)) return false;
    const [waits, services] = [wait, service].map((column) => this.lengthsOf(column));
    if (!end || !waits) return true;
    const span = spanOf(start, end);
    return !(
      excessOf(waits, span) > 0.02 ||
      (services && areEqual(services, span) && !areEqual(plus(waits, services), span))
    );
  }

  /** Moments whose headings say nothing come in the order arrival, start, end. */
  private momentsByOrder(): void {
    const { roles, moments, file } = this;
    const isCopy = (column: Column, other: Column) =>
      other !== column && finite(spanOf(other, column)).every((span) => span === 0) && moments.length > 3;
    const unnamed = () =>
      moments.filter(
        (column, at) => roles.free.includes(column) && !moments.slice(0, at).some((other) => isCopy(column, other)),
      );
    const between = (from: Column | undefined, to: Column | undefined) =>
      unnamed().filter((column) => !(from && byOrder(from, column) > 0) && !(to && byOrder(column, to) > 0));
    const hasLength = this.lengths.some((column) => namesLength(column) || column.kind !== 'number');
    if (roles.case && !roles.end && (moments.length > 1 || !hasLength))
      roles.give('end', between(roles.start, undefined).at(-1));
    const first = between(undefined, roles.start ?? roles.end);
    if (!roles.case || first.length > 1 || (!roles.start && !roles.end)) roles.give('arrival', first[0]);
    const later = between(roles.start ?? roles.arrival, undefined);
    if (roles.isOpen('end') && later.length > 0) {
      const isStart = later.length === 1 && roles.isOpen('start') && this.isStart(later[0]);
      roles.give(isStart ? 'start' : 'end', later.at(-1));
    }
    if (!roles.isOpen('start') || roles.wait || roles.service) return;
    const inner = between(roles.arrival, roles.end).filter(({ words }) => !QUEUE.test(words) && !END.test(words));
    if (inner.length > 1) {
      const mend = `Name it with --start, or add --start none.`;
      throw new InputError(`${file}: did service begin at ${names(inner)}? ${mend}`, ['start']);
    }
    roles.give('start', inner[0]);
  }

  /** Whether the one moment after the arrival is the start of service, with its length in another column, or the end. */
  private isStart(column: Column): boolean {
    const { arrival, wait, service } = this.roles;
    if (!arrival) return false;
    const span = spanOf(arrival, column);
    const waits = this.lengthsOf(wait);
    const others = this.lengths.filter((other) => other !== wait && !OTHER_LENGTH.test(other.words));
    if (others.length === 0) return false;
    if (waits) return areEqual(waits, span);
    const isLength = (other: Column) =>
      other.kind !== 'number' || other.unit || namesLength(other) || other === service;
    const excess = (other: Column) => excessOf(this.lengthsOf(other) ?? [], span);
    const isInstant = shareOf(finite(span), (time) => time === 0) > 0.1;
    if (others.filter(isLength).some((other) => isInstant || excess(other) > 0.05)) return true;
    const unexplained = others.filter((other) => !(isLength(other) && excess(other) >= 0) && distinct(other) > 12);
    const isPart = (other: Column) =>
      isLength(other) && excess(other) >= 0 && !areEqual(this.lengthsOf(other) ?? [], span);
    if (unexplained.length === 0 || others.some(isPart)) return false;
    const cause = `${quote(column.name)} could be the end, or the start of a service whose length is under ${names(unexplained)}`;
    throw new InputError(`${this.file}: ${cause}. Name the end with --end, or give --start and --service.`, ['end']);
  }

  /** The columns without a role that are lengths of time for certain. */
  private get unread(): Column[] {
    return this.lengths.filter(
      (column) =>
        this.roles.free.includes(column) &&
        !OTHER_LENGTH.test(column.words) &&
        (column.kind !== 'number' || column.unit || unitInHeading(column.name)),
    );
  }

  /** Two columns' lengths in one unit. Bare numbers whose unit is unknown are taken to share it. */
  private pairOf(a: Column, b: Column): [Lengths, Lengths] {
    const [first, second] = [this.lengthsOf(a), this.lengthsOf(b)];
    return first && second ? [first, second] : [a.values, b.values];
  }

  /** Finds the lengths that the moments leave unsaid. */
  private findParts(): void {
    const { roles } = this;
    const { arrival, start, end } = roles;
    if (end && (start || (arrival && (roles.wait || roles.service)))) return;
    if (arrival && end) {
      this.findPartsOf(spanOf(arrival, end));
      return;
    }
    this.lengthNamed('stay', WHOLE_STAY);
    const waits = arrival && start ? spanOf(arrival, start) : this.lengthsOf(roles.wait);
    const others = this.unread.filter((column) => !waits || !areEqual(this.lengthsOf(column) ?? [], waits));
    const duration = this.lengths.find(
      (column) => roles.free.includes(column) && DURATION.test(column.words) && namesLength(column),
    );
    if (roles.service) this.findBesideService(roles.service, duration, others);
    else if (roles.stay) return;
    else if (start || roles.wait) this.findBesideWait(waits, duration, others);
    else this.findAll([...new Set([duration ?? [], others].flat())]);
  }

  /** The stay is known from the arrival and the end. */
  private findPartsOf(stays: Lengths): void {
    const lengthsOf = (column: Column) => this.lengthsOf(column) ?? [];
    const parts = this.unread.filter(
      (column) => excessOf(lengthsOf(column), stays) < 0.02 && !areEqual(lengthsOf(column), stays),
    );
    const pairs = parts.flatMap((a, at) => parts.slice(at + 1).map((b) => [a, b]));
    const pair = pairs.find(([a, b]) => areEqual(plus(lengthsOf(a), lengthsOf(b)), stays));
    if (parts.length > 0) this.split(pair ?? parts.slice(0, 1), stays);
  }

  /** Another length is the stay if it holds the service, and may otherwise be the wait. */
  private findBesideService(service: Column, duration: Column | undefined, others: Column[]): void {
    const { roles } = this;
    const { start, wait, stay } = roles;
    const holdsService = (column: Column) => excessOf(...this.pairOf(service, column)) < 0.02;
    if (start || wait || (stay && !holdsService(stay) && !this.options.stay)) roles.stay = undefined;
    else if (duration && holdsService(duration)) roles.give('stay', duration);
    else if (!stay && others.length > 0) this.split([others[0], service]);
  }

  /** A duration may include the wait or not. */
  private findBesideWait(waits: Lengths | undefined, duration: Column | undefined, others: Column[]): void {
    const { roles } = this;
    if (!duration && others.length > 1) {
      const cause = `which of ${names(others, 'and')} is the service time? Name it with --service`;
      throw new InputError(`${this.file}: ${cause}.`, ['service']);
    }
    const length = duration ?? others[0];
    const [whole, part] = length && roles.wait ? this.pairOf(length, roles.wait) : [this.lengthsOf(length), waits];
    roles.give(whole && part && includes(whole, part) ? 'stay' : 'service', length);
  }

  /** No heading says which of these is the stay, the wait or the service. */
  private findAll(lengths: Column[]): void {
    const whole = lengths.find((column) => {
      const [first, second] = lengths.filter((other) => other !== column).map((other) => this.lengthsOf(other) ?? []);
      const own = this.lengthsOf(column) ?? [];
      return second ? areEqual(plus(first, second), own) : !first || includes(own, first);
    });
    const parts = lengths.filter((column) => column !== whole).slice(0, 2);
    this.roles.give('stay', whole);
    if (parts.length > 0) this.split(parts, this.lengthsOf(whole));
  }

  /** Tells which of one or two parts of the stay is the wait, and which the service. */
  private split(parts: Column[], whole?: Lengths): void {
    const { roles, file } = this;
    const from = roles.arrival;
    if (!from || !roles.isOpen('wait') || this.options.service === 'none') return;
    const [first, second] = parts.map((column) => this.lengthsOf(column) ?? []);
    const stays = whole ?? plus(first, second ?? []);
    const readings: { wait?: Column; service?: Column; waits: Lengths }[] = [
      { wait: parts[0], service: parts[1], waits: first },
      { wait: parts[1], service: parts[0], waits: second ?? minus(stays, first) },
    ];
    const arrivals = timelineOf(from, roles);
    const shares = readings.map(({ waits }) => handOversOf(arrivals, waits, stays));
    const isHeaded = (column?: Column) => column !== undefined && DURATION.test(column.words);
    const reading =
      readings.find((_, at) => shares[at] > 0.4 && shares[at] > 2.5 * shares[1 - at]) ??
      readings.find(({ wait, service }) => !roles.service && isHeaded(service) && !isHeaded(wait));
    if (!reading || (roles.service && reading.service !== roles.service)) {
      const cause = roles.service
        ? `is ${quote(parts[0].name)} the wait? Name the wait with --wait, or add --wait none`
        : parts.length > 1
          ? `which of ${names(parts, 'and')} is the wait? Name it with --wait, and the other with --service`
          : `is ${names(parts)} the wait or the service time? Name it with --wait or --service, or add --wait none`;
      throw new InputError(`${file}: ${cause}.`, ['wait']);
    }
    roles.give('wait', reading.wait);
    roles.give('service', reading.service);
  }
}

export function findTimes(sample: Sample, roles: Roles, moments: Column[], options: Options, file: string): void {
  new TimeFinder(sample, roles, moments, options, file).find();
}
