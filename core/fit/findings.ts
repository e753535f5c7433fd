// What a log shows, and what it shows that the model cannot hold.
import { percent } from '../report/numbers.ts';
import { clockText } from '../schema/timetable.ts';
import { quote } from '../schema/words.ts';
import { correlation } from '../stats/digest.ts';
import { sum } from '../stats/moments.ts';
import { counted, rounded } from '../study/files/account.ts';
import { DAY_SECONDS } from '../study/files/stamps.ts';
import { type ArrivalFit, fitArrivals } from './arrivals.ts';
import { type Calendar, calendarOf, constantOf, type Pattern, SLOTS, valuesOf } from './calendar.ts';
import { gather, type Log, WEEK_SECONDS } from './log/log.ts';
import type { Options } from './options.ts';
import { fitPools, type Pool } from './pools.ts';
import { fitRouting, type Routing } from './routing.ts';
import { skillsOf } from './skills.ts';
import { fitStations, type StationFit, showsWaits } from './station.ts';
import type { TimeFit } from './times.ts';
import { perTimeText, secondsText, stampText } from './words.ts';

export interface Findings {
  log: Log;
  calendar: Calendar;
  arrivals: ArrivalFit;
  stations: StationFit[];
  /** Where servers differ in what they serve. */
  pools: Pool[];
  routing: Routing;
  /** In seconds, if anything follows a timetable. */
  period?: number;
  /** The stations that are given more work than their servers can do, and lose nobody. */
  overloaded: StationFit[];
}

export function findingsOf(given: Log, options: Options, triesSkills = true): Findings {
  const skills = triesSkills && options.servers === undefined ? skillsOf(given) : undefined;
  const log = skills?.log ?? given;
  const calendar = calendarOf(log, log.period);
  const arrivals = fitArrivals(log, calendar);
  const pools = skills ? fitPools(skills, calendar) : [];
  const stations = fitStations(log, { calendar, spikes: arrivals.spikes, pools }, options);
  const patterns = [
    arrivals.pattern,
    ...[...stations, ...pools].flatMap(({ staffing: { pattern } }) => (pattern === 'infinite' ? [] : [pattern])),
    ...stations.flatMap(({ profile }) => (profile ? [[{ days: [0], values: profile }]] : [])),
  ];
  const timed = patterns.filter((pattern) => constantOf(pattern) === undefined);
  const period =
    timed.length > 0 || arrivals.busyness
      ? calendar.cycle * (timed.some(({ length }) => length > 1) ? 7 : 1)
      : undefined;
  const overloaded = stations.filter(({ staffing: { pattern, away = 0 }, patience, capacity, baulk, team }, place) => {
    if (pattern === 'infinite' || patience || capacity || baulk?.at(-1)?.[1] === 1) return false;
    const mates = team === undefined ? [stations[place]] : stations.filter((other) => other.team === team);
    const work = sum(mates.map(({ visits, service }) => visits.length * service.mean)) / log.firsts.length;
    return (
      work * (1 - (baulk?.at(-1)?.[1] ?? 0)) * averageOf(arrivals.pattern, calendar) >=
      0.99 * (1 - away) * averageOf(pattern, calendar)
    );
  });
  return { log, calendar, arrivals, stations, pools, routing: fitRouting(log), period, overloaded };
}

export const averageOf = (pattern: Pattern, { days }: Calendar): number =>
  sum(valuesOf(pattern, days)) / (days * SLOTS);

export function momentText({ origin }: Log, time: number): string {
  if (origin === undefined) return clockText(Math.round(time / 60), 'minutes', (53 * WEEK_SECONDS) / 60);
  return stampText(origin + time);
}

export function timeFitText({ distribution, mean }: TimeFit): string {
  const spread = 'cv' in distribution ? `, cv ${rounded(distribution.cv, 2)}` : '';
  return `${distribution.dist}, mean ${secondsText(mean)}${spread}`;
}

