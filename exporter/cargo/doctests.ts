/** Doc tests: rustdoc finds them, and the driver compiles them, together where that changes nothing. */
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { compile, messageText } from "../compile";
import { driverEnvironment } from "../environment";
import type { Compiled } from "../export-cache";
import { usesUnstableFeatures } from "../features";
import { inParallel } from "../parallel";
import { explainingDiskFaults } from "../paths";
import { runOrExplain } from "../process";
import type { Compiler } from "../toolchain";
import type {
  CompiledDocTest,
  Context,
  DocTest,
  DocTestOptions,
  DocumentedLibrary,
  Environment,
  RustcSpan,
} from "../types";
import {
  type DocProgram,
  type Extracted,
  bundles,
  choiceOf,
  choiceVariable,
  fences,
  loneProgram,
  sharedProgram,
} from "./doctest-source";
import type { Call } from "./records";
import { type Session, takeOptions } from "./session";

function optionOf(rustdoc: Call, name: string): string | undefined {
  return takeOptions(rustdoc.args, [name]).taken.at(-1);
}

/** What rustdoc would hand on to the compiler. */
function compilerFlags(rustdoc: Call): string[] {
  const { taken, rest } = takeOptions(rustdoc.args, ["--cfg", "--check-cfg", "--extern", "-L", "-C", "-Z"]);
  const buildArguments = takeOptions(rest, ["--doctest-build-arg"]).taken.filter((_, index) => index % 2 === 1);
  return [...taken, ...buildArguments];
}

async function extract(rustdoc: Call, compiler: Compiler, context: Context): Promise<Extracted[]> {
  const forRunning = ["--test-run-directory", "--test-runtool", "--test-runtool-arg", "--test-args"];
  const { rest } = takeOptions(rustdoc.args, [...forRunning, "--error-format", "--json", "--color"]);
  const args = [...rest.filter((arg) => arg !== "--test"), "--sysroot", compiler.sysroot, "--cfg=miri"];
  const json = await runOrExplain(
    `find the doc tests of ${rustdoc.env.CARGO_CRATE_NAME}`,
    compiler.toolchain.rustdoc,
    [...args, "-Zunstable-options", "--output-format=doctest"],
    { cwd: rustdoc.cwd, env: driverEnvironment(compiler.toolchain, rustdoc.env), signal: context.signal },
  );
  // Procedural macros may have printed before it.
  return (JSON.parse(json.slice(json.lastIndexOf('{"format_version":'))) as { doctests: Extracted[] }).doctests;
}

function failureOf({ doctest_attributes: attributes }: Extracted, { ok, messages }: Compiled): string | undefined {
  const said = messages.map((message) => messageText(message)).join("");
  if (!attributes.compile_fail) return ok ? undefined : `the doc test does not compile\n${said.trimEnd()}`;
  if (ok) return "the doc test compiles, but is marked `compile_fail`";
  const missing = attributes.error_codes.filter((code) => !said.includes(`error[${code}]`));
  return missing.length > 0
    ? `the doc test fails to compile, but not with ${missing.join(", ")}\n${said.trimEnd()}`
    : undefined;
}

/** The lines of the program that errors point at. */
function guiltyLines({ messages }: Compiled): number[] {
  const outermost = (span: RustcSpan): RustcSpan => (span.expansion ? outermost(span.expansion.span) : span);
  return messages
    .filter((message) => typeof message !== "string")
    .filter(({ level }) => level === "error")
    .flatMap(({ spans }) => spans.filter((span) => span.is_primary).map((span) => outermost(span).line_start));
}

class DocTestCompiler {
  constructor(
    private readonly rustdoc: Call,
    private readonly compiler: Compiler,
    private readonly flags: readonly string[],
    private readonly link: (ir: string) => Promise<string>,
    private readonly context: Context,
  ) {}

  private linesOf({ file }: Extracted): string[] {
    const path = resolve(this.rustdoc.cwd, file);
    return existsSync(path) ? readFileSync(path, "utf8").split("\n") : [];
  }

  private async compile(test: Extracted, { source, lineOffset }: DocProgram, checkOnly: boolean): Promise<Compiled> {
    const { edition, test_harness } = test.doctest_attributes;
    const args = [
      "-",
      `--edition=${edition ?? optionOf(this.rustdoc, "--edition") ?? "2015"}`,
      test_harness ? "--test" : "--crate-type=bin",
      ...compilerFlags(this.rustdoc),
      ...this.flags,
    ];
    // With these, rustc places the program in the documentation's own file.
    const variables = { UNSTABLE_RUSTDOC_TEST_PATH: test.file, UNSTABLE_RUSTDOC_TEST_LINE: String(lineOffset) };
    const compilation = { args, cwd: this.rustdoc.cwd, input: source, variables, checkOnly };
    const compiled = await compile(this.compiler, compilation, this.context);
    return compiled.ir === undefined ? compiled : { ...compiled, ir: await this.link(compiled.ir) };
  }

