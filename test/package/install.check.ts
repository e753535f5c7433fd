// `npm run check:package`. It installs from the registry and builds twice, so `npm test` leaves it out.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launch } from '../support/browser.ts';
import { root } from '../support/project.ts';
import { callsLog, jmtModel } from '../support/samples.ts';
import { callsIn, standInPath } from './stand-ins.ts';

const scratch = mkdtempSync(join(tmpdir(), 'queuecurve-package-'));
const repository = join(scratch, 'repository');

// Under `npm run`, npm's own variables and PATH would point the commands back at the checkout.
const outsideEnvironment = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD|NODE_PATH)/.test(name))),
  PATH: process.env.PATH?.split(':')
    .filter((folder) => !folder.startsWith(root))
    .join(':'),
};

async function run(cwd: string, [program, ...args]: string[], env = {}) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env: { ...outsideEnvironment, ...env } })).stdout;
  } catch (error) {
    throw new Error(`${error.message}${error.stdout}`);
  }
}

/** The working tree as a repository of its own, so that work not yet committed is checked too. */
beforeAll(async () => {
  const files = await run(root, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((name) => name && existsSync(join(root, name)))) {
    cpSync(join(root, file), join(repository, file));
  }
  await run(repository, ['git', 'init', '--quiet']);
  await run(repository, ['git', 'add', '.']);
  await run(repository, ['git', '-c', 'user.name=check', '-c', 'user.email=', 'commit', '--quiet', '-m', 'Check']);
});
afterAll(() => rmSync(scratch, { recursive: true }));

test('npm ci warns of no package that needs a later Node than this one', async () => {
  const output = await promisify(execFile)('npm', ['ci', '--dry-run', '--ignore-scripts', '--no-audit'], {
    cwd: repository,
    env: outsideEnvironment,
  });
  expect(output.stderr).not.toContain('EBADENGINE');
});

async function tarball() {
  symlinkSync(join(root, 'node_modules'), join(repository, 'node_modules'));
  const [{ filename }] = JSON.parse(await run(repository, ['npm', 'pack', '--json', '--pack-destination', scratch]));
  return join(scratch, filename);
}

const CONSUMER = `
import { type Result, runStudy, studySchema } from 'queuecurve';

const study = { model: { stations: [{ name: 'desk', service: { dist: 'exponential' as const, mean: 1 } }] }, loads: [0.5] };
const result: Result = await runStudy(study, { workers: 2 });
const mean: number | undefined = result.points[0]?.metrics?.cycleTime?.mean;
console.log(JSON.stringify({ mean, valid: studySchema.safeParse(study).success }));

// @ts-expect-error If the types had come out as \`any\`, this would compile.
export const wrong: string = result.points[0]?.load;
`;

describe.each([
  ['npm pack', tarball],
  ['a git URL', async () => `git+${pathToFileURL(repository)}`],
])('installed from %s', (source, specifier) => {
  const project = join(scratch, source);
  const installed = join(project, 'node_modules/queuecurve');
  const queuecurve = async (args: string[], env = {}) =>
    JSON.parse(await run(project, [join(project, 'node_modules/.bin/queuecurve'), ...args, '--json'], env));

  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
    await run(project, ['npm', 'install', '--prefer-offline', '--no-audit', await specifier()]);
  });

  test('it runs a study that it ships, and writes the report', async () => {
    const result = await queuecurve(['run', join(installed, 'examples/shortest.yaml'), '--out', 'shortest']);
    expect(result.status).toBe('precision-met');
    expect(readdirSync(join(project, 'shortest'))).toEqual(expect.arrayContaining(['result.json', 'report.html']));
  });

  test('its types compile strictly for a consumer, whose program finds the M/M/1 cycle time', async () => {
    writeFileSync(join(project, 'consumer.ts'), CONSUMER);
    const tsc = [process.execPath, join(root, 'node_modules/typescript/bin/tsc')];
    await run(project, [...tsc, '--strict', '--module', 'nodenext', '--target', 'es2022', 'consumer.ts']);
    const { mean, valid } = JSON.parse(await run(project, [process.execPath, 'consumer.js']));
    expect(valid).toBe(true);
    // 1 / (1 - 0.5), within two half-widths of 1%, or about four standard errors.
    expect(Math.abs(mean - 2)).toBeLessThan(0.04);
  });

  test('it imports a JMT model, which runs', async () => {
    writeFileSync(join(project, 'model.jsimg'), jmtModel());
    await queuecurve(['import', 'model.jsimg', '-o', 'imported.yaml']);
    const { metrics } = (await queuecurve(['run', 'imported.yaml'])).points[0];
    expect(Math.abs(metrics.cycleTime.mean - 2)).toBeLessThan(metrics.cycleTime.upper - metrics.cycleTime.lower);
  });

  test('it fits a log, and the study runs', async () => {
    writeFileSync(join(project, 'calls.csv'), callsLog());
    await queuecurve(['fit', 'calls.csv', '-o', 'fitted.yaml']);
    const { study, points } = await queuecurve(['run', 'fitted.yaml']);
    expect(study.model.stations[0].servers).toBe(3);
    // 0.5 a minute, within four standard errors of a count of 2,160.
    expect(Math.abs(points[0].arrivalRate / 0.5 - 1)).toBeLessThan(4 / Math.sqrt(2160));
  });

  test('it serves the app, which runs a study in Chromium', async () => {
    const command = join(project, 'node_modules/.bin/queuecurve');
    const study = join(installed, 'examples/call-centre.yaml');
    const server = spawn(command, ['ui', study, '--no-open', '--port', '0', '--json'], {
      cwd: project,
      env: outsideEnvironment,
    });
    onTestFinished(() => void server.kill());
    const { url } = JSON.parse(String(await once(server.stdout, 'data')));
    const browser = await launch();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(url);
    await page.waitForSelector('[data-phase=done]', { timeout: 120_000 });
    expect(await page.$eval('.answer', (answer) => answer.textContent)).toMatch(/\d/);
  });

  test('it deploys', async () => {
    const env = { PATH: standInPath(project) };
    expect(await queuecurve(['deploy', '--region', 'eu-west-1', '--no-check'], env)).toMatchObject({
      region: 'eu-west-1',
    });
    const app = join(project, '.queuecurve-deploy');
    expect(callsIn(app).at(-1)).toBe('sst deploy --stage production');
    expect(readdirSync(join(app, 'infra'))).toEqual(readdirSync(join(root, 'infra')));
  });

  test('it ships the JSON Schema and the licences of what it bundles, and no tests', () => {
    expect(JSON.parse(readFileSync(join(installed, 'dist/study.schema.json'), 'utf8')).properties).toHaveProperty(
      'model',
    );
    expect(readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(/^commander \d/m);
    expect(existsSync(join(installed, 'test'))).toBe(false);
  });
});
