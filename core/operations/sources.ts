// What a run's own models need on this machine. The code for environments is loaded only if there is one.
import type { Preparing } from '../backends/environment/tools.ts';
import { InputError } from '../errors.ts';
import type { CommandSpec, PythonSpec } from '../models/spec.ts';
import type { Lock } from '../run/stored/environment.ts';
import { modelsOf } from '../run/stored/manifest.ts';
import type { Study } from '../study/study.ts';

/** The study's models that run as processes. */
export function programsOf(study: Study): (PythonSpec | CommandSpec)[] {
  const programs = modelsOf(study).filter((model) => model.type === 'python' || model.type === 'command');
  if (programs.every(({ environment }) => environment === programs[0].environment)) return programs;
  throw new InputError(
    'A study has one environment. Name the same file in every scenario that has a model of its own.',
    ['scenarios'],
  );
}

export async function lockHere(study: Study, directory: string, options: Preparing): Promise<Lock | undefined> {
  const name = programsOf(study)[0]?.environment;
  return name === undefined ? undefined : (await import('./environment.ts')).lockNamed(name, directory, [], options);
}

/** The folder of the locked environment, which is installed if need be. */
export async function environmentHere(lock: Lock | undefined, options: Preparing): Promise<string | undefined> {
  return lock && (await import('./environment.ts')).installLocked(lock, options);
}
