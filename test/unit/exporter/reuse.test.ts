/** What one export or run takes over from another: the precompiled part, and compiled functions. None of it may ever be stale. */
import { appendFileSync, copyFileSync, existsSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { exportFile } from "../../../exporter";
import { compile } from "../../../exporter/compile";
import { nonce } from "../../../exporter/paths";
import { prepare } from "../../../exporter/prepare";
import { parseModule } from "../../../interpreter/ir";
import { readKeys } from "../../../runner/code-cache/item-keys";
import { RecordFile } from "../../../runner/code-cache/record-file";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";

const program = ({ answer = 1, field = "u8", text = "one", before = "" }) => `
struct Pair(${field}, u8);
fn answer() -> u8 { ${answer} }
fn size() -> usize { size_of_val(&Pair(0, 0)) }
fn text() -> &'static str { "${text}" }
fn even(n: u8) -> u8 { if n == 0 { answer() } else { odd(n - 1) } }
fn odd(n: u8) -> u8 { even(n - 1) }
fn apart() -> usize { vec![7u16; 2].into_iter().count() }
fn main() { ${before} println!("{} {} {} {}", odd(3), size(), text(), apart()); }
`;

async function exported(cwd: string, source: string, flags: string[] = []) {
  writeFileSync(join(cwd, "main.rs"), source);
  const ir = await exportFile({ file: "main.rs", cwd, flags }, {});
  const keys = readKeys(ir);
  const functions = [...parseModule(readFileSync(ir), ir).functions()];
  const indexOf = (name) => functions.find((item) => item.name === name).index;
  const keyOf = (name) => keys.keyOf("function", indexOf(name));
  return { ir, keys, functions, indexOf, keyOf, hasBase: keys.familyOf(0) !== keys.familyOf(indexOf("main")) };
}

describeRust("after an edit", () => {
  test("a function's key changes just when it, or anything that it reaches, does", async () => {
    const cwd = folderWith();
    const first = await exported(cwd, program({}));
    expect(new Set(first.functions.map(({ index }) => first.keys.keyOf("function", index))).size).toBe(
      first.functions.length,
    );
    const changedBy = async (edit) => {
      const next = await exported(cwd, program(edit));
      const names = ["answer", "size", "text", "even", "odd", "apart", "std::io::_print"];
      return { next, changed: names.filter((name) => next.keyOf(name) !== first.keyOf(name)) };
    };
    expect((await changedBy({ answer: 2 })).changed).toEqual(["answer", "even", "odd"]);
    expect((await changedBy({ field: "i8", text: "two" })).changed).toEqual(["size", "text"]);
    const { next, changed } = await changedBy({ before: "drop(vec![0.5f32]);" });
    expect(changed).toEqual([]);
    expect(next.indexOf("apart")).not.toBe(first.indexOf("apart"));
  });

  test("a run uses no code of the old program", async () => {
    const cwd = folderWith();
    const run = async (edit) => {
      writeFileSync(join(cwd, "main.rs"), program(edit));
      return (await mirscope(["run", "main.rs"], { cwd })).stdout;
    };
    expect(await run({})).toBe("1 2 one 2\n");
    expect(await run({ before: "drop(vec![0.5f32]);" })).toBe("1 2 one 2\n");
    expect(await run({ answer: 2, field: "u32", text: "two" })).toBe("2 8 two 2\n");
  });

  test("damaged keys are not used", async () => {
    const { ir, keys } = await exported(folderWith(), program({}));
    writeFileSync(`${ir}.keys`, readFileSync(`${ir}.keys`).fill("0", 200, 300));
    expect(readKeys(ir).keyOf("function", 0)).not.toBe(keys.keyOf("function", 0));
  });

  test("the keys of an export do not serve for a copy that was changed", async () => {
    const cwd = folderWith();
    const { ir } = await exported(cwd, program({ text: "before" }));
    const copy = join(cwd, "copy.mir");
    copyFileSync(`${ir}.keys`, `${copy}.keys`);
    expect((await mirscope(["run", "main.rs"], { cwd })).stdout).toContain("1 2 before");
    writeFileSync(copy, readFileSync(ir, "latin1").replace(/(fn answer#[^]*?const )1_u8/, "$19_u8"), "latin1");
    expect((await mirscope(["run", copy])).stdout).toContain("9 2 before");
  });
});

describeRust("the precompiled part", () => {
  test("is thrown away when it is damaged", async () => {
    const cwd = folderWith({ "main.rs": program({}) });
    const compiler = await prepare(undefined, {});
    const precompiled = join(cwd, "precompiled");
    const sizeWith = async (bytes) => {
      writeFileSync(precompiled, bytes);
      const args = ["main.rs", `--cfg=fresh_${nonce()}`];
      return statSync((await compile({ ...compiler, precompiled }, { args, cwd }, {})).ir).size;
    };
    const whole = await sizeWith(readFileSync(compiler.precompiled));
    expect(existsSync(precompiled)).toBe(true);
    expect(await sizeWith(readFileSync(compiler.precompiled).fill(0, 1 << 20, 2 << 20))).toBeLessThan(whole);
    expect(existsSync(precompiled)).toBe(false);
  });

  test("gives the items that the program's own export would", async () => {
    const cwd = folderWith();
    const itemsWith = async (...flags) => {
      const { ir, hasBase } = await exported(cwd, program({}), flags);
      const text = readFileSync(ir, "latin1").replace(/(?<=#|crate\(|[@<](?=\d+:))\d+|files\([^)]*\)/g, "");
      return { hasBase, items: text.slice(text.indexOf("\n#["), text.indexOf("\nvtable ")).split(/\n(?=#\[)/) };
    };
    // The flag only spells out the default, which is enough for the driver not to trust the precompiled part.
    const [joined, whole] = [await itemsWith(), await itemsWith("-Zub-checks=yes")];
    expect([joined.hasBase, whole.hasBase, whole.items.length > 3000]).toEqual([true, false, true]);
    const known = new Set(joined.items);
    expect(whole.items.filter((item) => !known.has(item))).toEqual([]);
  });

  test("serves only where the options leave the standard library as it is", async () => {
    const cwd = folderWith();
    const hasBase = async (...flags) => (await exported(cwd, program({}), flags)).hasBase;
    expect(await hasBase("-Cdebuginfo=2", "--cfg=x", "-Cmetadata=1")).toBe(true);
    expect(await hasBase("-Coverflow-checks=off")).toBe(false);
    expect(await hasBase("-Zub-checks=no")).toBe(false);
  });

  test("gives way to a program that upcasts a trait object which it has a vtable for", async () => {
    const cwd = folderWith();
    const source = `fn main() {
      let payload = std::panic::catch_unwind(|| panic!("{}", 1 + 1)).unwrap_err();
      let plain: &dyn Send = &*payload;
      println!("{}", size_of_val(plain));
    }`;
    expect((await exported(cwd, source)).hasBase).toBe(false);
    expect((await mirscope(["run", "main.rs"], { cwd })).stdout).toBe("24\n");
  });
});

describe("a file of records", () => {
  const add = (path, records, wanted = () => true, origin = "ours") => {
    const file = new RecordFile(path, origin);
    file.add(new Map(Object.entries(records).map(([name, text]) => [name, () => Buffer.from(text)])), wanted);
    file.close();
  };
  const read = (path, ...names) => {
    const file = new RecordFile(path, "ours");
    const texts = names.map((name) => file.read(name)?.toString());
    file.close();
    return texts;
  };

  test("loses only what is damaged, cut short or another's, and takes it again", () => {
    const path = join(folderWith(), "records");
    add(path, { a: "theirs" }, undefined, "other");
    expect(read(path, "a")).toEqual([undefined]);
    add(path, { a: "first", filler: "x".repeat(1 << 16), b: "second" });
    add(path, { c: "third" });
    expect(read(path, "a", "b", "c", "d")).toEqual(["first", "second", "third", undefined]);
    writeFileSync(path, readFileSync(path, "latin1").replace("first", "worst"), "latin1");
    truncateSync(path, statSync(path).size - 1);
    expect(read(path, "a", "b", "c")).toEqual([undefined, "second", undefined]);
    add(path, { c: "third" });
    appendFileSync(path, "noise".repeat(9));
    add(path, { a: "first" });
    expect(read(path, "a", "b", "c")).toEqual(["first", "second", "third"]);
  });

  test("drops what is no longer wanted once that is most of it", () => {
    const path = join(folderWith(), "records");
    add(path, { old: "x".repeat(2 << 20), kept: "kept" });
    add(path, { second: "2" });
    expect(statSync(path).size).toBeGreaterThan(2 << 20);
    add(path, { third: "3" }, (name) => name !== "old");
    expect(read(path, "old", "kept", "second", "third")).toEqual([undefined, "kept", "2", "3"]);
  });
});
