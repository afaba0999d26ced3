import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findingKinds } from "../../../interpreter/common/finding";
import { folderWith, mirscope } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { blocks, page } from "./pages";

const sections = new Map(
  page("findings.md")
    .split(/^## /m)
    .map((text) => [text.split("\n")[0], blocks(text, "rust")]),
);

test("each kind has a heading with an example and its fix", () => {
  expect(findingKinds.filter((kind) => sections.get(kind)?.length !== 2)).toEqual([]);
});

rustTest.each(findingKinds)("the example of %s has that finding, and its fix has none", async (kind) => {
  const [faulty, fixed] = sections.get(kind) ?? [];
  const cwd = folderWith({ "faulty.rs": faulty, "fixed.rs": fixed });
  const target = kind === "sync" && process.platform !== "linux" ? ["--target=x86_64-unknown-linux-gnu"] : [];
  const found = await mirscope(["run", "faulty.rs", "--report=r.json", "--time-limit=60", ...target], { cwd });
  expect(found.stderr).toContain(`error[${kind}]`);
  expect(found.code).toBe(1);
  const line = faulty.split("\n").findIndex((text) => text.endsWith("// found here")) + 1;
  const [finding] = JSON.parse(readFileSync(join(cwd, "r.json"), "utf8")).runs[0].findings;
  expect(finding.location).toMatchObject(line > 0 ? { file: "faulty.rs", line } : { file: "faulty.rs" });
  expect(await mirscope(["run", "fixed.rs", ...target], { cwd })).toMatchObject({ code: 0, stderr: "" });
});
