import { createBucket } from './bucket.ts';
import { deploymentOutputs, functionEnvironment } from './deployment.ts';
import { type FunctionRole, limitsFrom } from './limits.ts';
import { permissionsOf } from './permissions.ts';

// The orchestrator invokes itself, so its name has to be known before it exists.
const nameOf = (role: FunctionRole) => `${$app.name}-${$app.stage}-${role}`;

export async function createStack() {
  const [{ partition }, { region }, { accountId }] = await Promise.all([
    aws.getPartition({}),
    aws.getRegion({}),
    aws.getCallerIdentity({}),
  ]);
  const arn = (service: string, resource: string) => `arn:${partition}:${service}:${region}:${accountId}:${resource}`;
  const functionArn = (role: FunctionRole) => arn('lambda', `function:${nameOf(role)}`);

  const limits = limitsFrom(process.env);
  const bucket = createBucket();
  const names = { bucket: bucket.name, orchestrator: nameOf('orchestrator'), worker: nameOf('worker') };

  function createFunction(title: string, role: FunctionRole) {
    const { name } = new sst.aws.Function(title, {
      name: nameOf(role),
      bundle: `dist/functions/${role}`,
      handler: 'index.handler',
      runtime: 'nodejs24.x',
      architecture: 'arm64',
      memory: `${limits[role].memoryMb} MB`,
      timeout: `${limits[role].timeoutSeconds} seconds`,
      environment: functionEnvironment<$util.Input<string>>(names, limits),
      // A retry that Lambda made by itself would be spending that no ledger had reserved.
      retries: 0,
      dev: false,
      logging: { retention: '2 weeks' },
      // SST's defaults would let the whole account assume the role, and let the role write to any log group.
      transform: {
        role: {
          assumeRolePolicy: aws.iam.assumeRolePolicyForPrincipal({ Service: 'lambda.amazonaws.com' }),
          managedPolicyArns: [],
        },
      },
      // Not SST's `link`, which grants s3:*.
      permissions: bucket.arn.apply((bucketArn) => [
        ...permissionsOf(role, {
          bucket: bucketArn,
          orchestrator: functionArn('orchestrator'),
          worker: functionArn('worker'),
        }),
        {
          actions: ['logs:CreateLogStream', 'logs:PutLogEvents'],
          resources: [arn('logs', `log-group:/aws/lambda/${nameOf(role)}:*`)],
        },
      ]),
    });
    // Lambda stops a chain of about 16 invocations as a loop. Hand-overs make such a chain, with a worker at its
    // end, and have a hop limit of their own.
    new aws.lambda.FunctionRecursionConfig(`${title}Recursion`, { functionName: name, recursiveLoop: 'Allow' });
  }

  createFunction('Orchestrator', 'orchestrator');
  createFunction('Worker', 'worker');
  return { stage: $app.stage, ...deploymentOutputs<$util.Input<string>>(region, names, limits) };
}
