// `choose` on problems whose best answer is known, and against simulating every candidate.
import type { Choice } from '../../core/methods/answer.ts';
import { average, figure, judge, percent, printHeadings, printRow, run } from '../support.ts';
import { centreTruth, lineLoss, loopThroughput } from './truth.ts';

interface Problem {
  name: string;
  study: {
    model: object;
    arrivalRates?: number[];
    choose: Record<string, { from: number; to: number; cost?: number; step?: number }>;
    target: { metric: string; atMost?: number; atLeast?: number }[];
    minimise?: string;
    precision: { relative: number };
  };
  /** By metric; nothing if the candidate is unstable. */
  truth(values: number[]): Record<string, number> | undefined;
}

const exponential = (mean: number): object => ({ dist: 'exponential', mean });
const SERVICE_LEVEL = 'wait.within(20 s)';

function centre(
  name: string,
  rate: number,
  patience: number | undefined,
  target: Problem['study']['target'],
  relative: number,
): Problem {
  const stations = [{ name: 'desk', service: exponential(4), patience: patience && exponential(patience) }];
  return {
    name,
    study: {
      model: { stations },
      arrivalRates: [rate],
      choose: { 'desk.servers': { from: 1, to: 150 } },
      target,
      precision: { relative },
    },
    truth([servers]) {
      const exact = centreTruth({ rate, servers, service: 4, patience }, 1 / 3);
      return exact && { ...exact, [SERVICE_LEVEL]: exact.within };
    },
  };
}

/** Three stations in line, of which the last sends a share back to the second. */
function jackson(
  name: string,
  services: number[],
  rework: number,
  costs: number[],
  rest: Omit<Problem['study'], 'model' | 'choose'>,
): Problem {
  const visits = [1, 1 / (1 - rework), 1 / (1 - rework)];
  const stations = services.map((mean, at) => ({
    name: 'abc'[at],
    service: exponential(mean),
    ...(at === 2 && { next: { b: rework } }),
  }));
  const choose = Object.fromEntries(costs.map((cost, at) => [`${'abc'[at]}.servers`, { from: 1, to: 20, cost }]));
  const stays = services.map((service, at) =>
    Array.from(
      { length: 21 },
      (_, servers) => visits[at] * (service + (centreTruth({ rate: visits[at], servers, service })?.wait ?? Infinity)),
    ),
  );
  return {
    name,
    study: { model: { stations }, arrivalRates: [1], choose, ...rest },
    truth(values) {
      const cycleTime = values.reduce((sum, servers, at) => sum + stays[at][servers], 0);
      return cycleTime < Infinity ? { cycleTime } : undefined;
    },
  };
}

function line(name: string, rate: number, services: number[], costs: number[], to: number, atMost: number): Problem {
  const chosen = services.length - costs.length;
  const stations = services.map((mean, at) => ({
    name: 'abc'[at],
    service: exponential(mean),
    capacity: 3,
    whenFull: at > 0 ? 'block' : 'drop',
  }));
  const choose = Object.fromEntries(costs.map((cost, at) => [`${'abc'[chosen + at]}.capacity`, { from: 1, to, cost }]));
  return {
    name,
    study: {
      model: { stations },
      arrivalRates: [rate],
      choose,
      target: [{ metric: 'lossRate', atMost }],
      precision: { relative: 0.03 },
    },
    truth: (values) => ({ lossRate: lineLoss(rate, services, [...new Array<number>(chosen).fill(3), ...values]) }),
  };
}

function loop(name: string, choose: Problem['study']['choose'], target: Problem['study']['target']): Problem {
  const services = [1, 1.6, 0.7];
  const stations = services.map((mean, at) => ({
    name: 'abc'[at],
    service: exponential(mean),
    servers: at === 1 ? 2 : 1,
  }));
  return {
    name,
    study: { model: { stations }, choose, target, precision: { relative: 0.01 } },
    truth([population, servers = 2]) {
      const throughput = loopThroughput(
        services.map((service, at) => ({ service, servers: at === 1 ? servers : 1 })),
        population,
      );
      return { throughput, cycleTime: population / throughput };
    },
  };
}

