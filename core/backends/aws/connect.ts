// The command line's way to a deployment, and to a run in its bucket.
import manifest from '../../../package.json' with { type: 'json' };
import { InputError } from '../../errors.ts';
import { ENGINE } from '../../run/engine.ts';
import { BucketStore, s3Client } from './bucket-store.ts';
import { type CloudFlags, findDeployment } from './deployment.ts';
import { callOrchestrator, lambdaClient } from './invoke.ts';
import { type Description, descriptionSchema, type Rehearsal } from './messages.ts';

const ADDRESS = /^s3:\/\/([a-z\d][a-z\d.-]+)\/(runs\/[\w.-]+)\/*$/i;
/** S3 sends a request on to its bucket's own region. */
const ANY_REGION = 'us-east-1';

export function openBucket(address: string, flags: CloudFlags): BucketStore {
  const [, bucket, prefix] = ADDRESS.exec(address) ?? [];
  if (!bucket) throw new InputError(`${address} is not a run's address. Give the whole s3://BUCKET/runs/NAME.`);
  const region = findDeployment(flags).region ?? (process.env.AWS_REGION || ANY_REGION);
  return new BucketStore(s3Client(region), bucket, prefix);
}

export interface Deployment extends Description {
  storeOf(id: string): BucketStore;
  checkPermissions(): Promise<unknown>;
  launch(store: BucketStore, ticket: string, rehearsal?: Rehearsal): Promise<unknown>;
}

/** Asks the deployment what it is, so that the cost cap rests on its own limits and one run never mixes releases. */
export async function connect(flags: CloudFlags): Promise<Deployment> {
  const { orchestrator, region } = findDeployment(flags);
  if (!orchestrator) {
    const mend = 'Run queuecurve deploy here, or name one with --orchestrator and --region, or QUEUECURVE_DEPLOYMENT.';
    throw new InputError(`No deployment on AWS was found. ${mend}`);
  }
  const lambda = lambdaClient(region);
  const reply = await callOrchestrator(lambda, orchestrator, { action: 'describe' });
  const description = descriptionSchema.safeParse(reply).data;
  if (description?.version !== manifest.version || description.engine !== ENGINE) {
    const version = descriptionSchema.pick({ version: true }).safeParse(reply).data?.version;
    const found = version === manifest.version ? 'another build' : version ? `version ${version}` : 'no version';
    throw new InputError(
      `The function ${orchestrator} holds ${found} of queuecurve, and this is ${manifest.version}. ` +
        'Run queuecurve deploy to update it, or use the queuecurve that deployed it.',
    );
  }
  return {
    ...description,
    storeOf: (id) => new BucketStore(s3Client(region), description.bucket, `runs/${id}`),
    checkPermissions: () => callOrchestrator(lambda, orchestrator, { action: 'check' }),
    launch: ({ prefix }, ticket, rehearsal) =>
      callOrchestrator(lambda, orchestrator, { action: 'drive', prefix, ticket, rehearsal }),
  };
}
