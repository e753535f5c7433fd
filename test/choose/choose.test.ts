import { describe, expect, it } from 'vitest';
import { SHORT_DAY } from '../../bench/validate/days.ts';
import { dayTruth, modelOf } from '../../bench/validate/forward.ts';
import { centreTruth, loopThroughput } from '../../bench/validate/truth.ts';
import { resolveStudy } from '../../core/study/load.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { answerTo, desk, expectNear, exponential } from '../auto/support.ts';
import { traced } from '../methods/support.ts';
import { folderWith } from '../study/support.ts';
import { ensureBuilt } from '../support/project.ts';
import { solve } from '../support/solve.ts';
import { sourcesOf } from '../user-models/support.ts';

const staffing = (changes = {}) => ({
  model: desk({ service: exponential(4), patience: exponential(1) }, { arrivalRate: 5 }),
  target: { metric: 'wait.within(20 s)', atLeast: '80%' },
  choose: { 'desk.servers': { from: 1, to: 60, cost: 25 } },
  precision: { relative: 0.02 },
  ...changes,
});
const levelWith = (servers) => centreTruth({ rate: 5, servers, service: 4, patience: 1 }, 1 / 3).within;

describe('the cheapest values', () => {
  it('are those of Erlang A, with figures from fresh runs and a study that is ready to run', async () => {
    const { answer, jobs } = await traced(staffing());
    const { choice, points, status } = answer;
    expect([levelWith(20) < 0.8, levelWith(21) > 0.8]).toEqual([true, true]);
    expect(status).toBe('precision-met');
    expect(choice).toMatchObject({ outcome: 'found', parameters: { 'desk.servers': 21 }, cost: 525, optimum: 'local' });
    expectNear(choice.metrics['wait.within(20 s)'], levelWith(21));
    expect(choice.neighbours).toMatchObject([{ parameters: { 'desk.servers': 20 }, verdict: 'misses' }]);
    const fresh = jobs.filter(({ point }) => point.stream > 0);
    expect(points[0].customers).toBe(fresh.reduce((sum, job) => sum + job.warmUp + job.batches * job.batchLength, 0));
    expect(parseStudy(choice.study)).toEqual(choice.study);
    expect(choice.study.model.stations[0].servers).toBe(21);
  });

  it('pass over a candidate that misses by a hair', async () => {
    const target = { metric: 'wait.within(20 s)', atLeast: levelWith(21) + 1e-4 };
    const { choice } = await answerTo(staffing({ target, precision: { relative: 0.04 } }));
    expect(choice.parameters).toEqual({ 'desk.servers': 22 });
  });

  it('trade one parameter for another, and never simulate an overloaded candidate', async () => {
    const services = [1.6, 2.4];
    const stayAt = (service, servers) => service + (centreTruth({ rate: 1, servers, service })?.wait ?? Infinity);
    const grid = [1, 2, 3, 4, 5, 6].flatMap((a) => [1, 2, 3, 4, 5, 6].map((b) => ({ a, b, cost: a + 4 * b })));
    const [best] = grid.filter(({ a, b }) => stayAt(1.6, a) + stayAt(2.4, b) <= 6.8).sort((x, y) => x.cost - y.cost);
    const { answer, jobs } = await traced({
      model: { arrivalRate: 1, stations: services.map((mean, at) => ({ name: 'ab'[at], service: exponential(mean) })) },
      target: { metric: 'cycleTime', atMost: 6.8 },
      choose: { 'a.servers': { from: 1, to: 6 }, 'b.servers': { from: 1, to: 6, cost: 4 } },
      precision: { relative: 0.02 },
    });
    expect(answer.choice).toMatchObject({
      parameters: { 'a.servers': best.a, 'b.servers': best.b },
      optimum: 'global',
    });
    expect(
      jobs.filter(({ point: { parameters } }) => parameters['a.servers'] < 2 || parameters['b.servers'] < 3),
    ).toEqual([]);
  });

  it('may lie between too few and too many', async () => {
    const loop = [1, 0.8].map((service) => ({ servers: 1, service }));
    expect([3, 4].map((cards) => loopThroughput(loop, cards) > 0.85)).toEqual([false, true]);
    const { choice } = await answerTo({
      model: { stations: loop.map(({ service }, at) => ({ name: 'ab'[at], service: exponential(service) })) },
      target: [
        { metric: 'throughput', atLeast: 0.85 },
        { metric: 'cycleTime', atMost: 6 },
      ],
      choose: { population: { from: 1, to: 40 } },
    });
    expect(choice.parameters).toEqual({ population: 4 });
  });

  it('are the slowest service that will do, where speed costs', async () => {
    const choose = { 'desk.service.mean': { from: 0.1, to: 2, step: 0.1, cost: -1 } };
    // The cycle time of M/M/1 at rate 1 is s / (1 - s): 2.33 at 0.7, and 4 at 0.8.
    const { choice } = await answerTo({
      model: desk(),
      arrivalRates: [1],
      target: { metric: 'cycleTime', atMost: 3 },
      choose,
    });
    expect(choice.parameters).toEqual({ 'desk.service.mean': 0.7 });
  });

  it("are found in a user's own model", async () => {
    await ensureBuilt();
    const code =
      "export default ({ parameters, stream }) => ({ metrics: { late: stream('u').next() / parameters.crew } });";
    const model = { type: 'module', path: './day.js', terminating: true, parameters: { crew: 1 } };
    const study = {
      model,
      target: { metric: 'late', atMost: 0.2 },
      choose: { crew: { from: 1, to: 4 } },
      precision: { relative: 0.1 },
    };
    const loaded = await resolveStudy(study, { directory: folderWith({ 'day.js': code }) });
    expect((await solve(loaded.study, 0, sourcesOf(loaded))).choice.parameters).toEqual({ crew: 3 });
  });
});

