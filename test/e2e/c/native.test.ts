/** C prints what its native build prints. `MIRSCOPE_C_SEEDS=100-199` chooses other generated programs. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { findClang } from "../../../exporter/link/clang";
import { command, folderWith, mirscope } from "../../tools/support/cli";
import { describeC } from "../../tools/support/needs";
import { generatedFiles } from "./generate";
import { exported } from "./support";

const [first, last] = (process.env.MIRSCOPE_C_SEEDS ?? "1-3").split("-").map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, index) => first + index);

function compare(files: Record<string, string>, optimizers: string[]): void {
  const cwd = folderWith({ ...files, "main.c": "void run(void);\nint main(void) { run(); }\n" });
  const names = Object.keys(files);
  let program: string;
  let expected: string;

  beforeAll(async () => {
    const flags = ["-w", "-ffp-contract=off", "main.c", ...names, "-lm", "-o", "native"];
    const built = await command(findClang(process.env) ?? "clang", flags, { cwd });
    expect(built.code, built.stderr).toBe(0);
    const native = await command(join(cwd, "native"), []);
    expect(native).toMatchObject({ code: 0, stdout: expect.stringContaining("\n") });
    expected = native.stdout;
    program = await exported(cwd, [join(__dirname, "run.rs"), ...names.map((name) => `--c=${name}`)]);
  });

  test.each(optimizers)("prints what its native build prints, with the optimizer %s", async (optimizer) => {
    const { code, stdout, stderr } = await mirscope(["run", program, "--optimizer", optimizer]);
    expect(code, stderr).toBe(0);
    expect(stdout).toBe(expected);
  });
}

describeC("language.c", () => {
  compare({ "language.c": readFileSync(join(__dirname, "language.c"), "utf8") }, ["off", "on", "eager"]);
});

describeC("generated C", () => compare(generatedFiles(seeds), ["on", "eager"]));

describeC("inline assembly", () => {
  test.runIf(process.arch === "x64")("runs by the table, up to an instruction that it lacks", async () => {
    const { code, stdout, stderr } = await mirscope(["run", "run.rs", "--c=assembly.c"], { cwd: __dirname });
    expect({ code, stdout }).toEqual({ code: 3, stdout: "1 1 4030201 7 5\nbelow\nwithin\nwithin\n" });
    expect(stderr).toContain("`aesenc xmm1, xmm0` is not supported");
  });
});
