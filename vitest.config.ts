import { defineConfig } from 'vitest/config';

// A test with "e2e" in its path uses the built program. Every other test is a unit test.
const END_TO_END = ['test/e2e/**/*.test.ts', 'test/**/*.e2e.test.ts'];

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
          exclude: END_TO_END,
          setupFiles: 'test/support/forbid-build.ts',
        },
      },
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
