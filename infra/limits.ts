export type FunctionRole = 'orchestrator' | 'worker';
export type Limits = Record<FunctionRole, { memoryMb: number; timeoutSeconds: number }>;

/** Lambda gives a function one whole processor at 1,769 MB, and each function here keeps one busy. */
export const DEFAULT_LIMITS: Limits = {
  orchestrator: { memoryMb: 1769, timeoutSeconds: 900 },
  // Every attempt reserves its whole timeout against the cap, so a longer one lets fewer workers run at once.
  worker: { memoryMb: 1769, timeoutSeconds: 120 },
};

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
  const read = (limit: keyof typeof RANGES, name: string) =>
    checkedLimit(limit, environment[name] ?? DEFAULT_LIMITS.worker[limit], name);
  const worker = {
    memoryMb: read('memoryMb', 'QUEUECURVE_WORKER_MEMORY_MB'),
    timeoutSeconds: read('timeoutSeconds', 'QUEUECURVE_WORKER_TIMEOUT_SECONDS'),
  };
  return { ...DEFAULT_LIMITS, worker };
}
