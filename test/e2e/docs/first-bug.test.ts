import { expect } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { blocks, page } from "./pages";

rustTest("the first bug is told as the page shows it, and its fix fixes it", async () => {
  const [program, fix] = blocks(page("first-bug.md"), "rust");
  const [finding, output] = blocks(page("first-bug.md"), "text");
  const run = (source: string) => mirscope(["run", "split.rs"], { cwd: folderWith({ "split.rs": source }) });
  const found = await run(program);
  // The page may leave out the notes at the end.
  expect([found.code, finding.split("\n").length > 5]).toEqual([1, true]);
  expect(found.stderr.slice(0, finding.length)).toBe(finding);
  expect(await run(program.replace(/^ +let left = .*\n/m, fix))).toEqual({ code: 0, stdout: output, stderr: "" });
});
