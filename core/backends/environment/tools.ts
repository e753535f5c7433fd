// The programs that build an environment, and where what they make is kept.
import { execFile, spawnSync } from 'node:child_process';

import { InputError } from '../../errors.ts';

export const ENVIRONMENT_PATH = ['model', 'environment'] as const;

const NO_MICROMAMBA =
  'An environment is built by micromamba, which is not on the PATH. It is one file and needs no set-up: install it with ' +
  '"brew install micromamba" or "conda install -c conda-forge micromamba", or download it as ' +
  'https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html describes. Or name it in QUEUECURVE_MICROMAMBA.';

export interface Ran {
  isDone: boolean;
  isAbsent: boolean;
  stdout: string;
  /** The end of what it printed to standard error. */
  complaint: string;
}

export interface Preparing {
  signal?: AbortSignal;
  onNotice?(message: string): void;
}

export function execute(program: string, args: string[], { signal }: Preparing, variables: object = {}): Promise<Ran> {
  const options = { env: { ...process.env, ...variables }, maxBuffer: 2 ** 28, signal, windowsHide: true };
  return new Promise((resolve, reject) => {
    execFile(program, args, options, (error, stdout, stderr) => {
      if (signal?.aborted) reject(new Error('Stopped before the run began. Nothing was spent.'));
      const complaint = stderr.trim().split('\n').slice(-15).join('\n');
      resolve({ isDone: !error, isAbsent: error?.code === 'ENOENT', stdout, complaint });
    }).stdin?.end();
  });
}

const micromambaProgram = (): string => process.env.QUEUECURVE_MICROMAMBA || 'micromamba';

export const hasMicromamba = (): boolean => spawnSync(micromambaProgram(), ['--version']).status === 0;

/** `micromamba create`. For a worker, it is told of Amazon Linux 2023 in place of this system. */
export async function create(args: string[], workerPlatform: string | undefined, options: Preparing): Promise<Ran> {
  const system = workerPlatform && {
    CONDA_OVERRIDE_GLIBC: '2.34',
    CONDA_OVERRIDE_LINUX: '5.10',
    CONDA_OVERRIDE_CUDA: '',
  };
  const platform = workerPlatform ? ['--platform', workerPlatform] : [];
  const ran = await execute(micromambaProgram(), ['create', '--yes', ...platform, ...args], options, system || {});
  if (ran.isAbsent) throw new InputError(NO_MICROMAMBA, ENVIRONMENT_PATH);
  return ran;
}

/** As conda names it. */
export function platformOf(system: string, architecture: string): string {
  if (system === 'linux') return architecture === 'arm64' ? 'linux-aarch64' : 'linux-64';
  return `${system === 'darwin' ? 'osx' : 'win'}-${architecture === 'arm64' ? 'arm64' : '64'}`;
}

export const THIS_PLATFORM = platformOf(process.platform, process.arch);
