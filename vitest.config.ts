import { availableParallelism } from 'node:os';
import { configDefaults, defineConfig } from 'vitest/config';

/** These start hundreds of processes, or wait for leases to lapse. */
const LONG = [
  'test/cloud/{cap,contract,faults,hand-over,large-workers}.test.ts',
  'test/docs/examples.test.ts',
  'test/experiments/runs.test.ts',
  'test/run/local.test.ts',
];

const FILES: Record<string, { include: string[]; exclude?: string[] }> = {
  test: { include: ['test/**/*.test.ts'], exclude: [...configDefaults.exclude, ...LONG] },
  long: { include: LONG },
  package: { include: ['test/package/*.check.ts'] },
  python: { include: ['test/python/*.check.ts'] },
  browser: { include: ['test/browser/*.check.ts'] },
};

export default defineConfig(({ mode }) => ({
  test: {
    ...FILES[mode],
    globalSetup: ['test/support/global-setup.ts'],
    // The tests of runs spend most of their time waiting, so two processors can carry four files.
    maxWorkers: mode === 'browser' ? 1 : Math.max(4, availableParallelism()),
    env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' },
    // No test measures speed, so a time limit only has to catch a hang, even on a slow and busy machine.
    testTimeout: 180_000,
    hookTimeout: 600_000,
  },
}));
