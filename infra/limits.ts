export const FUNCTION_ROLES = ['orchestrator', 'worker', 'largeWorker', 'watchdog'] as const;
export type FunctionRole = (typeof FUNCTION_ROLES)[number];
export type Limits = Record<FunctionRole, { memoryMb: number; timeoutSeconds: number }>;

/** Lambda gives a function one whole processor for each 1,769 MB. */
export const DEFAULT_LIMITS: Limits = {
  orchestrator: { memoryMb: 1769, timeoutSeconds: 900 },
  // Every call reserves its whole timeout against the cap, so a longer one lets fewer workers run at once.
  worker: { memoryMb: 1769, timeoutSeconds: 120 },
  largeWorker: { memoryMb: 10_240, timeoutSeconds: 120 },
  watchdog: { memoryMb: 256, timeoutSeconds: 60 },
};

/** How long Lambda may keep an event that it has no room for. Its own default is six hours. */
export const EVENT_SECONDS = 300;

/** From what a worker needs to what Lambda allows. */
const RANGES = {
  memoryMb: { least: 512, most: 10_240, unit: 'megabytes' },
  timeoutSeconds: { least: 30, most: 900, unit: 'seconds' },
};

export function checkedLimit(limit: keyof typeof RANGES, given: string | number, source: string): number {
  const { least, most, unit } = RANGES[limit];
  const value = Number(given);
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new RangeError(`${source} is "${given}". Give a whole number of ${unit} from ${least} to ${most}.`);
}

export function limitsFrom(environment: Record<string, string | undefined>): Limits {
  const read = (role: FunctionRole, limit: keyof typeof RANGES, name: string) =>
    checkedLimit(limit, environment[name] ?? DEFAULT_LIMITS[role][limit], name);
  const timeoutSeconds = read('worker', 'timeoutSeconds', 'QUEUECURVE_WORKER_TIMEOUT_SECONDS');
  return {
    ...DEFAULT_LIMITS,
    worker: { memoryMb: read('worker', 'memoryMb', 'QUEUECURVE_WORKER_MEMORY_MB'), timeoutSeconds },
    largeWorker: { memoryMb: read('largeWorker', 'memoryMb', 'QUEUECURVE_LARGE_WORKER_MEMORY_MB'), timeoutSeconds },
  };
}
