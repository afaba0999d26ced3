/** Gets the compiler's libraries from rustup. */
import { environmentOf, rustVersion } from "../paths";
import { run, runOrExplain } from "../process";
import type { Context } from "../types";
import { findRustup, rustupComponents } from "./installed";
import type { Way } from "./way";

export function rustupWay(context: Context): Way | undefined {
  const env = { ...environmentOf(context), RUSTUP_TOOLCHAIN: undefined, RUSTUP_AUTO_INSTALL: "0" };
  const rustup = findRustup(env);
  if (!rustup) return undefined;
  const install = async (): Promise<void> => {
    const title = `Installing Rust ${rustVersion} with rustup`;
    context.progress?.({ title });
    const before = await run(rustup, ["default"], { env, signal: context.signal });
    const args = ["toolchain", "install", rustVersion, "--profile", "minimal", "--no-self-update"];
    const components = rustupComponents.flatMap((component) => ["--component", component]);
    try {
      await runOrExplain(`install Rust ${rustVersion}`, rustup, [...args, ...components], {
        env,
        signal: context.signal,
        onStderr: (line) => context.progress?.({ title, detail: line.replace(/^info: /, "") }),
      });
    } finally {
      // rustup makes a new toolchain the default when there is none.
      const hadNone = /no default toolchain/i.test(before.stdout + before.stderr);
      if (hadNone) await run(rustup, ["default", "none"], { env });
    }
  };
  return {
    steps: [
      `Install Rust ${rustVersion} with rustup, with the components ${rustupComponents.join(", ")} ` +
        "(about 300 MB to download, 1.5 GB on disk). Your default toolchain stays as it is.",
    ],
    duration: "about 3 minutes",
    install,
  };
}
