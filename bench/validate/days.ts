// Intervals by time slot, and a staffing plan, against the forward equations.
import type { Timetable } from '../../core/schema/timetable.ts';
import { average, figure, judge, percent, printHeadings, printRow, run } from '../support.ts';
import { type Day, dayTruth, modelOf, type StretchTruth, stretchTruth } from './forward.ts';
import { centreTruth } from './truth.ts';

const WITHIN = 'wait.within(1)';

/** Two hours, with a rush above capacity, a quiet spell, and staff who come and go. */
export const SHORT_DAY: Day = {
  by: 15,
  rates: [0.5, 1.2, 2, 1.5, 0.8, 0.2, 0.6, 1],
  servers: [4, 5, 7, 9, 4, 2, 3, 6],
  service: 4,
  atShiftEnd: 'finish',
  limit: 1,
  step: 0.05,
  mostServers: 9,
  longestQueue: 80,
};

const PATIENT: Day = { ...SHORT_DAY, patience: 6 };
/** So many are on duty that hardly anyone waits in some slots. */
const AMPLE: Day = { ...PATIENT, servers: [6, 10, 14, 13, 9, 5, 7, 9], mostServers: 14 };
const BUSYNESS = [0.7, 1, 1.3];

interface SlotCase {
  name: string;
  day: Day;
  metrics: string[];
  isLongRun?: boolean;
  /** Each day's factor is one of these. */
  busyness?: number[];
  /** It has no `by`, and is judged on the whole day's figure. */
  isWhole?: boolean;
  precision: object;
}

// With `inSystem` a model needs the event kernel, and without it runs at the desk. Their controls differ.
const [BOTH, ROUGH, FINE] = [['inSystem', WITHIN], { relative: 0.05 }, { absolute: 0.01 }];
const SLOT_CASES: SlotCase[] = [
  { name: 'Finishing, long run', day: PATIENT, metrics: BOTH, isLongRun: true, precision: ROUGH },
  { name: 'Finishing, from empty', day: PATIENT, metrics: BOTH, precision: ROUGH },
  {
    name: 'Pausing, long run',
    day: { ...SHORT_DAY, atShiftEnd: 'pause' },
    metrics: ['inSystem'],
    isLongRun: true,
    precision: ROUGH,
  },
  { name: 'Pausing, from empty', day: { ...SHORT_DAY, atShiftEnd: 'pause' }, metrics: ['inSystem'], precision: ROUGH },
  { name: 'Desk, long run', day: PATIENT, metrics: [WITHIN], isLongRun: true, precision: FINE },
  { name: 'Desk, from empty', day: PATIENT, metrics: [WITHIN], precision: ROUGH },
  { name: 'Desk, few wait', day: AMPLE, metrics: [WITHIN], precision: FINE },
  { name: 'Desk, busy and quiet days', day: PATIENT, metrics: [WITHIN], busyness: BUSYNESS, precision: FINE },
  { name: 'Busy and quiet days', day: PATIENT, metrics: BOTH, busyness: BUSYNESS, precision: ROUGH },
  {
    name: 'Whole day, desk',
    day: PATIENT,
    metrics: [WITHIN],
    busyness: BUSYNESS,
    isWhole: true,
    precision: { relative: 0.004 },
  },
  { name: 'Whole day', day: PATIENT, metrics: BOTH, busyness: BUSYNESS, isWhole: true, precision: { relative: 0.005 } },
];

/** By slot, or for the whole day. A service level weighs each day and slot by its arrivals. */
function exactOf({ day, isLongRun, busyness = [1], isWhole }: SlotCase, metric: string): number[] {
  const cells = busyness.flatMap((factor) => {
    const rates = day.rates.map((rate) => rate * factor);
    return dayTruth({ ...day, rates }, isLongRun ? 12 : 1).map(({ within, inSystem }, slot) =>
      metric === WITHIN ? { slot, value: within, weight: rates[slot] } : { slot, value: inSystem, weight: 1 },
    );
  });
  const groups = isWhole ? [cells] : day.rates.map((_, at) => cells.filter(({ slot }) => slot === at));
  return groups.map(
    (own) => average(own.map(({ value, weight }) => value * weight)) / average(own.map(({ weight }) => weight)),
  );
}

export async function slotStudy(repeats: number): Promise<void> {
  printHeadings('Time slots', 'Day', 'Metric', 'Covered', 'Worst slot', 'Best slot', 'Customers', 'Gain');
  const coverages: number[] = [];
  for (const own of SLOT_CASES) {
    const { name, day, metrics, isLongRun = false, busyness, isWhole, precision } = own;
    const model = {
      ...modelOf(day, isLongRun),
      ...(busyness && { busyness: { dist: 'empirical', values: busyness } }),
    };
    const timing = { ...(!isWhole && { by: day.by }), ...(!isLongRun && { horizon: day.by * day.rates.length }) };
    const study = { model, metrics, ...timing, precision, seed: 1 + coverages.length };
    const { replicates = [], customers } = await run({ ...study, macroReplications: repeats });
    const plain = await run({ ...study, method: { type: 'auto', varianceReduction: false }, macroReplications: 20 });
    const effort = [figure(customers / repeats, 2), figure(plain.customers / 20 / (customers / repeats), 2)];
    for (const metric of metrics) {
      const shares = exactOf(own, metric).map((exact, at) => {
        const estimates = replicates.map(
          ({ points: [point] }) => (isWhole ? point : point.periods?.[at])?.metrics[metric],
        );
        return average(estimates.map((one) => Number(one !== undefined && one.lower <= exact && exact <= one.upper)));
      });
      coverages.push(average(shares));
      printRow(name, metric, ...[average(shares), Math.min(...shares), Math.max(...shares)].map(percent), ...effort);
    }
  }
  console.log();
  judge(
    'intervals by time slot cover 93% to 97% of the time',
    coverages.every((share) => share >= 0.93 && share <= 0.97),
  );
}

