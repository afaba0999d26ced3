/** The statics that the system provides, and the functions that a program can look up while it runs. */
import { Fault } from "../common/fault";
import { NULL, type Pointer } from "../common/pointer";
import type { Crate, ForeignFunction, Global } from "../ir/items";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { functionPointer } from "../memory/items";
import { allocate, zero } from "../memory/lifecycle";
import { streamStatic } from "./c/streams";
import { ptr } from "./define";
import { beforeAllThreads, LEAVE_OUT, store } from "./target";
import { Environment } from "./unix/environment";

/** Programs have a way round what they do not find, so only these are to be found, whatever else has a shim. */
const findable: Readonly<Record<string, readonly string[]>> = {
  unix: ["isatty", "signal", "getentropy", "getrandom", "strlen"],
  linux: ["gettid", "statx"],
  macos: [
    "os_sync_wait_on_address",
    "os_sync_wait_on_address_with_deadline",
    "os_sync_wait_on_address_with_timeout",
    "os_sync_wake_by_address_any",
    "os_sync_wake_by_address_all",
  ],
  windows: ["SetThreadDescription", "GetThreadDescription", "WaitOnAddress", "WakeByAddressSingle"],
};

const systemCrate: Crate = { name: "system", origin: "std", [SHARED]: true };
const functions = new Map<string, ForeignFunction>();

/** A pointer to the system's function of that name, or null. */
export function lookUpFunction(m: Machine, symbol: string): Pointer {
  const { os, family } = m.program.module.target;
  if (!findable[os]?.includes(symbol) && !findable[family]?.includes(symbol)) return NULL;
  let item = functions.get(symbol);
  if (item === undefined) {
    functions.set(
      symbol,
      (item = { kind: "foreign", index: -1, name: symbol, crate: systemCrate, symbol, [SHARED]: true }),
    );
  }
  return functionPointer(m, item);
}

export function hasStatic(m: Machine, name: string): boolean {
  return name === "environ" && m.program.module.target.family === "unix";
}

export function lookUpStatic(m: Machine, name: string): Pointer | undefined {
  return hasStatic(m, name) ? m.part(Environment).cell : undefined;
}

/** The memory of an extern static that the program does not define. A weak one holds a function, or null. */
export function externStatic(m: Machine, global: Global): Pointer {
  return beforeAllThreads(m, () => {
    const { name, weak } = global;
    const { pointerSize, os } = m.program.module.target;
    // `hasStatic` leaves the streams out, so that a program may define statics of their names.
    let pointer = lookUpStatic(m, name) ?? (weak ? undefined : streamStatic(m, name));
    if (pointer === undefined && weak) {
      store(m, ptr, (pointer = allocate(m, "machine", pointerSize, pointerSize)), lookUpFunction(m, name));
    } else if (name === "_tls_used" && os === "windows") {
      // std reads it only to keep the linker from dropping thread-local callbacks.
      zero((pointer = allocate(m, "machine", 1, 1)).allocation);
    }
    if (pointer === undefined)
      throw new Fault("unsupported", `the extern static \`${name}\` is not one that mirscope has`, {
        notes: [LEAVE_OUT],
      });
    const { size, align } = pointer.allocation;
    if (!global.loose && (global.size !== size || global.align !== align)) {
      throw new Fault(
        "unsupported",
        `the extern static \`${name}\` has size ${size} and alignment ${align}, ` +
          `but is declared with size ${global.size} and alignment ${global.align}`,
      );
    }
    return pointer;
  });
}
