// From the packages that are wanted to the exact files of each, for this machine and for a worker.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../errors.ts';
import { type Lock, lockSchema, type Packages } from '../../run/stored/environment.ts';
import { encode } from '../../run/stored/format.ts';
import { randomName, sha256 } from '../../run/stored/seal.ts';
import { cacheFolder } from '../local/cache.ts';
import { installHere, pip } from './install.ts';
import { create, ENVIRONMENT_PATH, type Preparing, THIS_PLATFORM } from './tools.ts';
import type { Wanted } from './wanted.ts';

/** Their versions decide a model's results, whether or not it names them. */
const ALWAYS_MATCHED = ['python', 'r-base', 'numpy', 'scipy', 'pandas'];

const solutionSchema = z.object({
  actions: z
    .object({
      LINK: z.array(z.object({ name: z.string(), version: z.string(), url: z.string(), md5: z.string().optional() })),
    })
    .optional(),
  log_history: z.array(z.object({ level: z.string(), message: z.string() })).optional(),
});
const reportSchema = z.object({
  install: z.array(
    z.object({ is_direct: z.boolean().optional(), metadata: z.object({ name: z.string(), version: z.string() }) }),
  ),
});

function parsed<T>(schema: z.ZodType<T>, json: string): T | undefined {
  try {
    return schema.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}

async function solve(wanted: Wanted, platform: string, pins: string[], options: Preparing): Promise<Packages['conda']> {
  const channels = ['--override-channels', ...wanted.channels.flatMap((channel) => ['--channel', channel])];
  const args = ['--dry-run', '--json', '--prefix', cacheFolder('unmade'), ...channels, ...wanted.conda, ...pins];
  // On Linux this machine's lock is also a worker's, so it must not need a newer system than a worker has.
  const isWorkerLike = platform !== THIS_PLATFORM || Number.parseFloat(glibcVersion().slice(2)) >= 34;
  const { isDone, stdout, complaint } = await create(args, isWorkerLike ? platform : undefined, options);
  const { actions, log_history: log } = parsed(solutionSchema, stdout) ?? {};
  if (isDone && actions) return actions.LINK.map(({ name, version, url, md5 }) => ({ name, version, url, md5 }));
  const cause = log?.find(({ level }) => ['error', 'critical'].includes(level))?.message ?? complaint;
  const mends = ['Check the names and versions. A package that only PyPI has goes under "pip:".'];
  if (platform === 'linux-aarch64') mends.push('If one is not built for Arm, deploy with --architecture x86_64.');
  throw new InputError(
    `${wanted.name} cannot be solved for ${platform}.\n${cause}\n${mends.join(' ')}`,
    ENVIRONMENT_PATH,
  );
}

function glibcVersion(): string {
  const report = process.report.getReport() as { header?: { glibcVersionRuntime?: string } };
  return report.header?.glibcVersionRuntime ?? '';
}

/** What pip would add to the conda packages, each at one version. */
async function solvePip(wanted: Wanted, conda: Packages['conda'], options: Preparing): Promise<string[]> {
  if (wanted.pip.length === 0) return [];
  const prefix = await installHere({ conda, pip: [] }, options);
  const { stdout, complaint } = await pip(prefix, ['--dry-run', '--report', '-', ...wanted.pip], options);
  const install = parsed(reportSchema, stdout)?.install;
  if (install?.every(({ is_direct }) => !is_direct))
    return install.map(({ metadata }) => `${metadata.name}==${metadata.version}`);
  const mend = "Only packages on an index can be locked. Put your own code in the study's folder, or in model.files.";
  throw new InputError(`The pip packages of ${wanted.name} cannot be solved.\n${complaint}\n${mend}`, ENVIRONMENT_PATH);
}

/** Another platform gets the versions of the first, as far as they matter to the results. */
async function solveLike(first: Packages, wanted: Wanted, platform: string, options: Preparing): Promise<Packages> {
  const named = wanted.conda.map((spec) => /^(?:.*::)?\s*([\w.-]+)/.exec(spec)?.[1].toLowerCase());
  const matched = first.conda.filter(({ name }) => named.includes(name) || ALWAYS_MATCHED.includes(name));
  const pins = matched.map(({ name, version }) => `${name}=${version}`);
  const conda = await solve(wanted, platform, pins, options).catch(async (error) => {
    if (!(error instanceof InputError)) throw error;
    const loose = await solve(wanted, platform, [], options);
    options.onNotice?.(
      `${platform} lacks some of the versions in this machine's lock, so its results may differ from local ones.`,
    );
    return loose;
  });
  return { conda, pip: first.pip };
}

/** Solves once for each platform, and gives the same lock from then on, until the file changes. */
export async function lockOf(wanted: Wanted, platforms: string[], options: Preparing): Promise<Lock> {
  const file = cacheFolder('locks', `${sha256(JSON.stringify([wanted.channels, wanted.conda, wanted.pip]))}.json`);
  const lock = (existsSync(file) && parsed(lockSchema, readFileSync(file, 'utf8'))) || { platforms: {} };
  for (const platform of [THIS_PLATFORM, ...platforms]) {
    if (lock.platforms[platform]) continue;
    options.onNotice?.(`Solving ${wanted.name} for ${platform}.`);
    const [first] = Object.values(lock.platforms);
    if (first) lock.platforms[platform] = await solveLike(first, wanted, platform, options);
    else {
      const conda = await solve(wanted, platform, [], options);
      lock.platforms[platform] = { conda, pip: await solvePip(wanted, conda, options) };
    }
    const draft = `${file}.${randomName(4)}`;
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(draft, encode(lock));
    renameSync(draft, file);
  }
  return lock;
}
