/** The programs in test/programs/os/linux say what mirscope must answer. This holds them to the real kernel. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { command, folderWith, root } from "../tools/support/cli";
import { describeOnLinux } from "../unit/interpreter/shims/support";

const folder = join(root, "test/programs/os/linux");

describeOnLinux("Linux itself", () => {
  test.each(readdirSync(folder).filter((name) => name.endsWith(".rs")))("runs %s to its end", async (name) => {
    const cwd = folderWith();
    const args = ["--edition=2021", join(folder, name), "-o", "program"];
    const built = await command("rustc", args, { cwd, env: { RUSTC_BOOTSTRAP: "1" } });
    expect(built.code, built.stderr).toBe(0);
    const ran = await command(join(cwd, "program"), [], { cwd });
    expect(ran.code, ran.stderr).toBe(0);
  });
});
