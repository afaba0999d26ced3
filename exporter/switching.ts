/** Builds with the version of Rust that the code needs. A version that the user chose is never left. */
import { BuildFailure, type FailureFacts, type Requirement } from "./build-failure";
import { chosenVersion, isSetUp } from "./choice";
import { HeldOutput } from "./held-output";
import { prepare } from "./prepare";
import { type Compiler, releaseOf, versionOf } from "./toolchain";
import { CompileError, type Context, type Progress, ToolError } from "./types";
import { type RustVersion, compareVersions, newestRust, rustVersions, versionName } from "./versions";

export interface Buildable<T> {
  target: string | undefined;
  /** Whether it says anything before it is done, as cargo does. */
  showsProgress: boolean;
  /** Rejects with a `BuildFailure` when the code is at fault. */
  build(compiler: Compiler, context: Context, ignoreRustVersion: boolean): Promise<T>;
}

interface Failed {
  compiler: Compiler;
  output: HeldOutput;
  error: BuildFailure;
}

type Attempt<T> = Failed | { compiler: Compiler; output: HeldOutput; error?: undefined; result: T };

/** rustc's codes for a `#![feature]` that it does not know, or has removed. */
const lostFeature = /^error\[E0(635|557)\]/m;
/** Its code for what is unstable, as all that a later version stabilised is. */
const stillUnstable = /^error\[E0658\]/m;

/** The supported versions below this compiler's, newest first. */
export function olderVersions({ toolchain }: Compiler): RustVersion[] {
  return rustVersions.filter(({ name }) => compareVersions(name, versionOf(toolchain)) < 0);
}

function isNewest({ toolchain }: Compiler): boolean {
  return versionOf(toolchain) === newestRust.name;
}

/** Sets up a version that the user did not ask for. If it cannot be had, a note says why. */
async function prepareOther(version: RustVersion, target: string | undefined, reason: string, context: Context) {
  const { consent, progress } = context;
  try {
    return await prepare(target, {
      ...context,
      rust: version.name,
      consent: consent && ((plan) => consent({ ...plan, reason })),
      progress: (step: Progress) => progress?.({ ...step, setUp: true }),
    });
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    context.log?.(`note: ${error.message}\n`);
    return undefined;
  }
}

/** An older compiler for code with `#![feature]`. Setting one up is offered only where it is likely to help. */
export async function prepareOlder(
  version: RustVersion,
  { target, said, reason }: { target: string | undefined; said: string; reason: string },
  context: Context,
): Promise<Compiler | undefined> {
  const isWorthIt = lostFeature.test(said) || (await isSetUp({ ...context, rust: version.name }));
  return isWorthIt ? prepareOther(version, target, reason, context) : undefined;
}

export function featureReason(name: string, { toolchain }: Compiler): string {
  return `${name} uses \`#![feature]\` and does not compile with Rust ${versionOf(toolchain)}`;
}

/** Whether the older compiler's errors are the ones to fix: it accepted what the newer refused, or a part of that. */
function cameFurther(older: Failed, newer: Failed): boolean {
  const ids = ({ failed = [] }: FailureFacts): string[] => failed.map(({ id }) => id);
  const [stillFailing, refused] = [ids(older.error.facts), ids(newer.error.facts)];
  if (stillFailing.length === 0) return false;
  if (refused.every((id) => older.error.facts.built?.includes(id))) return true;
  return stillFailing.every((id) => refused.includes(id)) && older.output.errorCount < newer.output.errorCount;
}

class Search<T> {
  private readonly isFree: boolean;
  /** The `rust-version` that cargo has been told to ignore. */
  private ignored: Requirement | undefined;
  /** Said after the compiler's errors, if the search ends in them. */
  private advice: string | undefined;

  constructor(
    private readonly code: Buildable<T>,
    private readonly context: Context,
  ) {
    this.isFree = chosenVersion(context) === undefined;
  }

