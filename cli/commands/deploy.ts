import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../core/errors.ts';
import type { Proof } from '../../core/operations/prove.ts';
import { dollars } from '../../core/report/numbers.ts';
import { checkedArchitecture, checkedLimit } from '../../infra/limits.ts';
import manifest from '../../package.json' with { type: 'json' };

export interface DeployOptions {
  stage?: string;
  region?: string;
  directory?: string;
  /** Seconds. */
  workerTimeout?: string | number;
  /** Megabytes. */
  workerMemory?: string | number;
  architecture?: string;
  remove?: boolean;
  /** Default: true. */
  check?: boolean;
}

const DEFAULT_DIRECTORY = '.queuecurve-deploy';
const APP_NAME = 'queuecurve-deployment';
/** The SST app: its definition and the bundled handlers. */
const APP_FILES = ['sst.config.ts', 'infra', 'dist/functions'];
const SST_VERSION = manifest.config.sst;

// The stage is part of each function's name, of which Lambda allows 64 characters.
const STAGE = /^[a-zA-Z0-9][a-zA-Z0-9-]{0,31}$/;
const REGION = /^[a-z]+(-[a-z]+)+-\d+$/;

/** How Lambda refuses more memory than an account may have. A new one is held to 3,008 MB. */
const MEMORY_QUOTA = /MemorySize[\s\S]{0,200}?equal\s+to\s+(\d+)/;
/** Characters of a program's output that are searched for it. */
const OUTPUT_KEPT = 100_000;

/** What an update keeps unless it is told otherwise. SST's own outputs are of whichever stage it deployed last. */
const settingsSchema = z.object({
  region: z.string().optional(),
  architecture: z.string().optional(),
  workerTimeoutSeconds: z.number().optional(),
  workerMemoryMb: z.number().optional(),
  largeWorkerMemoryMb: z.number().optional(),
});
type Settings = z.output<typeof settingsSchema>;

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
async function execute(
  program: string,
  args: string[],
  options: { cwd: string; env?: NodeJS.ProcessEnv; shell?: boolean },
): Promise<{ isDone: boolean; output: string }> {
  const child = spawn(program, args, { ...options, stdio: ['inherit', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      process.stderr.write(text);
      output = (output + text).slice(-OUTPUT_KEPT);
    });
  }
  // Ctrl-C reaches the program too, and SST needs time to save its state and release its lock.
  const keepWaiting = () => {};
  process.on('SIGINT', keepWaiting);
  try {
    const [status] = await once(child, 'close');
    return { isDone: status === 0, output };
  } finally {
    process.off('SIGINT', keepWaiting);
  }
}

async function installSst(directory: string): Promise<void> {
  if (readJson(join(directory, 'node_modules/sst/package.json'))?.version === SST_VERSION) return;
  console.error(`Installing SST ${SST_VERSION} in ${directory}`);
  // On Windows only a shell can start npm. The command holds nothing of the user's.
  if (
    !(await execute('npm install --no-audit --no-fund --loglevel=error', [], { cwd: directory, shell: true })).isDone
  ) {
    throw new Error(`npm could not install SST in ${directory}. Fix the cause that it gives above, then deploy again.`);
  }
}

function checkOptions({ stage, region, architecture, workerTimeout, workerMemory }: DeployOptions): void {
  if (stage !== undefined && !STAGE.test(stage)) {
    throw new InputError(
      `--stage ${JSON.stringify(stage)} cannot be part of a name on AWS. Use up to 32 letters, digits and hyphens, as in "team-a".`,
    );
  }
  if (region !== undefined && !REGION.test(region)) {
    throw new InputError(`--region ${JSON.stringify(region)} is not a region's code. Give one such as "eu-west-1".`);
  }
  try {
    checkedArchitecture(architecture, '--architecture');
    if (workerTimeout !== undefined) checkedLimit('timeoutSeconds', workerTimeout, '--worker-timeout');
    if (workerMemory !== undefined) checkedLimit('memoryMb', workerMemory, '--worker-memory');
  } catch (error) {
    throw new InputError((error as Error).message);
  }
}

/** By stage. A folder that an earlier release deployed from has only SST's outputs. */
function readStages(file: string, outputs: Record<string, unknown> | undefined): Map<string, Settings> {
  const stages = z.record(z.string(), settingsSchema).safeParse(readJson(file)?.stages).data;
  if (!stages && existsSync(file)) {
    throw new InputError(`${file} is damaged, so the stages' regions are not known. Delete it, and give --region.`);
  }
  const last = settingsSchema.extend({ stage: z.string() }).safeParse(outputs).data;
  return new Map([
    ...(last ? [[last.stage, settingsSchema.parse(last)] as const] : []),
    ...Object.entries(stages ?? {}),
  ]);
}

function sstEnvironment(settings: Settings): NodeJS.ProcessEnv {
  const named = Object.entries({
    AWS_REGION: settings.region,
    QUEUECURVE_ARCHITECTURE: settings.architecture,
    QUEUECURVE_WORKER_TIMEOUT_SECONDS: settings.workerTimeoutSeconds,
    QUEUECURVE_WORKER_MEMORY_MB: settings.workerMemoryMb,
    QUEUECURVE_LARGE_WORKER_MEMORY_MB: settings.largeWorkerMemoryMb,
    SST_TELEMETRY_DISABLED: 1,
  }).flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
  return { ...process.env, ...Object.fromEntries(named) };
}

