import { expect, test } from "vitest";
import { llvmTarget, meaningfulFlags, refusedFlags } from "../../../exporter/link/flags";

test.each([
  ["-O2 -g -Wall -Werror -fPIC -fstack-protector-strong -fsanitize=address -o x.o -c x.c", ""],
  [
    "-I a -Ib -D A=1 -DB -UC -isystem d -include e.h -std=c99",
    "-I a -Ib -D A=1 -DB -UC -isystem d -include e.h -std=c99",
  ],
  ["-D_FORTIFY_SOURCE=2 -D _FORTIFY_SOURCE=3 -Wp,-D_FORTIFY_SOURCE=2,-DA", "-DA"],
  ["-fwrapv -funsigned-char -mavx2 -mtune=native -mllvm -march=x -MF -Dx.d", "-fwrapv -funsigned-char -mavx2"],
  ["-nologo -MD -Fox.o /DA /std:c11", "-DA -std=c11"],
])("of `%s`, clang gets `%s`", (given, kept) => {
  expect(meaningfulFlags(given.split(" ")).join(" ")).toBe(kept);
});

test("a target has LLVM's name", () => {
  expect(llvmTarget("riscv64gc-unknown-linux-gnu")).toBe("riscv64-unknown-linux-gnu");
  expect(llvmTarget("aarch64-apple-darwin")).toBe("aarch64-apple-macosx11.0.0");
});

test("a processor option of gcc's alone is recognised in clang's error", () => {
  expect(refusedFlags("clang: error: unknown argument: '-mno-fancy-math-387'\n")).toEqual(["-mno-fancy-math-387"]);
});
