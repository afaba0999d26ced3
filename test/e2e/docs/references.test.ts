/** What the pages refer to exists: links, files, commands, options and variables. */
import { posix } from "node:path";
import { describe, expect, test } from "vitest";
import { commands } from "../../../adapter/cli/help";
import { parseLibtestArguments } from "../../../runner/jobs/libtest-args";
import { optionsByName, readWords, resolveLayers, type Command } from "../../../runner/options";
import { allPages, blocks, codeSpans, fileText, projectFiles, prose } from "./pages";

const files = projectFiles();
const pages = allPages();
const { scripts } = JSON.parse(fileText("package.json"));
const sources = files
  .filter((path) => /\.(ts|mjs|rs)$|^\.ci\//.test(path) && !path.startsWith("test/e2e/docs/references"))
  .map(fileText)
  .join("\n");

/** As GitHub makes them. */
function anchorsOf(path: string): string[] {
  const headings = [...prose(fileText(path)).matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

function isBroken(from: string, link: string): boolean {
  if (/^(https|command):/.test(link)) return false;
  const [name, anchor] = link.split("#");
  const path = name === "" ? from : posix.join(posix.dirname(from), name).replace(/\/$/, "");
  if (!files.some((file) => file === path || file.startsWith(`${path}/`))) return true;
  return anchor !== undefined && !anchorsOf(path).includes(anchor);
}

/** A page may leave out the folders that its section is about, and `*` stands for any one name. */
function exists(path: string): boolean {
  const pattern = new RegExp(`(^|/)${path.replace(/\/$/, "").replaceAll(".", "\\.").replaceAll("*", "[^/]*")}(/|$)`);
  return files.some((file) => pattern.test(file));
}

const ownFolders = files.filter((path) => path.includes("/")).map((path) => path.split("/")[0]);

function namesOwnFile(span: string): boolean {
  if (!/^[a-z.*][a-z\d.*/_-]*$/.test(span) || span.startsWith(".vscode/")) return false;
  return /.\.(ts|mjs)$/.test(span) || (span.includes("/") && ownFolders.includes(span.split("/")[0]));
}

/** Why mirscope or npm would refuse a command line, if it would. */
function refusal(line: string): string | undefined {
  const script = /\bnpm run (?:-s )?([\w:]+)/.exec(line)?.[1];
  if (script !== undefined) return script in scripts ? undefined : "no such script";
  const given = /^(?:\w+=\S+ )*(?:(?:cargo )?mirscope|npm start --) +([a-z].*)/.exec(line.replace(/ +#.*/, ""))?.[1];
  if (given === undefined) return undefined;
  const [command, ...words] = given.trim().split(/ +/);
  if (!(command in commands)) return "no such command";
  // A line of usage has placeholders for values, and nextest's arguments are its own.
  if (command === "nextest" || /[[…]|\b[A-Z]+(?=$| )/.test(given)) return undefined;
  try {
    const read = readWords(words);
    resolveLayers([read], command as Command);
    if (command === "test") parseLibtestArguments(read.rest, {}, false);
  } catch (error) {
    return (error as Error).message;
  }
}

/** Flags that are another tool's, and that the source has no reason to spell. */
const foreignFlags = ["--print-sysroot", "--emit", "--omit", "--install"];

function isKnownFlag(flag: string): boolean {
  if (optionsByName.has(flag) || foreignFlags.includes(flag)) return true;
  if (flag.startsWith("-Zmiri-")) return false;
  // Those of libtest and of the test tools are keys of their tables.
  return sources.includes(`"${flag}"`) || new RegExp(`^ +"?${flag.slice(2)}"?: (flag|text|\\{)`, "m").test(sources);
}

describe.each(pages)("%s", (path, text) => {
  const spans = codeSpans(text);
  const lines = [...blocks(text, "sh").flatMap((block) => block.split("\n")), ...spans];

  test("its links and files exist", () => {
    const links = [
      ...prose(text)
        .replace(/`[^`\n]*`/g, "")
        .matchAll(/\]\(([^)]+)\)/g),
    ].map(([, link]) => link);
    expect(links.filter((link) => isBroken(path, link))).toEqual([]);
    const named = lines.flatMap((line) => line.trim().split(" ")).filter(namesOwnFile);
    expect(named.filter((name) => !exists(name) && !exists(`${name}.test.ts`))).toEqual([]);
  });

  test("its commands, options and variables are known", () => {
    expect(lines.map((line) => [line, refusal(line.trim())]).filter(([, why]) => why)).toEqual([]);
    const flags = spans.flatMap((span) => span.match(/(?<![\w-])(-Zmiri-|--)[a-z][a-z-]*[a-z](?![\w…-])/g) ?? []);
    expect(flags.filter((flag) => !isKnownFlag(flag))).toEqual([]);
    expect((text.match(/\bMIRSCOPE_\w+/g) ?? []).filter((name) => !new RegExp(`${name}\\b`).test(sources))).toEqual([]);
  });
});

test("the README leads to every page of the manual", () => {
  const readme = fileText("README.md");
  expect(
    pages.map(([path]) => path).filter((path) => path.startsWith("docs/") && !readme.includes(`(${path})`)),
  ).toEqual([]);
});

test("what does not exist is noticed", () => {
  const links = ["threads.md#the-schedule", "threads.md#schedule", "thread.md"];
  expect(links.map((link) => isBroken("docs/ir.md", link))).toEqual([false, true, true]);
  const lines = ["mirscope test --seeds 0..4", "mirscope test --seeds four", "mirscope check", "npm run bake"];
  expect(lines.map((line) => refusal(line) !== undefined)).toEqual([false, true, true, true]);
  expect(["--nocapture", "--no-such-flag", "-Zmiri-tree"].map(isKnownFlag)).toEqual([true, false, false]);
  expect(["calls/frames.ts", "machine/frame.ts"].map(exists)).toEqual([true, false]);
});
