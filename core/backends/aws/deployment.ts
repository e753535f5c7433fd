// How the command line finds a deployment.
import { existsSync, readFileSync } from 'node:fs';
import * as z from 'zod';
import { InputError } from '../../errors.ts';

/** Names a deployment. What is left out comes from SST's outputs. */
export interface CloudFlags {
  orchestrator?: string;
  region?: string;
}

const OUTPUT_FILES = ['.sst/outputs.json', '.queuecurve-deploy/.sst/outputs.json'];
const outputsSchema = z.object({
  orchestrator: z.string(),
  region: z.string(),
  architecture: z.enum(['arm64', 'x86_64']).optional(),
  workerMemoryMb: z.number().optional(),
  largeWorkerMemoryMb: z.number().optional(),
  workerTimeoutSeconds: z.number().optional(),
});
type Outputs = Partial<z.output<typeof outputsSchema>>;

function readOutputs(file: string): Outputs | undefined {
  try {
    return outputsSchema.parse(JSON.parse(readFileSync(file, 'utf8').trim()));
  } catch {
    return undefined;
  }
}

/** What SST last said of the deployment that this folder uses. */
export function deployed(): Outputs {
  const named = process.env.QUEUECURVE_DEPLOYMENT;
  // .sst/outputs.json may belong to another SST app.
  if (!named) return OUTPUT_FILES.map(readOutputs).find(Boolean) ?? {};
  const outputs = readOutputs(named);
  if (outputs) return outputs;
  const cause = existsSync(named) ? 'does not name an orchestrator and a region' : 'does not exist';
  throw new InputError(
    `QUEUECURVE_DEPLOYMENT names ${named}, which ${cause}. Point it at the outputs.json that queuecurve deploy wrote.`,
  );
}

/** Either part may still be missing. */
export function findDeployment({ orchestrator, region }: CloudFlags): CloudFlags {
  if (orchestrator) return { orchestrator, region: region ?? /^arn:[^:]*:lambda:([^:]+):/.exec(orchestrator)?.[1] };
  const outputs = deployed();
  return { orchestrator: outputs.orchestrator, region: region ?? outputs.region };
}
