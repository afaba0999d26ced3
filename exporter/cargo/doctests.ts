/** Doc tests: rustdoc finds them and wraps them, and each is then compiled as a program of its own. */
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { compile, messageText } from "../compile";
import { driverEnvironment } from "../environment";
import { runOrExplain } from "../process";
import type { Compiler } from "../toolchain";
import type { CompiledDocTest, Context, DocTest, DocumentedLibrary, Environment } from "../types";
import type { Call } from "./records";
import { takeOptions } from "./session";

/** One item of `rustdoc --output-format=doctest`, format version 2. */
export interface Extracted {
  name: string;
  file: string;
  /** The line of the opening fence. */
  line: number;
  original_code: string;
  doctest_attributes: {
    should_panic: boolean;
    no_run: boolean;
    compile_fail: boolean;
    test_harness: boolean;
    ignore: "All" | "None" | { Some: string[] };
    error_codes: string[];
    edition: string | null;
  };
  /** Null when the code does not parse. */
  doctest_code: { crate_level: string; code: string; wrapper: { before: string; after: string } | null } | null;
}

function lineCount(text: string): number {
  return text.split("\n").length - 1;
}

/**
 * Gives each line the column that it has in the documentation, by putting spaces where the comment's marker was.
 * That would change a string that spans lines, so code that may have one is left as it is.
 */
function indentLike(code: string, documentation: readonly string[]): string {
  const lines = code.split("\n");
  if (lines.some((line) => /r#+"/.test(line) || line.replace(/"([^"\\]|\\.)*"/g, "").includes('"'))) return code;
  const indented = lines.map((line, index) => {
    const written = documentation.at(index)?.trimEnd() ?? "";
    const text = line.trim();
    return text && written.endsWith(text) ? " ".repeat([...written].length - [...text].length) + text : line;
  });
  return indented.join("\n");
}

/** The test's program, and what to add to a line of it to get the line of its file, whose lines are given. */
export function docTestSource({ doctest_code: wrapped, original_code, line }: Extracted, file: readonly string[]) {
  if (!wrapped) return { source: original_code, lineOffset: line };
  const before = wrapped.crate_level + (wrapped.wrapper?.before ?? "");
  // Attributes and `extern crate` items have been moved from the start of the example into `crate_level`.
  const start = line + lineCount(original_code.slice(0, Math.max(original_code.lastIndexOf(wrapped.code), 0)));
  const code = indentLike(wrapped.code, file.slice(start, start + lineCount(wrapped.code) + 1));
  return { source: before + code + (wrapped.wrapper?.after ?? ""), lineOffset: start - lineCount(before) };
}

/** What rustdoc would hand on to the compiler. */
function compilerFlags(rustdocArgs: readonly string[]): string[] {
  const { taken, rest } = takeOptions(rustdocArgs, ["--cfg", "--check-cfg", "--extern", "-L", "-C", "-Z"]);
  const buildArguments = takeOptions(rest, ["--doctest-build-arg"]).taken.filter((_, index) => index % 2 === 1);
  return [...taken, ...buildArguments];
}

async function extract(call: Call, compiler: Compiler, context: Context): Promise<Extracted[]> {
  const forRunning = ["--test-run-directory", "--test-runtool", "--test-runtool-arg", "--test-args"];
  const { rest } = takeOptions(call.args, [...forRunning, "--error-format", "--json", "--color"]);
  const args = [...rest.filter((arg) => arg !== "--test"), "--sysroot", compiler.sysroot, "--cfg=miri"];
  const json = await runOrExplain(
    `find the doc tests of ${call.env.CARGO_CRATE_NAME}`,
    compiler.toolchain.rustdoc,
    [...args, "-Zunstable-options", "--output-format=doctest"],
    { cwd: call.cwd, env: driverEnvironment(compiler.toolchain, call.env), signal: context.signal },
  );
  // Procedural macros may have printed before it.
  return (JSON.parse(json.slice(json.lastIndexOf('{"format_version":'))) as { doctests: Extracted[] }).doctests;
}

function judge({ doctest_attributes: attributes }: Extracted, ok: boolean, said: string): string | undefined {
  if (!attributes.compile_fail) return ok ? undefined : `${said}the doc test does not compile`;
  if (ok) return "the doc test compiles, but is marked `compile_fail`";
  const missing = attributes.error_codes.filter((code) => !said.includes(`error[${code}]`));
  return missing.length > 0 ? `${said}the doc test fails to compile, but not with ${missing.join(", ")}` : undefined;
}

export async function findDocTests(
  call: Call,
  env: Environment,
  compiler: Compiler,
  flags: readonly string[],
  context: Context,
): Promise<DocumentedLibrary> {
  const option = (name: string): string | undefined => takeOptions(call.args, [name]).taken.at(-1);
  const toDocTest = (test: Extracted): DocTest => {
    const { ignore, compile_fail, no_run, should_panic, test_harness, edition } = test.doctest_attributes;
    const file = resolve(call.cwd, test.file);
    const build = async (): Promise<CompiledDocTest> => {
      const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n") : [];
      const { source, lineOffset } = docTestSource(test, lines);
      const args = ["-", `--edition=${edition ?? option("--edition") ?? "2015"}`, ...compilerFlags(call.args)];
      const compilation = {
        args: [...args, test_harness ? "--test" : "--crate-type=bin", ...flags],
        cwd: call.cwd,
        input: source,
        // With these, rustc places the program in the documentation's own file.
        variables: { UNSTABLE_RUSTDOC_TEST_PATH: test.file, UNSTABLE_RUSTDOC_TEST_LINE: String(lineOffset) },
        checkOnly: no_run || compile_fail,
      };
      const { ok, ir, messages } = await compile(compiler, compilation, { ...context, env });
      return { ir, failure: judge(test, ok, messages.map((message) => messageText(message)).join("")) };
    };
    const forTarget = typeof ignore === "object" && ignore.Some.some((part) => compiler.target.includes(part));
    const mode = compile_fail ? "compile fail" : no_run ? "compile" : should_panic ? "should panic" : undefined;
    return { name: test.name, file, line: test.line, ignored: ignore === "All" || forTarget, mode, compile: build };
  };
  const member = call.env.CARGO_PKG_NAME;
  return {
    title: option("--crate-name") ?? member,
    root: resolve(call.cwd, option("--test") ?? ""),
    package: member,
    selector: ["-p", member, "--doc"],
    cwd: option("--test-run-directory") ?? call.cwd,
    env,
    tests: (await extract(call, compiler, context)).map(toDocTest),
  };
}
