// The findings as a study in minutes, with a comment on where each part came from.
import { sum } from '../stats/moments.ts';
import { counted, rounded } from '../study/files/account.ts';
import { studyYaml } from '../study/files/yaml/write.ts';
import { constantOf, type Pattern, timetableOf } from './calendar.ts';
import type { Verdict } from './check.ts';
import { arrivalsText, type Findings, staffingText } from './findings.ts';
import { unused } from './log/log.ts';
import type { Moves } from './routing.ts';
import type { Staffing } from './staffing.ts';
import type { StationFit } from './station.ts';
import type { TimeFit } from './times.ts';
import { secondsText } from './words.ts';

type Entries = Record<string, unknown>;

export interface Draft {
  study: Entries;
  /** By path, such as `model.stations.0.servers`. */
  comments: Record<string, string>;
}

const WIDTH = 116;

const minutes = (seconds: number): number => rounded(seconds / 60, 4);

/** As a study writes it, in a unit of so many seconds. */
export function timeOf({ distribution, sampleSize }: TimeFit, unit = 60): unknown {
  const time = (seconds: number, digits = 4) => rounded(seconds / unit, digits);
  if (distribution.dist === 'deterministic') return time(distribution.value);
  if (distribution.dist === 'empirical')
    return { dist: 'empirical', sampleSize, values: distribution.values.map((seconds) => time(seconds, 3)) };
  if (distribution.dist === 'uniform')
    return { dist: 'uniform', min: time(distribution.min), max: time(distribution.max), sampleSize };
  return {
    dist: distribution.dist,
    mean: time(distribution.mean),
    ...('cv' in distribution && { cv: rounded(distribution.cv) }),
    sampleSize,
  };
}

/** Probabilities by name, rounded down so that they never pass 1, with what that loses given to the largest. */
export function sharesOf(counts: number[], names: string[]): Record<string, number> {
  const total = sum(counts);
  const parts = counts.map((count) => count && Math.max(1, Math.floor((1e4 * count) / total)));
  parts[counts.indexOf(Math.max(...counts))] += total && 1e4 - sum(parts);
  return Object.fromEntries(names.flatMap((name, to) => (parts[to] > 0 ? [[name, parts[to] / 1e4]] : [])));
}

function arrivalsOf({ arrivals: { cv, batch, dispersion }, log }: Findings): Entries {
  // Where days vary more than chance, each arrival says that much less about the rate.
  const sampleSize = Math.max(2, Math.round(log.firsts.length / (dispersion?.isSignificant ? dispersion.factor : 1)));
  const shape =
    cv === 1 ? { dist: 'exponential' } : cv < 0.02 ? { dist: 'deterministic' } : { dist: 'gamma', cv: rounded(cv, 2) };
  const groups = batch && {
    batch: batch.isFixed ? Math.round(batch.mean) : { dist: 'geometric', mean: rounded(batch.mean) },
  };
  return { ...shape, ...groups, sampleSize };
}

