/** Squiggles and coverage in C files. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith } from "../../tools/support/cli";
import { describeC } from "../../tools/support/needs";
import { filler } from "../editor/samples";
import { startServer } from "./language-client";

const waiting = { timeout: 120_000 };
const fixed = filler["fill.c"].replace("<=", "<");

describeC("C in the language server", { timeout: 300_000 }, () => {
  test.for([
    ["a package", filler, []],
    ["a lone file's company", { "src/main.rs": filler["src/main.rs"] }, ["--c=../fill.c"]],
  ] as const)("saving C in %s checks it, and the finding is squiggled there", async ([, files, flags]) => {
    const server = await startServer(folderWith({ ...files, "fill.c": fixed }), {
      settings: { checkOnSave: true, flags },
    });
    await server.open("src/main.rs");
    await server.open("fill.c");
    await server.edit("fill.c", "i < count", "i <= count");
    await server.save("fill.c");
    await expect.poll(() => server.squiggles("fill.c"), waiting).toEqual(["8: out-of-bounds: ="]);
    const [{ message, relatedInformation }] = server.diagnostics("fill.c");
    expect(message).toContain("outside `numbers`");
    expect(relatedInformation.map(({ location }) => location.uri)).toContain(server.uri("src/main.rs"));

    await server.edit("fill.c", "i <= count", "i < count");
    await server.save("fill.c");
    expect(await server.check("src/main.rs")).toMatchObject({ outcome: "clean" });
    expect(server.squiggles("fill.c")).toEqual([]);
  });

  test("coverage has C's lines, also those of a function that nothing calls", async () => {
    const folder = folderWith({ ...filler, "fill.c": fixed });
    const settings = { flags: ["--coverage=lcov.info"] };
    const server = await startServer(folder, { options: { extension: true }, settings });
    const { coverage } = await server.runTests(["Cargo.toml"], true);
    const { lines } = coverage.find(({ uri }) => uri === server.uri("fill.c"));
    const counts = Object.fromEntries(lines.map(({ line, count }) => [line + 1, count]));
    expect(counts).toMatchObject({ 6: 1, 7: 4, 8: 3, 9: 3, 14: 0 });
    expect(readFileSync(join(folder, "lcov.info"), "utf8")).toMatch(/^SF:fill\.c\n(DA.*\n)*DA:8,3\n/m);
  });

  test("the C of a dependency has no coverage, and its finding is squiggled in the user's own C", async () => {
    const folder = folderWith({
      "app/Cargo.toml": filler["Cargo.toml"].replace("filler", "app") + `[dependencies]\nfiller.path = "../filler"\n`,
      "app/build.rs": filler["build.rs"].replaceAll("fill.", "own."),
      "app/own.c": `void fill(int *, int, void *);
void own(void) {
    int items[2], range[2] = {0, 1};
    fill(items, 2, range);
}
`,
      "app/src/lib.rs": `extern crate filler;\nextern "C" { fn own(); }\n#[test]\nfn owns() { unsafe { own() } }\n`,
      ...Object.fromEntries(Object.entries(filler).map(([name, text]) => [`filler/${name}`, text])),
      "filler/src/lib.rs": "",
    });
    const server = await startServer(folder, { options: { extension: true } });
    const { coverage } = await server.runTests(["app/Cargo.toml"], true);
    expect(coverage.map(({ uri }) => uri)).toEqual(["app/own.c", "app/src/lib.rs"].map(server.uri));
    await expect.poll(() => server.squiggles("app/own.c"), waiting).toEqual(["4: out-of-bounds: fill"]);
  });
});
