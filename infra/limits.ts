export const FUNCTION_ROLES = [
  'orchestrator',
  'worker',
  'largeWorker',
  'longWorker',
  'longLargeWorker',
  'watchdog',
] as const;
export type FunctionRole = (typeof FUNCTION_ROLES)[number];
export type Limits = Record<FunctionRole, { memoryMb: number; timeoutSeconds: number; diskMb: number }>;
export type Architecture = 'arm64' | 'x86_64';

export const isWorker = (role: string): boolean => /worker$/i.test(role);

/** Lambda gives a function one whole processor for each 1,769 MB. */
export const DEFAULT_LIMITS: Limits = {
  orchestrator: { memoryMb: 1769, timeoutSeconds: 900, diskMb: 512 },
  // Every call reserves its whole timeout against the cap, so a longer one lets fewer workers run at once.
  worker: { memoryMb: 1769, timeoutSeconds: 120, diskMb: 4096 },
  largeWorker: { memoryMb: 10_240, timeoutSeconds: 120, diskMb: 4096 },
  // For a user's slow model. The orchestrator that calls one must live to hear its answer.
  longWorker: { memoryMb: 1769, timeoutSeconds: 860, diskMb: 4096 },
  longLargeWorker: { memoryMb: 10_240, timeoutSeconds: 860, diskMb: 4096 },
  watchdog: { memoryMb: 256, timeoutSeconds: 60, diskMb: 512 },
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
  const small = read('worker', 'memoryMb', 'QUEUECURVE_WORKER_MEMORY_MB');
  const large = read('largeWorker', 'memoryMb', 'QUEUECURVE_LARGE_WORKER_MEMORY_MB');
  const { worker, longWorker } = DEFAULT_LIMITS;
  return {
    ...DEFAULT_LIMITS,
    worker: { ...worker, memoryMb: small, timeoutSeconds },
    largeWorker: { ...worker, memoryMb: large, timeoutSeconds },
    longWorker: { ...longWorker, memoryMb: small },
    longLargeWorker: { ...longWorker, memoryMb: large },
  };
}

export function checkedArchitecture(given = 'arm64', source = 'QUEUECURVE_ARCHITECTURE'): Architecture {
  if (given === 'arm64') return given;
  if (/^(x86[_-]64|x64|amd64)$/.test(given)) return 'x86_64';
  throw new RangeError(`${source} is "${given}". Give arm64 or x86_64.`);
}
