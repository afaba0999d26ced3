/** How C is found, built and linked. Cargo fetches the crates of the `mixed` case. */
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type RunOptions, folderWith, mirscope, root } from "../../tools/support/cli";
import { describeC } from "../../tools/support/needs";

const slow = { timeout: 600_000 };
const noClang = { MIRSCOPE_CLANG: "no-such-clang" };

describeC("the mixed case", () => {
  const source = join(root, "test/programs/cases/mixed");
  const cwd = folderWith();
  cpSync(source, cwd, { recursive: true });
  const programs = readdirSync(join(source, "src/bin")).flatMap((file) => /^(.*)\.rs$/.exec(file)?.[1] ?? []);

  test.each(programs)("%s gives its answer", slow, async (name) => {
    const read = (file: string) => readFileSync(join(cwd, file), "utf8");
    const kind = /^\/\/@ kind: (.*)/.exec(read(`src/bin/${name}.rs`))?.[1];
    const { code, stdout, stderr } = await mirscope(["run", "--bin", name, "--report", "report.json"], { cwd });
    expect(code, stderr).toBe(kind ? 1 : 0);
    if (kind) expect(JSON.parse(read("report.json")).runs[0].findings[0].kind).toBe(kind);
    else expect(stdout).toBe(read(`src/bin/${name}.stdout`));
  });
});

describeC("a build script that runs $CC", () => {
  const cwd = folderWith({
    "Cargo.toml": `[package]\nname = "demo"\nversion = "0.0.0"\nedition = "2021"\n[workspace]\n`,
    "build.rs": `use std::{env, fs, process::Command};
fn main() {
    let out = env::var("OUT_DIR").unwrap();
    println!("cargo:rerun-if-changed=files.txt\\ncargo:rustc-link-search=native={out}");
    for file in fs::read_to_string("files.txt").unwrap().split_whitespace() {
        let compiler = env::var(if file.ends_with(".cpp") { "CXX" } else { "CC" }).unwrap();
        let args = ["-O2", "-Wall", "-I", "include", "-DBASE=40", "-c", file, "-o", &format!("{out}/{file}.o")];
        assert!(Command::new(compiler).args(args).status().unwrap().success());
    }
}`,
    "files.txt": "answer.c extra.c plus.cpp broken.c",
    "include/step.h": "#define STEP 2\n",
    "answer.c": `#include "step.h"\nint from_rust(void);\nint answer(void) { return BASE + STEP + from_rust(); }\n`,
    "extra.c": "int extra(void) { return 7; }\n",
    "plus.cpp": `extern "C" int plus() { return 1; }\n`,
    "broken.c": "#ifndef __OPTIMIZE__\n#error only optimised\n#endif\nint broken(void) { return 1; }\n",
    "src/lib.rs": `//! \`\`\`
//! assert_eq!(unsafe { demo::extra() }, 7);
//! \`\`\`
extern "C" { pub fn answer() -> i32; pub fn extra() -> i32; pub fn plus() -> i32; pub fn broken() -> i32; }
#[no_mangle] extern "C" fn from_rust() -> i32 { 100 }
#[test] fn calls() { assert_eq!(unsafe { extra() }, 7); }`,
    "src/main.rs": `fn main() {
    let function = match std::env::args().nth(1).unwrap().as_str() {
        "answer" => demo::answer, "extra" => demo::extra, "plus" => demo::plus, "broken" => demo::broken,
        _ => return println!("{:?}", std::env::var("CC")),
    };
    println!("{}", unsafe { function() });
}`,
  });
  const run = (word: string, env?: RunOptions["env"]) => mirscope(["run", "--", word], { cwd, env });
  const unchecked = (text: string) => ({ code: 3, stderr: expect.stringContaining(text) });

  test("without clang, says how to get it only when C is called", slow, async () => {
    expect(await run("nothing", noClang)).toMatchObject({ code: 0, stderr: expect.not.stringContaining("clang") });
    expect(await run("answer", noClang)).toMatchObject(unchecked("install clang 15 or later"));
  });

  test("uses a clang that has come since, and a second time builds and links nothing", slow, async () => {
    expect(await run("answer")).toMatchObject({ code: 0, stdout: "142\n" });
    expect(await run("answer")).toMatchObject({ code: 0, stderr: expect.not.stringMatching(/Compiling demo|Linking/) });
  });

  test("names a C++ file, and one that clang refuses, when they are reached", slow, async () => {
    expect(await run("plus")).toMatchObject(unchecked("plus.cpp, which cannot be checked: it is C++"));
    expect(await run("broken")).toMatchObject(unchecked("error: only optimised"));
  });

  test("sees an edit to a header or a C file, although cargo does not", slow, async () => {
    writeFileSync(join(cwd, "include/step.h"), "#define STEP 3\n");
    expect((await run("answer")).stdout).toBe("143\n");
    writeFileSync(join(cwd, "answer.c"), "int answer(void) { return 5; }\n");
    expect((await run("answer")).stdout).toBe("5\n");
  });

  test("links unit tests and doc tests", slow, async () => {
    const { code, stdout, stderr } = await mirscope(["test"], { cwd });
    expect(code, stdout + stderr).toBe(0);
    expect(stdout.match(/^test .* \.\.\. ok/gm)).toHaveLength(2);
  });

  test.skipIf(spawnSync("cargo", ["nextest", "--version"]).status !== 0)("links under nextest", slow, async () => {
    const { code, stderr } = await mirscope(["nextest", "run", "--lib", "--color=never"], { cwd });
    expect(code, stderr).toBe(0);
  });

  test.skipIf(process.platform === "win32")("runs the user's CC, and shows it to the program", slow, async () => {
    const CC = join(cwd, "my-cc");
    writeFileSync(CC, `#!/bin/sh\ntouch "$0.ran"\nexec cc "$@"\n`, { mode: 0o755 });
    const ran = await mirscope(["run", "-Zmiri-env-forward=CC", "--", "nothing"], { cwd, env: { CC } });
    expect(ran.stdout).toBe(`Ok("${CC}")\n`);
    expect(existsSync(`${CC}.ran`)).toBe(true);
  });

  test("forgets a file that is no longer compiled", slow, async () => {
    expect((await run("extra")).stdout).toBe("7\n");
    writeFileSync(join(cwd, "files.txt"), "answer.c");
    expect(await run("extra")).toMatchObject(unchecked("`extra`"));
  });
});

