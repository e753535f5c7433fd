export interface Permission {
  actions: string[];
  resources: string[];
}

/** ARNs. */
export interface Resources {
  bucket: string;
  orchestrator: string;
  worker: string;
}

/** `user` is whoever runs the command line. */
export type Role = 'user' | 'orchestrator' | 'worker';

/** All that each role may do. The emulators enforce these same lists, so the tests show that they are enough. */
export function permissionsOf(role: Role, { bucket, orchestrator, worker }: Resources): Permission[] {
  const storage = [
    { actions: ['s3:GetObject', 's3:PutObject'], resources: [`${bucket}/runs/*`] },
    // Without this, or with any condition on it, S3 answers 403 for a missing key instead of 404.
    { actions: ['s3:ListBucket'], resources: [bucket] },
  ];
  switch (role) {
    case 'worker':
      return storage;
    case 'user':
      return [...storage, { actions: ['lambda:InvokeFunction'], resources: [orchestrator] }];
    case 'orchestrator':
      return [
        ...storage,
        { actions: ['s3:DeleteObject'], resources: [`${bucket}/runs/*/work/*`] },
        { actions: ['lambda:InvokeFunction'], resources: [orchestrator, worker] },
      ];
  }
}
