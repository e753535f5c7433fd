// A run is made by one version of the user's code.

import { readFileSync, statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { importsOf } from '../backends/environment/imports.ts';
import { InputError } from '../errors.ts';
import type { ModelSpec } from '../models/spec.ts';
import { type Manifest, modelsOf } from '../run/stored/manifest.ts';
import { sha256 } from '../run/stored/seal.ts';
import type { Study } from '../study/study.ts';
import { programsOf } from './sources.ts';

/** A command's other arguments may be files that it writes. */
const SCRIPT = /\.(py|[cm]?[jt]s|r|jl|rb|pl|lua|m|sh|ps1|bat|jar|java|exe)$/i;
const MOST_SCRIPT_BYTES = 100e6;

function sizeOf(file: string): number | undefined {
  try {
    const stats = statSync(file);
    return stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** A command's scripts and a program given by a relative path, or a Python model's own files. */
function scriptsOf(model: ModelSpec, directory: string): string[] {
  if (model.type === 'command')
    return model.run.filter((word, at) => SCRIPT.test(word) || (at === 0 && word[0] === '.'));
  return model.type === 'python'
    ? importsOf(model.function, directory).files.map((file) => relative(directory, file))
    : [];
}

function hashesOf(names: Iterable<string>, directory: string): Record<string, string> {
  const files = [...names].filter((name) => (sizeOf(resolve(directory, name)) ?? Infinity) <= MOST_SCRIPT_BYTES);
  return Object.fromEntries(files.map((name) => [name, sha256(readFileSync(resolve(directory, name)))]));
}

/** SHA-256 of each of those, and of what `files` lists, by its path from the study's folder. */
export async function scriptHashes(study: Study, directory: string): Promise<Record<string, string>> {
  const names = new Set(modelsOf(study).flatMap((model) => scriptsOf(model, directory)));
  const listed = programsOf(study).flatMap(({ files = [] }) => files);
  if (listed.length > 0) {
    const { travellingFiles } = await import('../backends/environment/files.ts');
    for (const file of travellingFiles(directory, listed).files.keys()) names.add(relative(directory, file));
  }
  return hashesOf(names, directory);
}

export interface PresentCode {
  /** By the hash that the run knows it by. A module that is not on this machine is left out. */
  bundles: Record<string, string>;
  changed: string[];
}

/** The user's code as it is now on this machine. */
export async function presentCode({ study, directory, scripts, shipment }: Manifest): Promise<PresentCode> {
  const now = hashesOf(Object.keys(scripts), directory);
  const present: PresentCode = {
    bundles: {},
    // Workers have their own copy, so a run on AWS can be resumed from a machine that has none.
    changed: Object.keys(scripts).filter((name) => now[name] !== scripts[name] && (!shipment || name in now)),
  };
  for (const model of modelsOf(study)) {
    if (model.type !== 'module' || model.hash === undefined || model.hash in present.bundles) continue;
    const path = model.path.replaceAll('\\', '/');
    if (sizeOf(resolve(directory, path)) === undefined) continue;
    const { hash, code } = await (await import('../study/files/bundle.ts')).bundleModule(path, directory);
    present.bundles[model.hash] = code;
    if (hash !== model.hash) present.changed.push(`${model.path}, or a file that it imports,`);
  }
  return present;
}

export async function requireSameCode(manifest: Manifest): Promise<void> {
  const [changed] = (await presentCode(manifest)).changed;
  if (changed === undefined) return;
  const mend = 'Put the code back as it was, or start a new run.';
  throw new InputError(`${changed} has changed since this run began, and one run never mixes two models. ${mend}`);
}
