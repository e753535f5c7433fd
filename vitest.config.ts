import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: [['package', 'browser'].includes(mode) ? `test/${mode}/*.check.ts` : 'test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    // The tests of runs spend most of their time waiting, so two processors can carry four files.
    maxWorkers: mode === 'browser' ? 1 : Math.max(4, availableParallelism()),
    env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true' },
    // No test measures speed, so a time limit only has to catch a hang, even on a slow and busy machine.
    testTimeout: 180_000,
    hookTimeout: 600_000,
  },
}));