/** An update keeps what it is not told to change. Above all it keeps the region, or it would deploy a second copy. */
function settingsOf(
  { region, architecture, workerTimeout, workerMemory }: DeployOptions,
  known: Settings = {},
): Settings {
  const numberOr = (given: string | number | undefined, kept?: number) => (given === undefined ? kept : Number(given));
  return {
    region: region ?? known.region,
    architecture: architecture ?? known.architecture,
    workerTimeoutSeconds: numberOr(workerTimeout, known.workerTimeoutSeconds),
    workerMemoryMb: numberOr(workerMemory, known.workerMemoryMb),
    largeWorkerMemoryMb: numberOr(process.env.QUEUECURVE_LARGE_WORKER_MEMORY_MB, known.largeWorkerMemoryMb),
  };
}

async function runSst(action: string, stage: string, directory: string, settings: Settings): Promise<void> {
  const args = [join(directory, 'node_modules/sst/bin/sst.mjs'), action, '--stage', stage];
  const { isDone, output } = await execute(process.execPath, args, { cwd: directory, env: sstEnvironment(settings) });
  if (isDone) return;
  const quota = Number(MEMORY_QUOTA.exec(output)?.[1]);
  const limited = `This account allows a Lambda function only ${quota} MB`;
  if ((settings.workerMemoryMb ?? 0) > quota) {
    throw new InputError(`${limited}. Give --worker-memory ${quota} or less, or ask AWS to raise that quota.`);
  }
  if ((settings.largeWorkerMemoryMb ?? Infinity) > quota) {
    const mend =
      "Ask AWS Support to raise Lambda's memory limit to 10,240 MB, then deploy with QUEUECURVE_LARGE_WORKER_MEMORY_MB=10240.";
    console.error(`${limited}, so the large worker is deployed with that much. ${mend}`);
    return runSst(action, stage, directory, { ...settings, largeWorkerMemoryMb: quota });
  }
  throw new Error(
    `SST could not ${action} the stage "${stage}". Fix the cause that it gives above, then run the same command again.`,
  );
}

async function check(stage: string, outputs: object): Promise<Proof> {
  console.error('Checking it with small studies, there and here.');
  try {
    const cloud = z.object({ orchestrator: z.string(), region: z.string() }).parse(outputs);
    const { proveDeployment } = await import('../../core/operations/prove.ts');
    const proof = await proveDeployment(cloud, { onNotice: console.error });
    console.error(`It gave this machine's results, for ${dollars(proof.usd)}. Tried: ${proof.tried.join(', ')}.`);
    return proof;
  } catch (error) {
    throw new Error(`The stage "${stage}" is deployed, but a study does not run there. ${(error as Error).message}`);
  }
}

/** Creates, updates or removes a stage's bucket and functions. Returns SST's outputs, which name them. */
export async function deploy(options: DeployOptions): Promise<object> {
  checkOptions(options);
  const { stage = 'production', remove = false } = options;
  const directory = resolve(options.directory ?? DEFAULT_DIRECTORY);
  // SST takes any path with this in it for its own working folder.
  if (directory.includes('.sst')) {
    throw new InputError(
      `SST cannot deploy from ${directory}, whose path holds ".sst". Give --directory a folder elsewhere.`,
    );
  }
  const [outputsFile, stagesFile] = ['.sst/outputs.json', 'stages.json'].map((name) => join(directory, name));
  copyApp(directory);
  await installSst(directory);

  const previous = readJson(outputsFile);
  const stages = readStages(stagesFile, previous);
  const saveStages = () =>
    writeFileSync(stagesFile, `${JSON.stringify({ formatVersion: 1, stages: Object.fromEntries(stages) }, null, 2)}\n`);
  const known = stages.get(stage);
  const settings = settingsOf(options, known);
  const isElsewhere = known?.region !== undefined && known.region !== settings.region;
  // A first deploy that fails halfway has chosen its region all the same.
  if (!known && !remove) stages.set(stage, { region: settings.region });
  saveStages();
  const restoreOutputs = (): void =>
    previous ? writeFileSync(outputsFile, JSON.stringify(previous)) : rmSync(outputsFile, { force: true });
  // SST writes its outputs even when it fails, and runs find their deployment through them.
  await runSst(remove ? 'remove' : 'deploy', stage, directory, settings).catch((error) => {
    restoreOutputs();
    throw error;
  });

  if (remove) {
    if (previous?.stage !== stage || isElsewhere) restoreOutputs();
    else rmSync(outputsFile, { force: true });
    if (!isElsewhere) stages.delete(stage);
    saveStages();
    console.error(
      `Removed the stage "${stage}".${stage === 'production' ? ' Its bucket, with every run, is kept.' : ''}`,
    );
    return { stage, removed: true };
  }
  const outputs = readJson(outputsFile);
  if (outputs?.stage !== stage) {
    restoreOutputs();
    throw new Error(`SST ended without naming the deployment in ${outputsFile}. Deploy again.`);
  }
  stages.set(stage, settingsSchema.parse(outputs));
  saveStages();
  console.error(`Deployed the stage "${stage}" in ${outputs.region}.`);
  if (isElsewhere) {
    const removal = `queuecurve deploy --stage ${stage} --region ${known.region} --remove`;
    console.error(`Its copy in ${known.region} is still there. To remove that: ${removal}`);
  }
  const proof = options.check === false ? undefined : await check(stage, outputs);
  if (directory !== resolve(DEFAULT_DIRECTORY)) console.error(`Set QUEUECURVE_DEPLOYMENT to ${outputsFile}`);
  console.error('Next: queuecurve run STUDY --backend aws');
  return { ...outputs, check: proof };
}
