/** A cache that is damaged, full or shared never changes a verdict. */
import { chmodSync, mkdirSync, readFileSync, readdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { clean, setUp, trimCache } from "../../../exporter";
import { pruneSiblings } from "../../../exporter/setup/build";
import { RecordFile } from "../../../runner/code-cache/record-file";
import { folderWith, mirscope, root } from "../../tools/support/cli";
import { canRunUnder, describeRust } from "../../tools/support/needs";
import { fakeMachine } from "../../unit/exporter/fake-machine";
import { ownCache } from "./support";

const faulty = `#![allow(warnings)] fn main() { println!("{}", cfg!(other)); let gone = vec![1].as_ptr(); unsafe { gone.read() }; }`;
const found = { code: 1, stderr: expect.stringContaining("error[use-after-free]") };
const manifest = '[package]\nname = "app"\nedition = "2021"\n';
const onSmallDisk = ["unshare", "--user", "--map-root-user", "--mount"];

const zeroed = (bytes: Buffer) => bytes.fill(0, bytes.length >> 4, bytes.length - (bytes.length >> 4));
const damages = { cut: (bytes: Buffer) => bytes.subarray(0, bytes.length >> 1), zeroed, emptied: () => "" };

describeRust("a lone file's cache", () => {
  const cwd = folderWith({ "main.rs": faulty });
  const { env, exports, filesEnding } = ownCache();
  const run = (options = {}) => mirscope(["run", "main.rs"], { cwd, env, ...options });

  test("is filled by two checks at once, and only its user can read it", async () => {
    mkdirSync(exports, { mode: 0o755 });
    expect(await Promise.all([run(), run()])).toMatchObject([found, found]);
    expect(statSync(exports).mode & 0o777).toBe(0o700);
    expect(filesEnding(".code").length).toBeGreaterThan(0);
  });

  test.each([
    [".code", "cut"],
    [".code", "zeroed"],
    [".keys", "cut"],
    [".keys", "zeroed"],
    [".json", "emptied"],
    [".mir", "zeroed"],
  ] as const)("serves on when each %s file is %s", async (end, damage) => {
    for (const file of filesEnding(end)) writeFileSync(file, damages[damage](readFileSync(file)));
    expect(await run()).toMatchObject({ ...found, stdout: "false\n" });
  });

  test("gives no verdict from an export that has decayed unnoticed, and then makes it again", async () => {
    const [record] = filesEnding(".json");
    const entry = JSON.parse(readFileSync(record, "utf8"));
    writeFileSync(entry.ir, zeroed(readFileSync(entry.ir)));
    const { size, mtimeMs } = statSync(entry.ir);
    writeFileSync(record, JSON.stringify({ ...entry, irStamp: `${size}@${mtimeMs}` }));
    expect(await run()).toMatchObject({ code: 2, stderr: expect.stringContaining("the next check makes it again") });
    expect(await run()).toMatchObject(found);
  });

  test.skipIf(!canRunUnder(onSmallDisk))(
    "on a full disk is named as the cause, and works once there is room",
    async () => {
      const script = `disk=$1; shift; mount -t tmpfs -o size=256k none "$disk"
      "$@"; echo "small: $?" >&2; head -c 1M /dev/zero >"$disk/filler" 2>/dev/null; "$@"; echo "full: $?" >&2
      rm "$disk/filler"; ls -A -I "*.claim.partial" "$disk" >&2; mount -o remount,size=64m "$disk"; "$@"`;
      const { code, stderr } = await run({ under: [...onSmallDisk, "sh", "-c", script, "sh", exports] });
      const full = "error: .*the disk is full\nMIRSCOPE_CACHE moves the cache.*\n";
      expect(stderr).toMatch(new RegExp(`^${full}small: 2\n${full}full: 2\nerror\\[use-after-free]`));
      expect(code).toBe(1);
    },
  );
});

describeRust("a package's build folder", () => {
  const cwd = folderWith({ "Cargo.toml": manifest, "src/main.rs": faulty });
  const run = (...flags: string[]) => mirscope(["run", "-q", ...flags], { cwd });

  test("never hands one check the program of another that has other flags", async () => {
    const both = await Promise.all([run(), run("--cfg=other")]);
    both.forEach((ran, index) =>
      expect(ran).toMatchObject(
        ran.code === 1
          ? { stdout: `${index === 1}\n` }
          : { code: 2, stderr: expect.stringContaining("rebuilt meanwhile") },
      ),
    );
  });

  test("has an export made again that was overwritten at its old length", async () => {
    await run();
    const all = readdirSync(join(cwd, "target"), { recursive: true, encoding: "utf8" });
    for (const file of all.filter((name) => name.endsWith(".mir")).map((name) => join(cwd, "target", name)))
      writeFileSync(file, zeroed(readFileSync(file)));
    expect(await run()).toMatchObject({ ...found, stdout: "false\n" });
  });
});

describe.skipIf(process.platform !== "linux")("on a full disk", () => {
  const clean = join(root, "examples/clean.mir");

  test("a report that cannot be written fails the check", async () => {
    const { code, stderr } = await mirscope(["run", clean, "--report=/dev/full"]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/cannot write \/dev\/full: .*no space/)]);
  });

  test("and so does output that is lost", async () => {
    const { code, stderr } = await mirscope(["--version"], { under: ["sh", "-c", '"$@" >/dev/full', "sh"] });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/standard output is incomplete: .*no space/)]);
  });
});