describeC("--c", () => {
  const cwd = folderWith({
    "main.rs": `extern "C" { fn twice(n: i32) -> i32; }\nfn main() { println!("{}", unsafe { twice(21) }); }`,
    "my twice.c": "#ifndef BY\n#define BY 2\n#endif\nint twice(int n) { return n * BY; }\n",
    "bad.c": "int twice(int n) { return m; }\n",
  });
  const run = (file: string, env?: RunOptions["env"]) => mirscope(["run", "main.rs", "--c", file], { cwd, env });

  test("links a lone file with C, compiled with CFLAGS", slow, async () => {
    expect(await run("my twice.c")).toMatchObject({ code: 0, stdout: "42\n" });
    expect(await run("my twice.c", { CFLAGS: "-O2 -DBY=3" })).toMatchObject({ code: 0, stdout: "63\n" });
  });

  test("exports a program that runs without clang, with its index or without", slow, async () => {
    expect((await mirscope(["export", "main.rs", "--c", "my twice.c"], { cwd })).code).toBe(0);
    const text = readFileSync(join(cwd, "main.mir"), "utf8");
    writeFileSync(join(cwd, "scanned.mir"), text.replace(/\/\/ index .*\n$/, ""));
    for (const file of ["main.mir", "scanned.mir"])
      expect(await mirscope(["run", file], { cwd, env: noClang })).toMatchObject({ code: 0, stdout: "42\n" });
  });

  test.each([
    ["bad.c", {}, "undeclared identifier 'm'"],
    ["absent.c", {}, "absent.c"],
    ["my twice.c", noClang, "install clang 15 or later"],
  ])("refuses %s with %j", slow, async (file, env, message) => {
    expect(await run(file, env)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });

  test("has clang as an optional line of doctor", async () => {
    const { code, stdout } = await mirscope(["doctor"], { env: noClang });
    expect([code, stdout]).toEqual([0, expect.stringContaining("install clang 15 or later")]);
  });
});
