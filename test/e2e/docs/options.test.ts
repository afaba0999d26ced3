import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commands, spellings } from "../../../adapter/cli/help";
import { optionGroups, optionsOf } from "../../../runner/options";
import { root } from "../../tools/support/cli";

const code = (text: string) => `\`${text.replaceAll("|", "\\|")}\``;
const table = (heads: string[], rows: string[][]) =>
  [heads, heads.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

function page() {
  const groups = optionGroups.map((group) => {
    const rows = optionsOf(group).map((option) => [
      spellings(option).map(code).join("<br>"),
      option.help +
        (option.commands.join() === group.commands.join() ? "" : ` For ${option.commands.map(code).join(", ")}.`) +
        (option.setting ? ` Setting: ${code(`mirscope.${option.setting}`)}.` : ""),
    ]);
    return `## ${group.title}\n\nFor ${group.commands.map(code).join(", ")}.\n\n${table(["Option", "Meaning"], rows)}\n`;
  });
  const usages = Object.entries(commands).map(([name, { usage, help }]) => [
    code(`mirscope ${name} ${usage}`.trim()),
    help,
  ]);
  return `# Commands and options

<!-- Made from runner/options by: UPDATE_DOCS=1 npx vitest run test/e2e/docs/options -->

${table(["Command", "Does"], usages)}

\`cargo mirscope\` is the same as \`mirscope\`. Options stand on the command line, in \`MIRIFLAGS\` (split at spaces, with no
quoting), or in the [project's configuration](configuration.md). The command line overrides the other two, and within one
place a later option overrides an earlier one. A \`-Zmiri-…\` flag takes its value after \`=\`; the others take it after \`=\`
or a space. An unknown option is refused.

A step is one basic block. The options that turn a check off can make mirscope miss undefined behaviour.

${groups.join("\n")}`;
}

test("docs/options.md is current", () => {
  const path = join(root, "docs/options.md");
  if (process.env.UPDATE_DOCS) writeFileSync(path, page());
  expect(readFileSync(path, "utf8")).toBe(page());
});
