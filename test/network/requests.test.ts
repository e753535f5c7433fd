// Time-outs, retries, autoscaling and replayed logs, against formulas and worked examples.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runStudy } from '../../core/index.ts';
import { parseMetric } from '../../core/models/metric.ts';
import { createNetworkModel } from '../../core/models/network/model.ts';
import { withParameters } from '../../core/study/parameters.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { modelWith, NAMES } from './random-models.ts';
import {
  CONTEXT,
  daysOf,
  expectMetrics,
  exponential,
  jobOf,
  meansOf,
  modelOf,
  runOnce,
  sum,
  withLog,
} from './support.ts';

const web = (keys = {}, station = {}) => ({
  stations: [{ name: 'web', service: exponential(1), ...station }],
  ...keys,
});

describe('time-outs', () => {
  it("with no retries, failures are M/M/1's tail, and the work goes on", async () => {
    const [decay, tail] = [0.4, Math.exp(-0.4 * 4)];
    const cycleTime = 1 / decay - (4 * tail) / (1 - tail);
    // The service of one who is late: W is 0, or exponential with the same decay, so E[S; W + S > 4] has a closed form.
    const late = (0.6 / 0.36) * (tail - Math.exp(-4) * (1 + 0.6 * 4)) + 5 * Math.exp(-4);
    await expectMetrics(
      web({ timeout: 4 }),
      { arrivalRate: 0.6 },
      {
        lossRate: tail,
        cycleTime,
        throughput: 0.6 * (1 - tail),
        utilisation: 0.6,
        attempts: 1,
        wasted: late,
        inSystem: (0.6 * (1 - tail)) / decay,
        'inSystem@web': 1.5,
      },
      { batchLength: 20_000 },
    );
  });

  it("cancelling, or dropping those who wait, gives Barrer's losses", async () => {
    const [load, limit] = [1.2, 3];
    const edge = Math.exp((load - 1) * limit);
    await expectMetrics(
      web({ timeout: limit, cancel: true }),
      { arrivalRate: load },
      { lossRate: ((1 - load) * edge) / (1 - load * edge) },
    );
    // Those who start in time are served, though some finish too late.
    const dropped = (load * (1 - load) * edge) / (1 - load * load * edge);
    await expectMetrics(web({ timeout: limit, cancel: 'waiting' }), { arrivalRate: load }, { 'lossRate@web': dropped });
  });

  it('retries at infinite servers are independent trials', async () => {
    const fails = Math.exp(-1);
    const reach = [1, fails, fails ** 2];
    const own = 1 - fails / (1 - fails);
    // Each failure costs the time-out and a pause of 2, and then of 6, or half of those with jitter.
    for (const jitter of [false, true]) {
      const starts = [0, 1 + (jitter ? 1 : 2), 2 + (jitter ? 4 : 8)];
      const model = web({ timeout: 1, retries: { times: 2, after: 2, factor: 3, jitter } }, { servers: 'infinite' });
      const cycleTime = own + sum(reach.map((share, at) => share * starts[at])) / sum(reach);
      await expectMetrics(
        model,
        { arrivalRate: 1 },
        { lossRate: fails ** 3, attempts: sum(reach), cycleTime },
        { batchLength: 4000 },
      );
    }
  });

  it('a budget caps the retries of a service that always fails', async () => {
    const model = web({ timeout: 1, retries: { times: 3, budget: 0.1 } }, { servers: 'infinite', service: 2 });
    const { attempts } = await meansOf(model, { arrivalRate: 1 }, ['attempts'], { warmUp: 500, batchLength: 10_000 });
    expect(attempts).toBeCloseTo(1.1, 2);
  });

  it.each([
    [0.6, undefined, true],
    [0.2, undefined, false],
    [0.6, 0.1, false],
  ])('from a backlog, rate %d with budget %s stays behind: %s', async (arrivalRate, budget, isBehind) => {
    const model = modelOf(web({ timeout: 30, retries: { times: 3, budget } }), ['lossRate']);
    const { tallies } = await runOnce(model, { arrivalRate }, { startBacklog: 200, warmUp: 5000, batchLength: 2000 });
    expect(Math.round(tallies[0].totals[0] / tallies[0].counts[0])).toBe(Number(isBehind));
  });

  it('a horizon waits for the last retry', async () => {
    const model = web(
      { timeout: 1, retries: { times: 2, after: 5 }, classes: [{ name: 'x', arrivalRate: 0, stock: { web: 1 } }] },
      { service: 2 },
    );
    expect(
      (await daysOf({ model, horizon: 1, metrics: ['attempts', 'lossRate', 'wasted', 'overtime'] })).means,
    ).toEqual([3, 1, 1, 13]);
  });

  it('an overload is refused unless the work is cancelled', () => {
    expect(() => parseStudy({ model: web({ arrivalRate: 1.2, timeout: 3 }) })).toThrow(/120% of the work/);
    expect(parseStudy({ model: web({ arrivalRate: 1.2, timeout: 3, cancel: true }) }).metrics).toEqual(['cycleTime']);
  });
});