const THREE_BY_TWENTY = jackson('Jackson line, three stations', [4.5, 7.2, 2.6], 0, [3, 2, 5], {
  target: [{ metric: 'cycleTime', atMost: 17.5 }],
  precision: { relative: 0.01 },
});

const PROBLEMS: Problem[] = [
  centre('Erlang C, 80% in 20 s', 3, undefined, [{ metric: SERVICE_LEVEL, atLeast: 0.8 }], 0.02),
  centre('Erlang C, 40 erlangs, mean wait', 10, undefined, [{ metric: 'wait', atMost: 0.22 }], 0.1),
  centre(
    'Erlang A, 80% in 20 s and 10% lost',
    5,
    1,
    [
      { metric: SERVICE_LEVEL, atLeast: 0.8 },
      { metric: 'lossRate', atMost: 0.1 },
    ],
    0.02,
  ),
  centre('Erlang A, 2% lost', 2, 3, [{ metric: 'lossRate', atMost: 0.02 }], 0.05),
  centre('Erlang A, where 21 agents just miss', 5, 1, [{ metric: SERVICE_LEVEL, atLeast: 0.8245 }], 0.02),
  {
    name: 'Agents and lines of M/M/c/K',
    study: {
      model: { stations: [{ name: 'desk', service: exponential(4) }] },
      arrivalRates: [2],
      choose: { 'desk.servers': { from: 1, to: 20, cost: 10 }, 'desk.capacity': { from: 1, to: 30 } },
      target: [
        { metric: 'lossRate', atMost: 0.03 },
        { metric: 'wait', atMost: 0.5 },
      ],
      precision: { relative: 0.03 },
    },
    truth: ([servers, capacity]) =>
      capacity < servers ? undefined : centreTruth({ rate: 2, servers, service: 4, capacity }),
  },
  THREE_BY_TWENTY,
  jackson('Jackson line with rework', [1.6, 2.4, 3], 0.2, [1, 4, 2], {
    target: [{ metric: 'cycleTime', atMost: 11 }],
    precision: { relative: 0.01 },
  }),
  jackson('Shortest cycle time for 12 servers', [1.5, 3.3, 3.6], 0, [1, 1, 1], {
    target: [{ metric: 'cost', atMost: 12 }],
    minimise: 'cycleTime',
    precision: { relative: 0.01 },
  }),
  line('Buffers, two stations', 0.7, [1, 0.9], [2, 3], 15, 0.06),
  line('Buffers, three stations', 0.7, [0.8, 1, 0.9], [1, 1], 10, 0.125),
  loop('Cards in a loop', { population: { from: 1, to: 40 } }, [{ metric: 'throughput', atLeast: 0.8 }]),
  loop(
    'Cards and machines in a loop',
    { population: { from: 1, to: 30 }, 'b.servers': { from: 1, to: 6, cost: 1.5 } },
    [
      { metric: 'throughput', atLeast: 0.8 },
      { metric: 'cycleTime', atMost: 7 },
    ],
  ),
];

const gridOf = ({ study }: Problem): number[][] =>
  Object.values(study.choose).reduce<number[][]>(
    (all, { from, to }) =>
      all.flatMap((earlier) => Array.from({ length: to - from + 1 }, (_, at) => [...earlier, from + at])),
    [[]],
  );

