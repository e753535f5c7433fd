import { FUNCTION_ROLES, type FunctionRole } from './limits.ts';

export interface Permission {
  actions: string[];
  resources: string[];
}

/** ARNs. */
export type Resources = Record<FunctionRole | 'bucket', string>;

/** `user` is whoever runs the command line. */
export type Role = 'user' | FunctionRole;

/** All that each role may do. The emulators enforce these same lists, so the tests show that they are enough. */
export function permissionsOf(role: Role, resources: Resources): Permission[] {
  const { bucket, orchestrator } = resources;
  const may = (action: string, ...targets: string[]) => ({ actions: [action], resources: targets });
  const work = `${bucket}/runs/*/work/*`;
  const environments = `${bucket}/environments/*`;
  // Without ListBucket, or with any condition on it, S3 answers 403 for a missing key instead of 404.
  const reading = [may('s3:GetObject', `${bucket}/runs/*`), may('s3:ListBucket', bucket)];
  switch (role) {
    // A worker runs a user's own code, which must not reach the state that holds a run's cap.
    case 'worker':
    case 'largeWorker':
    case 'longWorker':
    case 'longLargeWorker':
      return [...reading, may('s3:GetObject', environments), may('s3:PutObject', work)];
    case 'watchdog':
      return [
        ...reading,
        may('s3:PutObject', `${bucket}/runs/*/state.json`),
        may('lambda:InvokeFunction', orchestrator),
      ];
    case 'user':
      return [
        ...reading,
        may('s3:PutObject', `${bucket}/runs/*`, environments),
        may('lambda:InvokeFunction', orchestrator),
      ];
    case 'orchestrator':
      return [
        ...reading,
        may('s3:PutObject', `${bucket}/runs/*`),
        may('s3:DeleteObject', work),
        // Lambda reports a failure to the watchdog under the failed function's role.
        may('lambda:InvokeFunction', ...FUNCTION_ROLES.map((each) => resources[each])),
        // This action has no resource.
        may('lambda:GetAccountSettings', '*'),
      ];
  }
}
