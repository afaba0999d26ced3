/** Gets the compiler's libraries from rustup. */
import { environmentOf } from "../paths";
import { run, runOrExplain } from "../process";
import type { Context } from "../types";
import type { RustVersion } from "../versions";
import { findRustup, rustupComponents } from "./installed";
import { type Way, installOnce } from "./way";

export function rustupWay({ release }: RustVersion, context: Context): Way | undefined {
  const env = { ...environmentOf(context), RUSTUP_TOOLCHAIN: undefined, RUSTUP_AUTO_INSTALL: "0" };
  const rustup = findRustup(env);
  if (!rustup) return undefined;
  const install = async (): Promise<void> => {
    const title = `Installing Rust ${release} with rustup`;
    context.progress?.({ title });
    const before = await run(rustup, ["default"], { env, signal: context.signal });
    const args = ["toolchain", "install", release, "--profile", "minimal", "--no-self-update"];
    const components = rustupComponents.flatMap((component) => ["--component", component]);
    try {
      await runOrExplain(`install Rust ${release}`, rustup, [...args, ...components], {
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
      `Install Rust ${release} with rustup, with the components ${rustupComponents.join(", ")} ` +
        "(about 300 MB to download, 1.5 GB on disk). Your default toolchain stays as it is.",
      "Download the standard library's dependencies from crates.io (a few MB).",
    ],
    duration: "about 3 minutes",
    release,
    install: () => installOnce(release, context, install),
  };
}