export function arrivalsText({ arrivals: { pattern, cv, batch, busyness }, calendar, log }: Findings): string {
  const rate = (perSecond: number) => perTimeText(3600 * perSecond);
  const most = Math.max(...pattern.flatMap(({ values }) => values));
  const cycle = pattern.length > 1 ? 'week' : calendar.cycle === DAY_SECONDS ? 'day' : 'period';
  const level =
    constantOf(pattern) === undefined
      ? `by time of ${cycle}, ${rate(averageOf(pattern, calendar))} on average and at most ${rate(most)}`
      : `at a steady ${rate(most)}`;
  const shape = cv === 1 ? 'at random' : cv < 1 ? 'more evenly than at random' : 'in bursts';
  return `${counted(log.firsts.length, 'customer')} came ${shape}${batch ? `, in groups of ${rounded(batch.mean, 2)}` : ''}, ${level}.${busyness ? ` Whole days vary by ${percent(busyness)} about that.` : ''}`;
}

export function staffingText({
  staffing: { pattern, basis, away },
  service,
}: Pick<StationFit, 'staffing'> & Partial<StationFit>): string {
  if (service?.mean === 0) return 'It needs no server.';
  if (pattern === 'infinite') {
    return basis === 'unknown'
      ? 'The log does not show the servers, so there is no limit to them.'
      : 'Nobody waited for a server, so there is no limit to them.';
  }
  const values = pattern.flatMap((group) => group.values);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const sources = {
    given: 'as given',
    waits: 'the number in service while someone waited',
    names: 'as the log names them',
    erratic: 'the most that were ever in service at once',
    pools: 'in the pools that serve it',
    order: 'the fewest that explain the order in which customers left',
  };
  const source =
    away === undefined
      ? sources[basis as keyof typeof sources]
      : `on the timetable, of whom ${percent(away)} are away at any time`;
  return `${least < most ? `${least} to ` : ''}${counted(most, 'server')}: ${source}.`;
}

function trendWarning({ arrivals: { spans } }: Findings): string | false {
  const used = spans.filter(({ expected }) => expected >= 1);
  if (used.length < 8) return false;
  const ratios = used.map(({ counted: count, expected }) => count / expected);
  const link = correlation(ratios, [...ratios.keys()]);
  const third = Math.floor(used.length / 3);
  const [early, late] = [used.slice(0, third), used.slice(-third)].map(
    (part) => sum(part.map((span) => span.counted)) / sum(part.map((span) => span.expected)),
  );
  const isTrend =
    Math.abs(link) * Math.sqrt((used.length - 2) / (1 - link * link)) > 3.2 && Math.abs(late - early) > 0.08;
  return (
    isTrend &&
    `Arrivals have a trend: the last third of the log is ${percent(Math.abs(late / Math.max(early, 0.01) - 1))} ${late > early ? 'busier' : 'quieter'} than the first. The model has their average. Fit the recent part alone.`
  );
}

function arrivalWarnings(findings: Findings): (string | false | undefined)[] {
  const { arrivals, log, calendar } = findings;
  const { dispersion, silence, pattern } = arrivals;
  const cycles = (log.to - log.from) / calendar.cycle;
  const spans = cycles >= 3 ? 'Days' : 'Parts of the log';
  return [
    ...arrivals.spikes.map(
      ({ from, to, count, usual, mayRecur }) =>
        `A one-off spike is left out of the rates: ${count.toLocaleString('en')} came in the ${secondsText(to - from)} from ${momentText(log, from)}, against ${usual.toLocaleString('en')} as a rule.${mayRecur ? ' If it comes every week, give a log of two weeks.' : ''}`,
    ),
    trendWarning(findings),
    arrivals.isPooled &&
      'The log shows each day of the week only once, so like days share a timetable and their differences are taken for chance. Two weeks or more would tell.',
    dispersion?.isSignificant &&
      !arrivals.busyness &&
      `${spans} vary more than Poisson arrivals would: ${rounded(dispersion.factor, 2)} times the variance. The model has only average ones, so it understates the bad ones.`,
    !dispersion &&
      !arrivals.isPooled &&
      pattern.length > 1 &&
      'The log shows each day of the week only once, so a busy day is taken for a busy weekday, and how much days vary is unknown. Two weeks or more would tell.',
    calendar.days === 1 &&
      log.origin !== undefined &&
      `The log covers only ${secondsText(log.to - log.from)}, and the model takes that as typical.`,
    silence.to - silence.from > 2 * log.arrivalResolution &&
      silence.expected > 25 * Math.max(1, arrivals.cv ** 2) * (arrivals.batch?.mean ?? 1) &&
      `There is a break in the log: nobody came from ${momentText(log, silence.from)} to ${momentText(log, silence.to)}, when about ${rounded(silence.expected, 2)} were due. ${arrivals.closed.length > 0 ? `The model's rates leave out ${counted(arrivals.closed.length, 'day')} with no arrivals.` : "It lowers the model's rate."}`,
  ];
}

