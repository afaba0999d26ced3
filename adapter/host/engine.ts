import { setFlagsFromString } from "node:v8";

let tuned = false;

/**
 * A program has hundreds of functions that are warm and few that stay hot. By default V8 optimises them all, which takes
 * longer than the run. This makes it wait fifteen times as long. It is set late, since Node's own modules lose their
 * cached bytecode once a flag has changed. Later engines than Node 20's have other tiers, and not this flag.
 */
export function tuneEngine(): void {
  if (!tuned && process.versions.v8.startsWith("11.")) setFlagsFromString("--interrupt-budget=1000000");
  tuned = true;
}
