// Checks the copy of the SST app that `queuecurve deploy` hands to SST, with SST's real types and components.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { copyApp } from '../../cli/commands/deploy.ts';
import { USUAL_LIMITS } from '../../core/backends/aws/estimate.ts';
import { TICKET_SECONDS } from '../../core/run/lease.ts';
import { DEFAULT_LIMITS } from '../../infra/limits.ts';
import manifest from '../../package.json' with { type: 'json' };
import { ensureBuilt, ensureInstalled, root } from '../support/project.ts';
import { platformIsAvailable, writePlatform } from './platform.ts';

const run = promisify(execFile);
const here = join(root, 'test/sst');
let app: string;

async function evaluate(stage: string, env = {}) {
  const { stdout } = await run(process.execPath, [join(here, 'evaluate.mjs'), app, stage], { env });
  const { resources, outputs } = JSON.parse(stdout);
  const named = (name: string) => resources.find((resource) => resource.name === name).inputs;
  return { resources, outputs, named };
}

const skipped = !platformIsAvailable && !process.env.QUEUECURVE_REQUIRE_TOOLS;
if (skipped) console.warn('Skipped the checks of the SST app: they need Linux on x64, or `npx sst install`.');

describe.skipIf(skipped)('the SST app', () => {
  let production: Awaited<ReturnType<typeof evaluate>>;
  let trial: typeof production;

  beforeAll(async () => {
    await Promise.all([ensureBuilt(), ensureInstalled(here)]);
    // Inside this folder, SST's components find the packages that they import.
    mkdirSync(join(here, '.sst'), { recursive: true });
    app = mkdtempSync(join(here, '.sst/app-'));
    copyApp(app);
    writePlatform(app);
    production = await evaluate('production');
    trial = await evaluate('trial', {
      QUEUECURVE_WORKER_TIMEOUT_SECONDS: '600',
      QUEUECURVE_WORKER_MEMORY_MB: '4096',
      QUEUECURVE_ARCHITECTURE: 'x86_64',
    });
  });
  afterAll(() => rmSync(app, { recursive: true }));

  test("compiles against SST's types, which catch planted mistakes", async () => {
    const mistakes = [
      "new sst.aws.Function('A', { handler: 'a', architecture: 'arm' });",
      "new sst.aws.Bucket('B', { encrypted: true });",
      "new aws.lambda.FunctionRecursionConfig('C', { functionName: 'c' });",
      "$config({ app: () => ({ name: 'd', home: 'moon' }), run: async () => {} });",
    ];
    writeFileSync(join(app, 'mistakes.ts'), mistakes.join('\n'));
    const compilerOptions = { module: 'ESNext', moduleResolution: 'Bundler', noEmit: true, rootDir: '.' };
    const project = { extends: join(root, 'tsconfig.json'), compilerOptions, include: ['*.ts', 'infra'] };
    writeFileSync(join(app, 'tsconfig.json'), JSON.stringify(project));

    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    const { stdout } = await run(process.execPath, [tsc, '--pretty', 'false'], { cwd: app, maxBuffer: 2 ** 26 }).catch(
      (failure) => failure,
    );
    // SST's own source is written for other compiler settings.
    const errors = stdout.split('\n').filter((line) => /error TS/.test(line) && !line.startsWith('.sst/platform/'));
    expect(errors).toEqual(mistakes.map((_, index) => expect.stringContaining(`mistakes.ts(${index + 1},`)));
  });

  test("is checked with the versions that SST's platform asks for", () => {
    const dependenciesIn = (folder: string) =>
      JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).dependencies;
    expect(dependenciesIn(join(app, '.sst/platform'))).toMatchObject(dependenciesIn(here));
    const manifestIn = (folder: string) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    expect(manifestIn(here).optionalDependencies['sst-linux-x64']).toBe(manifestIn(root).config.sst);
  });

  test('has no import at the top of sst.config.ts, which SST would refuse', () => {
    expect(readFileSync(join(app, 'sst.config.ts'), 'utf8')).not.toMatch(/^import\b/m);
  });

  test('holds these resources and no others, so nothing is a public endpoint', () => {
    const types = production.resources.map(({ type }) => type.split(':').at(-1));
    const ofEachFunction = [
      'Function',
      'Role',
      'LogGroup',
      'BucketObjectv2',
      'FunctionEventInvokeConfig',
      'FunctionRecursionConfig',
    ];
    const ofTheBucket = [
      'Bucket',
      'BucketPolicy',
      'BucketPublicAccessBlock',
      'BucketServerSideEncryptionConfiguration',
    ];
    expect(types.sort()).toEqual([...new Array(6).fill(ofEachFunction).flat(), ...ofTheBucket, 'RandomBytes'].sort());
  });

  test('has a private, encrypted bucket that answers only over TLS', () => {
    expect(production.named('RunsPublicAccessBlock')).toMatchObject({
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    });
    expect(production.named('RunsEncryption')).toEqual({
      bucket: production.outputs.bucket,
      rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: 'AES256' } }],
    });
    expect(JSON.parse(production.named('RunsPolicy').policy)).toMatchObject([
      { effect: 'Deny', conditions: [{ variable: 'aws:SecureTransport', values: ['false'] }] },
    ]);
  });

  test('keeps the bucket and its protection when production is removed, and nothing of another stage', () => {
    const retained = ({ resources }) => resources.filter((each) => each.retained).map(({ name }) => name);
    expect(retained(production).sort()).toEqual([
      'RunsBucket',
      'RunsEncryption',
      'RunsPolicy',
      'RunsPublicAccessBlock',
    ]);
    expect(production.named('RunsBucket').forceDestroy).toBe(false);
    expect(retained(trial)).toEqual([]);
    expect(trial.named('RunsBucket').forceDestroy).toBe(true);
  });

  test.each([
    ['Orchestrator', 'orchestrator', 900, 1769, 0],
    ['Worker', 'worker', 120, 1769, 0],
    ['LargeWorker', 'large-worker', 120, 10_240, 0],
    ['LongWorker', 'long-worker', 860, 1769, 0],
    ['LongLargeWorker', 'long-large-worker', 860, 10_240, 0],
    ['Watchdog', 'watchdog', 60, 256, 1],
  ])(
    'runs the %s on arm64, with the retries that are paid for and logs that expire',
    (title, role, timeout, memorySize, retries) => {
      const name = `queuecurve-production-${role}`;
      const settings = production.named(`${title}Function`);
      expect(settings).toMatchObject({
        name,
        timeout,
        memorySize,
        runtime: 'nodejs24.x',
        architectures: ['arm64'],
        handler: 'index.handler',
      });
      expect(settings).not.toHaveProperty('reservedConcurrentExecutions');
      expect(existsSync(join(app, 'dist/functions', role.split('-').at(-1), 'index.mjs'))).toBe(true);
      expect(production.named(`${title}EventInvokeConfig`)).toMatchObject({
        functionName: name,
        maximumRetryAttempts: retries,
        maximumEventAgeInSeconds: TICKET_SECONDS,
      });
      expect(production.resources.find((each) => each.name === `${title}Recursion`).after).toEqual([
        `${title}EventInvokeConfig`,
      ]);
      expect(production.named(`${title}Recursion`)).toEqual({ functionName: name, recursiveLoop: 'Allow' });
      expect(production.named(`${title}LogGroup`)).toEqual({ name: `/aws/lambda/${name}`, retentionInDays: 14 });
    },
  );

  test("sends the orchestrator's failures to the watchdog", () => {
    const { destinationConfig } = production.named('OrchestratorEventInvokeConfig');
    expect(destinationConfig).toEqual({ onFailure: { destination: 'arn:of:WatchdogFunction' } });
  });

  test('has the limits that a plan assumes', () => {
    expect(USUAL_LIMITS).toEqual(DEFAULT_LIMITS);
  });

  test('grants each function only what it uses', () => {
    function grantsOf(title: string) {
      const { assumeRolePolicy, inlinePolicies, managedPolicyArns } = production.named(`${title}Role`);
      expect(assumeRolePolicy.Statement).toMatchObject([{ Principal: { Service: 'lambda.amazonaws.com' } }]);
      expect(managedPolicyArns).toEqual([]);
      return inlinePolicies
        .flatMap(({ policy }) => JSON.parse(policy))
        .flatMap(({ actions, resources }) => resources.map((resource) => `${actions} ${resource}`));
    }
    const bucket = `arn:aws:s3:::${production.outputs.bucket}`;
    const reading = [`s3:GetObject ${bucket}/runs/*`, `s3:ListBucket ${bucket}`];
    const invoke = 'lambda:InvokeFunction arn:aws:lambda:eu-west-1:111122223333:function:queuecurve-production';
    const log =
      'logs:CreateLogStream,logs:PutLogEvents arn:aws:logs:eu-west-1:111122223333:log-group:/aws/lambda/queuecurve-production';
    const working = [...reading, `s3:GetObject ${bucket}/environments/*`, `s3:PutObject ${bucket}/runs/*/work/*`];
    expect(grantsOf('Worker')).toEqual([...working, `${log}-worker:*`]);
    expect(grantsOf('LargeWorker')).toEqual([...working, `${log}-large-worker:*`]);
    expect(grantsOf('Watchdog')).toEqual([
      ...reading,
      `s3:PutObject ${bucket}/runs/*/state.json`,
      `${invoke}-orchestrator`,
      `${log}-watchdog:*`,
    ]);
    expect(grantsOf('Orchestrator')).toEqual([
      ...reading,
      `s3:PutObject ${bucket}/runs/*`,
      `s3:DeleteObject ${bucket}/runs/*/work/*`,
      `${invoke}-orchestrator`,
      `${invoke}-worker`,
      `${invoke}-large-worker`,
      `${invoke}-long-worker`,
      `${invoke}-long-large-worker`,
      `${invoke}-watchdog`,
      'lambda:GetAccountSettings *',
      `${log}-orchestrator:*`,
    ]);
  });

  test("tells the orchestrator the functions' true limits, on which the cost cap rests", () => {
    expect(trial.named('WorkerFunction')).toMatchObject({
      timeout: 600,
      memorySize: 4096,
      architectures: ['x86_64'],
      ephemeralStorage: { size: 4096 },
    });
    expect(trial.named('OrchestratorFunction').environment.variables).toMatchObject({
      QUEUECURVE_BUCKET: trial.named('RunsBucket').bucket,
      QUEUECURVE_WORKER: trial.named('WorkerFunction').name,
      QUEUECURVE_WORKER_TIMEOUT_SECONDS: '600',
      QUEUECURVE_WORKER_MEMORY_MB: '4096',
      QUEUECURVE_ORCHESTRATOR_TIMEOUT_SECONDS: '900',
      QUEUECURVE_ORCHESTRATOR_MEMORY_MB: '1769',
    });
  });

  test('names the deployment in its outputs', () => {
    expect(production.outputs).toMatchObject({
      stage: 'production',
      version: manifest.version,
      region: 'eu-west-1',
      bucket: production.named('RunsBucket').bucket,
      orchestrator: 'queuecurve-production-orchestrator',
    });
  });
});
