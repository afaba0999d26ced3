import { setFlagsFromString } from "node:v8";

let tuned = false;

/**
 * A program has hundreds of fused functions that are warm and few that stay hot. By default V8's optimiser spends longer on them
 * than the run takes, mostly on the helpers that it copies into each. So it is made to wait longer and to inline less.
 */
const FLAGS = ["--interrupt-budget=200000", "--max-inlined-bytecode-size-cumulative=250"];

/** Comes late, since Node's own modules lose their cached bytecode once a flag has changed. Later engines than Node 20's have other tiers. */
export function tuneEngine(): void {
  if (!tuned && process.versions.v8.startsWith("11.")) FLAGS.forEach((flag) => setFlagsFromString(flag));
  tuned = true;
}
