/** Mistakes in Cargo.toml, and the flags of the settings that name files. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { lintManifest } from "../../../runner/config/lint";
import { folderWith } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { blocks, page } from "../docs/pages";
import { example, manifest } from "../editor/samples";
import { startServer } from "./language-client";

const table = "[package.metadata.mirscope]\n";
const suppress = "[[package.metadata.mirscope.suppress]]\n";
const soon = <T>(read: () => T) => expect.poll(read, { timeout: 30_000 });

describe("in Cargo.toml", () => {
  /** `«»` marks what is squiggled. */
  test.each([
    [`[other]\nflag = 1\n${table}# flag\n«flag» = []`, ["warning: unknown key `flag`; did you mean `flags`?"]],
    [
      `keywords = ["--tree-borows"]\n${table}flags = [\r\n  «"--tree-borows"», "--seed", «'x'», «"--sede"», "3", «"3"»\r\n]`,
      [
        "error: unknown option `--tree-borows`",
        "error: `--seed` needs",
        "error: unknown option `--sede`",
        "error: `3` is not",
      ],
    ],
    [`${table}flags = «"--tree-borrows"»\n«rust» = 1.99`, ["error: expected a list", "error: expected a version"]],
    [
      `${table}rust = «"1.2"»\nflags = ["-Z", "mir-opt-level=0", «"--toolchain"»]`,
      ["error: expected", "warning: `--toolchain` has no effect"],
    ],
    [`${table}«flags» = ["--seed=1", "--seeds=0..2"]`, ["error: `--seed` and `--seeds` cannot"]],
    [
      `[workspace]\nmetadata.mirscope = { tests = { "é😀::*" = ["--seed=1", «"--release"»] } }`,
      ["error: `--release` concerns a whole"],
    ],
    [
      `${suppress}kind = "leak"\nreason = "a"\n${suppress}«kind» = "leak"\n${suppress}kind = «"leaks"»\n${suppress}«functon» = "f"`,
      ["error: needs a `reason`", "error: unknown kind `leaks`", "error: unknown key `functon`"],
    ],
    [`[[package.metadata.mirscope.«supress»]]\nkind = "leak"`, ["warning: unknown key `supress`"]],
    [
      "[package.metadata.«miriscope»]\n[package.metadata.miri]\n[package.metadata.mutants]",
      ["warning: mirscope does not read"],
    ],
    [`${table}flags = «?»`, ["error: Invalid TOML"]],
  ])("%j", (marked, expected) => {
    const text = marked.replace(/[«»]/g, "");
    const lints = lintManifest(text);
    const shown = lints.reduceRight(
      (rest, { span: [from, to] }) => `${rest.slice(0, from)}«${rest.slice(from, to)}»${rest.slice(to)}`,
      text,
    );
    expect(shown).toBe(marked);
    expect(lints.map(({ severity, message }) => `${severity}: ${message}`)).toEqual(
      expected.map((start) => expect.stringContaining(start)),
    );
  });

  test("the manual's example has no mistake, and any damage to it gives places inside it", () => {
    const [text] = blocks(page("configuration.md"), "toml");
    expect(lintManifest(text)).toEqual([]);
    const insertion = fc.constantFrom("", "x", '"', "'", "[", "]", ".", "\n", "#", "=1", "\\");
    const property = fc.property(fc.nat(text.length), fc.nat(3), insertion, (at, removed, added) => {
      const damaged = text.slice(0, at) + added + text.slice(at + removed);
      for (const { span } of lintManifest(damaged))
        expect(0 <= span[0] && span[0] < span[1] && span[0] <= damaged.length).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test("squiggles come and go with typing, and other tools keep a manifest that does not mention mirscope", async () => {
    const server = await startServer(folderWith({ "Cargo.toml": `${table}flag = []`, "other/Cargo.toml": "[package" }));
    await server.open("other/Cargo.toml");
    await server.open("Cargo.toml");
    await soon(() => server.squiggles("Cargo.toml")).toEqual(["2: undefined: flag"]);
    await server.edit("Cargo.toml", "flag", "flags");
    await soon(() => server.squiggles("Cargo.toml")).toEqual([]);
    expect(server.diagnostics("other/Cargo.toml")).toEqual([]);
  });

  rustTest("a check squiggles the closed manifest that stops it, which is cleared when the file is fixed", async () => {
    const root = '[workspace]\nmembers = ["a"]\n[workspace.metadata.mirscope]\nflags = ["--seed=x"]';
    const folder = folderWith({ "Cargo.toml": root, "a/Cargo.toml": manifest("a"), "a/src/lib.rs": "" });
    const server = await startServer(folder);
    expect(await server.check("a/src/lib.rs")).toMatchObject({ outcome: "error", obstacle: "manifest" });
    expect(server.squiggles("Cargo.toml")).toEqual(['4: undefined: "--seed=x"']);
    writeFileSync(join(folder, "Cargo.toml"), root.replace("=x", "=1"));
    await server.notify("workspace/didChangeWatchedFiles", { changes: [{ uri: server.uri("Cargo.toml"), type: 2 }] });
    await soon(() => server.squiggles("Cargo.toml")).toEqual([]);
  });
});

describe("in the settings", () => {
  test("--report writes into the workspace's folder, and a check that fails leaves no old report", async () => {
    const folder = folderWith({ "sub/a.mir": example("aliasing.mir") });
    const settings = { flags: ["--report", "out/r.json", "--report=r.sarif"] };
    const server = await startServer(folder, { settings });
    await server.check("sub/a.mir");
    const read = (name: string) => JSON.parse(readFileSync(join(folder, name), "utf8"));
    expect(read("out/r.json").runs).toMatchObject([
      { outcome: "finding", findings: [{ location: { file: "sub/a.mir" } }] },
    ]);
    expect(read("r.sarif").runs[0].results).toHaveLength(1);
    settings.flags = ["--report=r.sarif", "--report=sub"];
    expect(await server.check("sub/a.mir")).toMatchObject({
      outcome: "error",
      message: expect.stringContaining("it is a folder"),
    });
    settings.flags = ["--report=r.sarif"];
    const failed = server.check("sub/missing.rs", { launch: { program: "sub/missing.mir", cwd: folder } });
    expect(await failed).toMatchObject({ outcome: "error" });
    expect(existsSync(join(folder, "r.sarif"))).toBe(false);
  });

  test("a flag that does nothing in a check or a debug session is named, once", async () => {
    const folder = folderWith({ "a.mir": example("aliasing.mir") });
    const settings = { flags: ["--trace=t.json", "--output=o.mir", "--coverage=c.info"] };
    const server = await startServer(folder, { options: { extension: true }, settings });
    await server.check("a.mir");
    await server.check("a.mir");
    await server.notify("mirscope/debugged", { session: "1", launch: { program: "a.mir", cwd: folder } });
    await soon(() => server.heard("window/showMessage").map(({ message }) => message)).toEqual([
      "mirscope: `--trace` and `--output` have no effect on a check in the editor.",
      "mirscope: `--trace`, `--output` and `--coverage` have no effect on a debug session.",
    ]);
  });
});
