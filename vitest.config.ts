import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.ts'],
    // No test measures speed, so a time limit only has to catch a hang, even on a slow and busy machine.
    testTimeout: 180_000,
    hookTimeout: 300_000,
  },
});
