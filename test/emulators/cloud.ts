import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundleOf, deploymentOutputs, functionEnvironment } from '../../infra/deployment.ts';
import { DEFAULT_LIMITS, type FunctionRole } from '../../infra/limits.ts';
import type { Role } from '../../infra/permissions.ts';
import { ensureBuilt, ensureInstalled, root } from '../support/project.ts';
import { Account, BUCKET, byRole, FUNCTION_NAMES, REGION } from './account.ts';
import type { Conditions } from './faults.ts';
import { serve } from './http.ts';
import { LambdaProxy } from './lambda-proxy.ts';
import { proxyS3 } from './s3-proxy.ts';

export interface CloudOptions {
  workerTimeoutSeconds?: number;
  /** Default: three times that. */
  longTimeoutSeconds?: number;
  orchestratorTimeoutSeconds?: number;
  /** Default: that of the small worker, which leaves the large one unused. */
  largeWorkerMemoryMb?: number;
  region?: string;
  /** Keeps the handlers' logs off standard error. */
  isQuiet?: boolean;
  /** More environment variables for the handlers. */
  env?: Record<string, string>;
  /** Where the bucket is kept between starts. Default: in memory. */
  storageFolder?: string;
  /** Laid out as dist/functions is. Default: the real bundles. */
  handlersFolder?: string;
}

export type Cloud = Awaited<ReturnType<typeof startCloud>>;

/** Seconds that Lambda allows for loading a function's code. */
const LONGEST_START_UP = 10;

const here = join(root, 'test/emulators');

/** The Node program that runs the handlers. CI names the release that Lambda runs. */
const lambdaNode = process.env.QUEUECURVE_LAMBDA_NODE || process.execPath;

/** Leaves the SDK nothing but dummy keys and the loopback endpoints, whatever the person's own AWS settings are. */
const sdkEnvironment = (role: Role, endpoints: { s3: string; lambda: string }) => ({
  AWS_ACCESS_KEY_ID: role,
  AWS_SECRET_ACCESS_KEY: 'dummy',
  AWS_SESSION_TOKEN: '',
  AWS_PROFILE: '',
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
  AWS_REGION: REGION,
  AWS_ENDPOINT_URL: endpoints.s3,
  AWS_ENDPOINT_URL_S3: endpoints.s3,
  AWS_ENDPOINT_URL_LAMBDA: endpoints.lambda,
});

/** A PATH with what Lambda's has, and no Python or R. */
function lambdaTools(folder: string) {
  mkdirSync(folder);
  symlinkSync(lambdaNode, join(folder, 'node'));
  for (const name of ['sh', 'bash', 'cat', 'dirname', 'expr', 'grep', 'rm', 'sed', 'uname']) {
    const found = ['/usr/bin', '/bin'].map((place) => join(place, name)).find(existsSync);
    if (found) symlinkSync(found, join(folder, name));
  }
  return folder;
}

function nextMessage<Message>(child: ChildProcess) {
  return new Promise<Message>((resolve, reject) => {
    const fail = (status: number) => reject(new Error(`The emulators ended with status ${status}.`));
    child.once('exit', fail).once('message', (message) => {
      child.off('exit', fail);
      resolve(message as Message);
    });
  });
}

/**
 * Starts S3 and Lambda on loopback, behind a proxy that meters them and injects faults.
 * The proxy lives in this process, so run the command line with `spawn`, never `spawnSync`.
 */
