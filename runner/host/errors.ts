import { constants } from "node:os";
import { systemError } from "../../exporter/system-error";
import type { ErrorName, Fallible } from "../../interpreter";

export function errorName(error: unknown): ErrorName {
  const { code = "", syscall } = systemError(error);
  if (code in constants.errno) return code as ErrorName;
  // Node refuses some arguments itself.
  if (code.startsWith("ERR_")) return "EINVAL";
  if (syscall === undefined) throw error;
  return "EIO";
}

/** What `act` gives, or the name of the system's error. */
export function attempt<T>(act: () => T): Fallible<T> {
  try {
    return act();
  } catch (error) {
    return errorName(error);
  }
}

export function effect(act: () => unknown): Fallible<null> {
  return attempt(() => {
    act();
    return null;
  });
}
