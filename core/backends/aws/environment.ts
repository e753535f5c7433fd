import * as z from 'zod';
import { limitsSchema } from './tariff.ts';

const settingsSchema = z.object({
  bucket: z.string(),
  orchestrator: z.string(),
  /** By size. */
  workers: z.array(z.string()),
  watchdog: z.string(),
  region: z.string(),
  limits: limitsSchema,
});

/** What a deployment tells its functions. infra/deployment.ts writes it. */
export type FunctionSettings = z.output<typeof settingsSchema>;

export function functionSettings(environment: NodeJS.ProcessEnv = process.env): FunctionSettings {
  const setting = (name: string): string | undefined => environment[`QUEUECURVE_${name}`];
  const limitsOf = (role: string): object => ({
    memoryMb: Number(setting(`${role}_MEMORY_MB`)),
    timeoutSeconds: Number(setting(`${role}_TIMEOUT_SECONDS`)),
  });
  return settingsSchema.parse({
    bucket: setting('BUCKET'),
    orchestrator: setting('ORCHESTRATOR'),
    workers: [setting('WORKER'), setting('LARGE_WORKER')],
    watchdog: setting('WATCHDOG'),
    region: environment.AWS_REGION,
    limits: {
      orchestrator: limitsOf('ORCHESTRATOR'),
      worker: limitsOf('WORKER'),
      largeWorker: limitsOf('LARGE_WORKER'),
      watchdog: limitsOf('WATCHDOG'),
    },
  });
}

/** The part of Lambda's context that the handlers use. */
export interface LambdaContext {
  getRemainingTimeInMillis(): number;
}
