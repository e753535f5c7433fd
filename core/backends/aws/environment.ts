import * as z from 'zod';
import { limitsSchema, WORKER_ROLES } from './tariff.ts';

const settingsSchema = z.object({
  bucket: z.string(),
  orchestrator: z.string(),
  workers: z.record(z.enum(WORKER_ROLES), z.string()),
  architecture: z.enum(['arm64', 'x86_64']),
  watchdog: z.string(),
  region: z.string(),
  limits: limitsSchema,
});

/** What a deployment tells its functions. infra/deployment.ts writes it. */
export type FunctionSettings = z.output<typeof settingsSchema>;

export function functionSettings(environment: NodeJS.ProcessEnv = process.env): FunctionSettings {
  const setting = (name: string): string | undefined => environment[`QUEUECURVE_${name}`];
  const prefixOf = (role: string): string => role.replace(/[A-Z]/g, '_$&').toUpperCase();
  const limitsOf = (role: string): object => ({
    memoryMb: Number(setting(`${prefixOf(role)}_MEMORY_MB`)),
    timeoutSeconds: Number(setting(`${prefixOf(role)}_TIMEOUT_SECONDS`)),
    diskMb: Number(setting(`${prefixOf(role)}_DISK_MB`)),
  });
  return settingsSchema.parse({
    bucket: setting('BUCKET'),
    orchestrator: setting('ORCHESTRATOR'),
    workers: Object.fromEntries(WORKER_ROLES.map((role) => [role, setting(prefixOf(role))])),
    architecture: setting('ARCHITECTURE'),
    watchdog: setting('WATCHDOG'),
    region: environment.AWS_REGION,
    limits: Object.fromEntries(Object.keys(limitsSchema.shape).map((role) => [role, limitsOf(role)])),
  });
}

/** The part of Lambda's context that the handlers use. */
export interface LambdaContext {
  getRemainingTimeInMillis(): number;
}
