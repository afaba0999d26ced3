/** Findings call C's memory by its variables, and point to their declarations. */
import { expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeC } from "../../tools/support/needs";

describeC("a finding in C", { timeout: 120_000 }, () => {
  const cwd = folderWith({
    "main.rs": `extern "C" { fn go(which: i32) -> i32; }
fn main() { unsafe { go(std::env::args().nth(1).unwrap().parse().unwrap()) }; }`,
    "go.c": `struct pair { int a, b; };
static int *escape(int which) {
    int first[4] = {1};
    int second[4] = {2};
    int *chosen = which == 2 ? first : second;
    return chosen;
}
int go(int which) {
    char aligned[16];
    struct pair both;
    if (which == 0) aligned[16 + which] = 1;
    if (which == 1) (&both)[which].a = 1;
    if (which == 4) return *(int *)(__UINTPTR_TYPE__)&which;
    return *escape(which);
}
`,
  });

  test.for([
    ["aligned", 0, "out-of-bounds", "char aligned[16];"],
    ["both", 1, "out-of-bounds", "struct pair both;"],
    ["first", 2, "use-after-free", "int first[4] = {1};"],
    ["second", 3, "use-after-free", "int second[4] = {2};"],
  ] as const)("names `%s`", async ([name, which, kind, declaration]) => {
    const { stderr } = await mirscope(["run", "main.rs", "--c", "go.c", "--", String(which)], { cwd });
    expect(stderr).toMatch(new RegExp(`^error\\[${kind}\\]: .* \`${name}\``, "m"));
    expect(stderr.split(declaration)[1].split("\n")[1]).toContain(`\`${name}\` starts here`);
  });

  test("gives no advice that only fits Rust", async () => {
    const { stderr } = await mirscope(["run", "main.rs", "--c", "go.c", "--", "4"], { cwd });
    expect(stderr).toContain("= `-Zmiri-permissive-provenance` turns this warning off");
  });
});
