// Intervals by stretch, and a staffing plan, against the forward equations.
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

export async function stretchStudy(repeats: number): Promise<void> {
  printHeadings('Stretches', 'Shift ending', 'Run', 'Metric', 'Covered', 'Worst stretch', 'Best stretch', 'Customers');
  const coverages: number[] = [];
  for (const day of [
    { ...SHORT_DAY, patience: 6 },
    { ...SHORT_DAY, atShiftEnd: 'pause' as const },
  ]) {
    for (const isLongRun of [true, false]) {
      const truth = dayTruth(day, isLongRun ? 12 : 1);
      const metrics = day.atShiftEnd === 'finish' ? ['inSystem', WITHIN] : ['inSystem'];
      const timing = { by: day.by, ...(!isLongRun && { horizon: day.by * day.rates.length }) };
      const study = { model: modelOf(day, isLongRun), metrics, ...timing, precision: { relative: 0.05 } };
      const { replicates = [], customers } = await run({
        ...study,
        macroReplications: repeats,
        seed: 1 + coverages.length,
      });
      for (const metric of metrics) {
        const shares = truth.map((own, at) => {
          const exact = metric === WITHIN ? own.within : own.inSystem;
          const estimates = replicates.map(({ points }) => points[0].periods?.[at].metrics[metric]);
          return average(estimates.map((one) => Number(one !== undefined && one.lower <= exact && exact <= one.upper)));
        });
        coverages.push(average(shares));
        const cells = [average(shares), Math.min(...shares), Math.max(...shares)].map(percent);
        printRow(
          day.atShiftEnd,
          isLongRun ? 'long run' : 'from empty',
          metric,
          ...cells,
          figure(customers / repeats, 2),
        );
      }
    }
  }
  console.log();
  judge(
    'intervals by stretch cover 93% to 97% of the time',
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
    'Stretches that miss',
    'Worst stretch',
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
  show('Erlang C in each stretch', erlang);
  console.log();
  judge('every plan meets its target in every stretch', meets.every(Boolean));
  judge(
    'and costs at most 2% more than the best',
    plans.every((plan) => costOf(plan) <= 1.02 * costOf(best)),
  );
}
