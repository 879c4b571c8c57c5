import { defineConfig } from 'vitest/config';

// A test's path gives its kind. Only those with "e2e" in it can use the built program.
// Those with "slow" in it simulate, check exhaustively or use git at length. The rest are unit tests.
const END_TO_END = ['test/e2e/**/*.test.ts', 'test/**/*.e2e.test.ts'];
const SLOW = ['test/**/*.slow.test.ts'];
const setupFiles = 'test/support/forbid-build.ts';

export default defineConfig({
  test: {
    // These only end a hung test. No test asserts on time.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: '100%',
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: [...END_TO_END, ...SLOW],
          setupFiles,
        },
      },
      { extends: true, test: { name: 'slow', include: SLOW, setupFiles } },
      {
        extends: true,
        test: {
          name: 'e2e',
          include: END_TO_END,
          globalSetup: 'test/support/build-if-stale.ts',
          provide: { hasBuild: true },
        },
      },
    ],
    coverage: { include: ['src/**/*.ts'], reporter: ['text-summary', 'html'] },
  },
});