  private async alone(test: Extracted): Promise<CompiledDocTest> {
    const { no_run, compile_fail } = test.doctest_attributes;
    const program = loneProgram(test, this.linesOf(test));
    const compiled = await this.compile(test, program, no_run || compile_fail);
    const failure = failureOf(test, compiled);
    if (failure === undefined) return { ir: compiled.ir };
    return {
      failure,
      usesFeatures: usesUnstableFeatures(program.source, [...compilerFlags(this.rustdoc), ...this.flags]),
    };
  }

  /** Leaves out the tests that do not compile in company, until the rest do. */
  private async together(
    bundle: Extracted[],
    { canBeShared }: DocTestOptions,
  ): Promise<Map<Extracted, CompiledDocTest>> {
    while (bundle.length > 1) {
      const program = sharedProgram(bundle, this.linesOf(bundle[0]));
      const compiled = await this.compile(bundle[0], program, false);
      if (compiled.ir !== undefined && (await canBeShared(compiled.ir))) {
        const runs = (test: Extracted): CompiledDocTest => ({
          ir: compiled.ir,
          env: { [choiceVariable]: choiceOf(test) },
        });
        return new Map(bundle.map((test) => [test, test.doctest_attributes.no_run ? {} : runs(test)]));
      }
      const lines = guiltyLines(compiled).map((line) => line + program.lineOffset);
      const innocent = bundle.filter(
        (test) => !lines.some((line) => line >= fences(test)[0] && line <= fences(test)[1]),
      );
      bundle = innocent.length < bundle.length ? innocent : [];
    }
    return new Map();
  }

  /** Bundles do not depend on what is wanted, so that a test runs the same when it is picked alone. */
  async compileSome(wanted: readonly Extracted[], active: readonly Extracted[], options: DocTestOptions) {
    const done = new Map<Extracted, CompiledDocTest>();
    const left = new Set(wanted);
    const finish = (test: Extracted, compiled: CompiledDocTest): void => {
      if (left.delete(test)) done.set(test, compiled);
      this.context.progress?.({ title: "Compiling doc tests", detail: test.name, fraction: done.size / wanted.length });
    };
    const needed = bundles(active).filter((bundle) => bundle.some((test) => left.has(test)));
    await inParallel(needed, options.jobs, async (bundle) => {
      for (const [test, compiled] of await this.together(bundle, options)) finish(test, compiled);
    });
    await inParallel([...left], options.jobs, async (test) => finish(test, await this.alone(test)));
    return wanted.map((test) => done.get(test) ?? {});
  }
}

export async function findDocTests(
  rustdoc: Call,
  env: Environment,
  { compiler, flags }: Session,
  link: (ir: string) => Promise<string>,
  context: Context,
): Promise<DocumentedLibrary> {
  const extracted = await extract(rustdoc, compiler, context);
  const tests = extracted.map(({ name, file, line, doctest_attributes: attributes }): DocTest => {
    const { ignore, compile_fail, no_run, should_panic } = attributes;
    const forTarget = typeof ignore === "object" && ignore.Some.some((part) => compiler.target.includes(part));
    const mode = compile_fail ? "compile fail" : no_run ? "compile" : should_panic ? "should panic" : undefined;
    return { name, file: resolve(rustdoc.cwd, file), line, ignored: ignore === "All" || forTarget, mode };
  });
  const active = extracted.filter((_, index) => !tests[index].ignored);
  const docCompiler = new DocTestCompiler(rustdoc, compiler, flags, link, { ...context, env });
  const member = rustdoc.env.CARGO_PKG_NAME;
  return {
    title: optionOf(rustdoc, "--crate-name") ?? member,
    root: resolve(rustdoc.cwd, optionOf(rustdoc, "--test") ?? ""),
    package: member,
    selector: ["-p", member, "--doc"],
    cwd: optionOf(rustdoc, "--test-run-directory") ?? rustdoc.cwd,
    env,
    tests,
    compile: (wanted, options) =>
      explainingDiskFaults(() =>
        docCompiler.compileSome(
          wanted.map((index) => extracted[index]),
          active,
          options,
        ),
      ),
  };
}
