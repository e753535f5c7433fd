import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../../core/errors.ts';
import { checkedLimit } from '../../infra/limits.ts';
import manifest from '../../package.json' with { type: 'json' };

export interface DeployOptions {
  stage?: string;
  region?: string;
  directory?: string;
  /** Seconds. */
  workerTimeout?: string | number;
  /** Megabytes. */
  workerMemory?: string | number;
  remove?: boolean;
}

const DEFAULT_DIRECTORY = '.queuecurve-deploy';
const APP_NAME = 'queuecurve-deployment';
/** The SST app: its definition and the bundled handlers. */
const APP_FILES = ['sst.config.ts', 'infra', 'dist/functions'];
const SST_VERSION = manifest.devDependencies.sst;

// The stage is part of each function's name, of which Lambda allows 64 characters.
const STAGE = /^[a-zA-Z0-9][a-zA-Z0-9-]{0,31}$/;
const REGION = /^[a-z]+(-[a-z]+)+-\d+$/;

function readJson(file: string): Record<string, unknown> | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}

/** SST writes beside its app, so it works on a copy: an installed package may be read-only, or shared. */
export function copyApp(directory: string): void {
  try {
    mkdirSync(directory, { recursive: true });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(`The folder ${directory} cannot be made (${code}). Name another with --directory.`);
  }
  if (readdirSync(directory).length > 0 && readJson(join(directory, 'package.json'))?.name !== APP_NAME) {
    throw new InputError(
      `${directory} holds other files, which deploying could overwrite. Give --directory a new folder.`,
    );
  }
  const app = {
    name: APP_NAME,
    version: manifest.version,
    private: true,
    type: 'module',
    dependencies: { sst: SST_VERSION },
  };
  writeFileSync(join(directory, 'package.json'), `${JSON.stringify(app, null, 2)}\n`);
  writeFileSync(join(directory, '.gitignore'), '*\n');

  const packageRoot = dirname(createRequire(import.meta.url).resolve('queuecurve/package.json'));
  for (const name of APP_FILES) {
    rmSync(join(directory, name), { recursive: true, force: true });
    cpSync(join(packageRoot, name), join(directory, name), { recursive: true });
  }
}

/** The program's output goes to standard error, which leaves standard output to `--json`. */
async function succeeds(
  program: string,
  args: string[],
  options: { cwd: string; env?: NodeJS.ProcessEnv; shell?: boolean },
) {
  const child = spawn(program, args, { ...options, stdio: ['inherit', 2, 2] });
  // Ctrl-C reaches the program too, and SST needs time to save its state and release its lock.
  const keepWaiting = () => {};
  process.on('SIGINT', keepWaiting);
  try {
    const [status] = await once(child, 'exit');
    return status === 0;
  } finally {
    process.off('SIGINT', keepWaiting);
  }
}

async function installSst(directory: string): Promise<void> {
  if (readJson(join(directory, 'node_modules/sst/package.json'))?.version === SST_VERSION) return;
  console.error(`Installing SST ${SST_VERSION} in ${directory}`);
  // On Windows only a shell can start npm. The command holds nothing of the user's.
  if (!(await succeeds('npm install --no-audit --no-fund --loglevel=error', [], { cwd: directory, shell: true }))) {
    throw new Error(
      `npm could not install SST in ${directory}. Mend the cause that it gives above, then deploy again.`,
    );
  }
}

function checkOptions({ stage, region, workerTimeout, workerMemory }: DeployOptions): void {
  if (stage !== undefined && !STAGE.test(stage)) {
    throw new InputError(
      `--stage ${JSON.stringify(stage)} cannot be part of a name on AWS. Use up to 32 letters, digits and hyphens, as in "team-a".`,
    );
  }
  if (region !== undefined && !REGION.test(region)) {
    throw new InputError(`--region ${JSON.stringify(region)} is not a region's code. Give one such as "eu-west-1".`);
  }
  try {
    if (workerTimeout !== undefined) checkedLimit('timeoutSeconds', workerTimeout, '--worker-timeout');
    if (workerMemory !== undefined) checkedLimit('memoryMb', workerMemory, '--worker-memory');
  } catch (error) {
    throw new InputError((error as Error).message);
  }
}

/** An update keeps what it is not told to change. Above all it keeps the region, or it would deploy a second copy. */
function sstEnvironment(options: DeployOptions, deployed: Record<string, unknown> | undefined): NodeJS.ProcessEnv {
  const settings = Object.entries({
    AWS_REGION: options.region ?? deployed?.region,
    QUEUECURVE_WORKER_TIMEOUT_SECONDS: options.workerTimeout ?? deployed?.workerTimeoutSeconds,
    QUEUECURVE_WORKER_MEMORY_MB: options.workerMemory ?? deployed?.workerMemoryMb,
    SST_TELEMETRY_DISABLED: 1,
  }).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return { ...process.env, ...Object.fromEntries(settings) };
}

/** Creates, updates or removes a stage's bucket and functions. Returns SST's outputs, which name them. */
export async function deploy(options: DeployOptions): Promise<object> {
  checkOptions(options);
  const { stage = 'production', remove = false } = options;
  const directory = resolve(options.directory ?? DEFAULT_DIRECTORY);
  const outputsFile = join(directory, '.sst/outputs.json');
  copyApp(directory);
  await installSst(directory);

  const previous = readJson(outputsFile);
  const wasThisStage = previous?.stage === stage;
  const env = sstEnvironment(options, wasThisStage ? previous : undefined);
  const action = remove ? 'remove' : 'deploy';
  const args = [join(directory, 'node_modules/sst/bin/sst.mjs'), action, '--stage', stage];
  if (!(await succeeds(process.execPath, args, { cwd: directory, env }))) {
    throw new Error(
      `SST could not ${action} the stage "${stage}". Mend the cause that it gives above, then run the same command again.`,
    );
  }

  if (remove) {
    if (previous && !wasThisStage) writeFileSync(outputsFile, JSON.stringify(previous));
    else rmSync(outputsFile, { force: true });
    console.error(
      `Removed the stage "${stage}".${stage === 'production' ? ' Its bucket, with every run, is kept.' : ''}`,
    );
    return { stage, removed: true };
  }
  const outputs = readJson(outputsFile);
  if (outputs?.stage !== stage)
    throw new Error(`SST ended without naming the deployment in ${outputsFile}. Deploy again.`);
  console.error(`Deployed the stage "${stage}" in ${outputs.region}. Next: queuecurve run STUDY --backend aws`);
  if (directory !== resolve(DEFAULT_DIRECTORY)) console.error(`First set QUEUECURVE_DEPLOYMENT to ${outputsFile}`);
  return outputs;
}
