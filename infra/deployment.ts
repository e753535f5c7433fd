// What a deployment tells its functions and the command line. The emulators say the same through these functions.
import manifest from '../package.json' with { type: 'json' };
import { type Architecture, FUNCTION_ROLES, type FunctionRole, isWorker, type Limits } from './limits.ts';

type Names<Name> = Record<FunctionRole | 'bucket', Name>;

/** `large-worker`, as it stands in a function's name. */
export const hyphenated = (role: FunctionRole) => role.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

/** The folder of dist/functions that holds its handler. */
export const bundleOf = (role: FunctionRole) => (isWorker(role) ? 'worker' : role);

/** The cost cap rests on these being the functions' true limits. */
export function functionEnvironment<Name>(
  names: Names<Name>,
  limits: Limits,
  architecture: Architecture,
): Record<string, Name | string> {
  const settings = FUNCTION_ROLES.flatMap((role) => {
    const prefix = `QUEUECURVE_${hyphenated(role).replaceAll('-', '_').toUpperCase()}`;
    return [
      [prefix, names[role]],
      [`${prefix}_MEMORY_MB`, String(limits[role].memoryMb)],
      [`${prefix}_TIMEOUT_SECONDS`, String(limits[role].timeoutSeconds)],
      [`${prefix}_DISK_MB`, String(limits[role].diskMb)],
    ];
  });
  return { QUEUECURVE_BUCKET: names.bucket, QUEUECURVE_ARCHITECTURE: architecture, ...Object.fromEntries(settings) };
}

/** SST writes these to .sst/outputs.json. */
export function deploymentOutputs<Name>(
  region: Name,
  names: Names<Name>,
  { worker, largeWorker }: Limits,
  architecture: Architecture,
) {
  return {
    version: manifest.version,
    region,
    architecture,
    ...names,
    workerMemoryMb: worker.memoryMb,
    workerTimeoutSeconds: worker.timeoutSeconds,
    largeWorkerMemoryMb: largeWorker.memoryMb,
  };
}
