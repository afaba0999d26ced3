/** Values cross between Rust and C unchanged. `MIRSCOPE_C_TARGET` chooses another target than the host. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeC } from "../../tools/support/needs";
import { shapeFiles, shapes } from "./shapes";

const target = process.env.MIRSCOPE_C_TARGET ? ["--target", process.env.MIRSCOPE_C_TARGET] : [];
const generated = folderWith(shapeFiles());

describeC("the border", () => {
  async function run(folder: string, name: string): Promise<string[]> {
    const [rust, c] = ["rs", "c"].map((ending) => join(folder, `${name}.${ending}`));
    const { code, stdout, stderr } = await mirscope(["run", rust, "--c", c, ...target]);
    expect(code, stderr).toBe(0);
    return stdout.trim().split("\n");
  }

  test("passes structs of each shape both ways", async () => {
    expect(await run(generated, "shapes")).toEqual(shapes);
  });

  test("passes scalars, enums, function pointers and variadic arguments, and shares statics", async () => {
    expect(await run(__dirname, "border")).toEqual([String(2 ** 40 + 102.5)]);
  });
});
