/** What a hover says of a borrow's fate, and of the check that saw it. */
import { expect, test } from "vitest";
import { folderWith } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { startServer } from "./language-client";

const text = `fn main() {
    let mut cells = [0u8; 40];
    let raw = &raw mut cells;
    let _some = unsafe { &mut *raw };
    unsafe { (*raw)[0] = 1 };
    for at in 2..5 { unsafe { (*raw)[at] = 1 } }
    unsafe { *raw = [2; 40] };
    let _many = unsafe { &mut (*raw) };
    for at in 0..10 { unsafe { (*raw)[2 * at] = 1 } }
    if cfg!(extra) { let _extra = &mut cells[1]; }
}
#[test] fn apart() {}`;

describeRust("a hover", () => {
  async function start() {
    const server = await startServer(folderWith({ "a.rs": text }));
    await server.open("a.rs");
    const fate = async (at: string) =>
      [...(await server.hover("a.rs", at)).matchAll(/^ {2}- (.*)/gm)].map(([, line]) =>
        line.replace(/ by a .*\[(line \d+)\].*| at \[.*/, " $1").trim(),
      );
    return { server, fate, checkMain: (...flags: string[]) => server.check("a.rs", { only: { kind: "main" }, flags }) };
  }

  test.each(["--stacked-borrows", "--tree-borrows"])(
    "follows a tag past partial invalidations, with %s",
    async (model) => {
      const { fate, checkMain } = await start();
      await checkMain(model);
      expect(await fate("&mut *raw")).toEqual([
        "**invalidated** for bytes 0..1 line 5",
        "**invalidated** for bytes 2..5 line 6",
        "**invalidated** for bytes 1..2 line 7",
        "**invalidated** for bytes 5..40 line 7",
        "no byte of it is valid after that",
      ]);
      expect((await fate("&mut (*raw)")).slice(4)).toEqual([
        "**invalidated** for bytes 8..9 line 9",
        "… 4 more changes",
        "**invalidated** for bytes 18..19 line 9",
        "the other 30 bytes: valid until its memory went out of scope",
      ]);
    },
  );

  test("speaks of the last check only in code that it ran", async () => {
    const { server, checkMain } = await start();
    await checkMain("--cfg=extra");
    expect(await server.hover("a.rs", "&mut cells[1]")).toContain("the last check of `main`");
    await checkMain();
    expect(await server.hover("a.rs", "&mut cells[1]")).toBeUndefined();
    await server.check("a.rs", { only: { kind: "test", path: "apart" } });
    await server.edit("a.rs", "[2; 40]", "[3; 40]");
    expect(await server.hover("a.rs", "&mut *raw")).toMatch(/an earlier check of `main`[^]*has been edited since/);
  });
});
