/** A Windows process's variables, command line and directories. */
import type { Pointer } from "../../common/pointer";
import { ask } from "../../host/answers";
import { failed, type Fallible, type Path } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { allocate, allocateHeap, freeHeap } from "../../memory/lifecycle";
import { i32, ptr, shim, u32, type Shims } from "../define";
import { setError } from "../errors";
import { refused, requireHost } from "../isolation";
import { readWide, writeWide } from "../strings";
import { beforeAllThreads, load, store, unsupported } from "../target";
import { handleValue, succeeded } from "./handles";
import { fullPath, portablePath, windowsPath } from "./paths";

const CURRENT_PROCESS_TOKEN = -4;

class Variables {
  /** By the name in capitals, since Windows ignores case. */
  readonly all = new Map<string, { name: string; value: string }>();

  constructor(m: Machine) {
    for (const [name, value] of Object.entries(m.options.env)) this.all.set(name.toUpperCase(), { name, value });
  }
}

/** Quotes the arguments so that the C runtime's rules, which std follows, give them back. */
export function commandLine([program = "", ...args]: readonly string[]): string {
  const quoted = (text: string): string => `"${text.replace(/(\\*)"/g, '$1$1\\"').replace(/\\+$/, "$&$&")}"`;
  return [`"${program}"`, ...args.map((text) => (/^[^\s"]+$/.test(text) ? text : quoted(text)))].join(" ");
}

class CommandLine {
  readonly text: Pointer;

  constructor(m: Machine) {
    const line = commandLine(m.options.args);
    this.text = allocate(m, "machine", 2 * (line.length + 1), 2);
    writeWide(m, this.text, Infinity, line);
    this.text.allocation.writable = false;
  }
}

/** Gives the text's length if it fits, and otherwise the room that it needs. */
function giveText(m: Machine, buffer: Pointer, room: number, text: string): number {
  return writeWide(m, buffer, room, text) ? text.length : text.length + 1;
}

function givePath(
  m: Machine,
  buffer: Pointer,
  room: number,
  path: Fallible<Path>,
  change = (text: string): string => text,
): number {
  return failed(path) ? succeeded(m, path) : giveText(m, buffer, room, change(windowsPath(path)));
}

/** It ends in a backslash. */
export const GetTempPathW = shim([u32, ptr], u32, (m, room, buffer) => {
  const asDirectory = (path: string): string => path.replace(/\\?$/, "\\");
  const { all } = m.part(Variables);
  const chosen = all.get("TMP") ?? all.get("TEMP");
  if (chosen !== undefined) return giveText(m, buffer, room, asDirectory(chosen.value));
  requireHost(m, "`GetTempPathW`");
  return givePath(m, buffer, room, ask(m, "knownPath", "temporary"), asDirectory);
});

export const environment: Shims = {
  GetCommandLineW: shim([], ptr, (m) => beforeAllThreads(m, () => m.part(CommandLine).text)),

  GetEnvironmentVariableW: shim([ptr, ptr, u32], u32, (m, name, buffer, room) => {
    const entry = m.part(Variables).all.get(readWide(m, name).toUpperCase());
    return entry === undefined ? succeeded(m, "ERROR_ENVVAR_NOT_FOUND") : giveText(m, buffer, room, entry.value);
  }),

  SetEnvironmentVariableW: shim([ptr, ptr], i32, (m, namePointer, value) => {
    const name = readWide(m, namePointer);
    if (name === "" || name.includes("=", 1)) return succeeded(m, "EINVAL");
    if (isNull(m, value)) m.part(Variables).all.delete(name.toUpperCase());
    else m.part(Variables).all.set(name.toUpperCase(), { name, value: readWide(m, value) });
    return 1;
  }),

  GetEnvironmentStringsW: shim([], ptr, (m) => {
    const text = [...m.part(Variables).all.values()].map(({ name, value }) => `${name}=${value}\0`).join("");
    const block = allocateHeap(m, "runtime", 2 * (text.length + 1), 2, false);
    writeWide(m, block, Infinity, text);
    return block;
  }),

  FreeEnvironmentStringsW: shim([ptr], i32, (m, block) => {
    freeHeap(m, block, "runtime", null);
    return 1;
  }),

  GetCurrentDirectoryW: shim([u32, ptr], u32, (m, room, buffer) =>
    givePath(m, buffer, room, refused(m, "`GetCurrentDirectoryW`") ? "EPERM" : ask(m, "knownPath", "current")),
  ),

  SetCurrentDirectoryW: shim([ptr], i32, (m, pointer) => {
    const path = portablePath(readWide(m, pointer));
    return succeeded(m, refused(m, "`SetCurrentDirectoryW`") ? "EPERM" : ask(m, "changeDirectory", path));
  }),

  GetFullPathNameW: shim([ptr, u32, ptr, ptr], u32, (m, pointer, room, buffer, filePart) => {
    requireHost(m, "`GetFullPathNameW`");
    if (!isNull(m, filePart)) throw unsupported("mirscope's `GetFullPathNameW` cannot point out the file's name");
    const path = readWide(m, pointer);
    if (path === "") return succeeded(m, "ERROR_INVALID_NAME");
    return givePath(m, buffer, room, ask(m, "knownPath", "current"), (directory) => fullPath(path, directory));
  }),

  GetUserProfileDirectoryW: shim([ptr, ptr, ptr], i32, (m, token, buffer, roomPointer) => {
    requireHost(m, "`GetUserProfileDirectoryW`");
    if (handleValue(m, token) !== CURRENT_PROCESS_TOKEN)
      throw unsupported("mirscope knows no token but the process's own");
    const home = ask(m, "knownPath", "home");
    if (failed(home)) return succeeded(m, "ERROR_BAD_USER_PROFILE");
    const path = windowsPath(home);
    const fits = !isNull(m, buffer) && writeWide(m, buffer, load(m, u32, roomPointer), path);
    store(m, u32, roomPointer, path.length + 1);
    return succeeded(m, fits ? null : "ERROR_INSUFFICIENT_BUFFER");
  }),

  // Unlike the others it cuts a path that is too long.
  GetModuleFileNameW: shim([ptr, ptr, u32], u32, (m, module, buffer, room) => {
    requireHost(m, "`GetModuleFileNameW`");
    if (!isNull(m, module)) throw unsupported("mirscope knows no module but the program");
    const executable = ask(m, "knownPath", "executable");
    if (failed(executable)) return succeeded(m, executable);
    const path = windowsPath(executable);
    writeWide(m, buffer, room, path.slice(0, room - 1));
    if (path.length >= room) setError(m, "ERROR_INSUFFICIENT_BUFFER");
    return Math.min(path.length, room);
  }),
};