function stationWarnings({ log, stations, overloaded }: Findings, station: StationFit): (string | false | undefined)[] {
  const { start, end, lost } = log.visits;
  const { visits, waits, staffing, order, service } = station;
  // A few very long times would swamp the correlation, so they are cut short.
  const times = gather(visits.subarray(0, 100_000), (visit) => Math.min(end[visit] - start[visit], 4 * service.mean));
  const link =
    service.distribution.dist === 'deterministic' || (!showsWaits(station) && log.roles.service === undefined)
      ? 0
      : correlation(times, times.subarray(1));
  const open = visits.length - service.sampleSize - visits.filter((visit) => lost[visit]).length;
  const { attendance = 1 } = staffing;
  const warnings = [
    waits === 'unknown' &&
      service.mean > 0 &&
      (staffing.pattern === 'infinite'
        ? 'The log does not show when service began, so the whole stay is taken as service, and the model cannot say how delay grows with load. Give --servers N, or --start.'
        : 'The log does not show the waits, so its times are taken as service alone.'),
    waits === 'estimated' &&
      `Arrivals are rounded to ${secondsText(log.arrivalResolution)}, which hides who waited for whom. A queueing formula gave the share of each stay that is service.`,
    waits === 'derived' &&
      'The log does not show when service began. That was worked out as if a free server always took the next customer at once.',
    log.areFailures &&
      station.baulk?.length === 1 &&
      station.baulk[0][0] === 0 &&
      `${percent(station.baulk[0][1])} of requests failed, however many were in hand. The model loses that share at every load.`,
    staffing.basis === 'erratic' &&
      'Customers wait while servers are free, for something that the log does not show, such as other work or time off. The model has no such wait.',
    staffing.basis === 'waits' &&
      attendance < 0.95 &&
      staffing.away === undefined &&
      `Servers take breaks, or their number varies: while customers waited, ${percent(1 - attendance)} fewer were serving than when one was called. The model's are always there.`,
    Math.abs(link) > Math.max(0.1, 3.3 / Math.sqrt(times.length)) &&
      `Service times ${stations.length > 1 ? 'are correlated' : `have a correlation of ${rounded(link, 2)}`} from one customer to the next. The model's are independent${link > 0 ? ', so it understates waits' : ''}.`,
    order.passing > 0.2 &&
      staffing.basis !== 'erratic' &&
      `${percent(order.passing)} of those who found a queue were served out of turn. The model keeps to the order of arrival.`,
    open > Math.max(5, 0.03 * visits.length) &&
      `${counted(open, 'visit')} have no end. They count as arrivals, but if they are the long ones, service is understated. If they gave up, say so with --lost.`,
    overloaded.includes(station) &&
      'There is as much work as the servers can do, or more, so the queue has no long run. The study covers the length of the log, from empty.',
  ];
  return warnings.map((warning) => warning && (stations.length > 1 ? `${quote(station.name)}\n${warning}` : warning));
}

/** A warning that several stations share is given once. */
export function warningsOf(findings: Findings): string[] {
  const { log, stations } = findings;
  const places = new Map<string, string[]>();
  for (const warning of stations.flatMap((station) => stationWarnings(findings, station))) {
    const [text, place] = (warning || '').split('\n').reverse();
    if (text) places.set(text, [...(places.get(text) ?? []), ...(place ? [place] : [])]);
  }
  const at = (names: string[]) =>
    names.length > 3 ? `${names.slice(0, 2).join(', ')} and ${names.length - 2} more` : names.join(', ');
  const overlapping = log.overlaps / log.visits.count;
  return [
    ...log.warnings,
    ...[...places].map(([text, names]) => (names.length > 0 ? `At ${at(names)}: ${text}` : text)),
    overlapping > 0.02 &&
      `${percent(overlapping)} of activities began before the one before had ended. The model does them one after another.`,
    stations.some(({ service }) => service.mean > 0 && service.mean < 2 * log.resolution) &&
      `Times are rounded to ${secondsText(log.resolution)}, which is coarse beside the service times.`,
    ...arrivalWarnings(findings),
  ].filter((warning) => typeof warning === 'string');
}
