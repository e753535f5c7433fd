// Runs the fitted model over as long a time as the log, again and again, and sets the log against what that gives.
import { createModel } from '../models/create.ts';
import type { RunJob, Tally } from '../models/job.ts';
import type { Metric } from '../models/metric.ts';
import { percent } from '../report/numbers.ts';
import { DAY_NAMES } from '../schema/timetable.ts';
import { listOf } from '../schema/words.ts';
import { around, type Interval } from '../stats/interval.ts';
import { momentsOf, sampleVariance, sum } from '../stats/moments.ts';
import { tCritical } from '../stats/quantiles.ts';
import { DAY_SECONDS } from '../study/files/stamps.ts';
import type { Study } from '../study/study.ts';
import { SLOTS } from './calendar.ts';
import { averageOf, type Findings } from './findings.ts';
import { isIn } from './spikes.ts';
import { showsWaits } from './station.ts';
import { perTimeText, secondsText } from './words.ts';

/** `volume` is in customers an hour, `wait` and `stay` in minutes, and `lost` a share. */
type Mean = 'volume' | 'wait' | 'stay' | 'lost';
/** `tail` is the 95th percentile of the stay, which is checked for traces. */
export type Quantity = Mean | 'tail';

export interface Comparison {
  log: number;
  /** The model's mean, and the range in which it puts a log of this length 99 times in 100. */
  model: Interval;
  agrees: boolean;
}

export interface Part {
  name: string;
  /** In the log. */
  customers: number;
  figures: Partial<Record<Quantity, Comparison>>;
}

export interface Verdict {
  /** `unchecked`: the log shows nothing that the model was not simply given. */
  outcome: 'matches' | 'differs' | 'unchecked';
  text: string;
}

export interface Check {
  verdict: Verdict;
  whole?: Part;
  /** The 24 parts of the day, or of another period. */
  hours: Part[];
  days: Part[];
  stations: Part[];
}

/** Sums over some customers, and the hours for which their arrivals were watched. */
type Sums = Record<'came' | 'lost' | 'served' | 'wait' | 'stay' | 'hours', number>;

const HOURS = 24;
const MOST_VISITS = 2e6;
const REPEATS = { fewest: 3, most: 30 };
const CONFIDENCE = 0.99;
/** A difference that is no chance is still too small to matter below these: shares of the log's figure, or for `lost` of all who came. */
export const TOLERANCE = { volume: 0.05, wait: 0.2, stay: 0.1, tail: 0.1, lost: 0.02 };
/** An hour is allowed this many times as much. */
const HOURLY_SLACK = 2;
const MOST_IN_POOR_HOURS = 0.25;

const blank = (): Sums => ({ came: 0, lost: 0, served: 0, wait: 0, stay: 0, hours: 0 });

function added(parts: Sums[]): Sums {
  const total = blank();
  for (const part of parts) for (const key of Object.keys(total) as (keyof Sums)[]) total[key] += part[key];
  return total;
}

const VALUES: Record<Mean, (sums: Sums) => number> = {
  volume: ({ came, hours }) => came / hours,
  wait: ({ wait, served }) => wait / served,
  stay: ({ stay, served }) => stay / served,
  lost: ({ lost, came }) => lost / came,
};

/** By hour of the day or week in which each customer first came, and by station. */
function observed({ log, calendar, arrivals, stations }: Findings): { hours: Sums[]; stations: Sums[] } {
  const { arrival, start, end, lost, station } = log.visits;
  const hours = Array.from({ length: calendar.days * HOURS }, blank);
  const places = stations.map(blank);
  for (const [slot, seconds] of arrivals.watched.entries())
    hours[Math.floor((slot * HOURS) / SLOTS)].hours += seconds / 3600;
  for (const first of log.firsts) {
    if (isIn(arrivals.spikes, arrival[first])) continue;
    const sums = hours[Math.floor((calendar.slotOf(arrival[first]) * HOURS) / SLOTS)];
    let [wait, last] = [0, first];
    for (let visit = first; visit >= 0; visit = log.next[visit]) {
      const own = (start[visit] - arrival[visit]) / 60;
      last = visit;
      wait += own || 0;
      if (Number.isNaN(own)) continue;
      places[station[visit]].served++;
      places[station[visit]].wait += own;
    }
    sums.came++;
    if (lost[last]) sums.lost++;
    // A first activity whose start is missing would seem to have taken no time.
    else if (end[last] >= 0 && (start[first] >= 0 || first !== last)) {
      sums.served++;
      sums.wait += wait;
      sums.stay += (end[last] - arrival[first]) / 60;
    }
  }
  return { hours, stations: places };
}

/** The hours of the model's period, or the whole if it has none; and the stations. */
interface Repeat {
  hours: Sums[];
  stations: Sums[];
}

