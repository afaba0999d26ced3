/** V8's bytecode is made on the user's machine, and only what this very Node made, undamaged, is given back to V8. */
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { command, folderWith, root } from "../../tools/support/cli";
import { canRunUnder } from "../../tools/support/needs";

/** Prints, for each script that the main thread compiles, what became of its bytecode. */
const spy = `
const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    if (!options?.filename?.endsWith("command.js")) return;
    console.error("bytecode: " + (!options.cachedData ? "none" : this.cachedDataRejected ? "rejected" : "accepted"));
  }
};`;

const example = join(root, "examples/clean.mir");

function machine(files: Record<string, string> = { "cache/exports/other": "" }) {
  const cwd = folderWith({ ...files, "spy.cjs": spy, "long.mir": fs.readFileSync(example) + "\n".repeat(1 << 18) });
  const exports = join(cwd, "cache/exports");
  if (fs.existsSync(exports)) fs.chmodSync(exports, 0o700);
  const ending = (end: string) =>
    fs.readdirSync(exports).flatMap((name) => (name.endsWith(end) ? [join(exports, name)] : []));
  /** Checks a clean program, and says what V8 was given. */
  async function run({ node = process.execPath, file = example, under = [] as string[] } = {}) {
    const words = ["--require", "./spy.cjs", join(root, "dist/cli.js"), "run", file];
    const ran = await command(node, words, { cwd, under, env: { MIRSCOPE_CACHE: "cache" } });
    expect(ran, ran.stderr).toMatchObject({ code: 0, stdout: "The balance is 121.\n" });
    return /^bytecode: (\w+)$/m.exec(ran.stderr)?.[1];
  }
  const inodes = () => ending(".bytecode").map((file) => fs.statSync(file).ino);
  return { cwd, exports, ending, inodes, run };
}

test("the first run makes the bytecode, V8 accepts it, and later runs reuse it", async () => {
  const { run, inodes, ending } = machine();
  expect(await run()).toBe("accepted");
  const made = inodes();
  expect(made).toHaveLength(2);
  expect(await run()).toBe("accepted");
  expect([inodes(), ending(".partial")]).toEqual([made, []]);
});

test("runs that start together leave whole files", async () => {
  const { run, inodes, ending } = machine();
  await Promise.all([run(), run(), run()]);
  const made = inodes();
  expect(await run()).toBe("accepted");
  expect([made.length, inodes(), ending(".partial")]).toEqual([2, made, []]);
});

describe("a file is made again", () => {
  const { run, ending, inodes } = machine();
  const rewrite = (change: (bytes: Buffer) => Buffer) => (file: string) =>
    fs.writeFileSync(file, change(fs.readFileSync(file)));

  test.for([
    ["is cut short", rewrite((bytes) => bytes.subarray(0, -1000))],
    ["is empty", rewrite(() => Buffer.alloc(0))],
    ["is partly zeroed", rewrite((bytes) => bytes.fill(0, bytes.length - 500_000))],
    ["has one wrong bit", rewrite((bytes) => bytes.fill(bytes.at(-99)! ^ 1, bytes.length - 99, bytes.length - 98))],
    ["can be written by others", (file: string) => fs.chmodSync(file, 0o666)],
  ] as const)("if it %s", async ([name, damage], { skip }) => {
    skip(process.platform === "win32" && name.endsWith("others"));
    await run();
    ending(".bytecode").forEach(damage);
    const damaged = inodes();
    expect(await run()).toBe("accepted");
    expect(inodes().map((inode, index) => inode === damaged[index])).toEqual([false, false]);
  });
});

test("a new build with a source of the same length does not run the old bytecode", async () => {
  const { cwd, ending } = machine();
  for (const name of ["cli.js", "command.js", "precompile.js"]) {
    fs.cpSync(join(root, "dist", name), join(cwd, "dist", name));
  }
  const version = () =>
    command(process.execPath, ["dist/cli.js", "--version"], { cwd, env: { MIRSCOPE_CACHE: "cache" } });
  expect((await version()).stdout).toMatch(/^mirscope /);
  const bundle = join(cwd, "dist/command.js");
  fs.writeFileSync(bundle, fs.readFileSync(bundle, "utf8").replaceAll("`mirscope ${", "`MIRSCOPE ${"));
  expect((await version()).stdout).toMatch(/^MIRSCOPE /);
  expect(ending(".bytecode")).toHaveLength(1);
});

// A Node that is only a launcher does not find its library from another folder.
test.skipIf(fs.statSync(process.execPath).size < 2 ** 24)(
  "nothing that one Node stored is used by another at the same path",
  async () => {
    const { cwd, run, inodes, ending } = machine();
    const options = { node: join(cwd, basename(process.execPath)), file: "long.mir" };
    const stored = () => [...inodes(), ...ending(".code").map((file) => fs.statSync(file).ino)];
    fs.copyFileSync(process.execPath, options.node);
    await run(options);
    const first = stored();
    await run(options);
    expect([first.length, stored()]).toEqual([3, first]);

    fs.utimesSync(options.node, 1, 1);
    expect(await run(options)).toBe("accepted");
    expect(stored().map((inode, index) => inode === first[index])).toEqual([false, false, false]);
  },
);

describe("it costs only time", () => {
  test("that the cache is missing, and none is created", async () => {
    const { cwd, run } = machine({});
    expect(await run()).toBe("none");
    expect(fs.existsSync(join(cwd, "cache"))).toBe(false);
  });

  test("that a file is in the cache's place", async () => {
    expect(await machine({ cache: "" }).run()).toBe("none");
  });

  // Modes bind root only where it has lost its rights, and Windows has none.
  const under = process.getuid?.() === 0 ? ["unshare", "--user"] : [];
  test.skipIf(!process.getuid || (under.length > 0 && !canRunUnder(under)))("that the cache is read-only", async () => {
    const { exports, run } = machine();
    fs.chmodSync(exports, 0o500);
    expect(await run({ under }).finally(() => fs.chmodSync(exports, 0o700))).toBe("none");
  });

  test("that the file cannot be stored, which is tried again only much later", async () => {
    const { run, ending } = machine();
    await run();
    const files = ending(".bytecode");
    for (const file of files) {
      fs.rmSync(file);
      fs.mkdirSync(file);
    }
    expect(await run()).toBe("none");
    files.forEach((file) => fs.rmdirSync(file));
    expect(await run()).toBe("none");
    ending(".partial").forEach((claim) => fs.utimesSync(claim, 1, 1));
    expect(await run()).toBe("accepted");
  });
});