export function draftOf(findings: Findings, name: string): Draft {
  const { log, calendar, arrivals, stations, pools, routing, period } = findings;
  const comments: Draft['comments'] = { 'model.arrivalRate': arrivalsText(findings) };
  const serversOf = (pattern: Pattern | 'infinite') =>
    pattern === 'infinite' ? pattern : (constantOf(pattern) ?? timetableOf(pattern, calendar, (count) => count));
  const shrinkageOf = ({ away = 0 }: Staffing) => away >= 0.005 && { shrinkage: `${rounded(100 * away)}%` };
  const poolOf = (staffing: Staffing, order?: string[]) => {
    const units = serversOf(staffing.pattern);
    return order || shrinkageOf(staffing) ? { units, ...(order && { order }), ...shrinkageOf(staffing) } : units;
  };
  /** A mean that changes through the day is a timetable. A time with no mean of its own takes factors. */
  const serviceOf = (fit: TimeFit, { profile }: StationFit): unknown => {
    const time = timeOf(fit);
    if (!profile) return time;
    const scaled = (mean: number) =>
      timetableOf([{ days: [0], values: profile }], calendar, (factor) => rounded(mean * factor));
    const entries = typeof time === 'number' ? { dist: 'deterministic', mean: time } : (time as Entries);
    return {
      ...entries,
      ...(typeof entries.mean === 'number' ? { mean: scaled(entries.mean) } : { profile: scaled(1) }),
    };
  };
  const steady = constantOf(arrivals.pattern);
  const nextOf = (counts: number[]) => sharesOf(counts, log.stations);
  const ownNext = ({ all, byClass }: Moves, kind: number) => (byClass && sum(byClass[kind]) > 0 ? byClass[kind] : all);
  const soleOf = (counts: number[]) => (counts.filter(Boolean).length === 1 ? counts.findIndex(Boolean) : undefined);
  const entries = routing.customers.map((_, kind) => soleOf(ownNext(routing.entry, kind)));
  const door = entries.includes(undefined) ? unused('entry', [...log.stations, ...log.classes]) : undefined;
  const ranked = stations.filter(({ order }) => order.priorities).sort((a, b) => b.visits.length - a.visits.length);
  const teams = [...new Set(stations.flatMap(({ team }) => team ?? []))];
  const teamName = (team: number) => unused(`team ${teams.indexOf(team) + 1}`, [...log.stations, ...log.classes]);

  function stationOf(station: StationFit, place: number): Entries {
    const { staffing, service, patience, capacity, baulk, team, wrapUp, classService, servedBy } = station;
    const path = `model.stations.${place + (door ? 1 : 0)}`;
    const servers = serversOf(staffing.pattern);
    const most = staffing.pattern === 'infinite' ? 0 : Math.max(...staffing.pattern.flatMap(({ values }) => values));
    const isQueue = staffing.pattern !== 'infinite';
    if (service.mean > 0) {
      comments[`${path}.servers`] =
        staffingText(station) + (team === undefined ? '' : ' They are shared with other stations.');
      const added = wrapUp > 0 ? ` They include ${secondsText(wrapUp)} between one customer and the next.` : '';
      comments[`${path}.service`] = classService
        ? `For classes with no time of their own below.${added}`
        : service.why + added;
    }
    if (patience && isQueue) comments[`${path}.patience`] = patience.why;
    if (capacity) comments[`${path}.capacity`] = 'Those who found this many there left at once.';
    if (baulk) comments[`${path}.baulk`] = 'From this many present, the share who were lost at once.';
    const hasAllClasses = classService?.every(
      (own, kind) => own || !station.visits.some((visit) => log.visits.class[visit] === kind),
    );
    return {
      name: station.name,
      ...(servedBy
        ? { servedBy: servedBy.map((pool) => pool.name) }
        : team === undefined
          ? { servers: capacity && !isQueue ? capacity : servers, ...shrinkageOf(staffing) }
          : { servers: most, uses: teamName(team) }),
      ...(isQueue && ranked.includes(station) && { discipline: 'priority' }),
      ...(!(hasAllClasses && stations.length === 1) && { service: serviceOf(service, station) }),
      ...(patience && isQueue && { patience: timeOf(patience) }),
      ...(capacity && { capacity: Math.max(capacity, most) }),
      ...(baulk && {
        baulk: Object.fromEntries(baulk.map(([present, share]) => [present, `${rounded(100 * share)}%`])),
      }),
      ...((stations.length > 1 || routing.next[place].all[0] > 0) && { next: nextOf(routing.next[place].all) }),
    };
  }

  function classOf(className: string, kind: number): Entries {
    const service = stations.flatMap((station) =>
      station.classService?.[kind] ? [[station, station.classService[kind]] as const] : [],
    );
    const moves = [
      ...(door ? [[door, routing.entry] as const] : []),
      ...log.stations.map((station, place) => [station, routing.next[place]] as const),
    ];
    const next = moves.flatMap(([station, own]) =>
      own.byClass && sum(own.byClass[kind]) > 0 ? [[station, nextOf(own.byClass[kind])]] : [],
    );
    if (service.length === 1) comments[`model.classes.${kind}.service`] = service[0][1].why;
    return {
      name: className,
      share: shares[className],
      ...(ranked.length > 0 && { priority: ranked[0].order.priorities?.[kind] }),
      ...(!door && entries[kind] && { entry: log.stations[entries[kind]] }),
      ...(service.length > 0 && {
        service: Object.fromEntries(service.map(([station, fit]) => [station.name, serviceOf(fit, station)])),
      }),
      ...(next.length > 0 && { next: Object.fromEntries(next) }),
    };
  }

  const shares = sharesOf(routing.customers, log.classes);
  const resources = [
    ...teams.map((team) => [
      teamName(team),
      poolOf((stations.find((station) => station.team === team) as StationFit).staffing),
    ]),
    ...pools.map((pool) => [
      pool.name,
      poolOf(pool.staffing, pool.isRanked ? pool.stations.map((place) => log.stations[place]) : undefined),
    ]),
  ];
  const model = {
    ...(period && { period: period % 86_400 === 0 ? counted(period / 86_400, 'day') : period / 60 }),
    arrivalRate:
      steady === undefined
        ? timetableOf(arrivals.pattern, calendar, (rate) => `${rounded(3600 * rate)}/h`)
        : rounded(60 * steady, 4),
    arrivals: arrivalsOf(findings),
    ...(arrivals.busyness && { busyness: { dist: 'gamma', mean: 1, cv: rounded(arrivals.busyness, 2) } }),
    ...(resources.length > 0 && { resources: Object.fromEntries(resources) }),
    stations: [
      ...(door ? [{ name: door, servers: 'infinite', service: 0, next: nextOf(routing.entry.all) }] : []),
      ...stations.map(stationOf),
    ],
    ...(log.classes.length > 0 && { classes: log.classes.map(classOf) }),
  };
  if (door) comments['model.stations.0'] = 'It takes no time, and sends each customer to a first station.';
  if (ranked.length > 0)
    comments['model.classes'] = 'Those with a lower priority number were seen to go ahead of the others.';
  comments['model.busyness'] = 'Each day is busier or quieter by a factor of its own.';
  if (pools.length > 0) comments['model.resources'] = 'Each pool is the servers who were seen to serve the same kinds.';
  comments['model.arrivals'] = 'sampleSize is how much data stands behind a figure.';
  comments.precision =
    'Add inputUncertainty: true for intervals that also cover the error of having only this much data.';
  const queues = stations.filter(({ staffing }) => staffing.pattern !== 'infinite');
  const loses = stations.some(
    ({ patience, capacity, baulk, staffing }) => capacity || baulk || (patience && staffing.pattern !== 'infinite'),
  );
  const study = {
    name,
    timeUnit: 'minutes',
    model,
    ...(findings.overloaded.length > 0 && { horizon: minutes(log.to - log.from) }),
    metrics: [...(queues.length > 0 ? ['wait'] : []), 'cycleTime', ...(loses ? ['lossRate'] : []), 'throughput'],
    precision: { relative: 0.02 },
    budget: { seconds: 60 },
  };
  return { study, comments };
}

