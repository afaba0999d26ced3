/** What happens at a call that mirscope has no shim for. */
import { callLater, CodeFrame, later, routine } from "../calls/frames";
import { abandon } from "../calls/unwind";
import { startOf } from "../common/pointer";
import { encodeUtf8 } from "../common/utf8";
import type { Machine } from "../machine/machine";
import { constantBytes } from "../memory/globals";
import { reach } from "../memory/reach";
import { activityOf, calledArchFunction, calledStdFunction, isSpawning } from "./activities";
import { LEAVE_OUT, unsupported } from "./target";
import { syscallNames } from "./unix/syscall-names";

/** A call that was declared not to unwind has no cleanup, so its function is left without any. */
const escaping = routine<null>({
  resume: () => null,
  unwind(m: Machine) {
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
export function unknownCall(m: Machine, message: string, notes = [LEAVE_OUT]): undefined {
  const panic = m.options.panicOnUnsupported ? m.program.module.langFunction("panic") : undefined;
  if (panic === undefined) throw unsupported(message, notes);
  const text = encodeUtf8(`unsupported operation: ${message}`);
  callLater(m, m.program.linkExactly(panic), [[constantBytes(m, text), text.length]]);
  return later(m, escaping, null);
}

/** The crates that only declare the system's own functions. */
const SYSTEM_CRATES = /^(libc|winapi|windows(_\w+)?|mach2?)$/;
/** Families of the C library's functions, for a program that declares one itself. */
const C_LIBRARY =
  /^(pthread_\w+|posix_\w+|sem_\w+|v?(f|s|sn)?(printf|scanf)|f?(puts|putc|gets|getc)|putchar|f(open|close|read|write|flush)|qsort|bsearch|s?rand(om)?|ato[ilf]|strto\w+|str(n?cat|n?cpy|n?dup|str|n?casecmp|ftime)|mktime|setlocale|atexit|[gs]et(e?[ug]id|priority|login|loadavg|ifaddrs))$/;

function isSystemFunction(m: Machine, symbol: string): boolean {
  const terminator = m.program.sites[m.at]?.block.terminator;
  const callee = terminator?.kind === "call" && terminator.callee.kind === "direct" ? terminator.callee.function : null;
  return SYSTEM_CRATES.test(callee?.crate.name ?? "") || C_LIBRARY.test(symbol) || syscallNames.includes(symbol);
}

/** Ends the run if the call belongs to something that has a name, such as catching signals. */
export function unknownActivity(m: Machine, symbol: string, otherwise: () => undefined): undefined {
  if (isSpawning(m)) return unknownCall(m, "spawning a process is not supported");
  const activity = activityOf(symbol);
  if (activity === undefined) return otherwise();
  return unknownCall(m, `${activity}${calledStdFunction(m) ? "" : ` (\`${symbol}\`)`} is not supported`);
}

export function unknownFunction(m: Machine, symbol: string): undefined {
  if (symbol.startsWith("llvm.")) {
    return unknownCall(m, `this instruction (\`${calledArchFunction(m) ?? symbol}\`) is not supported`);
  }
  return unknownActivity(m, symbol, () => {
    const lacking = `is not one that mirscope has on ${m.program.module.target.os}`;
    const called = calledStdFunction(m);
    if (called !== undefined) {
      return unknownCall(m, `\`${called}\` is not supported`, [`it calls \`${symbol}\`, which ${lacking}`, LEAVE_OUT]);
    }
    const notes = [LEAVE_OUT, "a `#[no_mangle]` Rust function of that name under `#[cfg(miri)]` can stand in for it"];
    if (m.options.nativeLibraries.length > 0) notes.unshift("no library given with `-Zmiri-native-lib` exports it");
    else if (!isSystemFunction(m, symbol)) {
      notes.push("if a shared library of yours exports it, `-Zmiri-native-lib=PATH` calls it there, unchecked");
    }
    return unknownCall(m, `the foreign function \`${symbol}\` ${lacking}`, notes);
  });
}
