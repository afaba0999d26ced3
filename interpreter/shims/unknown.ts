/** What happens at a call that mirscope has no shim for. */
import { callLater, CodeFrame, later, routine } from "../machine/frames";
import type { Machine } from "../machine/machine";
import { abandon } from "../machine/unwind";
import { startOf } from "../memory/pointer";
import { reach } from "../memory/reach";
import { encodeUtf8 } from "../values/text";
import { constantBytes } from "../memory/globals";
import { unsupported } from "./target";

/** A call that was declared not to unwind has no cleanup, so its function is left without any. */
const escaping = routine<null>({
  resume: () => null,
  unwind(m) {
    const { thread } = m;
    const caller = thread.frames.at(-1);
    thread.unwinding = true;
    if (!(caller instanceof CodeFrame)) return undefined;
    const { terminator } = m.program.sites[caller.site].block;
    if (terminator.kind !== "call" || terminator.signature.unwinds) return undefined;
    // It is no fault of the program's that these are never freed.
    for (const allocation of reach([caller.values]).allocations)
      if (m.heap.has(allocation)) m.roots.push(startOf(allocation));
    thread.frames.pop();
    return abandon(m, caller);
  },
});

/** Ends the run, or with `-Zmiri-panic-on-unsupported` panics. */
export function unknownCall(m: Machine, message: string, notes: string[] = []): undefined {
  const panic = m.options.panicOnUnsupported ? m.program.module.langFunction("panic") : undefined;
  if (panic === undefined) throw unsupported(message, notes);
  const text = encodeUtf8(`unsupported operation: ${message}`);
  callLater(m, m.program.linkExactly(panic), [[constantBytes(m, text), text.length]]);
  return later(m, escaping, null);
}

export function unknownFunction(m: Machine, symbol: string): undefined {
  return unknownCall(
    m,
    `the foreign function \`${symbol}\` is not one that mirscope has on ${m.program.module.target.os}`,
    [
      "give it a Rust body under `#[cfg(miri)]`, skip the test with `#[cfg_attr(miri, ignore)]`, or load its library with `-Zmiri-native-lib`",
    ],
  );
}
