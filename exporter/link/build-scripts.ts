/** The files that a build script has compiled, from what wrapper/cc.rs noted in its `OUT_DIR`. */
import { existsSync, readFileSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { BuildScript } from "../cargo/build";
import { commandsFolder } from "../cargo/c-compiler";
import { readCalls } from "../cargo/records";
import { meaningfulFlags } from "./flags";
import type { Source } from "./units";

export type ScriptOutput = Pick<BuildScript, "out_dir" | "linked_libs" | "linked_paths">;

/** The names of the objects in the libraries that the script asks to be linked. */
function archiveMembers({ linked_libs, linked_paths }: ScriptOutput): Set<string> {
  const names = linked_libs.map((library) => library.replace(/^.*=|:[^=]*$/g, ""));
  const archives = linked_paths
    .map((path) => path.replace(/^\w+=/, ""))
    .flatMap((folder) => names.flatMap((name) => [join(folder, `lib${name}.a`), join(folder, `${name}.lib`)]))
    .filter((path) => existsSync(path));
  // Each kind of archive spells its members' names out, whether in their headers or in a table.
  const members = archives.flatMap((path) => readFileSync(path, "latin1").match(/[\w.+-]{1,255}\.(?:obj|o)\b/g) ?? []);
  return new Set(members);
}

/**
 * A file counts if the latest run of the script compiled it. One from an earlier run counts only while it is in a
 * library, since `make` skips what is up to date.
 */
export function sourcesOf(script: ScriptOutput): Source[] {
  const folder = commandsFolder(script.out_dir);
  const started = statSync(join(dirname(script.out_dir), "invoked.timestamp"), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  let members: Set<string> | undefined;
  const sources = readdirSync(folder).flatMap((name): Source[] => {
    const call = readCalls(join(folder, name)).at(0);
    if (!call) return [];
    const { cwd, env: variables } = call;
    const [file, output, ...args] = call.args;
    const object = resolve(cwd, output);
    // A test of the compiler, as `configure` makes them, leaves nothing behind.
    if (!existsSync(object) && !existsSync(resolve(cwd, file))) return [];
    const isOld = statSync(join(folder, name)).mtimeMs < started;
    if (isOld && !(members ??= archiveMembers(script)).has(basename(object))) return [];
    return [{ file, cwd, flags: meaningfulFlags(args), variables, object }];
  });
  const order = ({ file, object }: Source): Buffer => Buffer.from(`${file}\0${object}`);
  return sources.sort((a, b) => Buffer.compare(order(a), order(b)));
}
