/** The built VSIX, unpacked outside the checkout. The tests beside this one install it in VS Code. */
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { contributes, version } from "../../../package.json";
import { command, folderWith, root } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { expectCompletePackage } from "../../tools/support/packed";
import { blocks, codeSpans, fileText, prose } from "../docs/pages";
import { example } from "./samples";

let unpacked: string;
const packed = (name: string) => readFileSync(join(unpacked, name), "utf8");

/** With vsce's own zip reader. */
async function unzip(path: string): Promise<Record<string, Buffer>> {
  const { open } = createRequire(join(root, "node_modules/@vscode/vsce/package.json"))("yauzl");
  const zip = await promisify(open)(path, { autoClose: false });
  const entries: { fileName: string }[] = [];
  await new Promise((done, fail) =>
    zip
      .on("entry", (entry) => entries.push(entry))
      .on("end", done)
      .on("error", fail),
  );
  const files: Record<string, Buffer> = {};
  for (const entry of entries)
    files[entry.fileName] = await buffer(await promisify(zip.openReadStream).call(zip, entry));
  zip.close();
  return files;
}

beforeAll(async () => {
  const vsix = join(folderWith(), "mirscope.vsix");
  expect(await command(process.execPath, ["scripts/vsix.mjs", vsix])).toMatchObject({ code: 0 });
  unpacked = join(folderWith(await unzip(vsix)), "extension");
});

test("it has the Rust that set-up builds, the notices and the changelog, and no bytecode", async () => {
  await expectCompletePackage(unpacked);
  const marketplace = packed("../extension.vsixmanifest");
  expect(marketplace).toContain(`Version="${version}"`);
  expect(marketplace).toContain('Content.Details" Path="extension/readme.md"');
  expect(marketplace).toContain('Content.Changelog" Path="extension/changelog.md"');
});

test("its page begins with installing it and debugging the example", () => {
  expect(packed("readme.md")).toBe(fileText("extension/README.md"));
  expect(packed("readme.md").split(/^## /m)[1]).toMatch(/^Install[^]*\*\*mirscope: Debug the Example\*\*/);
});

test.each(["readme.md", "changelog.md"])("%s has no link or picture that needs the repository", (name) => {
  expect(prose(packed(name)).match(/\]\((?!https:).*|^\[.*\]:.*|<(a|img)\b.*/gm)).toBeNull();
});

test("its page names only commands and settings that exist, and quotes the README's finding", () => {
  const page = packed("readme.md");
  const titles = [...page.matchAll(/\*\*mirscope: ([^*]+)\*\*/g)].map(([, title]) => title);
  const settings = codeSpans(page).filter((span) => span.startsWith("mirscope."));
  expect(Math.min(titles.length, settings.length)).toBeGreaterThan(0);
  expect(contributes.commands.map(({ title }) => title)).toEqual(expect.arrayContaining(titles));
  expect(Object.keys(contributes.configuration.properties)).toEqual(expect.arrayContaining(settings));
  expect(blocks(fileText("README.md"), "text")).toContain(blocks(page, "text")[0]);
});

test("its notices cover koffi, which lies beside the bundles", () => {
  const shipped = readdirSync(join(root, "node_modules")).includes("koffi");
  expect(/^koffi \d/m.test(packed("dist/THIRD-PARTY-NOTICES.txt"))).toBe(shipped);
});

rustTest("the command line that its tasks start checks a Rust file", async () => {
  const cwd = folderWith({ "scores.rs": example("scores.rs") });
  const ran = await command(process.execPath, [join(unpacked, "dist/cli.js"), "run", "scores.rs"], { cwd });
  expect(ran).toMatchObject({ code: 1, stderr: expect.stringContaining("error[aliasing]") });
});
