import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/support/global-setup.ts",
    reporters: ["default", "./test/support/skips-reporter.ts"],
    // Most tests start processes and workers of their own.
    maxWorkers: 2,
    minWorkers: 1,
    // Signals, sockets and a browser depend on the timing of a shared machine. The report marks a test that needed this.
    retry: process.env.CI ? 1 : 0,
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