export async function startCloud(options: CloudOptions = {}) {
  await Promise.all([ensureInstalled(here), options.handlersFolder ?? ensureBuilt()]);
  const { workerTimeoutSeconds = DEFAULT_LIMITS.worker.timeoutSeconds, region = REGION } = options;
  const worker = { ...DEFAULT_LIMITS.worker, timeoutSeconds: workerTimeoutSeconds };
  const { orchestratorTimeoutSeconds = DEFAULT_LIMITS.orchestrator.timeoutSeconds } = options;
  const largeWorker = { ...worker, memoryMb: options.largeWorkerMemoryMb ?? worker.memoryMb };
  const { longTimeoutSeconds = 3 * workerTimeoutSeconds } = options;
  const limits = {
    ...DEFAULT_LIMITS,
    orchestrator: { ...DEFAULT_LIMITS.orchestrator, timeoutSeconds: orchestratorTimeoutSeconds },
    worker,
    largeWorker,
    longWorker: { ...worker, timeoutSeconds: longTimeoutSeconds },
    longLargeWorker: { ...largeWorker, timeoutSeconds: longTimeoutSeconds },
  };
  const names = { bucket: BUCKET, ...FUNCTION_NAMES };
  const architecture = process.arch === 'arm64' ? 'arm64' : 'x86_64';
  const scratch = mkdtempSync(join(tmpdir(), 'queuecurve-cloud-'));
  const PATH = lambdaTools(join(scratch, 'bin'));

  let account = new Account();
  const s3 = await serve((request) => proxyS3(request, account, ports.s3));
  const lambda = await serve((request) => lambdaProxy.handle(request, account));
  const endpoints = { s3: s3.endpoint, lambda: lambda.endpoint };

  const definitionOf = (role: FunctionRole) => ({
    name: names[role],
    handler: 'timed.handler',
    memorySize: limits[role].memoryMb,
    timeout: limits[role].timeoutSeconds + LONGEST_START_UP,
    environment: {
      ...functionEnvironment(names, limits, architecture),
      EMULATED_HANDLER: join(options.handlersFolder ?? join(root, 'dist/functions'), bundleOf(role), 'index.mjs'),
      EMULATED_TIMEOUT_SECONDS: String(limits[role].timeoutSeconds),
      PATH,
      TMPDIR: scratch,
      ...options.env,
      ...sdkEnvironment(role, endpoints),
      AWS_REGION: region,
    },
  });
  const settings = {
    bucket: BUCKET,
    region,
    storageFolder: options.storageFolder,
    handlersFolder: here,
    functions: byRole(definitionOf),
  };
  const services = fork(join(here, 'services.mjs'), [JSON.stringify(settings)], {
    execPath: lambdaNode,
    // Lambda sets the heap's size in this way.
    execArgv: ['--no-warnings', '--max-old-space-size=4000'],
    env: {},
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  let log = '';
  for (const stream of [services.stdout, services.stderr]) {
    stream?.on('data', (text) => {
      log += text;
      // Standard output is left to the command.
      if (!options.isQuiet) process.stderr.write(text);
    });
  }
  const ports = await nextMessage<Record<'s3' | FunctionRole, number>>(services);
  const lambdaProxy = new LambdaProxy(byRole((role) => ({ ...limits[role], port: ports[role] })));

  const outputsFile = join(scratch, 'outputs.json');
  const deployment = deploymentOutputs(region, names, limits, architecture);
  writeFileSync(outputsFile, JSON.stringify(deployment));

  return {
    deployment,
    limits,
    architecture,
    /** The user's environment: with it, the command line and the library find this cloud. */
    env: { ...sdkEnvironment('user', endpoints), QUEUECURVE_DEPLOYMENT: outputsFile },
    /** Sets new conditions and zeroes the meter. The bucket keeps its objects. */
    reset(conditions: Conditions = {}) {
      account.close();
      account = new Account(conditions);
    },
    /** An invocation's time is billed when it ends, so wait for `idle` first. */
    meter: () => account.meter.read(),
    log: () => log,
    openSockets: async () => (await s3.connections()) + (await lambda.connections()),
    idle: () => lambdaProxy.idle(),
    async killOrchestrators() {
      services.send('kill');
      await nextMessage(services);
    },
    async stop() {
      account.close();
      if (services.kill('SIGKILL')) await once(services, 'exit');
      s3.close();
      lambda.close();
      rmSync(scratch, { recursive: true, maxRetries: 3 });
    },
  };
}
