/** Saying what the user's code was doing when it reached something that mirscope does not have. */
import { callStack } from "../calls/stack";
import type { FunctionItem } from "../ir/items";
import type { Machine } from "../machine/machine";

/** What mirscope has no model of, with the functions of Unix and Windows that belong to it. */
const missing: readonly (readonly [activity: string, symbols: RegExp])[] = [
  [
    "spawning a process",
    /^(v?fork|forkpty|clone3?|f?exec[lv]\w*|posix_spawn\w*|pidfd_spawnp?|system|popen|daemon|CreateProcess\w*)$/,
  ],
  ["waiting for a child process", /^(wait|waitpid|waitid|wait[34]|pidfd_open)$/],
  ["sending a signal", /^(raise|kill|killpg|tg?kill|pthread_kill|(rt_)?sigqueue\w*|alarm|setitimer)$/],
  [
    "catching signals",
    /^((rt_)?sig(nal|nalfd4?|action|altstack|\w+set|ismember|procmask|pending|suspend|(timed)?wait\w*)|pthread_sigmask|pause|SetConsoleCtrlHandler)$/,
  ],
  ["loading a dynamic library", /^(dlm?open|dlclose|dlerror|LoadLibrary\w*|FreeLibrary)$/],
  ["mapping a file", /^(msync|CreateFileMapping\w*|MapViewOfFile\w*)$/],
  ["sharing memory between processes", /^(shm_open|shm_unlink|shmget|shmat|memfd_create)$/],
  ["changing the protection of memory", /^(pkey_\w+|VirtualProtect)$/],
  ["switching stacks", /^((get|set|make|swap)context|_*(sig)?(set|long)jmp|CreateFiber\w*|SwitchToFiber)$/],
  ["walking the native stack", /^(backtrace\w*|_Unwind_Backtrace|dladdr|dl_iterate_phdr)$/],
  ["controlling a terminal", /^(tc[gs]etattr|cfmakeraw|openpty|posix_openpt|[GS]etConsoleMode)$/],
  ["watching files for changes", /^([if]a?notify_\w+|ReadDirectoryChangesW)$/],
  ["waiting on a timer's descriptor", /^timerfd_\w+$/],
  ["using io_uring", /^io_uring_\w+$/],
  ["waiting for events with kqueue", /^(kqueue|kevent)$/],
  ["networking on Windows", /^WSA\w+$/],
  ["looking up a user or a group", /^get(pw|gr)(nam|uid|gid|ent)(_r)?$/],
  ["making a FIFO or a device", /^mk(fifo|nod)(at)?$/],
];

export function activityOf(symbol: string): string | undefined {
  return missing.find(([, symbols]) => symbols.test(symbol))?.[0];
}

function withoutGenerics(name: string): string {
  let [depth, plain] = [0, ""];
  for (const part of name.split(/(::<(?!impl )|->|[<>])/)) {
    if (part === "::<" || (part === "<" && depth > 0)) depth++;
    else if (depth === 0) plain += part;
    else if (part === ">") depth--;
  }
  return plain;
}

/** The functions of the standard library between the present call and the code that called them, innermost first. */
function libraryFrames(m: Machine): FunctionItem[] {
  const items = callStack(m).map((site) => site.code.item);
  const end = items.findIndex(({ crate }) => crate.origin !== "std");
  return end < 0 ? items : items.slice(0, end);
}

/** The function of `std` that led here, if any. Those of `core`, such as an iterator's, only pass the call on. */
export function calledStdFunction(m: Machine): string | undefined {
  const item = libraryFrames(m).findLast(({ crate }) => crate.name === "std");
  return item && withoutGenerics(item.name);
}

/** The function of `std::arch` that led here, if any, without its module. */
export function calledArchFunction(m: Machine): string | undefined {
  const names = libraryFrames(m).map(({ name }) => withoutGenerics(name));
  return names
    .findLast((name) => /\b(core_)?arch::/.test(name))
    ?.split("::")
    .at(-1);
}

/** `Command` opens files and asks for the C library's version before it gets to the call that would tell. */
export function isSpawning(m: Machine): boolean {
  return libraryFrames(m).some(({ name }) => withoutGenerics(name).includes("process::Command"));
}
