import { existsSync, readdirSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { seedsOf } from '../../core/models/user/seed.ts';
import { MM1 } from '../cli/support.ts';
import { ensureBuilt } from '../support/project.ts';
import { driver, until } from './driver.ts';
import { figuresOf } from './studies.ts';

beforeAll(() => ensureBuilt());

const MODEL = { type: 'module', path: 'model.js' };
const linesOf = (text) => text.trimEnd().split('\n');

it('has a row for each replication of each point and macro-replication, with its seed, error and values', async () => {
  const model = `export default ({ seed, parameters: { n } }) => {
    if (seed % 5 === 0) throw new Error('no, paint');
    return { metrics: { '=x': seed % 2 ? null : n, seed: [n, n + 1] } } }`;
  const study = {
    model: { ...MODEL, parameters: { n: 1 }, onError: 'skip' },
    vary: { n: [1, 2] },
    replications: 20,
    macroReplications: 2,
  };
  const { begin, read } = driver({ 'study.json': study, 'model.js': model });
  const run = begin('--workers', '1');
  await run.ended;
  const rows = [0, 1].flatMap((macroReplication) =>
    [1, 2].flatMap((n) =>
      Array.from({ length: 20 }, (_, at) => {
        const seed = seedsOf({ seed: 1, macroReplication, point: 0 })(at);
        const rest = seed % 5 === 0 ? '"it threw Error: no, paint",,' : `,${seed % 2 ? '' : n},${n + 0.5}`;
        return `${macroReplication},${n},${at},${seed},${rest}`;
      }),
    ),
  );
  const [heading, ...lines] = linesOf(read(run.out, 'replications.csv'));
  expect(heading).toBe("macroReplication,n,replication,seed,error,'=x,metrics.seed");
  expect(lines.sort()).toEqual(rows.sort());
});

it('is the same after a stop, a kill and a resume, in a study of several rounds', async () => {
  const model = `export default async ({ stream }) => {
    await new Promise((resolve) => setTimeout(resolve, 5));
    return { metrics: { x: stream('x').next() } } }`;
  const { begin, start, ask, read, path } = driver({
    'study.json': { model: MODEL, precision: { absolute: 0.02 } },
    'model.js': model,
  });
  const [plain, run] = [begin('--workers', '3'), begin('--workers', '1')];
  const results = () =>
    (existsSync(path(run.out, 'work')) ? readdirSync(path(run.out, 'work'), { recursive: true }) : []).filter((name) =>
      name.endsWith('.task.json'),
    );
  await until(() => results().length > 0);
  run.child.kill('SIGINT');
  await run.ended;
  const before = new Set(results());
  const resumed = start('resume', run.out, '--workers', '1');
  await until(() => results().some((name) => !before.has(name)));
  resumed.child.kill('SIGKILL');
  await resumed.ended;
  const { json } = await ask('resume', run.out, '--workers', '3');
  expect(json.rounds.length).toBeGreaterThan(1);
  expect(figuresOf(json)).toEqual(figuresOf((await plain.ended).json));
  expect(linesOf(read(run.out, 'replications.csv'))).toHaveLength(1 + json.replications);
  expect(read(run.out, 'replications.csv')).toBe(read(plain.out, 'replications.csv'));
});

it("lists a network's replications where the study counts them", async () => {
  const study = { model: { ...MM1, arrivalRate: 0.5 }, horizon: 100, metrics: ['throughput'], replications: 30 };
  const { begin, read } = driver({ 'study.json': study });
  const run = begin();
  const { mean, lower, upper } = (await run.ended).json.points[0].metrics.throughput;
  const [heading, ...lines] = linesOf(read(run.out, 'replications.csv'));
  expect([heading, lines.length]).toEqual(['replication,seed,throughput', 30]);
  const average = lines.reduce((sum, line) => sum + Number(line.split(',')[2]), 0) / 30;
  expect(Math.abs(average - mean)).toBeLessThan(upper - lower);
});
