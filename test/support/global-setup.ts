import { spawnSync } from "node:child_process";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    hasRust: boolean;
  }
}

export default function findToolchain(project: TestProject): void {
  const { status } = spawnSync(process.execPath, ["dist/cli.js", "doctor"], { cwd: project.config.root });
  project.provide("hasRust", status === 0);
}