/** Every candidate's objective, and its least margin as a share of the limit. */
function solve(problem: Problem): Map<string, { objective: number; margin: number }> {
  const { choose, target, minimise = 'cost' } = problem.study;
  const costs = Object.values(choose).map(({ cost = 1 }) => cost);
  const entries = gridOf(problem).map((values) => {
    const exact = problem.truth(values);
    const figures: Record<string, number> = {
      ...exact,
      cost: values.reduce((sum, value, at) => sum + value * costs[at], 0),
    };
    const margins = target.map(({ metric, atMost, atLeast = 0 }) => {
      const margin = atMost === undefined ? figures[metric] / atLeast - 1 : 1 - figures[metric] / atMost;
      return metric === 'cost' ? (margin < 0 ? -1 : 1) : margin;
    });
    return [values.join(), { objective: figures[minimise], margin: exact ? Math.min(...margins) : -1 }] as const;
  });
  return new Map(entries);
}

export async function choiceStudy(repeats: number): Promise<void> {
  printHeadings(
    'Choices',
    'Problem',
    'Precision',
    'Optimum',
    'Meets its targets',
    'Is the optimum',
    'Tried',
    'Customers',
  );
  const [meeting, optimal]: number[][] = [[], []];
  for (const [at, problem] of PROBLEMS.entries()) {
    const { relative } = problem.study.precision;
    const all = solve(problem);
    const feasible = [...all]
      .filter(([, { margin }]) => margin >= 0)
      .sort(([, a], [, b]) => a.objective - b.objective || b.margin - a.margin);
    const [[optimum, best], [, second]] = feasible;
    const hasRival = problem.study.minimise
      ? second.objective < best.objective * (1 + relative)
      : best.margin < relative ||
        [...all.values()].some((own) => own.objective < best.objective && own.margin > -relative);
    const result = await run({ ...problem.study, macroReplications: repeats, seed: at + 1 });
    const choices = (result.replicates ?? [result]).map(({ choice }) => choice as Choice);
    const truths = choices.map(({ outcome, parameters }) =>
      outcome === 'found' ? all.get(Object.values(parameters).join()) : undefined,
    );
    const meets = truths.map((own) => own !== undefined && own.margin >= 0);
    const isBest = average(truths.map((own, repeat) => Number(meets[repeat] && own?.objective === best.objective)));
    meeting.push(average(meets.map(Number)));
    if (!hasRival) optimal.push(isBest);
    const effort = [average(choices.map(({ tried }) => tried)), result.customers / repeats].map((own) =>
      figure(own, 2),
    );
    const share = `${percent(isBest)}${hasRival ? ' (rival)' : ''}`;
    printRow(problem.name, `${100 * relative}%`, optimum.replaceAll(',', ', '), percent(meeting[at]), share, ...effort);
  }
  console.log();
  judge('every choice meets its targets at least 95% of the time', Math.min(...meeting) >= 0.95);
  judge(
    'it is the optimum at least 90% of the time, where no rival is within the precision',
    Math.min(...optimal) >= 0.9,
  );
}

/** Every 37th candidate stands for the rest. The stride has no factor in common with 20, so it meets every value alike. */
const SAMPLED = 37;
const SEARCHES = 20;

export async function choiceEffort(): Promise<void> {
  const { study } = THREE_BY_TWENTY;
  const { model, arrivalRates, precision } = study;
  const grid = gridOf(THREE_BY_TWENTY);
  const efforts: number[] = [];
  for (const values of grid.filter((_, at) => at % SAMPLED === 0)) {
    const vary = Object.fromEntries(Object.keys(study.choose).map((name, at) => [name, values[at]]));
    efforts.push((await run({ model, arrivalRates, vary, precision })).customers);
  }
  const searched = (await run({ ...study, macroReplications: SEARCHES })).customers / SEARCHES;
  const every = average(efforts) * grid.length;
  printHeadings('Effort of choose, in million customers', 'Problem', 'Every candidate', 'choose', 'Gain');
  printRow(THREE_BY_TWENTY.name, figure(every / 1e6), figure(searched / 1e6), figure(every / searched));
  console.log();
  judge('200 times fewer customers than simulating every candidate', every >= 200 * searched);
}
