import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { checkModule } from "../../../../interpreter/ir";
import { folderWith, mirscope } from "../../../tools/support/cli";
import { describeRust, rustIsAtLeast } from "../../../tools/support/needs";
import { functionNamed, linesOf, parse, sample, typeOf } from "./support";

async function exported(source, ...flags) {
  const cwd = folderWith({ "facts.rs": source });
  const ran = await mirscope(["export", "facts.rs", "-o", "facts.mir", ...flags], { cwd });
  return { ...ran, cwd, text: ran.code === 0 ? readFileSync(join(cwd, "facts.mir"), "utf8") : "" };
}

describeRust("an export", () => {
  // From Rust 1.99 on, only constants may call this intrinsic.
  const source = sample("facts.rs").replace(/std::intrinsics::size_of::<Packed>\(\)/, (call) =>
    rustIsAtLeast("1.99") ? `const { ${call} }` : call,
  );
  let result, module;
  const named = (name) => functionNamed(module, name);
  const type = (variable) => typeOf(named("types"), variable);

  beforeAll(async () => {
    result = await exported(source);
    expect(result.code, result.stderr).toBe(0);
    module = parse(result.text);
  });

  test("is well formed, and prints nothing about code that may never run", () => {
    expect(checkModule(module)).toEqual([]);
    expect(result.stderr).not.toContain("error");
  });

  test("has rustc's layouts", () => {
    expect(type("signed").variants.map((variant) => variant.discriminant)).toEqual([-2n, 7n]);
    expect([type("packed").size, type("packed").pack, type("packed").fields[1].offset]).toEqual([10, 2, 2]);
    // Rust 1.99 puts `None` just below the range of `char`, and 1.96 just above.
    const niche = rustIsAtLeast("1.99")
      ? { start: 0xffff_ffffn, valid: { start: 0xffff_ffffn, end: 0x10ffffn } }
      : { start: 0x110000n, valid: { end: 0x110000n } };
    expect(type("letter").tagging).toMatchObject({ kind: "niche", untagged: 1, ...niche });
    expect(type("pointer").tagging).toMatchObject({ kind: "niche", pointer: true, start: 0n });
    // Rust 1.99 restricts `NonNull` by the pattern type of its field, and 1.96 by an attribute of its own.
    const nonNull = type("pointer").variants[1].fields[0].type;
    expect((rustIsAtLeast("1.99") ? nonNull.fields[0].type : nonNull).valid.start).toBe(1n);
    expect([type("cell").freeze, type("plain").freeze, type("pinned").unpin, type("plain").unpin]).toEqual([
      false,
      true,
      false,
      true,
    ]);
    expect([type("boxed").role, type("boxed").path, type("closure").form]).toEqual([
      "box",
      "alloc::boxed::Box",
      "closure",
    ]);
  });

  test("says which types may stand for each other in a call", () => {
    const like = (variable, primitive) => type(variable).abi === module.primitive(primitive).abi;
    expect([like("meters", "u32"), like("count", "u32"), like("pointer", "&u8"), like("boxed", "&str")]).not.toContain(
      false,
    );
    expect([like("meters", "i32"), like("letter", "u32"), like("boxed", "&u8")]).not.toContain(true);
  });

  test("has a vtable for each upcast", () => {
    const { vtable } = linesOf(named("types")).find((line) => line.value?.unsizing?.kind === "vtable").value.unsizing;
    const animal = vtable.upcast(type("animal").pointee.predicates);
    expect(animal.methods[3].name).toBe("<std::string::String as Animal>::legs");
    expect(animal.drop.name).toMatch(/^std::ptr::drop_(in_place|glue)::<std::string::String>$/);
    expect(vtable.upcast(type("anything").pointee.predicates).methods).toEqual([]);
  });

  test("merges types that subtyping relates, and no others", () => {
    expect(type("general") === type("special")).toBe(true);
    const predicates = (variable) => type(variable).variants[1].fields[0].type.pointee.predicates;
    expect(predicates("for_general")).not.toBe(predicates("for_special"));
  });

  test("counts a span's columns in code points, and a caller's as rustc does", () => {
    const call = linesOf(named("calls")).find((line) => line.callee?.function.name === "tracked");
    const line = source.split("\n").findIndex((text) => text.includes('"é"')) + 1;
    expect(call.span).toMatchObject({ file: join(result.cwd, "facts.rs"), shownFile: "facts.rs", line, column: 15 });
    expect(call.caller).toMatchObject({ line, column: 18 });
  });

  test("decides what depends on types alone", () => {
    const lines = linesOf(named("calls"));
    expect(lines.filter((line) => line.kind === "call").map((line) => line.callee.function.name)).toEqual([
      "tracked",
      "hook",
    ]);
    expect(lines.some((line) => line.value?.operand?.bits === 10n)).toBe(true);
  });

  test("links symbols, sections and the C library's names", () => {
    expect(module.definitionsOf("hook")).toEqual([named("the_hook")]);
    expect(named("the_hook").signature).toMatchObject({ convention: "C", unwinds: false });
    for (const symbol of ["rust_begin_unwind", "__rust_start_panic", "__rust_alloc_error_handler"]) {
      expect(module.definitionsOf(symbol).map((item) => item.kind)).toEqual(["defined"]);
    }
    expect([module.declares("__rust_alloc"), module.definitionsOf("__rust_alloc")]).toEqual([true, []]);
    expect(module.sections.find(({ global }) => global.name === "CONSTRUCTOR").section).toBe(".init_array");
    expect(
      module.namedConstant(module.target.os === "windows" ? "windows::ERROR_FILE_NOT_FOUND" : "libc::ENOENT"),
    ).toBe(2n);
  });

  test("has a static's bytes, padding and pointers", () => {
    const {
      bytes,
      uninit,
      relocations,
      type: tuple,
      mutable,
    } = [...module.statics()].find(({ name }) => name === "TABLE");
    const [number, text] = tuple.fields.map((field) => field.offset);
    expect([bytes[number], bytes[number + 1], uninit[0].start, mutable]).toEqual([0x34, 0x12, number + 2, false]);
    expect(relocations.map(({ at, target }) => [at, [...target.global.bytes]])).toEqual([[text, [97, 98]]]);
  });

  test("poisons just what rustc cannot produce", () => {
    expect(named("small::<u8>").kind).toBe("defined");
    for (const name of ["small::<u16>", "small::<u32>"]) {
      expect(named(name).poison).toEqual({ reason: "compile-error", message: expect.stringContaining("not small") });
    }
    expect(named("huge").body.blocks[0].terminator.poison.message).toContain("too big");
    expect(named("assembly").body.blocks[0].terminator.poison).toEqual({
      reason: "unsupported",
      message: "inline assembly that does not return (`brk 0`) is not supported",
    });
    expect(named("grow::<([u8; 1], [u8; 1])>").kind).toBe("defined");
    expect([...module.functions()].some((item) => item.poison?.message.includes("ever larger types"))).toBe(true);
  });

  test("reads the same after an edit switches its index off", () => {
    const edited = parse(result.text.replace("fn calls#", "// a note\nfn calls#"));
    const lines = (item) => linesOf(item).map((line) => [line.kind, line.span, line.irLine]);
    expect(lines(functionNamed(edited, "calls"))).toEqual(
      lines(named("calls")).map(([kind, span, irLine]) => [kind, span, irLine + 1]),
    );
  });

  test("is refused when an edit moves items under its index, or it is cut short", () => {
    const moved = result.text.replace(/\nfn main#\d+/, "$& ").replace("\nfile #0 ", "\nfile#0 ");
    expect(() => [...parse(moved).functions()]).toThrow("the index does not match");
    const cut = result.text.slice(0, result.text.indexOf("\n}\n", result.text.indexOf("\nfn main#")) + 3);
    expect(() =>
      checkModule(parse(cut)).map((error) => {
        throw error;
      }),
    ).toThrow("there is no");
  });
});

describeRust("a program's start", () => {
  const bare = (start) => `#![no_std] #![no_main]
    #[panic_handler] fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }
    #[no_mangle] fn ${start} -> isize { 0 }`;

  test("may be `miri_start`", async () => {
    const { text } = await exported(bare("miri_start(_: isize, _: *const *const u8)"), "-Cpanic=abort");
    const { entry, target } = parse(text);
    expect([entry.kind, entry.start.name, target.panic]).toEqual(["miri-start", "miri_start", "abort"]);
  });

  test.each([
    ["miri_start(_: isize)", "must be declared as"],
    ["other()", "nowhere to start"],
  ])("may not be %s", async (start, message) => {
    expect(await exported(bare(start), "-Cpanic=abort")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  });
});
