// What a deployment tells its functions and the command line. The emulators say the same through these functions.
import manifest from '../package.json' with { type: 'json' };
import type { Limits } from './limits.ts';

interface Names<Name> {
  bucket: Name;
  orchestrator: Name;
  worker: Name;
}

/** The cost cap rests on these being the functions' true limits. */
export function functionEnvironment<Name>(names: Names<Name>, { orchestrator, worker }: Limits) {
  return {
    QUEUECURVE_BUCKET: names.bucket,
    QUEUECURVE_ORCHESTRATOR: names.orchestrator,
    QUEUECURVE_ORCHESTRATOR_MEMORY_MB: String(orchestrator.memoryMb),
    QUEUECURVE_ORCHESTRATOR_TIMEOUT_SECONDS: String(orchestrator.timeoutSeconds),
    QUEUECURVE_WORKER: names.worker,
    QUEUECURVE_WORKER_MEMORY_MB: String(worker.memoryMb),
    QUEUECURVE_WORKER_TIMEOUT_SECONDS: String(worker.timeoutSeconds),
  };
}

/** SST writes these to .sst/outputs.json. */
export function deploymentOutputs<Name>(region: Name, names: Names<Name>, { worker }: Limits) {
  return {
    version: manifest.version,
    region,
    ...names,
    workerMemoryMb: worker.memoryMb,
    workerTimeoutSeconds: worker.timeoutSeconds,
  };
}