const LEVEL = 0.8;

/** A morning and an afternoon peak, with calls long enough that a queue outlasts its half hour. */
const CENTRE: Day = {
  by: 30,
  rates: Array.from({ length: 48 }, (_, at) => {
    const peak = (middle: number, width: number): number => Math.exp(-(((at - middle) / width) ** 2));
    return Number((0.6 + 3.4 * peak(20, 4) + 2.6 * peak(31, 5)).toFixed(2));
  }),
  servers: [],
  service: 10,
  patience: 10,
  atShiftEnd: 'finish',
  limit: 1 / 3,
  step: 1 / 12,
  mostServers: 56,
  longestQueue: 36,
};

/** Stretches after a change that are worked out again. A change has faded long before their end. */
const AFTERMATH = 3;

const truthOf = (servers: number[]): StretchTruth[] => dayTruth({ ...CENTRE, servers }, 2);
const costOf = (servers: number[]): number => servers.reduce((sum, own) => sum + own);

/** From a plan: mends every miss, then takes every move that saves a server, with or without adding one nearby. */
function searchEquations(start: number[]): number[] {
  let plan = start;
  let truth = truthOf(plan);
  for (; truth.some(({ within }) => within < LEVEL); truth = truthOf(plan)) {
    plan = plan.map((own, at) => own + Number(truth[at].within < LEVEL));
  }
  const wrap = (at: number): number => (at + plan.length) % plan.length;

  function take(first: number, changes: number[]): boolean {
    const servers = [...plan];
    for (const [offset, change] of changes.entries()) servers[wrap(first + offset)] += change;
    const next = [...truth];
    for (let at = first - 1; at < first + changes.length + AFTERMATH; at++) {
      next[wrap(at)] = stretchTruth({ ...CENTRE, servers }, wrap(at), next[wrap(at - 1)].end, servers[wrap(at + 1)]);
      if (next[wrap(at)].within < LEVEL) return false;
    }
    [plan, truth] = [servers, next];
    return true;
  }

  const moves = [[-1], [1, -2], [1, -1, -1], [-1, 1, -1], [-1, -1, 1], [2, -3], [2, -2, -1]];
  while ([...plan.keys()].filter((at) => moves.some((changes) => take(at, changes))).length > 0);
  return plan;
}

export async function planStudy(repeats: number): Promise<void> {
  const study = {
    timeUnit: 'minutes',
    model: modelOf({ ...CENTRE, servers: CENTRE.rates.map(() => 50) }),
    target: { metric: 'wait.within(20 s)', atLeast: LEVEL },
    choose: { 'desk.servers': { from: 1, to: CENTRE.mostServers, every: CENTRE.by } },
  };
  printHeadings(
    'A plan for 48 half hours',
    'Plan',
    'Agent half hours',
    'Time slots that miss',
    'Worst time slot',
    'Customers',
    'Seconds',
  );
  const show = (name: string, servers: number[], ...effort: string[]): boolean => {
    const levels = truthOf(servers).map(({ within }) => within);
    const misses = levels.filter((level) => level < LEVEL).length;
    printRow(name, costOf(servers), misses, percent(Math.min(...levels)), effort[0] ?? '', effort[1] ?? '');
    return misses === 0;
  };
  const plans: number[][] = [];
  const meets: boolean[] = [];
  for (let seed = 1; seed <= repeats; seed++) {
    const {
      choice,
      customers,
      run: { seconds },
    } = await run({ ...study, seed });
    const timetable = choice?.parameters['desk.servers'] as Timetable;
    plans.push(CENTRE.rates.map((_, at) => timetable[at * CENTRE.by]));
    meets.push(
      show(`choose, seed ${seed}`, plans[seed - 1], figure(customers, 2), figure(seconds, 2)) &&
        choice?.outcome === 'found',
    );
  }
  const erlang = CENTRE.rates.map((rate) => {
    let servers = 1;
    while ((centreTruth({ rate, servers, service: CENTRE.service }, CENTRE.limit)?.within ?? 0) < LEVEL) servers++;
    return servers;
  });
  const [best] = [plans[0], erlang].map(searchEquations).sort((a, b) => costOf(a) - costOf(b));
  show('The best that a search on the equations finds', best);
  show('Erlang C in each time slot', erlang);
  console.log();
  judge('every plan meets its target in every time slot', meets.every(Boolean));
  judge(
    'and costs at most 2% more than the best',
    plans.every((plan) => costOf(plan) <= 1.02 * costOf(best)),
  );
}