describe.skipIf(process.platform === "win32")("the caches", () => {
  test("give no code that another user could have written", () => {
    const path = join(folderWith(), "shelf.code");
    const add = () => new RecordFile(path, "origin").add(new Map([["name", () => Buffer.from("code")]]), () => true);
    const read = () => new RecordFile(path, "origin").read("name")?.toString();
    add();
    expect(read()).toBe("code");
    chmodSync(path, 0o666);
    expect(read()).toBeUndefined();
    add();
    expect(read()).toBe("code");
  });

  test("lose what killed processes have left, once it is old", () => {
    const old = ["exports/a.1.partial", "exports/b", "exports/c.mir", "sysroots/d.build", "sysroots/e"];
    const cache = folderWith(
      Object.fromEntries(
        [...old, "exports/f", "sysroots/g.build"].map((name) => [
          /\.(mir|partial)$/.test(name) ? name : `${name}/file`,
          "",
        ]),
      ),
    );
    for (const name of old) utimesSync(join(cache, name), 1, 1);
    trimCache({ MIRSCOPE_CACHE: cache });
    pruneSiblings(join(cache, "sysroots/e"));
    expect(["exports", "sysroots"].flatMap((folder) => readdirSync(join(cache, folder)))).toEqual([
      "c.mir",
      "f",
      "e",
      "g.build",
    ]);
  });

  test("stay within their limit when only IR files are run", async () => {
    const cwd = folderWith({
      "cache/exports/old.code": "x".repeat(2 << 20),
      "long.mir": readFileSync(join(root, "examples/clean.mir")) + "\n".repeat(1 << 18),
    });
    utimesSync(join(cwd, "cache/exports/old.code"), 1, 1);
    await mirscope(["run", "long.mir"], { cwd, env: { MIRSCOPE_CACHE: "cache", MIRSCOPE_CACHE_LIMIT: "1" } });
    const left = readdirSync(join(cwd, "cache/exports")).filter((name) => !name.endsWith(".bytecode"));
    expect(left).toEqual([expect.stringMatching(/^[\da-f]+\.code$/)]);
  });

  test("are private, and are emptied even beside a package that cargo cannot read", async () => {
    const machine = fakeMachine({ rustup: true });
    await setUp([], machine.context());
    for (const folder of [machine.env.MIRSCOPE_CACHE, machine.toolchain]) expect(statSync(folder).mode & 0o077).toBe(0);
    for (const folder of ["exports", "packages"]) mkdirSync(join(machine.env.MIRSCOPE_CACHE, folder));
    machine.set("break");
    let log = "";
    await clean({ cwd: machine.root, all: true }, machine.context({ log: (text) => (log += text) }));
    expect(readdirSync(machine.env.MIRSCOPE_CACHE)).toEqual([]);
    expect(log).toContain("this package's build folder stays");
  });
});
