import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: "test/tools/support/global-setup.ts",
    reporters: ["default", "./test/tools/support/skips-reporter.ts"],
    // Most tests start processes and workers of their own.
    maxWorkers: 2,
    minWorkers: 1,
    // A fault in the optimiser or in a finding's replay, which a user's run would survive, fails the test.
    env: { MIRSCOPE_STRICT: "1" },
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