  async run(): Promise<T> {
    let attempt = await this.attempt(await prepare(this.code.target, this.context));
    if (attempt.error?.facts.requirement) attempt = await this.meet(attempt.error.facts.requirement, attempt);
    if (attempt.error && this.isFree && !this.ignored) attempt = await this.tryOlder(attempt);
    this.context.usingRust?.(versionOf(attempt.compiler.toolchain));
    attempt.output.release();
    if (!attempt.error) return attempt.result;
    const advice = this.advice ?? this.generalAdvice(attempt);
    if (advice === undefined) throw attempt.error;
    this.note(advice);
    throw new CompileError(`${attempt.error.message}; ${advice}`);
  }

  private note(text: string): void {
    this.context.log?.(`note: ${text}\n`);
  }

  private async attempt(compiler: Compiler): Promise<Attempt<T>> {
    const output = new HeldOutput(this.context, !this.code.showsProgress);
    this.context.usingRust?.(versionOf(compiler.toolchain));
    try {
      return { compiler, output, result: await this.code.build(compiler, output.context, this.ignored !== undefined) };
    } catch (error) {
      if (error instanceof BuildFailure) return { compiler, output, error };
      output.release();
      throw error;
    }
  }

  private async meet(requirement: Requirement, refused: Failed): Promise<Attempt<T>> {
    const wanted = versionName(requirement.rust) ?? requirement.rust;
    const asks = `${requirement.package} asks for Rust ${requirement.rust}`;
    const release = releaseOf(refused.compiler.toolchain);
    // What is left after a change of version is a patch release that is missing, or a version beyond the newest.
    const needsOther =
      compareVersions(wanted, versionOf(refused.compiler.toolchain)) > 0 && !isNewest(refused.compiler);
    if (needsOther && this.isFree) {
      const newest = await prepareOther(newestRust, this.code.target, asks, this.context);
      if (newest) {
        const attempt = await this.attempt(newest);
        const left = attempt.error?.facts.requirement;
        if (attempt.error && left) return this.meet(left, attempt);
        this.note(`${asks}, so it is checked with Rust ${newestRust.name}`);
        return attempt;
      }
    }
    const isSupported = compareVersions(wanted, newestRust.name) <= 0;
    if (needsOther && isSupported) {
      const remedy = this.isFree
        ? `run \`mirscope setup --rust ${newestRust.name}\``
        : `use \`--rust ${newestRust.name}\``;
      this.advice = `${requirement.package} needs a newer Rust than ${release}: ${remedy}, or try \`--ignore-rust-version\``;
      return refused;
    }
    this.ignored = requirement;
    const gap = isSupported ? "a later patch release" : `and the newest that mirscope supports is ${newestRust.name}`;
    this.note(`${asks}, ${gap}; trying Rust ${release} with \`--ignore-rust-version\``);
    this.advice =
      `${asks} and was compiled with ${release}, so it may need a newer Rust than that: ` +
      "choose older dependencies (`cargo update --precise`), or update mirscope";
    return this.attempt(refused.compiler);
  }

  private async tryOlder(first: Failed): Promise<Attempt<T>> {
    const { target, showsProgress } = this.code;
    const crate = first.error.facts.failed?.find(({ usesFeatures }) => usesFeatures);
    if (!crate) return first;
    const reason = featureReason(crate.name, first.compiler);
    let best = first;
    for (const version of olderVersions(first.compiler)) {
      const compiler = await prepareOlder(version, { target, said: first.output.text, reason }, this.context);
      if (!compiler) {
        this.advice ??= `${crate.name} uses \`#![feature]\`; if it was written for an older Rust, try \`--rust ${version.name}\``;
        continue;
      }
      if (showsProgress) this.context.progress?.({ title: `Building again with Rust ${version.name}` });
      const attempt = await this.attempt(compiler);
      if (!attempt.error) {
        this.note(`${reason}, so it is checked with Rust ${version.name}`);
        return attempt;
      }
      if (!cameFurther(attempt, best)) continue;
      best = attempt;
      this.advice = `${reason}, so these are the errors of Rust ${version.name}`;
    }
    return best;
  }

  private generalAdvice({ compiler, output }: Failed): string | undefined {
    if (isNewest(compiler) || !stillUnstable.test(output.text)) return undefined;
    return `this is Rust ${versionOf(compiler.toolchain)}; for what has been stabilised since, use \`--rust ${newestRust.name}\``;
  }
}

export function buildWithSuitableRust<T>(code: Buildable<T>, context: Context): Promise<T> {
  return new Search(code, context).run();
}
