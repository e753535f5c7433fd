import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'package' ? 'test/package/*.check.ts' : 'test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    // By default one processor is left idle, which on two would double the time.
    maxWorkers: '100%',
    // No test measures speed, so a time limit only has to catch a hang, even on a slow and busy machine.
    testTimeout: 180_000,
    hookTimeout: 600_000,
  },
}));
