/** The tables of shims that each operating system has. */
import { encodeUtf8 } from "../common/utf8";
import { ask } from "../host/answers";
import type { TargetInfo } from "../ir/items";
import { cLibrary, linuxCLibrary } from "./c";
import { ending } from "./c/exit";
import { findShim } from "./index";
import { heap } from "./c/heap";
import { strings } from "./c/strings";
import { ptr, rustShim, usize, type Shims } from "./define";
import { requireHost } from "./isolation";
import { readCString, writeCString } from "./strings";
import { moreUnix, unix } from "./unix";
import { linux, moreLinux } from "./unix/linux";
import { macos, moreMacos } from "./unix/macos";
import { syscall } from "./unix/syscall";
import { moreWindows, windowsShims } from "./windows";
import { windowsPath } from "./windows/paths";

const everywhere: Shims = {
  ...ending,
  ...heap,
  ...strings,
  // Gives zero, or the room that it would need.
  miri_host_to_target_path: rustShim([ptr, ptr, usize], usize, (m, pointer, out, room) => {
    requireHost(m, "`miri_host_to_target_path`");
    const portable = ask(m, "portablePath", readCString(m, pointer));
    const path = m.program.module.target.os === "windows" ? encodeUtf8(windowsPath(portable)) : portable;
    return writeCString(m, out, room, path) ? 0 : path.length + 1;
  }),
};

/** Miri lacks these, or lacked them for Rust 1.96, so a program that runs there may bring its own. */
export const optionalShims: readonly Shims[] = [cLibrary, linuxCLibrary, moreUnix, moreLinux, moreMacos, moreWindows];

const byOs: Readonly<Record<string, readonly Shims[] | undefined>> = {
  linux: [linux, moreLinux, linuxCLibrary, syscall(findShim)],
  macos: [macos, moreMacos],
  windows: [windowsShims, moreWindows],
};

export function systemShims({ os, family }: TargetInfo): Shims[] {
  return [...(byOs[os] ?? []), ...(family === "unix" ? [unix, moreUnix] : []), everywhere, cLibrary];
}
