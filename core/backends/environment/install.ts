// Installs locked packages: for this machine, or into a folder that is then packed for a worker.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { InputError } from '../../errors.ts';
import type { Packages } from '../../run/stored/environment.ts';
import { randomName, sha256 } from '../../run/stored/seal.ts';
import { cacheFolder } from '../local/cache.ts';
import { create, ENVIRONMENT_PATH, execute, type Preparing, type Ran } from './tools.ts';

/** The wheels that Amazon Linux 2023 can load. */
const WHEEL_SYSTEMS = ['manylinux2014', ...Array.from({ length: 18 }, (_, at) => `manylinux_2_${17 + at}`)];

export const hashOf = ({ conda, pip }: Packages): string =>
  sha256(JSON.stringify([conda.map(({ url }) => url).sort(), pip.toSorted()])).slice(0, 32);

export function pip(prefix: string, args: string[], options: Preparing): Promise<Ran> {
  const python = join(prefix, process.platform === 'win32' ? 'python.exe' : 'bin/python');
  return execute(python, ['-I', '-m', 'pip', 'install', '--quiet', '--no-input', ...args], options);
}

function requireDone({ isDone, complaint }: Ran, mend: string): void {
  if (!isDone) throw new InputError(`The environment could not be installed.\n${complaint}\n${mend}`, ENVIRONMENT_PATH);
}

async function installConda(
  { conda }: Packages,
  prefix: string,
  flags: string[],
  platform: string | undefined,
  options: Preparing,
) {
  const list = `${prefix}.txt`;
  mkdirSync(dirname(prefix), { recursive: true });
  writeFileSync(list, ['@EXPLICIT', ...conda.map(({ url, md5 }) => (md5 ? `${url}#${md5}` : url))].join('\n'));
  const ran = await create(['--quiet', '--prefix', prefix, '--file', list, ...flags], platform, options).finally(() =>
    rmSync(list),
  );
  requireDone(ran, 'Check the connection and the room on the disk, then run again.');
}

/** Returns its folder, which is made once. An environment cannot be moved, so a small file names the one that is whole. */
export async function installHere(packages: Packages, options: Preparing): Promise<string> {
  const pointer = cacheFolder('environments', `${hashOf(packages)}.path`);
  const known = existsSync(pointer) && readFileSync(pointer, 'utf8');
  if (known && existsSync(known)) return known;
  const prefix = cacheFolder('environments', `${hashOf(packages).slice(0, 8)}-${randomName(3)}`);
  options.onNotice?.(`Installing ${packages.conda.length + packages.pip.length} packages in ${prefix}, once.`);
  try {
    await installConda(packages, prefix, [], undefined, options);
    if (packages.pip.length > 0)
      requireDone(await pip(prefix, ['--no-deps', ...packages.pip], options), 'Check the "pip:" list.');
  } catch (error) {
    rmSync(prefix, { recursive: true, force: true });
    throw error;
  }
  writeFileSync(pointer, prefix);
  return prefix;
}

export interface Staging {
  folder: string;
  platform: string;
  /** What its files will say that their folder is. */
  placeholder: string;
  /** This machine's installation of the same lock, whose pip fetches the wheels. */
  here(): Promise<string>;
}

/** Nothing of a worker's packages is run, so this works on any system. */
export async function installForWorker(packages: Packages, staging: Staging, options: Preparing): Promise<void> {
  const { folder, platform, placeholder } = staging;
  const flags = ['--relocate-prefix', placeholder, '--no-pyc', '--skip-run-link-scripts'];
  await installConda(packages, folder, flags, platform, options);
  if (packages.pip.length === 0) return;
  const version =
    packages.conda
      .find(({ name }) => name === 'python')
      ?.version.split('.')
      .slice(0, 2)
      .join('.') ?? '';
  const processor = platform === 'linux-64' ? 'x86_64' : 'aarch64';
  const wheels = [
    '--only-binary',
    ':all:',
    ...WHEEL_SYSTEMS.flatMap((system) => ['--platform', `${system}_${processor}`]),
  ];
  const target = [
    '--python-version',
    version,
    '--target',
    join(folder, `lib/python${version}/site-packages`),
    '--upgrade',
  ];
  requireDone(
    await pip(await staging.here(), ['--no-deps', ...wheels, ...target, ...packages.pip], options),
    `A pip package must have a wheel for ${platform}, since nothing is compiled. Take it from conda-forge, or if it is plain Python, copy it into the study's folder.`,
  );
}
