// Rosters against the optimum by enumeration, and a week against Erlang C followed by a cover.
import type { Choice } from '../../core/methods/answer.ts';
import { createExperiment } from '../../core/methods/experiment.ts';
import { Cover } from '../../core/methods/questions/roster/cover.ts';
import { spaceOf } from '../../core/study/choices.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { average, figure, judge, percent, printHeadings, printRow, runHere } from '../support.ts';
import { cheapestCost, judgeOf, type SmallCentre, staffOf, studyOf } from './roster-truth.ts';
import { centreTruth } from './truth.ts';

const SHIFTS = [
  { name: 'full', hours: 6, starts: [0, 2], rest: 3, cost: 100 },
  { name: 'part', hours: 3, starts: [0, 3, 5], cost: 68 },
];
const SHORT_CALLS = { rates: [0.3, 0.7, 0.9, 0.6, 0.5, 0.8, 0.6, 0.3], service: 4, patience: 3, shifts: SHIFTS };
/** Work spills far into the next hour. */
const LONG_VISITS = {
  rates: [0.1, 0.2, 0.08, 0.15, 0.18, 0.05, 0.12, 0.06],
  service: 25,
  patience: 20,
  shifts: SHIFTS,
};

export const SMALL: Record<string, SmallCentre> = {
  'Short calls, 75% at once in every hour': { ...SHORT_CALLS, target: { atOnce: 0.75 } },
  'Short calls, 6% lost in the day': { ...SHORT_CALLS, target: { lost: 0.06 } },
  'Long visits, 70% at once in every hour': { ...LONG_VISITS, target: { atOnce: 0.7 } },
  'Long visits, 10% lost in the day': { ...LONG_VISITS, target: { lost: 0.1 } },
};

export function countsOf({ shifts }: SmallCentre, { roster = [] }: Choice): number[] {
  return shifts.flatMap(({ name, starts }) =>
    starts.map((hour) => roster.find(({ shift, start }) => shift === name && start === 60 * (8 + hour))?.count ?? 0),
  );
}

export async function smallRosters(repeats: number, only = ''): Promise<void> {
  printHeadings(
    'Small rosters',
    'Problem',
    'Optimum',
    'Keeps its targets %',
    'And is within 1% of it %',
    'Rosters tried',
  );
  let least = 1;
  for (const [name, centre] of Object.entries(SMALL).filter(([name]) => name.includes(only))) {
    const [optimum, keeps] = [cheapestCost(centre, 7), judgeOf(centre)];
    const choices: Choice[] = [];
    for (let seed = 1; seed <= repeats; seed++)
      choices.push((await runHere({ ...studyOf(centre), seed })).choice as Choice);
    const kept = choices.filter((own) => own.outcome === 'found' && keeps(staffOf(centre, countsOf(centre, own))));
    const best = kept.filter(({ cost }) => cost <= 1.01 * optimum).length / repeats;
    least = Math.min(least, best);
    printRow(
      name,
      optimum,
      percent(kept.length / repeats),
      percent(best),
      figure(average(choices.map(({ tried }) => tried))),
    );
  }
  judge('within 1% of the optimum, and keeping its targets, in at least 95% of runs', least >= 0.95);
}

const DAYS = [1.15, 1, 0.95, 0.95, 0.9, 0.55, 0.45];
const SKILLS = [
  { calls: 'buyers', pool: 'sales', servedBy: ['sales', 'both'], peak: 8.5, hours: [10.5, 15.5], service: 5, pay: 1 },
  { calls: 'owners', pool: 'both', servedBy: ['both'], peak: 4.5, hours: [9.5, 17], service: 6, pay: 1.15 },
];
const LEVEL = 0.8;

function ratesOf({ peak, hours }: (typeof SKILLS)[number]): number[] {
  return Array.from({ length: 336 }, (_, slot) => {
    const hump = (at: number, width: number): number =>
      Math.exp(-((((slot % 48) / 2 + 0.25 - hours[at]) / width) ** 2));
    return peak * DAYS[Math.floor(slot / 48)] * (0.06 + hump(0, 2.4) + 0.85 * hump(1, 3));
  });
}

/** Open round the clock, with about 100 agents at Monday's peak. Those who can help owners can sell too. */
export function weekStudy(by?: number): Record<string, unknown> {
  const shiftsAt = (pay: number): object[] => [
    {
      name: 'full',
      length: 480,
      starts: { from: '0:00', to: '23:00', step: 60 },
      breaks: [{ after: 240, length: 30 }],
      cost: 200 * pay,
    },
    { name: 'part', length: 240, starts: { from: '7:00', to: '18:00', step: 60 }, cost: 115 * pay },
  ];
  return {
    timeUnit: 'minutes',
    model: {
      period: 10_080,
      resources: { sales: 1, both: 1 },
      stations: SKILLS.map(({ calls, servedBy, service }) => ({
        ...{ name: `${calls} queue`, servedBy, next: {} },
        service: { dist: 'lognormal', mean: service, cv: 0.8 },
        patience: { dist: 'exponential', mean: 4 },
      })),
      classes: SKILLS.map((skill) => ({
        ...{ name: skill.calls, entry: `${skill.calls} queue` },
        arrivalRate: Object.fromEntries(ratesOf(skill).map((rate, slot) => [30 * slot, rate])),
      })),
    },
    target: SKILLS.map(({ calls }) => ({ metric: `wait.within(20 s)@${calls}`, atLeast: LEVEL })),
    by,
    choose: Object.fromEntries(SKILLS.map(({ pool, pay }) => [pool, { shifts: shiftsAt(pay) }])),
  };
}

/** Each skill by itself in each half hour, and then the cheapest shifts that cover those numbers. */
function erlangRoster(): { cost: number; parameters: object } {
  const study = parseStudy(weekStudy(30));
  const needs = SKILLS.map((skill) =>
    ratesOf(skill).map((rate) => {
      let servers = Math.floor(rate * skill.service) + 1;
      while ((centreTruth({ rate, servers, service: skill.service }, 1 / 3)?.within ?? 0) < LEVEL) servers++;
      return servers;
    }),
  );
  const space = spaceOf(study);
  const steps = new Cover(createExperiment(study), space).covering(needs, false);
  return { cost: space.costOf(steps), parameters: space.parametersOf(steps) };
}

export async function weekRosters(repeats: number): Promise<void> {
  printHeadings(
    'A week, two skills',
    'Targets hold',
    'Cost',
    'Of Erlang C’s %',
    'Lower bound',
    'Weeks simulated',
    'Seconds',
  );
  const calls = 30 * SKILLS.flatMap(ratesOf).reduce((a, b) => a + b);
  for (const by of [30, undefined]) {
    for (let seed = 1; seed <= repeats; seed++) {
      const began = process.cpuUsage();
      const { choice, customers } = await runHere({ ...weekStudy(by), seed });
      const seconds = process.cpuUsage(began).user / 1e6;
      const [{ cost = 0, lowerBound = 0, outcome = '' } = {}, erlang] = [choice, erlangRoster()];
      const weeks = customers / calls;
      printRow(
        by ? 'in every half hour' : 'overall',
        figure(cost, 6),
        percent(cost / erlang.cost),
        figure(lowerBound, 6),
        figure(weeks),
        figure(seconds, 2),
      );
      judge(
        'found, cheaper than Erlang C, in under 3,000 weeks',
        outcome === 'found' && cost < erlang.cost && weeks < 3000,
      );
    }
  }
}
