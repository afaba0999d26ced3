import type { Reporter, TestModule, Vitest } from "vitest/node";

/** Ends a run with its counts, and with how to get the tests that were skipped. MIRSCOPE_REQUIRE_ALL=1 allows none. */
export default class SkipsReporter implements Reporter {
  private vitest?: Vitest;

  onInit(vitest: Vitest): void {
    this.vitest = vitest;
  }

  onTestRunEnd(modules: readonly TestModule[]): void {
    const count = (state: "passed" | "failed" | "skipped"): number =>
      modules.flatMap((module) => [...module.children.allTests(state)]).length;
    const skipped = count("skipped");
    if (skipped > 0 && !this.vitest?.config.testNamePattern) {
      console.log(`${skipped} tests were skipped, because they need more than Node:`);
      if (!this.vitest?.getRootProject().getProvidedContext().hasRust) {
        console.log("  `npm start -- setup` prepares the Rust toolchain, which most of them need;");
      }
      console.log("  `.ci/run` prepares all the others' tools, a real VS Code among them, and skips nothing.");
      if (process.env.MIRSCOPE_REQUIRE_ALL === "1") {
        console.log("MIRSCOPE_REQUIRE_ALL is set, so that is a failure.");
        process.exitCode = 1;
      }
    }
    console.log(`${count("passed")} passed, ${count("failed")} failed, ${skipped} skipped`);
  }
}