async function simulated(findings: Findings, study: Study, mostVisits = MOST_VISITS): Promise<Repeat[] | undefined> {
  const { log, calendar, arrivals, period, stations } = findings;
  const { horizon } = study;
  const stretches = period && !horizon ? Math.round((HOURS * period) / calendar.cycle) : 0;
  const quantities = ['lossRate', 'wait', 'cycleTime'];
  const metrics: Metric[] = [
    { name: 'throughput', quantity: 'throughput' },
    ...Array.from({ length: stretches || 1 }, (_, stretch) =>
      quantities.map((quantity) => ({ name: quantity, quantity, ...(stretches > 0 && { stretch }) })),
    ).flat(),
    ...stations.map(({ name }) => ({ name: `wait@${name}`, quantity: 'wait', subject: name })),
  ];
  const timing = { horizon, timeUnit: study.timeUnit, by: stretches > 0 ? calendar.cycle / HOURS / 60 : undefined };
  const model = createModel(study.model, metrics, { directory: '.', bundle: async () => '' }, timing);
  const rate = averageOf(arrivals.pattern, calendar);
  const unit = horizon ? log.firsts.length : period ? rate * period : 1;
  const affordable = (mostVisits * log.firsts.length) / log.visits.count;
  const batchLength = Math.max(1, Math.round(Math.min(log.firsts.length, affordable / REPEATS.most) / unit));
  const batches = Math.max(REPEATS.fewest, Math.min(REPEATS.most, Math.floor(affordable / (batchLength * unit))));
  const job: RunJob = {
    kind: 'run',
    point: { scenario: 0, stream: 0, setting: model.complete({}) },
    replication: 0,
    warmUp: horizon ? 0 : batchLength,
    batches,
    batchLength,
    ...(model.period !== undefined && { inPeriods: true }),
  };
  const output = await model.run(job, { seed: 1, macroReplication: 0 });
  if (output.kind !== 'run' || output.overflow) return undefined;
  const repeatOf = ({ totals, counts }: Tally) => ({
    hours: Array.from({ length: stretches || 1 }, (_, stretch): Sums => {
      const at = 1 + quantities.length * stretch;
      return {
        came: counts[at],
        lost: totals[at],
        served: counts[at + 1],
        wait: totals[at + 1],
        stay: totals[at + 2],
        hours: (horizon ?? counts[0] / (stretches || 1)) / 60,
      };
    }),
    stations: stations.map((_, place): Sums => {
      const at = metrics.length - stations.length + place;
      return { ...blank(), served: counts[at], wait: totals[at] };
    }),
  });
  return output.tallies.map(repeatOf);
}

export const FIGURES: Record<Quantity, { name: string; text(value: number): string }> = {
  volume: { name: 'arrivals', text: perTimeText },
  wait: { name: 'mean wait', text: (value) => secondsText(60 * value) },
  stay: { name: 'mean stay', text: (value) => secondsText(60 * value) },
  tail: { name: '95th percentile', text: (value) => secondsText(60 * value) },
  lost: { name: 'share lost', text: (value) => percent(value, 3) },
};

function verdictOf({ stations, pools }: Findings, whole: Part, hours: Part[]): Verdict {
  const figures = Object.entries(whole.figures) as [Quantity, Comparison][];
  const said = ([quantity, { log, model }]: [Quantity, Comparison]) => {
    const { name, text } = FIGURES[quantity];
    return `${name} ${text(model.mean)} against the log's ${text(log)}`;
  };
  const missed = figures.filter(([, { agrees }]) => !agrees);
  const distrust = 'Do not rely on it for those figures until the warnings are dealt with.';
  if (missed.length > 0)
    return {
      outcome: 'differs',
      text: `The model does not match the log: ${listOf(missed.map(said), 'and')}. ${distrust}`,
    };
  if (!stations.some(showsWaits)) {
    return {
      outcome: 'unchecked',
      text: 'The model could not be checked: the log does not show how long anyone waited.',
    };
  }
  const shown = figures.filter(([quantity]) => quantity !== 'stay' || !whole.figures.wait);
  const poor = shown.flatMap(([quantity]) => {
    const off = hours.filter((hour) => hour.figures[quantity]?.agrees === false);
    const isPoor = sum(off.map(({ customers }) => customers)) > MOST_IN_POOR_HOURS * whole.customers;
    return isPoor ? `${FIGURES[quantity].name} is off in ${off.length} of ${hours.length} hours` : [];
  });
  if (poor.length > 0)
    return {
      outcome: 'differs',
      text: `The model does not match the log hour by hour, though its totals do: ${listOf(poor, 'and')}. ${distrust}`,
    };
  const tuned = [...stations, ...pools].some(({ staffing }) => staffing.away !== undefined)
    ? ' The share of servers who are away was chosen to give that wait, so only the other figures and the hours test it.'
    : '';
  const isLoose = shown.some(
    ([quantity, { log, model }]) => quantity !== 'lost' && Math.abs(model.mean / log - 1) > TOLERANCE[quantity],
  );
  return {
    outcome: 'matches',
    text: `The model matches the log that it was fitted to: ${listOf(shown.map(said), 'and')}.${isLoose ? ' A log of this length can differ that much by chance.' : ''}${tuned}`,
  };
}

