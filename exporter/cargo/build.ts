/** Runs one cargo command, and passes on what it says. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { BuildFailure, crateId } from "../build-failure";
import { relay, withoutColours } from "../compile";
import { trimWhile } from "../export-cache";
import { type Finished, howItEnded, run } from "../process";
import { releaseOf } from "../toolchain";
import { type Context, type Environment, type RustcDiagnostic, ToolError } from "../types";
import { rerunScriptsIfCompilerChanged } from "./c-compiler";
import { failedCrates, longPathAdvice, newerRustAdvice, passwordAdvice, requirementIn } from "./failures";
import { type Call, recordingCalls } from "./records";
import type { CargoTarget, Session } from "./session";
import { readByBuildScript, readByCompiler } from "./variables";

/** https://doc.rust-lang.org/cargo/reference/external-tools.html#json-messages */
export interface Artifact {
  reason: "compiler-artifact";
  package_id: string;
  target: CargoTarget;
  profile: { test: boolean };
  filenames: string[];
  executable: string | null;
}

export interface BuildScript {
  reason: "build-script-executed";
  package_id: string;
  out_dir: string;
  linked_libs: string[];
  linked_paths: string[];
}

type Message = Artifact | { reason: "compiler-message"; message: RustcDiagnostic } | BuildScript | { reason: "other" };

/** Procedural macros may print among cargo's messages. */
function parseMessage(line: string): Message | undefined {
  try {
    return line.startsWith('{"reason":') ? (JSON.parse(line) as Message) : undefined;
  } catch {
    return undefined;
  }
}

function pinnedToolchainAdvice({ workspace, compiler }: Session): string {
  const pin = ["rust-toolchain.toml", "rust-toolchain"].find((name) =>
    existsSync(join(workspace.workspace_root, name)),
  );
  return pin ? `mirscope compiles with Rust ${releaseOf(compiler.toolchain)}, whatever ${pin} asks for` : "";
}

export async function runCargo(
  session: Session,
  command: string,
  context: Context,
): Promise<{ artifacts: Artifact[]; scripts: BuildScript[]; calls: Call[] }> {
  const artifacts: Artifact[] = [];
  const scripts: BuildScript[] = [];
  const { cwd, workspace } = session;
  rerunScriptsIfCompilerChanged(session.targetFolder, session.compiler.target, session.env);
  // Where cargo renders the diagnostics, they keep their place among its other lines.
  const format =
    (context.diagnostic ?? context.cargoMessage) ? "json-diagnostic-rendered-ansi" : "json-render-diagnostics";
  const args = [command, `--message-format=${format}`, `--color=${context.color ? "always" : "never"}`];
  const start = (env: Environment): Promise<Finished> =>
    run(session.compiler.toolchain.cargo, [...args, ...session.args], {
      cwd,
      env,
      signal: context.signal,
      terminal: context.terminal ?? false,
      onStdout: (line) => {
        const message = parseMessage(line);
        if (!message) context.log?.(`${line}\n`);
        else if (message.reason === "compiler-artifact") artifacts.push(message);
        else if (message.reason === "build-script-executed") scripts.push(message);
        else if (message.reason === "compiler-message") relay(message.message, workspace.workspace_root, context);
        if (message) context.cargoMessage?.(line, workspace.workspace_root);
      },
      onStderr: (line) => {
        // Nothing runs yet when cargo says so; the caller announces each suite when it does.
        const premature = /^ +(Doc-tests |Running ([^`]|`(\S*[/\\])?mirscope-runner))/.test(withoutColours(line));
        if (!premature) context.log?.(`${line}\n`);
      },
    });
  const [finished, calls] = await recordingCalls(session.env, (env) => trimWhile(start(env), env));
  if (finished.code === 0) {
    context.readVariables?.(scripts.flatMap(({ out_dir }) => readByBuildScript(out_dir)));
    context.readVariables?.(artifacts.flatMap(readByCompiler));
    return { artifacts, scripts, calls };
  }
  if (finished.signal) throw new ToolError(`cargo ${howItEnded(finished)}`);
  const said = withoutColours(finished.stderr);
  const advice =
    newerRustAdvice(said, session.compiler.toolchain) ||
    passwordAdvice(said, context) ||
    longPathAdvice(said, "`--target-dir`") ||
    pinnedToolchainAdvice(session);
  if (advice) context.log?.(`note: ${advice}\n`);
  throw new BuildFailure(`could not build the package${advice && `; ${advice}`}`, {
    failed: failedCrates(calls, session.flags),
    built: artifacts.map(({ target, profile }) => crateId(target.src_path, profile.test)),
    requirement: requirementIn(said),
  });
}
