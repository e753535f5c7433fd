import { createBucket } from './bucket.ts';
import { bundleOf, deploymentOutputs, functionEnvironment, hyphenated } from './deployment.ts';
import { checkedArchitecture, EVENT_SECONDS, FUNCTION_ROLES, type FunctionRole, limitsFrom } from './limits.ts';
import { permissionsOf } from './permissions.ts';

// The orchestrator invokes itself, so its name has to be known before it exists.
const nameOf = (role: FunctionRole) => `${$app.name}-${$app.stage}-${hyphenated(role)}`;

const byRole = (text: (role: FunctionRole) => string) =>
  Object.fromEntries(FUNCTION_ROLES.map((role) => [role, text(role)])) as Record<FunctionRole, string>;

export async function createStack() {
  const [{ partition }, { region }, { accountId }] = await Promise.all([
    aws.getPartition({}),
    aws.getRegion({}),
    aws.getCallerIdentity({}),
  ]);
  const arn = (service: string, resource: string) => `arn:${partition}:${service}:${region}:${accountId}:${resource}`;
  const functionArn = (role: FunctionRole) => arn('lambda', `function:${nameOf(role)}`);

  const limits = limitsFrom(process.env);
  const architecture = checkedArchitecture(process.env.QUEUECURVE_ARCHITECTURE);
  const bucket = createBucket();
  const names = { bucket: bucket.name, ...byRole(nameOf) };

  function createFunction(title: string, role: FunctionRole, retries = 0, onFailure?: $util.Output<string>) {
    const created = new sst.aws.Function(title, {
      name: nameOf(role),
      bundle: `dist/functions/${bundleOf(role)}`,
      handler: 'index.handler',
      runtime: 'nodejs24.x',
      architecture,
      storage: `${limits[role].diskMb} MB`,
      memory: `${limits[role].memoryMb} MB`,
      timeout: `${limits[role].timeoutSeconds} seconds`,
      environment: functionEnvironment<$util.Input<string>>(names, limits, architecture),
      retries,
      dev: false,
      logging: { retention: '2 weeks' },
      transform: {
        role: {
          // SST means to trust the whole account only under `sst dev`, but 4.17 tests an Output for that, and always does.
          assumeRolePolicy: aws.iam.assumeRolePolicyForPrincipal({ Service: 'lambda.amazonaws.com' }),
          // SST's own would let the role write to any log group.
          managedPolicyArns: [],
        },
        eventInvokeConfig: {
          maximumEventAgeInSeconds: EVENT_SECONDS,
          destinationConfig: onFailure && { onFailure: { destination: onFailure } },
        },
      },
      // Not SST's `link`, which grants s3:*.
      permissions: bucket.arn.apply((bucketArn) => [
        ...permissionsOf(role, { bucket: bucketArn, ...byRole(functionArn) }),
        {
          actions: ['logs:CreateLogStream', 'logs:PutLogEvents'],
          resources: [arn('logs', `log-group:/aws/lambda/${nameOf(role)}:*`)],
        },
      ]),
    });
    // Lambda stops a chain of about 16 invocations as a loop. Hand-overs make such a chain, with a worker at its
    // end, and have a hop limit of their own.
    new aws.lambda.FunctionRecursionConfig(
      `${title}Recursion`,
      { functionName: created.name, recursiveLoop: 'Allow' },
      // Lambda refuses two changes to one function at once.
      { dependsOn: created.nodes.eventInvokeConfig },
    );
    return created.arn;
  }

  // Only the watchdog is retried by Lambda. For the others, that would be spending that no ledger had reserved.
  const watchdog = createFunction('Watchdog', 'watchdog', 1);
  createFunction('Orchestrator', 'orchestrator', 0, watchdog);
  createFunction('Worker', 'worker');
  createFunction('LargeWorker', 'largeWorker');
  createFunction('LongWorker', 'longWorker');
  createFunction('LongLargeWorker', 'longLargeWorker');
  return { stage: $app.stage, ...deploymentOutputs<$util.Input<string>>(region, names, limits, architecture) };
}
