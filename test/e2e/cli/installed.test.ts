/** The product as users get it, outside the checkout. */
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { command, folderWith, root } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { expectCompletePackage } from "../../tools/support/packed";
import { blocks, page } from "../docs/pages";

const minutes = 10 * 60_000;
const [faulty] = blocks(page("findings.md"), "rust");

/** What npm tells the scripts that it runs must not steer the npm under test. */
const env = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /^(npm_(package|lifecycle|config_(local_)?prefix|config_global)|INIT_CWD)/.test(name))
    .map((name) => [name, undefined]),
);

async function succeed(program: string, args: string[], cwd: string) {
  const ran = await command(program, args, { cwd, env });
  expect(ran.code, ran.stderr).toBe(0);
  return ran;
}

/** The files that git tracks or would, with nothing installed or built. */
async function freshClone() {
  const clone = folderWith();
  const { stdout } = await succeed("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], root);
  const files = stdout.split("\0").filter((file) => file && existsSync(join(root, file)));
  for (const file of files) cpSync(join(root, file), join(clone, file));
  return clone;
}

/** Installing is slow, so one clone serves for `npm start` and for packing. */
const sharedClone = freshClone();

async function installAndCheck(source: string) {
  const cwd = folderWith({
    "faulty.rs": faulty,
    "Cargo.toml": '[package]\nname = "p"\n[[bin]]\nname = "p"\npath = "faulty.rs"',
  });
  const prefix = folderWith();
  await succeed("npm", ["install", "--global", "--prefix", prefix, "--no-audit", "--no-fund", source], cwd);
  const found = { code: 1, stderr: expect.stringContaining("error[out-of-bounds]") };
  expect(await command(join(prefix, "bin/mirscope"), ["run", "faulty.rs"], { cwd })).toMatchObject(found);
  expect(await command(join(prefix, "bin/cargo-mirscope"), ["mirscope", "run"], { cwd })).toMatchObject(found);
  const installed = join(prefix, "lib/node_modules/mirscope");
  await expectCompletePackage(installed);
  return readdirSync(installed);
}

test(
  "`npm start` on a fresh clone checks the example, and `npm pack` leaves the tests out",
  { timeout: minutes },
  async () => {
    const clone = await sharedClone;
    expect((await succeed("npm", ["start"], clone)).stderr).toContain("error[aliasing]");
    const own = await command("npm", ["start", "--silent", "--", "run", "aliasing.mir"], {
      cwd: join(clone, "examples"),
      env,
    });
    expect(own).toMatchObject({ code: 1, stderr: expect.stringContaining("--> aliasing.mir:") });

    const [{ files }] = JSON.parse((await succeed("npm", ["pack", "--dry-run", "--json"], clone)).stdout);
    const paths: string[] = files.map(({ path }: { path: string }) => path);
    expect(paths).toEqual(
      expect.arrayContaining(["dist/cli.js", "dist/worker.js", "exporter/driver/Cargo.toml", "LICENSE-MIT"]),
    );
    expect(paths.filter((path) => /^(test|node_modules)\/|\.ts$|\/target\//.test(path))).toEqual([]);
  },
);

rustTest("a copy installed from `npm pack` checks a Rust file and a package", { timeout: minutes }, async () => {
  // Packing builds, and other tests are running the checkout's own bundles.
  const clone = await sharedClone;
  const [{ filename }] = JSON.parse((await succeed("npm", ["pack", "--json"], clone)).stdout);
  expect(await installAndCheck(join(clone, filename))).not.toContain("test");
});

rustTest("a copy installed from a git URL checks a Rust file and a package", { timeout: minutes }, async () => {
  const clone = await freshClone();
  const identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"];
  for (const args of [
    ["init", "-q"],
    ["add", "-A"],
    [...identity, "commit", "-qm", "All"],
  ])
    await succeed("git", args, clone);
  expect(await installAndCheck(`git+${pathToFileURL(clone)}`)).toContain("dist");
});
