// Makes a Python or command model's environment ready: on this machine, or in the bucket for the workers.

import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { parse } from 'yaml';
import { environmentsOf, filesOf, hasArchive, upload } from '../backends/aws/archives.ts';
import type { BucketStore } from '../backends/aws/bucket-store.ts';
import type { Description } from '../backends/aws/messages.ts';
import { TRIAL_SECONDS } from '../backends/aws/tariff.ts';
import { pack } from '../backends/environment/archive.ts';
import { MOST, rootOf, type Travelling, travellingFiles } from '../backends/environment/files.ts';
import { packEnvironment } from '../backends/environment/for-worker.ts';
import { importsOf } from '../backends/environment/imports.ts';
import { hashOf, installHere } from '../backends/environment/install.ts';
import { lockOf } from '../backends/environment/lock.ts';
import { ENVIRONMENT_PATH, type Preparing, platformOf, THIS_PLATFORM } from '../backends/environment/tools.ts';
import { environmentText, readEnvironmentFile, wantedIn } from '../backends/environment/wanted.ts';
import { InputError, ModelError } from '../errors.ts';
import type { CommandSpec, PythonSpec } from '../models/spec.ts';
import { type Installed, startPython } from '../models/user/python/host.ts';
import { plural } from '../report/numbers.ts';
import { printable } from '../report/quote.ts';
import { type Lock, lockSchema, type Packages, type Shipment } from '../run/stored/environment.ts';
import type { Manifest } from '../run/stored/manifest.ts';
import { sha256 } from '../run/stored/seal.ts';
import { tryModel } from './trial.ts';

type Program = PythonSpec | CommandSpec;

const NAMES_SHOWN = 12;
/** What a worker has with no environment. */
const ON_EVERY_WORKER = /^(node|sh|bash|\/bin\/sh|\.\/.*)$/;

/** `name` is a conda file, or the lock that an earlier run stored. */
export async function lockNamed(
  name: string,
  directory: string,
  platforms: string[],
  options: Preparing,
): Promise<Lock> {
  const content = readEnvironmentFile(name, directory);
  return lockSchema.safeParse(content).data ?? lockOf(wantedIn(name, content), platforms, options);
}

function packagesFor({ platforms }: Lock, platform: string): Packages {
  if (Object.hasOwn(platforms, platform)) return platforms[platform];
  const message = `The lock is for ${Object.keys(platforms).join(' and ')}, not ${platform}. Name the conda file that it was made from.`;
  throw new InputError(message, ENVIRONMENT_PATH);
}

/** Returns the environment's folder on this machine. */
export const installLocked = (lock: Lock, options: Preparing): Promise<string> =>
  installHere(packagesFor(lock, THIS_PLATFORM), options);

/** Imports the model here, which shows what it needs. */
async function importHere(spec: PythonSpec, directory: string): Promise<Installed> {
  const python = startPython(spec, { directory, bundle: async () => '' });
  // Nothing else keeps this process waiting for the answer.
  const waiting = setInterval(() => {}, 1000);
  try {
    await python.ready;
    return await python.installed(importsOf(spec.function, directory).others);
  } catch (error) {
    throw error instanceof ModelError
      ? new InputError(`The model cannot run: ${error.message}`, ['model', 'function'])
      : error;
  } finally {
    clearInterval(waiting);
    await python.stop();
  }
}

async function lockForWorkers(programs: Program[], directory: string, platform: string, options: Preparing) {
  const [{ environment: name }] = programs;
  const functions = [
    ...new Map(programs.flatMap((one) => (one.type === 'python' ? [[one.function, one]] : []))).values(),
  ];
  if (name !== undefined) {
    return lockNamed(name, directory, [platform], options);
  }
  if (functions.length === 0) {
    const [lacking] = programs.flatMap((one) =>
      one.type === 'command' && !ON_EVERY_WORKER.test(one.run[0]) ? one.run[0] : [],
    );
    if (lacking === undefined) return undefined;
    const example = '"dependencies: [python=3.12, simpy]" or "dependencies: [r-base, r-jsonlite]"';
    throw new InputError(
      `A worker has no ${lacking}. Name a conda file in model.environment, which holds a line such as ${example}.`,
      ['model', 'run'],
    );
  }
  const found: Installed[] = [];
  for (const spec of functions) found.push(await importHere(spec, directory));
  const packages = new Map(found.flatMap((one) => one.packages).map((one) => [one.name, one]));
  const text = environmentText({ python: found[0].python, packages: [...packages.values()] });
  options.onNotice?.(
    'The model names no environment, so the workers get what it imports, at the versions installed here. To change ' +
      `that, save this as environment.yml, and name it in model.environment:\n${text.trimEnd().replace(/^/gm, '  ')}`,
  );
  return lockOf(wantedIn('that environment', parse(text)), [platform], options);
}