/** A verdict other than a match travels with the study. */
export function withCaveat({ study, comments }: Draft, { outcome, text }: Verdict): Draft {
  if (outcome === 'matches') return { study, comments };
  return {
    study: { name: study.name, caveat: `${study.name}. ${text}`, ...study },
    comments: {
      ...comments,
      caveat: 'Every answer and report shows this. Remove it once you have checked the model yourself.',
    },
  };
}

/** A long timetable or list, filled into lines, with a line of its own for each group of days. */
function filled(collection: object, indent: string): string {
  const isList = Array.isArray(collection);
  const items = Object.entries(collection).map(([key, value]) => (isList ? `${value},` : `"${key}": ${value},`));
  const lines: string[] = [];
  for (const item of items) {
    if (lines.length === 0 || item.includes(' 0:00"') || lines[lines.length - 1].length + item.length > WIDTH)
      lines.push(`${indent} `);
    lines[lines.length - 1] += ` ${item}`;
  }
  return `${isList ? '[' : '{'}\n${lines.join('\n')}\n${indent}  ${isList ? ']' : '}'}`;
}

export function yamlOf({ study, comments }: Draft, header: string[]): string {
  const long: object[] = [];
  let mark = 'LONG';
  while (JSON.stringify([study, comments, header]).includes(mark)) mark += '_';
  const isLong = (value: object) =>
    Object.keys(value).length > 6 &&
    Object.entries(value).every(
      ([key, item]) => /^([A-Za-z,-]+ )?[\d:.]+( min)?$/.test(key) && /^[\d.e+-]+(\/h)?$/.test(String(item)),
    );
  // The mark is as long as a line, so that whatever holds it is laid out a key to a line.
  const outline = JSON.parse(JSON.stringify(study), (key, value) =>
    key !== 'next' && value && typeof value === 'object' && isLong(value)
      ? `${mark}${long.push(value) - 1}${'x'.repeat(WIDTH)}`
      : value,
  );
  return studyYaml(outline, { header, comments }).replace(
    new RegExp(`^( *)(.*: )${mark}(\\d+)x+$`, 'gm'),
    (_, indent, key, at) => `${indent}${key}${filled(long[at], indent)}`,
  );
}
