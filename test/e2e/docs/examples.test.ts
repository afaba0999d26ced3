/** The fenced examples that need no Rust, held against the product. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { commands } from "../../../adapter/cli/help";
import { readCargo } from "../../../runner/config/cargo-words";
import { parseFlags } from "../../../runner/options";
import { folderWith, mirscope } from "../../tools/support/cli";
import { allPages, blocks, fileText, languagesOf, page, projectFiles } from "./pages";

const { contributes } = JSON.parse(fileText("package.json"));
const launchAttributes = Object.keys(contributes.debuggers[0].configurationAttributes.launch.properties);

/** The pages whose blocks of each language some test reads. Commands and TypeScript are checked wherever they stand. */
const checked: Record<string, string[]> = {
  rust: ["exploring", "findings", "first-bug", "fuzzing", "generated-code", "panics"],
  js: ["generated-code"],
  mir: ["ir"],
  json: ["debugger", "editor", "fuzzing", "messages", "reports"],
  toml: ["configuration", "debugger", "editor"],
  lua: ["debugger", "editor"],
  yaml: ["ci"],
};

test("the manual has no example that goes unchecked", () => {
  const unchecked = allPages()
    .filter(([path]) => path.startsWith("docs/"))
    .flatMap(([path, text]) => languagesOf(text).map((language) => [path.slice(5, -3), language]))
    .filter(([name, language]) => !["sh", "ts", "text"].includes(language) && !checked[language]?.includes(name));
  expect(unchecked).toEqual([]);
});

test("TypeScript is quoted from the source", () => {
  const squeezed = (text: string) => text.replace(/\s+/g, "");
  const source = squeezed(
    projectFiles()
      .filter((path) => path.endsWith(".ts"))
      .map(fileText)
      .join(""),
  );
  const quotes = allPages().flatMap(([, text]) => blocks(text, "ts"));
  expect(quotes.length).toBeGreaterThan(0);
  expect(quotes.filter((quote) => !source.includes(squeezed(quote)))).toEqual([]);
});

test("the first program in IR has its finding, and the report has the fields that the manual shows", async () => {
  const [program] = blocks(page("ir.md"), "mir");
  const cwd = folderWith({ "a.mir": program });
  expect((await mirscope(["run", "a.mir", "--report", "r.json"], { cwd })).code).toBe(1);
  const report = JSON.parse(readFileSync(join(cwd, "r.json"), "utf8"));
  const line = program.split("\n").findIndex((text) => text.includes("// reported")) + 1;
  expect(report.runs[0].findings).toMatchObject([{ kind: "use-after-free", location: { line } }]);

  const fields = (value: unknown, path: string): string[] =>
    typeof value === "object" && value !== null
      ? Object.entries(value).flatMap(([key, item]) => [
          path,
          ...fields(item, Array.isArray(value) ? path : `${path}.${key}`),
        ])
      : [`${path}: ${typeof value}`];
  const [shown] = blocks(page("reports.md"), "json");
  expect(fields(report, "")).toEqual(expect.arrayContaining(fields(JSON.parse(shown), "")));
});

test("the launch configuration and the task are ones that the extension takes", () => {
  const { type, request, ...launch } = JSON.parse(blocks(page("debugger.md"), "json")[0]);
  expect([type, request]).toEqual([contributes.debuggers[0].type, "launch"]);
  expect(launchAttributes).toEqual(expect.arrayContaining(Object.keys(launch)));
  expect(readCargo(launch.cargo.args).isTest).toBe(true);
  expect(parseFlags(launch.flags, "test").machine.seed).toBe(7n);
  expect(launchAttributes.filter((name) => !page("debugger.md").includes(`| \`${name}\` |`))).toEqual([]);

  const task = JSON.parse(blocks(page("editor.md"), "json")[0]);
  const [definition] = contributes.taskDefinitions;
  expect([task.type, definition.properties.command.enum.includes(task.command)]).toEqual([definition.type, true]);
  expect(() => parseFlags(task.args, task.command)).not.toThrow();
});

test("the notes for other editors name real commands, attributes and settings", () => {
  const [{ debugger: helix }] = parse(blocks(page("debugger.md"), "toml")[0]).language as never[];
  const { command, args, templates } = helix;
  const [dap, lsp] = ["debugger.md", "editor.md"].map((name) => blocks(page(name), "lua")[0]);
  const servers = [args[0], /args = \{ "(\w+)" \}/.exec(dap)?.[1], /cmd = \{ "mirscope", "(\w+)" \}/.exec(lsp)?.[1]];
  expect([command, ...servers.filter((name) => name in commands)]).toEqual(["mirscope", "dap", "dap", "lsp"]);
  const used = [...Object.keys(templates[0].args), ...(dap.match(/(?<=name = ".*, )\w+(?= =)/g) ?? [])];
  expect(used.filter((name) => launchAttributes.includes(name))).toEqual(["program", "program", "cargo", "cwd"]);
  expect(contributes.configuration.properties).toHaveProperty([`mirscope.${/mirscope = \{ (\w+)/.exec(lsp)?.[1]}`]);
});

test("the deadlock is told as the test of deadlocks has recorded it", () => {
  const [told] = blocks(page("threads.md"), "text").filter((block) => block.includes("Mutex"));
  expect(fileText("test/programs/threads/stuck.opposite.finding")).toContain(told);
});
