import { defineConfig } from 'vitest/config';

const shared = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  setupFiles: ['test/support/isolate.ts'],
};

const suite = (name: string, options = {}) => ({
  test: { ...shared, name, include: [`test/${name}/**/*.test.ts`], ...options },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      suite('main', {
        include: ['test/**/*.test.ts'],
        exclude: ['test/{outside,install,s3,postgres,github,browser}/**'],
        globalSetup: ['test/support/database-template.ts'],
      }),
      suite('postgres', {
        include: ['test/{market,postgres}/**/*.test.ts'],
        env: { TEST_BACKEND: 'postgres' },
        testTimeout: 300_000,
      }),
      suite('github'),
      suite('outside'),
      suite('browser', { testTimeout: 600_000, hookTimeout: 300_000 }),
      suite('s3'),
      suite('install', { testTimeout: 600_000, hookTimeout: 600_000 }),
    ],
  },
});
