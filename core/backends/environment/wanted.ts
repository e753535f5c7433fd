// The packages that a study asks for: from its conda file, or from what its Python model imports.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parse, stringify } from 'yaml';
import * as z from 'zod';
import { InputError } from '../../errors.ts';
import type { Installed } from '../../models/user/python/host.ts';
import { ENVIRONMENT_PATH } from './tools.ts';

export interface Wanted {
  /** For messages. */
  name: string;
  channels: string[];
  conda: string[];
  pip: string[];
}

/** One that began with a hyphen would be read as a flag. */
const word = z
  .string()
  .regex(/^\s*[^\s-]/, 'Give a name, with its version if you wish. Flags such as -r and -e cannot be locked.');

const fileSchema = z.object({
  channels: z.array(word).nullish(),
  dependencies: z.array(z.union([word, z.object({ pip: z.array(word) })])).min(1),
});

export function readEnvironmentFile(name: string, directory: string): unknown {
  const file = resolve(directory, name.replaceAll('\\', '/'));
  try {
    return parse(readFileSync(file, 'utf8'));
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    const cause = syscall
      ? `${file} cannot be read (${code}). A path starts from the study's folder.`
      : `${name} is not YAML: ${message}`;
    throw new InputError(cause, ENVIRONMENT_PATH);
  }
}

export function wantedIn(name: string, content: unknown): Wanted {
  const { data, error } = fileSchema.safeParse(content);
  if (!data) {
    const place = error.issues[0].path.join('.') || 'dependencies';
    const form =
      'It needs "dependencies:", a list of packages such as python=3.12, among which "pip:" may list more by name.';
    throw new InputError(`${name} is not a conda environment file: see ${place}. ${form}`, ENVIRONMENT_PATH);
  }
  const channels = (data.channels ?? []).filter((channel) => channel !== 'nodefaults');
  const pip = data.dependencies.flatMap((one) => (typeof one === 'string' ? [] : one.pip));
  const conda = data.dependencies.filter((one) => typeof one === 'string');
  if (pip.length > 0 && !conda.some((one) => /^pip\b(?!-)/.test(one))) conda.push('pip');
  return { name, channels: channels.length > 0 ? channels : ['conda-forge'], conda, pip };
}

/** As a conda file, with the versions that are installed. What conda did not install comes from PyPI. */
export function environmentText({ python, packages }: Installed): string {
  const sorted = packages.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const conda = sorted.filter(({ isConda }) => isConda).map(({ name, version }) => `${name}=${version}`);
  const pip = sorted.filter(({ isConda }) => !isConda).map(({ name, version }) => `${name}==${version}`);
  const dependencies = [`python=${python}`, ...conda, ...(pip.length > 0 ? ['pip', { pip }] : [])];
  return stringify({ channels: ['conda-forge'], dependencies });
}