/** How much longer the model's mean wait is than the log's. It takes a shorter run than the check. */
export async function gapOf(findings: Findings, study: Study): Promise<number> {
  const runs = await simulated(findings, study, MOST_VISITS / 5);
  if (!runs) return Infinity;
  return VALUES.wait(added(runs.flatMap(({ hours }) => hours))) - VALUES.wait(added(observed(findings).hours));
}

export async function checkOf(findings: Findings, study: Study): Promise<Check> {
  const { log, calendar, stations } = findings;
  const runs = await simulated(findings, study);
  if (!runs) {
    const text =
      'The model does not match the log: its queues grow without bound. Check the servers and the service times.';
    return { verdict: { outcome: 'differs', text }, hours: [], days: [], stations: [] };
  }
  const seen = observed(findings);
  const all = added(seen.hours);
  const knowsWaits = stations.some(showsWaits);
  const isStayShown =
    knowsWaits || stations.every(({ staffing, waits }) => staffing.pattern === 'infinite' || waits === 'estimated');
  const quantities = (['volume', knowsWaits && 'wait', isStayShown && 'stay', all.lost > 0 && 'lost'] as const).filter(
    (one) => one !== false,
  );
  /** The log's waits are not for a server, so it is no chance that the model's differ. */
  const isErratic = stations.every(({ staffing }) => staffing.basis === 'erratic');
  /** Waits that are this small beside the stay, or beside the log's rounding, do not matter. */
  const negligible = Math.max(0.02 * VALUES.stay(all), log.resolution / 60);

  function compare(name: string, own: Sums, repeats: Sums[], slack: number, wanted: Mean[] = quantities): Part {
    const pooled = added(repeats);
    // A repeat that holds more customers than this part of the log varies less than it does.
    const scale = (pooled.came || pooled.served) / repeats.length / (own.came || own.served || 1) || 1;
    const figures = wanted.flatMap((quantity): [Quantity, Comparison][] => {
      const [value, mean] = [own, pooled].map(VALUES[quantity]);
      const values = repeats.map(VALUES[quantity]).filter(Number.isFinite);
      if (!Number.isFinite(value) || !Number.isFinite(mean) || values.length < 2) return [];
      const chance =
        tCritical(CONFIDENCE, values.length - 1) *
        Math.sqrt(sampleVariance(momentsOf(values)) * (scale + 1 / values.length));
      const allowed =
        slack *
        (quantity === 'lost'
          ? TOLERANCE.lost
          : Math.max(TOLERANCE[quantity] * value, quantity === 'volume' ? 0 : negligible));
      const gap = Math.abs(value - mean);
      // A model that could give anything is no match for a figure of half or twice its own.
      const isChance =
        gap <= chance &&
        !(isErratic && quantity === 'wait') &&
        (slack > 1 || gap <= Math.max(value, mean) / 2 || own.came < 500);
      const model = around(mean, chance);
      return [
        [
          quantity,
          { log: value, model: { ...model, lower: Math.max(0, model.lower) }, agrees: gap <= allowed || isChance },
        ],
      ];
    });
    return { name, customers: own.came || own.served, figures: Object.fromEntries(figures) };
  }

  /** Each of the log's hours is set against the model's, which is weighted by how long the log watched it. */
  function over(name: string, holds: (hour: number) => boolean, slack: number): Part {
    const hours = [...seen.hours.keys()].filter((hour) => holds(hour) && seen.hours[hour].hours > 0);
    const repeats = (runs ?? []).map((repeat) => {
      if (repeat.hours.length === 1) return repeat.hours[0];
      const usual = sum(hours.map((hour) => seen.hours[hour].hours)) / hours.length;
      const times = hours.length / new Set(hours.map((hour) => hour % repeat.hours.length)).size;
      return added(
        hours.map((hour) => {
          const weight = seen.hours[hour].hours / usual / times;
          return Object.fromEntries(
            Object.entries(repeat.hours[hour % repeat.hours.length]).map(([key, value]) => [key, weight * value]),
          ) as Sums;
        }),
      );
    });
    return compare(name, added(hours.map((hour) => seen.hours[hour])), repeats, slack);
  }

  const whole = over('All', () => true, 1);
  const hourName = (hour: number) =>
    calendar.cycle === DAY_SECONDS ? `${hour}:00` : secondsText((hour * calendar.cycle) / HOURS);
  const hours =
    calendar.showsPattern && !study.horizon
      ? Array.from({ length: HOURS }, (_, hour) =>
          over(hourName(hour), (other) => other % HOURS === hour, HOURLY_SLACK),
        )
      : [];
  const days =
    calendar.days > 1 && !study.horizon
      ? DAY_NAMES.map((name, day) => over(name, (hour) => Math.floor(hour / HOURS) === day, HOURLY_SLACK))
      : [];
  const places = stations.length > 1 && knowsWaits ? stations : [];
  return {
    verdict: verdictOf(
      findings,
      whole,
      hours.filter(({ customers }) => customers > 0),
    ),
    whole,
    hours,
    days,
    stations: places.map(({ name }, place) =>
      compare(
        name,
        seen.stations[place],
        runs.map((repeat) => repeat.stations[place]),
        1,
        ['wait'],
      ),
    ),
  };
}