function travellingOf(programs: Program[], directory: string): Travelling {
  const needed = programs.flatMap((one) =>
    one.type === 'python'
      ? importsOf(one.function, directory).files.map((file) => withPackage(file, directory))
      : one.run
          .filter((word) => !isAbsolute(word))
          .map((word) => resolve(directory, word))
          .filter(isScript),
  );
  const isListed = programs.every(({ files }) => files);
  return travellingFiles(
    directory,
    isListed ? [...new Set(programs.flatMap(({ files = [] }) => files))] : undefined,
    needed,
  );
}

/** A package from outside the study's folder travels whole, since it may hold data. */
const withPackage = (file: string, directory: string): string =>
  basename(file) === '__init__.py' && relative(directory, file).startsWith('..') ? dirname(file) : file;

const isScript = (path: string): boolean => /\.\w+$/.test(path) && existsSync(path);

const megabytes = (bytes: number): string =>
  bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${Math.round(bytes / 1e6)} MB`;

function travelText({ files, leftOut }: Travelling, directory: string): string {
  const listOf = (paths: string[]): string =>
    paths
      .slice(0, NAMES_SHOWN)
      .map((path) => printable(relative(directory, path)))
      .join(', ') + (paths.length > NAMES_SHOWN ? `, and ${paths.length - NAMES_SHOWN} smaller` : '');
  const bySize = [...files].sort((a, b) => b[1] - a[1]);
  const bytes = bySize.reduce((sum, [, size]) => sum + size, 0);
  const kept =
    leftOut.length > 0
      ? ` Left out, as secrets or links to elsewhere: ${listOf(leftOut).replace(/smaller$/, 'more')}.`
      : '';
  return `Workers on AWS get ${plural(files.size, 'file')} (${megabytes(bytes)}): ${listOf(bySize.map(([path]) => path))}.${kept}`;
}

/** For `plan`, which solves and sends nothing. */
export const whatTravels = (programs: Program[], directory: string): string =>
  travelText(travellingOf(programs, directory), directory);

/** Uploads the model's files, and its environment unless the bucket has it. Whatever can fail does so before any upload. */
export async function ship(
  { study, directory }: Manifest,
  bundles: Record<string, string>,
  programs: Program[],
  store: BucketStore,
  { architecture, limits }: Description,
  options: Preparing,
): Promise<{ shipment: Shipment; lock?: Lock }> {
  const travelling = travellingOf(programs, directory);
  options.onNotice?.(travelText(travelling, directory));
  const platform = platformOf('linux', architecture);
  const lock = await lockForWorkers(programs, directory, platform, options);
  const packages = lock && packagesFor(lock, platform);
  const here = lock && programs[0].environment !== undefined ? await installLocked(lock, options) : undefined;
  const trial = await tryModel(
    study,
    { directory, bundles, environment: here },
    0,
    AbortSignal.timeout(1000 * TRIAL_SECONDS),
  );
  const environment = packages && hashOf(packages);
  if (lock && packages && environment && !(await hasArchive(environmentsOf(store), environment))) {
    options.onNotice?.(`Packing the environment for ${platform}. The bucket will keep it for later runs.`);
    // The rest of the disk is for the model's files, and for what it writes.
    const room = (limits.worker.diskMb ?? 0) * 2 ** 20 - 2 * MOST.bytes;
    const archive = await packEnvironment(
      packages,
      { platform, room, here: () => installLocked(lock, options) },
      options,
    );
    options.onNotice?.(`Uploading the environment (${megabytes(archive.length)}).`);
    await upload(environmentsOf(store), environment, archive);
  }

  const root = rootOf(directory, travelling.files.keys());
  const inRoot = (path: string): string => relative(root, path).split(sep).join('/');
  const archive = await pack(root, [...travelling.files.keys()].map(inRoot), true);
  const files = sha256(archive).slice(0, 32);
  await upload(filesOf(store), files, archive);
  return { shipment: { environment, files, folder: inRoot(directory), isSlow: trial.givenUp !== undefined }, lock };
}
