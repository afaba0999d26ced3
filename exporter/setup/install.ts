/** Chooses a way to the toolchain, asks, and installs it. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { withLock } from "../lock";
import { environmentOf, makePrivateFolder, rustVersion, toolchainFolder, writeRecord } from "../paths";
import { type Toolchain, recordPath } from "../toolchain";
import { type Context, ToolError } from "../types";
import { compilerBuildFolder, sourceWay } from "./from-source";
import { completeToolchain, findRustup } from "./installed";
import { rustupWay } from "./rustup";
import type { Way } from "./way";

type FindWay = (context: Context) => Way | undefined | Promise<Way | undefined>;

function waysToTry(context: Context): FindWay[] {
  const env = environmentOf(context);
  const chosen = env.MIRSCOPE_SETUP;
  if (chosen === "rustup") return [rustupWay];
  if (chosen === "source") return [sourceWay];
  if (chosen) throw new ToolError(`MIRSCOPE_SETUP is \`${chosen}\`; it may be \`rustup\` or \`source\``);
  return existsSync(compilerBuildFolder(env)) ? [sourceWay, rustupWay] : [rustupWay, sourceWay];
}

class Declined extends ToolError {}

async function ask({ steps, duration }: Way, context: Context): Promise<void> {
  const last = `Build the exporter and the standard library in ${toolchainFolder(environmentOf(context))} (300 MB).`;
  if (await context.consent?.({ steps: [...steps, last], duration })) return;
  throw new Declined(`mirscope is not set up for Rust ${rustVersion} yet: run \`mirscope setup\` (${duration})`);
}

async function install(context: Context): Promise<Toolchain> {
  const lock = join(toolchainFolder(environmentOf(context)), "install.lock");
  const failures: string[] = [];
  for (const find of waysToTry(context)) {
    try {
      const way = await find(context);
      if (!way) continue;
      if (failures.length > 0) context.log?.(`${failures.splice(0).join("\n")}\nThere is another way.\n`);
      // Asking comes before the lock, so that an unanswered question holds nobody else up.
      await ask(way, context);
      return await withLock(lock, "installing the toolchain", context, async () => {
        if (!(await completeToolchain(context))) await way.install();
        const installed = await completeToolchain(context);
        if (!installed) throw new ToolError(`Rust ${rustVersion} was installed, but lacks the compiler's libraries`);
        return installed;
      });
    } catch (error) {
      if (error instanceof Declined || !(error instanceof ToolError)) throw error;
      failures.push(error.message);
    }
  }
  const advice = findRustup(environmentOf(context))
    ? "`mirscope setup` goes on from where it stopped."
    : "Install rustup (https://rustup.rs), then run `mirscope setup`.";
  throw new ToolError([`cannot set up Rust ${rustVersion}`, ...failures, advice].join("\n"));
}

/** Finds or installs the toolchain, and records it for later runs. */
export async function obtainToolchain(context: Context): Promise<Toolchain> {
  const env = environmentOf(context);
  const toolchain = (await completeToolchain(context)) ?? (await install(context));
  makePrivateFolder(toolchainFolder(env));
  writeRecord(recordPath(env), toolchain);
  return toolchain;
}
