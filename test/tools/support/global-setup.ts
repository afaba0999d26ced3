import { spawnSync } from "node:child_process";
import type { TestProject } from "vitest/node";
import { currentToolchain } from "../../../exporter/choice";
import { type RustVersion, rustVersions } from "../../../exporter/versions";
import { rustInUse } from "./rust-version";

declare module "vitest" {
  interface ProvidedContext {
    hasRust: boolean;
    hasEveryRust: boolean;
    rust: RustVersion;
  }
}

export default function findToolchain(project: TestProject): void {
  const { status } = spawnSync(process.execPath, ["dist/cli.js", "doctor"], { cwd: project.config.root });
  project.provide("hasRust", status === 0);
  project.provide(
    "hasEveryRust",
    rustVersions.every(({ name }) => currentToolchain({ rust: name })),
  );
  project.provide("rust", rustInUse());
}
