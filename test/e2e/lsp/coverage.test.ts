/** The language server's coverage of packages that call one another. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { alphaAndBeta } from "../editor/samples";
import { startServer } from "./language-client";

describeRust("where beta calls into alpha", () => {
  const folder = folderWith({ ...alphaAndBeta("."), "broken/Cargo.toml": "[package" });

  async function alphaAfter(packages: string[], settings = {}) {
    const server = await startServer(folder, { options: { extension: true }, settings });
    const { coverage, events } = await server.runTests(
      packages.map((name) => `${name}/Cargo.toml`),
      true,
    );
    const files = coverage.filter(({ uri }) => uri === server.uri("alpha/src/lib.rs"));
    expect(files).toHaveLength(1);
    return {
      lines: Object.fromEntries(files[0].lines.map(({ line, count }) => [line + 1, count])),
      blocks: Object.fromEntries(files[0].unsafeBlocks.map(({ range, reached }) => [range.start.line + 1, reached])),
      errors: events.filter(({ kind }) => kind === "error"),
    };
  }

  test("the runs of both add up, past a package that cannot be built, also in the file of --coverage", async () => {
    const { lines, blocks, errors } = await alphaAfter(["alpha", "broken", "beta"], {
      flags: ["--coverage=lcov.info"],
    });
    expect(lines).toMatchObject({ 2: 1, 5: 1, 8: 0, 12: 1 });
    expect(blocks).toEqual({ 5: true, 8: false });
    expect(errors).toMatchObject([{ project: expect.stringContaining("broken"), obstacle: "manifest" }]);
    expect(readFileSync(join(folder, "lcov.info"), "utf8")).toContain("SF:alpha/src/lib.rs\nDA:2,1\nDA:5,1\nDA:8,0\n");
  });

  test("a run of beta alone still has all of alpha's code", async () => {
    const { lines, blocks } = await alphaAfter(["beta"]);
    expect(lines).toMatchObject({ 2: 0, 5: 1, 8: 0 });
    expect(blocks).toEqual({ 5: true, 8: false });
  });
});