describe('the autoscaler', () => {
  /** The replicas paid for in each 15 s, under a steady flow of short requests that would keep so many busy. */
  async function replicasUnder(busy, station, autoscale, slots) {
    const arrivalRate = Object.fromEntries(Object.entries(busy).map(([start, count]) => [start, count * 10]));
    const study = parseStudy({
      timeUnit: 's',
      model: web(
        { arrivals: 'deterministic', arrivalRate },
        { service: 0.1, ...station, autoscale: { max: 100, ...autoscale } },
      ),
      horizon: 15 * slots,
      by: 15,
    });
    const metrics = Array.from({ length: slots }, (_, stretch) => ({ ...parseMetric('servers@web'), stretch }));
    const model = createNetworkModel(study.model, metrics, study);
    const [{ totals, counts }] = (await runOnce(model, {}, { inPeriods: true, batchLength: 1 })).tallies;
    return totals.map((total, at) => Math.round(total / counts[at]));
  }

  // The first three are worked in Kubernetes's documentation: 90% for 75% on 50; twice the aim; and half of it.
  it.each([
    [50, 45, 0.75, [50, 60, 60]],
    [4, 3.2, 0.4, [4, 8, 8]],
    [8, 2, 0.5, [8, 4, 4]],
    [10, 5.4, 0.5, [10, 10, 10]],
    [2, 1.8, 0.1, [2, 6, 12]],
  ])('%i replicas with work for %d, aiming at %d, become %j', async (first, busy, utilisation, expected) => {
    for (const station of [{ servers: first }, { copies: first, balance: 'round-robin' }])
      expect(await replicasUnder({ 0: busy }, station, { utilisation, coolDown: 0 }, 3)).toEqual(expected);
  });

  it('pays for those that are starting, and does not ask for them twice', async () =>
    expect(await replicasUnder({ 0: 3.2 }, { servers: 4 }, { utilisation: 0.4, startUp: 40 }, 6)).toEqual([
      4, 8, 8, 8, 8, 8,
    ]));

  it('scales down only five minutes after it last wanted more', async () => {
    const counts = await replicasUnder({ 0: 3.9, 60: 0.9 }, { servers: 8 }, { utilisation: 0.5 }, 26);
    expect(counts).toEqual([...new Array(24).fill(8), 2, 2]);
  });
});

