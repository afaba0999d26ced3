/** Runs the shell steps of action.yml as a GitHub runner would, and only notes the steps that use other actions. */
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { load } from "js-yaml";
import { command, folderWith, root } from "../../tools/support/cli";
import { fileText, projectFiles } from "../docs/pages";

export const action = load(fileText("action.yml"));

/** The action's own checkout, not yet built. It borrows the packages, so that nothing is downloaded. */
export function checkOutAction(): string {
  const folder = join(folderWith(), "the action's folder");
  for (const path of projectFiles().filter((path) => !path.startsWith("test/")))
    cpSync(join(root, path), join(folder, path));
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
  return folder;
}

/** A file such as `GITHUB_OUTPUT`. */
function pairsIn(path: string): Record<string, string> {
  const pairs = readFileSync(path, "utf8").matchAll(/^([\w-]+)(?:=(.*)|<<(\w+)\n([^]*?)\n\3)$/gm);
  return Object.fromEntries([...pairs].map(([, name, line, , lines]) => [name, line ?? lines]));
}

export async function runAction(actionPath: string, workspace: string, given: object, jobEnv: object = {}) {
  const temp = folderWith({ env: "", path: "" });
  const context: Record<string, string> = {};
  for (const [name, input] of Object.entries(action.inputs))
    context[`inputs.${name}`] = String(given[name] ?? input["default"]);
  const fill = (text: string) => String(text).replace(/\$\{\{ (\S+) \}\}/g, (_, name) => context[name] ?? "");
  const filled = (fields = {}) =>
    Object.fromEntries(Object.entries<string>(fields).map(([name, text]) => [name, fill(text)]));
  const holds = (term: string) => {
    const [, name, operator, value] = /^(\S+) (==|!=) '(.*)'$/.exec(term);
    return ((context[name] ?? "") === value) === (operator === "==");
  };

  const used: Record<string, Record<string, string>> = {};
  let [code, log] = [0, ""];
  for (const step of action.runs.steps) {
    const terms = step.if?.replace(/^\$\{\{ | \}\}$/g, "").split(" && ") ?? [];
    if (code !== 0 && !terms.includes("!cancelled()")) continue;
    if (!terms.every((term) => term === "!cancelled()" || holds(term))) continue;
    if (step.uses) {
      used[step.uses.split("@")[0]] = filled(step.with);
      continue;
    }
    const output = join(temp, "output");
    writeFileSync(output, "");
    const ran = await command("bash", ["--noprofile", "--norc", "-eo", "pipefail", "-c", fill(step.run)], {
      cwd: resolve(workspace, fill(step["working-directory"] ?? ".")),
      env: {
        ...jobEnv,
        ...pairsIn(join(temp, "env")),
        ...filled(step.env),
        PATH: readFileSync(join(temp, "path"), "utf8").replaceAll("\n", delimiter) + process.env.PATH,
        GITHUB_ACTIONS: "true",
        GITHUB_ACTION_PATH: actionPath,
        GITHUB_WORKSPACE: workspace,
        GITHUB_ENV: join(temp, "env"),
        GITHUB_PATH: join(temp, "path"),
        GITHUB_OUTPUT: output,
        RUNNER_TEMP: temp,
      },
    });
    for (const [name, value] of Object.entries(pairsIn(output))) context[`steps.${step.id}.outputs.${name}`] = value;
    code = ran.code;
    log += ran.stdout + ran.stderr;
  }
  const outputs = Object.fromEntries(Object.entries(action.outputs).map(([name, one]) => [name, fill(one["value"])]));
  return { code, log, used, outputs };
}