it('a fixed sum goes where it shortens the cycle time most', async () => {
  const stations = [1.2, 3.6].map((mean, at) => ({ name: 'ab'[at], service: exponential(mean) }));
  const { choice } = await answerTo({
    model: { arrivalRate: 1, stations },
    choose: { 'a.servers': { from: 1, to: 9 }, 'b.servers': { from: 1, to: 9 } },
    target: { metric: 'cost', atMost: 7 },
    minimise: 'cycleTime',
    precision: { relative: 0.03 },
  });
  const waitAt = (service, servers) => centreTruth({ rate: 1, servers, service }).wait;
  expect(choice.parameters).toEqual({ 'a.servers': 2, 'b.servers': 5 });
  expectNear(choice.metrics.cycleTime, 4.8 + waitAt(1.2, 2) + waitAt(3.6, 5));
});

it('a plan meets its target in every stretch of the forward equations, with hardly a server to spare', async () => {
  const day = { ...SHORT_DAY, patience: 6, mostServers: 14, longestQueue: 12, step: 0.2 };
  const { choice } = await answerTo({
    model: modelOf(day),
    target: { metric: 'wait.within(1)', atLeast: 0.8 },
    choose: { 'desk.servers': { from: 1, to: 14, every: 15 } },
    precision: { absolute: 0.02 },
  });
  const plan = day.rates.map((_, at) => choice.parameters['desk.servers'][15 * at]);
  const worstOf = (servers) => Math.min(...dayTruth({ ...day, servers }, 2).map(({ within }) => within));
  expect(choice).toMatchObject({ outcome: 'found', cost: plan.reduce((a, b) => a + b) });
  expect(choice.periods).toHaveLength(8);
  expect(worstOf(plan)).toBeGreaterThan(0.8);
  for (const [at, servers] of plan.entries()) expect(worstOf(plan.with(at, servers - 1))).toBeLessThan(0.8 + 2 * 0.02);
});

describe('with no answer', () => {
  it.each([
    [
      { choose: { 'desk.servers': { from: 1, to: 15 } } },
      'nowhere',
      /desk.servers 15, gives .* widen the range of desk.servers/,
    ],
    [{ budget: { customers: 50_000 } }, 'undecided', /Raise the budget/],
    [{ model: desk({ service: 4 }, { arrivalRate: 20 }) }, 'nowhere', /grow without bound for every candidate/],
    [
      {
        choose: { 'desk.servers': { from: 20, to: 21 } },
        target: { metric: 'wait.within(20 s)', atLeast: levelWith(21) },
        precision: { relative: 0.04 },
      },
      'undecided',
      /too close to call/,
    ],
  ])('it says why: %#', async (changes, outcome, reason) => {
    const { choice, customers } = await answerTo(staffing(changes));
    expect(choice).toMatchObject({ outcome, reason: expect.stringMatching(reason) });
    expect(choice).not.toHaveProperty('guarantee');
    expect(customers).toBeLessThanOrEqual(changes.budget?.customers ?? Infinity);
  });

  it.each([
    [{ choose: { 'dsek.servers': { from: 1, to: 2 } } }, /Did you mean "desk.servers"/],
    [{ choose: { 'desk.service.men': { from: 1, to: 2 } } }, /Did you mean "desk.service.mean"/],
    [{ choose: { desk: { from: 1, to: 2 } } }, /Say which part/],
    [{ choose: { 'desk.servers': { from: 3, to: 2 } } }, /range is empty/],
    [{ choose: { 'desk.servers': { from: 1, to: 3, step: 0.5 } } }, /With desk.servers 1.5/],
    [{ choose: { 'desk.servers': { from: 1, to: 3, every: 60 } } }, /no period/],
    [{ choose: { 'desk.capacity': { from: 1, to: 3, every: 60 } } }, /Only a station's servers or a pool/],
    [{ target: undefined }, /no target to meet/],
    [{ target: { metric: 'wait.within(20 s)', atLeast: 80 } }, /write 80%/],
    [{ loads: [0.5, 0.8] }, /one level of demand/],
    [{ method: 'naive' }, /Only the auto method runs choose/],
    [{ vary: { 'desk.capacity': [70, 80] } }, /Remove vary/],
  ])('it is refused at once: %#', (changes, message) => {
    expect(() => parseStudy(staffing(changes))).toThrow(message);
  });
});