describe('a replayed log', () => {
  const rowsOf = (count) =>
    Array.from({ length: count }, (_, at) => ({
      time: 10 * at + ((at * 7919) % 23),
      work: 1 + ((at * 104_729) % 1700) / 100,
      kind: at % 3 ? 'read' : 'write',
    }));
  const textOf = (rows) =>
    `Timestamp,Kind,Duration (ms)\n${rows.map(({ time, work, kind }) => `${new Date(1.7e12 + time).toISOString()},${kind},${work}`).join('\n')}\n`;
  const replay = { file: 'log.csv', class: 'kind', service: 'Duration (ms)' };
  const written = { timeUnit: 'ms', model: { arrivals: { replay }, stations: [{ name: 'web' }] }, metrics: ['wait'] };

  function lindley(rows, speed = 1) {
    let free = 0;
    return rows
      .toSorted((a, b) => a.time - b.time)
      .map(({ time, work, kind }) => {
        const wait = Math.max(0, free - time / speed);
        free = time / speed + wait + work;
        return { wait, kind };
      });
  }

  it.each([1, 1.25, 0.5])("gives Lindley's waits at %d times its rate, from rows out of order", async (speed) => {
    const rows = rowsOf(12_000);
    const { study } = await withLog(written, textOf(rows));
    const model = createNetworkModel(
      withParameters(study.model, { arrivalRate: `${100 * speed}%` }),
      [parseMetric('wait')],
      study,
    );
    const visits = [];
    await model.run(jobOf(model, {}, { inPeriods: true, batchLength: 1 }), {
      ...CONTEXT,
      onVisit: (visit) => visits.push(visit),
    });
    const exact = lindley(rows, speed);
    expect(visits.map((visit) => visit.class)).toEqual(exact.map(({ kind }) => kind));
    expect(
      Math.max(...visits.map(({ start, arrival }, at) => Math.abs(start - arrival - exact[at].wait))),
    ).toBeLessThan(1e-7);
  });

  it('keeps its clock beside timetables, and takes a percentage in the model', async () => {
    const stations = [{ name: 'web', servers: { '0:00': 0, '9:00': 1 }, service: '1 min' }];
    const study = { model: { arrivals: { replay: 'log.csv' }, stations }, metrics: ['wait'], horizon: '10 h' };
    const text = 'id;arrived\n1;2024-03-05 08:30:00\n2;2024-03-05 08:50:00\n';
    expect((await daysOf((await withLog(study, text)).study)).means).toEqual([(30 + 11) / 2]);
    study.model.arrivalRate = '150%';
    expect((await withLog(study, text)).study.model.arrivalRate).toBeCloseTo(1.5 / 20, 9);
  });

  it.each([
    ['in,out\n2024-03-05 08:30,2024-03-05 08:31\n', /which column has the arrival times/],
    ['at\n03/04/2024 08:30\n04/04/2024 08:30\n', /dates: dmy/],
    ['t\n1\n2\nsoon\n', /line 4/],
    ['t\n1\n', /two different times/],
  ])('is refused where it could be misread: %j', (text, message) =>
    expect(withLog({ model: web({ arrivals: { replay: 'log.csv' } }) }, text)).rejects.toThrow(message),
  );

  it('runs beside every other feature, or is refused', async () => {
    const text = rowsOf(60)
      .map(({ time }) => time / 8)
      .join('\n');
    let ran = 0;
    for (const name of NAMES) {
      const model = { ...modelWith([name], 3), arrivals: { replay: 'log.csv' } };
      const loaded = await withLog({ model, metrics: ['lossRate'] }, text).catch(
        (error) => void expect(error.name).toBe('InputError'),
      );
      if (!loaded) continue;
      const { output } = await daysOf(loaded.study);
      expect(output.tallies[0].counts[0], name).toBe(name === 'stock' ? 65 : 60);
      ran++;
    }
    expect(ran).toBeGreaterThan(NAMES.length - 6);
  });

  it('is kept beside the run when it is long, and the answer says what its intervals hold for', async () => {
    const directory = mkdtempSync(join(tmpdir(), 'replay-'));
    const rows = rowsOf(400_000);
    writeFileSync(join(directory, 'log.csv'), textOf(rows));
    const result = await runStudy(
      { ...written, replications: 2 },
      { directory, out: join(directory, 'run'), workers: 1 },
    );
    rmSync(directory, { recursive: true });
    expect(result.study.model.arrivals.replay.log.hash).toHaveLength(64);
    expect(result.points[0].metrics.wait.mean).toBeCloseTo(sum(lindley(rows).map(({ wait }) => wait)) / rows.length, 6);
    expect(result.warnings.join()).toMatch(/log.csv alone/);
  });
});
