/** Each check trips in C where `//~ KIND [CASE…]` says, and has a twin that passes. A case is by default its function. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeC } from "../../tools/support/needs";
import { exported } from "./support";

const [rust, c] = ["checks.rs", "checks.c"].map((name) => join(__dirname, name));

const cases = [c, rust].flatMap((file) => {
  const lines = readFileSync(file, "utf8").split("\n");
  return lines.flatMap((text, index) => {
    const [, kind, named] = /\/\/~ (\S+) ?(.*)/.exec(text) ?? [];
    const functions = lines.slice(0, index).flatMap((line) => /^static void (\w+)/.exec(line)?.[1] ?? []);
    const names = named ? named.split(" ") : functions.slice(-1);
    return kind ? names.map((name) => ({ name, kind, file, line: index + 1 })) : [];
  });
});

describeC("the checks in C", () => {
  const cwd = folderWith();
  let program: string;
  beforeAll(async () => void (program = await exported(cwd, [rust, "--c", c])));

  test("pass every twin", async () => {
    const names = cases.map(({ name }) => name);
    const { code, stdout, stderr } = await mirscope(["run", program, "--", "good", ...names]);
    expect(code, stderr).toBe(0);
    expect(stdout.trim().split("\n")).toEqual(names);
  });

  test.each(cases)("end $name with $kind", async ({ name, kind, file, line }) => {
    const { code, stderr } = await mirscope(["run", program, "--", "bad", name], { cwd });
    const [, found, path, at] = /^(?:error|no verdict)\[(.*?)\].*\n *--> (.*):(\d+):\d+$/m.exec(stderr) ?? [];
    expect([code, found, path, Number(at)], stderr).toEqual([kind === "unsupported" ? 3 : 1, kind, file, line]);
  });

  test("let a signed sum wrap under -fwrapv", async () => {
    const ran = await mirscope(["run", rust, "--c", c, "--", "bad", "overflow"], { env: { CFLAGS: "-fwrapv" } });
    expect(ran).toMatchObject({ code: 0, stdout: "overflow\n" });
  });
});
