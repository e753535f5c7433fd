// Stand-ins take the place of npm and of the sst program, which needs an AWS account.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { deploy as deployAndCheck } from '../../cli/commands/deploy.ts';
import { InputError } from '../../core/errors.ts';
import manifest from '../../package.json' with { type: 'json' };
import { ensureBuilt } from '../support/project.ts';
import { callsIn, standInPath } from './stand-ins.ts';

// The check needs a cloud, so ../cloud/deploy.test.ts has it.
const deploy = (options) => deployAndCheck({ ...options, check: false });

let scratch: string;
let directory: string;

describe.skipIf(process.platform === 'win32')('deploy', () => {
  beforeAll(() => ensureBuilt());
  beforeEach(() => {
    scratch = realpathSync(mkdtempSync(join(tmpdir(), 'queuecurve-deploy-')));
    directory = join(scratch, 'a folder; $HOME');
    vi.stubEnv('PATH', standInPath(scratch));
    vi.stubEnv('AWS_REGION', 'us-east-2');
    vi.spyOn(console, 'error').mockImplementation(() => {});
  });
  afterEach(() => {
    vi.unstubAllEnvs();
    rmSync(scratch, { recursive: true });
  });

  test('installs the pinned SST once, and runs it on a copy of the app', async () => {
    expect(await deploy({ directory })).toMatchObject({ stage: 'production', region: 'us-east-2' });
    await deploy({ directory, stage: 'team-a' });
    expect(callsIn(directory)).toEqual([
      `npm install sst@${manifest.config.sst}`,
      'sst deploy --stage production',
      'sst deploy --stage team-a',
    ]);
    expect(existsSync(join(directory, 'dist/functions/worker/index.mjs'))).toBe(true);
  });

  test('an update keeps the region and the limits that it is not told to change', async () => {
    await deploy({
      directory,
      region: 'eu-west-1',
      workerTimeout: '600',
      workerMemory: '4096',
      architecture: 'x86_64',
    });
    expect(await deploy({ directory, workerMemory: '2048' })).toMatchObject({
      region: 'eu-west-1',
      workerTimeoutSeconds: 600,
      workerMemoryMb: 2048,
      architecture: 'x86_64',
    });
  });

  test("keeps each stage's region and limits when another is deployed", async () => {
    await deploy({ directory, region: 'eu-west-1', workerTimeout: '600' });
    // As the first release left it.
    rmSync(join(directory, 'stages.json'));
    await deploy({ directory, stage: 'trial', region: 'ap-south-1' });
    expect(await deploy({ directory })).toMatchObject({ region: 'eu-west-1', workerTimeoutSeconds: 600 });
    expect(await deploy({ directory, stage: 'trial' })).toMatchObject({
      region: 'ap-south-1',
      workerTimeoutSeconds: 120,
    });
  });

  test("fits the large worker to a new account's memory quota, and names that quota", async () => {
    vi.stubEnv('STAND_IN_MEMORY_QUOTA', '3008');
    expect(await deploy({ directory })).toMatchObject({ largeWorkerMemoryMb: 3008 });
    await expect(deploy({ directory, workerMemory: '4096' })).rejects.toThrow(/only 3008 MB.*--worker-memory 3008/);
  });

  test('removing a stage forgets that stage alone', async () => {
    const outputs = join(directory, '.sst/outputs.json');
    await deploy({ directory });
    await deploy({ directory, stage: 'other', remove: true });
    expect(JSON.parse(readFileSync(outputs, 'utf8')).stage).toBe('production');
    await deploy({ directory, remove: true });
    expect(existsSync(outputs)).toBe(false);
    expect(callsIn(directory).at(-1)).toBe('sst remove --stage production');
  });

  test.each([
    ['npm', /npm could not install SST/],
    ['sst', /SST could not deploy the stage "production"/],
  ])('says so when %s fails, and works when run again', async (program, message) => {
    vi.stubEnv('STAND_IN_FAILS', program);
    await expect(deploy({ directory })).rejects.toThrow(message);
    vi.stubEnv('STAND_IN_FAILS', '');
    expect(await deploy({ directory })).toMatchObject({ stage: 'production' });
  });

  test('a deploy that fails leaves the last one in use', async () => {
    await deploy({ directory });
    vi.stubEnv('STAND_IN_FAILS', 'sst');
    await expect(deploy({ directory, stage: 'trial' })).rejects.toThrow(/SST could not/);
    expect(JSON.parse(readFileSync(join(directory, '.sst/outputs.json'), 'utf8')).stage).toBe('production');
  });

  test('refuses a folder that SST would take for its own', async () => {
    await expect(deploy({ directory: join(scratch, 'my.sstuff/app') })).rejects.toThrow(/holds ".sst".*--directory/);
  });

  test.each([
    [{ architecture: 'intel' }, /--architecture.*arm64 or x86_64/],
    [{ stage: 'my stage' }, /--stage "my stage"/],
    [{ stage: '--help' }, /--stage/],
    [{ stage: 'a'.repeat(33) }, /up to 32/],
    [{ region: 'Ireland' }, /--region "Ireland".*eu-west-1/],
    [{ workerTimeout: '901' }, /--worker-timeout.*30 to 900/],
    [{ workerMemory: '2GB' }, /--worker-memory.*megabytes/],
  ])('refuses %o before it writes anything', async (options, message) => {
    const error = await deploy({ directory, ...options }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
    expect(existsSync(directory)).toBe(false);
  });

  test("leaves a folder of someone's own files alone", async () => {
    mkdirSync(directory);
    writeFileSync(join(directory, 'sst.config.ts'), 'mine');
    await expect(deploy({ directory })).rejects.toThrow(/holds other files/);
    await expect(deploy({ directory: join(directory, 'sst.config.ts') })).rejects.toThrow(/cannot be made/);
    expect(readdirSync(directory)).toEqual(['sst.config.ts']);
    expect(readFileSync(join(directory, 'sst.config.ts'), 'utf8')).toBe('mine');
  });
});
